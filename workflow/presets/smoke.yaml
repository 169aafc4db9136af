# Every figure, roughly and from few experiments, to see that everything runs:
#   ./run snakemake --cores 2 --configfile workflow/presets/smoke.yaml
# Its numbers are not converged, and its warnings say so.

accuracy: {resolution: 0.5, tolerance: 0.02, max_m1: 6}

bases:
  kalnajs: {size: 12}
  gaussian: {size: 12, inner: 0.5}
  clutton_brock: {size: 16, scale: 3}

perturbers:
  satellite: {scale: 1.5, max_harmonic: 1}

experiments:
  slow_bar_cold:
    time: {end: 40, step: 0.5}
    nbody: {particles: 3000, realisations: 2, step: 0.1, rings: 100, control_particles: 500}
  printed_bar_cold: {time: {end: 20, step: 0.25}, nbody: null}
  fast_dumbbell: {nbody: {realisations: 1}}
  medium_bar_test: {nbody: {realisations: 1}}
  extended_kalnajs: {time: {end: 12, step: 0.5}}
  live_bar: {time: {end: 40, step: 0.5}}
  satellite: {basis: clutton_brock, self_gravity: false, time: {end: 20, step: 0.5}}
  converged_bar: {time: {end: 20, step: 0.5}}

scans:
  speed_cold: {values: {from: 0.05, to: 0.8, count: 6}}
  bar_size_kalnajs: {values: [8, 12]}
  zang_size_kalnajs: {values: [12]}

sections:
  fast_dumbbell: {orbits: 6, periods: 20}

figures:
  basis_comparison: {pairs: [[extended_kalnajs, extended_gaussian]], times: [6, 12]}
  greens_function: {times: [2, 6, 12]}
  bar_torque:
    panels: [[slow_bar_cold]]
  bar_torque_as_printed:
    panels: [[printed_bar_cold]]
  dumbbell_torque:
    panels: [[fast_dumbbell]]
  gaussian_basis: {functions: [8, 9]}
  bar_wake: {times: [10, 20, 40]}
  torque_vs_pattern_speed: {scans: [speed_cold]}
  bar_slowdown: {experiments: [live_bar]}
  convergence:
    panels:
      - {modes: zang, scans: [zang_size_clutton_brock]}
  trapping: {panels: [[medium_bar_test]]}
