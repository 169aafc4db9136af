"""Turns the numbers of a table into the model's units. A stated unit is used, or is refused."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from discwake.data.tables import naming
from discwake.data.tables.headings import MODEL, ColumnUnit, astropy_unit, unit_of, units_in_doubt
from discwake.data.tables.points import Points
from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, Dimension
from discwake.parameters.quantities import SOLAR, Scale, in_force, in_model_units

NEEDS_UNITS = "needs `units` at the top, such as `units: {length_kpc: 8.2, speed_kms: 230}`"


def units_of(points: Points, given: Sequence[str] | None = None) -> list[ColumnUnit]:
    """The unit of each chosen column. The first few may be `given` by the user."""
    names = dict(enumerate(given or ()))
    units = []
    for position, index in enumerate(points.indices):
        with naming(f"column {index + 1}"):
            units.append(unit_of(points.table, index, names.get(position, "")))
    return units


def without_logarithm(values: Array, unit: ColumnUnit) -> Array:
    """The values themselves, if the column holds their logarithms."""
    if unit.log_base is None:
        return values
    with np.errstate(over="ignore"):
        powers = unit.log_base**values
    if not np.isfinite(powers).all():
        raise InputError(f"it is headed as a logarithm, but {values.max():g} is too large for one")
    return powers


def converted(
    points: Points,
    position: int,
    unit: ColumnUnit,
    dimension: Dimension,
    scale: Scale | None,
    *,
    bare_size: float = 1.0,
    distance: float | None = None,
) -> Array:
    """One of the chosen columns, in the model's units.

    Parameters
    ----------
    points, position
        The chosen columns, and which of them to convert.
    unit, dimension
        The unit that it states, and what it must measure.
    scale
        The model's units, if it has any.
    bare_size
        What 1 stands for, in the model's units, if the column states no unit.
    distance
        The distance at which a radius is seen as an angle, in the model's units.
    """
    index = points.indices[position]
    with naming(f"column {index + 1}"):
        values = without_logarithm(points.columns[position], unit)
        if distance is not None:
            return distance * _radians_in(unit.name) * values
        if unit.name:
            return _size_of(unit.name, dimension, scale) * values
        for name, line in units_in_doubt(points.table, index):
            if _would_change(name, dimension, scale, bare_size):
                raise InputError(
                    f"it is not clear whether `{line.strip()[:80]}` means that it is in {name}; "
                    f"name each column's unit in `column_units`, where `{MODEL}` is the model's"
                )
        return bare_size * values


def known_unit(name: str) -> Any:
    """The astropy unit of this name, which is refused if there is none."""
    unit = astropy_unit(name)
    if unit is None:
        raise InputError(f"`{name}` is not a unit; name one in `column_units`, as `[kpc, km/s]`")
    return unit


def _is_angle(name: str) -> bool:
    unit = astropy_unit(name)
    return unit is not None and unit.physical_type == "angle"


def _radians_in(name: str) -> float:
    if not _is_angle(name):
        raise InputError(
            "`distance` turns angles into radii, but this column does not state a unit of angle; "
            "remove `distance`, or name the unit in `column_units`, as `[arcsec, km/s]`"
        )
    return float(astropy_unit(name).to("rad"))


def _size_of(name: str, dimension: Dimension, scale: Scale | None) -> float:
    """A stated unit, in the model's units."""
    if name == MODEL:
        return 1.0
    unit = known_unit(name)
    if dimension == LENGTH and _is_angle(name):
        raise InputError(f"`{name}` is a unit of angle, so give the `distance`, such as `840 kpc`")
    with in_force(scale):
        size = float(in_model_units(np.ones(1) * unit, dimension)[0])
    if scale is None:
        raise InputError(
            f"it is in {name}, so the config {NEEDS_UNITS}; in Python, work inside "
            "`with dw.Units(8.2, 230):`"
        )
    return size


def _would_change(name: str, dimension: Dimension, scale: Scale | None, bare_size: float) -> bool:
    """Whether a column could be in this unit, and its values would then be other than they are."""
    if dimension == LENGTH and _is_angle(name):
        return name.lower().startswith("a")  # Degrees in a note are those of an inclination.
    try:
        size = _size_of(name, dimension, scale or SOLAR)
    except InputError:
        return False
    return scale is None or not math.isclose(size, bare_size)
