"""Responses against each other: steady against late, impulse against driven, sums against parts."""

from dataclasses import replace

import numpy as np
import pytest

import discwake as dw
from discwake.data.labels import stored_warnings
from tests.linear.models import (
    BAR,
    COLD,
    KALNAJS,
    PLAIN,
    SMALL,
    WARM,
    apart,
    kernel_of,
    solve,
    zang,
)

SPIRAL = dw.Spiral(amplitude=0.1, pattern_speed=0.2, pitch_angle=25)


@pytest.mark.parametrize("perturber", [BAR, SPIRAL])
@pytest.mark.parametrize("options", [{}, {"self_gravity": False}, {"softening": 0.3}])
def test_the_late_torque_is_the_steady_one(perturber, options):
    result = solve(perturber, 700, **options)
    assert float(result.torque[-200:].mean()) == pytest.approx(
        float(result.steady_torque), rel=5e-3
    )


@pytest.mark.parametrize("bar", [BAR, replace(BAR, amplitude=0.03, pattern_speed=0.2, inertia=1)])
def test_halving_the_step_shows_second_order(bar):
    long, middle, short = (solve(bar, 60, 0.25 / n).torque.values[::n] for n in (1, 2, 4))
    assert np.abs(long - middle).max() / np.abs(middle - short).max() == pytest.approx(4, rel=0.1)


def test_convolving_the_greens_function_gives_the_driven_response():
    step = 0.05
    green = dw.greens_function(kernel_of(COLD, SMALL), 2.0, 20, step).response.values[0]
    body = dw.Satellite(mass=1, scale=1e-9, radius=2)
    driven = solve(body, 20, step, projection="least_squares")
    stimulus = driven.perturber_coefficient.values[0, :, 0]
    convolved = np.trapezoid(green[::-1] * stimulus[:, None], dx=step, axis=0)
    assert apart(convolved, driven.response.values[0, -1]) < 1e-3


@pytest.mark.thorough
def test_a_perturber_that_lies_in_the_basis_loses_nothing_by_projection():
    exact, fitted = (
        solve(BAR, 100, basis=KALNAJS),
        solve(BAR, 100, basis=KALNAJS, projection="least_squares"),
    )
    assert apart(fitted.torque, exact.torque) < 1e-3
    assert float(fitted.stimulus_residual[0]) < 1e-9
    a, b = exact.stimulus.values[0], exact.response.values[0]
    assert apart(-4 * (a.conj() * b).sum(axis=1).imag, exact.torque.values) < 1e-4


@pytest.mark.parametrize("family", [dw.GaussianBasis, dw.GaussianDensityBasis])
def test_gaussian_bases_agree_with_clutton_brock(family):
    options = {"disc": WARM, "softening": 0.18}
    rings = solve(BAR, 100, basis=family(40, 0.5, 40), **options)
    assert apart(rings.torque, solve(BAR, 100, **options).torque) < 0.02


def test_the_wakes_of_several_perturbers_add():
    both = solve([BAR, SPIRAL], 60)
    bar, spiral = solve(BAR, 60), solve(SPIRAL, 60)
    assert apart(both.response, bar.response + spiral.response) < 2e-3
    assert apart(both.torque_by_perturber.sum("perturber"), both.torque) < 1e-12
    steady = float(bar.steady_torque + spiral.steady_torque)
    assert float(both.steady_torque) == pytest.approx(steady, rel=2e-3)


def test_one_bar_in_two_halves_feels_the_whole_bars_torque():
    half = replace(BAR, amplitude=0.5)
    halves, whole = solve([half, half], 60), solve(BAR, 60)
    assert apart(halves.torque, whole.torque) < 1e-3
    assert float(halves.steady_torque) == pytest.approx(float(whole.steady_torque), rel=1e-3)


@pytest.mark.parametrize("inertia", [np.inf, 1e15])
def test_an_infinite_inertia_gives_the_fixed_bar(inertia):
    assert apart(solve(replace(BAR, inertia=inertia), 60).torque, solve(BAR, 60).torque) < 1e-9


@pytest.mark.parametrize("pattern", [BAR, SPIRAL, replace(BAR, growth_time=0)])
def test_a_scan_equals_separate_solves(pattern):
    speeds = [-0.1, 0.07, 0.4]
    scan = dw.scan_pattern_speed(kernel_of(COLD, SMALL), pattern, speeds, 50, trapping=False)
    single = solve(replace(pattern, pattern_speed=0.07), 50)
    assert apart(scan.torque.values[1], single.torque.values) < 1e-10
    assert float(scan.steady_torque[1]) == pytest.approx(float(single.steady_torque))
    assert abs(scan.peak_torque[1]) == pytest.approx(float(abs(single.torque).max()))


FEW = {
    "disc": WARM,
    "basis": dw.CluttonBrockBasis(24, 4),
    "softening": 0.3,
    "harmonics": (0, 1, 2, 3),
}


@pytest.mark.thorough
def test_a_held_satellite_reaches_the_sum_of_its_harmonics_steady_torques():
    result = solve(dw.Satellite(mass=0.01, scale=1, radius=5, max_harmonic=3), 900, **FEW)
    late = result.isel(time=slice(-1000, None)).mean("time")
    assert apart(late.torque_by_harmonic, result.steady_torque_by_harmonic) < 0.01
    assert float(late.torque) == pytest.approx(float(result.steady_torque), rel=0.01)


@pytest.mark.thorough
def test_a_live_satellite_loses_what_the_torque_takes_and_stops_at_the_centre():
    body = dw.Satellite(mass=0.4, scale=2, radius=3, orbit="live", max_harmonic=3)
    with pytest.warns(dw.DiscwakeWarning, match="reached the centre"):
        result = solve(body, 1000, **FEW)
    assert result.time[-1] < 1000
    assert np.isfinite(result.response).all()
    change = float(result.angular_momentum[-1] - result.angular_momentum[0])
    assert change == pytest.approx(float(result.torque.integrate("time")), rel=1e-9)
    assert np.isnan(result.steady_torque)


def test_runaway_growth_stops_the_run_and_keeps_the_valid_part():
    with pytest.warns(dw.DiscwakeWarning):
        result = solve(BAR, 3000, 0.5, disc=zang())
    assert "overflowed" in result.attrs["stopped"]
    assert np.isfinite(result.torque).all()
    assert np.isnan(result.steady_torque)
    assert any("survives a better basis" in text for text in stored_warnings(result))


def test_parts_that_do_not_fit_are_refused():
    kernel = kernel_of(COLD, SMALL)
    other = dw.compute_rows(COLD, replace(SMALL, size=3), BAR)
    for arguments, cause in [
        ({"rows": other}, "rows belong to another"),
        ({"projection": "nearest"}, "projection"),
        ({"softening": -1}, "softening"),
        ({"step": 20}, "longer than the run"),
    ]:
        with pytest.raises(dw.InputError, match=cause):
            dw.respond(kernel, BAR, 10, **PLAIN | arguments)
    with pytest.raises(dw.InputError, match="one kernel for each harmonic"):
        dw.respond([kernel, kernel], BAR, 10)
