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
  slow_long_bar:
    like: galactic_bar
    radius: 1.8 kpc
    pattern_speed: 36 km/s/kpc
    force_ratio: {value: 2%}
    growth_time: 400 Myr
  # Dehnen's (2000) bar turns 1.85 times as fast as the Sun, which is just outside its outer
  # Lindblad resonance.
  fast_short_bar:
    like: slow_long_bar
    radius: 1.1 kpc
    pattern_speed: 52 km/s/kpc
    force_ratio: {value: 1%}

experiments:
  milky_way:
    disc: milky_way
    perturber: galactic_bar
    self_gravity: false   # the bar's potential is already that of its stars
    time: {end: 500 Myr, step: 1 Myr}
    phase_space: {radius: 8.2 kpc, azimuth: -28 deg, frame: bar}
    # So strong a bar soon traps the stars inside it. The figures mark where linear theory ends.
    expect: [trapping]
  # Orbits hold at any strength, and so can follow a bar for long enough to make streams.
  slow_long_bar:
    like: milky_way
    perturber: slow_long_bar
    time: {end: 2 Gyr, step: 2 Myr}
    phase_space:
      method: orbits
      times: [600 Myr]
      points: 128
      velocity_error: 2 km/s
      ridges: [5 kpc, 13 kpc]
  fast_short_bar: {like: slow_long_bar, perturber: fast_short_bar}

modes:
  milky_way: {disc: milky_way, thickness: 0.3 kpc}

figures:
  milky_way_disc: {plot: disc_profile, disc: milky_way, pattern_speeds: [40 km/s/kpc]}
  milky_way_torques: {plot: torque_split, experiment: milky_way, by: resonance}
  milky_way_flows: {plot: phase_space_maps, experiment: slow_long_bar, extent: 12 kpc}
  solar_neighbourhood: {plot: velocity_distribution, experiment: milky_way}
  hercules: {plot: velocity_distribution, experiment: fast_short_bar}
  slow_bar_streams: {plot: velocity_distribution, experiment: slow_long_bar}
  fast_bar_ridges: {plot: ridges, experiment: fast_short_bar}
  slow_bar_ridges: {plot: ridges, experiment: slow_long_bar}

targets:
  - milky_way_disc
  - milky_way_torques
  - milky_way_flows
  - solar_neighbourhood
  - hercules
  - slow_bar_streams
  - fast_bar_ridges
  - slow_bar_ridges
  - results/modes/milky_way.nc
