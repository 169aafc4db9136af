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

    `model` may also be that function itself. A real f gives f(R) cos l(phi - angle), and a complex
    one a spiral. If the model has `harmonics`, a list, the pattern acts on those alone.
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
        return sorted({int(harmonic) for harmonic in getattr(self.model, "harmonics", ())} or {2})

    def winds(self, harmonic: int) -> bool:
        # Only the type counts, so it does not matter if the formula overflows at this radius.
        value = evaluate(self._function, np.ones(1), extra=(harmonic,), real=False)
        return harmonic > 0 and np.iscomplexobj(value)

    def shape(self, radius: Array, harmonic: int) -> Array:
        # Formulas in ln R or 1 / R should not have to allow for the centre itself.
        radius = np.where(np.greater(radius, 0), radius, 1e-12 * (np.max(radius, initial=0) or 1))
        values = evaluate(self._function, radius, extra=(harmonic,), real=False)
        if not np.all(np.isfinite(values)):
            raise InputError(
                f"the custom pattern's potential is not finite at R = "
                f"{shown(radius[~np.isfinite(values)].flat[0], LENGTH, 4)}, in harmonic {harmonic}"
            )
        return values / 2 if harmonic else values.real


@dataclass(frozen=True, kw_only=True)
class PatternFromFile(Pattern, UserCode):
    """A radial profile from a class in your own Python file."""

    def load(self) -> CustomPattern:
        """Run the file, and make the pattern that its class shapes."""
        motion = {name: getattr(self, name) for name in Pattern.declared}
        return CustomPattern(model=self.instance(), source=self, **motion)

    @cached_property
    def _loaded(self) -> CustomPattern:
        return self.load()

    def usual_harmonics(self) -> list[int]:
        return self._loaded.usual_harmonics()

    def shape(self, radius: Array, harmonic: int) -> Array:
        return self._loaded.shape(radius, harmonic)
