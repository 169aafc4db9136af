"""Error bars against finer calculations, and trapping against pendulums and known periods."""

from dataclasses import replace

import numpy as np
import pytest

import discwake as dw
from discwake.analysis.trapping.pendulum import saturation
from discwake.analysis.trapping.resonances import resonant_orbits
from discwake.data.labels import stored_warnings
from discwake.linear.quadrature.geometry import DiscGeometry
from tests.linear.models import BAR, COLD, SMALL, WARM, apart, solve

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
FAST = dw.Dumbbell(amplitude=1e-4, pattern_speed=0.5)
TEST_PARTICLES = {"self_gravity": False, "trapping": True}


@pytest.mark.parametrize(
    ("basis", "step", "source", "setting"),
    [
        (dw.CluttonBrockBasis(10, 3), 0.25, "basis", "size"),
        (dw.GaussianDensityBasis(12, 0.5, 20), 0.25, "basis", "size"),
        (SMALL, 1.0, "time_step", "time.step"),
    ],
)
def test_the_error_bar_holds_the_true_error_and_names_its_cause(basis, step, source, setting):
    bar = dw.SormaniBar(amplitude=1e-3, pattern_speed=0.2, radius=3)
    truth = solve(bar, 80, 0.125, WARM, dw.CluttonBrockBasis(80, 5)).torque
    result = solve(bar, 80, step, WARM, basis, errors=True, tolerance=0.002)
    error = float(abs(result.torque - truth).max())
    assert error < float(result.torque_error.max()) < 10 * error
    assert result.attrs["largest_error"] == source
    assert any(setting in text for text in stored_warnings(result))


def test_a_short_range_of_m1_is_noticed():
    kernel = dw.compute_kernel(WARM, dw.CluttonBrockBasis(8), accuracy=dw.Accuracy(max_m1=1))
    result = dw.respond(kernel, replace(FAST, pattern_speed=0.2), 40, self_gravity=False)
    assert result.attrs["largest_error"] == "m1_range"


def test_an_accurate_result_carries_no_warning():
    assert (
        stored_warnings(solve(replace(BAR, amplitude=1e-5), 100, errors=True, trapping=True)) == []
    )


@pytest.mark.thorough
def test_a_basis_grows_until_it_meets_the_tolerance():
    def run(basis):
        return solve(BAR, 80, disc=WARM, basis=basis, errors=True, tolerance=0.01)

    result = dw.grow_basis(dw.CluttonBrockBasis(6, 5), run, tolerance=0.01)
    assert 6 < result.attrs["basis_size"] < 80
    assert stored_warnings(result) == []
    assert (
        apart(result.torque, solve(BAR, 80, disc=WARM, basis=dw.CluttonBrockBasis(80, 5)).torque)
        < 0.01
    )


def test_saturation_is_that_of_integrated_pendulums():
    start, angle = np.meshgrid(np.arange(-60, 60, 0.05) + 0.025, np.arange(64) * np.pi / 32)
    momentum, step, found = start.copy(), 0.01, []
    for count in range(1, 1001):
        angle += 0.5 * step * momentum
        momentum -= step * np.sin(angle)
        angle += 0.5 * step * momentum
        if count % 100 == 0:
            window = np.exp(-((start / 30) ** 4))
            found.append(2 / np.pi * 0.05 * (window * start * np.sin(angle)).mean(axis=0).sum())
    assert saturation(np.arange(1.0, 11)) == pytest.approx(found, abs=0.01)


@pytest.mark.parametrize(
    ("pattern", "period"),
    [(replace(BAR, amplitude=0.01), 513), (FAST, 159), (replace(FAST, amplitude=1e-3), 50)],
)
def test_libration_periods_at_corotation(pattern, period):
    result = solve(pattern, 300, **TEST_PARTICLES)
    assert float(result.libration_period.sel(m1=0, harmonic=2)) == pytest.approx(period, rel=0.05)
    moved = abs(result.trapped_torque - result.torque) > 0.1 * abs(result.torque).max()
    assert float(result.linear_until) == float(result.time[moved][0])
    assert any("trap" in text for text in stored_warnings(result))


def test_the_steady_torque_splits_among_the_resonances():
    shares = solve(BAR, 10, **TEST_PARTICLES).steady_torque_by_resonance.sel(harmonic=2)
    assert shares.sel(m1=[-1, 0, 1]).values == pytest.approx([0.32, -2.55, -0.29], abs=0.006)


@pytest.mark.parametrize("disc", [COLD, dw.KuzminDisc(5, 0.5, 0.4), dw.ExponentialDisc()])
@pytest.mark.thorough
def test_resonant_orbits_carry_the_whole_steady_torque_in_any_disc(disc):
    speed = float(disc.potential.circular_frequency(1.5))
    bar = dw.SormaniBar(amplitude=1e-3, pattern_speed=speed, radius=0.5)
    steady = solve(bar, 10, 0.1, disc, dw.CluttonBrockBasis(6, 1), self_gravity=False).steady_torque
    profile = bar.profiles(2, disc.potential)
    orbits = resonant_orbits(DiscGeometry(disc, 2), 2, 2 * speed, profile, np.ones(1))
    shares = 4 * np.pi * orbits.density * (1e-3 * orbits.fourier[:, 0]) ** 2
    assert abs(shares.sum() - steady) < 0.01 * abs(shares).sum()


def test_markers_in_a_nearly_weightless_disc_give_the_pendulum_correction():
    light = replace(COLD, active_fraction=1e-4)
    markers = solve(FAST, 300, disc=light, trapping=True)
    formula = solve(FAST, 300, disc=light, **TEST_PARTICLES)
    assert apart(markers.trapped_torque, formula.trapped_torque) < 0.05


def test_no_corrected_torque_is_offered_where_self_gravitating_layers_are_thick():
    result = solve(replace(BAR, amplitude=0.01), 300, softening=0.18, trapping=True)
    assert "trapped_torque" not in result
    assert 50 < result.linear_until < 100
