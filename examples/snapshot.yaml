# The modes of a simulation's disc, from its particles. The first command writes a snapshot to try.
# ./run python examples/make_snapshot.py
# ./run snakemake --cores 2 --configfile examples/snapshot.yaml

units: {length_kpc: 2, speed_kms: 200}

discs:
  simulated: {model: snapshot, file: ../zang.hdf5, rotation_curve: {file: ../zang_curve.csv}}

modes:
  # The particles' noise leaves the growth rate uncertain by more than the usual 5%, and makes a
  # slow false mode, which the result marks as not converged.
  simulated: {disc: simulated, tolerance: 0.3, expect: [artefacts]}

figures:
  snapshot_profile: {plot: disc_profile, disc: simulated}
  snapshot_modes: {plot: modes, modes: simulated}

targets: [snapshot_profile, snapshot_modes]
