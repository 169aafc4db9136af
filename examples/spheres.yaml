# The radial-orbit instability of a star cluster, and Zang's disc in a rigid and in a live halo.
#   ./run snakemake --cores 2 --configfile examples/spheres.yaml

spheres:
  cluster: {model: plummer, anisotropy_radius: 0.8}
  halo: {model: isothermal, active_fraction: 0.2}   # all the mass that the disc lacks

discs:
  lighter: {like: zang, active_fraction: 0.8}

bases:
  cluster: {family: clutton_brock_3d, size: 24, scale: 1.5}
  halo: {family: clutton_brock_3d, size: 20, scale: 3.5}
  lighter: {family: clutton_brock, size: 40, scale: 2.5}

modes:
  radial_orbits: {sphere: cluster, basis: cluster, harmonic: 2}
  in_live_halo:
    disc: lighter
    basis: lighter
    halo: {sphere: halo, basis: halo, max_degree: 6}
    min_growth_rate: 0.02

scans:
  anisotropy: {modes: radial_orbits, vary: sphere.anisotropy_radius, values: [0.75, 0.8, 0.9, 1]}
  live_fraction: {modes: in_live_halo, vary: halo.sphere.active_fraction, values: [0, 0.1, 0.2]}

figures:
  sphere_profiles: {plot: sphere_profile, spheres: cluster}
  radial_orbits: {plot: modes, modes: radial_orbits}
  anisotropy: {plot: scan, scans: anisotropy}
  live_fraction: {plot: scan, scans: live_fraction}
  halo_basis: {plot: basis, basis: halo}

targets: [sphere_profiles, radial_orbits, anisotropy, live_fraction, halo_basis]
