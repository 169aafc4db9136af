# How heavy may Zang's disc be before its mode grows, and what does the mode look like in a basis
# that sizes itself?  ./run snakemake --cores 2 --configfile examples/stability.yaml

bases:
  compact: {family: clutton_brock, size: 36, scale: 3}
  automatic: {like: compact, size: auto}

modes:
  zang_compact: {disc: zang, basis: compact}
  zang_automatic: {disc: zang, basis: automatic, tolerance: 0.01, expect: [artefacts]}   # a slow second root

scans:
  zang_mass:
    modes: zang_compact
    vary: disc.active_fraction
    values: {from: 0.6, to: 1, count: 5}
    expect: [accuracy, artefacts]   # of growth rates near zero

figures:
  growth_vs_mass: {plot: scan, scans: zang_mass}
  zang_automatic: {plot: modes, modes: zang_automatic}

targets: [growth_vs_mass, zang_automatic]
