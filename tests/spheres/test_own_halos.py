"""A sphere of the user's own F, and the halo that makes up the rest of a rotation curve."""

import numpy as np
import pytest

import discwake as dw
from tests.spheres.models import COLD

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")


class Radial:
    """Plummer's sphere with the anisotropy radius 0.9, from Merritt (1985)."""

    def potential(self, r):
        return -1 / np.sqrt(1 + r**2)

    def df(self, E, L):
        Q = np.maximum(-E - L**2 / 1.62, 0)
        return 24 * 2**0.5 / (7 * np.pi**3) * ((1 - 1 / 0.81) * Q**3.5 + 7 / 0.81 / 16 * Q**1.5)


class Maxwellian:
    def potential(self, r):
        return np.log(r)

    def df(self, E, L):
        return np.exp(-2 * E) / (8 * np.pi**2.5) * (1 + np.exp(E - 4)) ** -3


def test_a_users_own_df_has_its_density_and_its_published_mode():
    own, radius = dw.CustomSphere(Radial()), np.array([0.1, 1, 4])
    assert own.density(radius) == pytest.approx(dw.PlummerSphere().density(radius), rel=5e-3)
    assert own.radial_beyond == pytest.approx(0.9, rel=0.03)
    assert own.is_whole
    basis, accuracy = dw.CluttonBrockBasis3D(12, 1.5), dw.Accuracy(max_m1=1)
    modes = dw.find_modes(dw.compute_kernel(own, basis, 2, accuracy, errors=False))
    assert modes.growth_rate[0] == pytest.approx(0.020443, abs=1e-4)


def test_a_df_that_jumps_or_is_negative_is_refused():
    for df, message in [
        (lambda self, E, L: 1.0 * (E < -0.3), "jumps"),
        (lambda self, E, L: -E * (E + 0.5), "negative"),
    ]:
        with pytest.raises(dw.InputError, match=message):
            dw.CustomSphere(type("Bad", (Radial,), {"df": df})())


def test_a_halo_keeps_a_users_df_but_only_in_its_own_potential():
    halo = dw.Halo(dw.CustomSphere(Maxwellian(), active_fraction=0.5), COLD)
    assert halo.df(1.0, 2.0) == pytest.approx(0.5 * Maxwellian().df(1.0, 2.0))
    with pytest.raises(dw.InputError, match="must have its disc's potential"):
        dw.Halo(dw.CustomSphere(Radial()), COLD)


def test_the_rest_of_a_mestel_discs_curve_is_an_isothermal_sphere():
    disc = dw.MestelDisc(active_fraction=0.3, inner_taper=None, outer_taper=None)
    halo, radius = dw.RemainderHalo(disc), np.geomspace(0.2, 5, 7)
    assert halo.density(radius) == pytest.approx(0.7 / (4 * np.pi * radius**2), rel=0.05)
    assert not halo.caveats


def test_the_remainder_has_a_df_that_gives_its_density():
    halo, (speed, weight) = dw.RemainderHalo(COLD, 0.5), np.polynomial.legendre.leggauss(200)
    speed, radius = 3 * (speed + 1), np.array([0.5, 3, 20])
    df = halo.df(COLD.potential.value(radius)[:, None] + speed**2 / 2, 0.0)
    assert (np.diff(df) <= 0).all()
    assert 12 * np.pi * df @ (weight * speed**2) == pytest.approx(halo.density(radius), rel=0.01)


def test_a_disc_that_is_all_the_mass_leaves_no_halo():
    with pytest.raises(dw.InputError, match="leaves nothing"):
        dw.RemainderHalo(dw.KuzminDisc()).density(1.0)
