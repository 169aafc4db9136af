"""A pattern whose radial profile comes from the user's Python code."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from discwake.data.usercode import UserCode, evaluate
from discwake.errors import InputError
from discwake.models.perturbers.pattern import Pattern
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.quantities import shown


@dataclass(frozen=True, kw_only=True)
class CustomPattern(Pattern):
    """The potential amplitude Re[f(R) exp(il (phi - angle))], where f = model.potential(R, l).

    A real f gives the potential f(R) cos l(phi - angle), and a complex one gives a spiral.

    Parameters
    ----------
    model : object or callable
        An object with the method `potential(R, harmonic)`, or that function itself. If it has a
        list `harmonics`, the pattern acts on those alone.
    source : PatternFromFile, optional
        The file that the model came from. `PatternFromFile.load` sets it.

    Examples
    --------
    >>> import discwake as dw
    >>> def profile(R, harmonic):
    ...     return -(R**2) / (1 + R) ** 5
    >>> bar = dw.CustomPattern(model=profile, amplitude=0.01, pattern_speed=0.3)
    >>> bar.natural_harmonics()
    [2]
    """

    model: Any
    source: "PatternFromFile | None" = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        if isinstance(self.model, type):
            raise InputError(f"pass an instance, {self.model.__name__}(), not the class")
        if not callable(self._function):
            name = type(self.model).__name__
            raise InputError(f"{name} needs a method potential(self, R, harmonic)")
        harmonics = getattr(self.model, "harmonics", ())
        if np.ndim(list(harmonics) if isinstance(harmonics, set) else harmonics) != 1:
            raise InputError("the model's `harmonics` must be a list, such as [2, 4]")
        super().__post_init__()

    @property
    def _function(self) -> Any:
        return getattr(self.model, "potential", self.model)

    def has_harmonic(self, harmonic: int) -> bool:
        return harmonic in getattr(self.model, "harmonics", [harmonic])

    def usual_harmonics(self) -> list[int]:
        harmonics = {int(harmonic) for harmonic in getattr(self.model, "harmonics", ())}
        return sorted(harmonics) or [2]

    def winds(self, harmonic: int) -> bool:
        # Only the type counts, so it does not matter if the formula overflows at this radius.
        value = evaluate(self._function, np.ones(1), extra=(harmonic,), real=False)
        return harmonic > 0 and np.iscomplexobj(value)

    def shape(self, radius: Array, harmonic: int) -> Array:
        # Formulas in ln R or 1 / R should not have to allow for the centre itself.
        near_centre = 1e-12 * (np.max(radius, initial=0) or 1)
        radius = np.where(np.greater(radius, 0), radius, near_centre)
        values = evaluate(self._function, radius, extra=(harmonic,), real=False)
        if not np.all(np.isfinite(values)):
            bad_radius = radius[~np.isfinite(values)].flat[0]
            raise InputError(
                "the custom pattern's potential is not finite at R = "
                f"{shown(bad_radius, LENGTH, 4)}, in harmonic {harmonic}"
            )
        return values / 2 if harmonic else values.real


@dataclass(frozen=True, kw_only=True)
class PatternFromFile(Pattern, UserCode):
    """A radial profile from a class in your own Python file.

    The class has the method `potential(R, harmonic)`, as the model of a `CustomPattern` does.
    """

    def load(self) -> CustomPattern:
        """Run the file, and make the pattern that its class shapes."""
        keys = {name: getattr(self, name) for name in Pattern.declared}
        return CustomPattern(model=self.instance(), source=self, **keys)

    @cached_property
    def _loaded(self) -> CustomPattern:
        return self.load()

    def usual_harmonics(self) -> list[int]:
        return self._loaded.usual_harmonics()

    def shape(self, radius: Array, harmonic: int) -> Array:
        return self._loaded.shape(radius, harmonic)
