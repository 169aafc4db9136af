"""waves.yaml in Python: the linear response to its strong bar, without the N-body runs."""

import discwake as dw

bar = dw.KalnajsBar(amplitude=0.01, pattern_speed=0.1)
basis = dw.CluttonBrockBasis(size=64, scale=5)
strong_slow_bar = dw.respond(dw.MestelDisc(), bar, end=300, softening=0.18, basis=basis)
print("linear theory holds until t =", strong_slow_bar.linear_until.values)
