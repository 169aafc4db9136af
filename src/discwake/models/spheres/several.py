"""Spheres that share one potential and feel each other, such as a bulge and a halo."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from discwake.data.caveats import Caveat
from discwake.models.discs.base import loaded
from discwake.models.potentials.base import Potential
from discwake.models.spheres.base import Sphere
from discwake.numerics.arrays import Array
from discwake.parameters.kinds import REQUIRED, Many
from discwake.parameters.model import Inner

MAX_SPHERES = 12


def fastest_spin(spheres: Sequence[Any]) -> float | None:
    """The spin of largest size, or None if none of the spheres has the key."""
    return max((each.spin for each in spheres if each.spin is not None), key=abs, default=None)


def spins_in_proportion(spheres: Sequence[Any], fastest: float | None) -> list[float | None]:
    """The spheres' spins, scaled to another `fastest_spin`. If none has the key, all get it."""
    old = fastest_spin(spheres)
    if fastest is None or old is None:
        return [fastest] * len(spheres)
    shares = (each.spin if each.spin is None else each.spin / old if old else 1 for each in spheres)
    return [None if share is None else float(fastest * share) for share in shares]


@dataclass(frozen=True)
class SeveralSpheres(Sphere):
    """The sum F = F_1 + F_2 + ... of the live spheres of a `Galaxy`, which makes it.

    Their stars move on the same orbits, and feel the same wakes. So they have one kernel in each
    degree, and N-body particles are drawn from their sum.
    """

    spheres: Any = Many(REQUIRED, "The spheres.", of=Inner("", "", of=Sphere), most=MAX_SPHERES)
    names: tuple[str, ...] = field(default=(), compare=False, repr=False)

    active_fraction = 1.0

    def __post_init__(self) -> None:
        if isinstance(self.spheres, Mapping):
            vars(self).update(names=tuple(self.spheres), spheres=tuple(self.spheres.values()))
        super().__post_init__()
        if not self.names:
            vars(self)["names"] = tuple(f"sphere_{number}" for number in range(len(self.spheres)))

    def load(self) -> "SeveralSpheres":
        """The same spheres, with the users' files loaded."""
        return replace(self, spheres=[loaded(sphere) for sphere in self.spheres])

    @property
    def components(self) -> dict[str, Sphere]:
        """The spheres, by name."""
        return dict(zip(self.names, self.spheres, strict=True))

    @property
    def host(self) -> Any:
        return self.spheres[0].host

    @cached_property
    def potential(self) -> Potential:
        return self.spheres[0].potential

    def whole_density(self, radius: Array) -> Array:
        return np.sum([sphere.density(radius) for sphere in self.spheres], axis=0)

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        return np.sum([sphere.df(energy, angular_momentum) for sphere in self.spheres], axis=0)

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        energy, angular_momentum = np.broadcast_arrays(energy, angular_momentum)
        terms = [sphere.df_gradient(energy, angular_momentum) for sphere in self.spheres]
        by_energy, by_l = np.sum(terms, axis=0)
        return by_energy, by_l

    @property
    def spin(self) -> float | None:  # type: ignore[override]
        """That of the sphere which spins fastest."""
        return fastest_spin(self.spheres)

    def spinning_df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        parts = [sphere.spinning_df(energy, angular_momentum) for sphere in self.spheres]
        return np.sum(parts, axis=0)

    def with_spin(self, spin: float | None) -> "SeveralSpheres":
        """The same spheres, with their spins in the same proportions."""
        vars(self).setdefault("_remembered", {})
        spins = spins_in_proportion(self.spheres, spin)
        other = copy(self)
        vars(other).pop("part_of", None)
        vars(other)["spheres"] = tuple(
            sphere.with_spin(new) for sphere, new in zip(self.spheres, spins, strict=True)
        )
        return other

    def binding(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        return np.max([sphere.binding(energy, angular_momentum) for sphere in self.spheres], axis=0)

    @property
    def scale_radius(self) -> float:
        return float(np.exp(np.mean([np.log(sphere.scale_radius) for sphere in self.spheres])))

    @property
    def edge(self) -> float:
        return max(sphere.edge for sphere in self.spheres)

    @property
    def radial_beyond(self) -> float:
        return min(sphere.radial_beyond for sphere in self.spheres)

    @property
    def is_whole(self) -> bool:
        return False

    @property
    def caveats(self) -> list[Caveat]:
        return [caveat for sphere in self.spheres for caveat in sphere.caveats]
