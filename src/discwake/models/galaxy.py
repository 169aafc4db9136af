"""A galaxy: named components in one potential, the gravity between them, and their frame."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

from discwake.catalogue import GALAXIES, imported
from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.assembly import Assembly, is_sphere, stellar_sum
from discwake.models.component import Component
from discwake.models.discs.several import SeveralDiscs
from discwake.models.draws import Draw
from discwake.models.layers.layer import Layer
from discwake.models.potentials.base import Potential
from discwake.models.potentials.custom import potential_from
from discwake.models.softening import Softening
from discwake.models.spheres.base import Sphere
from discwake.models.spheres.bulge import MeasuredBulge
from discwake.models.spheres.remainder import RemainderHalo
from discwake.models.spheres.several import SeveralSpheres
from discwake.models.spheres.spin import spin_parameter
from discwake.parameters.common import RECOIL, SOFTENING, THICKNESS
from discwake.parameters.model import checked
from discwake.parameters.quantities import Scale, current, in_force
from discwake.parameters.text import suggest
from discwake.parameters.units import Units
from discwake.parameters.yardstick import Yardstick

_SETTINGS = "rigid", "softening", "thickness", "recoil"


class Galaxy:
    """Named discs of stars or gas, and spheres, which feel each other's wakes.

    Its potential is that of the `rotation_curve`. With none, it is the one that its discs bring, as
    a `MestelDisc` does. Failing both, it is the sum of the components' own gravity. Whatever mass
    is in no live component is a rigid background.

    Parameters
    ----------
    **components
        Each is `Stars`, `Gas`, a `Disc`, a `Sphere` or another `Component`. `True` stands for a
        halo that is all the rest of the rotation curve. They may also be given as one dictionary.
    rotation_curve
        The whole potential in the midplane: a `RotationCurve`, any other potential of discwake's or
        galpy's, or a function Phi(R).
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
    source: Any = None
    """The entry of a config that it was loaded from, or its SPARC file with that file's keys."""
    remarks: tuple[str, ...] = ()
    """What a verdict should say of how it was made from its data."""

    @checked
    def __init__(
        self,
        named: Mapping[str, Any] | None = None,
        /,
        *,
        rotation_curve: Any = None,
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
        self.rotation_curve = _as_potential(rotation_curve)
        self._check_components()
        self.assembly = Assembly(self._with_thickness(), self.rotation_curve)
        #: The components that answer, by name. The discs come first, and any spheres are the last.
        self.live: dict[str, Any] = self.discs | self._live_sphere()
        self._check_gravity()

    @staticmethod
    def from_sparc(file: Any, **keys: Any) -> "Galaxy":
        """The stars, the gas, any bulge and the halo of a galaxy in the SPARC survey, all live.

        Parameters
        ----------
        file
            Its `_rotmod.dat` file.
        **keys
            Any of those of `GalaxyFromSparc`, such as `mass_to_light`. Unless units are in force,
            the model's are 1 kpc and 100 km/s.
        """
        return imported(GALAXIES["sparc"])(file=file, **keys).load()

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
        if isinstance(model, Galaxy) and not halo:
            return model._with_settings(settings) if settings else model
        if isinstance(model, Galaxy):
            if hasattr(model.source, "inputs"):
                raise InputError("halo: this galaxy has its own already")
            settings = model._settings | {"rotation_curve": model.rotation_curve} | settings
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

    @property
    def _settings(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in _SETTINGS}

    def _with_settings(self, settings: Mapping[str, Any]) -> "Galaxy":
        """A copy that keeps the same components, and so their kernels."""
        other = copy(self)
        vars(other).update(settings)
        other._check_gravity()
        return other

    def with_spin(self, spin: float, of: str = "halo") -> "Galaxy":
        """The same galaxy with another `spin` of one sphere. The two share all their kernels."""
        sphere = self.components.get(of)
        sphere = RemainderHalo() if sphere is True else sphere
        if not isinstance(sphere, Sphere):
            raise InputError(f"the galaxy has no sphere named `{of}` that can spin")
        other = copy(self)
        other.components = self.components | {of: sphere.with_spin(spin)}
        other.assembly = self.assembly.with_sphere(of, other.components[of])
        other.live = self.discs | other._live_sphere()
        other.source = self.source.with_spins(spin) if hasattr(self.source, "inputs") else None
        vars(other).pop("stars", None)
        return other

    @cached_property
    def has_data(self) -> bool:
        """Whether anything in it was measured with errors, or left for us to choose."""
        draw = Draw(0, 2)
        self._inputs_in(draw)
        return bool(draw.deviates or draw.tables)

    def drawn(self, draw: Draw) -> "Galaxy":
        """The galaxy with all that its data leave open drawn at random."""
        curve, components = self._inputs_in(draw)
        rigid = [name for name in self.rigid if name in components]
        settings: dict[str, Any] = self._settings | {"rigid": rigid}
        if self.has_layers:  # each has its own by now
            settings["thickness"] = None
        with in_force(self.model_units):
            return Galaxy(components, rotation_curve=curve, **settings)

    def _inputs_in(self, draw: Draw) -> tuple[Any, dict[str, Any]]:
        """The rotation curve and the components of one draw."""
        with in_force(self.model_units):
            if hasattr(self.source, "inputs"):
                curve, components = self.source.inputs(draw)
            else:
                curve, components = draw.of(self.rotation_curve), self._with_thickness()
            return curve, {name: draw.of(part, name) for name, part in components.items()}

    def __repr__(self) -> str:
        given = self.components | {key: value for key, value in self._settings.items() if value}
        if self.recoil is False:
            given["recoil"] = False
        return f"Galaxy({', '.join(f'{name}={value!r}' for name, value in given.items())})"

    @cached_property
    def discs(self) -> dict[str, Any]:
        """The live components that lie in the plane, by name."""
        return {name: disc for name, disc in self.assembly.discs.items() if name not in self.rigid}

    @property
    def has_layers(self) -> bool:
        """Whether any component is `Stars` or `Gas`."""
        return any(isinstance(component, Layer) for component in self.components.values())

    @property
    def sphere(self) -> Sphere | None:
        """The live sphere, or the sum of several, if there is any."""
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
        if self.discs.keys() == self.assembly.discs.keys() and self.assembly.stars:
            return self.assembly.stars
        return stellar_sum(self.discs) or next(iter(self.live.values()))

    @property
    def potential(self) -> Potential:
        """The unperturbed potential in the midplane."""
        return next(iter(self.live.values())).midplane_potential

    @property
    def has_rigid_mass(self) -> bool:
        """Whether any of the potential may come from mass that does not answer."""
        if self.discs or not self.assembly.background:
            return bool(self.discs) or not self.stars.is_whole
        is_partly_live = any(part.active_fraction < 1 for part in self.components.values())
        return bool(self.rigid or self.rotation_curve or is_partly_live)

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
        recoil = 1 in harmonics and (falls_freely or self.recoil is True)
        return self._with_settings({"recoil": recoil})

    @property
    def caveats(self) -> list[Caveat]:
        """The warnings that every result of this galaxy should carry."""
        caveats = (caveat for model in self.models.values() for caveat in model.caveats)
        return list(dict.fromkeys([*caveats, *self.assembly.caveats]))

    def thickness_of(self, name: str) -> float:
        """The scale height of a live component, which is zero for a razor-thin one or a sphere."""
        if name not in self.discs:
            return 0.0
        component = self.discs[name]
        members = getattr(component, "components", {name: component}).values()
        heights = {member.thickness or component.thickness for member in members}
        if len(heights) > 1:
            raise InputError(
                "discs of different thickness need a kernel each, so give the discs themselves, "
                "as in dw.Galaxy(thin=..., thick=...), and not their sum or its kernel"
            )
        (height,) = heights
        is_settled = isinstance(self.components[name], Layer)
        if (height or is_settled) and self.thickness not in (None, height or 0):
            raise InputError(f"`{name}` has a `thickness` of its own; leave the other one out")
        return float(height or self.thickness or 0)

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
    def spin_attributes(self) -> dict[str, float]:
        """The attribute `spin_parameter` of a result, if the live sphere spins."""
        if not (self.sphere and self.sphere.spin):
            return {}
        with in_force(self.model_units):
            return {"spin_parameter": spin_parameter(self.sphere)}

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

    def _with_thickness(self) -> dict[str, Any]:
        """The components, with the galaxy's `thickness` in any `Stars` or `Gas` that lack one."""
        components = dict(self.components)
        for name, part in components.items():
            if isinstance(part, Layer) and part.thickness is None and self.thickness is not None:
                components[name] = replace(part, thickness=self.thickness)
        return components

    def _check_components(self) -> None:
        for name, component in self.components.items():
            unread = hasattr(type(component), "stored_description")
            is_known = isinstance(component, Component | Layer | MeasuredBulge)
            if not (is_known or component is True or unread):
                raise InputError(
                    f"`{name}` must be a disc or a sphere, and not a {type(component).__name__}; "
                    "one of your own goes inside dw.CustomDisc(...) or dw.CustomSphere(...)"
                )
        for name in self.rigid:
            if name not in self.components:
                raise InputError(f"rigid: `{name}` is unknown; {suggest(name, self.components)}")
        if not self.components:
            raise InputError("a galaxy needs a component, as in dw.Galaxy(stars=disc)")

    def _live_sphere(self) -> dict[str, Sphere]:
        """Those that are live as one sphere, under its name."""
        names = (name for name, part in self.components.items() if is_sphere(part))
        settled = {
            name: self.assembly.settled_sphere(name) for name in names if name not in self.rigid
        }
        live = {name: sphere for name, sphere in settled.items() if sphere}
        return {" + ".join(live): SeveralSpheres(live)} if len(live) > 1 else live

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


def _as_potential(curve: Any) -> Potential | None:
    if curve is None:
        return None
    units = current()
    return potential_from(curve, Units(*units) if units else None)


def _named_components(model: Any) -> dict[str, Any]:
    """A component, a list of discs or a dictionary of them, as a dictionary."""
    if isinstance(model, SeveralDiscs) and not model.thickness:
        return model.components
    if isinstance(model, Mapping):
        return dict(model)
    if isinstance(model, list | tuple):
        return {f"disc_{number}": disc for number, disc in enumerate(model)}
    return {"sphere" if is_sphere(model) else "disc": model}
