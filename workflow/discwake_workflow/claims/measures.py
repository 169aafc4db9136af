"""One measurement for each kind of statement, with the verdict that follows from it."""

from collections.abc import Iterable
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from discwake.data.fields import load, mismatch
from discwake.data.labels import stored_parameters

AGREEMENT = 0.1
# A steady torque below this share of the transient's peak is no steady torque to speak of.
VANISHING = 0.02
TOO_NOISY = 0.25
COMPARED_RADIUS = 15.0


class Verdict(StrEnum):
    """What a measurement says of a statement."""

    HOLDS = "holds"
    FAILS = "does not hold"
    PARTLY = "holds in part"
    UNDECIDED = "cannot tell"
    UNTESTED = "not tested"

    @classmethod
    def of(cls, true: Any) -> "Verdict":
        return cls.HOLDS if true else cls.FAILS

    @classmethod
    def overall(cls, verdicts: Iterable["Verdict"]) -> "Verdict":
        """The verdict on a statement that was measured several times."""
        tested = set(verdicts) - {cls.UNTESTED}
        if len(tested) < 2:
            return tested.pop() if tested else cls.UNTESTED
        return cls.PARTLY if cls.HOLDS in tested else cls.FAILS


class Finding(NamedTuple):
    """A measurement in words, and its verdict."""

    measured: str
    verdict: Verdict


def _differ_only_in(key: str, first: xr.Dataset, second: xr.Dataset) -> Finding | None:
    """None if two results make a fair comparison of `key`, and else why they do not."""
    one = stored_parameters(first)
    other = stored_parameters(second)
    physics = ("disc", "basis", "perturbers", "harmonics", "self_gravity", "softening")
    differing = [name for name in physics if one.get(name) != other.get(name)]
    if key == "self_gravity":  # softening does nothing to test particles
        differing = [name for name in differing if name != "softening"]
    if differing == [key]:
        return None
    actually = f"differ in {', '.join(differing)}" if differing else "are the same"
    return Finding(f"they should differ in {key} alone, but {actually}", Verdict.UNTESTED)


def _per_amplitude(torque: Any, result: xr.Dataset) -> float:
    return float(torque) / (result.attrs.get("amplitude") or 1) ** 2


def _lacks_steady_torque(*responses: xr.Dataset) -> Finding | None:
    """None if each response has a steady torque to speak of, and else why one has not."""
    for response in responses:
        steady = float(response.steady_torque)
        peak = float(np.abs(response.torque).max())
        if not np.isfinite(steady) or peak == 0:
            return Finding("the disc is unstable, or the perturber not steady", Verdict.UNTESTED)
        if abs(steady) < VANISHING * peak:
            share = f"the steady torque is {abs(steady) / peak:.1%} of the transient's peak"
            return Finding(f"{share}: next to none is left", Verdict.FAILS)
    return None


def bases_agree(first: xr.Dataset, second: xr.Dataset, field: str) -> Finding:
    """Whether two bases give the same potential or density, at six times across the run."""
    if unfair := _differ_only_in("basis", first, second):
        return unfair
    end = min(float(first.time[-1]), float(second.time[-1]))
    one = load(first)
    other = load(second)
    values = [mismatch(one, other, field, end * step / 6, COMPARED_RADIUS) for step in range(1, 7)]
    measured = f"{field} differs by {min(values):.1%} to {max(values):.1%}, up to t = {end:g}"
    return Finding(measured, Verdict.overall(Verdict.of(value <= AGREEMENT) for value in values))


def settles(response: xr.Dataset) -> Finding:
    """Whether the torque stays near its steady value over the last fifth of the run."""
    if lacking := _lacks_steady_torque(response):
        return lacking
    steady = float(response.steady_torque)
    start = 0.8 * float(response.time[-1])
    distance = float(np.abs(response.torque.sel(time=slice(start, None)) / steady - 1).max())
    value = _per_amplitude(steady, response)
    measured = f"within {distance:.1%} of the steady {value:.4g} after t = {start:g}"
    return Finding(measured, Verdict.of(distance <= AGREEMENT))


def _ratio(first: xr.Dataset, second: xr.Dataset) -> tuple[float, str]:
    """The ratio of two steady torques, as a number and as a written division."""
    top = _per_amplitude(first.steady_torque, first)
    bottom = _per_amplitude(second.steady_torque, second)
    return top / bottom, f"{top:.4g} / {bottom:.4g} = {top / bottom:.2f}"


def colder_pulls_harder(first: xr.Dataset, second: xr.Dataset) -> Finding:
    """Whether the disc with the lower dispersion exerts the larger steady torque."""
    if problem := _differ_only_in("disc", first, second) or _lacks_steady_torque(first, second):
        return problem
    one = stored_parameters(first)["disc"].get("dispersion")
    other = stored_parameters(second)["disc"].get("dispersion")
    if one is None or other is None or one == other:
        return Finding("the discs do not differ in `dispersion`", Verdict.UNTESTED)
    ratio, text = _ratio(first, second) if one < other else _ratio(second, first)
    return Finding(f"colder / warmer: {text}", Verdict.of(ratio > 1))


def self_gravity_doubles(first: xr.Dataset, second: xr.Dataset) -> Finding:
    """Whether self-gravity multiplies the steady torque by between 1.5 and 2.5."""
    unfair = _differ_only_in("self_gravity", first, second)
    if problem := unfair or _lacks_steady_torque(first, second):
        return problem
    first_has_it = stored_parameters(first)["self_gravity"]
    ratio, text = _ratio(first, second) if first_has_it else _ratio(second, first)
    return Finding(f"with / without: {text}", Verdict.of(1.5 <= ratio <= 2.5))


def _on_common_times(response: xr.Dataset, ensemble: xr.Dataset) -> tuple[Any, Any, Any]:
    """The times that both reach, the linear torque, and that of each realisation."""
    time = ensemble.time.values[ensemble.time.values <= float(response.time[-1]) * (1 + 1e-9)]
    runs = ensemble.torque.transpose("realisation", "time").values[:, : time.size]
    return time, np.interp(time, response.time, response.torque), runs


def nbody_agrees(response: xr.Dataset, ensemble: xr.Dataset) -> Finding:
    """Whether the mean N-body torque follows the linear one, given the scatter of the runs."""
    _, linear, runs = _on_common_times(response, ensemble)
    peak = np.abs(linear).max()
    if peak == 0:
        return Finding("there is no torque", Verdict.UNTESTED)
    distance = np.sqrt(np.mean((runs.mean(axis=0) - linear) ** 2)) / peak
    measured = f"{distance:.1%} apart"
    if len(runs) < 2:
        verdict = Verdict.HOLDS if distance <= AGREEMENT else Verdict.UNDECIDED
        return Finding(f"{measured}; one run gives no scatter", verdict)
    noise = np.sqrt(np.mean(runs.var(axis=0, ddof=1)) / len(runs)) / peak
    measured += f"; the mean of {len(runs)} runs has a standard error of {noise:.1%}"
    if distance > max(AGREEMENT, 2 * noise):
        return Finding(measured, Verdict.FAILS)
    return Finding(measured, Verdict.UNDECIDED if noise > TOO_NOISY else Verdict.HOLDS)


def trapped_share(ensemble: xr.Dataset, low: float, high: float) -> Finding:
    """Whether the fraction of the mass that is trapped lies between `low` and `high`."""
    counted = float(ensemble.trapped_fraction.mean())
    control = float(ensemble.trapped_fraction_unperturbed.mean())
    if not np.isfinite(counted):
        return Finding("trapping is counted only under a single pattern", Verdict.UNTESTED)
    measured = f"{counted:.2%} count as trapped by t = {float(ensemble.time[-1]):g}"
    measured += f", and {control:.2%} with no perturber"
    return Finding(measured, Verdict.of(low <= counted <= high))


def trapping_raises_torque(response: xr.Dataset, ensemble: xr.Dataset) -> Finding:
    """Whether the N-body torque exceeds the linear one over the second half of the run."""
    time, linear, runs = _on_common_times(response, ensemble)
    late = time >= time[-1] / 2
    if linear[late].mean() == 0:
        return Finding("there is no torque", Verdict.UNTESTED)
    ratios = runs[:, late].mean(axis=1) / linear[late].mean()
    error = ratios.std(ddof=1) / np.sqrt(len(ratios)) if len(ratios) > 1 else np.inf
    spread = f" ± {error:.2f}" if np.isfinite(error) else ""
    measured = f"N-body / linear after t = {time[-1] / 2:g}: {ratios.mean():.2f}{spread}"
    if abs(ratios.mean() - 1) < 2 * error:
        return Finding(measured, Verdict.UNDECIDED)
    return Finding(measured, Verdict.of(ratios.mean() > 1))
