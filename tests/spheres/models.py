"""The spheres that several tests share, and their kernels."""

from functools import cache

import discwake as dw

ROUGH = dw.Accuracy(resolution=0.6, tolerance=0.005)
PLUMMER, SHELLS = dw.PlummerSphere(), dw.CluttonBrockBasis3D(12, 1.5)
COLD = dw.MestelDisc()
HALO = dw.Halo(dw.IsothermalSphere(active_fraction=0.5), COLD)
BAR = dw.SormaniBar(amplitude=2e-4, radius=0.5, pattern_speed=0.4)
QUICK = {"errors": False, "trapping": False}

kernel_of = cache(dw.compute_kernel)


def plummer(*degrees):
    return [kernel_of(PLUMMER, SHELLS, each, ROUGH) for each in degrees]


def in_halo(highest, accuracy=None):
    """The cold disc's kernel, and those of its halo."""
    halo = [
        kernel_of(HALO, dw.CluttonBrockBasis3D(20, 4), each, accuracy)
        for each in range(2, highest + 1, 2)
    ]
    return kernel_of(COLD, dw.CluttonBrockBasis(36, 3)), halo
