"""Discs that share one potential and feel each other, such as a thin and a thick one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.discs.base import Disc
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.parameters.kinds import REQUIRED, Many
from discwake.parameters.model import Inner

MAX_DISCS = 12


@dataclass(frozen=True)
class SeveralDiscs(Disc):
    """F = F_1 + F_2 + ..., of discs in one potential.

    Stars answer the potential of all the wakes, whichever disc they belong to. So the sum has the
    sum of their kernels, and N-body particles are drawn from it. A list of discs, or a mapping from
    names to discs, stands for this wherever a disc is asked for.
    """

    discs: Any = Many(REQUIRED, "The discs.", of=Inner("", "", of=Disc), most=MAX_DISCS)
    names: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        if isinstance(self.discs, Mapping):
            vars(self).update(names=tuple(self.discs), discs=tuple(self.discs.values()))
        super().__post_init__()
        vars(self)["names"] = self.names or tuple(f"disc_{n}" for n in range(len(self.discs)))
        if all(isinstance(each, Disc) for each in self.discs):
            self._require_one_potential()

    def load(self) -> "SeveralDiscs":
        """The same, with the users' files loaded."""
        discs = [each if isinstance(each, Disc) else each.load() for each in self.discs]
        return SeveralDiscs(discs, self.names, thickness=self.thickness)

    def _require_one_potential(self) -> None:
        for name, disc in zip(self.names[1:], self.discs[1:], strict=True):
            if where := self.discs[0].other_rotation(disc.potential):
                radius, first, own = where
                raise InputError(
                    f"discs that feel each other must share one potential, but at R = {radius} "
                    f"`{self.names[0]}` turns at {first} and `{name}` at {own}; give them the same "
                    "rotation curve"
                )

    @property
    def potential(self) -> Potential:
        return self.discs[0].potential

    @cached_property
    def _zero_points(self) -> list[tuple[Disc, float]]:
        """Each disc, and how far its own zero of energy lies from that of the first."""
        radius = self.discs[0].scale_radius
        level = self.potential.value(radius)
        return [(each, float(each.potential.value(radius) - level)) for each in self.discs]

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        parts = [d.df(np.add(energy, zero), angular_momentum) for d, zero in self._zero_points]
        return np.sum(parts, axis=0)

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        place = np.broadcast_arrays(energy, angular_momentum)
        parts = [d.df_gradient(place[0] + zero, place[1]) for d, zero in self._zero_points]
        by_energy, by_momentum = np.sum(parts, axis=0)
        return by_energy, by_momentum

    @property
    def components(self) -> dict[str, Disc]:
        return dict(zip(self.names, self.discs, strict=True))

    @cached_property
    def resampled(self) -> tuple[Disc, ...]:
        count = max(len(each.resampled) for each in self.discs)
        versions = (each.resampled or [each] * count for each in self.discs)
        return tuple(map(SeveralDiscs, zip(*versions, strict=True)))

    @property
    def measurements(self) -> Mapping[str, tuple[Array, Array, Array | None]]:
        """Those of the rotation curve, since the others are of one disc alone."""
        return {k: v for k, v in self.discs[0].measurements.items() if k == "circular_speed"}

    @property
    def retrograde(self) -> bool:
        return any(each.retrograde for each in self.discs)

    @property
    def features(self) -> tuple[tuple[float, float], ...]:
        return tuple(dict.fromkeys(feature for each in self.discs for feature in each.features))

    @property
    def inner_edge(self) -> float | None:
        edges = [each.inner_edge for each in self.discs]
        return min(edges) if all(edges) else None

    @cached_property
    def caveats(self) -> list[Caveat]:
        """Those of each disc, but their weight is judged together."""
        own = (text for each in self.discs for text in each.caveats if text.kind != "heavy_disc")
        return [*own, *super().caveats]

    def _velocity_sums(self, radii: Array) -> Array:
        # A cold disc would fall between the nodes that span the velocities of a hot one.
        return np.sum([each._velocity_sums(radii) for each in self.discs], axis=0)
