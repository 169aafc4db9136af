"""Adaptive runs: block steps, and a sample that favours the centre."""

from dataclasses import replace

import numpy as np
import pytest

import discwake as dw
from discwake.nbody.engine.blocks import VX, VY, X, Y
from discwake.nbody.engine.rings import RingGrid
from discwake.nbody.engine.sampling import Sampler
from discwake.nbody.engine.substeps import Substeps, in_like_blocks
from discwake.nbody.engine.swarm import Swarm, pack
from discwake.parameters.model import read_model
from tests.linear.models import COLD, apart

BAR = dw.KalnajsBar(amplitude=2e-4, pattern_speed=0.1)
FEW = dw.NBodySettings(particles=3000, rings=100, control_particles=100)


def run(perturber=BAR, end=1, step=0.25, disc=COLD, **settings):
    settings = replace(FEW, **settings)
    return dw.simulate(disc, None, perturber, 2, end, step, settings=settings, softening=0.18)


def test_a_named_step_is_taken_by_every_star():
    assert dw.NBodySettings().adaptive
    assert dw.NBodySettings(step=0.05, adaptive=True).adaptive
    assert dw.NBodySettings(step=0.025) == dw.NBodySettings(adaptive=False)
    assert run(adaptive=False).attrs.get("steps_between_kicks", 1) == 1


@pytest.mark.parametrize(
    ("typed", "adaptive"), [("false", False), ("No", False), (False, False), ("null", True)]
)
def test_a_config_can_switch_block_steps_off(typed, adaptive):
    assert read_model(dw.NBodySettings, {"adaptive": typed}).adaptive is adaptive


@pytest.mark.parametrize(
    ("changes", "count"),
    [
        ({}, 5),
        ({"step": 0.1}, 4),
        ({"perturber": replace(BAR, pattern_speed=2.0)}, 2),
        ({"perturber": replace(BAR, pattern_speed=6.0)}, 1),
        ({"perturber": replace(BAR, inertia=1.0)}, 1),
        ({"disc": dw.ExponentialDisc()}, 5),
        ({"disc": replace(COLD, inner_taper=dw.Taper(0.01, 1))}, 1),
    ],
    ids=["slow", "short outputs", "fast", "very fast", "live", "small disc", "fast centre"],
)
@pytest.mark.filterwarnings("ignore:100 N-body rings")
def test_kicks_are_spaced_out_only_where_the_forces_are_slow(changes, count):
    changes = {"perturber": BAR} | changes
    changes["perturber"] = replace(changes["perturber"], growth_time=2)
    assert run(end=4, **changes).attrs.get("steps_between_kicks", 1) == count


def test_block_steps_give_the_torque_of_the_shortest_step_on_the_same_stars():
    strong = replace(BAR, amplitude=2e-3)
    blocked, plain = (
        run(strong, 60, estimator="quiet", particles=12_000, adaptive=each)
        for each in (True, False)
    )
    assert blocked.attrs["steps_between_kicks"] == 5
    assert 0 < apart(blocked.torque, plain.torque) < 0.02


def test_favouring_the_centre_draws_more_inner_stars_and_biases_no_sum():
    even = Sampler(COLD)
    plain, favoured = (
        each.draw(2**15, np.random.default_rng(3), True)
        for each in (even, even.favouring_the_centre())
    )
    inner = [np.hypot(each.x, each.y) < 3 for each in (plain, favoured)]
    assert inner[1].sum() > 1.5 * inner[0].sum()
    assert favoured.mass.sum() == pytest.approx(plain.mass.sum(), rel=2e-3)
    assert favoured.mass[inner[1]].sum() == pytest.approx(plain.mass[inner[0]].sum(), rel=0.02)


def test_a_block_that_sinks_takes_more_steps_and_keeps_to_its_orbits():
    """Velocities lag by half a step. Unless that lag shrinks too, the error is of first order."""
    stars = in_like_blocks(Sampler(COLD).draw(1024, np.random.default_rng(4), True))
    interval, grid = 0.125, RingGrid(64, 3.0)

    def positions(change_at):
        particles = pack(stars, np.zeros(1))
        steps = Substeps(particles, COLD.potential, interval, 5)
        outer = steps.counts == 1
        swarm = Swarm(particles, COLD.potential, grid, [0], substeps=steps.counts)
        for done in range(40):
            if done == change_at:
                steps._thresholds[:] = np.inf
                steps.check()
                assert (steps.counts == 5).all()
            swarm.step(interval if done else interval / 2, interval)
        return particles[outer][:, [X, Y]]

    assert 0 < np.abs(positions(10) - positions(None)).max() < 3e-3


def test_only_a_block_whose_star_has_lost_angular_momentum_changes_its_step():
    stars = in_like_blocks(Sampler(COLD).draw(1024, np.random.default_rng(4), True))
    particles = pack(stars, np.zeros(1))
    steps = Substeps(particles, COLD.potential, 0.125, 5)
    before = steps.counts.copy()
    assert before[-1] == 1
    particles[-1, [VX, VY], 0] *= 1e-3
    steps.check()
    assert list(steps.counts) == [*before[:-1], 5]
