"""The data that a model was fitted to."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.draws import Draw
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, Dimension
from discwake.parameters.kinds import gathered
from discwake.parameters.quantities import in_model_units, shown

# A fit is poor if its rms misfit is over this many errors.
_POOR_FIT = 2.0
# For data without errors, a fit is poor if its rms misfit is over this share of the values.
_POOR_SHARE = 0.02


class Measured(NamedTuple):
    """Values at rising radii, in the model's units."""

    radius: Array
    value: Array
    error: Array | None = None

    def where(self, kept: Array) -> "Measured":
        """The points that a mask or a list of indices selects."""
        error = None if self.error is None else self.error[kept]
        return Measured(self.radius[kept], self.value[kept], error)

    def joined(self, other: "Measured") -> "Measured":
        """The points of two tables that both have errors."""
        points = Measured(*np.hstack([np.array(self), np.array(other)]))
        return points.where(np.argsort(points.radius, kind="stable"))

    def drawn(self, draw: Draw, name: str) -> "Measured":
        """The points, moved within their errors. Each keeps its relative error."""
        assert self.error is not None
        value = draw.noisy(name, self.value, self.error)
        return Measured(self.radius, value, self.error * value / self.value)

    @property
    def relative_error(self) -> Array | None:
        """Each error over its value, if there are errors."""
        return None if self.error is None else self.error / self.value


def measured(
    name: str, dimension: Dimension, radius: Any, value: Any, error: Any = None, *, least: int = 4
) -> Measured:
    """A user's arrays or quantities, checked and sorted. Values of zero are left out.

    Parameters
    ----------
    name, dimension
        What the values are, as a message should call them, and their dimension.
    radius, value, error
        The data. One error may stand for all.
    least
        The fewest radii that are enough.
    """
    readers = [
        ("radius", partial(_as_array, dimension=LENGTH), radius),
        (name, partial(_as_array, dimension=dimension), value),
    ]
    if error is not None:
        readers.append(("error", partial(_as_array, dimension=dimension), error))
    columns = gathered(readers)
    radii = columns["radius"]
    if error is not None and columns["error"].ndim == 0:
        columns["error"] = np.full(radii.shape, columns["error"])
    for column_name, column in columns.items():
        _check_column(column_name, column, radii.shape)

    data = Measured(radii, columns[name], columns.get("error"))
    data = data.where(np.argsort(radii, kind="stable"))
    data = data.where(data.value > 0)
    count = np.unique(data.radius).size
    if count < least:
        raise InputError(f"{name} is above zero at {count} radii, and a fit needs at least {least}")
    if data.error is not None and not data.error.all():
        place = shown(data.radius[data.error.argmin()], LENGTH)
        raise InputError(f"the error of {name} is zero at R = {place}; give one, or give no errors")
    return data


def _as_array(values: Any, dimension: Dimension) -> Array:
    """Numbers in the model's units, with NaN for any that are masked."""
    converted = in_model_units(values, dimension)
    try:
        return np.ma.filled(np.ma.asarray(converted, dtype=float), np.nan).view(np.ndarray)
    except (TypeError, ValueError):
        raise InputError("must be an array of numbers") from None


def _check_column(name: str, column: Array, shape_of_radii: tuple[int, ...]) -> None:
    if column.ndim != 1 or column.shape != shape_of_radii:
        raise InputError(
            f"{name} must have one value for each radius, but its shape is {column.shape} and "
            f"that of the radii is {shape_of_radii}"
        )
    wrong = np.flatnonzero(~(np.isfinite(column) & (column >= 0)))
    if wrong.size:
        raise InputError(
            f"{name} must be finite and not negative, but item {wrong[0]} is "
            f"{column[wrong[0]]:g}; leave that radius out"
        )


def poor_fit(name: str, data: Measured, fitted: Array, reason: str) -> list[Caveat]:
    """A warning if a smooth curve, whose values at the data's radii are `fitted`, misses them."""
    misfit = fitted / data.value - 1
    errors = data.relative_error
    excess = misfit / (_POOR_SHARE if errors is None else _POOR_FIT * errors)
    rms = np.sqrt(np.mean(excess**2))
    if rms <= 1:
        return []
    size = (
        f"{rms * _POOR_SHARE:.1%}"
        if errors is None
        else f"{rms * _POOR_FIT:.1f} times their errors"
    )
    worst = np.abs(excess).argmax()
    text = (
        f"The smooth {name} misses its data by {size} (rms), and by {misfit[worst]:+.1%} at "
        f"R = {shown(data.radius[worst], LENGTH)}. {reason} Look at the figure disc_profile."
    )
    return [Caveat("adjusted", text)]
