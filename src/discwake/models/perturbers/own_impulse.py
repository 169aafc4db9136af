"""Kicks of any radial profile, from a table or from the user's Python code."""

from abc import abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from discwake.data.tables.keys import TabulatedFunction
from discwake.data.usercode import UserCode
from discwake.models.perturbers.base import AZIMUTH, Profiles
from discwake.models.perturbers.custom import CustomPattern
from discwake.models.perturbers.impulse import Kick
from discwake.models.perturbers.pattern import Pattern
from discwake.models.perturbers.table import TablePattern
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import TIME
from discwake.parameters.kinds import Number

_AT_REST: dict[str, Any] = {"amplitude": 1.0, "pattern_speed": 0.0}


@dataclass(frozen=True, kw_only=True)
class _ShapedKick(Kick):
    """The potential of a pattern of unit amplitude, times `amplitude` delta(t)."""

    amplitude: float = Number(1.0, "The potential is this times δ(t) times the profile.", TIME)
    angle: float = AZIMUTH

    @property
    @abstractmethod
    def pattern(self) -> Pattern:
        """The pattern that has this shape."""

    def has_harmonic(self, harmonic: int) -> bool:
        return self.pattern.has_harmonic(harmonic)

    def usual_harmonics(self) -> list[int]:
        return self.pattern.usual_harmonics()

    def profiles(self, harmonic: int, potential: Potential) -> Profiles:
        return self.pattern.profiles(harmonic, potential)

    def sample_values(self, radius: Array, harmonic: int) -> Array:
        """Return the shape, whose values tell two kicks apart."""
        return self.pattern.sample_values(radius, harmonic)

    def impulse(self, harmonic: int) -> Array:
        return super().impulse(harmonic) * self.pattern.part_factors(harmonic)


@dataclass(frozen=True, kw_only=True)
class TableImpulse(TabulatedFunction, _ShapedKick):
    """A kick at t = 0 by the potential or surface density f(R) cos ℓφ, with f from a table.

    The table is read and interpolated as for a `TablePattern`.
    """

    file: str | Path = TablePattern.declared["file"]
    quantity: str = TablePattern.declared["quantity"]
    distance: float | None = TablePattern.declared["distance"]

    def __post_init__(self) -> None:
        super().__post_init__()
        # This reads the table, so that a bad one is refused at once.
        self._keep_units(self.pattern.units)

    @cached_property
    def pattern(self) -> TablePattern:
        names = ["file", "quantity", "distance", *TabulatedFunction.declared]
        return TablePattern(**{name: getattr(self, name) for name in names}, **_AT_REST)


@dataclass(frozen=True, kw_only=True)
class CustomImpulse(_ShapedKick):
    """A kick at t = 0 by the potential Re[f(R) exp(il (phi - angle))].

    The potential is multiplied by `amplitude` delta(t). A complex f winds into a spiral.

    Parameters
    ----------
    model : object or callable
        An object with the method `potential(R, harmonic)` that gives f, or that function itself.
        If it has a list `harmonics`, the kick acts on those alone.
    source : ImpulseFromFile, optional
        The file that the model came from. `ImpulseFromFile.load` sets it.

    Examples
    --------
    >>> import numpy as np
    >>> import discwake as dw
    >>> def leading_wave(R, harmonic):
    ...     return np.exp(-((R - 5) ** 2) - 8j * np.log(R))
    >>> dw.CustomImpulse(model=leading_wave, amplitude=1e-3).natural_harmonics()
    [2]
    """

    model: Any
    source: "ImpulseFromFile | None" = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.has_harmonic(0)  # This checks the model, so that a bad one is refused at once.

    @cached_property
    def pattern(self) -> Pattern:
        return CustomPattern(model=self.model, **_AT_REST)


@dataclass(frozen=True, kw_only=True)
class ImpulseFromFile(_ShapedKick, UserCode):
    """A kick at t = 0, whose radial profile comes from a class in your own Python file.

    The class has the method `potential(R, harmonic)`, as the model of a `CustomImpulse` does.
    """

    def load(self) -> CustomImpulse:
        """Run the file, and make the kick that its class shapes."""
        keys = {name: getattr(self, name) for name in _ShapedKick.declared}
        return CustomImpulse(model=self.instance(), source=self, **keys)

    @cached_property
    def pattern(self) -> Pattern:
        return self.load().pattern

    def has_harmonic(self, harmonic: int) -> bool:
        return True  # The loaded kick checks any `harmonic` against the user's class.
