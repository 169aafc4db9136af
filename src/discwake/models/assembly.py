"""How the components of a galaxy come to move in one potential.

That potential is the galaxy's rotation curve, if it has one. Or else it is the one that its discs
bring, as Mestel's does. Or else it is the sum of the components' own gravity.
"""

from collections.abc import Mapping
from copy import copy
from functools import cached_property, partial
from typing import Any

import numpy as np

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.discs.several import as_one
from discwake.models.layers.background import Background
from discwake.models.layers.layer import Layer
from discwake.models.potentials.base import Potential
from discwake.models.spheres.bulge import MeasuredBulge
from discwake.models.spheres.halo import Halo, SettledSphere, require_in_potential
from discwake.models.spheres.remainder import RemainderHalo, SphereOfSpeeds, thin_speed_squared
from discwake.numerics.arrays import Array

# The discs may outweigh a curve by this factor before there is a warning, as a file's own disc may
# be a little thicker or thinner than ours.
_HEAVIEST = 1.1


def is_sphere(component: Any) -> bool:
    """Whether a component is a sphere, even if its files are yet to be loaded."""
    return component is True or getattr(component, "dimensions", 2) == 3


def is_remainder(component: Any) -> bool:
    """Whether a component stands for all the rest of the rotation curve."""
    return component is True or isinstance(component, RemainderHalo)


def stellar_sum(components: Mapping[str, Any]) -> Any:
    """The stellar discs among these components as one `Disc`, or None if there is none."""
    return as_one({name: disc for name, disc in components.items() if disc.is_stellar})


class Assembly:
    """Sets named components in the potential of them all.

    Attributes
    ----------
    background
        The potential that was worked out, or None if a disc or a lone sphere brings its own.
    discs
        The components that lie in the plane, with `Stars` and `Gas` settled in their potentials.
    stars
        The sum of the stellar ones, or None.
    """

    def __init__(self, components: Mapping[str, Any], curve: Potential | None) -> None:
        self._spheres = {name: part for name, part in components.items() if is_sphere(part)}
        flat = {name: part for name, part in components.items() if not is_sphere(part)}
        self._layers = {name: part for name, part in flat.items() if isinstance(part, Layer)}
        self._own_discs = {name: part for name, part in flat.items() if name not in self._layers}
        self._check_remainder(curve)
        if self._own_discs:
            self._require_one_potential(curve)
        is_lone_sphere = len(components) == len(self._spheres) == 1 and curve is None
        self.background = None if self._own_discs or is_lone_sphere else self._new_background(curve)
        self.discs = {name: self._settled_disc(name, part) for name, part in flat.items()}
        self.stars = stellar_sum(self.discs)

    def with_sphere(self, name: str, sphere: Any) -> "Assembly":
        """The same discs, with another sphere of the same density under this name."""
        other = copy(self)
        other._spheres = self._spheres | {name: sphere}
        return other

    def settled_sphere(self, name: str) -> Any:
        """A sphere with the F that holds it up in the galaxy, or None if it has no live mass."""
        sphere = self._spheres[name]
        sphere = RemainderHalo() if sphere is True else sphere
        if not sphere.active_fraction:
            return None
        if sphere.host:
            return self._checked_halo(sphere)
        if is_remainder(sphere) and not (self.background or self._has_more_than_stars):
            return RemainderHalo(self._host, sphere.active_fraction, sphere.spin)
        if is_remainder(sphere) or isinstance(sphere, MeasuredBulge):
            fitted = SphereOfSpeeds(
                self._host,
                sphere.active_fraction,
                sphere.spin,
                speed_squared=partial(self.speed_squared, name),
            )
            return None if fitted.is_empty else fitted
        if self.background:
            host = self._host if self.discs else None
            return SettledSphere(sphere, disc=host, within=self.background.spherical)
        return Halo(sphere, self._host) if self.discs else sphere

    def speed_squared(self, name: str, radius: Array) -> Array:
        """The v_c^2 that one component's own gravity gives in the midplane."""
        if name in self._layers:
            layer = self._layers[name]
            alone = Background([layer.mass], [], layer.half_mass_radius)
            return alone.speed_squared_of_discs(radius)
        if name in self._own_discs:
            disc = self._own_discs[name]
            return thin_speed_squared(disc, radius) if disc.is_stellar else 0 * radius
        sphere = self._spheres[name]
        if is_remainder(sphere):
            others = (other for other in (*self.discs, *self._spheres) if other != name)
            whole = self._host.midplane_potential.circular_speed(radius) ** 2
            return whole - sum(self.speed_squared(other, radius) for other in others)
        if isinstance(sphere, MeasuredBulge):
            return sphere.own_speed_squared(radius)
        return getattr(sphere, "sphere", sphere).potential.circular_speed(radius) ** 2

    @cached_property
    def caveats(self) -> list[Caveat]:
        """A warning if the thick discs outweigh a given curve, on average over their mass."""
        if not (self.background and self.background.curve and self._layers):
            return []
        log_radius, mass, _, _ = self._host.extent
        radius = np.exp(log_radius)
        of_discs = mass @ self.background.speed_squared_of_discs(radius)
        ratio = of_discs / (mass @ self.background.curve.circular_speed(radius) ** 2)
        if ratio <= _HEAVIEST:
            return []
        text = (
            f"The stars and the gas give {ratio:.2g} times the squared speed of the rotation "
            "curve, on average over their mass, so the rest of the galaxy would need a negative "
            "mass. Lower their density or the mass-to-light ratio."
        )
        return [Caveat("heavy_disc", text)]

    @property
    def _host(self) -> Any:
        """The disc that gives the spheres their scale."""
        host = self.stars or next((self.discs[name] for name in self._layers), None)
        if host is None:
            raise InputError("a halo needs a disc of stars or gas, whose potential it is set in")
        return host

    @property
    def _has_more_than_stars(self) -> bool:
        """Whether a remainder must leave out more than stellar discs that bring their potential."""
        return bool(self._layers) or len(self._spheres) > 1

    def _check_remainder(self, curve: Potential | None) -> None:
        remainders = [name for name, sphere in self._spheres.items() if is_remainder(sphere)]
        if len(remainders) > 1:
            raise InputError(f"only one of {remainders} can be the rest of the rotation curve")
        if not remainders or getattr(self._spheres[remainders[0]], "host", None):
            return
        if not (self._layers or self._own_discs):
            raise InputError("only a disc can have a `halo` that is the rest of its rotation curve")
        if not (curve or self._own_discs):
            raise InputError(
                f"`{remainders[0]}` is the rest of a rotation curve, but the galaxy has none; give "
                "it a `rotation_curve`, or give the halo a model of its own"
            )
        if not all(disc.is_stellar for disc in self._own_discs.values()):
            raise InputError(
                "a remainder halo would count the mass of a component of your own again; give the "
                "halo a model of its own"
            )

    def _require_one_potential(self, curve: Potential | None) -> None:
        """Their sum checks the stellar discs, so this checks any others, and any given curve."""
        stellar = (name for name, disc in self._own_discs.items() if disc.is_stellar)
        first = next(stellar, next(iter(self._own_discs)))
        disc = self._own_discs[first]
        for name, other in self._own_discs.items():
            if not other.is_stellar and disc.other_rotation(other.midplane_potential):
                raise InputError(f"`{name}` must have the same potential as the stars")
        if curve and disc.other_rotation(curve):
            raise InputError(
                f"`{first}` brings a potential of its own, which is not the `rotation_curve`; "
                "leave the curve out, or give its stars as `model: stars` or dw.Stars"
            )

    def _new_background(self, curve: Potential | None) -> Background:
        radii = [layer.half_mass_radius for layer in self._layers.values()]
        radii = radii or [sphere.scale_radius for sphere in self._spheres.values()]
        spheres = [] if curve else [sphere.potential for sphere in self._spheres.values()]
        masses = [layer.mass for layer in self._layers.values()]
        return Background(masses, spheres, float(np.exp(np.mean(np.log(radii)))), curve)

    def _settled_disc(self, name: str, disc: Any) -> Any:
        if name not in self._layers:
            return disc
        if self.background:
            potential = self.background.potential_in(disc.mass.thickness)
        else:
            potential = next(iter(self._own_discs.values())).potential
        try:
            return disc.settled(potential, self.background)
        except InputError as error:
            raise InputError(f"`{name}`: {error}") from None

    def _checked_halo(self, halo: Any) -> Any:
        """A sphere that has been set in a disc's potential already, if that is this galaxy's."""
        if not self.discs:
            return halo
        stars = self._host
        require_in_potential(halo, stars)
        if is_remainder(halo) and (
            self._has_more_than_stars or len(self.discs) > len(stars.components)
        ):
            raise InputError(
                "this remainder halo is all the mass but its disc's, so it would count that of the "
                "other components again; give `True` in its place"
            )
        if is_remainder(halo) and halo.host is not stars:
            radius = stars.scale_radius * np.array([0.3, 1.0, 3.0])
            if (stars.surface_density(radius) > 1.01 * halo.host.surface_density(radius)).any():
                raise InputError(
                    "this remainder halo is the rest of a lighter disc, so it would count some of "
                    "these stars again; give `halo=True`, or make it from these discs"
                )
        return halo
