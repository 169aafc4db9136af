"""The edge of stability: the value of a parameter x at which the last mode stops growing.

No search sees growth below its floor, and none can tell slower growth than its error from an
artefact. So the value at which modes are no longer found lies on the unstable side of the edge.
Instead, x is taken as a parabola in the growth rate, through three searches near the edge,

    x(gamma) = x_marginal + a gamma + b gamma^2.

That suits a turning mode, whose growth passes through zero in proportion to x - x_marginal, and an
axisymmetric one, whose growth falls as the square root of that.
"""

from collections.abc import Callable, Iterator, Sequence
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

# These numbers were tuned on Zang's disc, in bases of 12 to 64 functions and with floors up to half
# of its growth rate. First, the most searches that are made to find one edge.
_MAX_SEARCHES = 12
# A mode is believed if it grows this many times faster than its error.
_BELIEVED = 2.0
# The nearest search aims at the first multiple of the slowest growth that would be believed, and is
# near enough within twice that. It goes on to the second if extrapolation is the larger error.
_AIM, _CLOSE_AIM = 1.5, 1.1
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
        roots = [
            *zip(search["growth_rate"].values, search["growth_rate_error"].values, strict=True)
        ]
        roots = [root for root in roots if root[0] > search.attrs["min_growth_rate"]]
        believed = ((growth, error) for growth, error in roots if growth > _BELIEVED * error)
        growth, error = max(believed, default=(0.0, 0.0))
        return cls(value, growth, error, search.attrs["min_growth_rate"], bool(roots))

    @property
    def slowest(self) -> float:
        """The slowest growth that would be seen and believed near this value."""
        return max(self.floor, _BELIEVED * self.error)


class _Approach:
    """The points nearest the edge. `points` run from an unstable one to one where nothing grows."""

    def __init__(self, points: list[_Point]) -> None:
        last = max(index for index, point in enumerate(points) if point.growth)
        self.nearest, self.beyond = points[last], points[last + 1]
        #: Up to three points, ever further from the edge and ever faster in their growth.
        self.fitted = [self.nearest]
        for point in reversed(points[:last]):
            if len(self.fitted) < 3 and point.growth > _APART * self.fitted[-1].growth:
                self.fitted.append(point)

    def value_at(self, growth: float, degree: int = 2) -> float:
        values, rates, *_ = zip(*self.fitted[: degree + 1], strict=True)
        return float(Polynomial.fit(rates, values, len(rates) - 1)(growth))

    def lies_in_the_gap(self, value: float) -> bool:
        return (value - self.nearest.value) * (value - self.beyond.value) < 0

    @property
    def edge(self) -> float:
        """The parabola's, unless it has turned back by then. The line's cannot have."""
        parabola, line, start = self.value_at(0), self.value_at(0, 1), self.nearest.value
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
        return max(error, abs(self.edge - self.nearest.value) * abrupt)

    def proposals(self) -> Iterator[float]:
        """The values that would improve the edge, best first."""
        nearest, middle = self.nearest, (self.nearest.value + self.beyond.value) / 2
        if not self.fitted[1:]:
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

    `search(value)` is a call of `find_modes`, with the value in the model's units. A mode must grow
    at one end, and none at the other. The result is a scan over `key` of the values that were
    tried, which include `values`, with `marginal_value` and `marginal_value_error`. Those are NaN,
    with a warning, if there is no edge to be found. The ends may be quantities, which then give the
    `dimension`.
    """
    dimension = dimension or dimension_of([low, high])
    number = Number(REQUIRED, "", dimension)
    low, high = sorted([number.check_as("low", low), number.check_as("high", high)])
    if low == high:
        raise InputError("`low` and `high` must differ")
    searches: dict[float, xr.Dataset] = {}

    def point_at(value: float) -> _Point:
        if value not in searches:
            searches[value] = quietly(search, value)
            if "growth_rate_error" not in getattr(searches[value], "data_vars", ()):
                raise InputError(
                    "`search` must return the result of `find_modes`, with its error bars"
                )
        return _Point.of(value, searches[value])

    def named(value: float) -> str:
        return f"{key} = {shown(value, dimension, 4)}"

    given = sorted({low, high, *(number.check_as("values", each) for each in values)})
    points = [point for point in map(point_at, given) if low <= point.value <= high]
    with in_force(searches[low].attrs.get("units")):
        edge, error, doubts = _located(points, point_at, named)
        if error > tolerance * max(abs(edge), high - low):
            text = f"The edge of stability, {named(edge)}, is uncertain by "
            text += (
                f"{shown(error, dimension, 2)}. Raise the basis's size, or lower min_growth_rate."
            )
            doubts = [Caveat("accuracy", text)]
        tried = sorted(searches)
        kept = [_kept(searches[value], value in given) for value in tried]
        result = joined(kept, [Axis(key, tried, dimension)])
    result["marginal_value"] = labelled((), edge, f"{key} at which growth stops", dimension)
    result["marginal_value_error"] = labelled((), error, "its error", dimension)
    add_warnings(result, doubts)
    issue_warnings(result)
    return result


def _kept(search: xr.Dataset, asked_for: bool) -> xr.Dataset:
    point = search_summary(search)
    point.attrs = {}
    caveats = stored_warnings(search)
    add_warnings(point, (c for c in caveats if asked_for or c.kind not in _HELD_BY_THE_ERROR))
    return point


def _located(
    points: list[_Point], point_at: Callable[[float], _Point], named: Callable[[float], str]
) -> tuple[float, float, list[Caveat]]:
    """The edge and its error, or the reason that there is none. `points` are in order."""

    def no_edge(why: str) -> tuple[float, float, list[Caveat]]:
        return np.nan, np.nan, [Caveat("no_edge", f"No edge of stability was found: {why}.")]

    low, high = points[0], points[-1]
    both = f"{named(low.value)} and {named(high.value)}"
    if low.growth and high.growth:
        rates = " and ".join(shown(end.growth, FREQUENCY) for end in (low, high))
        return no_edge(f"modes grow at both {both}, at the rates {rates}. Widen the bracket")
    if not (low.growth or high.growth):
        if low.has_roots or high.has_roots:
            return no_edge(
                f"at both {both}, no mode grows clearly faster than its error. Raise the basis's "
                "size, or move one end further into the unstable side"
            )
        return no_edge(f"no mode was found at either end, {both}. Widen the bracket")

    unstable, stable = (low, high) if low.growth else (high, low)
    for searched in range(2, _MAX_SEARCHES + 1):
        points.sort(key=lambda point: abs(point.value - unstable.value))
        approach, values = _Approach(points), np.array([point.value for point in points])
        inside = (each for each in approach.proposals() if low.value < each < high.value)
        new = [each for each in inside if np.abs(values - each).min() > _FINEST * np.ptp(values)]
        if not new or searched == _MAX_SEARCHES:
            break
        points.append(point_at(float(f"{new[0]:.12g}")))

    if not approach.fitted[1:]:
        return no_edge(
            f"at {named(unstable.value)} the growth is too slow to be followed to zero. Move that "
            "end further into the unstable side, or lower min_growth_rate"
        )
    edge, error = approach.edge, approach.error_of_growth + approach.error_of_extrapolation
    if not low.value - error <= edge <= high.value + error:
        return no_edge(
            f"at {named(stable.value)} the mode still grows, too slowly to be seen. It would stop "
            f"near {named(edge)}, so widen the bracket past that"
        )
    return edge, error, []
