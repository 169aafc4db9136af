# Zang's mode, followed through marginal stability as the disc is made lighter.
#   ./run snakemake --cores 2 --configfile examples/damped.yaml

discs:
  lighter: {like: zang, active_fraction: 0.7}

bases:
  inner: {family: clutton_brock, size: 48, scale: 3}

modes:
  ringing: {disc: lighter, basis: inner, softening: 0.1, max_damping_rate: 0.05}

scans:
  through_the_edge:
    modes: ringing
    vary: disc.active_fraction
    values: [0.65, 0.7, 0.75, 0.8, 0.85, 0.9]

figures:
  ringing: {plot: frequency_response, modes: ringing}
  damped_mode: {plot: modes, modes: ringing}
  through_the_edge: {plot: scan, scans: through_the_edge}

targets: [ringing, damped_mode, through_the_edge]
