"""two_discs.yaml in Python: the stability of a thin and a thick disc, and their answer to a bar."""

import discwake as dw

layered = dw.Galaxy(
    thin=dw.MestelDisc(dispersion=0.25, active_fraction=0.2, thickness=0.1),
    thick=dw.MestelDisc(dispersion=0.5, active_fraction=0.3, thickness=0.4),
)
shared = dw.CluttonBrockBasis(size=40, scale=3)
bar = dw.SormaniBar(radius=1.5, amplitude=1e-4, pattern_speed=0.3)

layered_modes = dw.find_modes(layered, basis=shared)
layered_bar = dw.respond(layered, bar, end=60, basis=shared)
print(layered_modes.verdict)
print("steady torques of the two discs:", layered_bar.steady_torque_by_component.values)
