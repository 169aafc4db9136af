"""What the errors of a galaxy's data do to its modes.

They are not small: modes vanish, appear and swap places. So each draw gets a search of its own. The
result has the share of the draws that are unstable, and the quantiles of their fastest modes. Each
mode of the best model is followed into the draws by the overlap of its shape.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from discwake.data.labels import add_warnings, labelled, stored_warnings
from discwake.linear.coupling import CoupledChannels
from discwake.linear.draws import WITHOUT_DATA, add_source, solved_draws
from discwake.linear.errors import sources_of_error
from discwake.linear.kernel.memory import remembered
from discwake.linear.modes.dispersion import Dispersion
from discwake.linear.modes.search import listed_modes
from discwake.linear.modes.words import kind_of
from discwake.linear.problem import Problem
from discwake.models.draws import Draw
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import FREQUENCY, LENGTH

_QUANTILES = [0.16, 0.5, 0.84]
# The verdict is undecided if over this share of the draws disagree with it.
_MOST_DISSENT = 0.25
# Two modes are the same one if their shapes overlap by this much.
_LEAST_OVERLAP = 0.5
# Slow modes are many, and costly to find. So if the best model has a fast one, a draw is first
# searched only down to this share of its rate. That pays if it is this many times the slowest rate.
_FIRST_FLOOR = 0.25
_WORTH_TRYING = 10


def add_draws(result: xr.Dataset, problem: Problem, count: int) -> None:
    """Search this many draws of the galaxy's data, if it has any, and store what they give."""
    if not problem.galaxy.has_data:
        _add_resamplings(result, problem, count)
        return
    if not count:
        result.attrs["error_scope"] = WITHOUT_DATA
        return
    notes, searches = _searches(result, problem, count)
    add_warnings(result, stored_warnings(notes))
    if searches:
        draws, found = zip(*searches, strict=True)
        _add_fastest_modes(result, found, bool(problem.galaxy.discs))
        _add_errors(result, found)
        _add_shares_of_inputs(result, draws)
    _judge(result, count)


def _searches(
    result: xr.Dataset, problem: Problem, count: int
) -> tuple[xr.Dataset, list[tuple[Draw, xr.Dataset]]]:
    """Any warnings, and each draw with its growing modes. They are kept for a second call."""
    slowest = result.attrs["min_growth_rate"]
    fastest = result["growth_rate"].values.max(initial=0)
    first_floor = _FIRST_FLOOR * fastest
    notes = xr.Dataset()

    def search(drawn: Problem) -> xr.Dataset:
        if first_floor > _WORTH_TRYING * slowest:
            modes = _growing_modes(drawn.unperturbed, first_floor)
            if modes.sizes["mode"]:
                return modes
        return _growing_modes(drawn.unperturbed, slowest)

    galaxy = problem.galaxy
    models = result.attrs["models"], galaxy.attributes, galaxy.recoil, galaxy.rigid
    return remembered(
        galaxy.stars,
        "draws",
        lambda: (notes, solved_draws(notes, problem, count, search)),
        depends_on=(models, problem.discretisations, problem.harmonics, count, slowest),
    )


def _growing_modes(harmonics: Sequence[CoupledChannels], slowest: float) -> xr.Dataset:
    parts = []
    for coupled in harmonics:
        dispersion = Dispersion(coupled)
        roots, _ = dispersion.growing_roots(slowest, check_all=False)
        parts.append(listed_modes(coupled, roots, [dispersion.projections(root) for root in roots]))
    modes = xr.concat(parts, "mode", data_vars="minimal", coords="minimal", join="outer")
    return modes.isel(mode=np.argsort(-modes["growth_rate"].values))


def _add_resamplings(result: xr.Dataset, problem: Problem, count: int) -> None:
    """A snapshot's resamplings are draws too. Its error bars and its verdict hold them already."""
    harmonics = problem.unperturbed
    if not (count and any(coupled.first.kernel.resampling_count for coupled in harmonics)):
        return
    (source,) = (source for source in sources_of_error(harmonics) if source.name == "sampling")
    slowest = result.attrs["min_growth_rate"]
    resampled = ([change(coupled) for coupled in harmonics] for _, change in source.comparisons)
    found = [_growing_modes(changed, slowest) for changed in resampled]
    _add_fastest_modes(result, found, has_disc=True)


def _add_fastest_modes(result: xr.Dataset, found: Sequence[xr.Dataset], has_disc: bool) -> None:
    """A stable draw has the growth rate 0, and no pattern speed."""
    growth = np.array([modes["growth_rate"].values.max(initial=0.0) for modes in found])
    speed = np.array([np.append(modes["pattern_speed"], np.nan)[0] for modes in found])
    radii = [np.append(modes["resonance_radius"].sel(m1=0), np.nan)[0] for modes in found]
    kinds = [
        kind_of(modes.isel(mode=0), has_disc) if modes.sizes["mode"] else "" for modes in found
    ]
    result["draw_growth_rate"] = labelled("draw", growth, "fastest growth in each draw", FREQUENCY)
    result["draw_pattern_speed"] = labelled("draw", speed, "its pattern speed", FREQUENCY)
    result["draw_corotation"] = labelled("draw", radii, "its radius of corotation", LENGTH)
    result["draw_kind"] = labelled("draw", kinds, "what kind of mode it is")
    result["unstable_fraction"] = labelled((), np.mean(growth > 0), "share of unstable draws")
    result.coords["quantile"] = labelled("quantile", _QUANTILES, "quantile")
    for name, values in ("growth_rate", growth), ("pattern_speed", speed[growth > 0]):
        # Each of n draws stands for the share 1 / n of the chances, and lies in the middle of that.
        quantiles = np.quantile(values, _QUANTILES, method="hazen") if values.size else [np.nan] * 3
        text = f"{name.replace('_', ' ')} of the fastest mode, over the draws"
        result[f"{name}_quantiles"] = labelled("quantile", quantiles, text, FREQUENCY)


def _add_errors(result: xr.Dataset, found: Sequence[xr.Dataset]) -> None:
    """Add the source "data", which is the rms change of each growing mode."""
    if "error_parts" not in result:
        return
    count = result.sizes["mode"]
    changes = np.array([[_change(result, n, modes) for modes in found] for n in range(count)])
    changes = changes.reshape(count, len(found), 2)
    is_followed = np.isfinite(changes[..., 1])
    of_growth = np.sqrt(np.mean(changes[..., 0] ** 2, axis=1))
    squares = np.nansum(changes[..., 1] ** 2, axis=1)
    of_speed = np.sqrt(squares / np.maximum(is_followed.sum(axis=1), 1))

    result["growth_rate_error"].values += of_growth
    result["pattern_speed_error"].values += of_speed
    add_source(result, of_growth, size=result["growth_rate"].values.max(initial=0))


def _change(result: xr.Dataset, number: int, drawn: xr.Dataset) -> tuple[float, float]:
    """How far a mode's growth rate and its pattern speed move in a draw.

    If it is not found there, it has lost all of its growth, and its speed is not known.
    """
    mode = result.isel(mode=number)
    growth = float(mode["growth_rate"])
    alike = drawn.isel(mode=drawn["mode_harmonic"].values == int(mode["mode_harmonic"]))
    overlaps = [_overlap(mode, alike.isel(mode=n)) for n in range(alike.sizes["mode"])]
    if max(overlaps, default=0) < _LEAST_OVERLAP:
        return growth, np.nan
    same = alike.isel(mode=int(np.argmax(overlaps)))
    return float(same["growth_rate"]) - growth, float(same["pattern_speed"] - mode["pattern_speed"])


def _overlap(first: xr.Dataset, second: xr.Dataset) -> float:
    """The mutual energy of two modes, over the geometric mean of their own energies."""
    radius = first["radius"].values
    area = radius * np.gradient(radius)

    def on_radii(mode: xr.Dataset, name: str) -> Array:
        return np.interp(radius, mode["radius"].values, mode[name].values)

    def energy(one: xr.Dataset, other: xr.Dataset) -> float:
        return abs(np.vdot(on_radii(one, "mode_density"), area * on_radii(other, "mode_potential")))

    return energy(first, second) / np.sqrt(energy(first, first) * energy(second, second))


def _add_shares_of_inputs(result: xr.Dataset, draws: Sequence[Draw]) -> None:
    """The share of the variance of the growth rate that a straight line in each input explains.

    A table is too many numbers for that. The tables are given all that the other inputs leave.
    """
    growth = result["draw_growth_rate"].values
    names = [name for name in draws[0].deviates if all(name in draw.deviates for draw in draws)]
    freedom = len(draws) - len(names) - 1
    if not growth.std() or freedom < 1:
        return
    deviates = np.array([[1, *(draw.deviates[name] for name in names)] for draw in draws])
    slopes = np.linalg.lstsq(deviates, growth)[0]
    variances = list((slopes * deviates.std(axis=0))[1:] ** 2)
    if draws[0].tables:
        names.append(" and ".join(draws[0].tables))
        variances.append(np.sum((growth - deviates @ slopes) ** 2) / freedom)
    result.coords["input"] = labelled("input", names, "uncertain input")
    text = "its share of the variance of the growth rate"
    result["variance_share"] = labelled("input", np.array(variances) / sum(variances), text)


def _judge(result: xr.Dataset, count: int) -> None:
    """A verdict stands only if most draws agree with it. One that makes no galaxy does not."""
    stability = result.attrs["stability"]
    is_unstable = result["draw_growth_rate"].values > 0 if "draw" in result.dims else np.zeros(0)
    agreeing = np.sum(is_unstable == (stability == "unstable"))
    if stability == "undecided" or agreeing >= (1 - _MOST_DISSENT) * count:
        return
    text = f"The best model is {stability}, but the data allow either answer."
    result.attrs |= {"stability": "undecided", "undecided_by": "data", "stable": 0}
    result.attrs["verdict"] = f"{text} {result.attrs['verdict']}".strip()
