"""The N-body rows of the benchmark.

A step is timed as a run takes it, with its share of the Python, the outputs, the trapped count and
the fitting of weights. Only the row on scaling includes the set-up.
"""

import warnings
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.harness import Measured, Row, measure, timed
from discwake.data.offline_galpy import import_galpy
from discwake.models.bases.kalnajs import KalnajsBasis
from discwake.models.discs.mestel import MestelDisc
from discwake.models.galaxy import Galaxy
from discwake.models.perturbers.pattern import Pattern
from discwake.models.perturbers.shapes import KalnajsBar
from discwake.nbody.engine.team import Team
from discwake.nbody.plan import RunPlan
from discwake.nbody.run import Run
from discwake.nbody.settings import NBodySettings
from discwake.nbody.simulation import simulate
from discwake.numerics.arrays import Array

DISC, BASIS = MestelDisc(), KalnajsBasis()
BAR = KalnajsBar(amplitude=2e-4, pattern_speed=0.1)
# Every star takes every step, so that a step is the same work for each.
UNIFORM = NBodySettings(adaptive=False)
QUIET = replace(UNIFORM, estimator="quiet")
SOFTENING = 0.18
STRIDE = 10
# The longest interval between fits of the delta_f weights, so that each lap holds one at least.
LAP = 320


@dataclass(frozen=True, kw_only=True)
class DehnenBar(Pattern):
    """galpy's bar, so that both codes follow the same orbits."""

    radius: float = 5.0

    def shape(self, radius: Array, harmonic: int) -> Array:
        cube = (radius / self.radius) ** 3
        return np.where(cube < 1, cube - 2, -1 / np.maximum(cube, 1)) / 2


def start(settings: NBodySettings, self_gravity: bool, team: Team, bar: Pattern = BAR) -> Run:
    """A run with room for every lap that is timed."""
    galaxy = Galaxy(disc=DISC, softening=SOFTENING)
    end = 10 * LAP * settings.step
    plan = RunPlan(galaxy, bar, 2, end, STRIDE * settings.step, settings, self_gravity)
    return Run(plan, 0, team)


def lap(run: Run) -> None:
    for _ in range(LAP):
        run.advance()


def stepping(settings: NBodySettings, self_gravity: bool, threads: int = 1) -> Measured:
    """The reaction on the bar at every output, the seconds of a particle-step, and the memory."""
    with closing(Team(threads)) as team:
        peak = measure(lambda: start(settings, self_gravity, team), repeats=1)
        run = peak.result
        lap(run)
        seconds = min(timed(lambda: lap(run))[1] for _ in range(4))
    reaction = run.reactions[2][: run.step // STRIDE]
    return Measured(reaction, seconds / LAP / run.discs[0].count, peak.peak_bytes)


def grid_error(measured: Measured, settings: NBodySettings) -> float:
    """The reaction's largest error over its peak, against the same stars on 4 times the rings."""
    run = start(replace(settings, solver="rings", rings=4 * settings.rings), True, Team())
    while run.step < STRIDE * len(measured.result):
        run.advance()
    exact = run.reactions[2][: len(measured.result)]
    return float(np.abs(measured.result - exact).max() / np.abs(exact).max())


def against_galpy(ours: Measured, orbits: int = 4000) -> Row:
    """Errors are median distances after one lap from galpy's eighth-order solution."""
    import_galpy()
    from galpy.orbit import Orbit
    from galpy.potential import DehnenBarPotential, LogarithmicHaloPotential, toPlanarPotential
    from galpy.util import galpyWarning

    warnings.filterwarnings("ignore", category=galpyWarning)
    bar = DehnenBar(amplitude=1e-3, pattern_speed=0.2, growth_time=0)
    run = start(replace(QUIET, particles=orbits), False, Team(), bar)
    fields = run.discs[0].swarm.particles.swapaxes(0, 1)
    position, velocity = ((fields[i] + 1j * fields[i + 1]).ravel() for i in (0, 2))
    turned = velocity * np.abs(position) / position
    initial = np.column_stack([np.abs(position), turned.real, turned.imag, np.angle(position)])
    grown_bar = DehnenBarPotential(
        omegab=0.2, rb=bar.radius, Af=1e-3, barphi=0.0, tform=-2.0, tsteady=1.0
    )
    potential = toPlanarPotential(LogarithmicHaloPotential(normalize=1.0) + grown_bar)

    def integrate(method: str, laps: int, step: float | None) -> Measured:
        stars, times = Orbit(initial), np.array([0, laps * LAP * QUIET.step])
        # galpy brings its own OpenMP, which a limit set before its import does not reach.
        with threadpool_limits(1):
            seconds = timed(
                lambda: stars.integrate(times, potential, method, progressbar=False, dt=step)
            )[1]
        return Measured(stars.x(times[1]) + 1j * stars.y(times[1]), seconds, 0)

    # Long runs, with no output between their ends, leave galpy's set-up out of its time.
    seconds = min(integrate("leapfrog_c", 10, QUIET.step).seconds for _ in range(2))
    exact = integrate("dop853_c", 1, None).result
    lap(run)
    return Row(
        "Test-particle step, 1e5 particles",
        "galpy's leapfrog_c, logarithmic halo and bar",
        ours.seconds,
        seconds / (10 * LAP * len(initial)),
        ours.peak_bytes,
        error=float(np.median(np.abs((fields[0] + 1j * fields[1]).ravel() - exact))),
        baseline_error=float(
            np.median(np.abs(integrate("leapfrog_c", 1, QUIET.step).result - exact))
        ),
        speedup=30,
    )


def against_test_particles(work: str, settings: NBodySettings, test: Measured, cost: float) -> Row:
    ours = stepping(settings, True)
    return Row(
        f"Self-gravitating step, {work}",
        "the test-particle step",
        ours.seconds,
        test.seconds,
        ours.peak_bytes,
        error=grid_error(ours, settings),
        cost=cost,
    )


def scaling() -> Row:
    def realisation(particles: int) -> Measured:
        settings = NBodySettings(particles=particles)
        return measure(
            lambda: simulate(DISC, BASIS, BAR, 2, 25, settings=settings, softening=SOFTENING), 1
        )

    small, large = realisation(10**5), realisation(10**6)
    return Row(
        "1e6 particles, 1,000 steps, sampling included",
        "1e5 particles",
        large.seconds,
        small.seconds,
        large.peak_bytes,
        cost=12,
        note=f"{large.peak_bytes / 1e6:.0f} bytes a particle",
        holds=large.peak_bytes < 200e6,
    )


def two_threads() -> Row:
    few = [stepping(UNIFORM, True, threads) for threads in (1, 2)]
    one, two = (stepping(replace(UNIFORM, particles=500_000), True, threads) for threads in (1, 2))
    same = np.array_equal(one.result, two.result)
    return Row(
        "Self-gravitating step on two threads, 5e5 particles",
        "one thread",
        two.seconds,
        one.seconds,
        two.peak_bytes,
        speedup=1.7,
        note=f"{'the same' if same else 'different'} bits; "
        f"{few[0].seconds / few[1].seconds:.2f} times faster with 1e5 particles",
        holds=same,
    )


def rows() -> Iterator[Row]:
    """Times of steps are for one particle."""
    with threadpool_limits(1):
        test = stepping(QUIET, False)
        yield against_galpy(test)
        yield against_test_particles("rings, 1e5 particles", QUIET, test, 2)
        yield against_test_particles("rings and delta_f, 1e5 particles", UNIFORM, test, 3)
        mesh = replace(QUIET, particles=500_000, solver="mesh", mesh_cells=120)
        yield against_test_particles("mesh, 5e5 particles", mesh, stepping(mesh, False), 5)
        yield scaling()
        yield two_threads()
