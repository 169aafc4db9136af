"""minimal.yaml in Python: the torque of a disc on a slow bar."""

import discwake as dw

disc = dw.MestelDisc(dispersion=0.35, active_fraction=0.5)
pattern = dw.KalnajsBar(amplitude=2e-4, pattern_speed=0.1)
bar = dw.respond(disc, pattern, end=200, basis=dw.CluttonBrockBasis(size=48, scale=5))
print(f"steady torque: {bar.steady_torque.values:.4g} +- {bar.steady_torque_error.values:.1g}")
