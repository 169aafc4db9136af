"""Functions of time: constants, and piecewise linear histories."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import TIME
from discwake.parameters.kinds import Number
from discwake.parameters.quantities import in_model_units, is_quantity

History = float | Sequence[Sequence[float]]
"""A number, or (time, value) pairs joined by straight lines and held beyond both ends."""

# Shares of a history's peak: a jump within a step that is worth correcting for, and the most of a
# swing that may fall between the steps. A triangle of five steps passes, wherever it lies.
_LEAST_JUMP, _MOST_MISSED_SWING = 0.02, 0.2
# The default tolerance of a result, since the wake of a pulse goes as its area.
_MOST_MISSED_AREA = 0.05


class Varying(Number):
    """Declares a parameter that is a `History`."""

    takes = "a number, or a list of [time, value] pairs"
    schema = {"type": ["number", "string", "array"]}

    def _parse(self, typed: Any) -> Any:
        return [*map(self._parse, typed)] if isinstance(typed, list) else super()._parse(typed)

    def _check(self, value: Any) -> Any:
        if isinstance(value, Real) or is_quantity(value):
            return float(super()._check(value))
        if isinstance(value, list | tuple):
            value = [self._bare(each) for each in value]
        try:
            points = np.array(value, dtype=float)
        except (TypeError, ValueError):
            points = np.empty(0)
        if points.shape[1:] != (2,) or not points.size or not np.isfinite(points).all():
            raise InputError(f"must be {self.takes} such as [[0, 0.2], [300, 0.1]]")
        if (np.diff(points[:, 0]) <= 0).any():
            raise InputError("the times of a history must increase")
        return tuple(map(tuple, points.tolist()))

    def _bare(self, pair: Any) -> Any:
        if not (isinstance(pair, list | tuple) and len(pair) == 2):
            return pair
        return in_model_units(pair[0], TIME), in_model_units(pair[1], self.dimension)


def _points(history: History) -> Array:
    return np.array([[0.0, history]] if np.isscalar(history) else history, dtype=float)


def constant(history: History) -> float | None:
    """The one value of a history that never changes."""
    values = _points(history)[:, 1]
    return float(values[0]) if (values == values[0]).all() else None


def peak(history: History, end: float = np.inf) -> float:
    """The value of largest size, among the first and those given for times up to `end`."""
    times, values = _points(history).T
    values = values[times <= max(end, times[0])]
    return float(values[np.abs(values).argmax()])


def scaled(history: History, factor: float) -> History:
    """The history times a factor."""
    points = _points(history) * [1, factor]
    return float(points[0, 1]) if np.isscalar(history) else points.tolist()


def evaluate(history: History, times: Array) -> Array:
    """The value at each time."""
    points = _points(history)
    return np.interp(times, points[:, 0], points[:, 1])


def integrate(history: History, times: Array) -> Array:
    """The exact integral from time 0 to each time."""
    bends = np.union1d(0.0, np.maximum(_points(history)[:, 0], 0))
    values = evaluate(history, bends)
    areas = np.append(0.0, np.cumsum(np.diff(bends) * (values[1:] + values[:-1]) / 2))
    last = np.searchsorted(bends, times, side="right") - 1
    return areas[last] + (times - bends[last]) * (values[last] + evaluate(history, times)) / 2


def corners(history: History, end: float) -> Array:
    """The times at which the history may bend, from 0 to `end` and with both."""
    return np.union1d([0.0, end], np.clip(_points(history)[:, 0], 0, end))


def sampled(history: History, times: Array) -> Array:
    """The value at each of these uniform times, but beside a jump, the mean over a step.

    A change that is quicker than a step would otherwise act up to half a step early or late.
    """
    values, step, bends = evaluate(history, times), times[1], corners(history, times[-1])
    quick = np.flatnonzero(np.diff(bends) < step * (1 - 1e-9))
    near = np.unique(np.rint(bends[np.append(quick, quick + 1)] / step).astype(int))
    start, stop = (np.clip(times[near] + side * step / 2, 0, times[-1]) for side in (-1, 1))
    mean = (integrate(history, stop) - integrate(history, start)) / (stop - start)
    jumps = np.abs(mean - values[near]) > _LEAST_JUMP * np.abs(evaluate(history, bends)).max()
    values[near[jumps]] = mean[jumps]
    return values


def missed_pulse(history: History, times: Array) -> float | None:
    """The time of a pulse or dip that `sampled` does not follow, if there is one."""
    if constant(history) is not None:
        return None
    values, bends = sampled(history, times), corners(history, times[-1])
    exact = evaluate(history, bends)
    around = np.take(values, (bends // times[1]).astype(int) + np.c_[-1:3], mode="clip")
    swing = np.abs(exact - np.clip(exact, around.min(axis=0), around.max(axis=0)))
    if swing.max() > _MOST_MISSED_SWING * np.abs(exact).max():
        return float(bends[swing.argmax()])
    area = np.trapezoid(values, times) - integrate(history, times[-1:])[0]
    if abs(area) > _MOST_MISSED_AREA * np.trapezoid(np.abs(exact), bends):
        return float(bends[np.abs(exact).argmax()])
    return None


def missed_turn(speed: History, times: Array, allowed: float) -> float | None:
    """A time when the integral of a speed is over `allowed` from a straight line between steps."""
    if constant(speed) is not None:
        return None
    bends = corners(speed, times[-1])
    tried = np.append(bends, (bends[1:] + bends[:-1]) / 2)
    off = np.abs(integrate(speed, tried) - np.interp(tried, times, integrate(speed, times)))
    return float(tried[off.argmax()]) if off.max() > allowed else None


def step_for(history: History, time: float) -> float:
    """A step that follows the history around this time: a third of its shorter piece there."""
    knots = _points(history)[:, 0]
    nearest = int(np.abs(knots - time).argmin())
    return float(np.diff(knots[max(nearest - 1, 0) : nearest + 2]).min()) / 3
