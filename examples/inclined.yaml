# One satellite on three orbits: in the plane of the disc, inclined to it, and over its poles.
#   ./run snakemake --cores 2 --configfile examples/inclined.yaml

perturbers:
  level: {shape: satellite, mass: 0.003, scale: 2, radius: 7}
  inclined: {like: level, inclination: 45 deg}
  polar: {like: level, inclination: 90 deg}

experiments:
  level: {disc: cold, basis: clutton_brock, perturber: level, recoil: 5, time: {end: 70}}
  inclined: {like: level, perturber: inclined}
  polar: {like: level, perturber: polar}

figures:
  inclined_torques: {plot: torque, panels: [[level, inclined, polar]]}

targets: [inclined_torques]
