"""A torque on a live pattern from something other than the disc, such as a halo's friction."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from discwake.data.tables.keys import COLUMNS, TabulatedFunction
from discwake.data.usercode import UserCode, evaluate
from discwake.errors import InputError
from discwake.models.perturbers import history
from discwake.models.perturbers.history import History, Varying
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import FREQUENCY, TIME, TORQUE
from discwake.parameters.kinds import REQUIRED, Choice, File, Many, Number, Parameter
from discwake.parameters.model import Model
from discwake.parameters.quantities import shown

Law = Callable[[int, float], float]
"""The torque at a step of the run, given the pattern speed."""

# A result records a function by its values at these pairs of a time, in units of 1 / Omega_p, and a
# pattern speed, in units of Omega_p.
_SAMPLED_AT = (0, 1.0), (3, 0.9), (30, 0.7), (300, 0.5)


class VaryingOrFunction(Varying):
    """Declares a `History` that in Python may be a function too."""

    def _check(self, value: Any) -> Any:
        return value if callable(value) else super()._check(value)


@dataclass(frozen=True)
class TorqueFunction(Model):
    """A user's function of time and pattern speed, with what a result records of it."""

    python: str = Parameter(REQUIRED, "Its name.")
    values: tuple[float, ...] = Many(REQUIRED, "Some of its values.", of=Number(0, ""))
    function: Any = field(default=None, repr=False)

    @classmethod
    def of(cls, function: Callable[..., Any], speed: float) -> Self:
        """The record of a function that acts on a pattern of this initial speed."""
        if isinstance(function, cls):
            return function
        values = [
            _value(function, angle / (abs(speed) or 1), share * speed)
            for angle, share in _SAMPLED_AT
        ]
        return cls(getattr(function, "__qualname__", "a function"), tuple(values), function)

    def __call__(self, time: Any, speed: Any) -> Any:
        return self.function(time, speed)


@dataclass(frozen=True, kw_only=True)
class TorqueFile(TabulatedFunction):
    """A torque from a table, or from a class in a Python file."""

    file: str = File(REQUIRED, "A table of two columns, or a Python file.")
    against: str = Choice("time", "A table's first column.", of=("time", "pattern_speed"))
    columns: Sequence[int | str] | None = COLUMNS.but(
        help="The column of the time or the pattern speed, and the column of the torque."
    )
    class_name: str | None = Parameter(
        None, "The class, which has a method `torque(time, pattern_speed)`.", key="class"
    )
    parameters: dict[str, Any] = UserCode.declared["parameters"]
    depends_on: tuple[str, ...] = UserCode.declared["depends_on"]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.class_name and self.file.endswith(".py"):
            raise InputError(f"give the `class` in {self.file} that has the torque")
        if self.class_name:
            self._keep_units(None)  # A class works in the model's units, whatever they are.
        else:
            self.torque()  # This reads the table, so that a bad one is refused at once.

    def torque(self) -> History | Callable[..., Any]:
        """A history, or a function of time and pattern speed. This runs the user's code."""
        if self.class_name:
            code = UserCode(file=self.file, class_name=self.class_name, parameters=self.parameters)
            method = getattr(code.instance(), "torque", None)
            if not callable(method):
                raise InputError(f"{self.class_name} needs a method torque(time, pattern_speed)")
            return method
        against = self.against.replace("_", " ")
        arguments, torques = self._read_function(self.file, against, TORQUE)
        if self.against == "time":
            return list(zip(arguments.tolist(), torques.tolist(), strict=True))
        return lambda _, speed: np.interp(speed, arguments, torques)


def _value(function: Callable[..., Any], time: float, speed: float) -> float:
    value = float(evaluate(function, time, speed))
    if not np.isfinite(value):
        raise InputError(
            f"the external torque is {value} at t = {shown(time, TIME)} and the pattern speed "
            f"{shown(speed, FREQUENCY)}"
        )
    return value


def law_of(torque: History | Callable[..., Any], times: Array) -> Law:
    """The torque at each step of a run with these times.

    A history counts with its mean over each step, so that no pulse is stepped over.
    """
    if callable(torque):
        return lambda step, speed: _value(torque, times[step], speed)
    edges = np.append(0, times + times[1] / 2)
    means = np.diff(history.integrate(torque, edges)) / np.diff(edges)
    return lambda step, _: means[step]
