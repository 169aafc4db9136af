"""A history is never stepped over: it is resolved, or refused with a step that resolves it."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import discwake as dw
from discwake.models.perturbers.driver import Driver
from discwake.numerics.arrays import time_grid
from tests.config.helpers import load
from tests.linear.models import apart

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")

DISC = dw.MestelDisc(0.35)
BASIS = dw.CluttonBrockBasis(6, 3)
FLAT = dw.LogarithmicPotential()
BAR = dw.SormaniBar(amplitude=1e-3, pattern_speed=0.2, radius=3, growth_time=0)
PULSE = [[10, 0], [10.05, 1e-3], [10.1, 0]]
STEPPED_OVER = {
    "a pulse between steps": replace(BAR, amplitude=PULSE),
    "a pulse on a step": replace(BAR, amplitude=[[9.95, 0], [10, 1e-3], [10.05, 0]]),
    "a pulse of three steps": replace(BAR, amplitude=[[9.625, 0], [10, 1e-3], [10.375, 0]]),
    "a pulse at the start": replace(BAR, amplitude=[[0, 1e-3], [0.02, 0]]),
    "a dip": replace(BAR, amplitude=[[10, 1e-3], [10.05, -1e-3], [10.1, 1e-3]]),
    "a jolt": replace(BAR, pattern_speed=[[10, 0.2], [10.05, 8], [10.1, 0.2]]),
    "a flyby": dw.Flyby(mass=0.1, scale=1, impact=2, speed=200, closest_time=10.125, growth_time=0),
}


@cache
def kernel_and_rows():
    return dw.compute_kernel(DISC, BASIS, errors=False), dw.compute_rows(DISC, BASIS, BAR)


def respond(bar, step):
    kernel, rows = kernel_and_rows()
    return dw.respond(kernel, bar, 14, step, rows=rows, self_gravity=False, trapping=False)


@pytest.mark.parametrize("harmonic", [0, 2])
def test_a_flyby_between_two_steps_is_refused_in_any_harmonic(harmonic):
    with pytest.raises(dw.InputError, match=r"steps over the passage at t = 10\.125"):
        Driver(STEPPED_OVER["a flyby"], FLAT, [harmonic], time_grid(14, 0.25))


@pytest.mark.parametrize("name", STEPPED_OVER)
def test_what_a_step_misses_is_refused_and_the_step_that_is_advised_works(name):
    settings = dw.NBodySettings(300, step=0.25)
    with pytest.raises(dw.InputError, match=r"0\.25 steps over") as refusal:
        dw.simulate(DISC, BASIS, STEPPED_OVER[name], 2, 14, settings=settings)
    advised = float(re.search(r"use about (\S+)", str(refusal.value))[1])
    assert not Driver(STEPPED_OVER[name], FLAT, [2], time_grid(14, advised)).stopped


def test_linear_theory_and_the_config_refuse_a_pulse_in_the_same_words(tmp_path):
    words = (
        r"step: 0.25 steps over a change at t = 10.05 in the amplitude of `bar`; use about 0.017"
    )
    with pytest.raises(dw.InputError, match=words):
        respond({"bar": replace(BAR, amplitude=PULSE)}, 0.25)
    with pytest.raises(dw.InputError, match=words):
        load(
            tmp_path,
            "discs: {it: {model: mestel}}\nbases: {it: {family: kalnajs}}\n"
            f"perturbers: {{bar: {{shape: sormani_bar, amplitude: {PULSE}, pattern_speed: 0.2}}}}\n"
            "experiments: {it: {disc: it, basis: it, perturber: bar}}\n",
        )


@pytest.mark.parametrize(
    "changes",
    [
        {"growth_time": 0.01},
        {"growth_time": 0.2},
        {"amplitude": [[5, 0], [5.005, 1e-3]]},
        {"amplitude": [[5.2, 1e-3], [5.21, 0]]},
        {"amplitude": [[5, 0], [5.25, 1e-3], [5.5, 0]]},
        {"amplitude": [[3.03, 0], [3.04, 1e-3], [4.1, 1e-3], [4.11, 0]]},
        {"pattern_speed": [[5.1, 0.2], [5.11, 0.5]]},
    ],
    ids=str,
)
def test_a_sudden_change_gives_the_wake_that_a_far_shorter_step_does(changes):
    """It must not act half a step early or late."""
    coarse, fine = (respond(replace(BAR, **changes), step).response[0] for step in (0.25, 0.005))
    assert apart(coarse.values[24:], fine.values[1200::50]) < 0.01


def test_a_smooth_history_in_many_short_pieces_is_taken_as_it_is():
    times = np.linspace(0, 14, 1401)
    dense = replace(BAR, amplitude=np.column_stack([times, np.sin(times / 3)]), pattern_speed=0)
    stimulus = Driver(dense, FLAT, [2], time_grid(14, 0.25)).stimulus(2, slice(1, None))
    assert stimulus[:, 0] == pytest.approx(np.sin(times[25::25] / 3), abs=1e-12)


def test_a_pericentre_between_two_steps_stops_the_run():
    body = dw.Satellite(
        mass=1, scale=0.2, radius=4, orbit="free", tangential_velocity=0.12, extent=2
    )
    driver = Driver(body, FLAT, [2], time_grid(12, 2))
    assert "outran the time step" in driver.stopped


def test_a_satellite_whose_extent_is_in_other_units_than_the_disc_is_refused():
    wide = dw.MestelDisc(0.35, inner_taper=dw.Taper(100, 4), outer_taper=dw.Taper(1000, 5))
    body = dw.Satellite(mass=1, scale=100, radius=600, orbit="live")
    with pytest.raises(dw.InputError, match="raise `extent`"):
        body.require_suited(wide)
    replace(body, extent=2000).require_suited(wide)
