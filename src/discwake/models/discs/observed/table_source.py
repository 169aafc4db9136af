"""A user's table of a measured quantity against radius, read into the model's units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from discwake.data.tables import naming
from discwake.data.tables.conversion import NEEDS_UNITS as NEEDS_UNITS
from discwake.data.tables.conversion import converted, units_of
from discwake.data.tables.headings import ColumnUnit
from discwake.data.tables.keys import (
    COLUMN_UNITS,
    COLUMNS,
    DISTANCE,
    TableKeys,
    refuse_negative_argument,
)
from discwake.data.tables.points import Points
from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, Dimension
from discwake.parameters.kinds import File
from discwake.parameters.quantities import Scale, scale_of
from discwake.parameters.units import Units

# The positions of the chosen columns.
_RADIUS, _VALUE, _ERROR = range(3)


@dataclass(frozen=True, kw_only=True)
class TableSource(TableKeys):
    """The keys of anything that may come from a table of measurements.

    With `units`, bare columns are in kpc, km/s and Msun/pc^2. Without, they are in the model's.
    """

    file: str | None = File(None, "A table of radii, values and perhaps errors.")
    columns: Sequence[int | str] | None = COLUMNS.but(
        help="The columns of radius, value and any error.", most=3
    )
    column_units: Sequence[str] | None = COLUMN_UNITS.but(
        help="The units of the radius and of the value. Left out, they are those that the file "
        "states, as in `R [pc]`, or else kpc, km/s and M☉/pc².",
        most=3,
    )
    distance: float | None = DISTANCE

    def _refuse_table_keys(self) -> None:
        for key in (*TableKeys.declared, "distance"):
            if getattr(self, key) is not None:
                raise InputError(f"`{key}` belongs with a table, as `file: data.csv`")

    def _read_measurements(self, dimension: Dimension, units: Units | None) -> list[Array]:
        """The radii, the values and any errors, in the model's units."""
        scale = scale_of(units)
        with naming(str(self.file)):
            points = self._points(str(self.file), errors=True)
            stated = units_of(points, self.column_units)
            radii = _column(points, _RADIUS, stated[_RADIUS], LENGTH, scale, self.distance)
            refuse_negative_argument(points, "radius", radii[0])
            values = _column(points, _VALUE, stated[_VALUE], dimension, scale)
            points.refuse_negative(_VALUE, values)
            if len(points.columns) == 2:
                return [radii, values]
            return [radii, values, _errors(points, stated, values, dimension, scale)]


def _column(
    points: Points,
    position: int,
    unit: ColumnUnit,
    dimension: Dimension,
    scale: Scale | None,
    distance: float | None = None,
) -> Array:
    bare_size = 1 / scale.physical(dimension)[0] if scale else 1.0
    return converted(
        points, position, unit, dimension, scale, bare_size=bare_size, distance=distance
    )


def _errors(
    points: Points,
    stated: list[ColumnUnit],
    values: Array,
    dimension: Dimension,
    scale: Scale | None,
) -> Array:
    """The sizes of the errors, which are in the unit of their values unless they state another."""
    unit = stated[_ERROR]
    if not unit.name and not unit.log_base:
        unit = stated[_VALUE]
    if unit.log_base:
        # This is the error of a logarithm, and not the logarithm of an error.
        errors = math.log(unit.log_base) * points.columns[_ERROR] * values
    else:
        errors = _column(points, _ERROR, unit, dimension, scale)
    # Lower errors may all be written with their sign. One negative error marks a missing value.
    if (errors > 0).any():
        points.refuse_negative(_ERROR, errors)
    return np.abs(errors)
