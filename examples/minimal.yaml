# yaml-language-server: $schema=workflow/config.schema.json
#
# A whole config with one experiment: a slow bar in the tapered Mestel disc.
# `discwake check` validates it, and `discwake schema --markdown` lists every key.
# Units: G = v_c = R_0 = 1, so one dynamical time is 2*pi.

discs:
  cold: {model: mestel, dispersion: 0.35, active_fraction: 0.5}

bases:
  clutton_brock: {family: clutton_brock, size: 48, scale: 5}

perturbers:
  bar: {shape: kalnajs_bar, amplitude: 2.0e-4, pattern_speed: 0.1}

experiments:
  bar:
    disc: cold
    basis: clutton_brock
    perturber: bar
    time: {end: 200, step: 0.25}
    # nbody: {particles: 100000, realisations: 5}   # to check it with N-body runs

figures:
  torque: {plot: torque, panels: [bar]}
  wake: {plot: wake, experiment: bar}
