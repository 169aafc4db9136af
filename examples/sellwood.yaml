# Sellwood's (2012) disc is stable, but the noise of its 50 million particles digs a groove at the
# inner Lindblad resonance, until a mode begins to grow.
#   ./run snakemake --cores 2 --configfile examples/sellwood.yaml

accuracy: {tolerance: 0.003, max_m1: 16}

discs:
  sellwood: {like: zang, dispersion: sqrt(1/12.4), active_fraction: 0.5}
  halfway: {model: evolved, relaxation: sellwood, time: 3000}
  grooved: {model: evolved, relaxation: sellwood}   # the last stage

bases:
  inner: {family: clutton_brock, size: 40, scale: 2.5}

relaxation:
  sellwood:
    disc: sellwood
    basis: inner
    softening: 0.125
    harmonic: 2   # the only one in his simulation
    particles: 5e7
    simulation: {until: 1000, heating: 0.001}
    evolve: {largest_change: 0.1}
    expect: [accuracy]   # the time of instability is only an upper limit

modes:
  at_first: {disc: sellwood, basis: inner, softening: 0.125, max_damping_rate: 0.05}
  halfway: {like: at_first, disc: halfway}
  grooved: {like: at_first, disc: grooved, accuracy: {resolution: 2}, expect: [accuracy]}

figures:
  sellwood_flux: {plot: relaxation, relaxation: sellwood}
  sellwood_groove: {plot: evolution, relaxation: sellwood}
  sellwood_ringing:
    plot: frequency_response
    modes: [at_first, halfway, grooved]
    labels: {at_first: t = 0, halfway: t = 3000, grooved: at the end}
  sellwood_mode: {plot: modes, modes: grooved, count: 1}

targets: [sellwood_flux, sellwood_groove, sellwood_ringing, sellwood_mode]
