"""What `Stars` and `Gas` share: a surface density and a thickness, and no potential yet."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

from discwake.models.component import Component
from discwake.models.discs.observed.mass_span import half_mass_radius
from discwake.models.discs.observed.profile import (
    TableProfile,
    profile_from,
    sample_of,
)
from discwake.models.discs.observed.profile_source import DensitySource, ProfileSource
from discwake.models.draws import Draw, require_values_of_errors, spread_of
from discwake.models.layers.background import Background
from discwake.models.layers.gravity import Profile, ThickMass
from discwake.models.potentials.base import Potential
from discwake.parameters.dimensions import LENGTH, SURFACE_DENSITY
from discwake.parameters.kinds import REQUIRED, Number
from discwake.parameters.model import Model, Part
from discwake.parameters.quantities import current, in_force, units_for

THICKNESS_ERROR = Number(
    None,
    "The error of a given `thickness`. A thickness that is left out is uncertain by 0.15 dex.",
    LENGTH,
    at_least=0,
)
_THICKNESS_DEX = 0.15


class RadialProfile(Part):
    """Declares a function of radius. A config gives a number, an exponential or a table."""

    takes = "a number or a mapping"
    takes_in_python = "a function of R, a number, (radii, values) or (radii, values, errors)"

    def _parse(self, typed: Any) -> Any:
        return super()._parse(typed) if isinstance(typed, Mapping) else self._number.read(typed)

    def _check(self, value: Any) -> Any:
        if isinstance(value, dict):
            return super()._check(value)
        is_number = isinstance(value, int | float) or getattr(value, "shape", None) == ()
        return self._number.check(value) if is_number else value

    @property
    def _number(self) -> Number:
        return Number(REQUIRED, "", self.dimension, above=0)

    @property
    def schema(self) -> dict[str, Any]:
        return {"anyOf": [super().schema, self._number.schema]}


@dataclass(frozen=True, eq=False)
class Layer(Model, ABC):
    """A disc that is given by its mass. Its `Galaxy` works out the potential that it moves in."""

    surface_density: Any = RadialProfile(
        REQUIRED, "The surface density Σ.", SURFACE_DENSITY, of=DensitySource
    )
    _: KW_ONLY
    thickness_error: float | None = THICKNESS_ERROR

    sets_scale = True
    dimensions: ClassVar[int] = 2
    is_stellar: ClassVar[bool]
    if TYPE_CHECKING:  # Each kind declares its own, in its own place among the arguments.
        thickness: float | None = field(init=False)

    def __post_init__(self) -> None:
        samples = [sample_of(getattr(self, name)) for name in self.declared]
        units = units_for(samples)
        with in_force(units):
            super().__post_init__()
        vars(self)["model_units"] = units
        require_values_of_errors(self)

    @abstractmethod
    def usual_thickness(self) -> float:
        """The scale height that it has if none is given."""

    @abstractmethod
    def settled(self, potential: Potential, background: Background | None) -> Component:
        """The component that it is in this potential, which is the `background`'s if it has one."""

    def in_curve(self, background: Background | None, curve: Potential) -> Component:
        """The component that it is, if its galaxy has another rotation curve."""
        if background is None:
            return self.settled(curve, None)
        background = background.with_curve(curve)
        return self.settled(background.potential_in(self.mass.thickness), background)

    @cached_property
    def mass(self) -> ThickMass:
        """Its surface density and its scale height."""
        thickness = self.usual_thickness() if self.thickness is None else self.thickness
        return ThickMass(self.profile("surface_density"), thickness)

    @cached_property
    def half_mass_radius(self) -> float:
        return half_mass_radius(self.profile("surface_density"))

    def profile(self, name: str) -> Profile:
        """One of its profiles, as a function of R. A table is read and fitted only once."""
        profiles = vars(self).setdefault("_profiles", {})
        if name not in profiles:
            given = getattr(self, name)
            with in_force(self.model_units):
                if isinstance(given, ProfileSource):
                    given = given.profile(current())
                profiles[name] = profile_from(given, name, self.dimension_of(name))
        return profiles[name]

    @property
    def is_left_open(self) -> bool:
        """Whether any of its numbers has an error, or is left for us to choose. No file is read."""
        given = {key for key in self.declared if getattr(self, key) is not None}
        has_speed = given & {"dispersion", "toomre_q", "sound_speed"}
        has_error = any(key.endswith("_error") for key in given)
        return has_error or not (has_speed and "thickness" in given)

    def drawn(self, draw: Draw, name: str) -> Self:
        """The layer with its tables, and all that was left for us to choose, drawn at random."""
        changes = self._drawn_values(draw, name)
        spread = spread_of(self.thickness or None, self.thickness_error, _THICKNESS_DEX)
        if self.mass.thickness and spread:
            text = f"the thickness of `{name}`"
            changes["thickness"] = draw.scattered(text, self.mass.thickness, spread)
        for key, declared in self.declared.items():
            if isinstance(declared, RadialProfile) and getattr(self, key) is not None:
                profile = self.profile(key)
                if isinstance(profile, TableProfile) and profile.is_uncertain:
                    changes[key] = profile.drawn(draw, f"the {key.replace('_', ' ')} of `{name}`")
        if not changes:
            return self
        with in_force(self.model_units):
            return replace(self, **changes)

    @abstractmethod
    def _drawn_values(self, draw: Draw, name: str) -> dict[str, Any]:
        """New values for those uncertain numbers that only this kind of layer has."""
