"""One experiment at many pattern speeds, which all have the same equations."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr
from scipy import fft

from discwake.analysis.trapping.validity import add_validity
from discwake.data.caveats import Caveat, gathered
from discwake.data.labels import add_warnings, labelled, stored_warnings
from discwake.data.provenance import with_models
from discwake.errors import InputError
from discwake.linear.modes.stability import add_stability
from discwake.linear.response.equations import Equations
from discwake.linear.response.error_bars import Outcome, OutcomeError, outcome_errors
from discwake.linear.response.experiment import Experiment
from discwake.linear.response.solve import response_of
from discwake.models.perturbers.driver import early_stop, torque_of
from discwake.numerics.arrays import Array
from discwake.numerics.volterra import Volterra
from discwake.parameters.dimensions import FREQUENCY, TIME, TORQUE
from discwake.parameters.quantities import shown

# `linear_until` takes as long as a whole scan, so it is found at this many speeds and interpolated.
_CHECKED_SPEEDS = 4


@dataclass(frozen=True)
class SpeedScan:
    """An experiment of one pattern and one harmonic, with its verdict on stability."""

    experiment: Experiment
    stability: Mapping[int, xr.Dataset]
    speeds: Array
    times: Array

    def result(self, tolerance: float | None, trapping: bool) -> xr.Dataset:
        """The torques. With a `tolerance` they get error bars, and with `trapping` their limits."""
        (coupled,) = self.experiment.harmonics
        (pattern,) = self.experiment.perturbers.values()
        result = xr.Dataset(attrs={"amplitude": pattern.strength, "harmonic": coupled.harmonic})
        add_stability(result, self.stability)
        add_warnings(result, coupled.galaxy.caveats)
        warned_everywhere = bool(stored_warnings(result))
        driver = _at_speed(self.experiment, self.speeds[0]).driver(self.times)

        torques, stops = self._solve(self.experiment, self.times)
        self._add_torques(result, torques)
        caveats = [early_stop(stop) for stop in stops]
        if tolerance and coupled.has_errors:
            errors = outcome_errors(
                self.experiment,
                driver,
                best=torques,
                solve=lambda alternative, times: self._solve(alternative, times)[0],
                fastest_speed=np.abs(self.speeds).max(),
            )
            self._add_errors(result, errors)
            for at_speed, error in zip(caveats, errors, strict=True):
                at_speed += error.warnings("the torque", coupled, tolerance)
        if trapping and any(channel.component.is_stellar for channel in coupled.channels):
            for at_speed, until in zip(caveats, self._add_linear_until(result), strict=True):
                at_speed += _past_linear_theory(until, self.times[-1])

        warned = np.array([warned_everywhere or bool(at_speed) for at_speed in caveats], "i1")
        result["warned"] = labelled("pattern_speed", warned, "1 if it has a warning")
        points = zip(self.speeds, caveats, strict=True)
        add_warnings(result, gathered(["pattern_speed"], points, [FREQUENCY]))
        return with_models(result, **coupled.models, perturbers=self.experiment.perturbers)

    @cached_property
    def _is_stable(self) -> bool:
        return all(verdict.attrs["stability"] == "stable" for verdict in self.stability.values())

    def _solve(self, experiment: Experiment, times: Array) -> tuple[list[Outcome], list[str]]:
        """The torque at each speed, and why each run stopped early if it did."""
        runs = [_at_speed(experiment, speed) for speed in self.speeds]
        grows = any(verdict["growth_rate"] for verdict in self.stability.values())
        histories = _torques(runs, times, grows)
        outcomes = [
            Outcome(torque[:, None], run.steady_torques().sum() if self._is_stable else np.nan)
            for run, (torque, _) in zip(runs, histories, strict=True)
        ]
        return outcomes, [stop for _, stop in histories]

    def _padded(self, histories: list[Array]) -> Array:
        padding = [(0, self.times.size - history.size) for history in histories]
        pairs = zip(histories, padding, strict=True)
        return np.array([np.pad(history, pad, constant_values=np.nan) for history, pad in pairs])

    def _add_torques(self, result: xr.Dataset, outcomes: list[Outcome]) -> None:
        torque = self._padded([outcome.history[:, 0] for outcome in outcomes])
        if not np.isfinite(torque[:, 0]).all():
            raise InputError("the pattern's amplitude is too large to compute with")
        steady = [outcome.steady for outcome in outcomes]
        peak = _at_peak(torque, torque)
        result["torque"] = labelled("pattern_speed time", torque, "torque", TORQUE)
        result["steady_torque"] = labelled("pattern_speed", steady, "steady torque", TORQUE)
        result["peak_torque"] = labelled("pattern_speed", peak, "torque of largest size", TORQUE)
        result["pattern_speed"] = labelled("pattern_speed", self.speeds, "pattern speed", FREQUENCY)
        result["time"] = labelled("time", self.times, "time", TIME)

    def _add_errors(self, result: xr.Dataset, errors: list[OutcomeError]) -> None:
        history = self._padded([error.history.total for error in errors])
        at_peak = _at_peak(history, result["torque"].values)
        steady = [error.steady.total for error in errors]
        result["torque_error"] = labelled("pattern_speed time", history, "torque's error", TORQUE)
        result["peak_torque_error"] = labelled("pattern_speed", at_peak, "its error", TORQUE)
        result["steady_torque_error"] = labelled("pattern_speed", steady, "its error", TORQUE)

        # The least accurate speed decides whether a chosen basis has to grow.
        reports = [(budget, scale or np.inf) for budget, scale in map(OutcomeError.worst, errors)]
        budget, scale = max(reports, key=lambda report: report[0].total.max() / report[1])
        result.attrs |= budget.attributes(scale)

    def _add_linear_until(self, result: xr.Dataset) -> Array:
        """Store when linear theory ends at each speed, and return those times."""
        places = np.linspace(0, self.speeds.size - 1, _CHECKED_SPEEDS).round().astype(int)
        checked = np.unique(np.sort(self.speeds)[places])
        with np.errstate(divide="ignore"):
            rates = 1 / np.array([self._linear_until(speed) for speed in checked])
            until = 1 / np.interp(self.speeds, checked, np.minimum(rates, 1 / self.times[1]))
        text = f"the time at which linear theory ends, interpolated between {checked.size} speeds"
        result["linear_until"] = labelled("pattern_speed", until, text, TIME)
        return until

    def _linear_until(self, speed: float) -> float:
        experiment = _at_speed(self._keeping_kernels, speed)
        response = response_of(experiment, self.times, self.stability, tolerance=None)
        add_validity(response, experiment)
        return float(response["linear_until"])

    @cached_property
    def _keeping_kernels(self) -> Experiment:
        return self.experiment.keeping_kernels(self.times)


def _at_speed(experiment: Experiment, speed: float) -> Experiment:
    (pattern,) = experiment.perturbers.values()
    turning = replace(pattern, pattern_speed=float(speed))  # type: ignore[type-var]
    return replace(experiment, perturbers={"the pattern": turning})


def _torques(runs: list[Experiment], times: Array, grows: bool) -> list[tuple[Array, str]]:
    """Each run's torque until it stops, and why it does."""
    ((harmonic, equations),) = runs[0].equations.items()
    drivers = [run.driver(times, trial=True) for run in runs]
    stimuli = np.array([driver.stimulus(harmonic, slice(None)) for driver in drivers])
    # One convolution will not do if the stimulus starts at the very first step, which has half
    # weight, or if the response grows, as the FFT's round-off from its end would swamp its start.
    if grows or drivers[0].live or stimuli[:, 0].any():
        shared = runs[0].keeping_kernels(times).equations
        evolutions = [replace(run, equations=shared).evolve(times) for run in runs]
        return [(evolution.torque, evolution.driver.stopped) for evolution in evolutions]
    length = fft.next_fast_len(2 * times.size)
    transfer = fft.fft(_unit_reaction(equations, times), length, axis=0)
    spectra = np.einsum("fps,nfs->nfp", transfer, fft.fft(stimuli, length, axis=1))
    torques = torque_of(harmonic, stimuli, fft.ifft(spectra, axis=1)[:, : times.size])
    pairs = zip(torques, drivers, strict=True)
    return [(torque[: driver.count], driver.stopped) for torque, driver in pairs]


def _unit_reaction(equations: Equations, times: Array) -> Array:
    """The reaction (lag, profile, stirred profile) to a unit stimulus at the second step."""
    steps = np.arange(times.size + 1)
    kernel = equations.kernel_at(times[1] * steps)
    count = equations.profile_count
    columns = []
    for unit in np.eye(count, dtype=complex):
        volterra = Volterra(kernel, times[1], equations.feedback)
        columns.append([volterra.advance(unit * (step == 1))[-count:] for step in steps])
    return np.transpose(columns, (1, 2, 0))[1:]


def _at_peak(values: Array, torque: Array) -> Array:
    """For each speed, the value at the time when the torque is largest in size."""
    return values[np.arange(len(values)), np.nanargmax(np.abs(torque), axis=1)]


def _past_linear_theory(until: float, end: float) -> list[Caveat]:
    if until >= end:
        return []
    text = (
        f"Linear theory holds only until about t = {shown(until, TIME, 2)}, and the run goes on "
        f"to {shown(end, TIME, 6)}. The result is still right for a weaker pattern, if you scale "
        "the torque by the square of the amplitude."
    )
    return [Caveat("trapping", text)]
