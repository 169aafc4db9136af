"""Reads the path of a body from a table: its times, its positions and any masses."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from discwake.data.tables.conversion import converted, units_of
from discwake.data.tables.files import read_file
from discwake.data.tables.headings import MODEL
from discwake.data.tables.keys import TableKeys
from discwake.data.tables.points import Points, is_headed, read_points
from discwake.data.tables.table import Table
from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, MASS, TIME
from discwake.parameters.quantities import Scale

# The headings of each column. They may go on with a unit, but not with another word.
_HEADINGS = {"t": "t|time", "x": "x|pos_x", "y": "y|pos_y", "z": "z|pos_z", "mass": "m|mass"}
_DIMENSIONS = TIME, LENGTH, LENGTH, LENGTH, MASS


class PathRows(NamedTuple):
    """The columns of a path, in the model's units and in rising time."""

    time: Array
    position: Array
    mass: Array | None
    is_converted: bool
    """Whether any column stated a unit."""


def read_path(keys: TableKeys, file: str | Path, scale: Scale | None, needs_mass: bool) -> PathRows:
    """The path in a file. A column of masses is read only if it is needed."""
    table = read_file(file)
    count = 5 if needs_mass else 4
    columns = (keys.columns or _columns_in(table))[:count]
    points = read_points(table, columns, keys.decimal, keys.where, against="time")
    _refuse_repeated_rows(points)
    units = units_of(points, keys.column_units)
    time, x, y, z, *mass = (
        converted(points, place, unit, _DIMENSIONS[place], scale)
        for place, unit in enumerate(units)
    )
    is_converted = any(unit.name not in ("", MODEL) for unit in units)
    return PathRows(time, np.column_stack([x, y, z]), mass[0] if mass else None, is_converted)


def _columns_in(table: Table) -> list[int]:
    """The numbers from 1 of the columns t, x, y, z and any mass."""
    numbers = range(1, len(table.columns) + 1)
    if not table.headings and len(numbers) in (4, 5):
        return list(numbers)
    columns = []
    for name, pattern in _HEADINGS.items():
        headed = [n for n in numbers if is_headed(table, n - 1, f"({pattern})(?![a-z])")]
        if len(headed) > 1 or not (headed or name == "mass"):
            raise InputError(
                f"has {len(headed) or 'no'} columns headed `{name}`; choose those of t, x, y, z "
                "and any mass with `columns`, as `[1, 2, 3, 4]`"
            )
        columns += headed
    return columns


def _refuse_repeated_rows(points: Points) -> None:
    kept = set(points.row_names)
    repeated = [name for name in points.table.row_names if name not in kept]
    if repeated:
        raise InputError(f"{repeated[0]} has the same time as a later row; remove one")
