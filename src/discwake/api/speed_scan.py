"""The torque on one pattern at many pattern speeds, from a single solve."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import fft

from discwake.api.respond import respond
from discwake.data.caveats import Caveat, gathered
from discwake.data.labels import add_warnings, issue_warnings, labelled, stored_warnings
from discwake.data.provenance import with_models
from discwake.errors import DiscwakeWarning, InputError
from discwake.linear.kernel.joining import by_harmonic, systems_of
from discwake.linear.kernel.kernel import Kernel
from discwake.linear.modes.stability import add_stability, assessments
from discwake.linear.response.error_bars import Errors, Outcome, estimate_errors
from discwake.linear.settings import MAX_SCAN_VALUES, PROJECTION, TOLERANCE
from discwake.linear.solver.coupling import Coupling
from discwake.linear.solver.experiment import Experiment, GivenRows
from discwake.models.perturbers.driver import early_stop, torque_of
from discwake.models.perturbers.pattern import Pattern
from discwake.models.softening import Softening
from discwake.numerics.arrays import Array, time_grid
from discwake.numerics.volterra import Volterra
from discwake.parameters.common import END, RECOIL, SELF_GRAVITY, SOFTENING, STEP, THICKNESS
from discwake.parameters.dimensions import FREQUENCY, TIME, TORQUE
from discwake.parameters.kinds import REQUIRED, Many, Number
from discwake.parameters.model import checked
from discwake.parameters.quantities import shown

_SPEEDS = Many(REQUIRED, "The pattern speeds.", of=Number(0, ""), most=MAX_SCAN_VALUES)
# `linear_until` takes as long as a whole scan, so it is found at this many speeds and interpolated.
_CHECKED_SPEEDS = 4


def _resolvent(coupling: Coupling, times: Array) -> Array:
    """The reaction (lag, profile, source) to a unit stimulus at one step after the first."""
    kernel = coupling.kernel_at(times[1] * np.arange(times.size + 1))
    count = coupling.profile_count
    columns, steps = [], range(times.size + 1)
    for unit in np.eye(count, dtype=complex):
        solver = Volterra(kernel, times[1], coupling.feedback)
        columns.append([solver.advance(unit * (step == 1))[-count:] for step in steps])
    return np.transpose(columns, (1, 2, 0))[1:]


def _torques(runs: list[Experiment], times: Array, stable: bool) -> list[tuple[Array, str]]:
    """Each run's torque until it stops, and why it does."""
    drivers = [each.driver(times, trial=True) for each in runs]
    (harmonic,) = runs[0].couplings
    stimuli = np.array([each.stimulus(harmonic, slice(None)) for each in drivers])
    # One convolution will not do if the stimulus starts at the very first step, which has half
    # weight, or if the response grows, as the FFT's round-off from its end would swamp its start.
    if not stable or drivers[0].live or stimuli[:, 0].any():
        shared = runs[0].keeping_kernels(times).couplings
        solved = [replace(each, couplings=shared).evolve(times) for each in runs]
        return [(each.torque, each.driver.stopped) for each in solved]
    length = fft.next_fast_len(2 * times.size)
    transfer = fft.fft(_resolvent(runs[0].first, times), length, axis=0)
    waves = np.einsum("fps,nfs->nfp", transfer, fft.fft(stimuli, length, axis=1))
    torques = torque_of(harmonic, stimuli, fft.ifft(waves, axis=1)[:, : times.size])
    return [(t[: each.count], each.stopped) for t, each in zip(torques, drivers, strict=True)]


def _padded(histories: list[Array], size: int) -> Array:
    return np.array([np.pad(x, (0, size - x.size), constant_values=np.nan) for x in histories])


def _add_errors(result: xr.Dataset, errors: list[Errors]) -> None:
    error = _padded([each.parts.sum(axis=0) for each in errors], result.sizes["time"])
    at_peak = error[np.arange(len(error)), np.nanargmax(np.abs(result["torque"].values), axis=1)]
    steady = [each.steady.sum() for each in errors]
    result["torque_error"] = labelled("pattern_speed time", error, "torque's error", TORQUE)
    result["peak_torque_error"] = labelled("pattern_speed", at_peak, "its error", TORQUE)
    result["steady_torque_error"] = labelled("pattern_speed", steady, "its error", TORQUE)


def _add_validity(result: xr.Dataset, solve: Callable[[float], xr.Dataset]) -> list[list[Caveat]]:
    """Store `linear_until`, and give each speed's warning that the run goes past it."""
    speeds, end = result["pattern_speed"].values, float(result["time"][-1])
    places = np.linspace(0, speeds.size - 1, _CHECKED_SPEEDS).round().astype(int)
    checked = np.unique(np.sort(speeds)[places])
    with warnings.catch_warnings(), np.errstate(divide="ignore"):
        warnings.simplefilter("ignore", DiscwakeWarning)
        rates = 1 / np.array([solve(speed)["linear_until"] for speed in checked])
        until = 1 / np.interp(speeds, checked, np.minimum(rates, 1 / float(result["time"][1])))
    text = f"the time at which linear theory ends, interpolated between {checked.size} speeds"
    result["linear_until"] = labelled("pattern_speed", until, text, TIME)
    text = (
        "Linear theory holds only until about t = {}, and the run goes on to {}. The torque "
        "over the squared amplitude is that of a weaker pattern."
    )
    texts = (text.format(shown(each, TIME, 2), shown(end, TIME, 6)) for each in until)
    return [[Caveat("trapping", why)] * bool(t < end) for why, t in zip(texts, until, strict=True)]


@checked
def scan_pattern_speed(
    kernel: Kernel | Sequence[Kernel],
    pattern: Pattern,
    speeds: Annotated[ArrayLike, FREQUENCY],
    end: float = END,
    step: float = STEP,
    *,
    self_gravity: bool = SELF_GRAVITY,
    softening: float = SOFTENING,
    thickness: float | None = THICKNESS,
    halo: Kernel | Sequence[Kernel] | None = None,
    recoil: float | None = RECOIL,
    harmonics: int | Sequence[int] | None = None,
    projection: str = PROJECTION,
    rows: GivenRows = None,
    stability: Mapping[int, xr.Dataset] | None = None,
    tolerance: float = TOLERANCE,
    errors: bool = True,
    trapping: bool = True,
) -> xr.Dataset:
    """`respond`'s torque at each speed, with its steady value and its value of largest size.

    The disc's reaction to one step of stimulus is solved for once, and convolved with each.
    `errors` and `trapping` add the error bars and `linear_until`. A run that stops early is padded
    with NaN. `warned` is 1 at each speed that has a warning.
    """
    speeds = np.array(_SPEEDS.check_as("speeds", np.ravel(speeds).tolist()))
    times = time_grid(end, step)
    apart = systems_of(kernel, Softening.of(softening, thickness), halo, recoil)
    system, *others = by_harmonic(apart, pattern, harmonics, recoil)
    if others:
        raise InputError("a scan of pattern speeds takes one harmonic")
    base = Experiment.assemble([system], pattern, self_gravity, projection, rows)
    pattern = pattern.in_potential(base.potential, [system.harmonic])
    assessed = assessments(apart, stability) if self_gravity else {}
    result = xr.Dataset(attrs={"amplitude": pattern.strength, "harmonic": system.harmonic})
    add_stability(result, assessed)
    add_warnings(result, system.caveats)
    stable, everywhere = bool(result.attrs["stable"]), bool(stored_warnings(result))
    patterns = [replace(pattern, pattern_speed=float(speed)) for speed in speeds]
    driver = replace(base, perturbers={"the pattern": patterns[0]}).driver(times)

    def solve(experiment: Experiment, grid: Array) -> tuple[list[Outcome], list[str]]:
        runs = [replace(experiment, perturbers={"the pattern": each}) for each in patterns]
        torques, stops = zip(*_torques(runs, grid, stable), strict=True)
        steady = [each.steady_torques().sum() if stable else np.nan for each in runs]
        return [Outcome(t[:, None], s) for t, s in zip(torques, steady, strict=True)], [*stops]

    best, stops = solve(base, times)
    torque = _padded([each.signal[:, 0] for each in best], times.size)
    if not np.isfinite(torque[:, 0]).all():
        raise InputError("the pattern's amplitude is too large to compute with")
    peak = torque[np.arange(speeds.size), np.nanargmax(np.abs(torque), axis=1)]
    steady = [each.steady for each in best]
    result["torque"] = labelled("pattern_speed time", torque, "torque", TORQUE)
    result["steady_torque"] = labelled("pattern_speed", steady, "steady torque", TORQUE)
    result["peak_torque"] = labelled("pattern_speed", peak, "torque of largest size", TORQUE)
    result["pattern_speed"] = labelled("pattern_speed", speeds, "pattern speed", FREQUENCY)
    result["time"] = labelled("time", times, "time", TIME)

    caveats = [early_stop(each) for each in stops]
    if errors and system.has_errors:
        found = estimate_errors(base, driver, best, lambda *on: solve(*on)[0], abs(speeds).max())
        _add_errors(result, found)
        for own, each in zip(caveats, found, strict=True):
            own += each.warnings("the torque", base, tolerance)
    if trapping:
        response_at = partial(
            respond,
            kernel,
            end=end,
            step=step,
            self_gravity=self_gravity,
            softening=softening,
            thickness=thickness,
            halo=halo,
            recoil=recoil,
            harmonics=harmonics,
            projection=projection,
            rows=base.rows,
            stability=assessed,
            errors=False,
        )
        late = _add_validity(result, lambda at: response_at(replace(pattern, pattern_speed=at)))
        caveats = [own + more for own, more in zip(caveats, late, strict=True)]
    warned = np.array([everywhere or bool(each) for each in caveats], "i1")
    result["warned"] = labelled("pattern_speed", warned, "1 if it has a warning")
    add_warnings(
        result, gathered(["pattern_speed"], zip(speeds, caveats, strict=True), [FREQUENCY])
    )
    issue_warnings(result)
    return with_models(result, **system.models, perturbers=base.perturbers)
