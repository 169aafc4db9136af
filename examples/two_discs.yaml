# A thin disc and a thick one, which feel each other: their stability, and their answer to a bar.
#   ./run snakemake --cores 2 --configfile examples/two_discs.yaml

galaxies:
  layered:
    components:
      thin: {model: mestel, dispersion: 0.25, active_fraction: 0.2, thickness: 0.1}
      thick: {model: mestel, dispersion: 0.5, active_fraction: 0.3, thickness: 0.4}

bases:
  shared: {family: clutton_brock, size: 40, scale: 3}

perturbers:
  weak_bar: {shape: sormani_bar, radius: 1.5, amplitude: 1e-4, pattern_speed: 0.3}

modes:
  layered_modes: {galaxy: layered, basis: shared}

experiments:
  layered_bar:
    galaxy: layered
    basis: shared
    perturber: weak_bar
    time: {end: 60}
    nbody: {particles: 50000, realisations: 2}
    phase_space: {component: thin}

figures:
  layered_profiles: {plot: disc_summary, galaxy: layered, pattern_speeds: 0.3}
  layered_torque: {plot: torque, panels: layered_bar}
  torque_of_each_disc: {plot: torque_split, experiment: layered_bar, by: component}

targets: [layered_profiles, layered_torque, torque_of_each_disc, results/modes/layered_modes.nc]
