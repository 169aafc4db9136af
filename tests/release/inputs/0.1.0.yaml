# One of every kind of result of release 0.1.0, as small as it can be. None is converged.
units: {length_kpc: 8, speed_kms: 220}
accuracy: {resolution: 0.5, tolerance: 0.02, max_m1: 4}
discs:
  cold: {model: mestel, dispersion: 0.35}
  heavy: {like: cold, active_fraction: 1}
  own: {model: custom, file: my_disc.py, class: MyDisc, parameters: {dispersion: 0.3}}
bases:
  small: {family: clutton_brock, size: 5, scale: 3}
perturbers:
  bar: {shape: kalnajs_bar, amplitude: 2.0e-4, pattern_speed: 0.1}
  measured: {shape: table, file: bar.csv, amplitude: 1.0e-4, pattern_speed: 0.3}
  kick: {shape: impulse, profile: gaussian, amplitude: 1.0e-4, radius: 4, width: 1}
  satellite: {shape: satellite, mass: 0.01, scale: 5, radius: 4, orbit: live, max_harmonic: 1, extent: 6}
experiments:
  one:
    disc: cold
    basis: small
    perturber: bar
    softening: 0.5
    time: {end: 10, step: 0.5}
    nbody: {particles: 600, realisations: 2, step: 0.1, rings: 64, control_particles: 60}
  own: {like: one, disc: own, perturber: measured, self_gravity: false, nbody: {realisations: 1}}
  kick: {like: one, perturber: kick, nbody: null}
  satellite: {like: one, perturber: satellite, harmonic: 1, nbody: null}
modes:
  heavy: {disc: heavy, basis: small, min_growth_rate: 0.02}
scans:
  speed: {experiment: one, vary: pattern_speed, values: [0.1, 0.2]}
  seed: {experiment: one, vary: nbody.seed, values: [1]}
  soft: {modes: heavy, vary: softening, values: [0, 0.1]}
sections:
  bar: {disc: cold, perturber: bar, jacobi: 1.9, orbits: 2, periods: 4}
figures:
  torque: {plot: torque, panels: [one, own], size: [4, 2]}
  film: {plot: animation, experiment: one, frames: 2, size: [2.5, 2]}
targets:
  - torque
  - film
  - claims
  - results/phase_space/one.nc
  - results/modes/heavy.nc
  - results/scans/speed.nc
  - results/scans/seed.nc
  - results/scans/soft.nc
  - results/sections/bar.nc
  - results/discs/cold.nc
  - results/bases/small.nc
  - results/responses/kick.nc
  - results/responses/satellite.nc
