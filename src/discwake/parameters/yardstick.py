"""A galaxy's own length and speed, in which defaults are measured so that no unit changes them."""

import math
from dataclasses import replace
from typing import NamedTuple, TypeVar

from discwake.parameters.dimensions import TIME, Dimension
from discwake.parameters.kinds import Usual
from discwake.parameters.model import Model

AnyModel = TypeVar("AnyModel", bound=Model)

# A default step divides its span into one of these numbers of steps, times a power of ten. Round
# times then lie on the grid.
_ROUND_COUNTS = 1, 1.2, 1.6, 2, 2.4, 3, 4, 4.8, 6, 8, 10
# A yardstick has this many digits, so that it is the same on every machine.
_DIGITS = 6


class Yardstick(NamedTuple):
    """Both numbers are 1 for the paper's disc, and for Plummer's sphere of unit mass and scale."""

    length: float = 1.0
    speed: float = 1.0

    @classmethod
    def of(cls, length: float, speed: float) -> "Yardstick":
        """The yardstick of this length and speed, without their round-off."""
        return cls(float(f"{length:.{_DIGITS}g}"), float(f"{speed:.{_DIGITS}g}"))

    def value_of(self, value: float, dimension: Dimension) -> float:
        """The number that a `Usual` one stands for. Any other was given, and stays as it is."""
        if not isinstance(value, Usual):
            return value
        return value * self.length**dimension.length * self.speed**dimension.speed

    def applied_to(self, model: AnyModel) -> AnyModel:
        """A model with numbers in the place of its `Usual` values. With none, it is the same."""
        changes = {
            name: self.value_of(value, model.dimension_of(name))
            for name, value in model.usual_values().items()
        }
        if not changes:
            return model
        applied = replace(model, **changes)  # type: ignore[type-var]
        vars(applied)["model_units"] = model.model_units
        return applied

    def step_within(self, span: float, step: float) -> float:
        """The time step that a `Usual` one stands for, shortened to divide a span evenly.

        Examples
        --------
        >>> Yardstick(length=1.13).step_within(100, Usual(0.25))
        0.25
        """
        longest = self.value_of(step, TIME)
        count = span / longest
        if longest == step or math.isclose(count, round(count), rel_tol=10.0 ** (1 - _DIGITS)):
            return longest if longest == step else span / round(count)
        decade = 10 ** math.floor(math.log10(max(count, 1)))
        return span / math.ceil(decade * next(n for n in _ROUND_COUNTS if decade * n >= count))

    def run_times(self, end: float, step: float) -> tuple[float, float]:
        """The end and the step of a run, either of which may be `Usual`."""
        end = self.value_of(end, TIME)
        return end, self.step_within(end, step)
