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

# A jump within a step is corrected for if it moves a sample by this share of the history's peak.
_LEAST_JUMP = 0.02
# A swing that falls between the steps may be at most this share of the peak. A triangular pulse
# that lasts five steps passes, wherever it lies.
_MOST_MISSED_SWING = 0.2
# The samples may miss this share of the area under a history. It is the default tolerance of a
# result, since the wake of a pulse goes as its area.
_MOST_MISSED_AREA = 0.05


class Varying(Number):
    """Declares a parameter that is a `History`."""

    takes = "a number, or a list of [time, value] pairs"
    schema = {"type": ["number", "string", "array"]}

    def _parse(self, typed: Any) -> Any:
        if isinstance(typed, list):
            return [self._parse(item) for item in typed]
        return super()._parse(typed)

    def _check(self, value: Any) -> Any:
        if isinstance(value, Real) or is_quantity(value):
            return float(super()._check(value))
        if isinstance(value, list | tuple):
            value = [self._pair_in_model_units(pair) for pair in value]
        try:
            points = np.array(value, dtype=float)
        except (TypeError, ValueError):
            points = np.empty(0)
        if points.shape[1:] != (2,) or not points.size or not np.isfinite(points).all():
            raise InputError(f"must be {self.takes} such as [[0, 0.2], [300, 0.1]]")
        if (np.diff(points[:, 0]) <= 0).any():
            raise InputError("the times of a history must increase")
        return tuple(map(tuple, points.tolist()))

    def _pair_in_model_units(self, pair: Any) -> Any:
        if not (isinstance(pair, list | tuple) and len(pair) == 2):
            return pair
        time, value = pair
        return in_model_units(time, TIME), in_model_units(value, self.dimension)


def _points(history: History) -> Array:
    """Return a history as rows of (time, value). A constant has one row."""
    return np.array([[0.0, history]] if np.isscalar(history) else history, dtype=float)


def constant(history: History) -> float | None:
    """Return the one value of a history that never changes, or else None."""
    _, values = _points(history).T
    return float(values[0]) if (values == values[0]).all() else None


def peak(history: History, end: float = np.inf) -> float:
    """Return the value of largest size, among the first and those given for times up to `end`."""
    times, values = _points(history).T
    values = values[times <= max(end, times[0])]
    return float(values[np.abs(values).argmax()])


def scaled(history: History, factor: float) -> History:
    """Multiply the values of a history by a factor."""
    points = _points(history) * [1, factor]
    return float(points[0, 1]) if np.isscalar(history) else points.tolist()


def evaluate(history: History, times: Array) -> Array:
    """Return the value at each time."""
    knots, values = _points(history).T
    return np.interp(times, knots, values)


def integrate(history: History, times: Array) -> Array:
    """Return the exact integral from time 0 to each time."""
    knots, _ = _points(history).T
    bends = np.union1d(0.0, np.maximum(knots, 0))
    values = evaluate(history, bends)
    area_to_bend = np.append(0.0, np.cumsum(np.diff(bends) * (values[1:] + values[:-1]) / 2))
    last = np.searchsorted(bends, times, side="right") - 1
    area_since_bend = (times - bends[last]) * (values[last] + evaluate(history, times)) / 2
    return area_to_bend[last] + area_since_bend


def _bends(history: History, end: float) -> Array:
    """Return the times from 0 to `end` at which the history may bend, with both ends."""
    knots, _ = _points(history).T
    return np.union1d([0.0, end], np.clip(knots, 0, end))


def sampled(history: History, times: Array) -> Array:
    """Return the value at each of these uniform times, but beside a jump, the mean over a step.

    A change that is quicker than a step would otherwise act up to half a step early or late.
    """
    step = times[1]
    end = times[-1]
    bends = _bends(history, end)
    short_pieces = np.flatnonzero(np.diff(bends) < step * (1 - 1e-9))
    ends_of_pieces = bends[np.append(short_pieces, short_pieces + 1)]
    nearest_steps = np.unique(np.rint(ends_of_pieces / step).astype(int))
    start = np.clip(times[nearest_steps] - step / 2, 0, end)
    stop = np.clip(times[nearest_steps] + step / 2, 0, end)
    mean = (integrate(history, stop) - integrate(history, start)) / (stop - start)

    values = evaluate(history, times)
    least_jump = _LEAST_JUMP * np.abs(evaluate(history, bends)).max()
    jumps = np.abs(mean - values[nearest_steps]) > least_jump
    values[nearest_steps[jumps]] = mean[jumps]
    return values


def missed_pulse(history: History, times: Array) -> float | None:
    """Return the time of a pulse or dip that `sampled` does not follow, if there is one."""
    if constant(history) is not None:
        return None
    samples = sampled(history, times)
    bends = _bends(history, times[-1])
    exact = evaluate(history, bends)
    # The value at each bend should lie within the range of the two samples on either side of it.
    step_before = (bends // times[1]).astype(int)
    neighbours = np.take(samples, step_before + np.arange(-1, 3)[:, None], mode="clip")
    missed_swing = np.abs(exact - np.clip(exact, neighbours.min(axis=0), neighbours.max(axis=0)))
    if missed_swing.max() > _MOST_MISSED_SWING * np.abs(exact).max():
        return float(bends[missed_swing.argmax()])
    missed_area = np.trapezoid(samples, times) - integrate(history, times[-1:])[0]
    if abs(missed_area) > _MOST_MISSED_AREA * np.trapezoid(np.abs(exact), bends):
        return float(bends[np.abs(exact).argmax()])
    return None


def missed_turn(speed: History, times: Array, allowed: float) -> float | None:
    """Return a time at which the angle strays by over `allowed` from turning evenly in its step."""
    if constant(speed) is not None:
        return None
    bends = _bends(speed, times[-1])
    trial_times = np.append(bends, (bends[1:] + bends[:-1]) / 2)
    even_angle = np.interp(trial_times, times, integrate(speed, times))
    error = np.abs(integrate(speed, trial_times) - even_angle)
    return float(trial_times[error.argmax()]) if error.max() > allowed else None


def step_for(history: History, time: float) -> float:
    """Return a step that resolves the history near this time: a third of its shorter piece."""
    knots, _ = _points(history).T
    nearest = int(np.abs(knots - time).argmin())
    neighbours = knots[max(nearest - 1, 0) : nearest + 2]
    return float(np.diff(neighbours).min()) / 3
