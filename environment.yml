# An alternative to ./run, from the top of a checkout:
#   conda env create -f environment.yml && conda activate discwake && snakemake --cores 2
name: discwake
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.15
  - astropy-base>=6.1
  - chardet>=7.4.3
  - h5py>=3.11
  - matplotlib-base>=3.9
  - netcdf4>=1.7
  - numba>=0.61
  - numpy>=2.0
  - scipy>=1.15
  - xarray>=2025.1
  - pip
  - pip:
      # discwake itself, which brings Snakemake and its SLURM plugin
      - -e .[slurm]
