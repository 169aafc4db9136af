"""A disc finds its own scale, and says when it is too heavy for its rotation curve."""

import numpy as np
import pytest
from scipy.special import i0, i1, k0, k1

import discwake as dw
from discwake.data.labels import stored_warnings
from discwake.models.discs.own_gravity import heavy_disc, squared_speed
from tests.discs.models import Mestel


class Rising:
    """Phi = R^n / n, with a Shu DF whose radial dispersion is the same everywhere."""

    retrograde = False

    def __init__(self, n, dispersion=0.2, offset=0.0):
        self.n = n
        self.dispersion = dispersion
        self.offset = offset

    def potential(self, R):
        return R**self.n / self.n + self.offset

    def df(self, E, L):
        guiding = L ** (2 / (2 + self.n))
        heat = E - self.potential(guiding) - guiding**self.n / 2
        return 0.01 * np.exp(-guiding - heat / self.dispersion**2)


class PowerLaw:
    """Mestel's DF as it is printed, which overflows far from R = 1."""

    def __init__(self, q):
        self.q = q
        self.retrograde = False

    def potential(self, R):
        return np.log(R)

    def df(self, E, L):
        return L**self.q * np.exp(-(self.q + 1) * E)


@pytest.mark.parametrize(
    ("n", "dispersion"), [(0.5, 0.2), (1.5, 0.2), (1.6, 0.2), (2, 0.2), (4, 0.2), (2, 0.01)]
)
def test_moments_in_a_potential_that_rises_as_a_power(n, dispersion):
    disc = dw.CustomDisc(Rising(n, dispersion))
    assert disc.moments([0.1, 2, 8]).radial_dispersion == pytest.approx(dispersion, rel=1e-6)


@pytest.mark.parametrize("n", [0.5, 1.5, 1.6, 2])
def test_a_disc_that_never_ends_in_such_a_potential(n):
    class Endless(Rising):
        def df(self, E, L):
            guiding = L ** (2 / (2 + n))
            return 0.01 * np.exp(-(E - guiding**n * (1 / n + 0.5)) / 0.2**2)

    disc = dw.CustomDisc(Endless(n))
    assert disc.moments(2.0).radial_dispersion == pytest.approx(0.2, rel=1e-6)
    assert disc.mass == np.inf
    assert 0.2 / disc.scale_speed == pytest.approx(0.2, rel=0.15)


def test_a_formula_that_fails_beyond_the_disc_does_not_hide_its_scale():
    class Tabulated(Rising):
        def df(self, E, L):
            return np.where(L < 25**1.5, super().df(E, L), np.nan)

    scales = [dw.CustomDisc(model(1)).scale_radius for model in (Tabulated, Rising)]
    assert scales[0] == pytest.approx(scales[1], rel=1e-3)


def test_an_ice_cold_disc_has_its_density():
    disc = dw.MestelDisc(0.001, 1, None, None)
    radius = np.array([1e-7, 1, 1e7])
    assert 2 * np.pi * radius * disc.surface_density(radius) == pytest.approx(1, rel=1e-5)


def test_the_slopes_of_f_do_not_depend_on_the_zero_of_the_potential():
    disc = dw.CustomDisc(Rising(1, 0.05, offset=1000.0))
    place = np.array([1001.501]), np.array([1.0])
    assert disc.df_gradient(*place)[0] == pytest.approx(-disc.df(*place) / 0.05**2, rel=1e-5)


@pytest.mark.parametrize("radius", [1e-12, 1.0, 1e12])
def test_the_scale_is_where_the_stars_are(radius):
    inner, outer = dw.Taper(radius, 4), dw.Taper(4 * radius, 4)
    # The mass in a unit of ln R is then L T_inner T_outer.
    momentum = np.geomspace(1e-3, 1e4, 1000)
    mass = momentum / (1 + momentum**-4) / (1 + (momentum / 4) ** 4)
    mean = radius * np.exp(np.average(np.log(momentum), weights=mass))
    disc = dw.MestelDisc(inner_taper=inner, outer_taper=outer)
    assert disc.scale_radius / mean == pytest.approx(1, rel=0.01)
    assert disc.scale_frequency * mean == pytest.approx(1, rel=0.01)
    endless = dw.MestelDisc(inner_taper=inner, outer_taper=None)
    assert endless.scale_radius / radius == pytest.approx(1, rel=0.01)
    assert endless.radial_range[0] < 0.05 * radius


def test_an_empty_groove_is_not_the_end_of_the_disc():
    grooved = dw.MestelDisc(groove=dw.Groove(1, 0.01, 1))
    assert grooved.scale_radius == pytest.approx(dw.MestelDisc().scale_radius, rel=0.02)


@pytest.mark.parametrize("q", [3, 14, 18, 40])
def test_overflow_is_not_taken_for_the_scale_of_a_power_law(q):
    disc = dw.CustomDisc(PowerLaw(q))
    assert (disc.scale_radius, disc.mass) == (1, np.inf)


@pytest.mark.parametrize("speed", [1e-12, 1e12])
def test_resonances_are_found_at_any_radius(speed):
    radii = [dw.LogarithmicPotential().resonance_radii(speed, 2, m1) for m1 in (-1, 0, 1)]
    assert np.ravel(radii) * speed == pytest.approx([1 - 0.5**0.5, 1, 1 + 0.5**0.5])


def test_round_off_makes_no_resonance():
    assert dw.KuzminPotential().resonance_radii(0.0, 2, -1).size == 0
    assert dw.KuzminPotential().resonance_radii(0.0, 1, -1).size == 0


def test_rings_give_the_rotation_curve_of_an_exponential_disc():
    log_radius = np.arange(-8, 4, 0.005)
    mass = 0.005 * np.exp(2 * log_radius - np.exp(log_radius))
    y = np.exp(log_radius + 0.0025) / 2
    freeman = 2 * y**2 * (i0(y) * k0(y) - i1(y) * k1(y))
    shown = (y > 0.25) & (y < 5)
    assert squared_speed(mass, log_radius)[shown] == pytest.approx(freeman[shown], rel=0.01)


@pytest.mark.parametrize(
    "disc",
    [
        dw.MestelDisc(7**-0.5, 1, dw.Taper(1, 4), dw.Taper(11.5, 5)),
        dw.MestelDisc(0.1, 1, None, dw.Taper(11.5, 50)),
        dw.MestelDisc(0.4, 1, None, None),
        dw.KuzminDisc(0),
        dw.KuzminDisc(12),
        dw.ExponentialDisc(total_mass=0.86, toomre_q=0.7),
    ],
)
def test_self_consistent_discs_are_not_too_heavy(disc):
    assert disc.caveats == []


@pytest.mark.parametrize("scale", [0.5, 0.54, 0.58, 0.62])
def test_the_edge_of_a_uniformly_turning_disc_is_not_too_heavy(scale):
    def maclaurin(radius):
        return 2 / np.pi**2 * np.sqrt(np.maximum(1 - radius**2, 0))

    harmonic = dw.LogarithmicPotential(speed=1e3, core=1e3)
    assert heavy_disc(harmonic, maclaurin, scale) == []


@pytest.mark.parametrize("excess", [1.2, 255 / 150])
def test_the_warning_gives_the_speed_of_a_disc_that_is_too_heavy(excess):
    def kuzmin(radius):
        return excess**2 * (1 + radius**2) ** -1.5 / (2 * np.pi)

    (caveat,) = heavy_disc(dw.KuzminPotential(), kuzmin, 2.4)
    words = caveat.replace(",", "").split()
    disc_speed = float(words[words.index("speed") + 2])
    whole_speed = float(words[words.index("so") - 1])
    assert disc_speed / whole_speed == pytest.approx(excess, rel=0.02)


def test_the_summary_of_a_heavy_disc_warns():
    class Heavy(Mestel):
        def df(self, E, L):
            return 3 * super().df(E, L)

    with pytest.warns(dw.DiscwakeWarning, match="negative mass"):
        summary = dw.summarise_disc(dw.CustomDisc(Heavy()))
    assert [caveat.kind for caveat in stored_warnings(summary)] == ["heavy_disc"]
