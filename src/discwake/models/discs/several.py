"""Discs that share one potential and feel each other, such as a thin and a thick one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.discs.base import Disc, loaded
from discwake.models.draws import Draw
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.parameters.kinds import REQUIRED, Many
from discwake.parameters.model import Inner

MAX_DISCS = 12


@dataclass(frozen=True)
class SeveralDiscs(Disc):
    """The sum of several discs in one potential, with F = F_1 + F_2 + ...

    Stars answer the potential of all the wakes, whichever disc they belong to. So the sum has the
    sum of their kernels, and N-body particles are drawn from it. A list of discs, or a mapping from
    names to discs, stands for this wherever a disc is asked for.

    Examples
    --------
    >>> import discwake as dw
    >>> both = SeveralDiscs({"cold": dw.KuzminDisc(9, 0, 0.2), "warm": dw.KuzminDisc(2, 0, 0.3)})
    >>> round(both.mass, 3)
    0.5
    """

    discs: Any = Many(REQUIRED, "The discs.", of=Inner("", "", of=Disc), most=MAX_DISCS)
    names: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        if isinstance(self.discs, Mapping):
            vars(self).update(names=tuple(self.discs), discs=tuple(self.discs.values()))
        super().__post_init__()
        if not self.names:
            vars(self)["names"] = tuple(f"disc_{number}" for number in range(len(self.discs)))
        if all(isinstance(disc, Disc) for disc in self.discs):
            self._require_one_galaxy()

    def load(self) -> "SeveralDiscs":
        """The same discs, with the users' files loaded."""
        return replace(self, discs=[loaded(disc) for disc in self.discs])

    def _require_one_galaxy(self) -> None:
        for name, disc in zip(self.names[1:], self.discs[1:], strict=True):
            if difference := self.discs[0].other_rotation(disc.midplane_potential):
                radius, first_speed, speed = difference
                raise InputError(
                    f"discs that feel each other must share one potential, but at R = {radius} "
                    f"`{self.names[0]}` turns at {first_speed} and `{name}` at {speed}; give them "
                    "the same rotation curve"
                )

    @property
    def potential(self) -> Potential:
        return self.discs[0].potential

    @property
    def midplane_potential(self) -> Potential:
        return self.discs[0].midplane_potential

    @property
    def _are_layers(self) -> bool:
        """Whether any moves in a potential that was averaged over its own layer."""
        return any(disc.potential != disc.midplane_potential for disc in self.discs)

    def require_one_potential(self) -> None:
        if self._are_layers and len({disc.thickness for disc in self.discs}) > 1:
            raise InputError(
                f"the stars of {' and '.join(f'`{name}`' for name in self.names)} differ in "
                "thickness, and so move in different potentials; take one of them at a time"
            )

    def _heavy_caveats(self) -> list[Caveat]:
        return [] if self._are_layers else super()._heavy_caveats()

    def drawn(self, draw: Draw, name: str) -> "SeveralDiscs":
        """The sum of a draw of each."""
        discs = {name: draw.of(disc, name) for name, disc in self.components.items()}
        is_same = all(discs[name] is disc for name, disc in self.components.items())
        return self if is_same else SeveralDiscs(discs, thickness=self.thickness)

    @cached_property
    def _energy_offsets(self) -> list[tuple[Disc, float]]:
        """Each disc, and the constant by which its Phi exceeds that of the first."""
        radius = self.discs[0].scale_radius
        first = self.potential.value(radius)
        return [(disc, float(disc.potential.value(radius) - first)) for disc in self.discs]

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        terms = [
            disc.df(np.add(energy, offset), angular_momentum)
            for disc, offset in self._energy_offsets
        ]
        return np.sum(terms, axis=0)

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        energy, angular_momentum = np.broadcast_arrays(energy, angular_momentum)
        terms = [
            disc.df_gradient(energy + offset, angular_momentum)
            for disc, offset in self._energy_offsets
        ]
        by_energy, by_l = np.sum(terms, axis=0)
        return by_energy, by_l

    @property
    def components(self) -> dict[str, Disc]:
        return dict(zip(self.names, self.discs, strict=True))

    @cached_property
    def resampled(self) -> tuple[Disc, ...]:
        count = max(len(disc.resampled) for disc in self.discs)
        versions = [disc.resampled or [disc] * count for disc in self.discs]
        return tuple(replace(self, discs=discs) for discs in zip(*versions, strict=True))

    @property
    def measurements(self) -> Mapping[str, tuple[Array, Array, Array | None]]:
        """Only the measured rotation curve, since any other data are of one disc alone."""
        curve = self.discs[0].measurements.get("circular_speed")
        return {"circular_speed": curve} if curve else {}

    @property
    def other_curves(self) -> tuple[Potential, ...]:
        return next(filter(None, (disc.other_curves for disc in self.discs)), ())

    def in_potential(self, potential: Potential) -> "SeveralDiscs | None":
        discs = {name: disc.in_potential(potential) for name, disc in self.components.items()}
        return SeveralDiscs(discs) if all(discs.values()) else None

    @property
    def proviso(self) -> str:
        provisos = {name: disc.proviso for name, disc in self.components.items()}
        return " ".join(f"Of `{name}`: {text}" for name, text in provisos.items() if text)

    @property
    def retrograde(self) -> bool:
        return any(disc.retrograde for disc in self.discs)

    @property
    def features(self) -> tuple[tuple[float, float], ...]:
        return tuple(dict.fromkeys(feature for disc in self.discs for feature in disc.features))

    @property
    def inner_edge(self) -> float | None:
        edges = [disc.inner_edge for disc in self.discs]
        return min(edges) if all(edges) else None

    @cached_property
    def caveats(self) -> list[Caveat]:
        """The warnings of each disc. Whether they are too heavy is judged from their sum."""
        of_parts = [caveat for disc in self.discs for caveat in disc.caveats]
        return [caveat for caveat in of_parts if caveat.kind != "heavy_disc"] + super().caveats

    def _velocity_integrals(self, radius: Array) -> Array:
        # A cold disc would fall between the nodes that span the velocities of a hot one.
        return np.sum([disc._velocity_integrals(radius) for disc in self.discs], axis=0)


def as_one(discs: Mapping[str, Any]) -> Any:
    """Several discs as their sum. One stands for itself, and none gives None."""
    return SeveralDiscs(discs) if len(discs) > 1 else next(iter(discs.values()), None)
