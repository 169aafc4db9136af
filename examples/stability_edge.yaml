# Where does Zang's disc stop being unstable? Every scan here shares one kernel.
# ./run snakemake --cores 2 --configfile examples/stability_edge.yaml

bases:
  central: {family: clutton_brock, size: 48, scale: 3}

modes:
  sharp: {disc: zang, basis: central, expect: [accuracy]}   # of growth rates near zero
  softened: {like: sharp, softening: 0.1}

scans:
  edge: {modes: sharp, vary: disc.active_fraction, marginal: [0.5, 1]}
  softened_edge: {like: edge, modes: softened}
  mass_and_softening:
    modes: sharp
    vary: [disc.active_fraction, softening]
    values: [{from: 0.6, to: 1, count: 5}, {from: 0, to: 0.3, count: 4}]

figures:
  stability_edge:
    plot: scan
    scans: [edge, softened_edge]
    labels: {edge: no softening, softened_edge: softening 0.1}
  stability_map: {plot: scan, scans: mass_and_softening}

targets: [stability_edge, stability_map]
