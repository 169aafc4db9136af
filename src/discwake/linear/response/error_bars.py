"""The error bars of a response: what is compared between its alternatives, and how."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, labelled
from discwake.linear import errors
from discwake.linear.coupling import CoupledChannels
from discwake.linear.errors import Budget, Change, Source
from discwake.linear.response.experiment import Evolution, Experiment
from discwake.models.bases.fitted import FittedBasis
from discwake.models.local_waves.gain import unheld_gain
from discwake.models.perturbers.driver import Driver
from discwake.models.perturbers.harmonics import standing_in_for_the_rest
from discwake.models.perturbers.views import leave_plane
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import FORCE, ROOT_OF_ENERGY, TORQUE

_TIME_STEP = Source("time_step", "the time step. Shorten time.step")
_HARMONICS = Source(
    "harmonics",
    "the harmonics of a satellite that were left out. Leave out its max_harmonic and the run's "
    "`harmonic`, or raise them",
)
# Local theory gives their share only roughly. Tuned on benchmarks.calibration.
_HARMONICS_MARGIN = 2.0
# The step is doubled if a phase turns by less than this in one step. Up to twice this, it is
# doubled if that changes the result by only a small share of its peak.
_EASY_PHASE_STEP = 0.35
_SMALL_CHANGE = 0.02
_FEWEST_STEPS_TO_HALVE = 40
# Richardson's estimate is under the error half the time. Tuned on benchmarks.calibration.
_STEP_MARGIN = 1.3
# A perturber that moves is compared with the basis at this many times.
_SNAPSHOTS = 8
# A gain of 1 is an instability, whose error has no bound.
_LARGEST_GAIN = 0.9
# A torque under this share of the radius times the force is lost in the error of its gradient.
_NO_TORQUE = 1e-4


class Outcome(NamedTuple):
    """A quantity whose error is wanted, such as the torque."""

    history: Array
    """Over (step, component)."""
    steady: float
    """Its value at late times, which may be NaN."""

    @property
    def size(self) -> Array:
        """Its absolute value at each step."""
        return np.linalg.norm(self.history, axis=1)


Solver = Callable[[Experiment, Array], Sequence[Outcome]]
"""Gives some outcomes of an experiment, on a grid of times."""


class OutcomeError(NamedTuple):
    """The error of an outcome."""

    outcome: Outcome
    history: Budget
    steady: Budget

    def worst(self) -> tuple[Budget, float]:
        """The budget with the larger relative error, and the value that it is relative to.

        A short run can be accurate long before the steady state that it reports is.
        """
        peak = self.outcome.size.max()
        largest = max(peak, abs(self.outcome.steady))
        if self.steady.total > largest * self.history.total.max() / (peak or np.inf):
            return self.steady, largest
        return self.history, peak

    def warnings(self, what: str, coupled: CoupledChannels, tolerance: float) -> list[Caveat]:
        """Those of an error above the tolerance, and of a fitted basis that does not fit."""
        budget, scale = self.worst()
        what = "the steady torque" if budget is self.steady else what
        caveats = budget.inaccuracy(what, scale, tolerance)
        for name, basis in coupled.bases.items():
            error = self.history.part(name).max() / (self.outcome.size.max() or 1.0)
            inherited = _parent_error(coupled) if name == "basis" else 0.0
            caveats += errors.misfit(basis, error - inherited)
        return caveats


def add_error_bars(
    result: xr.Dataset, experiment: Experiment, evolution: Evolution, tolerance: float
) -> None:
    """Store the errors of the torque and the wake, and warn if the first is over the tolerance."""
    if result.sizes["time"] < 2:
        return
    off_plane = leave_plane(experiment.perturbers)
    # A sphere by itself has no plane, so its whole torque counts, and not only that about z.
    is_vector = off_plane and not experiment.galaxy.discs
    has_torque = _has_torque(result, is_vector)
    steady_torque = float(result["steady_torque"])

    def outcomes(experiment: Experiment, evolution: Evolution) -> list[Outcome]:
        force, torque = evolution.drags() if off_plane else (np.zeros(0), np.zeros(0))
        if not has_torque:
            main = Outcome(np.hstack(list(evolution.on_perturbers.values())), steady_torque)
        elif is_vector:
            main = Outcome(_with_total(torque, evolution.torque), np.nan)
        else:
            steady = np.nan if np.isnan(steady_torque) else experiment.steady_torques().sum()
            main = Outcome(evolution.torque[:, None], steady)
        wakes = [_wake_amplitude(coupled, evolution) for coupled in experiment.harmonics]
        return [main, *wakes, Outcome(force, 0.0)] if off_plane else [main, *wakes]

    error, *of_wakes = outcome_errors(
        experiment,
        evolution.driver,
        best=outcomes(experiment, evolution),
        solve=lambda alternative, times: outcomes(alternative, alternative.evolve(times)),
        fastest_speed=np.abs(result["pattern_speed"].values).max(),
    )
    if off_plane:
        of_drag = of_wakes.pop().history.total
        result["drag_error"] = labelled("time", of_drag, "size of the drag's error", FORCE)
    parts = error.history.parts if has_torque else 0 * error.history.parts
    result.coords["source"] = labelled("source", error.history.names, "source of error")
    result["error_parts"] = labelled("source time", parts, "parts of the torque's error", TORQUE)
    result["torque_error"] = labelled("time", parts.sum(axis=0), "torque's error", TORQUE)
    result["steady_torque_error"] = labelled((), error.steady.total, "its error", TORQUE)
    totals = [of_wake.history.without(_HARMONICS.name).total for of_wake in of_wakes]
    text = "error of the root of the wake's energy"
    result["wake_amplitude_error"] = labelled("harmonic time", totals, text, ROOT_OF_ENERGY)
    budget, scale = error.worst()
    result.attrs |= budget.attributes(scale)
    what = "the torque" if has_torque else "the wake's overlap with the perturber"
    add_warnings(result, error.warnings(what, experiment.harmonics[0], tolerance))


def _has_torque(result: xr.Dataset, is_vector: bool) -> bool:
    """There is none on a kick, on an axisymmetric perturber, or on one that falls straight in."""
    if not is_vector:
        return bool(result["torque"].values.any())
    greatest = abs(result["drag"] * result["perturber_radius"]).max()
    return bool(abs(result["torque_vector"]).max() > _NO_TORQUE * greatest)


def _with_total(vectors: Array, about_z: Array) -> Array:
    """The torques on some perturbers, and beside them what any others add to that about z."""
    return np.column_stack([vectors, about_z - vectors[:, 2::3].sum(axis=1)])


def outcome_errors(
    experiment: Experiment,
    driver: Driver,
    best: Sequence[Outcome],
    solve: Solver,
    fastest_speed: float,
) -> list[OutcomeError]:
    """The errors of the outcomes that `solve` gives, and gave as `best` with this driver."""
    times = driver.times[: max(len(outcome.history) for outcome in best)]
    harmonics = list(experiment.equations)
    leading = max(body.leading_harmonic(harmonics) for body in experiment.perturbers.values())
    phase_step = leading * fastest_speed * times[1]
    grid, reference, step_errors = _compare_steps(
        partial(solve, experiment), times, best, phase_step
    )

    def solved(change: Change) -> Sequence[Outcome]:
        return reference if change is errors.unchanged else solve(experiment.changed(change), grid)

    def distances(first: Sequence[Outcome], second: Sequence[Outcome]) -> list[Array]:
        return [_distance(a, b, grid, times) for a, b in zip(first, second, strict=True)]

    sources = errors.sources_of_error(
        experiment.harmonics, experiment.perturbers, experiment.self_gravity
    )
    budgets = errors.error_budget(sources, solved, distances)
    if completed := _with_all_harmonics(experiment):
        changes = distances(reference, solve(completed, grid))
        pairs = zip(budgets, changes, strict=True)
        budgets = [budget.plus(_HARMONICS, _HARMONICS_MARGIN * change) for budget, change in pairs]
    unseen = _unseen_share(experiment, driver)
    return [
        _completed(outcome, budget.plus(_TIME_STEP, step_error), unseen)
        for outcome, budget, step_error in zip(best, budgets, step_errors, strict=True)
    ]


def _with_all_harmonics(experiment: Experiment) -> Experiment | None:
    """The experiment with satellites that make up for their missing harmonics, if they lack any."""
    galaxy = experiment.galaxy
    # In a sphere by itself, the orders beyond its last degree belong to the source `degrees`.
    last = None if galaxy.discs else max(c.channels[-1].degree for c in experiment.harmonics)
    perturbers = {
        name: standing_in_for_the_rest(perturber, galaxy.stars, list(experiment.equations), last)
        for name, perturber in experiment.perturbers.items()
    }
    if all(perturbers[name] is experiment.perturbers[name] for name in perturbers):
        return None
    return replace(experiment, perturbers=perturbers)


def _completed(outcome: Outcome, budget: Budget, unseen: float) -> OutcomeError:
    """Split a budget into its history and its steady value, and add what the basis cannot see."""
    history = budget.select(slice(len(outcome.history)))
    steady = budget.select(-1)
    of_basis = budget.names.index("basis")
    history.parts[of_basis] += unseen * outcome.size
    steady.parts[of_basis] += unseen * abs(outcome.steady)
    return OutcomeError(outcome, Budget(history.sources, _envelope(history.parts)), steady)


def _compare_steps(
    solve: Callable[[Array], Sequence[Outcome]],
    times: Array,
    best: Sequence[Outcome],
    phase_step: float,
) -> tuple[Array, Sequence[Outcome], list[Array]]:
    """Solve with twice the step, or else with half. The error goes as the square of the step.

    Returns the coarser of the two grids, the outcomes on it, and each outcome's error from its
    step. The other alternatives are solved on that grid too, which may halve their cost.
    """

    def thinned(outcomes: Sequence[Outcome]) -> list[Outcome]:
        return [Outcome(outcome.history[::2], outcome.steady) for outcome in outcomes]

    def step_errors(
        fine: Sequence[Outcome], coarse: Sequence[Outcome], grid: Array, richardson: float
    ) -> list[Array]:
        pairs = zip(thinned(fine), coarse, strict=True)
        return [_STEP_MARGIN * richardson * _distance(a, b, grid, times) for a, b in pairs]

    if phase_step < 2 * _EASY_PHASE_STEP and times.size > _FEWEST_STEPS_TO_HALVE:
        grid = times[::2]
        doubled = solve(grid)
        if phase_step < _EASY_PHASE_STEP or all(map(_alike, thinned(best), doubled)):
            return grid, doubled, step_errors(best, doubled, grid, 1 / 3)
    halved = solve(times[1] / 2 * np.arange(2 * times.size - 1))
    return times, best, step_errors(halved, best, times, 4 / 3)


def _distance(first: Outcome, second: Outcome, grid: Array, times: Array) -> Array:
    """The distance between two outcomes on a grid, at each of `times` and then at late times.

    Once either run has stopped, the last distance is kept.
    """
    count = min(len(first.history), len(second.history))
    distance = np.linalg.norm(first.history[:count] - second.history[:count], axis=1)
    return np.append(np.interp(times, grid[:count], distance), abs(first.steady - second.steady))


def _alike(first: Outcome, second: Outcome) -> bool:
    """Whether two outcomes end together, and differ by little."""
    if first.history.shape != second.history.shape:
        return False
    change = np.abs(first.history - second.history).max()
    return bool(change <= _SMALL_CHANGE * np.abs(first.history).max())


def _envelope(distance: Array) -> Array:
    """The upper envelope in time, since two curves that differ still cross now and then."""
    window = distance.shape[-1] // 8 + 1
    peaks = maximum_filter1d(distance, window, mode="nearest")
    smooth = uniform_filter1d(peaks, window // 2 + 1, mode="nearest")
    return np.maximum(smooth, distance)


def _wake_amplitude(coupled: CoupledChannels, evolution: Evolution) -> Outcome:
    """The square root of the gravitational energy of one harmonic of the wake, without a halo's."""
    projections = evolution.reaction[coupled.harmonic][:, : coupled.size]
    unit = np.abs(projections).max() or 1.0  # so that no square overflows
    energy = np.zeros(len(projections))
    for (basis_name, degree), wake in coupled.summed_wakes(projections / unit).items():
        if basis_name == "basis":
            overlap = coupled.first.basis.overlap(degree)
            energy += (wake.conj() * (wake @ overlap)).real.sum(axis=1)
    return Outcome(unit * np.sqrt(np.abs(energy))[:, None], 0.0)


def _parent_error(coupled: CoupledChannels) -> float:
    """The relative error that a fitted basis takes over from its parent."""
    return getattr(coupled.first.basis, "parent_error", 0.0)


def _unseen_share(experiment: Experiment, driver: Driver) -> float:
    """The relative error from a wake too fine for the basis, which a smaller one lacks as well."""
    galaxy = experiment.galaxy
    basis = experiment.harmonics[0].first.basis
    if not experiment.self_gravity:
        return 0.0
    if isinstance(basis, FittedBasis):
        return basis.parent_error
    if not galaxy.own_softenings:  # local theory knows only of stellar discs
        return 0.0
    energies = [
        unheld_gain(
            galaxy.stars, basis, m, galaxy.own_softenings, driver.profiles[m], _snapshots(driver, m)
        )
        for m in experiment.equations
    ]
    missed, whole = np.sum(energies, axis=0)
    # The gain acts on the stimulus, and again on the wake that pulls back.
    return (1 - min(missed / whole, _LARGEST_GAIN)) ** -2 - 1 if whole else 0.0


def _snapshots(driver: Driver, harmonic: int) -> Array:
    """The stimulus at a few times, at its strongest and in any kick, over (profile, snapshot)."""
    stimulus = driver.seen_by(None, harmonic, np.arange(driver.count))
    steps = np.linspace(0, driver.count - 1, _SNAPSHOTS).astype(int)
    strongest = stimulus[np.linalg.norm(stimulus, axis=1).argmax()]
    kick = driver.impulse[harmonic][: stimulus.shape[1]] / driver.times[-1]
    return np.vstack([stimulus[steps], strongest, kick]).T
