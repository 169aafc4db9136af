"""The `galaxies:` section of the config."""

from collections.abc import Iterator, Mapping
from typing import Any

from discwake.errors import InputError
from discwake.models.assembly import is_sphere
from discwake.models.discs.several import MAX_DISCS, as_one
from discwake.models.galaxy_sources import (
    RIGID,
    ROTATION_CURVE,
    GalaxyFromComponents,
    GalaxySource,
)
from discwake.models.layers.layer import Layer
from discwake.models.softening import Softening
from discwake.models.sparc_galaxy import GalaxyFromSparc, SparcKeys
from discwake.models.spheres.base import LIVE_FRACTION, SPIN
from discwake.models.spheres.remainder import RemainderHalo
from discwake.parameters import common
from discwake.parameters.kinds import File, Parameter, ParameterError
from discwake.parameters.model import describe, gives
from discwake.parameters.text import suggest
from discwake_workflow.config.entries import Entry, require_one_of
from discwake_workflow.config.galaxies import Components, built


class Remainder(Entry):
    """A halo that makes up all the rest of the rotation curve."""

    dimensions = 3
    active_fraction: float = LIVE_FRACTION
    spin: float | None = SPIN


class _NamedComponents(Parameter):
    """Each value is the name of an entry, or a model that the config's reader has made."""

    takes = "a mapping"
    schema = {"type": "object", "additionalProperties": {"type": ["string", "object", "null"]}}

    def _check(self, value: Any) -> Any:
        if not (isinstance(value, dict) and value):
            raise InputError("must give each component a name, as in `{stars: cold}`")
        return value


class _OwnKeys(Entry):
    components: dict[str, Any] = _NamedComponents(
        None,
        "Each is a name from `discs` or `spheres`, or such an entry written in place with its "
        "`model` or a `like`, or `{model: remainder}` for all the rest of the rotation curve.",
    )
    rotation_curve: Any = ROTATION_CURVE
    rigid: tuple[str, ...] = RIGID
    softening: float = common.SOFTENING
    recoil: float | bool | None = common.RECOIL
    sparc: str | None = File(
        None,
        "In place of `components`: a SPARC file, which gives `stars`, `gas`, any `bulge` and a "
        "`halo`. All the keys below but `thickness` belong with it.",
    )


class GalaxyEntry(SparcKeys, _OwnKeys):
    """Named discs and spheres, or all those of a galaxy in the SPARC survey."""

    thickness: float | None = common.THICKNESS.but(
        help="The scale height h of every disc that has none of its own. With `sparc` it is that "
        "of the stars, which otherwise follows from their scale length."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require_one_of(self, "components", "sparc")
        Softening.of(self.softening, self.thickness)
        if self.sparc:
            if self.rotation_curve:
                raise ParameterError((("rotation_curve",), "is in the `sparc` file; leave it out"))
            return
        for key in SparcKeys.declared.keys() - {"thickness"}:
            if getattr(self, key) is not None:
                raise ParameterError(((key,), "belongs with `sparc`"))
        for name in self.rigid:
            if name not in self.components:
                problem = f"`{name}` is no component; {suggest(name, self.components)}"
                raise ParameterError((("rigid",), problem))
        if self.components.keys() <= set(self.rigid):
            raise ParameterError((("rigid",), "must leave at least one component live"))

    def looked_up(self, config: Any) -> Components:
        """Its components, with the entries of the config in the place of their names."""
        units = config.settings.units
        if self.sparc:
            keys = {key: getattr(self, key) for key in SparcKeys.declared}
            return _whole(GalaxyFromSparc(file=self.sparc, rigid=self.rigid, units=units, **keys))
        entries = config["spheres"] | config["discs"]
        models = {
            name: entries[component] if isinstance(component, str) else component
            for name, component in self.components.items()
        }
        discs = {name: model for name, model in models.items() if not is_sphere(model)}
        if len(discs) > MAX_DISCS:
            raise InputError(f"has more than the limit of {MAX_DISCS} discs")
        if self._is_plain(models):
            as_one(discs)  # which refuses discs in different potentials
            return self._plain(models)
        source = GalaxyFromComponents(
            components={name: _in_library(model) for name, model in models.items()},
            order=tuple(models),
            rotation_curve=self.rotation_curve,
            rigid=self.rigid,
            thickness=self.thickness,
            units=units,
        )
        return _whole(source)

    def _is_plain(self, models: Mapping[str, Any]) -> bool:
        """Whether it is a lone sphere, or discs that bring their potential and one live sphere."""
        spheres = {name: model for name, model in models.items() if is_sphere(model)}
        has_remainder = any(isinstance(model, Remainder) for model in spheres.values())
        if self.rotation_curve or has_layers(models):
            return False
        if len(spheres) == len(models):
            return len(models) == 1 and not has_remainder
        return len(spheres) < 2 or not (has_remainder or len(spheres.keys() - self.rigid) > 1)

    def _plain(self, models: Mapping[str, Any]) -> Components:
        live = {name: model for name, model in models.items() if name not in self.rigid}
        if all(map(is_sphere, models.values())):
            return Components(disc=as_one(live), disc_names=tuple(live))
        # A rigid remainder is the background that every galaxy has anyway.
        rigid = {n: models[n] for n in self.rigid if not isinstance(models[n], Remainder)} or None
        discs = {name: model for name, model in live.items() if not is_sphere(model)}
        halo_name = next((name for name in live if name not in discs), None)
        return Components(
            disc=as_one(discs),
            halo=_halo_keys(live[halo_name]) if halo_name else None,
            rigid=rigid,
            disc_names=tuple(discs),
            halo_name=halo_name,
        )

    def problems(self, config: Any) -> Iterator[tuple[str, str]]:
        try:
            components = self.looked_up(config)
            _ = components.sphere  # which must hold itself up in the potential
            _try_out(components.source)
        except InputError as error:
            yield "sparc" if self.sparc else "components", str(error)


def has_layers(models: Mapping[str, Any]) -> bool:
    """Whether any of these components is `stars` or `gas`."""
    return any(isinstance(model, Layer) for model in models.values())


def _whole(source: GalaxySource) -> Components:
    has_halo = source.live_discs() and source.sphere_part()
    return Components(disc=source, halo={"active_fraction": None} if has_halo else None)


def _in_library(model: Any) -> Any:
    return RemainderHalo(**_halo_keys(model)) if isinstance(model, Remainder) else model


def _halo_keys(sphere: Any) -> dict[str, Any]:
    if isinstance(sphere, Remainder):
        return {"active_fraction": sphere.active_fraction, "spin": sphere.spin}
    return {"sphere": sphere, "active_fraction": None}


def _try_out(source: GalaxySource | None) -> None:
    """Read a galaxy's tables and put it together, unless that is slow or runs the user's code."""
    if isinstance(source, GalaxyFromSparc):
        _ = source.data
    elif source:
        models = (
            model for model in source.outline().values() if not isinstance(model, RemainderHalo)
        )
        description = describe(source)
        has_code = gives(description, "class") or gives(description, "galpy")
        if not (has_code or any(hasattr(model, "load") for model in models)):
            built(description)
