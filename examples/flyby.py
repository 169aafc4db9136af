"""flyby.yaml in Python: a companion passes a disc."""

import discwake as dw

companion = dw.Flyby(mass=0.2, scale=2, impact=12, speed=1.5, closest_time=30)
basis = dw.CluttonBrockBasis(size=64, scale=5)
flyby = dw.respond(dw.MestelDisc(), companion, end=100, softening=0.18, basis=basis)
print("torque of each harmonic at t = 30:", flyby.torque_by_harmonic.loc[:, 30].values)
