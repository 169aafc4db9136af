# What jobs run in with `snakemake --sdm conda`. They take discwake itself from where Snakemake did.
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.15
  - astropy-base>=6.1
  - chardet>=7.4.3
  - galpy>=1.10
  - h5py>=3.11
  - matplotlib-base>=3.9
  - netcdf4>=1.7
  - numba>=0.61
  - numpy>=2.0
  - pillow>=10
  - psutil>=6
  - pygments>=2.18
  - pyyaml>=6
  - scipy>=1.15
  - threadpoolctl>=3.5
  - xarray>=2025.1
