# The spiral that a passing companion raises, as an animation:
#   ./run snakemake --cores 2 --configfile examples/flyby.yaml

perturbers:
  companion: {shape: flyby, mass: 0.2, scale: 2, impact: 12, speed: 1.5, closest_time: 30}

experiments:
  flyby:
    disc: cold
    basis: clutton_brock
    perturber: companion
    softening: 0.18
    time: {end: 100, step: 0.25}

figures:
  flyby_wake: {plot: animation, experiment: flyby, frames: 50, extent: 18}
  flyby_torques: {plot: torque_split, experiment: flyby, by: harmonic}

targets: [flyby_wake, flyby_torques]
