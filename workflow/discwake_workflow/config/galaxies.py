"""The `galaxies:` section of the config, and the form in which a job is told of a galaxy."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from typing import Any

from discwake.errors import InputError
from discwake.models.discs.several import MAX_DISCS, SeveralDiscs, as_one
from discwake.models.galaxy import Galaxy, is_sphere, unused_name
from discwake.models.softening import Softening
from discwake.models.spheres.base import LIVE_FRACTION
from discwake.models.spheres.halo import Halo
from discwake.models.spheres.remainder import RemainderHalo
from discwake.parameters import common
from discwake.parameters.kinds import REQUIRED, Many, Parameter, ParameterError
from discwake.parameters.model import build
from discwake.parameters.quantities import current
from discwake.parameters.text import suggest
from discwake_workflow.config.entries import Entry

#: The keys of a galaxy that an experiment or a search may give too. Theirs then hold.
GRAVITY_KEYS = "softening", "thickness", "recoil"


class Remainder(Entry):
    """A halo that makes up all the rest of the rotation curve."""

    dimensions = 3
    active_fraction: float = LIVE_FRACTION


class _NamedComponents(Parameter):
    """Each value is the name of an entry, or a model that the config's reader has made."""

    takes = "a mapping"
    schema = {"type": "object", "additionalProperties": {"type": ["string", "object", "null"]}}

    def _check(self, value: Any) -> Any:
        if not (isinstance(value, dict) and value):
            raise InputError("must give each component a name, as in `{stars: cold}`")
        return value


class GalaxyEntry(Entry):
    """Named discs and spheres, which move in the potential that the discs bring."""

    components: dict[str, Any] = _NamedComponents(
        REQUIRED,
        "Each is a name from `discs` or `spheres`, or such an entry written in place with its "
        "`model` or a `like`, or `{model: remainder}` for all the rest of the rotation curve.",
    )
    rigid: tuple[str, ...] = Many(
        (), "The components that do not answer a perturbation.", of=Parameter("", ""), least=0
    )
    softening: float = common.SOFTENING
    thickness: float | None = common.THICKNESS
    recoil: float | bool | None = common.RECOIL

    def __post_init__(self) -> None:
        super().__post_init__()
        Softening.of(self.softening, self.thickness)
        for name in self.rigid:
            if name not in self.components:
                problem = f"`{name}` is no component; {suggest(name, self.components)}"
                raise ParameterError((("rigid",), problem))
        if self.components.keys() <= set(self.rigid):
            raise ParameterError((("rigid",), "must leave at least one component live"))

    def looked_up(self, config: Any) -> "Components":
        """Its components, with the entries of the config in the place of their names."""
        entries = config["spheres"] | config["discs"]
        models = {
            name: entries[component] if isinstance(component, str) else component
            for name, component in self.components.items()
        }
        _require_one_potential(models)
        live = {name: model for name, model in models.items() if name not in self.rigid}
        # A rigid remainder is the background that every galaxy has anyway.
        rigid = {n: models[n] for n in self.rigid if not isinstance(models[n], Remainder)} or None
        if all(map(is_sphere, models.values())):
            return Components(disc=as_one(live), disc_names=tuple(live))

        discs = {name: model for name, model in live.items() if not is_sphere(model)}
        spheres = [name for name in live if name not in discs]
        if len(spheres) > 1:
            raise InputError(f"only one sphere can be live; list one of {spheres} under `rigid`")
        has_rigid_sphere = any(map(is_sphere, (rigid or {}).values()))
        if has_rigid_sphere and any(isinstance(live[name], Remainder) for name in spheres):
            raise InputError("x")
        return Components(
            disc=as_one(discs),
            halo=_halo_keys(live[spheres[0]]) if spheres else None,
            rigid=rigid,
            disc_names=tuple(discs),
            halo_name=spheres[0] if spheres else None,
        )

    def problems(self, config: Any) -> Iterator[tuple[str, str]]:
        try:
            _ = self.looked_up(config).sphere  # which must hold itself up in the potential
        except InputError as error:
            yield "components", str(error)


def _require_one_potential(models: Mapping[str, Any]) -> None:
    discs = {name: model for name, model in models.items() if not is_sphere(model)}
    if len(discs) > MAX_DISCS:
        raise InputError(f"has more than the limit of {MAX_DISCS} discs")
    if discs:
        as_one(discs)
    elif len(models) > 1 or any(isinstance(model, Remainder) for model in models.values()):
        raise InputError("needs a disc, to bring the potential in which its spheres are set")


def _halo_keys(sphere: Any) -> dict[str, Any]:
    if isinstance(sphere, Remainder):
        return {"active_fraction": sphere.active_fraction}
    return {"sphere": sphere, "active_fraction": None}


@dataclass(frozen=True, kw_only=True)
class Components:
    """The components of a galaxy, under the names that they have in a job's parameters.

    While a config is planned, the models are as it gives them, with the user's files unread.
    """

    disc: Any
    """The live discs as one model, or a sphere by itself. It is None if every disc is rigid."""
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

    @cached_property
    def discs(self) -> dict[str, Any]:
        """The live discs, by name."""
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
        if not self.halo:
            return None if self.discs else self.disc
        fraction = self.halo["active_fraction"]
        fraction = 1.0 if fraction is None else fraction
        if "sphere" in self.halo:
            return Halo(self.halo["sphere"], self.host, fraction)
        return RemainderHalo(self.host, fraction)

    @property
    def has_halo(self) -> bool:
        """Whether a live sphere surrounds a live disc."""
        return bool(self.halo and self.discs)

    @property
    def stars(self) -> Any:
        """The live discs as one model, or else the live sphere."""
        return self.disc or self.sphere

    @property
    def live(self) -> dict[str, Any]:
        """The live discs and then any live sphere, by name."""
        if self.halo:
            name = self.halo_name or unused_name("halo", self.discs | (self.rigid or {}))
            return self.discs | {name: self.sphere}
        return self.discs or dict.fromkeys(self.disc_names or ["sphere"], self.disc)


def galaxy_of(parameters: Mapping[str, Any]) -> Galaxy:
    """The galaxy that a job's parameters describe, with the user's files loaded."""
    components = Components.read(parameters, built)
    rigid = components.rigid or {}
    gravity = {key: parameters[key] for key in GRAVITY_KEYS if key in parameters}
    return Galaxy(components.live | rigid, rigid=rigid, **gravity)


def built(description: dict[str, Any]) -> Any:
    """The model with this description. The last few are kept, since a snapshot is slow to fit."""
    return _built(json.dumps(description), current())


@lru_cache(maxsize=16)
def _built(description: str, units: object) -> Any:
    return build(json.loads(description))
