"""live_halo.yaml in Python: a bar slows in a rigid halo, and in a live one."""

import discwake as dw

disc = dw.MestelDisc()
galaxy = dw.Galaxy(disc=disc, halo=dw.IsothermalSphere(active_fraction=0.5))
bar = dw.SormaniBar(radius=1.5, amplitude=2e-4, pattern_speed=0.5, inertia=1.5e-4)
settings = {"end": 150, "softening": 0.18, "basis": dw.CluttonBrockBasis(size=40, scale=3)}
shells = dw.CluttonBrockBasis3D(size=24, scale=3)

rigid_halo = dw.respond(disc, bar, **settings)
live_halo = dw.respond(galaxy, bar, halo_basis=shells, max_degree=6, **settings)
print("last speeds:", rigid_halo.pattern_speed.values[-1], live_halo.pattern_speed.values[-1])
