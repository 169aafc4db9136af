"""Whole galaxies as a config describes them, and the parts of those that results record."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

from discwake.errors import InputError
from discwake.models.assembly import is_sphere
from discwake.models.discs.base import loaded
from discwake.models.discs.observed.curve_source import CurveSource
from discwake.models.discs.observed.profile_source import UNITS
from discwake.models.galaxy import Galaxy
from discwake.models.layers.layer import Layer
from discwake.models.spheres.several import fastest_spin, spins_in_proportion
from discwake.parameters.common import THICKNESS
from discwake.parameters.kinds import REQUIRED, Many, Parameter, gathered
from discwake.parameters.model import Inner, Model, Part, unloaded
from discwake.parameters.quantities import in_force
from discwake.parameters.units import Units

RIGID = Many(
    (),
    "The components that only add to the potential, and do not respond to a perturbation.",
    of=Parameter("", ""),
    least=0,
)
ROTATION_CURVE = Part(
    None,
    "The rotation curve of all the mass. Left out, it is the one that the discs bring, or else "
    "that of the components' own gravity.",
    of=CurveSource,
)


class GalaxySource(Model, ABC):
    """A galaxy whose components can only be made together, since they share its potential."""

    rigid: tuple[str, ...]
    units: Units | None

    @abstractmethod
    def _new_galaxy(self) -> Galaxy:
        """Read any files, and make the galaxy."""

    @abstractmethod
    def outline(self) -> dict[str, Any]:
        """The components that it may have, by name, without reading any file."""

    @property
    @abstractmethod
    def spin(self) -> float | None:
        """That of the sphere which spins fastest, or None if no sphere has the key."""

    @abstractmethod
    def with_spins(self, fastest: float | None) -> "GalaxySource":
        """The same galaxy, with the spins of its spheres scaled to this `spin`."""

    def load(self) -> Galaxy:
        """The galaxy. Each live component that it has made knows that it is a `part_of` this."""
        with in_force(self.units):
            galaxy = self._new_galaxy()
        galaxy.source = self
        for name, component in galaxy.live.items():
            part = self.part(name) if name in galaxy.discs else self.sphere_part()
            if isinstance(part, DiscOfGalaxy | SphereOfGalaxy):
                vars(component)["part_of"] = part
        return galaxy

    def part(self, name: str) -> Any:
        """The model that loads one of its discs. One with a potential stands for itself."""
        component = self.outline()[name]
        return DiscOfGalaxy(self, name) if isinstance(component, Layer) else component

    def live_discs(self) -> dict[str, Any]:
        """The `part` of each live disc, by name."""
        flat = (name for name, component in self.outline().items() if not is_sphere(component))
        return {name: self.part(name) for name in flat if name not in self.rigid}

    def sphere_part(self) -> "SphereOfGalaxy | None":
        """The model that loads its live spheres as one, if it has any."""
        spheres = {name for name, component in self.outline().items() if is_sphere(component)}
        return SphereOfGalaxy(self) if spheres - set(self.rigid) else None


class _Components(Parameter):
    """Declares models by name."""

    takes = "a mapping"

    def _parse(self, typed: Any) -> Any:
        return gathered((name, unloaded, description) for name, description in typed.items())

    def _check(self, value: Any) -> Any:
        return dict(value)


@dataclass(frozen=True, kw_only=True)
class GalaxyFromComponents(GalaxySource):
    """A galaxy of named components, any of which may name the user's files."""

    components: dict[str, Any] = _Components(REQUIRED, "Its discs and spheres, by name.")
    order: tuple[str, ...] = RIGID.but(help="Their names in order, which a stored mapping loses.")
    rotation_curve: CurveSource | None = ROTATION_CURVE
    rigid: tuple[str, ...] = RIGID
    thickness: float | None = THICKNESS
    units: Units | None = UNITS

    def outline(self) -> dict[str, Any]:
        return {name: self.components[name] for name in self.order or self.components}

    @property
    def _live_spheres(self) -> dict[str, Any]:
        parts = self.outline().items()
        return {name: part for name, part in parts if is_sphere(part) and name not in self.rigid}

    @property
    def spin(self) -> float | None:
        return fastest_spin(list(self._live_spheres.values()))

    def with_spins(self, fastest: float | None) -> "GalaxyFromComponents":
        spheres = self._live_spheres
        pairs = zip(spheres, spins_in_proportion(list(spheres.values()), fastest), strict=True)
        changed = {name: replace(spheres[name], spin=spin) for name, spin in pairs}
        return replace(self, components=self.components | changed)

    def _new_galaxy(self) -> Galaxy:
        components = gathered((name, self._loaded, part) for name, part in self.outline().items())
        curve = self.rotation_curve and self.rotation_curve.load(self.units)
        return Galaxy(components, rotation_curve=curve, rigid=self.rigid, thickness=self.thickness)

    def _loaded(self, component: Any) -> Any:
        """A layer is made again, in the galaxy's units, and reads its tables at once."""
        if not isinstance(component, Layer):
            return loaded(component)
        layer = replace(component)
        _ = layer.mass
        return layer


@dataclass(frozen=True)
class DiscOfGalaxy(Model):
    """The stars or the gas of a galaxy, in that galaxy's potential."""

    galaxy: GalaxySource = Inner(REQUIRED, "The galaxy.", of=GalaxySource)
    component: str = Parameter(REQUIRED, "The name of the disc.")

    @property
    def is_stellar(self) -> bool:
        return self.galaxy.outline()[self.component].is_stellar

    def of(self, galaxy: Galaxy) -> Any:
        """This part of the galaxy, once that has been loaded."""
        if self.component not in galaxy.discs:
            raise InputError(f"the galaxy has no `{self.component}`")
        return galaxy.discs[self.component]

    def load(self) -> Any:
        return self.of(self.galaxy.load())


@dataclass(frozen=True)
class SphereOfGalaxy(Model):
    """The live spheres of a galaxy as one, in that galaxy's potential."""

    galaxy: GalaxySource = Inner(REQUIRED, "The galaxy.", of=GalaxySource)

    dimensions = 3
    active_fraction = 1.0

    def of(self, galaxy: Galaxy) -> Any:
        """This part of the galaxy, once that has been loaded."""
        if galaxy.sphere is None:
            raise InputError("nothing of the galaxy's rotation curve is left to a live sphere")
        return galaxy.sphere

    def load(self) -> Any:
        return self.of(self.galaxy.load())
