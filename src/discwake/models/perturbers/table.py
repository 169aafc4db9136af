"""A pattern whose radial profile comes from a table."""

from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np

from discwake.data.tables.keys import DISTANCE, TabulatedFunction
from discwake.errors import InputError
from discwake.models.bases.poisson import RadialFunctions, potential_of
from discwake.models.perturbers.pattern import Pattern
from discwake.numerics.arrays import Array
from discwake.numerics.interpolation import shape_preserving, spline_overshoots
from discwake.parameters.dimensions import POTENTIAL, SURFACE_DENSITY
from discwake.parameters.kinds import REQUIRED, Choice, File

#: The radii and the values, as tuples so that the functions which are made of them can be cached.
Table = tuple[tuple[float, ...], tuple[float, ...]]

_DIMENSIONS = {"potential": POTENTIAL, "density": SURFACE_DENSITY}


@dataclass(frozen=True, kw_only=True)
class TablePattern(TabulatedFunction, Pattern):
    """The potential or surface density ε f(R) cos ℓφ, with f from a table.

    Cubics join the rows without overshoot. Beyond them a density is zero, and a potential goes
    on as in empty space: as R^l inward and R^-(l+1) outward.
    """

    file: str | Path = File(REQUIRED, "The table.")
    quantity: str = Choice(
        "potential",
        "Whether the table gives a potential or a surface density.",
        of=tuple(_DIMENSIONS),
    )
    distance: float | None = DISTANCE
    _table: Table = field(init=False, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        dimension = _DIMENSIONS[self.quantity]
        radii, values = self._read_function(self.file, "radius", dimension, self.distance)
        if not values.any():
            raise InputError(f"{self.file}: every value is zero")
        object.__setattr__(self, "_table", (tuple(radii.tolist()), tuple(values.tolist())))

    @property
    def sharp(self) -> bool:
        """Whether a spline would overshoot the rows, so that monotonic cubics join them instead."""
        return spline_overshoots(*np.array(self._table))

    def shape(self, radius: Array, harmonic: int) -> Array:
        if self.quantity == "potential":
            potential = _continued(self._table, harmonic)
        else:
            potential = _potential_of_density(self._table, harmonic)
        return potential(np.asarray(radius, dtype=float)) / (2 if harmonic else 1)


@lru_cache(maxsize=16)
def _continued(table: Table, harmonic: int) -> RadialFunctions:
    """A tabulated potential, which goes on beyond its rows as it would in empty space."""
    spline = shape_preserving(*np.array(table))
    first, last = table[0][0], table[0][-1]

    def potential(radius: Array) -> Array:
        inward = (np.minimum(radius, first) / first) ** harmonic if first else 1.0
        outward = (last / np.maximum(radius, last)) ** (harmonic + 1)
        return spline(np.clip(radius, first, last)) * inward * outward

    return potential


@lru_cache(maxsize=16)
def _potential_of_density(table: Table, harmonic: int) -> RadialFunctions:
    """The potential of a tabulated surface density, which is zero beyond its rows."""
    radii = np.array(table[0])
    enclosed = shape_preserving(*np.array(table)).antiderivative()
    step = float(np.clip(np.min(np.diff(radii) / radii[1:]) / 4, 2e-4, 2e-3))

    def density(radius: Array) -> Array:
        # The mean over each cell, so that an abrupt end of the table falls where it should.
        low, high = radius * (1 - step / 2), radius * (1 + step / 2)
        inner, outer = (enclosed(np.clip(edge, radii[0], radii[-1])) for edge in (low, high))
        return ((outer - inner) / (high - low))[:, None]

    potential = potential_of(density, harmonic, step)
    return lambda radius: potential(radius)[..., 0]
