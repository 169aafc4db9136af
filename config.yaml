# yaml-language-server: $schema=workflow/config.schema.json
#
# The one file to edit. `discwake check` validates it and says what it would compute;
# docs/config.md lists every key. Units: G = v_c = R_0 = 1, so one dynamical time is 2*pi.
#
# Entries refer to each other by name. `like: NAME` starts from another entry of the section,
# and `null` deletes an entry or turns an optional part off. `expect` lists the kinds of warning
# that an entry gives on purpose; they stay in its files, but are not printed.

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
  compact: {like: clutton_brock, size: 36}   # enough for a softened satellite, and quick
  gaussian_density: {like: gaussian, family: gaussian_density}
  fitted: {family: fitted, size: 16, experiments: [slower_bar, faster_bar]}   # to their wakes

perturbers:
  # The paper prints a pattern speed of 1, but its text describes a bar at 0.1: see
  # docs/departures.md. Both are run.
  slow_bar: {shape: kalnajs_bar, amplitude: 2.0e-4, pattern_speed: 0.1, growth_time: 2*pi}
  printed_bar: {like: slow_bar, amplitude: 0.01, pattern_speed: 1}
  slower_bar: {like: slow_bar, pattern_speed: 0.07}
  faster_bar: {like: slow_bar, pattern_speed: 0.14}
  medium_bar: {like: slow_bar, amplitude: 0.01}
  strong_bar: {like: slow_bar, amplitude: 0.04}
  live_bar: {like: slow_bar, amplitude: 0.01, pattern_speed: 0.2, inertia: 1}

  fast_dumbbell: {shape: dumbbell, amplitude: 1.0e-4, pattern_speed: 0.5, radius: 2, width: 0.1}
  slow_dumbbell: {like: fast_dumbbell, pattern_speed: 0.1}
  weak_dumbbell: {like: fast_dumbbell, amplitude: 1.0e-5}
  strong_dumbbell: {like: fast_dumbbell, amplitude: 1.0e-3}

  extended_impulse: {shape: impulse, profile: kalnajs, radius: 20}
  localised_impulse: {shape: impulse, profile: gaussian, radius: 6, width: 1}
  point_mass: {shape: impulse, profile: point_mass, radius: 2}

  satellite: {shape: satellite, mass: 0.02, scale: 1, radius: 6, orbit: live}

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
      solver: rings         # or mesh
      estimator: delta_f    # or quiet, or difference
  slow_bar_warm: {like: slow_bar_cold, disc: warm}
  slow_bar_cold_test: {like: slow_bar_cold, self_gravity: false}
  slow_bar_warm_test: {like: slow_bar_warm, self_gravity: false}

  printed_bar_cold: {like: slow_bar_cold, perturber: printed_bar, time: {end: 100, step: 0.125}}
  printed_bar_warm: {like: printed_bar_cold, disc: warm}
  printed_bar_cold_test: {like: printed_bar_cold, self_gravity: false}
  printed_bar_warm_test: {like: printed_bar_warm, self_gravity: false}

  fast_dumbbell: {like: slow_bar_cold, basis: clutton_brock, perturber: fast_dumbbell, expect: [trapping]}
  slow_dumbbell: {like: fast_dumbbell, perturber: slow_dumbbell, expect: []}

  # Test particles under ever stronger patterns. `quiet` suits any amplitude.
  medium_bar_test:
    like: slow_bar_cold_test
    perturber: medium_bar
    nbody: {realisations: 2, estimator: quiet}
    expect: [trapping]
  strong_bar_test: {like: medium_bar_test, perturber: strong_bar}
  weak_dumbbell_test:
    like: fast_dumbbell
    perturber: weak_dumbbell
    self_gravity: false
    nbody: {realisations: 2}
  fast_dumbbell_test: {like: weak_dumbbell_test, perturber: fast_dumbbell}
  strong_dumbbell_test: {like: weak_dumbbell_test, perturber: strong_dumbbell}

  # Responses to unit impulses, far past linear theory, in the paper's bases, which barely hold them.
  extended_kalnajs:
    disc: cold
    basis: kalnajs
    perturber: extended_impulse
    projection: least_squares
    time: {end: 60, step: 0.125}
    expect: [accuracy, trapping]
  extended_gaussian: {like: extended_kalnajs, basis: gaussian}
  localised_kalnajs: {like: extended_kalnajs, perturber: localised_impulse}
  localised_gaussian: {like: localised_kalnajs, basis: gaussian}
  point_mass: {like: extended_gaussian, perturber: point_mass}

  # These go on past linear theory, and their figures mark where.
  live_bar:
    disc: cold
    basis: clutton_brock
    perturber: live_bar
    time: {end: 300, step: 0.25}
    expect: [trapping]
  live_bar_test: {like: live_bar, self_gravity: false}
  satellite:
    disc: cold
    basis: compact
    perturber: satellite
    softening: 0.18
    recoil: 6   # the mass inside its first orbit recoils
    time: {end: 120, step: 0.25}
    expect: [trapping]

  # What the smaller bases of the `convergence` figure are held against.
  converged_bar: {disc: cold, basis: clutton_brock, perturber: slow_bar, time: {end: 150, step: 0.25}}
  bar_kalnajs: {like: converged_bar, basis: kalnajs}
  bar_gaussian: {like: converged_bar, basis: gaussian}
  bar_gaussian_density: {like: converged_bar, basis: gaussian_density}
  bar_fitted: {like: converged_bar, basis: fitted}
  slower_bar: {like: converged_bar, perturber: slower_bar}
  faster_bar: {like: converged_bar, perturber: faster_bar}

modes:
  zang: {disc: zang, basis: clutton_brock, harmonic: 2, softening: 0}
  # For the `convergence` figure. Small bases add slow, spurious modes, which it has no use for.
  zang_clutton_brock: {like: zang, min_growth_rate: 0.06}
  zang_kalnajs: {like: zang_clutton_brock, basis: kalnajs}
  zang_gaussian: {like: zang_clutton_brock, basis: gaussian}
  zang_gaussian_density: {like: zang_clutton_brock, basis: gaussian_density}

scans:                      # an experiment or a mode search, over the values of any numeric key
  speed_cold:
    experiment: slow_bar_cold
    vary: perturber.pattern_speed
    values: {from: 0.02, to: 1, count: 150, spacing: log}
    expect: [accuracy]      # the paper's basis is over 5% off at a few speeds, which the figure marks
  speed_warm: {like: speed_cold, experiment: slow_bar_warm}
  speed_cold_test: {like: speed_cold, experiment: slow_bar_cold_test}
  speed_warm_test: {like: speed_cold, experiment: slow_bar_warm_test}

  # Bases that are too small on purpose.
  bar_size_kalnajs:
    experiment: bar_kalnajs
    vary: basis.size
    values: [20, 32, 49]
    expect: [accuracy, instability, undecided]
  bar_size_clutton_brock: {like: bar_size_kalnajs, experiment: converged_bar}
  bar_size_gaussian: {like: bar_size_kalnajs, experiment: bar_gaussian}
  bar_size_gaussian_density: {like: bar_size_kalnajs, experiment: bar_gaussian_density}
  bar_size_fitted: {experiment: bar_fitted, vary: basis.size, values: [6, 10, 16], expect: [accuracy, outside_fit]}
  zang_size_kalnajs:
    modes: zang_kalnajs
    vary: basis.size
    values: [20, 32, 49]
    expect: [accuracy, artefacts]
  zang_size_clutton_brock: {like: zang_size_kalnajs, modes: zang_clutton_brock}
  zang_size_gaussian: {like: zang_size_kalnajs, modes: zang_gaussian}
  zang_size_gaussian_density: {like: zang_size_kalnajs, modes: zang_gaussian_density}

sections:                   # surfaces of section
  fast_dumbbell: {disc: cold, perturber: strong_dumbbell, jacobi: 0.23, orbits: 40, periods: 250}

figures:                    # each is a kind of plot, and the entries above that it shows
  # The paper's nine.
  disc_density:
    plot: disc_density
    discs: [cold]
    caption: The surface density of the Mestel disc's responsive stars, with and without its tapers.
  basis_comparison:
    plot: basis_comparison
    pairs: [[extended_kalnajs, extended_gaussian], [localised_kalnajs, localised_gaussian]]
    times: [5, 15, 40]
    extent: 12
    caption: >-
      An extended impulse (left) and a localised one (right). On top, each one's potential and its
      fits in the two bases. Below, the density response in each basis, with the rms mismatch of
      the two densities and of the two potentials inside the map's inscribed circle. The impulses
      have unit amplitude, so the maps hold only for weaker ones, scaled down.
  greens_function:
    plot: wake
    experiment: point_mass
    times: [1, 3, 6, 12, 20, 32]
    extent: 6
    circles: [2]
    caption: >-
      The quadrupole of the density's Green's function, in the Gaussian basis: the response to a
      point mass that appears for an instant on the x axis, at the dashed radius. It is drawn for a
      unit mass, which is far past linear theory, so scale it down to your own.
  bar_torque:
    plot: torque
    panels: [[slow_bar_cold, slow_bar_warm], [slow_bar_cold_test, slow_bar_warm_test]]
    labels:
      slow_bar_cold: cold disc, with self-gravity
      slow_bar_warm: warm disc, with self-gravity
      slow_bar_cold_test: cold disc, test particles
      slow_bar_warm_test: warm disc, test particles
    caption: >-
      The disc's torque on a slow bar. Linear theory, with its estimated error and its steady
      value, beside the mean and standard deviation of equally softened N-body runs.
  bar_torque_as_printed:
    plot: torque
    panels: [[printed_bar_cold, printed_bar_warm], [printed_bar_cold_test, printed_bar_warm_test]]
    labels:
      printed_bar_cold: cold disc, with self-gravity
      printed_bar_warm: warm disc, with self-gravity
      printed_bar_cold_test: cold disc, test particles
      printed_bar_warm_test: warm disc, test particles
    caption: The torque on the bar at the pattern speed and amplitude that the paper prints.
  dumbbell_torque:
    plot: torque
    panels: [[fast_dumbbell, slow_dumbbell]]
    trapped: true
    labels: {fast_dumbbell: fast dumbbell, slow_dumbbell: slow dumbbell}
    caption: >-
      The torque on a dumbbell that corotates with the stars around it (left), and on a slower one
      (right). The dotted line is where trapping is expected to end linear theory.
  surface_of_section:
    plot: section
    section: fast_dumbbell
    caption: >-
      Angular momentum against azimuth at each apocentre, for orbits of one Jacobi integral in the
      frame of the fast dumbbell, whose blobs lie at 0 and π.
  kalnajs_basis:
    plot: basis
    basis: kalnajs
    functions: [0, 1, 2]
    caption: The first Kalnajs potentials and their surface densities.
  gaussian_basis:
    plot: basis
    basis: gaussian
    functions: [36, 37]
    caption: Two successive Gaussian potentials, and the thin-disc densities that make them.

  # Beyond the paper. docs/figures.md lists every kind of plot.
  bar_wake:
    plot: wake
    experiment: slow_bar_cold
    times: [25, 40, 55, 75, 100, 300]
    extent: 14
    caption: >-
      The growth of the slow bar's wake. Contours outline the bar's potential wells. The disc and
      the bar turn anticlockwise.
  torque_vs_pattern_speed:
    plot: scan
    scans: [speed_cold, speed_warm, speed_cold_test, speed_warm_test]
    resonances: cold
    labels:
      speed_cold: cold, self-gravity
      speed_warm: warm, self-gravity
      speed_cold_test: cold, test particles
      speed_warm_test: warm, test particles
    caption: >-
      The steady and the largest torque on the bar against its pattern speed, and the radii of its
      Lindblad and corotation resonances in the cold disc.
  disc_summary:
    plot: disc_summary
    disc: cold
    pattern_speeds: [0.1, 0.5]
    caption: The cold disc's density, speeds, Toomre Q and resonance curves.
  zang_mode:
    plot: modes
    modes: zang
    caption: >-
      The growing mode of Zang's disc with its resonances, and the determinant whose root it is.
      The determinant's real part is zero on the solid lines, and its imaginary part on the dashed.
  bar_slowdown:
    plot: slowdown
    experiments: [live_bar, live_bar_test]
    labels: {live_bar: with self-gravity, live_bar_test: test particles}
    caption: A bar that is slowed by the torque of its own wake. Linear theory ends at the dotted lines.
  sinking_satellite:
    plot: satellite
    experiment: satellite
    caption: >-
      A satellite that sinks under the friction of its wake: its path over the wake, its radius,
      and each harmonic's share of the torque. Linear theory ends at the dotted line.
  resonance_map:
    plot: resonance_map
    experiment: slow_bar_cold
    caption: >-
      The angular momentum that the stars gain from the slow bar, over their actions, with the
      resonances drawn; and each resonance's share of the torque on the bar.
  convergence:
    plot: convergence
    panels:
      - experiment: converged_bar
        scans: [bar_size_kalnajs, bar_size_clutton_brock, bar_size_gaussian, bar_size_gaussian_density, bar_size_fitted]
      - modes: zang
        scans: [zang_size_kalnajs, zang_size_clutton_brock, zang_size_gaussian, zang_size_gaussian_density]
    labels: {converged_bar: torque on the slow bar, zang: mode of Zang's disc}
    caption: >-
      The error of each family of bases against its size, measured from a larger Clutton-Brock basis.
      The fitted basis is made of that one's wakes at two other pattern speeds.
  trapping:
    plot: torque
    pendulum: true
    panels:
      - [slow_bar_cold_test, medium_bar_test, strong_bar_test]
      - [weak_dumbbell_test, fast_dumbbell_test, strong_dumbbell_test]
      - [slow_bar_cold, fast_dumbbell, slow_dumbbell]
    labels:
      slow_bar_cold_test: slow bar
      medium_bar_test: slow bar
      strong_bar_test: slow bar
      weak_dumbbell_test: fast dumbbell
      fast_dumbbell_test: fast dumbbell
      strong_dumbbell_test: fast dumbbell
      slow_bar_cold: slow bar, self-gravity
      fast_dumbbell: fast dumbbell, self-gravity
      slow_dumbbell: slow dumbbell, self-gravity
    caption: >-
      Test particles under ever stronger patterns. Trapping takes the N-body torque away from linear
      theory, and the pendulum correction follows it. The last row has self-gravity.

# targets: [bar_torque]     # what a plain `snakemake` builds; every figure if left out
