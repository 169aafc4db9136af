"""A pattern whose radial profile comes from a table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from discwake.arrays import Array
from discwake.bases.poisson import RadialFunctions, potential_of
from discwake.errors import InputError
from discwake.perturbers.pattern import Pattern
from discwake.perturbers.table_reader import read_table

Table = tuple[tuple[float, ...], tuple[float, ...]]


@dataclass(frozen=True, kw_only=True)
class TablePattern(Pattern):
    """The potential or surface density amplitude f(R) cos l(phi - angle), with f from a file.

    A cubic spline joins the rows. Beyond them a density is zero, and a potential goes on as in
    empty space: as R^l inward and R^-(l+1) outward. `columns` picks the radius's column and f's, by
    heading or by number from 1, and `decimal` is "." or ",", for files where either is in doubt.
    """

    file: str | Path
    quantity: str = "potential"
    columns: Sequence[int | str] | None = None
    decimal: str | None = None
    _table: Table = field(init=False, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.quantity not in ("potential", "density"):
            raise InputError(f"quantity must be 'potential' or 'density', not {self.quantity!r}")
        radii, values = read_table(self.file, self.columns, self.decimal)
        if not any(values):
            raise InputError(f"{self.file}: every value is zero")
        object.__setattr__(self, "_table", (tuple(radii), tuple(values)))
        if self.columns is not None:
            object.__setattr__(self, "columns", tuple(self.columns))

    def shape(self, radius: Array, harmonic: int) -> Array:
        make = _continued if self.quantity == "potential" else _potential_of_density
        return make(self._table, harmonic)(np.asarray(radius, dtype=float)) / (2 if harmonic else 1)


@lru_cache(maxsize=16)
def _continued(table: Table, harmonic: int) -> RadialFunctions:
    spline = CubicSpline(*table)
    first, last = table[0][0], table[0][-1]

    def potential(radius: Array) -> Array:
        inward = (np.minimum(radius, first) / first) ** harmonic if first else 1.0
        outward = (last / np.maximum(radius, last)) ** (harmonic + 1)
        return spline(np.clip(radius, first, last)) * inward * outward

    return potential


@lru_cache(maxsize=16)
def _potential_of_density(table: Table, harmonic: int) -> RadialFunctions:
    radii = np.array(table[0])
    enclosed = CubicSpline(*table).antiderivative()
    step = float(np.clip(np.min(np.diff(radii) / radii[1:]) / 4, 2e-4, 2e-3))

    def density(radius: Array) -> Array:
        # The mean over each cell, so that an abrupt end of the table falls where it should.
        low, high = radius * (1 - step / 2), radius * (1 + step / 2)
        inner, outer = (enclosed(np.clip(edge, radii[0], radii[-1])) for edge in (low, high))
        return ((outer - inner) / (high - low))[:, None]

    potential = potential_of(density, harmonic, step)
    return lambda radius: potential(radius)[..., 0]
