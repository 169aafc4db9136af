# One of every kind of result of release 0.2.0, as small as it can be. None is converged.
units: {length_kpc: 8, speed_kms: 220}
accuracy: {resolution: 0.5, tolerance: 0.02, max_m1: 4}
discs:
  cold: {model: mestel, dispersion: 0.35}
  light: {like: cold, active_fraction: 0.2}
  hot: {model: mestel, dispersion: 0.5, active_fraction: 0.2}
  heavy: {like: cold, active_fraction: 1}
  own: {model: custom, file: my_disc.py, class: MyDisc, parameters: {dispersion: 0.3}}
  observed: {model: sparc, file: MadeUp_rotmod.dat, toomre_q: 1.5}
spheres:
  cluster: {model: plummer}
  halo: {model: isothermal, active_fraction: 0.2}
bases:
  small: {family: clutton_brock, size: 6, scale: 3}
  shells: {family: clutton_brock_3d, size: 4, scale: 2}
perturbers:
  bar: {shape: kalnajs_bar, amplitude: 2.0e-4, pattern_speed: 0.1}
  quadrupole: {shape: sormani_bar, amplitude: 1.0e-4, radius: 0.5, pattern_speed: 0.4}
  measured: {shape: table, file: bar.csv, amplitude: 1.0e-4, pattern_speed: 0.3}
  kick: {shape: impulse, profile: gaussian, amplitude: 1.0e-4, radius: 4, width: 1}
  satellite: {shape: satellite, mass: 0.01, scale: 2, radius: 5, orbit: live, max_harmonic: 1, extent: 8}
experiments:
  base: {disc: cold, basis: small, perturber: bar, softening: 0.5, time: {end: 10, step: 0.5}}
  one:
    like: base
    nbody:
      particles: 400
      realisations: 2
      step: 0.1
      rings: 32
      control_particles: 60
      snapshots: [10]
    phase_space: {radius: 3, points: 8, ridges: [2, 4]}
  noisy: {like: one, nbody: {estimator: noisy, realisations: 1, snapshots: null}}
  own: {like: base, disc: own, perturber: measured, self_gravity: false}
  several: {like: base, disc: [light, hot], perturber: [bar, kick], harmonic: 2}
  sphere:
    sphere: cluster
    basis: shells
    perturber: quadrupole
    max_degree: 2
    time: {end: 10, step: 0.5}
    nbody: {particles: 400, realisations: 1, step: 0.1, rings: 32, control_particles: 60}
  live_halo:
    like: base
    perturber: satellite
    harmonic: 1
    recoil: 2
    halo: {sphere: halo, basis: shells, max_degree: 1}
modes:
  heavy: {disc: heavy, basis: small, min_growth_rate: 0.02}
  cluster: {sphere: cluster, basis: shells, min_growth_rate: 0.02}
relaxation:
  grainy: {disc: light, basis: small, softening: 0.5, particles: 1e6, evolve: {until: 10, spacing: 0.5}}
scans:
  speed: {experiment: base, vary: pattern_speed, values: [0.1, 0.2]}
  soft: {modes: heavy, vary: softening, values: [0, 0.1]}
sections:
  bar: {disc: cold, perturber: bar, jacobi: 1.9, orbits: 2, periods: 4}
targets:
  - results/responses/one.nc
  - results/responses/own.nc
  - results/responses/several.nc
  - results/responses/sphere.nc
  - results/responses/live_halo.nc
  - results/ensembles/one.nc
  - results/ensembles/sphere.nc
  - results/phase_space/one.nc
  - results/waves/one.nc
  - results/nbody_waves/one.nc
  - results/particles/one.nc
  - results/noise/noisy.nc
  - results/modes/heavy.nc
  - results/modes/cluster.nc
  - results/relaxation/grainy.nc
  - results/evolution/grainy.nc
  - results/scans/speed.nc
  - results/scans/soft.nc
  - results/sections/bar.nc
  - results/discs/observed.nc
  - results/spheres/cluster.nc
  - results/bases/small.nc
