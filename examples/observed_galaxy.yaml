# From a rotation curve and a light profile to a galaxy's modes. Put your own file in the place of
# the made-up one.  ./run snakemake --cores 2 --configfile examples/observed_galaxy.yaml

units: {length_kpc: 8, speed_kms: 200}

discs:
  galaxy: {model: sparc, file: MadeUp_rotmod.dat, mass_to_light: 0.5, toomre_q: 1.5}

modes:
  # No basis is named, so one is chosen. Q = 1.5 would make the edge too cold, so σ_R has a floor there.
  galaxy: {disc: galaxy, thickness: 0.3 kpc, expect: [adjusted]}

figures:
  galaxy_profile: {plot: disc_profile, disc: galaxy}
  galaxy_modes: {plot: modes, modes: galaxy}

targets: [galaxy_profile, galaxy_modes]
