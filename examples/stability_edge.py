"""stability_edge.yaml in Python: where Zang's disc turns stable, and a map over two keys."""

import discwake as dw

zang = dw.MestelDisc(7**-0.5, active_fraction=1, outer_taper=dw.Taper(11.5, 5))
kernel = dw.compute_kernel(zang, dw.CluttonBrockBasis(size=48, scale=3))


def search(active_fraction, softening=0.0):
    return dw.find_modes(kernel.with_active_fraction(active_fraction), softening)


sharp = search(1)
softened = search(1, softening=0.1)
edge = dw.find_marginal(search, 0.5, 1)
softened_edge = dw.find_marginal(lambda fraction: search(fraction, softening=0.1), 0.5, 1)
mass_and_softening = dw.scan(
    search, active_fraction=[0.6, 0.7, 0.8, 0.9, 1], softening=[0, 0.1, 0.2, 0.3]
)
print("marginal fractions:", edge.marginal_value.values, softened_edge.marginal_value.values)
