"""A mode search or a response, repeated over the values of some of its parameters."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from itertools import product
from os import PathLike
from typing import Any

import xarray as xr

from discwake.analysis.sample import as_sample, galaxy_name, sample_row, search_or_failure
from discwake.analysis.scan_points import response_summary, search_summary, with_followed
from discwake.data.labels import issue_warnings, labelled
from discwake.data.provenance import stamped
from discwake.data.scans import Axis, stack
from discwake.data.storage import in_model_form
from discwake.errors import DiscwakeWarning, InputError
from discwake.linear.settings import MAX_SCAN_VALUES
from discwake.numerics.progress import Progress
from discwake.parameters.dimensions import UNDECLARED, Dimension
from discwake.parameters.kinds import REQUIRED, Many, Number
from discwake.parameters.quantities import QUANTITIES, in_force, in_model_units, is_quantity


def scan(
    function: Callable[..., xr.Dataset],
    dimensions: Mapping[str, Dimension] | None = None,
    progress: Progress | None = None,
    /,
    **values: Iterable[Any],
) -> xr.Dataset:
    """Repeat a mode search or a response over the values of one keyword, or a grid of several.

    Each keyword becomes a dimension of the result, which `plot_scan` draws. Of a search it keeps
    the modes' frequencies and the verdict, and of a response the torque, each with its error.
    Points with fewer modes, or shorter runs, are padded with NaN. `warned` is 1 at each point that
    has a warning, and the warnings of all the points are raised together at the end.

    If the values are paths, the result is a sample, with one row for each galaxy's search. A galaxy
    that fails gets the `stability` "failed", with the reason as its `verdict`.

    Parameters
    ----------
    function
        Takes one value for each keyword, and returns the result of `find_modes`, `respond` or
        `scan_pattern_speed`.
    dimensions
        The physical dimension of any keyword whose values are bare numbers, by which plots label
        it. This argument and the next are given by place, so that a keyword may have any name.
    progress
        Is called after each point with the share of the work that is done.
    **values
        The numbers that each keyword takes. Quantities are handed to the function as they are, and
        the result holds them in the model's units.

    Examples
    --------
    >>> import discwake as dw
    >>> disc = dw.MestelDisc(7**-0.5, 1.0, dw.Taper(1, 4), dw.Taper(11.5, 5))
    >>> basis = dw.CluttonBrockBasis(size=32, scale=2)
    >>> result = dw.scan(
    ...     lambda softening: dw.find_modes(disc, softening, basis=basis), softening=[0, 0.1]
    ... )
    >>> result.growth_rate.isel(mode=0).values.round(2)
    array([0.13, 0.09])
    """
    if not (callable(function) and values):
        raise InputError("give a function and its values, as in dw.scan(search, q=[1.2, 1.5])")
    grid = {key: _listed(key, given) for key, given in values.items()}
    (key, first), *others = grid.items()
    if first and not others and all(isinstance(value, str | PathLike) for value in first):
        return _over_files(function, key, first, progress)
    _axes(grid, dimensions or {})  # which refuses bad values before any work is done
    places = list(product(*grid.values()))
    if len(places) > MAX_SCAN_VALUES:
        raise InputError(
            f"that makes {len(places):,} points, over the limit of {MAX_SCAN_VALUES:,}"
        )

    points = []
    for place in places:
        points.append(_summary(quietly(function, **dict(zip(grid, place, strict=True)))))
        if progress:
            progress(len(points) / len(places))
    with in_force(points[0].attrs.get("units")):
        result = joined(points, _axes(grid, dimensions or {}))
    issue_warnings(result)
    return result


def _over_files(
    function: Callable[..., xr.Dataset], key: str, files: list[Any], progress: Progress | None
) -> xr.Dataset:
    rows = []
    for file in files:
        rows.append(sample_row(search_or_failure(partial(quietly, function, **{key: file}))))
        if progress:
            progress(len(rows) / len(files))
    sample = as_sample([galaxy_name(file) for file in files], rows)
    issue_warnings(sample)
    return sample


def quietly(function: Callable[..., Any], /, *positional: Any, **named: Any) -> Any:
    """Call a function without raising its warnings, which its result holds too."""
    with warnings.catch_warnings(action="ignore", category=DiscwakeWarning):
        result = function(*positional, **named)
    return in_model_form(result) if isinstance(result, xr.Dataset) else result


def dimension_of(values: Iterable[Any]) -> Dimension:
    """The physical dimension of the first quantity among some values, if there is one."""
    quantity = next(filter(is_quantity, values), None)
    if quantity is None:
        return UNDECLARED
    for dimension, *_ in QUANTITIES.values():
        with suppress(InputError):
            in_model_units(quantity, dimension)
            return dimension
    raise InputError(f"values in the unit `{quantity.unit}` are not understood; give plain numbers")


def joined(points: list[xr.Dataset], axes: list[Axis]) -> xr.Dataset:
    """A scan, from the summaries of its points. They come with the last key changing fastest."""
    if len({"growth_rate" in point for point in points}) > 1:
        raise InputError("the function must return searches only, or responses only")
    has_speeds = "pattern_speed" in points[0].dims
    if "torque" in points[0] and (len(axes) > 1 or has_speeds):
        points = [_with_verdict(point) for point in points]
    result = with_followed(stack(points, axes))
    if has_speeds:
        result.attrs["key"] = [*(axis.key for axis in axes), "pattern_speed"]
    amplitude, *others = {point.attrs.get("amplitude") for point in points}
    if amplitude is not None and not others:
        result.attrs["amplitude"] = amplitude
    result.attrs = stamped(result.attrs)
    return result


def _listed(key: str, values: Any) -> list[Any]:
    if (
        isinstance(values, str)
        or not isinstance(values, Iterable)
        or not getattr(values, "ndim", 1)
    ):
        raise InputError(f"{key}: must be a list of the values to try")
    return list(values.values if isinstance(values, xr.DataArray) else values)


def _axes(grid: dict[str, list[Any]], dimensions: Mapping[str, Dimension]) -> list[Axis]:
    """Each keyword, with its values in the units that are in force."""
    axes = []
    for key, values in grid.items():
        dimension = dimensions.get(key) or dimension_of(values)
        numbers = Many(REQUIRED, "", of=Number(0, "", dimension)).check_as(key, values)
        if len(set(numbers)) < len(numbers):
            raise InputError(f"{key}: holds a value twice; remove one")
        axes.append(Axis(key, list(numbers), dimension))
    return axes


def _summary(result: Any) -> xr.Dataset:
    if isinstance(result, xr.Dataset):
        if "peak_torque" in result:  # it has been summarised, as a scan of pattern speeds has
            return result
        if "steady_torque" in result:
            return response_summary(result)
        if "converged" in result and "basis_size" in result.attrs:
            return search_summary(result)
    raise InputError(
        "the function must return the result of `find_modes`, `respond` or `scan_pattern_speed`"
    )


def _with_verdict(point: xr.Dataset) -> xr.Dataset:
    """A map shows where the disc is unstable, since it has no steady torque there."""
    if "stability" not in point.attrs:
        return point
    verdict = xr.DataArray(labelled((), point.attrs["stability"], "the disc's stability"))
    return point.assign(stability=verdict.broadcast_like(point["steady_torque"]))
