"""The keys that say how a table is to be read, which every model that takes one shares."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from discwake.data.tables import naming
from discwake.data.tables.conversion import converted, units_of
from discwake.data.tables.files import read_file
from discwake.data.tables.headings import MODEL
from discwake.data.tables.points import Points, Where, read_points
from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import FREQUENCY, LENGTH, TIME, Dimension
from discwake.parameters.kinds import Choice, Many, Number, Parameter
from discwake.parameters.model import Model, Part
from discwake.parameters.quantities import current, scale_of
from discwake.parameters.units import Units

_ARGUMENTS = {"radius": LENGTH, "time": TIME, "pattern speed": FREQUENCY}


class _Column(Parameter):
    """Declares a column of a table, by its heading or by its number."""

    takes = "a heading or a number from 1"
    schema = {"type": ["string", "integer"]}

    def _parse(self, typed: Any) -> Any:
        return int(typed) if isinstance(typed, str) and typed.isdecimal() else typed

    def _check(self, value: Any) -> Any:
        return value if isinstance(value, int) else super()._check(value)


class _Where(Parameter):
    """Declares the rows to keep, by a value or a list of values for each of some columns."""

    takes = "a mapping"
    schema = {"type": "object"}

    def _check(self, value: Any) -> Any:
        if not isinstance(value, Mapping):
            raise InputError("must be a mapping of a heading to a value, as `{ID: NGC3198}`")
        return {str(heading): self._as_text(wanted) for heading, wanted in value.items()} or None

    @staticmethod
    def _as_text(wanted: Any) -> str | list[str]:
        return [str(value) for value in wanted] if isinstance(wanted, list | tuple) else str(wanted)


COLUMNS = Many(
    None, "The columns of the radius and of the value.", of=_Column("", ""), least=2, most=2
)
COLUMN_UNITS = Many(
    None,
    "The units of those columns. Left out, they are those that the file states, as in `R [pc]`, "
    "or else the model's.",
    of=Parameter("", ""),
    least=2,
    most=2,
)
DECIMAL = Choice(None, "The decimal mark, if it is in doubt.", of=(".", ","))
WHERE = _Where(None, "The rows to keep, by their value in a column, as `{ID: NGC3198}`.")
DISTANCE = Number(None, "The galaxy's distance, if the radii are angles.", LENGTH, above=0)


@dataclass(frozen=True, kw_only=True)
class TableKeys(Model):
    """Which columns and rows of a table to take, and in what units."""

    columns: Sequence[int | str] | None = COLUMNS
    column_units: Sequence[str] | None = COLUMN_UNITS
    decimal: str | None = DECIMAL
    where: Where | None = WHERE

    def _points(self, file: str | Path, against: str = "radius", errors: bool = False) -> Points:
        table = read_file(file)
        return read_points(
            table, self.columns, self.decimal, self.where, against=against, errors=errors
        )


@dataclass(frozen=True, kw_only=True)
class TabulatedFunction(TableKeys):
    """A table of exact values, whose columns are in the model's units unless they state others."""

    units: Units | None = Part(
        None, "The units that it is converted to, if the table states its own.", of=Units
    )

    def _read_function(
        self, file: str | Path, against: str, dimension: Dimension, distance: float | None = None
    ) -> tuple[Array, Array]:
        """The arguments in rising order, and the one value at each, in the model's units."""
        scale = scale_of(self.units) or current()
        with naming(file):
            points = self._points(file, against)
            units = units_of(points, self.column_units)
            arguments = converted(
                points, 0, units[0], _ARGUMENTS[against], scale, distance=distance
            )
            values = converted(points, 1, units[1], dimension, scale)
            if against != "pattern speed":
                refuse_negative_argument(points, against, arguments[0])
            _refuse_two_values(points, against)
        is_converted = any(unit.name not in ("", MODEL) for unit in units)
        self._keep_units(Units(*scale) if scale and is_converted else None)
        return arguments, values

    def _keep_units(self, units: Units | None) -> None:
        """Record the units that the numbers depend on, so that a stored result depends on them."""
        vars(self)["units"] = units
        if units:
            vars(self)["model_units"] = scale_of(units)


def refuse_negative_argument(points: Points, against: str, least: float) -> None:
    """A negative radius or time shows that the columns have been mistaken."""
    if least < 0:
        raise InputError(
            f"{points.row_names[0]}: the {against} {points.columns[0][0]:g} is negative; if the "
            f"{against} is in another column, say so with `columns`"
        )


def _refuse_two_values(points: Points, against: str) -> None:
    rows = zip(points.columns[0], points.row_names, strict=True)
    for (argument, row_name), (next_argument, next_row_name) in pairwise(rows):
        if argument == next_argument:
            raise InputError(
                f"{row_name} and {next_row_name} give two values at the {against} {argument:g}"
            )
