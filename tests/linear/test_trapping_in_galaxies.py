"""Trapping and the end of linear theory, in galaxies whose components feel different things."""

from dataclasses import replace

import numpy as np
import pytest

import discwake as dw
from discwake.analysis.trapping.push import pushed_share
from tests.linear.models import BAR, WARM, apart
from tests.linear.test_own_component import Oscillator

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
QUICK = {"basis": dw.CluttonBrockBasis(8, 4), "step": 1.0, "errors": False}
ROUGH = QUICK | {"accuracy": dw.Accuracy(0.4, 0.02), "self_gravity": False}
HALO = {"halo_basis": dw.CluttonBrockBasis3D(6, 3), "max_degree": 2}
HALF = replace(WARM, active_fraction=WARM.active_fraction / 2)
STEADY = replace(BAR, amplitude=0.01)
SLOWING = replace(STEADY, pattern_speed=[(0, 0.2), (100, 0.1)])


def only_quadrupole(radius, harmonic):
    return BAR.shape(radius, 2) * (harmonic == 2)


def test_the_resonances_of_discs_of_different_thickness_carry_the_steady_torque():
    galaxy = dw.Galaxy(thin=replace(HALF, thickness=0.05), thick=replace(HALF, thickness=3.0))
    response = dw.respond(galaxy, STEADY, 20, **QUICK)
    by_resonance = float(response.steady_torque_by_resonance.sum())
    assert by_resonance == pytest.approx(float(response.steady_torque), rel=0.02)


def test_the_push_is_the_same_whichever_disc_comes_first():
    discs = {"thin": replace(HALF, thickness=0.05), "thick": dw.MestelDisc(0.5, 0.2, thickness=3.0)}
    galaxies = dw.Galaxy(discs), dw.Galaxy(dict(reversed(discs.items())))
    options = ROUGH | {"self_gravity": True, "trapping": False}
    first, second = (pushed_share(g, dw.respond(g, SLOWING, 60, **options)) for g in galaxies)
    assert apart(first, second) < 1e-3


@pytest.mark.parametrize("bar", [STEADY, SLOWING])
def test_test_particles_stay_linear_however_dense_the_wake_of_another_component(bar):
    galaxy = dw.Galaxy(stars=WARM, wave=Oscillator(strength=100, frequency=0.2))
    alone = dw.respond(WARM, replace(bar, amplitude=1e-3), 100, **ROUGH)
    both = dw.respond(galaxy, replace(bar, amplitude=1e-3), 100, **ROUGH)
    assert abs(both.response).max() > 100 * abs(alone.response).max()
    assert alone.linear_until > 100
    assert both.linear_until > 100


def test_only_the_torque_of_the_stars_is_trapped():
    alone = dw.respond(WARM, STEADY, 200, **ROUGH)
    both = dw.respond(dw.Galaxy(stars=WARM, wave=Oscillator(5)), STEADY, 200, **ROUGH)
    assert apart(both.torque, alone.torque) > 0.1
    assert apart(both.trapped_torque - both.torque, alone.trapped_torque - alone.torque) < 1e-6


def test_a_halo_traps_its_stars_when_no_stellar_disc_is_live():
    parts = {"stars": WARM, "halo": dw.IsothermalSphere(active_fraction=0.5)}
    galaxies = (
        dw.Galaxy(parts, rigid="stars"),
        dw.Galaxy(parts, wave=Oscillator(1e-9), rigid="stars"),
    )
    options = ROUGH | {"basis": HALO["halo_basis"], "max_degree": 2}
    alone = dw.respond(galaxies[0], STEADY, 50, **options)
    with_wave = dw.respond(galaxies[1], STEADY, 50, **ROUGH, **HALO)
    assert np.isfinite(alone.linear_until)
    assert float(with_wave.linear_until) == pytest.approx(float(alone.linear_until), rel=0.02)


@pytest.mark.parametrize("speed", [0.1, SLOWING.pattern_speed])
def test_a_harmonic_in_which_the_stars_feel_nothing_changes_nothing(speed):
    def linear_until(harmonics):
        pattern = dw.CustomPattern(model=only_quadrupole, amplitude=0.03, pattern_speed=speed)
        return float(dw.respond(WARM, pattern, 200, harmonics=harmonics, **ROUGH).linear_until)

    assert linear_until([2, 4]) == pytest.approx(linear_until([2]))
    assert linear_until([2]) < 200


@pytest.mark.parametrize("speed", [0.1, SLOWING.pattern_speed])
def test_linear_theory_never_ends_for_stars_that_feel_nothing(speed):
    pattern = dw.CustomPattern(model=only_quadrupole, amplitude=0.03, pattern_speed=speed)
    response = dw.respond(WARM, pattern, 50, harmonics=4, **ROUGH)
    assert not response.torque.any()
    assert response.linear_until == np.inf
