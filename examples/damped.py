"""damped.yaml in Python: Zang's mode, as it passes from decay to growth."""

import discwake as dw

basis = dw.CluttonBrockBasis(size=48, scale=3)


def search(active_fraction):
    disc = dw.MestelDisc(7**-0.5, active_fraction, outer_taper=dw.Taper(11.5, 5))
    return dw.find_modes(disc, softening=0.1, basis=basis, max_damping_rate=0.05)


ringing = search(0.7)
through_the_edge = dw.scan(search, active_fraction=[0.65, 0.7, 0.75, 0.8, 0.85, 0.9])
print("growth rates:", through_the_edge.followed_growth_rate.values)
