"""Gas, alone and beside stars, against published values and against a second method."""

import warnings

import numpy as np
import pytest
import scipy

import discwake as dw
from tests.agreement.kicked import kick_for, late_frequency, nbody_frequency

thorough = pytest.mark.thorough
BASIS = dw.CluttonBrockBasis(40, 2)


def zang(share, thickness=None):
    return dw.MestelDisc(7**-0.5, share, dw.Taper(1, 4), dw.Taper(11.5, 5), thickness=thickness)


def tapered_gas(share, sound_speed, thickness=None):
    def density(radius):
        return share / (2 * np.pi * radius) / (1 + radius**-4.0) / (1 + (radius / 11.5) ** 5)

    return dw.Gas(density, sound_speed, thickness)


def frequencies(modes):
    return modes.frequency.values + 1j * modes.growth_rate.values


@pytest.fixture(scope="module")
def both():
    galaxy = dw.Galaxy(stars=zang(0.8), gas=tapered_gas(0.2, 0.2), softening=0.1)
    with warnings.catch_warnings(action="ignore", category=dw.DiscwakeWarning):  # of slower modes
        return galaxy, dw.find_modes(galaxy, basis=BASIS)


def test_stars_and_gas_share_one_mode(both):
    _, modes = both
    assert abs(frequencies(modes)[0] - (0.8232 + 0.1051j)) < 1e-3
    by_disc = modes.mode_density_by_disc.isel(mode=0)
    assert list(by_disc.disc.values) == ["stars", "gas"]
    np.testing.assert_allclose(by_disc.sum("disc"), modes.mode_density[0], atol=1e-9)
    assert np.abs(by_disc).max("radius").min() > 0.1
    assert modes.mode_kind == "spiral"


@thorough
@pytest.mark.parametrize(
    ("stars", "gas", "softening", "expected"),
    [
        (zang(0.8), tapered_gas(0.1, 0.1), 0.1, 0.7917 + 0.0659j),
        (zang(0.8, 0.1), tapered_gas(0.2, 0.15, 0.03), 0, 0.8282 + 0.0984j),
    ],
    ids=["cold", "thick"],
)
def test_the_default_basis_gives_the_mode_of_stars_and_gas(stars, gas, softening, expected):
    modes = dw.find_modes(dw.Galaxy(stars=stars, gas=gas, softening=softening))
    assert abs(frequencies(modes)[0] - expected) < 1e-3


@thorough
@pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")  # of its many slower modes
def test_the_polytropic_kuzmin_disc_has_the_modes_of_aoki_noguchi_and_iye():
    gas = dw.Gas(
        lambda radius: (1 + radius**2) ** -1.5 / (2 * np.pi),
        lambda radius: np.sqrt(0.1 / 3) * (1 + radius**2) ** -0.25,
    )
    found = frequencies(dw.find_modes(dw.Galaxy(gas=gas)))[:3]
    assert np.abs(found - [1.7813 + 1.7930j, 1.6713 + 1.4988j, 1.5424 + 1.2189j]).max() < 3e-3


class Oval:
    def potential(self, radius, harmonic):
        return -2 * radius**2 * (1 + (radius / 3) ** 2) ** -2.5


@pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
@pytest.mark.parametrize(
    ("sound_speed", "expected"),
    [
        (0.1, -4.15),
        pytest.param(0.05, -4.32, marks=thorough),
        pytest.param(0.025, -4.35, marks=thorough),
    ],
)
def test_the_steady_torque_tends_to_that_of_goldreich_and_tremaine(sound_speed, expected):
    galaxy = dw.Galaxy(gas=tapered_gas(0.1, sound_speed), rotation_curve=dw.LogarithmicPotential())
    bar = dw.CustomPattern(model=Oval(), amplitude=1e-3, pattern_speed=0.3, growth_time=60)
    basis = dw.CluttonBrockBasis(8, 3)
    response = dw.respond(galaxy, bar, end=200, self_gravity=False, basis=basis)
    assert 1e6 * float(response.steady_torque) == pytest.approx(expected, rel=0.02)
    assert 1e6 * float(response.torque[-1]) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("harmonic", [0, 1, 2, 3])
def test_the_kernel_in_time_transforms_into_the_matrix_in_frequency(harmonic):
    gas = dw.Galaxy(stars=zang(0.8), gas=tapered_gas(0.1, 0.15)).live["gas"]
    basis = dw.CluttonBrockBasis(4, 3)
    answer = gas.susceptibility(lambda radius: basis.potential(radius, harmonic), harmonic, 1.0)
    times, omega = np.linspace(0, 40, 801), 0.5 + 0.3j
    integrand = np.exp(1j * omega * times)[:, None, None] * answer.kernel(times)
    expected = answer.response_matrix(np.array([omega]))[0]
    found = scipy.integrate.simpson(integrand, x=times, axis=0)
    assert np.abs(found - expected).max() < 2e-3 * np.abs(expected).max()


@thorough
@pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")  # that it is unstable
def test_a_kick_grows_at_the_rate_of_the_mode(both):
    galaxy, modes = both
    kick, end, _ = kick_for(galaxy.potential, modes.isel(mode=0))
    response = dw.respond(galaxy, kick, end=end, basis=BASIS, harmonics=[2])
    assert abs(late_frequency(response) - frequencies(modes)[0]) < 2e-3


@thorough
@pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
def test_a_kick_grows_at_that_rate_in_an_nbody_run(both):
    """Without the gas, the stars would grow at less than a fifth of this rate."""
    galaxy, modes = both
    omega = nbody_frequency(galaxy, modes, 200_000)
    assert omega.real == pytest.approx(float(modes.frequency[0]), rel=0.02)
    assert omega.imag == pytest.approx(float(modes.growth_rate[0]), rel=0.05)


def test_two_halves_of_a_gas_have_the_toomre_q_of_the_whole():
    curve = dw.LogarithmicPotential()
    halves = {name: dw.Gas(lambda R: 0.02 * np.exp(-R), 0.05) for name in ("one", "other")}
    summary = dw.summarise_disc(dw.Galaxy(halves, rotation_curve=curve)).sel(radius=slice(0.5, 3))
    radius = summary.radius.values
    expected = 0.05 * curve.epicycle_frequency(radius) / (np.pi * 0.04 * np.exp(-radius))
    np.testing.assert_allclose(summary.toomre_q, expected, rtol=0.02)


def test_gas_needs_a_sound_speed_where_no_units_give_it_one():
    with pytest.raises(dw.InputError, match="sound_speed"):
        dw.Galaxy(stars=zang(0.8), gas=dw.Gas(lambda R: 0.01 * np.exp(-R)))
