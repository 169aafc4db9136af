# The wake of a satellite like the Large Magellanic Cloud, on its first fall into a halo like ours.
#   ./run snakemake --cores 2 --configfile examples/lmc.yaml

units: {length_kpc: 40, speed_kms: 200}

spheres:
  milky_way: {model: hernquist, mass: 1.57e12 Msun, scale: 41 kpc}

bases:
  halo: {family: hernquist_3d, size: 24, scale: 70 kpc}

perturbers:
  lmc:
    shape: satellite
    orbit: live
    mass: 1e11 Msun
    scale: 20 kpc
    radius: 250 kpc
    radial_velocity: -75 km/s
    tangential_velocity: 75 km/s
    growth_time: 200 Myr
    extent: 220 kpc
    max_harmonic: 6

experiments:
  lmc:
    sphere: milky_way
    basis: halo
    perturber: lmc
    recoil: 20 kpc                # the origin follows the inner Galaxy
    time: {end: 1.42 Gyr, step: 5 Myr}
    accuracy: {resolution: 0.7, tolerance: 0.01}
    expect: [accuracy]            # the degrees over 6 would add to the drag

figures:
  lmc_wake: {plot: wake, experiment: lmc, field: contrast, times: [0.8 Gyr, 1.15 Gyr, 1.42 Gyr], extent: 250 kpc}
  lmc_orbit: {plot: satellite, experiment: lmc, extent: 250 kpc}
  lmc_reflex: {plot: reflex, experiments: lmc}

targets: [lmc_wake, lmc_orbit, lmc_reflex]
