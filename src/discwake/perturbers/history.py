"""Quantities that are a constant or a piecewise linear function of time."""

from collections.abc import Sequence
from numbers import Real

import numpy as np

from discwake.arrays import Array
from discwake.errors import InputError, require_finite

History = float | Sequence[Sequence[float]]
"""A number, or (time, value) pairs joined by straight lines and held beyond both ends."""


def checked_history(name: str, history: History) -> History:
    """The history in a hashable form, or an error that says what is wrong with it."""
    if isinstance(history, Real | float | int):
        require_finite(**{name: history})
        return float(history)
    try:
        points = np.array(history, dtype=float)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] != 2 or not np.isfinite(points).all():
        raise InputError(f"{name} must be a number or a list of finite (time, value) pairs")
    if (np.diff(points[:, 0]) <= 0).any():
        raise InputError(f"the times in the history of {name} must increase")
    return tuple(map(tuple, points.tolist()))


def _points(history: History) -> Array:
    return np.array([[0.0, history]] if np.isscalar(history) else history, dtype=float)


def constant(history: History) -> float | None:
    """The one value of a history that never changes."""
    values = _points(history)[:, 1]
    return float(values[0]) if (values == values[0]).all() else None


def peak(history: History) -> float:
    """The value of largest size."""
    values = _points(history)[:, 1]
    return float(values[np.abs(values).argmax()])


def evaluate(history: History, times: Array) -> Array:
    """The value at each time."""
    points = _points(history)
    return np.interp(times, points[:, 0], points[:, 1])


def integrate(history: History, times: Array) -> Array:
    """The exact integral from time 0 to each time."""
    corners = np.union1d(0.0, _points(history)[:, 0])
    corners = corners[corners >= 0]
    values = evaluate(history, corners)
    areas = np.append(0.0, np.cumsum(np.diff(corners) * (values[1:] + values[:-1]) / 2))
    last = np.searchsorted(corners, times, side="right") - 1
    return areas[last] + (times - corners[last]) * (values[last] + evaluate(history, times)) / 2
