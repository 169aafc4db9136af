# Is this galaxy unstable? Put your own SPARC file in the place of the made-up one.
#   ./run snakemake --cores 2 --configfile examples/verdict.yaml

galaxies:
  mine: {sparc: Invented_rotmod.dat}   # its stars, gas and halo, all live

modes:
  verdict: {galaxy: mine}

figures:
  galaxy_page: {plot: galaxy, modes: verdict}

targets: [galaxy_page]
