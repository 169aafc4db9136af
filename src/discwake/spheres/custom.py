"""A sphere of the user's own density."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from discwake.errors import InputError
from discwake.files.usercode import UserCode, evaluate
from discwake.numerics.arrays import Array
from discwake.numerics.scales import LOG_LIMIT
from discwake.spheres.base import ANISOTROPY_RADIUS, LIVE_FRACTION, InvertedSphere


@dataclass(frozen=True)
class CustomSphere(InvertedSphere):
    """The sphere of a smooth density rho(r), with G = 1, in its own gravity.

    `model` is that function, or has it as its method `density`.
    """

    model: Any
    source: "SphereFromFile | None" = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not callable(getattr(self.model, "density", self.model)):
            raise InputError("a sphere of your own needs a function, or a method, `density(r)`")
        super().__post_init__()
        self.df(0.0, 0.0)

    def whole_density(self, radius: Array) -> Array:
        return evaluate(getattr(self.model, "density", self.model), radius)

    @cached_property
    def scale_radius(self) -> float:
        """Where rho r^2.25 is largest, so that the density falls more steeply than r^-2 outside."""
        radius = np.exp(np.linspace(-LOG_LIMIT, LOG_LIMIT, 1001))
        weight = np.nan_to_num(self.whole_density(radius), posinf=0) * radius**2.25
        if not 0 < (peak := weight.argmax()) < radius.size - 1:
            raise InputError(
                "its density must be positive, and fall more slowly than r^-2.25 at the centre "
                "and faster than that far out"
            )
        return float(radius[peak])


@dataclass(frozen=True, kw_only=True)
class SphereFromFile(UserCode):
    """Your own smooth density, from the method `density(r)` of a class in a Python file."""

    anisotropy_radius: float | None = ANISOTROPY_RADIUS
    active_fraction: float = LIVE_FRACTION
    dimensions = 3

    def load(self) -> CustomSphere:
        """Run the file, and invert the density that its class gives."""
        model, keys = self.instance(), ("anisotropy_radius", "active_fraction")
        try:
            return CustomSphere(model, self, **{key: getattr(self, key) for key in keys})
        except InputError as error:
            raise InputError(f"{self.class_name} in {self.file}: {error}") from error
