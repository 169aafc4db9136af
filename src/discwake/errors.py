"""The errors that discwake raises, and the checks that most of them come from."""

import math
from numbers import Integral, Real


class InputError(ValueError):
    """A parameter, file or model cannot be used. The message names the cause."""


class DiscwakeWarning(UserWarning):
    """A result was computed, but should not be trusted as it stands."""


def require_finite(**values: float) -> None:
    """Refuse any named value that is not a finite number."""
    for name, value in values.items():
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"{name} must be a finite number, not {value!r}")


def require_positive(**values: float) -> None:
    """Refuse any named value that is not finite and above zero."""
    require_finite(**values)
    for name, value in values.items():
        if value <= 0:
            raise InputError(f"{name} must be above zero, not {value!r}")


def require_non_negative(**values: float) -> None:
    """Refuse any named value that is not finite and at least zero."""
    require_finite(**values)
    for name, value in values.items():
        if value < 0:
            raise InputError(f"{name} must not be negative, but is {value!r}")


def require_whole(minimum: int, **values: int) -> None:
    """Refuse any named value that is not an integer of at least `minimum`."""
    for name, value in values.items():
        if isinstance(value, bool) or not isinstance(value, Integral) or value < minimum:
            raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}")
