# A bar and a two-armed spiral in a disc like the Milky Way's, and the velocities of the stars near
# the Sun:  ./run snakemake --cores 2 --configfile examples/milky_way.yaml

units: {length_kpc: 8.2, speed_kms: 230}   # so a frequency of 1 is 28 km/s/kpc

discs:
  milky_way: {model: exponential, scale_length: 0.32, total_mass: 0.15, toomre_q: 2}

bases:
  milky_way: {family: clutton_brock, size: 48, scale: 0.6}

perturbers:
  galactic_bar: {shape: sormani_bar, amplitude: 0.003, pattern_speed: 40/28, radius: 1.5/8.2}
  galactic_arms:
    shape: spiral
    amplitude: [[0, 0], [15, 0], [25, 0.001], [40, 0]]   # a transient
    pattern_speed: 20/28
    pitch_angle: 15
    radius: 0.9

experiments:
  milky_way:
    disc: milky_way
    basis: milky_way
    perturber: [galactic_bar, galactic_arms]
    softening: 0.04
    time: {end: 30, step: 0.05}
    phase_space: {times: [15, 30], radius: 1, azimuth: -0.5}

modes:
  milky_way: {disc: milky_way, basis: milky_way, softening: 0.04}

figures:
  milky_way_disc: {plot: disc_summary, disc: milky_way, pattern_speeds: [20/28, 40/28]}
  milky_way_torques: {plot: torque_split, experiment: milky_way, by: perturber}
  milky_way_flows: {plot: phase_space_maps, experiment: milky_way}
  solar_neighbourhood: {plot: velocity_distribution, experiment: milky_way}

targets:
  - milky_way_disc
  - milky_way_torques
  - milky_way_flows
  - solar_neighbourhood
  - results/modes/milky_way.nc
