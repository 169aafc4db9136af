# A bar that slows in the paper's cold disc: in a rigid halo, and in a live one.
#   ./run snakemake --cores 2 --configfile examples/live_halo.yaml

spheres:
  halo: {model: isothermal, active_fraction: 0.5}   # all the mass that the disc lacks

bases:
  disc: {family: clutton_brock, size: 40, scale: 3}
  shells: {family: clutton_brock_3d, size: 24, scale: 3}

perturbers:
  slowing: {shape: sormani_bar, radius: 1.5, amplitude: 2e-4, pattern_speed: 0.5, inertia: 1.5e-4}

experiments:
  rigid_halo:
    disc: cold
    basis: disc
    perturber: slowing
    softening: 0.18
    time: {end: 150}
    nbody: {particles: 100000, realisations: 2}
  live_halo: {like: rigid_halo, halo: {sphere: halo, basis: shells, max_degree: 6}}

figures:
  slowing_bar:
    plot: slowdown
    experiments: [rigid_halo, live_halo]
    labels: {rigid_halo: rigid halo, live_halo: live halo}
  torque_by_component: {plot: torque_split, experiment: live_halo, by: component}
  halo_wake: {plot: wake, experiment: live_halo, halo: true, field: contrast, times: [20, 60, 150], extent: 8}

targets: [slowing_bar, torque_by_component, halo_wake]
