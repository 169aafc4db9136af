"""The error of a response, from how it moves when each part of the calculation is made worse."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, labelled
from discwake.linear.advice import inaccuracy, misfit
from discwake.linear.kernel.system import System
from discwake.linear.kernel.variants import (
    BASIS_FACTOR,
    USUAL_POWER_OF_DEGREE,
    VARIANTS,
    Variant,
    degrees_factor,
)
from discwake.linear.solver.experiment import Evolution, Experiment
from discwake.models.bases.base import Basis
from discwake.models.bases.fitted import FittedBasis
from discwake.models.local_waves import unheld_gain
from discwake.models.perturbers.driver import Driver
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress
from discwake.parameters.dimensions import ROOT_OF_ENERGY, TORQUE

# The step is doubled while a phase turns by less than this in one. Up to twice this, it is doubled
# if that changes the result by under the second number, as a share of its peak.
_EASY_PHASE_STEP, _SMALL_CHANGE = 0.35, 0.02
# Richardson's estimate is under the error half the time. Tuned on benchmarks.calibration.
_STEP_MARGIN = 1.3
# The larger of two changes of basis needs no margin. Tuned on benchmarks.calibration too.
_FACTOR_OF_TWO_LOOKS = 1.0
# A perturber that moves is compared with the basis at this many times.
_SNAPSHOTS = 8
# The degrees of a sphere are taken to add as a power of 1 / l between these. The first is for a
# satellite, whose drag has a logarithm that ends only at l = r / scale.
_POWERS_OF_DEGREE = 1.5, 5.0
# A gain of 1 is an instability, whose error has no bound.
_LARGEST_GAIN = 0.9


class Outcome(NamedTuple):
    """What is compared between a run and its poorer versions."""

    signal: Array
    """Over (step, component): the torque, or else the reactions on the profiles."""
    steady: float


class Errors(NamedTuple):
    """The error of one run. "sampling" is the last of its `sources`, if it is one."""

    run: Outcome
    sources: list[str]
    parts: Array
    """Over (source, step)."""
    steady: Array
    """Over source."""

    def summary(self) -> tuple[float, str, bool]:
        """The relative error, its largest source, and whether it is that of the steady torque."""
        peak = np.linalg.norm(self.run.signal, axis=1).max()
        relative = float(self.parts.sum(axis=0).max() / peak) if peak else 0.0
        # A short run can be accurate long before the steady state that it reports is.
        scale = max(peak, abs(self.run.steady))
        if self.steady.sum() > relative * scale:
            return float(self.steady.sum() / scale), self.sources[self.steady.argmax()], True
        return relative, self.sources[self.parts.max(axis=1).argmax()], False

    def warnings(self, what: str, experiment: Experiment, tolerance: float) -> list[Caveat]:
        relative, source, of_steady = self.summary()
        what, bases = "the steady torque" if of_steady else what, experiment.first.system.bases
        return inaccuracy(what, relative, tolerance, source, bases) + self._misfits(bases)

    def _misfits(self, bases: list[Basis]) -> list[Caveat]:
        peak, found = np.linalg.norm(self.run.signal, axis=1).max() or 1.0, []
        for source, basis in ("basis", bases[0]), ("halo_basis", bases[-1]):
            if isinstance(basis, FittedBasis) and source in self.sources:
                error = self.parts[self.sources.index(source)].max() / peak
                found += misfit(error - basis.parent_error * (source == "basis"), basis)
        return found


def _distance(first: Array, second: Array, their_times: Array, times: Array) -> Array:
    """|first - second| on `times`. Once either run has stopped, the last distance is kept."""
    count = min(len(first), len(second))
    distance = np.linalg.norm(first[:count] - second[:count], axis=1)
    return np.interp(times, their_times[:count], distance)


def _alike(first: Array, second: Array) -> bool:
    """Whether two signals end together, and differ by little."""
    if first.shape != second.shape:
        return False
    return bool(np.abs(first - second).max() <= _SMALL_CHANGE * np.abs(first).max())


def _rms(values: ArrayLike) -> Array:
    """The root mean square along the first axis, which does not overflow."""
    return np.hypot.reduce(values, initial=0) / np.sqrt(np.shape(values)[0])


def _envelope(distance: Array) -> Array:
    """The upper envelope, since two curves that differ still cross now and then."""
    window = distance.shape[-1] // 8 + 1
    peaks = maximum_filter1d(distance, window, mode="nearest")
    smooth = uniform_filter1d(peaks, window // 2 + 1, mode="nearest")
    return np.maximum(smooth, distance)


def _unseen_share(experiment: Experiment, driver: Driver) -> float:
    """The relative error from a wake too fine for the basis, which a smaller one lacks as well."""
    steps = np.linspace(0, driver.count - 1, _SNAPSHOTS).astype(int)
    missed = whole = 0.0
    if isinstance(basis := experiment.first.system.bases[0], FittedBasis):
        return basis.parent_error * experiment.first.self_gravity
    for harmonic, coupling in experiment.couplings.items():
        if coupling.self_gravity and 0 not in coupling.system.degrees:
            coefficients = driver.stimulus(harmonic, np.arange(driver.count))
            strongest = coefficients[np.linalg.norm(coefficients, axis=1).argmax()]
            kick = driver.impulse[harmonic] / driver.times[-1]
            snapshots = np.vstack([coefficients[steps], strongest, kick]).T
            kernel, profiles = coupling.system.kernels[0], coupling.profiles[0]
            model = kernel.disc, kernel.basis, harmonic, [coupling.system.softening]
            energies = unheld_gain(*model, profiles, snapshots)
            missed, whole = missed + energies[0], whole + energies[1]
    # The gain acts on the stimulus and again on the wake that pulls back.
    return (1 - min(missed / whole, _LARGEST_GAIN)) ** -2 - 1 if whole else 0.0


def _highest_degree(experiment: Experiment) -> int:
    return max(each.system.kernels[-1].harmonic for each in experiment.couplings.values())


def _of_sphere(experiment: Experiment) -> list[Variant]:
    """The further variants that a sphere needs. By itself, it has only the perturbers' degrees."""
    system, lasts = experiment.first.system, [p.last_degree for p in experiment.perturbers.values()]
    whole = not system.halo and all(n and n <= _highest_degree(experiment) for n in lasts)
    found: list[Variant] = [] if whole or not system.degrees else ["degrees", "two_degrees"]
    return ["halo_basis", *found] if system.halo and experiment.first.self_gravity else found


def _tail_of_degrees(experiment: Experiment, last: float, before: float) -> float:
    """What all higher degrees add, over what the last did, if they go on as its power of l."""
    degree = _highest_degree(experiment) + 0.5
    slow = any(each.is_round for each in experiment.perturbers.values())
    power = _POWERS_OF_DEGREE[0] if slow else USUAL_POWER_OF_DEGREE
    if last and before:
        power = np.clip(np.log(before / last) / np.log(degree / (degree - 2)), *_POWERS_OF_DEGREE)
    return degrees_factor(degree, power)


def estimate_errors(
    experiment: Experiment,
    driver: Driver,
    best: Sequence[Outcome],
    solve: Callable[[Experiment, Array], Sequence[Outcome]],
    fastest: float,
    progress: Progress | None = None,
) -> list[Errors]:
    """The errors of runs that `solve(experiment, times)` gives, and gave as `best`.

    `fastest` is the largest pattern speed among them, and `driver` that of any one.
    """
    times = driver.times[: max(len(run.signal) for run in best)]
    # The trapezium rule's error goes as the square of the step. Comparing the other variants at
    # the longer of the two steps halves their cost.
    phase = max(experiment.couplings) * fastest * times[1]
    if doubled := phase < 2 * _EASY_PHASE_STEP and times.size > 40:
        grid, reference = times[::2], solve(experiment, times[::2])
        pairs = [(a.signal[::2], b.signal) for a, b in zip(best, reference, strict=True)]
        doubled = phase < _EASY_PHASE_STEP or all(_alike(*each) for each in pairs)
    if doubled:
        richardson = 1 / 3
    else:
        grid, reference = times, best
        finer = solve(experiment, times[1] / 2 * np.arange(2 * times.size - 1))
        pairs = [(a.signal, b.signal[::2]) for a, b in zip(best, finer, strict=True)]
        richardson = 4 / 3
    poorer = []
    for variant in VARIANTS:
        poorer.append(solve(experiment.varied(variant), grid))
        if progress is not None:
            progress(len(poorer) / len(VARIANTS))
    # Waves that wind up past a basis come back, and may chance to do so alike in the smaller one.
    factors = np.max([each.system.error_factors for each in experiment.couplings.values()], axis=0)
    coupling, nearer = experiment.first, poorer[0]
    if coupling.self_gravity and all(basis.orthonormal for basis in coupling.system.bases):
        nearer = solve(experiment.varied("last_functions"), grid)
        if factors[0] == BASIS_FACTOR:
            factors[0] = _FACTOR_OF_TWO_LOOKS
    resampled = [solve(experiment.varied(each), grid) for each in coupling.system.resamplings]
    of_sphere = {each: solve(experiment.varied(each), grid) for each in _of_sphere(experiment)}
    unseen, found = _unseen_share(experiment, driver), []
    each_run = zip(best, reference, pairs, nearer, *poorer, *resampled, strict=True)
    for index, (run, same, pair, near, *varied) in enumerate(each_run):
        others, refits = varied[: len(VARIANTS)], varied[len(VARIANTS) :]
        own = times[: len(run.signal)]
        parts = factors[:, None] * [_distance(same.signal, x.signal, grid, own) for x in others]
        steady = factors * [abs(other.steady - run.steady) for other in others]
        parts[0] = np.maximum(parts[0], factors[0] * _distance(same.signal, near.signal, grid, own))
        steady[0] = max(steady[0], factors[0] * abs(near.steady - run.steady))
        parts[0] += unseen * np.linalg.norm(run.signal, axis=1)
        steady[0] += unseen * abs(run.steady)
        stepping = _distance(pair[0], pair[1], grid, own) * _STEP_MARGIN * richardson
        parts, steady = np.vstack([parts, stepping]), np.append(steady, 0.0)
        sources = [*VARIANTS, "time_step"]
        for source in ("halo_basis", "degrees"):
            if source in of_sphere:
                other = of_sphere[source][index]
                change, factor = _distance(same.signal, other.signal, grid, own), BASIS_FACTOR
                if source == "degrees":
                    lower = of_sphere["two_degrees"][index].signal
                    before = _distance(other.signal, lower, grid, own)
                    factor = _tail_of_degrees(experiment, change.max(), before.max())
                parts = np.vstack([parts, factor * change])
                steady = np.append(steady, factor * abs(other.steady - run.steady))
                sources.append(source)
        if refits:
            sources.append("sampling")
            coarse = others[VARIANTS.index("quadrature")]
            moved = [_distance(coarse.signal, x.signal, grid, own) for x in refits]
            parts = np.vstack([parts, _rms(moved)])
            steady = np.append(steady, _rms([x.steady - coarse.steady for x in refits]))
        found.append(Errors(run, sources, _envelope(parts), steady))
    return found


def _wake_amplitude(system: System, solved: Evolution) -> Outcome:
    """The square root of the gravitational energy of one harmonic of the wake."""
    wake, first = system.wake(solved.reaction[system.harmonic][:, : system.size]), slice(None)
    if 0 not in system.degrees:
        wake, first = system.in_first_basis(wake), system.slices[0]
    unit = np.abs(wake).max() or 1.0  # so that no square overflows
    wake = wake / unit
    energy = (wake.conj() * (wake @ system.overlap[first, first])).real.sum(axis=1, keepdims=True)
    return Outcome(unit * np.sqrt(np.abs(energy)), 0.0)


def add_error_bars(
    result: xr.Dataset,
    experiment: Experiment,
    evolution: Evolution,
    tolerance: float,
    progress: Progress | None = None,
) -> None:
    """Store the errors of the torque and the wake, and warn if the first is over the tolerance."""
    if result.sizes["time"] < 2:
        return
    # There is no torque on a kick, or on an axisymmetric perturber, to judge the result by.
    by_torque = bool(result["torque"].values.any())
    has_steady = by_torque and bool(np.isfinite(result["steady_torque"]))

    def outcome(varied: Experiment, solved: Evolution) -> list[Outcome]:
        on_profiles = np.hstack(list(solved.on_perturbers.values()))
        steady = varied.steady_torques().sum() if has_steady else float(result["steady_torque"])
        main = Outcome(solved.torque[:, None] if by_torque else on_profiles, steady)
        return [main, *(_wake_amplitude(each.system, solved) for each in varied.couplings.values())]

    errors, *of_wakes = estimate_errors(
        experiment,
        evolution.driver,
        outcome(experiment, evolution),
        lambda varied, times: outcome(varied, varied.evolve(times)),
        np.abs(result["pattern_speed"].values).max(),
        progress,
    )
    parts = errors.parts * by_torque
    result.coords["source"] = labelled("source", errors.sources, "source of error")
    result["error_parts"] = labelled("source time", parts, "parts of the torque's error", TORQUE)
    result["torque_error"] = labelled("time", parts.sum(axis=0), "torque's error", TORQUE)
    result["steady_torque_error"] = labelled((), errors.steady.sum(), "its error", TORQUE)
    result["wake_amplitude_error"] = labelled(
        "harmonic time",
        [each.parts.sum(axis=0) for each in of_wakes],
        "error of the root of the wake's energy",
        ROOT_OF_ENERGY,
    )
    result.attrs["relative_error"], result.attrs["largest_error"], _ = errors.summary()
    if experiment.first.system.resamplings:
        numerical = errors._replace(parts=errors.parts[:-1], steady=errors.steady[:-1]).summary()[0]
        result.attrs["relative_sampling_error"] = result.attrs["relative_error"] - numerical
    what = "the torque" if by_torque else "the wake's overlap with the perturber"
    add_warnings(result, errors.warnings(what, experiment, tolerance))
