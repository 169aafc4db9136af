# Sagittarius crosses a Milky Way of thin and thick stars and gas, in a live halo. Both the galaxy and
# the orbit, which make_orbit.py integrates, are only illustrative.
#   ./run snakemake --cores 2 --configfile examples/sagittarius.yaml

units: {length_kpc: 1, speed_kms: 100}

galaxies:
  milky_way:
    components:
      thin:
        model: stars
        surface_density: {mass: 3.3e10 Msun, scale_length: 2.6 kpc}
        dispersion: {value: 120 km/s, scale_length: 7 kpc}
        thickness: 0.3 kpc
      thick:
        model: stars
        surface_density: {mass: 8e9 Msun, scale_length: 2.2 kpc}
        dispersion: {value: 140 km/s, scale_length: 9 kpc}
        thickness: 0.9 kpc
      gas:
        model: gas
        surface_density: {mass: 8e9 Msun, scale_length: 6 kpc}
        sound_speed: 10 km/s
        thickness: 0.1 kpc
      bulge: {model: hernquist, mass: 2e10 Msun, scale: 0.7 kpc}
      halo: {model: hernquist, mass: 1.1e12 Msun, scale: 35 kpc}
    rigid: [bulge]

bases:
  galactic: {family: clutton_brock, size: 40, scale: 6 kpc}
  shells: {family: hernquist_3d, size: 16, scale: 15 kpc}

perturbers:
  sagittarius:
    shape: trajectory
    file: sagittarius_orbit.ecsv
    start: -1.5 Gyr
    scale: 3 kpc
    growth_time: 200 Myr
    extent: 25 kpc
    max_harmonic: 4

experiments:
  sagittarius:
    galaxy: milky_way
    basis: galactic
    halo: {basis: shells, max_degree: 4}
    perturber: sagittarius
    recoil: 1 kpc                 # the origin follows the bulge
    time: {end: 1.5 Gyr, step: 3 Myr}
    accuracy: {resolution: 0.7, tolerance: 0.01}
    expect: [accuracy]

figures:
  sagittarius_wake: {plot: satellite, experiment: sagittarius, extent: 20 kpc}

targets: [sagittarius_wake]
