"""What the errors of a galaxy's data do to its modes.

They are not small: modes vanish, appear and swap places. So each draw gets a search of its own. The
result has the share of the draws that are unstable, and the quantiles of their fastest modes. Each
mode of the best model is followed into the draws by the overlap of its shape.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, labelled
from discwake.errors import InputError
from discwake.linear.coupling import CoupledChannels
from discwake.linear.draws import drawn_problems, has_data
from discwake.linear.errors import sources_of_error
from discwake.linear.kernel.memory import remembered
from discwake.linear.modes.dispersion import Dispersion
from discwake.linear.modes.search import listed_modes
from discwake.linear.modes.words import kind_of
from discwake.linear.problem import Problem
from discwake.models.draws import Draw
from discwake.numerics.arrays import Array
from discwake.numerics.threads import in_order
from discwake.parameters.dimensions import FREQUENCY, LENGTH

USUAL_DRAWS = 16
_QUANTILES = [0.16, 0.5, 0.84]
# The verdict is undecided if over this share of the draws disagree with it.
_MOST_DISSENT = 0.25
# Two modes are the same one if their shapes overlap by this much.
_LEAST_OVERLAP = 0.5


class _Search(NamedTuple):
    """The growing modes of one draw, fastest first. They are None if no galaxy has that draw."""

    draw: Draw
    modes: xr.Dataset | None
    failure: str = ""


def add_draws(result: xr.Dataset, problem: Problem, count: int) -> None:
    """Search this many draws of the galaxy's data, if it has any, and store what they give."""
    slowest = result.attrs["min_growth_rate"]
    if not (count and has_data(problem.galaxy)):
        _add_resamplings(result, problem, count)
        return
    tasks = (partial(_search, slowest, *drawn) for drawn in drawn_problems(problem, count))
    depends_on = result.attrs["models"], problem.discretisations, problem.degrees, problem.harmonics
    searches = remembered(
        problem.galaxy.stars,
        "draws",
        lambda: list(in_order(tasks)),
        depends_on=(depends_on, problem.galaxy.attributes, problem.galaxy.recoil, count, slowest),
    )
    found = [search.modes for search in searches if search.modes is not None]
    _warn_of_failures(result, searches)
    if found:
        _add_fastest_modes(result, found, bool(problem.galaxy.discs))
        _add_errors(result, found)
        _add_shares_of_inputs(result, [s.draw for s in searches if s.modes is not None])
    _judge(result, len(searches))


def _search(slowest: float, draw: Draw, make_problem: Callable[[], Problem]) -> _Search:
    try:
        return _Search(draw, _growing_modes(make_problem().unperturbed, slowest))
    except InputError as error:
        return _Search(draw, None, str(error))


def _growing_modes(harmonics: Sequence[CoupledChannels], slowest: float) -> xr.Dataset:
    parts = []
    for coupled in harmonics:
        dispersion = Dispersion(coupled)
        roots, _ = dispersion.growing_roots(slowest)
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


def _warn_of_failures(result: xr.Dataset, searches: list[_Search]) -> None:
    failures = [search.failure for search in searches if search.modes is None]
    if failures:
        text = f"{len(failures)} of the {len(searches)} draws make no galaxy, and are left out"
        add_warnings(result, [Caveat("adjusted", f"{text}: {failures[0]}.")])


def _add_fastest_modes(result: xr.Dataset, found: list[xr.Dataset], has_disc: bool) -> None:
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


def _add_errors(result: xr.Dataset, found: list[xr.Dataset]) -> None:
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

    parts = result["error_parts"]
    sources = [*parts["source"].values, "data"]
    del result["error_parts"], result["source"]
    result.coords["source"] = "source", sources, parts["source"].attrs
    result["error_parts"] = parts.dims, np.vstack([parts.values, of_growth]), parts.attrs
    result["growth_rate_error"].values += of_growth
    result["pattern_speed_error"].values += of_speed
    if count and result["growth_rate"][0] > 0:
        attrs = result.attrs
        attrs.setdefault("calculation_error", attrs["relative_error"])
        attrs.setdefault("largest_calculation_error", attrs["largest_error"])
        relative = float(result["growth_rate_error"][0] / result["growth_rate"][0])
        if relative > attrs["relative_error"]:
            largest = sources[result["error_parts"].values[:, 0].argmax()]
            attrs |= {"relative_error": relative, "largest_error": str(largest)}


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


def _add_shares_of_inputs(result: xr.Dataset, draws: list[Draw]) -> None:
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
