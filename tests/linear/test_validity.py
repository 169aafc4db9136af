"""The end of linear theory under any perturber, blind error bars, and scans' own warnings."""

from dataclasses import replace

import numpy as np
import pytest

import discwake as dw
from discwake.analysis.trapping.contrast import density_contrast
from discwake.analysis.trapping.push import pushed_share
from discwake.data.labels import stored_warnings
from discwake.linear.errors import sources_of_error
from tests.linear.models import BAR, COLD, SMALL, WARM, kernel_of, solve

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
FEW = dw.CluttonBrockBasis(20, 3)
TEST_PARTICLES = {"self_gravity": False, "trapping": True}


def kinds(result):
    return {each.kind for each in stored_warnings(result)}


def test_the_default_live_bar_ends_before_n_body_runs_leave_it():
    """They are 15% of the peak torque away at t = 120, in benchmarks.linearity."""
    live = replace(BAR, amplitude=0.01, pattern_speed=0.2, inertia=1)
    strong = solve(live, 300, trapping=True)
    assert 50 < strong.linear_until < 120
    assert "trapping" in kinds(strong)
    weak = solve(replace(live, amplitude=1e-4), 300, trapping=True)
    assert (weak.linear_until, kinds(weak)) == (np.inf, set())


def test_the_push_and_the_pendulums_scale_alike_under_a_steady_bar():
    """A history that only looks unsteady takes the general route."""
    ratios = []
    for amplitude in (0.01, 0.04):
        steady = replace(BAR, amplitude=amplitude)
        unsteady = replace(steady, amplitude=[(0, amplitude), (1e3, amplitude), (1e4, 0)])
        ends = [solve(bar, 250, **TEST_PARTICLES).linear_until for bar in (unsteady, steady)]
        ratios.append(float(ends[0] / ends[1]))
    assert 0.5 < ratios[0] < 1
    assert ratios[1] == pytest.approx(ratios[0], rel=0.15)


def test_a_small_push_goes_as_the_square_of_the_amplitude():
    slowing = replace(BAR, pattern_speed=[(0, 0.25), (60, 0.1)])
    runs = (
        solve(replace(slowing, amplitude=each), 60, self_gravity=False) for each in (1e-5, 1e-4)
    )
    weak, strong = (pushed_share(dw.Galaxy(disc=COLD), run)[-1] for run in runs)
    assert strong / weak == pytest.approx(100, rel=0.02)


def test_a_kick_ends_linear_theory_when_its_wake_is_dense():
    kick = dw.Impulse(profile="gaussian", amplitude=0.3, radius=5)
    strong = solve(kick, 20, trapping=True)
    assert strong.linear_until < 5
    assert "too dense" in stored_warnings(strong)[0]
    assert solve(replace(kick, amplitude=0.003), 20, trapping=True).linear_until == np.inf

    radius = np.linspace(0.5, 15, 300)
    ratio = np.abs(2 * dw.load(strong).profile("density", radius, 2.0, 2)) / COLD.moments(radius)[0]
    assert 0.5 * ratio.max() < density_contrast(dw.Galaxy(disc=COLD), strong).mean[8] < ratio.max()


def test_a_pattern_that_traps_while_it_grows_ends_before_it_has_grown():
    slow = replace(BAR, amplitude=20.0, growth_time=200)
    assert solve(slow, 100, **TEST_PARTICLES).linear_until < 50


@pytest.mark.parametrize("pitch_angle", [5, 3])
def test_a_spiral_too_tight_for_the_basis_has_a_wide_error_bar(pitch_angle):
    spiral = dw.Spiral(amplitude=1e-4, pattern_speed=0.2, pitch_angle=pitch_angle)
    coarse = solve(spiral, 40, disc=WARM, basis=FEW, errors=True)
    bare = solve(spiral, 40, disc=WARM, basis=FEW, self_gravity=False).steady_torque
    # For 3 degrees: self-gravity raises the torque by 2 g, with g = 2 pi Sigma / k sigma^2 = 0.06.
    truth = -9.43e-9 if pitch_angle == 5 else 1.12 * bare
    error = abs(coarse.steady_torque - truth)
    assert error < coarse.steady_torque_error < 3 * error
    assert "accuracy" in kinds(coarse)


@pytest.mark.parametrize(
    ("retrograde", "harmonic", "factor"), [(0.2, 2, 3.9), (0.5, 2, 1.3), (0, 3, 1.3)]
)
def test_a_step_in_f_widens_the_error_of_even_harmonics(retrograde, harmonic, factor):
    disc, basis = dw.KuzminDisc(4, retrograde), dw.CluttonBrockBasis(40, 1)
    kernel = replace(kernel_of(COLD, FEW), disc=disc, basis=basis, harmonic=harmonic)
    of_basis, *_ = sources_of_error(dw.pose(kernel).unperturbed)
    assert of_basis.estimate(np.ones(2)) == pytest.approx(factor)


def test_a_scan_has_the_error_bars_and_the_limit_of_single_runs():
    kernel, bar = kernel_of(WARM, FEW, errors=True), replace(BAR, amplitude=0.02)
    scan = dw.scan_pattern_speed(kernel, bar, [0.1, 0.15], 200, tolerance=1e-3)
    single = solve(bar, 200, disc=WARM, basis=FEW, errors=True, trapping=True)
    first = scan.isel(pattern_speed=0)
    assert first.torque_error.values == pytest.approx(single.torque_error.values, 1e-4, 0)
    assert first.steady_torque_error == pytest.approx(float(single.steady_torque_error), 1e-6, 0)
    assert first.linear_until == pytest.approx(float(single.linear_until))
    assert kinds(scan) == {"accuracy", "trapping"}
    assert scan.warned.all()


def test_a_scan_says_why_each_run_stopped():
    light = replace(BAR, amplitude=0.3, inertia=1e-3)
    kernel = kernel_of(WARM, FEW)
    scan = dw.scan_pattern_speed(kernel, light, [0.1, 0.3], 30, trapping=False)
    assert scan.torque.isel(time=-1).isnull().all()
    (text,) = stored_warnings(scan)
    assert "pattern_speed = 0.1 (and likewise 0.3)" in text
    assert "outran the time step" in text


@pytest.mark.parametrize("speeds", [[], [0.1, np.nan], np.ones(2001)])
def test_a_scan_has_the_configs_limits(speeds):
    with pytest.raises(dw.InputError, match="speeds"):
        dw.scan_pattern_speed(kernel_of(COLD, SMALL), BAR, speeds, 10)
