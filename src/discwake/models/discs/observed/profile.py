"""A positive function of radius, from a user's function, number or table."""

from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any

import numpy as np

from discwake.data.usercode import evaluate
from discwake.errors import InputError
from discwake.models.discs.observed.measurements import Measured, measured
from discwake.models.draws import Draw
from discwake.numerics.arrays import Array
from discwake.numerics.smoothing import smooth
from discwake.parameters.dimensions import Dimension
from discwake.parameters.kinds import REQUIRED, Number
from discwake.parameters.quantities import SOLAR, current, in_model_units, is_quantity, unit_named

# The knots of a table's spline are this far apart in x = ln(1 + R / R_first) + 3 R / R_last.
_KNOT_STEP = 0.125
_LINEAR_PART = 3.0
# Beyond the table, the profile turns into an exponential within about this x.
_TURNING = 0.3


class TableProfile:
    """A smooth fit to a table: an exponential in R, times a penalised spline.

    Beyond the last radius it goes on as that exponential, or stays level if that would rise. Any
    points that are `added` from other knowledge are `fitted` too, but are not among its `data`.
    If the errors are `only_weights`, they guide the fit and are not drawn.
    """

    def __init__(
        self, data: Measured, added: Measured | None = None, only_weights: bool = False
    ) -> None:
        self.data = data
        self.is_uncertain = data.error is not None and not only_weights
        self.fitted = data.joined(added) if added else data
        errors = data.relative_error
        weight = None if errors is None else 1 / errors
        slope, _ = np.polyfit(data.radius / data.radius[-1], np.log(data.value), 1, w=weight)
        #: The inverse of the scale length of that exponential.
        self.inverse_length = max(-slope, 0.0) / data.radius[-1]

    def __call__(self, radius: Array) -> Array:
        spline, end = self._spline
        departure = spline(np.minimum(self._x(radius), end))
        return self.fitted.value[0] * np.exp(departure - self.inverse_length * radius)

    def drawn(self, draw: Draw, name: str) -> "TableProfile":
        """The fit to its points, once they have been moved within their errors."""
        return TableProfile(self.data.drawn(draw, name))

    def _x(self, radius: Array) -> Array:
        first, last = self.fitted.radius[self.fitted.radius > 0][[0, -1]]
        return np.log1p(radius / max(first, 1e-6 * last)) + _LINEAR_PART * radius / last

    @cached_property
    def _spline(self) -> tuple[Callable[[Array], Array], float]:
        """ln(profile / exponential) against x, and the x beyond which that is constant."""
        radius, value, _ = self.fitted
        x = self._x(radius)
        departure = np.log(value / value[0]) + self.inverse_length * radius
        fit = smooth(x, departure, self.fitted.relative_error, 0.0, _KNOT_STEP)
        end = x[-1] + 8 * _TURNING
        return fit.continued(0.0, _TURNING, end).spline(), end


def profile_from(given: Any, name: str, dimension: Dimension) -> Callable[[Array], Array]:
    """Whatever a user gives as a profile, as a function of R in the model's units.

    Parameters
    ----------
    given
        A function of R, one number, or a table as (radii, values) or (radii, values, errors).
    name
        The name of the argument, for messages.
    dimension
        The dimension of its values.
    """
    if isinstance(given, TableProfile):
        return given
    if isinstance(given, Measured):
        return TableProfile(given)
    if callable(given):

        @wraps(given)  # An error then names the user's function and line.
        def converted(radius: Array) -> Any:
            return in_model_units(_call_with_radii(given, radius), dimension)

        return lambda radius: evaluate(converted, radius)
    if np.isscalar(given) or getattr(given, "shape", None) == ():
        value = Number(REQUIRED, "", dimension, above=0).check_as(name, given)
        return lambda radius: np.full(np.shape(radius), float(value))
    if not (hasattr(given, "__len__") and len(given) in (2, 3)):
        raise InputError(
            f"{name} must be a function of R, or (radii, values), or (radii, values, errors)"
        )
    return TableProfile(measured(name, dimension, *given))


def _call_with_radii(function: Callable[[Any], Any], radius: Array) -> Any:
    """Give a function bare radii in the model's units, or a quantity if astropy refuses those."""
    try:
        return function(radius)
    except (TypeError, ValueError) as error:
        if not type(error).__module__.startswith("astropy."):
            raise
    return function(radius * (current() or SOLAR).length_kpc * unit_named("kpc"))


def sample_of(given: Any) -> Any:
    """The part of a profile that shows whether it has physical units. A function is called once."""
    if not callable(given):
        return tuple(given) if isinstance(given, list | tuple) else given
    try:
        with np.errstate(all="ignore"):
            value = _call_with_radii(given, np.ones(1))
    except Exception:  # `profile_from` will report it, with the user's line.
        return None
    return value if is_quantity(value) else None
