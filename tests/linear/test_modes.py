"""Modes against published values, and against growth in time."""

import numpy as np
import pytest

import discwake as dw
from discwake.data.labels import stored_warnings
from discwake.numerics.roots import ZeroFinder
from tests.linear.models import COLD, KALNAJS, SMALL, kernel_of, solve, zang

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")


def roots_of(modes):
    return 2 * modes.pattern_speed.values + 1j * modes.growth_rate.values


@pytest.mark.parametrize("seed", range(5))
def test_every_zero_of_a_polynomial_is_found(seed):
    random = np.random.default_rng(seed)
    zeros = random.normal(size=12) + 1j * random.normal(size=12) * 10 ** random.uniform(-2, 0, 12)
    zeros[1] = zeros[0] + 1e-3
    finder = ZeroFinder(
        lambda z: np.log(z[:, None] - zeros + 1e-300).sum(axis=1), np.linspace(-9, 9, 400)
    )
    found = np.sort_complex(finder.zeros(0.002, 9))
    assert found == pytest.approx(np.sort_complex(zeros[zeros.imag > 0.002]), abs=1e-7)


@pytest.mark.parametrize(
    ("disc", "softening", "expected", "tolerance"),
    [
        (zang(4, None), 0, 0.878852 + 0.127181j, 1e-3),  # Zang (1976)
        (zang(6, None), 0, 0.90 + 0.22j, 5e-3),  # Evans & Read (1998)
        (zang(4), 0, 0.87892 + 0.12718j, 1e-3),
        (zang(6), 0, 0.90224 + 0.22203j, 1e-3),
        (zang(4), 0.05, 0.83161 + 0.10949j, 1e-3),
    ],
)
def test_zangs_mode(disc, softening, expected, tolerance):
    found = roots_of(dw.find_modes(kernel_of(disc, SMALL), softening))[0]
    assert abs(found - expected) < tolerance


@pytest.mark.parametrize("disc", [COLD, dw.MestelDisc(12.4**-0.5, outer_taper=dw.Taper(11.5, 5))])
def test_the_papers_disc_and_sellwoods_are_stable(disc):
    modes = dw.find_modes(kernel_of(disc, SMALL))
    assert modes.sizes["mode"] == 0
    assert modes.attrs["stable"] == 1
    assert modes.attrs["min_growth_rate"] == 0.002


@pytest.mark.thorough
def test_the_kuzmin_discs_three_fastest_modes():
    basis, accuracy = dw.CluttonBrockBasis(120, 0.1), dw.Accuracy(0.7, 1e-2, max_m1=32)
    kernel = dw.compute_kernel(dw.KuzminDisc(3), basis, accuracy=accuracy, errors=False)
    modes = dw.find_modes(kernel, min_growth_rate=0.1)
    assert roots_of(modes)[:3] == pytest.approx(
        [1.830 + 0.817j, 2.649 + 0.298j, 0.940 + 0.239j], abs=0.02
    )


@pytest.mark.parametrize(
    ("disc", "basis", "end", "step"),
    [(zang(), SMALL, 150, 0.1), (dw.KuzminDisc(3), dw.CluttonBrockBasis(24, 0.7), 40, 0.04)],
)
@pytest.mark.thorough
def test_an_impulse_grows_into_the_fastest_mode(disc, basis, end, step):
    modes = dw.find_modes(kernel_of(disc, basis), 0.05)
    kick = dw.Impulse(profile="gaussian", radius=1, width=0.5)
    result = solve(kick, end, step, disc=disc, basis=basis, softening=0.05)
    before, last = result.response.values[0, -2:]
    omega = 1j * np.log(np.vdot(before, last) / np.vdot(before, before)) / step
    assert omega.real == pytest.approx(roots_of(modes)[0].real, rel=0.01)
    assert omega.imag == pytest.approx(roots_of(modes)[0].imag, rel=0.01)
    density, mode = result.basis_density.values[0] @ last, modes.mode_density.values[0]
    assert np.abs(density / density[np.abs(mode).argmax()] - mode).max() < 0.02


def test_growth_that_comes_from_a_small_basis_is_called_spurious():
    verdict = dw.assess_stability(kernel_of(COLD, dw.KalnajsBasis(20)))
    assert verdict.growth_rate > 0
    assert "spurious" in verdict.attrs["verdict"]


@pytest.mark.thorough
def test_forty_nine_kalnajs_functions_are_flagged_on_zangs_mode_and_clutton_brock_is_not():
    truth = 0.87892 + 0.12718j
    poor, good = (
        dw.find_modes(kernel_of(zang(), basis, errors=True)) for basis in (KALNAJS, SMALL)
    )
    assert any("basis's size" in text for text in stored_warnings(poor))
    assert abs(roots_of(poor)[0] - truth) < poor.growth_rate_error[0]
    assert good.growth_rate_error[0] < 1e-3
    assert good.attrs["relative_error"] < 0.05


@pytest.mark.parametrize("size", [16, 20, 24])
def test_a_modes_error_is_not_blamed_on_a_sound_quadrature(size):
    kernel = kernel_of(zang(), dw.CluttonBrockBasis(size, 5), errors=True)
    parts = dw.find_modes(kernel, min_growth_rate=0.06).error_parts
    assert (parts.sel(source="quadrature") < 0.1 * parts.sel(source="basis")).all()


def test_no_zero_hides_among_many():
    """Together, a crowd of zeros can turn the phase right round between two points of a contour."""
    for seed in range(40):
        random = np.random.default_rng(seed)
        zeros = random.uniform(0.5, 1.5, 25) + 1j * random.uniform(0.01, 0.3, 25)

        def logarithm(omega, zeros=zeros):
            return np.log((omega[:, None] - zeros) / (omega[:, None] + 1j)).sum(axis=1)

        found = ZeroFinder(logarithm, np.linspace(-3, 3, 41)).zeros(0.005, 3)
        np.testing.assert_allclose(np.sort(found), np.sort(zeros), atol=1e-6)
