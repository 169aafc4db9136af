# A bar grows faster in a halo that turns with the disc. One set of kernels serves every spin.
#   ./run snakemake --cores 2 --configfile examples/spin.yaml

units: {length_kpc: 1, speed_kms: 100}

galaxies:
  spinning:
    components:
      stars:
        model: stars
        surface_density: {mass: 5e10 Msun, scale_length: 2.8 kpc}
        dispersion: {value: 90 km/s, scale_length: 5.6 kpc}
        thickness: 0.25 kpc
      halo: {model: hernquist, mass: 8e11 Msun, scale: 30 kpc, spin: 0.3}

modes:
  # The dispersion reaches its floor at the edge.
  bar: {galaxy: spinning, min_growth_rate: 5.5 km/s/kpc, expect: [adjusted]}

scans:
  spins: {modes: bar, vary: galaxy.halo.spin, values: [-1, -0.5, 0, 0.5, 1]}

figures:
  halo_spin: {plot: scan, scans: spins}

targets: [halo_spin]
