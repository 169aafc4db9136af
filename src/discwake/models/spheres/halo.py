"""A sphere in the potential of a galaxy."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.discs.base import Disc
from discwake.models.potentials.base import Potential
from discwake.models.spheres.base import LIVE_FRACTION, Sphere
from discwake.numerics.arrays import Array, gauss_legendre
from discwake.parameters.dimensions import LENGTH, SPEED
from discwake.parameters.kinds import REQUIRED
from discwake.parameters.model import Inner
from discwake.parameters.quantities import shown

# A halo may give this many times its galaxy's v_c^2, for round-off, before it is too heavy.
_HEAVIEST = 1.001


@dataclass(frozen=True)
class Halo(Sphere):
    """The density of a `sphere`, with the F that holds it up in the whole potential of a `disc`.

    That potential already has the halo's mass in it, and is taken to be spherical. The sphere's
    `active_fraction` becomes the halo's.
    """

    sphere: Any = Inner(REQUIRED, "The sphere.", of=Sphere)
    disc: Any = Inner(REQUIRED, "The disc.", of=Disc)
    active_fraction: float = LIVE_FRACTION

    def __post_init__(self) -> None:
        super().__post_init__()
        if (own := self.sphere.active_fraction) != 1:
            vars(self)["active_fraction"] *= own
            vars(self)["sphere"] = replace(self.sphere, active_fraction=1.0)
        if not (hasattr(self.sphere, "load") or hasattr(self.disc, "load")):
            if self.sphere.has_own_df and (
                where := self.disc.other_rotation(self.sphere.potential)
            ):
                raise InputError(
                    "a halo of your own F must have its disc's potential, but at R = {} the disc "
                    "turns at {} and the halo at {}".format(*where)
                )
            try:
                self.df(0.0, 0.0)
            except InputError as error:
                raise InputError(f"in the potential of the disc, {error}") from None

    def load(self) -> "Halo":
        """The same, with the users' files loaded."""
        parts = (x.load() if hasattr(x, "load") else x for x in (self.sphere, self.disc))
        return replace(self, **dict(zip(("sphere", "disc"), parts, strict=True)))

    @property
    def host(self) -> Disc:
        return self.disc

    @cached_property
    def potential(self) -> Potential:
        return self.sphere.potential if self.sphere.has_own_df else self.disc.potential

    def _of(self, method: str, *place: ArrayLike) -> Any:
        """A method of the sphere's own F, if it has one, and else of the F that is found here."""
        if not self.sphere.has_own_df:
            return getattr(super(), method)(*place)
        return np.multiply(getattr(self.sphere, method)(*place), self.active_fraction)

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        return self._of("df", energy, angular_momentum)

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        return self._of("df_gradient", energy, angular_momentum)

    def binding(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        return self._of("binding", energy, angular_momentum)

    def whole_density(self, radius: Array) -> Array:
        return self.sphere.whole_density(radius)

    @property
    def scale_radius(self) -> float:
        return min(self.disc.scale_radius, self.edge / 2)

    @property
    def edge(self) -> float:
        return self.sphere.edge

    @property
    def radial_beyond(self) -> float:
        return self.sphere.radial_beyond

    @property
    def is_whole(self) -> bool:
        return False

    @cached_property
    def caveats(self) -> list[Caveat]:
        low, high = self.disc.radii_holding(0.01, 0.01)
        radius = np.geomspace(low, high, 50)
        shells = radius[:, None] * (nodes := gauss_legendre(24))[0]
        own = np.sqrt(4 * np.pi * (self.density(shells) * shells**2) @ nodes[1])
        whole = self.potential.circular_speed(radius)
        worst = (own / whole).argmax()
        text = (
            f"The live halo alone gives a circular speed of {shown(own[worst], SPEED)} at R = "
            f"{shown(radius[worst], LENGTH)}, where the galaxy's potential gives "
            f"{shown(whole[worst], SPEED)}. Make the halo lighter, or the potential deeper."
        )
        return [Caveat("heavy_halo", text)] * bool(own[worst] ** 2 > _HEAVIEST * whole[worst] ** 2)


def degrees_met(harmonics: int | Iterable[int], max_degree: int) -> list[int]:
    """The degrees of a sphere that these harmonics meet, if they are symmetric about the plane."""
    listed = harmonics if isinstance(harmonics, Iterable) else [harmonics]
    return sorted({degree for each in listed for degree in range(each, max_degree + 1, 2)})


def require_in_potential(sphere: Sphere, disc: Any) -> None:
    """Refuse a sphere whose stars move in another potential than the disc's."""
    if disc.dimensions == 2 and (where := disc.other_rotation(sphere.potential)):
        radius, own, theirs = where
        raise InputError(
            f"a halo must share its disc's potential, but at R = {radius} their circular speeds "
            f"are {theirs} and {own}; use dw.Halo(sphere, disc)"
        )
