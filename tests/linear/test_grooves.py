"""What a narrow groove adds to the kernel and takes from the mass, against direct sums."""

from math import gamma

import numpy as np
import pytest

import discwake as dw
from discwake.models.orbits.actions import apsides
from discwake.models.orbits.quadrature import orbits_from_apsides
from discwake.numerics.arrays import gauss_legendre

SMOOTH, BASIS = dw.MestelDisc(), dw.CluttonBrockBasis(3, 4)
FREQUENCIES = np.array([0.1 + 0.02j, 0.33 + 0.05j, 0.9 + 0.1j])
GROOVES = [dw.Groove(6, 0.005, 0.9), dw.Groove(1.5, 0.001, 1), dw.Groove(6, 1e-7, -1)]


def direct_change(groove):
    """The change of M(omega), as a sum over E and L that crowds about the groove."""
    disc, centre, width = dw.MestelDisc(groove=groove), groove.angular_momentum, groove.width
    u = np.linspace(*np.arcsinh((np.array([0.05, 40]) - centre) / width), 200)
    momentum, step = centre + width * np.sinh(u), width * np.cosh(u) * (u[1] - u[0])
    m1, total = np.arange(-6, 8)[:, None], 0
    for x, weight in zip(*gauss_legendre(24), strict=True):
        energy = np.log(momentum) + 0.5 + 2 * x**2
        orbits = orbits_from_apsides(disc.potential, *apsides(disc.potential, energy, momentum))
        waves = np.cos(m1[..., None] * orbits.radial_angle() + 2 * orbits.lag()) * orbits.weight
        w = np.einsum("mon,onf->mof", waves, BASIS.potential(np.exp(orbits.log_radius), 2))
        frequency = m1 * orbits.radial_frequency + 2 * orbits.azimuthal_frequency
        slopes = np.subtract(*(each.df_gradient(energy, momentum) for each in (disc, SMOOTH)))
        volume = 4 * np.pi**2 * step * 4 * x * weight / orbits.radial_frequency
        terms = volume * (frequency * slopes[0] + 2 * slopes[1])
        total += np.einsum(
            "zmo,mop,moq->zpq", terms / (FREQUENCIES[:, None, None] - frequency), w, w
        )
    return total


def matrix(disc):
    return dw.compute_kernel(disc, BASIS, errors=False).response_matrix(FREQUENCIES).values


@pytest.mark.parametrize("groove", GROOVES)
def test_the_kernel_of_a_narrow_groove(groove):
    smooth, expected = matrix(SMOOTH), direct_change(groove)
    change = matrix(dw.MestelDisc(groove=groove)) - smooth
    # A tenth of the kernel's tolerance. The first two grooves change it by forty times this.
    assert np.abs(change - expected).max() < 1e-4 * np.abs(smooth).max()


@pytest.mark.parametrize("groove", GROOVES)
def test_the_mass_of_a_narrow_groove(groove):
    """Without tapers, a Mestel disc has xi times the mean of 1 / v_phi in each unit of L."""
    sigma = SMOOTH.dispersion
    per_momentum = 0.5 * gamma((sigma**-2 - 1) / 2) / (2**0.5 * sigma * gamma(sigma**-2 / 2))
    place = groove.angular_momentum
    tapers = 1 / (1 + place**-4) / (1 + (place / 10) ** 5)
    missing = per_momentum * tapers * np.pi * groove.width * groove.depth
    change = SMOOTH.mass - dw.MestelDisc(groove=groove).mass
    assert change == pytest.approx(missing, rel=0.01, abs=1e-9)
