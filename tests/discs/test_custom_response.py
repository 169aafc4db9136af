"""A disc or a pattern gives the same response however it was written down."""

import numpy as np
import pytest

import discwake as dw
from tests.discs import models

pytestmark = pytest.mark.filterwarnings("ignore::discwake.DiscwakeWarning")
BASIS = dw.CluttonBrockBasis(size=20, scale=3)


def torque(kernel, pattern):
    return dw.respond(kernel, pattern, end=100, step=0.5, errors=False, trapping=False).torque


@pytest.fixture(scope="module")
def mestel():
    return dw.compute_kernel(dw.MestelDisc(), BASIS, errors=False)


def test_the_mestel_disc_as_a_custom_model(mestel):
    custom = dw.compute_kernel(dw.CustomDisc(models.Mestel()), BASIS, errors=False)
    bar = dw.KalnajsBar(amplitude=1, pattern_speed=0.1)
    expected = torque(mestel, bar)
    assert np.abs(torque(custom, bar) - expected).max() < 0.005 * np.abs(expected).max()


def test_a_cored_custom_disc_with_a_step_at_zero_angular_momentum():
    basis = dw.CluttonBrockBasis(size=6, scale=1)
    times = np.array([0.0, 1.0, 5.0, 20.0])
    custom, expected = (
        dw.compute_kernel(disc, basis, errors=False).at(times)
        for disc in (dw.CustomDisc(models.Kuzmin()), dw.KuzminDisc(1, 0.2))
    )
    assert np.abs(custom - expected).max() < 1e-3 * np.abs(expected).max()


def test_the_exponential_discs_kernel_starts_from_zero():
    """K(0) = 0 holds only if the gradient of F is whole, and its integral is resolved."""
    basis = dw.CluttonBrockBasis(size=6, scale=0.5)
    kernel = dw.compute_kernel(dw.ExponentialDisc(), basis, errors=False).at(np.linspace(0, 2, 21))
    assert np.abs(kernel[0]).max() < 2e-3 * np.abs(kernel).max()


def test_a_bar_as_a_table_and_as_a_function(mestel, tmp_path):
    turning = {"amplitude": 1, "pattern_speed": 0.18}
    bar = dw.SormaniBar(**turning)
    radius = np.geomspace(0.01, 40, 120)
    np.savetxt(tmp_path / "bar.csv", np.c_[radius, 2 * bar.shape(radius, 2)], delimiter=",")
    expected = torque(mestel, bar)
    for pattern in (
        dw.TablePattern(file=tmp_path / "bar.csv", **turning),
        dw.CustomPattern(model=lambda R, harmonic: 2 * bar.shape(R, harmonic), **turning),
    ):
        assert np.abs(torque(mestel, pattern) - expected).max() < 1e-3 * np.abs(expected).max()
