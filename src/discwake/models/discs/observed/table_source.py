"""A user's table of a quantity against radius, read into the model's units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from discwake.data.tables import DECIMAL, Column, Table, naming, read_columns
from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, Dimension
from discwake.parameters.kinds import File, Many, Parameter
from discwake.parameters.model import Model
from discwake.parameters.quantities import Scale, in_force, in_model_units, scale_of, unit_named
from discwake.parameters.units import Units

NEEDS_UNITS = "needs `units` at the top, such as `units: {length_kpc: 8.2, speed_kms: 230}`"

_IN_BRACKETS = re.compile(r"[\[(](.+)[\])]$")
# Brackets that hold no unit: the argument of a function, as in V(R), or an error, as in (1 sigma).
_NO_UNIT = re.compile(r"r|1 ?-?(sigma|σ)", re.IGNORECASE)
# What a heading's unit may measure, if it is not in brackets. Others are subscripts, as in V_g.
_MEASURES = "length", "speed", "angle", "surface mass density", "radiant flux", "energy flux"


@dataclass(frozen=True, kw_only=True)
class TableSource(Model):
    """The keys of anything that may come from a table.

    With `units`, bare columns are in kpc, km/s and Msun/pc^2. Without, they are in the model's.
    """

    file: str | None = File(None, "A table of radii, values and perhaps errors.")
    columns: Sequence[int | str] | None = Many(
        None, "The columns of radius, value and any error.", of=Column("", ""), least=2, most=3
    )
    column_units: Sequence[str] | None = Many(
        None,
        "The units of the radius and of the value. Left out, they are those in the headings, as "
        "in `R [pc]`, or else kpc, km/s and M☉/pc².",
        of=Parameter("", ""),
        least=2,
        most=3,
    )
    decimal: str | None = DECIMAL

    def _refuse_table_keys(self) -> None:
        for key in ("columns", "column_units", "decimal"):
            if getattr(self, key) is not None:
                raise InputError(f"`{key}` belongs with a table, as `file: data.csv`")

    def _read(self, dimension: Dimension, units: Units | None) -> list[Array]:
        """The radii, the values and any errors."""
        table = read_columns(str(self.file), self.columns, self.decimal, errors=True)
        scale, named = scale_of(units), [*(self.column_units or ()), "", "", ""]
        found, unit = [], ""
        with naming(str(self.file)):
            refuse_negative(table)
            for index, place in enumerate(table.places):
                with naming(f"column {place}"):
                    # An error is in the unit of its value, unless it has its own.
                    unit = named[index] or _unit_in(table.headings[index]) or unit * (index == 2)
                    size = _size(unit, dimension if index else LENGTH, scale)
                found.append(size * np.array(table.columns[index]))
        return found


def refuse_negative(table: Table) -> None:
    """Name the line and column of the first value below zero."""
    for place, column in zip(table.places, table.columns, strict=True):
        for line, value in zip(table.lines, column, strict=True):
            if value < 0:
                raise InputError(
                    f"line {line}, column {place}: {value:g} is negative; start the line with # "
                    "to leave it out"
                )


def _unit_in(headings: list[str]) -> str:
    """The unit in `R [pc]`, `R (pc)`, `R_pc` or `R/pc`, or in a row of units. Empty if none."""
    for row, heading in reversed(list(enumerate(headings))):
        if (inside := _IN_BRACKETS.search(heading)) and not _NO_UNIT.fullmatch(inside[1]):
            return inside[1]
        tails = [heading[each.end() :] for each in re.finditer(r"[\s_/]+", heading)]
        for tail in [heading] * (row > 0) + tails:
            text = re.sub(r"_(per_)?", "/", tail)
            unit = _unit(text) if len(text) > 1 else None
            if unit is not None and any(unit.physical_type == each for each in _MEASURES):
                return text
    return ""


def _unit(text: str) -> Any:
    """Headings are often in capitals, where KPC can only mean kpc."""
    capitals = (text.isupper() or text.istitle()) and not text.lower().startswith("m")
    unit = None if capitals else unit_named(text)
    return unit_named(text.lower()) if unit is None else unit


def _size(text: str, dimension: Dimension, scale: Scale | None) -> float:
    """The unit of a column, in the model's units."""
    if not text:
        return 1 / scale.physical(dimension)[0] if scale else 1.0
    if (unit := _unit(text)) is None:
        raise InputError(f"`{text}` is not a unit; name one in `column_units`, as `[kpc, km/s]`")
    if scale is None:
        raise InputError(f"it is in {text}, so the config {NEEDS_UNITS}")
    with in_force(scale):
        return float(in_model_units(np.ones(1) * unit, dimension)[0])
