"""A sphere in the potential of a galaxy."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.component import Component
from discwake.models.discs.base import Disc, loaded
from discwake.models.draws import Draw
from discwake.models.potentials.base import Potential
from discwake.models.spheres.base import LIVE_FRACTION, SPIN, Sphere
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

    That potential already has the halo's mass in it, and is taken to be spherical. F follows by
    Eddington's inversion, unless the sphere has an F of your own. The sphere's `active_fraction`
    and `spin` become the halo's.

    Examples
    --------
    >>> import discwake as dw
    >>> halo = Halo(dw.NFWSphere(mass=4, scale=5), dw.MestelDisc())
    >>> print(halo.potential.circular_speed(3.0))
    1.0
    """

    sphere: Any = Inner(REQUIRED, "The sphere.", of=Sphere)
    disc: Any = Inner(REQUIRED, "The disc.", of=Disc)
    active_fraction: float = LIVE_FRACTION
    spin: float | None = SPIN

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sphere.active_fraction != 1:
            vars(self)["active_fraction"] *= self.sphere.active_fraction
            vars(self)["sphere"] = replace(self.sphere, active_fraction=1.0)
        if self.sphere.spin is not None:
            vars(self).update(spin=self.sphere.spin, sphere=replace(self.sphere, spin=None))
        parts = self.sphere, *getattr(self.disc, "discs", [self.disc])
        if any(hasattr(part, "load") for part in parts):
            return
        if self.sphere.has_own_df:
            self._require_one_potential()
        try:
            self.df(0.0, 0.0)  # This inverts the density, so a negative F is refused at once.
        except InputError as error:
            raise InputError(f"in the potential of the disc, {error}") from None

    def _require_one_potential(self) -> None:
        if difference := self.disc.other_rotation(self.sphere.potential):
            radius, disc_speed, halo_speed = difference
            raise InputError(
                f"a halo of your own F must have its disc's potential, but at R = {radius} the "
                f"disc turns at {disc_speed} and the halo at {halo_speed}"
            )

    def load(self) -> "Halo":
        """The same halo, with the users' files loaded."""
        return replace(self, sphere=loaded(self.sphere), disc=loaded(self.disc))

    def drawn(self, draw: Draw, name: str) -> "Halo":
        """The same density, in a draw of its disc."""
        disc = draw.of(self.disc, "disc")
        return self if disc is self.disc else replace(self, disc=disc)

    @property
    def host(self) -> Disc:
        return self.disc

    @cached_property
    def potential(self) -> Potential:
        return self.sphere.potential if self.sphere.has_own_df else self.disc.potential

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        if self.sphere.has_own_df:
            return self.active_fraction * self.sphere.df(energy, angular_momentum)
        return super().df(energy, angular_momentum)

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        if self.sphere.has_own_df:
            by_energy, by_l = self.sphere.df_gradient(energy, angular_momentum)
            return self.active_fraction * by_energy, self.active_fraction * by_l
        return super().df_gradient(energy, angular_momentum)

    def binding(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        if self.sphere.has_own_df:
            return self.active_fraction * self.sphere.binding(energy, angular_momentum)
        return super().binding(energy, angular_momentum)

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
        """A warning if the live halo alone would turn faster than the whole potential does."""
        inner, outer = self.disc.radii_holding(0.01, 0.01)
        radius = np.geomspace(inner, outer, 50)
        nodes, weights = gauss_legendre(24)
        shells = radius[:, None] * nodes
        halo_speed = np.sqrt(4 * np.pi * (self.density(shells) * shells**2) @ weights)
        whole_speed = self.potential.circular_speed(radius)
        at = (halo_speed / whole_speed).argmax()
        if halo_speed[at] ** 2 <= _HEAVIEST * whole_speed[at] ** 2:
            return []
        text = (
            f"The live halo alone gives a circular speed of {shown(halo_speed[at], SPEED)} at R = "
            f"{shown(radius[at], LENGTH)}, where the galaxy's potential gives "
            f"{shown(whole_speed[at], SPEED)}. Make the halo lighter, or the potential deeper."
        )
        return [Caveat("heavy_halo", text)]


@dataclass(frozen=True, kw_only=True)
class SettledSphere(Halo):
    """A sphere whose stars move `within` a potential that its galaxy has worked out.

    Its `disc` only gives it a scale, and is None in a galaxy that has no disc.
    """

    disc: Any = Inner(None, "The disc.", of=Component)
    within: Potential

    def __post_init__(self) -> None:
        if self.sphere.has_own_df:
            raise InputError(
                "a sphere of your own F holds only in its own potential, so it cannot be live "
                "here; give its density alone"
            )
        super().__post_init__()

    @cached_property
    def potential(self) -> Potential:
        return self.within

    @property
    def scale_radius(self) -> float:
        return super().scale_radius if self.disc else self.sphere.scale_radius

    @cached_property
    def caveats(self) -> list[Caveat]:
        return super().caveats if self.disc else []


def degrees_met(harmonics: int | Iterable[int], max_degree: int) -> list[int]:
    """The degrees of a sphere that these harmonics meet, if they are symmetric about the plane.

    Examples
    --------
    >>> degrees_met(2, max_degree=7)
    [2, 4, 6]
    """
    listed = harmonics if isinstance(harmonics, Iterable) else [harmonics]
    return sorted({degree for harmonic in listed for degree in range(harmonic, max_degree + 1, 2)})


def degrees_stirred(harmonic: int, available: Iterable[int], off_plane: bool = False) -> list[int]:
    """Those of a sphere's degrees that a harmonic stirs. In the plane, l - m must be even."""
    step = 1 if off_plane else 2
    return [l for l in sorted(available) if l >= harmonic and (l - harmonic) % step == 0]


def require_in_potential(sphere: Sphere, disc: Any) -> None:
    """Refuse a sphere whose stars move in another potential than the disc's."""
    if disc.dimensions != 2:
        return
    if difference := disc.other_rotation(sphere.midplane_potential):
        radius, disc_speed, halo_speed = difference
        raise InputError(
            f"a halo must share its disc's potential, but at R = {radius} their circular speeds "
            f"are {halo_speed} and {disc_speed}; use dw.Halo(sphere, disc)"
        )
