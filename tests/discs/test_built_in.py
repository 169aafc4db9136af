"""The built-in discs against what they promise, and physical units."""

import numpy as np
import pytest
from scipy.special import hyp2f1

import discwake as dw
from tests.discs import models

RADII = np.array([0.02, 0.3, 1.0, 3.0, 20.0])


@pytest.mark.parametrize("index", [0, 3, 12, 30])
def test_kuzmin_moments_have_their_closed_forms(index):
    moments = dw.KuzminDisc(index, retrograde_fraction=0.2, active_fraction=0.7).moments(RADII)
    np.testing.assert_allclose(
        moments.surface_density, 0.7 * (1 + RADII**2) ** -1.5 / (2 * np.pi), rtol=1e-6
    )
    np.testing.assert_allclose(
        moments.radial_dispersion**2, (1 + RADII**2) ** -0.5 / (2 * index + 4), rtol=1e-6
    )


def test_kuzmin_df_is_twice_miyamotos_for_prograde_stars():
    energy, momentum = -0.3, 0.8
    even = 9 / (4 * np.pi**2) * 0.3**8 * hyp2f1(-3, -8, 0.5, momentum**2 / 0.6)
    disc = dw.KuzminDisc(3)
    assert disc.df(energy, momentum) == pytest.approx(2 * even, rel=1e-12)
    assert disc.df(energy, -momentum) == 0
    assert disc.df(0.3, momentum) == 0


def test_half_retrograde_does_not_rotate():
    rotation = dw.KuzminDisc(retrograde_fraction=0.5).moments(RADII).mean_rotation
    np.testing.assert_allclose(rotation, 0, atol=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_exponential_disc_has_the_density_mass_and_q_asked_for(seed):
    rng = np.random.default_rng(seed)
    length = 10 ** rng.uniform(-0.5, 0.5)
    mass = length * rng.uniform(0.2, 1.2)
    core = length * rng.uniform(0.1, 1)
    q = rng.uniform(0.8, 2)
    disc = dw.ExponentialDisc(length, mass, q, core, rotation_scale=core * rng.uniform())
    radius = length * np.linspace(0.05, 6, 80)
    moments = disc.moments(radius)
    shape = moments.surface_density * np.exp(np.hypot(radius, core) / length)
    np.testing.assert_allclose(shape, shape.mean(), rtol=0.01)
    assert disc.mass == pytest.approx(mass, rel=2e-3)
    kappa = np.sqrt(2 * radius**2 + 4 * core**2) / (radius**2 + core**2)
    toomre = moments.radial_dispersion * kappa / (3.36 * moments.surface_density)
    assert toomre.min() == pytest.approx(q, rel=2e-3)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: dw.KuzminDisc(index=2.5), "whole number"),
        (lambda: dw.KuzminDisc(retrograde_fraction=0.6), "at most 0.5"),
        (lambda: dw.ExponentialDisc(total_mass=3), "faster than the rotation curve"),
        (lambda: dw.ExponentialDisc(toomre_q=9).mass, "too hot"),
        (lambda: dw.ExponentialDisc(toomre_q=1e-3).mass, "too cold"),
        (lambda: dw.Units(8.2, -1), "speed_kms"),
    ],
)
def test_impossible_values_are_refused_with_the_cause(make, cause):
    with pytest.raises(dw.InputError, match=cause):
        make()


def test_summary_of_the_mestel_disc():
    summary = dw.summarise_disc(dw.MestelDisc())
    np.testing.assert_allclose(summary.untapered_density, 0.25 / np.pi / summary.radius, rtol=1e-5)
    bare = dw.summarise_disc(dw.MestelDisc(inner_taper=None, outer_taper=None))
    np.testing.assert_allclose(bare.toomre_q, 0.35 * np.sqrt(2) * 4 * np.pi / 3.36, rtol=1e-5)


def test_summary_finds_the_half_mass_radius():
    assert dw.summarise_disc(dw.KuzminDisc()).radius_50 == pytest.approx(np.sqrt(3), rel=2e-3)


def test_units_give_the_suns_orbit():
    units = dw.Units(length_kpc=8.2, speed_kms=230)
    seconds = 8.2 * 3.0857e19 / 230e3
    kilograms = 8.2 * 3.0857e19 * 230e3**2 / 6.6743e-11
    assert units.scale("time") == pytest.approx(seconds / 3.15576e13, rel=1e-4)
    assert units.scale("mass") == pytest.approx(kilograms / 1.98841e30, rel=1e-4)
    assert units.scale("surface_density") == pytest.approx(units.scale("mass") / 8200**2)
    assert units.scale("torque") == pytest.approx(units.scale("mass") * 230**2)


def test_the_mestel_df_is_the_printed_formula():
    momentum = np.geomspace(1e-3, 1e3, 25)
    energy = np.log(momentum) + 0.6
    groove = 1 - 0.4 * 0.3**2 / ((momentum - 2) ** 2 + 0.3**2)
    disc = dw.MestelDisc(groove=dw.Groove(2, 0.3, 0.4))
    expected = groove * models.Mestel().df(energy, momentum)
    np.testing.assert_allclose(disc.df(energy, momentum), expected, 1e-12)


def test_the_mestel_df_keeps_the_shape_and_the_values_of_broadcast_arrays():
    disc = dw.MestelDisc(groove=dw.Groove(2, 0.3, 0.4))
    momentum = np.array([-1, 0, 0.5, 2.1, 30])
    for energy in 4.0, np.array([[4.0], [4.2], [5.0]]):
        views = [np.broadcast_to(values, (3, 5)) for values in (energy, momentum)]
        copies = [view.copy() for view in views]
        np.testing.assert_allclose(disc.df(*views), disc.df(*copies), 1e-13, strict=True)
        np.testing.assert_allclose(
            disc.df_gradient(*views), disc.df_gradient(*copies), 1e-13, strict=True
        )
