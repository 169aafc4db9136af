"""The data that a model was fitted to."""

from typing import Any, NamedTuple

import numpy as np

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, Dimension
from discwake.parameters.kinds import gathered
from discwake.parameters.quantities import in_model_units, shown

# A fit is poor if its rms misfit is over this many errors. Without errors, it is over this share.
_POOR_FIT, _POOR_SHARE = 2.0, 0.02


class Measured(NamedTuple):
    """Values at rising radii, in the model's units."""

    radius: Array
    value: Array
    error: Array | None = None

    def where(self, kept: Array) -> "Measured":
        error = None if self.error is None else self.error[kept]
        return Measured(self.radius[kept], self.value[kept], error)

    @property
    def relative_error(self) -> Array | None:
        return None if self.error is None else self.error / self.value


def measured(
    name: str, dimension: Dimension, radius: Any, value: Any, error: Any = None, *, least: int = 4
) -> Measured:
    """A user's arrays or quantities, checked and sorted. Values of zero are left out."""

    def numbers(given: tuple[Any, Dimension]) -> Array:
        converted = in_model_units(*given)
        try:
            return np.ma.filled(np.ma.asarray(converted, dtype=float), np.nan).view(np.ndarray)
        except (TypeError, ValueError):
            raise InputError("must be an array of numbers") from None

    given = {"radius": (radius, LENGTH), name: (value, dimension)}
    given |= {} if error is None else {"error": (error, dimension)}
    columns = gathered((key, numbers, each) for key, each in given.items())
    radius, value = columns["radius"], columns[name]
    if "error" in columns and not columns["error"].ndim:
        columns["error"] = np.full(radius.shape, columns["error"])
    for key, column in columns.items():
        if column.ndim != 1 or column.shape != radius.shape:
            raise InputError(
                f"{key} must have one value for each radius, but its shape is {column.shape} and "
                f"that of the radii is {radius.shape}"
            )
        if (wrong := np.flatnonzero(~(np.isfinite(column) & (column >= 0)))).size:
            raise InputError(
                f"{key} must be finite and not negative, but item {wrong[0]} is "
                f"{column[wrong[0]]:g}; leave that radius out"
            )
    data = Measured(radius, value, columns.get("error")).where(np.argsort(radius, kind="stable"))
    data = data.where(data.value > 0)
    if (count := np.unique(data.radius).size) < least:
        raise InputError(f"{name} is above zero at {count} radii, and a fit needs at least {least}")
    if data.error is not None and not data.error.all():
        where = shown(data.radius[data.error.argmin()], LENGTH)
        raise InputError(f"the error of {name} is zero at R = {where}; give one, or give no errors")
    return data


def poor_fit(name: str, data: Measured, fitted: Array, reason: str) -> list[Caveat]:
    """A warning if a smooth curve, whose values at the data's radii are `fitted`, misses them."""
    misfit = fitted / data.value - 1
    errors = data.relative_error
    excess = misfit / (_POOR_SHARE if errors is None else _POOR_FIT * errors)
    if (rms := np.sqrt(np.mean(excess**2))) <= 1:
        return []
    size = f"{rms * _POOR_SHARE:.1%}" if errors is None else f"{rms * _POOR_FIT:.1f} errors"
    worst = np.abs(excess).argmax()
    text = (
        f"The smooth {name} misses its data by {size} (rms), and by {misfit[worst]:+.1%} at "
        f"R = {shown(data.radius[worst], LENGTH)}. {reason} Look at the figure disc_profile."
    )
    return [Caveat("adjusted", text)]
