"""A galaxy: named components in one potential, the gravity between them, and their frame."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.component import Component
from discwake.models.discs.several import SeveralDiscs, as_one
from discwake.models.potentials.base import Potential
from discwake.models.softening import Softening
from discwake.models.spheres.base import Sphere
from discwake.models.spheres.halo import Halo, require_in_potential
from discwake.models.spheres.remainder import RemainderHalo
from discwake.parameters.common import RECOIL, SOFTENING, THICKNESS
from discwake.parameters.model import checked
from discwake.parameters.quantities import Scale, current
from discwake.parameters.text import suggest
from discwake.parameters.yardstick import Yardstick

REMAINDER_MUST_BE_ALONE = (
    "a remainder halo is all the mass but the stellar discs', so it would count that of any other "
    "component again; give the halo a model of its own"
)


class Galaxy:
    """Named discs and a sphere, which move in one potential and feel each other's wakes.

    The potential is the one that the discs bring, and they must all bring the same. A sphere is set
    in that potential as a `Halo`. With no disc, the sphere moves in its own potential. Whatever
    mass is in no live component is a rigid background.

    Parameters
    ----------
    **components
        Each is a `Disc`, a `Sphere` or another `Component`. `True` stands for a `RemainderHalo`,
        which is all the rest of the rotation curve. They may also be given as one dictionary.
    rigid
        The names of any components that do not answer a perturbation.

    Examples
    --------
    >>> import discwake as dw
    >>> galaxy = dw.Galaxy(
    ...     thin=dw.MestelDisc(0.3, 0.2, thickness=0.05),
    ...     thick=dw.MestelDisc(0.5, 0.3, thickness=0.2),
    ...     halo=dw.IsothermalSphere(active_fraction=0.5),
    ...     rigid=["halo"],
    ... )
    >>> list(galaxy.live)
    ['thin', 'thick']
    """

    model_units: Scale | None = None

    @checked
    def __init__(
        self,
        named: Mapping[str, Any] | None = None,
        /,
        *,
        rigid: str | Iterable[str] = (),
        softening: float = SOFTENING,
        thickness: float | None = THICKNESS,
        recoil: float | bool | None = RECOIL,
        **components: Any,
    ) -> None:
        if not isinstance(named, Mapping | None):
            raise InputError("give each component a name, as in dw.Galaxy(stars=disc)")
        self.components: dict[str, Any] = {**(named or {}), **components}
        self.rigid = (rigid,) if isinstance(rigid, str) else tuple(rigid)
        self.softening = softening
        self.thickness = thickness
        self.recoil = recoil
        self.model_units = current()
        self._check_components()
        #: The components that answer, by name. The discs come first, and any sphere is last.
        self.live: dict[str, Any] = self.discs | self._live_sphere()
        self._check_gravity()

    @classmethod
    def of(
        cls,
        model: Any,
        softening: float | None = None,
        thickness: float | None = None,
        halo: Any = None,
        recoil: float | bool | None = None,
    ) -> "Galaxy":
        """The galaxy that a galaxy, a disc, several discs or a sphere stands for.

        The other arguments are short ways to add a live `halo` to it, and to give its settings.
        A setting that is None stays as the galaxy has it.
        """
        given = {"softening": softening, "thickness": thickness, "recoil": recoil}
        settings: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
        if isinstance(model, Galaxy):
            if not (halo or settings):
                return model
            settings = {key: getattr(model, key) for key in (*given, "rigid")} | settings
            components = dict(model.components)
        else:
            components = _named_components(model)
        if halo:
            if not is_sphere(halo):
                raise InputError("halo: give a sphere or its kernels; discs go in a dw.Galaxy")
            if all(is_sphere(component) for component in components.values()):
                raise InputError("only a disc can have a `halo`")
            components[unused_name("halo", components)] = halo
        return cls(components, **settings)

    def __repr__(self) -> str:
        settings = {
            key: getattr(self, key) for key in ("rigid", "softening", "thickness", "recoil")
        }
        given = self.components | {key: value for key, value in settings.items() if value}
        if self.recoil is False:
            given["recoil"] = False
        return f"Galaxy({', '.join(f'{name}={value!r}' for name, value in given.items())})"

    @cached_property
    def discs(self) -> dict[str, Any]:
        """The live components that lie in the plane, by name."""
        flat = self._flat_components()
        return {name: disc for name, disc in flat.items() if name not in self.rigid}

    @property
    def sphere(self) -> Sphere | None:
        """The live sphere, if there is one."""
        return next((part for name, part in self.live.items() if name not in self.discs), None)

    @property
    def has_a_sphere(self) -> bool:
        """Whether any component is a sphere, be it live or rigid."""
        return any(map(is_sphere, self.components.values()))

    @property
    def halo(self) -> Sphere | None:
        """The live sphere, if it surrounds a live disc."""
        return self.sphere if self.discs else None

    @cached_property
    def stars(self) -> Any:
        """The live stellar discs as one `Disc`, or else the first live component.

        This is the model that a result records as its `disc`.
        """
        return _stellar_sum(self.discs) or next(iter(self.live.values()))

    @property
    def potential(self) -> Potential:
        """The unperturbed potential, in which all the components move."""
        return next(iter(self.live.values())).potential

    @property
    def has_rigid_mass(self) -> bool:
        """Whether any of the potential may come from mass that does not answer."""
        return bool(self.discs) or not self.stars.is_whole

    @property
    def yardstick(self) -> Yardstick:
        """The length and the speed in which the defaults of its experiments are measured."""
        return self.stars.yardstick

    @property
    def recoil_radius(self) -> float | None:
        """The radius of the mass that the origin falls with, or None if that is held still.

        Unless it was given, it is the discs' half-mass radius, or half a sphere's scale radius.
        """
        if self.recoil is not True:
            return self.recoil or None
        return self.stars.half_mass_radius if self.discs else self.stars.scale_radius / 2

    def framed_for(self, harmonics: Sequence[int], falls_freely: bool = True) -> "Galaxy":
        """The galaxy with its frame settled. `falls_freely` is the default, if `recoil` is None."""
        is_left_to_us = self.recoil is True or self.recoil is None
        if not is_left_to_us:
            return self
        framed = copy(self)  # It keeps the same components, and so their kernels.
        framed.recoil = 1 in harmonics and (falls_freely or self.recoil is True)
        return framed

    @property
    def caveats(self) -> list[Caveat]:
        """The warnings that every result of this galaxy should carry."""
        caveats = (caveat for model in self.models.values() for caveat in model.caveats)
        return list(dict.fromkeys(caveats))

    def thickness_of(self, name: str) -> float:
        """The scale height of a live component, which is zero for a razor-thin one or a sphere."""
        component = self.live[name]
        members = getattr(component, "components", {name: component}).values()
        heights = {member.thickness or component.thickness for member in members}
        if len(heights) > 1:
            raise InputError(
                "discs of different thickness need a kernel each, so give the discs themselves, "
                "as in dw.Galaxy(thin=..., thick=...), and not their sum or its kernel"
            )
        (height,) = heights
        if height and self.thickness not in (None, height):
            raise InputError(f"`{name}` has a `thickness` of its own; leave the other one out")
        return float(height or self.thickness or 0) if name in self.discs else 0.0

    def softening_between(self, first: str, second: str) -> Softening:
        """How the gravity between two live discs is weakened. The names may be the same."""
        return Softening(float(self.softening), self.thickness_of(first), self.thickness_of(second))

    @property
    def own_softenings(self) -> list[Softening]:
        """How the gravity of each disc in `stars` is weakened, in the order of its components."""
        stellar = [name for name, disc in self.discs.items() if disc.is_stellar]
        return [self.softening_between(name, name) for name in stellar]

    @property
    def attributes(self) -> dict[str, Any]:
        """The attributes by which a result records its softening.

        `thickness` is a number, or else a list, if the live discs differ in it.
        """
        heights = [self.thickness_of(name) for name in self.discs] or [0.0]
        thickness = heights if len(set(heights)) > 1 else heights[0]
        return {"softening": float(self.softening), "thickness": thickness}

    @property
    def models(self) -> dict[str, Any]:
        """The live components, under the names by which a result records them."""
        models = {"disc": self.stars}
        for name, disc in self.discs.items():
            if not disc.is_stellar and disc is not self.stars:
                models[f"component {name}"] = disc
        if self.halo:
            models["halo"] = self.halo
        return models

    def _flat_components(self) -> dict[str, Any]:
        return {name: part for name, part in self.components.items() if not is_sphere(part)}

    @cached_property
    def _all_stellar_discs(self) -> Any:
        """The sum of the live and the rigid ones. Making it checks that they share a potential."""
        return _stellar_sum(self._flat_components()) if self.rigid else _stellar_sum(self.discs)

    def _check_components(self) -> None:
        for name, component in self.components.items():
            unread = hasattr(type(component), "stored_description")
            if not (isinstance(component, Component) or component is True or unread):
                raise InputError(
                    f"`{name}` must be a disc or a sphere, and not a {type(component).__name__}; "
                    "one of your own goes inside dw.CustomDisc(...) or dw.CustomSphere(...)"
                )
        for name in self.rigid:
            if name not in self.components:
                raise InputError(f"rigid: `{name}` is unknown; {suggest(name, self.components)}")
        if stars := self._all_stellar_discs:
            for name, disc in self.discs.items():
                if not disc.is_stellar and stars.other_rotation(disc.potential):
                    raise InputError(f"`{name}` must have the same potential as the stars")

    def _live_sphere(self) -> dict[str, Sphere]:
        spheres = {name: part for name, part in self.components.items() if is_sphere(part)}
        stars = self._all_stellar_discs
        if len(spheres) > 1 and not stars:
            raise InputError("several spheres need a disc, to bring the potential of them all")
        live = {name: sphere for name, sphere in spheres.items() if name not in self.rigid}
        if len(live) > 1:
            raise InputError(f"only one sphere can be live; list one of {[*live]} under `rigid`")
        only_stars = all(disc.is_stellar for disc in self._flat_components().values())
        has_others = len(spheres) > 1 or not only_stars
        if has_others and any(map(_is_remainder, live.values())):
            raise InputError(REMAINDER_MUST_BE_ALONE)
        if self._flat_components():
            live = {name: _as_halo(sphere, stars) for name, sphere in live.items()}
        elif any(sphere is True for sphere in live.values()):
            raise InputError("only a disc can have a `halo`")
        return {name: sphere for name, sphere in live.items() if sphere.active_fraction}

    def _check_gravity(self) -> None:
        if not self.live:
            raise InputError(
                "there are no live stars; add a component, raise its `active_fraction`, or take it "
                "out of `rigid`"
            )
        if not self.discs and (self.softening or self.thickness):
            raise InputError("only a disc can have a `softening` or a `thickness`")
        for name in self.discs:
            Softening.of(self.softening, self.thickness_of(name))


def unused_name(name: str, taken: Iterable[str]) -> str:
    """This name, unless the user has given it to a component."""
    return unused_name(f"the {name}", taken) if name in taken else name


def is_sphere(component: Any) -> bool:
    """Whether a component is a sphere, even if its files are yet to be loaded."""
    return component is True or getattr(component, "dimensions", 2) == 3


def _is_remainder(sphere: Any) -> bool:
    return sphere is True or isinstance(sphere, RemainderHalo)


def _named_components(model: Any) -> dict[str, Any]:
    """A component, a list of discs or a dictionary of them, as a dictionary."""
    if isinstance(model, SeveralDiscs) and not model.thickness:
        return model.components
    if isinstance(model, Mapping):
        return dict(model)
    if isinstance(model, list | tuple):
        return {f"disc_{number}": disc for number, disc in enumerate(model)}
    return {"sphere" if is_sphere(model) else "disc": model}


def _stellar_sum(components: Mapping[str, Any]) -> Any:
    """The stellar discs among these components as one `Disc`, or None if there is none."""
    return as_one({name: disc for name, disc in components.items() if disc.is_stellar})


def _as_halo(sphere: Any, stars: Any) -> Sphere:
    """A sphere, with the distribution function that holds it up in the potential of the stars."""
    if stars is None:
        raise InputError("a halo needs a stellar disc, to bring the potential of the whole galaxy")
    if sphere is True:
        return RemainderHalo(stars)
    if sphere.host is None:
        return Halo(sphere, stars)
    require_in_potential(sphere, stars)
    if _is_remainder(sphere) and sphere.host is not stars:
        radius = stars.scale_radius * np.array([0.3, 1.0, 3.0])
        if (stars.surface_density(radius) > 1.01 * sphere.host.surface_density(radius)).any():
            raise InputError(
                "this remainder halo is the rest of a lighter disc, so it would count some of "
                "these stars again; give `halo=True`, or make it from these discs"
            )
    return sphere
