"""A positive function of radius, from a user's function, number or table."""

from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any

import numpy as np

from discwake.data.usercode import evaluate
from discwake.errors import InputError
from discwake.models.discs.observed.measurements import Measured, measured
from discwake.numerics.arrays import Array
from discwake.numerics.smoothing import smooth
from discwake.parameters.dimensions import LENGTH, Dimension
from discwake.parameters.kinds import REQUIRED, Number
from discwake.parameters.quantities import SOLAR, current, in_model_units, is_quantity, unit_named

# The knots of a table's spline are this far apart in x = ln(1 + R / R_first) + 3 R / R_last.
_KNOT_STEP, _LINEAR_PART = 0.125, 3.0
# Beyond the table, the profile turns into an exponential within about this x.
_TURNING = 0.3


class TableProfile:
    """A smooth fit to a table: an exponential in R, times a penalised spline.

    Beyond the last radius it goes on as that exponential, or stays level if that would rise.
    """

    def __init__(self, data: Measured) -> None:
        self.data = data
        errors = data.relative_error
        weight = None if errors is None else 1 / errors
        line = np.polyfit(data.radius / data.radius[-1], np.log(data.value), 1, w=weight)
        #: The exponential's inverse scale length.
        self.fall = max(-line[0], 0.0) / data.radius[-1]

    def _x(self, radius: Array) -> Array:
        first, last = self.data.radius[self.data.radius > 0][[0, -1]]
        return np.log1p(radius / max(first, 1e-6 * last)) + _LINEAR_PART * radius / last

    @cached_property
    def _spline(self) -> tuple[Callable[[Array], Array], float]:
        """It is level from the x that comes with it."""
        radius, value, _ = self.data
        x, rest = self._x(radius), np.log(value / value[0]) + self.fall * radius
        fit, end = smooth(x, rest, self.data.relative_error, 0.0, _KNOT_STEP), x[-1] + 8 * _TURNING
        return fit.continued(0.0, _TURNING, end).spline(), end

    def __call__(self, radius: Array) -> Array:
        spline, end = self._spline
        rest = spline(np.minimum(self._x(radius), end))
        return self.data.value[0] * np.exp(rest - self.fall * radius)


def profile_from(given: Any, name: str, dimension: Dimension) -> Callable[[Array], Array]:
    """A function in the model's units. A table is (radii, values) or (radii, values, errors)."""
    if isinstance(given, Measured):
        return TableProfile(given)
    if callable(given):

        @wraps(given)  # so that an error names the user's function and line
        def converted(radius: Array) -> Any:
            return in_model_units(call_with_radii(given, radius), dimension)

        return lambda radius: evaluate(converted, radius)
    if np.isscalar(given) or getattr(given, "shape", None) == ():
        value = Number(REQUIRED, "", dimension, above=0).check_as(name, given)
        return lambda radius: np.full(np.shape(radius), float(value))
    if not (hasattr(given, "__len__") and len(given) in (2, 3)):
        raise InputError(
            f"{name} must be a function of R, or (radii, values), or (radii, values, errors)"
        )
    return TableProfile(measured(name, dimension, *given))


def call_with_radii(function: Callable[[Any], Any], radius: Array) -> Any:
    """Give a function bare radii in the model's units, or a quantity if astropy refuses those."""
    try:
        return function(radius)
    except (TypeError, ValueError) as error:
        if not type(error).__module__.startswith("astropy."):
            raise
    return function(radius * (current() or SOLAR).physical(LENGTH)[0] * unit_named("kpc"))


def sample_of(given: Any) -> Any:
    """A value of a function, if it is a quantity, which shows that the model needs units."""
    if not callable(given):
        return tuple(given) if isinstance(given, list | tuple) else given
    try:
        with np.errstate(all="ignore"):
            value = call_with_radii(given, np.ones(1))
    except Exception:  # `profile_from` reports it, with the user's line
        return None
    return value if is_quantity(value) else None
