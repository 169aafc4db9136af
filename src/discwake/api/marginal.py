"""The edge of stability: the value of a parameter x at which the last mode stops growing.

No search sees growth below its floor, and none can tell slower growth than its error from an
artefact. So the value at which modes are no longer found lies on the unstable side of the edge.
Instead, x is taken as a parabola in the growth rate, through three searches near the edge,

    x(gamma) = x_marginal + a gamma + b gamma^2.

That suits a turning mode, whose growth passes through zero in proportion to x - x_marginal, and an
axisymmetric one, whose growth falls as the square root of that.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.polynomial import Polynomial

from discwake.analysis.scan_points import search_summary
from discwake.api.scan import dimension_of, joined, quietly
from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, issue_warnings, labelled, stored_warnings
from discwake.data.scans import Axis
from discwake.errors import InputError
from discwake.linear.settings import TOLERANCE
from discwake.parameters.dimensions import FREQUENCY, Dimension
from discwake.parameters.kinds import REQUIRED, Number
from discwake.parameters.model import checked
from discwake.parameters.quantities import in_force, shown

# The numbers below were tuned on Zang's disc, in bases of 12 to 64 functions and with floors up to
# half of its growth rate.

# This is the most searches that are made to find one edge.
_MAX_SEARCHES = 12
# A mode is believed if it grows this many times faster than its error.
_BELIEVED = 2.0
# The nearest search aims at the first multiple of the slowest growth that would be believed, and is
# near enough within twice that. It goes on to the second if extrapolation is the larger error.
_AIM = 1.5
_CLOSE_AIM = 1.1
# Growth rates of the parabola's points differ by this factor, or noise would set its curvature.
_APART = 1.2
# No two searches are closer than this share of the bracket.
_FINEST = 1 / 500
# Near the edge every growth rate has a large relative error, which the edge's own error holds.
_HELD_BY_THE_ERROR = "accuracy", "artefacts"


class _Point(NamedTuple):
    """The fastest mode that is believed at one value. If there is none, `growth` is zero."""

    value: float
    growth: float
    error: float
    floor: float
    has_roots: bool

    @classmethod
    def of(cls, value: float, search: xr.Dataset) -> "_Point":
        floor = search.attrs["min_growth_rate"]
        errors = search["growth_rate_error"]
        if "data" in search.get("source", ()):  # the edge is that of the best model
            errors = errors - search["error_parts"].sel(source="data")
        modes = zip(search["growth_rate"].values, errors.values, strict=True)
        roots = [(growth, error) for growth, error in modes if growth > floor]
        believed = ((growth, error) for growth, error in roots if growth > _BELIEVED * error)
        growth, error = max(believed, default=(0.0, 0.0))
        return cls(value, growth, error, floor, bool(roots))

    @property
    def slowest(self) -> float:
        """The slowest growth that would be seen and believed near this value."""
        return max(self.floor, _BELIEVED * self.error)


class _Approach:
    """The points nearest the edge. `points` run from an unstable one to one where nothing grows."""

    def __init__(self, points: list[_Point]) -> None:
        last = max(index for index, point in enumerate(points) if point.growth)
        self.nearest = points[last]
        self.beyond = points[last + 1]
        #: Up to three points, ever further from the edge and ever faster in their growth.
        self.fitted = [self.nearest]
        for point in reversed(points[:last]):
            if len(self.fitted) < 3 and point.growth > _APART * self.fitted[-1].growth:
                self.fitted.append(point)

    def value_at(self, growth: float, degree: int = 2) -> float:
        """x(gamma), from a polynomial through the nearest points."""
        points = self.fitted[: degree + 1]
        rates = [point.growth for point in points]
        values = [point.value for point in points]
        return float(Polynomial.fit(rates, values, len(points) - 1)(growth))

    def lies_in_the_gap(self, value: float) -> bool:
        """Whether a value lies between the last point with growth and the first without."""
        return (value - self.nearest.value) * (value - self.beyond.value) < 0

    @property
    def edge(self) -> float:
        """Where the parabola reaches zero growth, or else the line, if the parabola turns back."""
        parabola = self.value_at(0)
        line = self.value_at(0, degree=1)
        start = self.nearest.value
        return parabola if (parabola - start) * (line - start) > 0 else line

    @property
    def error_of_growth(self) -> float:
        """The error that the edge takes from that of the nearest growth rate."""
        first, second = self.fitted[:2]
        slope = (second.value - first.value) / (second.growth - first.growth)
        return first.error * max(abs(slope), abs(first.value - self.edge) / first.growth)

    @property
    def error_of_extrapolation(self) -> float:
        """How far the edge moves without the furthest of the fitted points."""
        error = abs(self.value_at(0) - self.value_at(0, len(self.fitted) - 2))
        # A mode that is missing where it should be well above the floor has ended abruptly.
        surely_seen = self.value_at(min(2 * _AIM * self.beyond.floor, self.nearest.growth))
        missed = not self.beyond.has_roots and not self.lies_in_the_gap(surely_seen)
        abrupt = missed and self.nearest.growth > 2 * _AIM * self.beyond.floor
        return max(error, abs(self.edge - self.nearest.value)) if abrupt else error

    def proposals(self) -> Iterator[float]:
        """The values that would improve the edge, best first."""
        nearest = self.nearest
        middle = (nearest.value + self.beyond.value) / 2
        if len(self.fitted) == 1:
            yield middle
            return
        rough = self.error_of_extrapolation > self.error_of_growth
        far = nearest.growth > 2 * _AIM * nearest.slowest
        if far or (rough and nearest.growth > _APART * _CLOSE_AIM * nearest.slowest):
            aimed = self.value_at((_AIM if far else _CLOSE_AIM) * nearest.slowest)
            yield aimed if self.lies_in_the_gap(aimed) else middle
        if self.lies_in_the_gap(self.edge):  # where a second mode could outlast this one
            yield self.edge
        for slow, fast in pairwise(point.growth for point in self.fitted):
            if rough and fast > _APART**2.5 * slow:
                yield self.value_at(np.sqrt(slow * fast), 1)


@checked
def find_marginal(
    search: Callable[[float], xr.Dataset],
    low: Any,
    high: Any,
    *,
    key: str = "value",
    dimension: Dimension | None = None,
    values: Sequence[float] = (),
    tolerance: float = TOLERANCE,
) -> xr.Dataset:
    """The value between `low` and `high` at which the growth rate, extrapolated, falls to zero.

    A mode must grow at one end, and none at the other. The result is a `scan` of all the values
    that were tried, with `marginal_value` and `marginal_value_error`. Those are NaN, with a
    warning, if there is no edge to be found.

    Parameters
    ----------
    search
        Takes a value in the model's units, and returns the result of `find_modes`.
    low, high
        The ends. They may be quantities.
    key
        The name of the value in the result.
    dimension
        The physical dimension of the value. Left out, it is that of the ends.
    values
        Any more values that the scan is to include.
    """
    dimension = dimension or dimension_of([low, high])
    number = Number(REQUIRED, "", dimension)
    low, high = sorted([number.check_as("low", low), number.check_as("high", high)])
    if low == high:
        raise InputError("`low` and `high` must differ")
    asked = sorted({low, high, *(number.check_as("values", value) for value in values)})
    searches = _Searches(search, key, dimension)
    points = [point for point in map(searches.point_at, asked) if low <= point.value <= high]

    with in_force(searches.results[low].attrs.get("units")):
        try:
            edge, error = _located(points, searches)
            caveats = _too_uncertain(edge, error, tolerance * max(abs(edge), high - low), searches)
        except _NoEdgeError as reason:
            edge = error = np.nan
            caveats = [Caveat("no_edge", f"No edge of stability was found: {reason}.")]
        result = searches.as_scan(asked)
    result["marginal_value"] = labelled((), edge, f"{key} at which growth stops", dimension)
    result["marginal_value_error"] = labelled((), error, "its error", dimension)
    add_warnings(result, caveats)
    issue_warnings(result)
    return result


class _NoEdgeError(Exception):
    """Says why the bracket holds no edge that can be found, and what to do about it."""


@dataclass
class _Searches:
    """The searches that have been made, by the value of their key."""

    search: Callable[[float], xr.Dataset]
    key: str
    dimension: Dimension
    results: dict[float, xr.Dataset] = field(default_factory=dict)

    def point_at(self, value: float) -> _Point:
        """Make the search at a value."""
        result = quietly(self.search, value)
        if "growth_rate_error" not in getattr(result, "data_vars", ()):
            raise InputError("`search` must return the result of `find_modes`, with its error bars")
        self.results[value] = result
        return _Point.of(value, result)

    def named(self, value: float) -> str:
        return f"{self.key} = {shown(value, self.dimension, 4)}"

    def as_scan(self, asked: list[float]) -> xr.Dataset:
        """All of them. Only those at the values that were `asked` for warn of their accuracy."""
        values = sorted(self.results)
        points = []
        for value in values:
            point = search_summary(self.results[value])
            caveats = stored_warnings(point)
            if value not in asked:
                caveats = [caveat for caveat in caveats if caveat.kind not in _HELD_BY_THE_ERROR]
            point.attrs = {}
            add_warnings(point, caveats)
            points.append(point)
        return joined(points, [Axis(self.key, values, self.dimension)])


def _located(points: list[_Point], searches: _Searches) -> tuple[float, float]:
    """The edge and its error. The `points` are in order, from one end to the other."""
    low, high = points[0], points[-1]
    _require_growth_at_one_end(low, high, searches)
    unstable, stable = (low, high) if low.growth else (high, low)
    approach = _approached(points, unstable.value, searches)
    if len(approach.fitted) == 1:
        raise _NoEdgeError(
            f"at {searches.named(unstable.value)} the growth is too slow to be followed to zero. "
            "Move that end further into the unstable side, or lower min_growth_rate"
        )
    error = approach.error_of_growth + approach.error_of_extrapolation
    if not low.value - error <= approach.edge <= high.value + error:
        raise _NoEdgeError(
            f"at {searches.named(stable.value)} the mode still grows, too slowly to be seen. It "
            f"would stop near {searches.named(approach.edge)}, so widen the bracket past that"
        )
    return approach.edge, error


def _require_growth_at_one_end(low: _Point, high: _Point, searches: _Searches) -> None:
    if bool(low.growth) != bool(high.growth):
        return
    both = f"{searches.named(low.value)} and {searches.named(high.value)}"
    if low.growth:
        rates = " and ".join(shown(end.growth, FREQUENCY) for end in (low, high))
        raise _NoEdgeError(f"modes grow at both {both}, at the rates {rates}. Widen the bracket")
    if low.has_roots or high.has_roots:
        raise _NoEdgeError(
            f"at both {both}, no mode grows clearly faster than its error. Raise the basis's "
            "size, or move one end further into the unstable side"
        )
    raise _NoEdgeError(f"no mode was found at either end, {both}. Widen the bracket")


def _approached(points: list[_Point], unstable_end: float, searches: _Searches) -> _Approach:
    """Add searches between the first and the last point, for as long as they improve the edge."""
    low, high = points[0].value, points[-1].value

    def approach_of(points: list[_Point]) -> _Approach:
        return _Approach(sorted(points, key=lambda point: abs(point.value - unstable_end)))

    def is_new(value: float) -> bool:
        nearest = min(abs(point.value - value) for point in points)
        return low < value < high and nearest > _FINEST * (high - low)

    for _ in range(_MAX_SEARCHES - 2):
        value = next(filter(is_new, approach_of(points).proposals()), None)
        if value is None:
            break
        points = [*points, searches.point_at(float(f"{value:.12g}"))]
    return approach_of(points)


def _too_uncertain(edge: float, error: float, allowed: float, searches: _Searches) -> list[Caveat]:
    if error <= allowed:
        return []
    text = (
        f"The edge of stability, {searches.named(edge)}, is uncertain by "
        f"{shown(error, searches.dimension, 2)}. Raise the basis's size, or lower min_growth_rate."
    )
    return [Caveat("accuracy", text)]
