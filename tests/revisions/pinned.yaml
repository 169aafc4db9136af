# Small, rough results of every stage and every built-in model. pinned.json holds a few numbers of each.

accuracy: {resolution: 0.5, tolerance: 0.02, max_m1: 4}
discs:
  mestel: {dispersion: 0.45, groove: {angular_momentum: 3, width: 0.5, depth: 0.3}}
  kuzmin: {retrograde_fraction: 0.2}
  evolved: {relaxation: mestel}
  exponential: {scale_length: 1, total_mass: 0.3, toomre_q: 2, core_radius: 0.5}
spheres:
  plummer: {anisotropy_radius: 0.8}
  isochrone: {anisotropy_radius: 2}
  hernquist: {active_fraction: 0.5}
  king: {depth: 4}
  nfw: {truncation_radius: 5}
  isothermal: {speed: 0.2}
bases:
  clutton_brock_3d: {size: 6, scale: 1}
  hernquist_3d: {size: 4, scale: 1}
  clutton_brock: {size: 6, scale: 2}
  kalnajs: {size: 4, radius: 12}
  gaussian: {size: 4, inner: 1, outer: 6}
  gaussian_density: {size: 4, inner: 1, outer: 6}
  fitted: {size: 3, experiments: bar}
perturbers:
  kalnajs_bar: {amplitude: 1e-3, pattern_speed: 0.1}
  dumbbell: {amplitude: 1e-4, pattern_speed: [[0, 0.4], [10, 0.3]], width: 0.4}
  sormani_bar: {amplitude: 1e-3, pattern_speed: 0.3, inertia: 0.01}
  spiral: {amplitude: 1e-3, pattern_speed: 0.2, pitch_angle: 30}
  table: {file: pinned.csv, amplitude: 1e-3, pattern_speed: 0.2}
  wave_packet: {amplitude: 1e-3, pattern_speed: 0.2, pitch_angle: -30, duration: 6}
  table_impulse: {file: pinned.csv, amplitude: 1e-3}
  growing: {shape: sormani_bar, amplitude: 1e-3, pattern_speed: 0.3, inertia: 0.01, grows_to: 1.4, external_torque: -5e-5}
  impulse: {profile: gaussian, amplitude: 1e-3, radius: 3}
  satellite: {mass: 0.01, scale: 2, radius: 3, orbit: live, max_harmonic: 2}
  flyby: {mass: 0.01, scale: 3, impact: 5, speed: 1, closest_time: 5, max_harmonic: 2, extent: 5}
  circling: {shape: satellite, mass: 0.001, scale: 1, radius: 2, max_harmonic: 1}
experiments:
  bar:
    disc: mestel
    basis: clutton_brock
    perturber: kalnajs_bar
    softening: 0.5
    time: {end: 10, step: 0.5}
    nbody: {particles: 900, realisations: 1, step: 0.1, rings: 64, control_particles: 60}
  patterns: {like: bar, perturber: [dumbbell, sormani_bar, spiral, table], nbody: {solver: mesh, mesh_cells: 24}}
  masses: {like: bar, perturber: [satellite, flyby], harmonic: 2, nbody: {estimator: quiet}}
  kick: {like: bar, disc: kuzmin, basis: gaussian, perturber: impulse, projection: least_squares}
  exponential: {like: bar, disc: exponential, basis: kalnajs, self_gravity: false, nbody: {estimator: difference}}
  waves: {like: bar, perturber: [wave_packet, table_impulse, growing], nbody: {snapshots: 5}}
  halo: {like: bar, halo: {basis: hernquist_3d, max_degree: 4}}
  sphere: {like: bar, disc: null, sphere: king, basis: clutton_brock_3d, softening: 0, perturber: circling, recoil: 1}
  fitted: {like: bar, disc: evolved, basis: fitted, nbody: null}
  noisy: {like: bar, nbody: {estimator: noisy}}
relaxation:
  mestel: {disc: mestel, basis: clutton_brock, softening: 0.5, harmonic: 2, particles: 1e4, evolve: {until: 10}}
modes:
  kuzmin: {disc: kuzmin, basis: clutton_brock, min_growth_rate: 0.05}
  plummer: {sphere: plummer, basis: clutton_brock_3d, min_growth_rate: 0.02}
  live: {like: kuzmin, halo: {sphere: hernquist, basis: hernquist_3d, max_degree: 2}}
scans:
  speed: {experiment: bar, vary: pattern_speed, values: [0.1, 0.2]}
sections:
  bar: {disc: mestel, perturber: kalnajs_bar, jacobi: 1.9, orbits: 2, periods: 4}
targets:
  - results/phase_space/bar.nc
  - results/responses/patterns.nc
  - results/responses/masses.nc
  - results/responses/kick.nc
  - results/responses/exponential.nc
  - results/ensembles/bar.nc
  - results/ensembles/patterns.nc
  - results/ensembles/masses.nc
  - results/ensembles/kick.nc
  - results/ensembles/exponential.nc
  - results/responses/halo.nc
  - results/ensembles/halo.nc
  - results/phase_space/sphere.nc
  - results/ensembles/sphere.nc
  - results/responses/fitted.nc
  - results/relaxation/mestel.nc
  - results/noise/noisy.nc
  - results/waves/waves.nc
  - results/nbody_waves/waves.nc
  - results/particles/waves.nc
  - results/modes/kuzmin.nc
  - results/modes/plummer.nc
  - results/modes/live.nc
  - results/spheres/isochrone.nc
  - results/spheres/king.nc
  - results/spheres/nfw.nc
  - results/spheres/isothermal.nc
  - results/scans/speed.nc
  - results/sections/bar.nc
  - results/discs/mestel.nc
  - results/bases/gaussian_density.nc
