# The Milky Way's bar, and the velocities of the stars near the Sun.
# ./run snakemake --cores 2 --configfile examples/milky_way.yaml

units: {length_kpc: 8.2, speed_kms: 230}

discs:
  milky_way:
    model: profiles
    rotation_curve: {file: milky_way_curve.csv}
    surface_density: {value: 30 Msun/pc^2, at: 8.2 kpc, scale_length: 2.6 kpc}
    dispersion: {value: 35 km/s, at: 8.2 kpc, scale_length: 7 kpc}

perturbers:
  galactic_bar:
    shape: sormani_bar
    radius: 1.5 kpc
    pattern_speed: 40 km/s/kpc
    force_ratio: {value: 1%, at: 8.2 kpc}
    growth_time: 150 Myr

experiments:
  milky_way:
    disc: milky_way
    perturber: galactic_bar
    self_gravity: false   # the bar's potential is already that of its stars
    time: {end: 500 Myr, step: 1 Myr}
    phase_space: {times: [250 Myr, 500 Myr], radius: 8.2 kpc, azimuth: -28 deg, frame: bar}
    # So strong a bar soon traps the stars inside it. The figures mark where linear theory ends.
    expect: [trapping]

modes:
  milky_way: {disc: milky_way, thickness: 0.3 kpc}

figures:
  milky_way_disc: {plot: disc_profile, disc: milky_way, pattern_speeds: [40 km/s/kpc]}
  milky_way_torques: {plot: torque_split, experiment: milky_way, by: resonance}
  milky_way_flows: {plot: phase_space_maps, experiment: milky_way, extent: 12 kpc}
  solar_neighbourhood: {plot: velocity_distribution, experiment: milky_way}

targets:
  - milky_way_disc
  - milky_way_torques
  - milky_way_flows
  - solar_neighbourhood
  - results/modes/milky_way.nc
