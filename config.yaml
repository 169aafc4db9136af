# yaml-language-server: $schema=workflow/config.schema.json
#
# The one file to edit. `discwake check` validates it and says what it would compute;
# docs/config.md lists every key. Units: G = v_c = R_0 = 1, so one dynamical time is 2*pi.
#
# Entries refer to each other by name. `like: NAME` starts from another entry of the section,
# and `null` deletes an entry or turns an optional part off.

# units: {length_kpc: 8.2, speed_kms: 230}   # to label plots in physical units
tolerance: 0.05   # a result with a larger relative error gets a warning

discs:
  cold:
    model: mestel
    dispersion: 0.35        # the radial velocity dispersion
    active_fraction: 0.5    # the rest of the mass is a rigid halo
    inner_taper: {radius: 1, index: 4}
    outer_taper: {radius: 10, index: 5}
  warm: {like: cold, dispersion: 0.45}
  zang:                     # Zang's (1976) disc, which has one growing mode
    model: mestel
    dispersion: sqrt(1/7)
    active_fraction: 1
    inner_taper: {radius: 1, index: 4}
    outer_taper: {radius: 11.5, index: 5}

bases:
  kalnajs: {family: kalnajs, size: 49, radius: 20, order: 4}
  gaussian: {family: gaussian, size: 49, inner: 0.15, outer: 15}
  clutton_brock: {family: clutton_brock, size: 64, scale: 5}

perturbers:
  # The paper prints a pattern speed of 1, but its text describes a bar at 0.1: see
  # docs/departures.md. Both are run.
  slow_bar: {shape: kalnajs_bar, amplitude: 2.0e-4, pattern_speed: 0.1, growth_time: 2*pi}
  printed_bar: {like: slow_bar, amplitude: 0.01, pattern_speed: 1}
  live_bar: {like: slow_bar, amplitude: 0.01, pattern_speed: 0.2, inertia: 1}

  fast_dumbbell: {shape: dumbbell, amplitude: 1.0e-4, pattern_speed: 0.5, radius: 2, width: 0.1}
  slow_dumbbell: {like: fast_dumbbell, pattern_speed: 0.1}
  strong_dumbbell: {like: fast_dumbbell, amplitude: 1.0e-3}

  extended_impulse: {shape: impulse, profile: kalnajs, radius: 20}
  localised_impulse: {shape: impulse, profile: gaussian, radius: 6, width: 1}
  point_mass: {shape: impulse, profile: point_mass, radius: 2}

  satellite: {shape: satellite, mass: 0.02, scale: 0.5, radius: 6, orbit: live, max_harmonic: 4}

experiments:
  slow_bar_cold:
    disc: cold
    basis: kalnajs
    perturber: slow_bar
    harmonic: 2
    self_gravity: true
    softening: 0.18         # for linear theory and N-body alike
    projection: exact       # or least_squares: fit the perturber in the basis
    time: {end: 300, step: 0.25}
    nbody:                  # null for linear theory alone
      particles: 100000
      realisations: 5
      seed: 1
      step: 0.025
      solver: rings         # or mesh
      estimator: delta_f    # or quiet, or difference
  slow_bar_warm: {like: slow_bar_cold, disc: warm}
  slow_bar_cold_test: {like: slow_bar_cold, self_gravity: false}
  slow_bar_warm_test: {like: slow_bar_warm, self_gravity: false}

  printed_bar_cold: {like: slow_bar_cold, perturber: printed_bar, time: {end: 100, step: 0.125}}
  printed_bar_warm: {like: printed_bar_cold, disc: warm}
  printed_bar_cold_test: {like: printed_bar_cold, self_gravity: false}
  printed_bar_warm_test: {like: printed_bar_warm, self_gravity: false}

  fast_dumbbell: {like: slow_bar_cold, basis: clutton_brock, perturber: fast_dumbbell}
  slow_dumbbell: {like: fast_dumbbell, perturber: slow_dumbbell}

  extended_kalnajs:
    disc: cold
    basis: kalnajs
    perturber: extended_impulse
    projection: least_squares
    time: {end: 60, step: 0.125}
  extended_gaussian: {like: extended_kalnajs, basis: gaussian}
  localised_kalnajs: {like: extended_kalnajs, perturber: localised_impulse}
  localised_gaussian: {like: localised_kalnajs, basis: gaussian}
  point_mass: {like: extended_gaussian, perturber: point_mass}

  live_bar: {disc: cold, basis: kalnajs, perturber: live_bar, time: {end: 300, step: 0.25}}
  live_bar_test: {like: live_bar, self_gravity: false}
  satellite: {disc: cold, basis: clutton_brock, perturber: satellite, softening: 0.18, time: {end: 150, step: 0.25}}

modes:
  zang: {disc: zang, basis: clutton_brock, harmonic: 2, softening: 0}

scans:                      # an experiment or a mode search, over the values of any numeric key
  speed_cold:
    experiment: slow_bar_cold
    vary: perturber.pattern_speed
    values: {from: 0.02, to: 1, count: 80, spacing: log}
  speed_warm: {like: speed_cold, experiment: slow_bar_warm}
  speed_cold_test: {like: speed_cold, experiment: slow_bar_cold_test}
  speed_warm_test: {like: speed_cold, experiment: slow_bar_warm_test}

sections:                   # surfaces of section
  fast_dumbbell: {disc: cold, perturber: strong_dumbbell, jacobi: 0.23, orbits: 40, periods: 250}

figures:                    # each is a kind of plot, and the entries above that it shows
  disc_density: {plot: disc_density, discs: [cold, warm]}

# targets: [bar_torque]     # what a plain `snakemake` builds; every figure if left out
