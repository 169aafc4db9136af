"""Discs from the user's code: they match the built-in ones, and bad ones are named as such."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import discwake as dw
from discwake.data.provenance import description_of
from discwake.data.usercode import UserCode
from tests.discs import models
from tests.offline import galpy_potentials

WIDE = np.geomspace(1e-6, 1e6, 200)


@pytest.mark.parametrize(
    ("function", "exact"),
    [
        (np.log, dw.LogarithmicPotential()),
        (lambda R: 0.5 * np.log(R**2 + 0.01), dw.LogarithmicPotential(core=0.1)),
        (lambda R: -1 / np.sqrt(1 + R**2), dw.KuzminPotential()),
    ],
)
@pytest.mark.parametrize("with_derivative", [False, True])
def test_the_force_is_accurate_even_deep_in_a_core(function, exact, with_derivative):
    potential = dw.CustomPotential(function, exact.derivative if with_derivative else None)
    np.testing.assert_allclose(potential.derivative(WIDE), exact.derivative(WIDE), rtol=5e-4)
    np.testing.assert_allclose(
        potential.epicycle_frequency(WIDE), exact.epicycle_frequency(WIDE), rtol=5e-4
    )
    np.testing.assert_allclose(potential.value(WIDE), exact.value(WIDE), rtol=1e-9, atol=1e-11)
    body = np.geomspace(0.02, 100, 50)
    np.testing.assert_allclose(potential.derivative(body), exact.derivative(body), rtol=1e-8)


def test_a_formula_that_cancels_at_the_centre():
    potential = dw.CustomPotential(lambda R: -np.log(1 + R) / R)
    radius = np.geomspace(1e-3, 1e4, 50)
    exact = np.log1p(radius) / radius**2 - 1 / (radius * (1 + radius))
    np.testing.assert_allclose(potential.derivative(radius), exact, rtol=1e-4)
    assert potential.derivative(1e-7) == pytest.approx(0.5, rel=0.01)


def test_a_tabulated_potential_is_called_only_in_its_range():
    knots = np.geomspace(0.01, 50, 120)
    spline = CubicSpline(knots, 0.5 * np.log(knots**2 + 0.25))

    def strict(radius):
        assert np.all((radius >= 0.01) & (radius <= 50))
        return spline(radius)

    potential = dw.CustomPotential(strict, radial_range=(0.01, 50))
    radius = np.geomspace(0.02, 100, 30)
    np.testing.assert_allclose(
        potential.circular_speed(radius), radius / np.hypot(radius, 0.5), rtol=2e-3
    )


@pytest.mark.parametrize(
    ("model", "built_in"),
    [(models.Mestel(), dw.MestelDisc()), (models.Kuzmin(), dw.KuzminDisc(1, 0.2))],
)
def test_a_custom_disc_matches_the_built_in_one(model, built_in):
    disc = dw.CustomDisc(model)
    assert disc.retrograde == built_in.retrograde
    assert disc.mass == pytest.approx(built_in.mass, rel=1e-7)
    radius = np.geomspace(0.1, 20, 30)[:, None]
    azimuthal = np.linspace(-0.3, 1, 10)
    energy = disc.potential.value(radius) + azimuthal**2 / 2
    differenced_slopes = disc.df_gradient(energy, radius * azimuthal)
    exact_slopes = built_in.df_gradient(energy, radius * azimuthal)
    for differenced, exact in zip(differenced_slopes, exact_slopes, strict=True):
        np.testing.assert_allclose(differenced, exact, rtol=0, atol=1e-6 * np.abs(exact).max())


def test_a_df_that_underflows_far_outside_the_disc_is_accepted():
    def df(E, L):
        variance = 0.04 * np.exp(-L / 2)
        return np.exp(-L - (E - np.log(L) - 0.5) / variance) / variance

    assert 0 < dw.CustomDisc(SimpleNamespace(potential=np.log, df=df)).mass < np.inf


def _mestel(**changes):
    model = models.Mestel()
    return SimpleNamespace(**{"potential": model.potential, "df": model.df} | changes)


_DF = models.Mestel().df


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (_mestel(df=lambda E, L: _DF(E, L) * (5 - L)), r"F\(E, L\) is negative"),
        (_mestel(df=lambda E, L: _DF(E, L) * np.sqrt(5 - L)), "not finite"),
        (_mestel(df=lambda E, L: _DF(E, L) * (L < 5)), "jumps at .* L = 5"),
        (_mestel(df=lambda E, L: _DF(E, L) * (E < 2)), "jumps at E = 2"),
        (_mestel(df=lambda E, L: _DF(E, np.abs(L))), "would not rotate"),
        (_mestel(df=lambda E, L: 0 * E), "zero for every"),
        (_mestel(df=lambda E, L: _DF(E, L) if L > 0 else 0), "np.where"),
        (_mestel(df=lambda E, L: np.ones(3)), "one real number for each"),
        (_mestel(df_gradient=lambda E, L: (-_DF(E, L), _DF(E, L))), "slope of df"),
        (_mestel(potential=lambda R: -np.log(R)), "no circular orbits"),
        (_mestel(potential=lambda R: 1.0), "no circular orbits"),
        (_mestel(potential=lambda R: -1 / (1 + R**4)), "no stable circular orbits"),
        (_mestel(potential_derivative=lambda R: -1 / R), "not dPhi/dR"),
        (_mestel(features=[3]), "pairs"),
        (SimpleNamespace(potential=np.log), "needs a method df"),
        (models.Mestel, "pass an instance"),
    ],
)
def test_a_bad_model_is_refused_with_the_cause(model, cause):
    with pytest.raises(dw.InputError, match=cause):
        dw.CustomDisc(model)


def load_disc(file, name, parameters=None):
    return dw.DiscFromFile(file=file, class_name=name, parameters=parameters).load()


def test_loading_from_a_file_follows_its_edits(tmp_path):
    file = tmp_path / "my disc.py"
    source = (
        "from tests.discs.models import Mestel\n"
        "class Disc(Mestel):\n"
        "    def df(self, E, L):\n"
        "        return {} * super().df(E, L)\n"
    )
    masses = []
    for factor in (1, 2):
        file.write_text(source.format(factor))
        masses.append(load_disc(file, "Disc", {"dispersion": 0.45}).mass)
    np.testing.assert_allclose(masses, [5.711376, 2 * 5.711376], rtol=1e-5)
    with pytest.raises(dw.InputError, match="no class Disk; it defines Disc"):
        load_disc(file, "Disk")
    with pytest.raises(dw.InputError, match="`parameters` do not fit"):
        load_disc(file, "Disc", {"sigma": 0.3})
    file.write_text("x = 1\ny = x / 0\n")
    with pytest.raises(dw.InputError, match=r"ZeroDivisionError.*line 2"):
        load_disc(file, "Disc")


@pytest.mark.filterwarnings("ignore:::galpy")
def test_galpy_potentials_are_converted_with_the_units():
    galpy = galpy_potentials()
    radius = np.array([0.1, 1.0, 2.5])
    natural = dw.CustomPotential(galpy.MWPotential2014)
    assert natural.circular_speed(1.0) == pytest.approx(1)
    halo = galpy.LogarithmicHaloPotential(amp=1, core=0.25, ro=8, vo=220)
    converted = dw.CustomPotential([halo], units=dw.Units(length_kpc=4, speed_kms=200))
    np.testing.assert_allclose(
        converted.circular_speed(radius), 1.1 * radius / np.hypot(radius, 0.5), rtol=1e-7
    )
    with pytest.raises(dw.InputError, match="axisymmetric"):
        dw.CustomPotential(galpy.DehnenBarPotential())


def test_a_file_imports_its_neighbours_afresh(tmp_path):
    (tmp_path / "model.py").write_text("from knobs import VALUE\nclass Model:\n    value = VALUE\n")
    for value in (1, 2):
        (tmp_path / "knobs.py").write_text(f"VALUE = {value}\n")
        assert UserCode(file=tmp_path / "model.py", class_name="Model").instance().value == value


def test_a_failing_gradient_is_named_with_its_line():
    class Broken(models.Mestel):
        def df_gradient(self, E, L):
            raise ZeroDivisionError

    with pytest.raises(dw.InputError, match=r"Broken.df_gradient failed.*test_custom.py, line"):
        dw.CustomDisc(Broken())


@pytest.mark.parametrize("source", ["Gaia DR3", dw.KuzminDisc()])
def test_a_subclass_may_have_an_attribute_named_source(source):
    class Mine(dw.MestelDisc):
        pass

    Mine.source = source
    described = description_of(Mine())
    assert "model" not in described
    assert described["python"].endswith("Mine")
