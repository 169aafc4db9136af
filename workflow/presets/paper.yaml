# The paper's own N-body settings, for a cluster:
#   ./run snakemake --profile profiles/slurm --configfile workflow/presets/paper.yaml
# The experiments that are `like` this one inherit them.

experiments:
  slow_bar_cold:
    nbody:
      particles: 500000
      realisations: 5
      step: 1.0e-3
      solver: mesh
      estimator: difference
      mesh_cells: 120
      mesh_radius: 26
      mesh_rings: 120
      mesh_angles: 720

targets:
  - disc_density
  - basis_comparison
  - greens_function
  - bar_torque
  - bar_torque_as_printed
  - dumbbell_torque
  - surface_of_section
  - kalnajs_basis
  - gaussian_basis
  - claims
