# A simulator's galaxy, from its masses alone: an exponential disc in a Hernquist halo.
#   ./run snakemake --cores 2 --configfile examples/simulated.yaml

units: {length_kpc: 1, speed_kms: 100}

galaxies:
  plain:
    components:
      stars:
        model: stars
        surface_density: {mass: 5e10 Msun, scale_length: 2.8 kpc}
        dispersion: {value: 90 km/s, scale_length: 5.6 kpc}
        thickness: 0.25 kpc
      halo: {model: hernquist, mass: 8e11 Msun, scale: 30 kpc}
  plain_rigid: {like: plain, rigid: [halo]}
  cusp:
    components:
      stars:
        model: stars
        surface_density: {mass: 4e10 Msun, scale_length: 2.2 kpc}
        dispersion: {value: 95 km/s, scale_length: 4.8 kpc}
        thickness: 0.3 kpc
      bulge: {model: hernquist, mass: 3e9 Msun, scale: 0.5 kpc}
      halo: {model: hernquist, mass: 6e11 Msun, scale: 28 kpc}
    rigid: [bulge, halo]

modes:
  # The dispersion reaches its floor at the edge, and the slowest modes are less accurate.
  plain_live: {galaxy: plain, expect: [adjusted, accuracy]}
  plain_rigid: {galaxy: plain_rigid, expect: [adjusted]}
  cusp_rigid: {galaxy: cusp}

figures:
  plain_live_page: {plot: galaxy, modes: plain_live}

targets: [plain_live_page, results/modes/plain_rigid.nc, results/modes/cusp_rigid.nc]
