"""snapshot.yaml in Python: the modes of a simulation's disc. Run make_snapshot.py first."""

import discwake as dw

units = dw.Units(length_kpc=2, speed_kms=200)
source = dw.SnapshotFromFile(
    file="zang.hdf5", rotation_curve={"file": "zang_curve.csv"}, units=units
)
simulated = dw.find_modes(source.load(), tolerance=0.3)
print(simulated.stability, simulated.verdict)
