"""The form in which a job is told of a galaxy."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from typing import Any

from discwake.models.assembly import is_sphere
from discwake.models.discs.several import SeveralDiscs, as_one
from discwake.models.galaxy import Galaxy, unused_name
from discwake.models.galaxy_sources import GalaxySource
from discwake.models.spheres.halo import Halo
from discwake.models.spheres.remainder import RemainderHalo
from discwake.parameters.model import build, unloaded
from discwake.parameters.quantities import current

#: The keys of a galaxy that an experiment or a search may give too. Theirs then hold.
GRAVITY_KEYS = "softening", "thickness", "recoil"


@dataclass(frozen=True, kw_only=True)
class Components:
    """The components of a galaxy, under the names that they have in a job's parameters.

    While a config is planned, the models are as it gives them, with the user's files unread.
    """

    disc: Any
    """The live discs as one model, or a sphere by itself, or None if every disc is rigid. Or else
    it is the `source` of the whole galaxy, whose `halo` then holds only its basis and degree."""
    halo: dict[str, Any] | None = None
    """The keys of a live sphere in the potential of the discs, as in an experiment's `halo`."""
    rigid: dict[str, Any] | None = None
    disc_names: Sequence[str] | None = None
    halo_name: str | None = None

    @staticmethod
    def read(parameters: Mapping[str, Any], make: Callable[[Any], Any]) -> "Components":
        """The components in a job's parameters. `make` turns each description into a model."""
        halo = parameters.get("halo")
        if halo and "sphere" in halo:
            halo = halo | {"sphere": make(halo["sphere"])}
        return Components(
            disc=parameters["disc"] and make(parameters["disc"]),
            halo=halo,
            rigid={name: make(model) for name, model in parameters.get("rigid", {}).items()},
            disc_names=parameters.get("disc_names"),
            halo_name=parameters.get("halo_name"),
        )

    @property
    def parameters(self) -> dict[str, Any]:
        """The inverse of `read`."""
        given = {field.name: getattr(self, field.name) for field in fields(Components)}
        return {"disc": self.disc} | {key: value for key, value in given.items() if value}

    @property
    def source(self) -> GalaxySource | None:
        """The whole galaxy, if its components can only be made together."""
        return self.disc if isinstance(self.disc, GalaxySource) else None

    @cached_property
    def discs(self) -> dict[str, Any]:
        """The live discs, by name."""
        if self.source:
            return self.source.live_discs()
        if self.disc is None or is_sphere(self.disc):
            return {}
        discs = self.disc.components if isinstance(self.disc, SeveralDiscs) else {"disc": self.disc}
        names = self.disc_names or [unused_name(name, self.rigid or ()) for name in discs]
        return dict(zip(names, discs.values(), strict=True))

    @cached_property
    def host(self) -> Any:
        """The live and the rigid discs as one model, which brings the potential of any halo."""
        rigid = {name: model for name, model in (self.rigid or {}).items() if not is_sphere(model)}
        if rigid:
            return as_one(self.discs | rigid)
        return self.disc if self.discs else None

    @cached_property
    def sphere(self) -> Any:
        """The live sphere, which is set in the potential of any discs. It may be None."""
        if self.source:
            return self.source.sphere_part()
        if not self.halo:
            return None if self.discs else self.disc
        fraction = self.halo["active_fraction"]
        fraction = 1.0 if fraction is None else fraction
        if "sphere" in self.halo:
            return Halo(self.halo["sphere"], self.host, fraction)
        return RemainderHalo(self.host, fraction, self.halo.get("spin"))

    @property
    def has_halo(self) -> bool:
        """Whether a live sphere surrounds a live disc."""
        return bool(self.halo and self.discs)

    @property
    def stars(self) -> Any:
        """The live discs as one model, or else the live sphere."""
        if self.source:
            stellar = {name: disc for name, disc in self.discs.items() if is_stellar(disc)}
            return as_one(stellar) or next(iter(self.live.values()))
        return self.disc or self.sphere

    @property
    def live(self) -> dict[str, Any]:
        """The live discs and then any live sphere, by name."""
        if self.halo:
            name = self.halo_name or unused_name("halo", self.discs | (self.rigid or {}))
            return self.discs | {name: self.sphere}
        return self.discs or dict.fromkeys(self.disc_names or ["sphere"], self.sphere)


def is_stellar(model: Any) -> bool:
    """Whether a component is made of stars. All are whose files are yet to be loaded."""
    return getattr(model, "is_stellar", True)


def galaxy_of(parameters: Mapping[str, Any]) -> Galaxy:
    """The galaxy that a job's parameters describe, with the user's files loaded."""
    gravity = {key: parameters[key] for key in GRAVITY_KEYS if key in parameters}
    if "galaxy_model" in (parameters["disc"] or {}):
        return Galaxy.of(built(parameters["disc"]), **gravity)
    components = Components.read(parameters, built)
    rigid = components.rigid or {}
    return Galaxy(components.live | rigid, rigid=rigid, **gravity)


def built(description: dict[str, Any]) -> Any:
    """The model with this description. The last few are kept, since a snapshot is slow to fit."""
    if "galaxy" in description:  # it is a part of one
        return unloaded(description).of(built(description["galaxy"]))
    if "galaxy_model" in description:  # which has units of its own
        return _built(json.dumps(description, sort_keys=True), None)
    return _built(json.dumps(description), current())


@lru_cache(maxsize=16)
def _built(description: str, units: object) -> Any:
    return build(json.loads(description))
