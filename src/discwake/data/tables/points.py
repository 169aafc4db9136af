"""Chooses the columns and rows of a table, and reads their numbers.

A file that can be read in two ways, or that has a damaged row, is refused: nothing is guessed.
"""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from discwake.data.tables.table import Table, as_number, is_number
from discwake.errors import InputError
from discwake.numerics.arrays import Array

#: For each heading, the value or the values that a row must have in that column.
Where = Mapping[str, str | Sequence[str]]

MIN_RADII = 4

# The headings of each kind of first column.
_ARGUMENT_NAMES = {
    "radius": r"(r|rad|radius|radii)(?![a-z])",
    "time": r"(t|time)(?![a-z])",
    "pattern speed": r"omega|Ω|pattern|speed",
}
_ERROR_NAME = r".*(err|unc)|e_|d_?v|delta|±|\+/?-"
_OBJECT_NAME = r"(id|name|gal|galaxy|object)$"
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
# Fewer rows than this are not taken for a curve of their own.
_SHORTEST_CURVE = 3


class Points(NamedTuple):
    """The chosen columns of a table as they are written, sorted by the first of them."""

    table: Table
    indices: list[int]
    """The index of each in the table."""
    columns: list[Array]
    row_names: list[str]

    def refuse_negative(self, position: int, values: Array) -> None:
        """Refuse the first value below zero, which comes from one of the chosen columns."""
        if (values < 0).any():
            row = int(np.argmax(values < 0))
            place = f"{self.row_names[row]}, column {self.indices[position] + 1}"
            value = self.columns[position][row]
            raise InputError(
                f"{place}: {value:g} is negative; start the line with # to leave it out"
            )


def read_points(
    table: Table,
    columns: Sequence[int | str] | None = None,
    decimal: str | None = None,
    where: Where | None = None,
    *,
    against: str = "radius",
    errors: bool = False,
) -> Points:
    """The numbers in some columns of a table. A row that repeats another counts once.

    Parameters
    ----------
    table
        What the file holds.
    columns
        The columns, by heading or by number from 1. Left out, the table must have only two columns
        of numbers.
    decimal
        The decimal mark. Left out, it is the one that most cells have.
    where
        The rows to keep.
    against
        What the first column is: "radius", "time" or "pattern speed".
    errors
        Whether a third column is taken unasked, if its heading calls it an error.
    """
    table = _rows_where(table, where or {})
    if columns is None:
        indices = _columns_of_numbers(table, against, errors)
    else:
        indices = [table.index_of(column) for column in columns]
    if len(set(indices)) < len(indices):
        raise InputError("`columns` names the same column twice")
    mark = decimal or _decimal_mark(table, indices)
    rows = [
        tuple(_number_at(table, row, index, mark) for index in indices)
        for row in range(len(table.row_names))
    ]
    _refuse_several_curves(table, indices, [row[0] for row in rows], where or {})
    row_names = dict(zip(rows, table.row_names, strict=True))
    points = sorted(row_names)
    several, fewest = ("radii", MIN_RADII) if against == "radius" else (f"{against}s", 2)
    if len(points) < fewest:
        raise InputError(f"has {len(points)} {several}, and a profile needs at least {fewest}")
    return Points(table, indices, list(np.array(points).T), [row_names[row] for row in points])


def _label(cell: str) -> str | float:
    """A cell as `where` compares it, so that `NGC 300` is `ngc300`, and 2 is 2.0."""
    return as_number(cell) if is_number(cell) else "".join(cell.split()).casefold()


def _where_column(table: Table, heading: str) -> list[str]:
    return table.columns[table.index_of(int(heading) if heading.isdecimal() else heading)]


def _rows_where(table: Table, where: Where) -> Table:
    for heading, wanted in where.items():
        cells = _where_column(table, heading)
        labels = [_label(cell) for cell in cells]
        values = [wanted] if isinstance(wanted, str) else wanted
        for value in values:
            if _label(value) not in labels:
                raise InputError(f"has no row in which {heading} is {value}; it is {_some(cells)}")
        kept = {_label(value) for value in values}
        table = table.with_rows([row for row, label in enumerate(labels) if label in kept])
    return table


def _some(cells: list[str]) -> str:
    """The first few of the different values in a column, for a message."""
    values = list(dict.fromkeys(cells))
    return ", ".join(values[:5]) + (", ..." if len(values) > 5 else "")


def is_headed(table: Table, index: int, pattern: str) -> bool:
    """Whether any heading of a column starts with this regular expression, in either case."""
    return any(re.match(pattern, heading, re.IGNORECASE) for heading in table.headings_of(index))


def _columns_of_numbers(table: Table, against: str, errors: bool) -> list[int]:
    """The columns of the argument, the value and any error, in a table that has no others."""
    counts = [sum(map(is_number, column)) for column in table.columns]
    numeric = [index for index, count in enumerate(counts) if 2 * count > len(table.row_names)]
    if len(numeric) < 2:
        numeric = [index for index, count in enumerate(counts) if count]
    if len(numeric) < 2:
        raise InputError("holds no rows of two numbers")
    names = table.headings[-1] if table.headings else []
    unnamed = [index for index in numeric if names and not names[index]]
    if len(numeric) > 2 and unnamed == numeric[:1]:
        numeric = numeric[1:]  # These are the row numbers that pandas and R write.
    error = [index for index in numeric if errors and is_headed(table, index, _ERROR_NAME)]
    if len(error) != 1 or len(numeric) != 3:
        error = []
    if len(numeric) - len(error) > 2:
        with_error = " (`[1, 2, 3]` with the error's)" if errors else ""
        raise InputError(
            f"has {len(numeric)} columns of numbers; choose the {against}'s and the value's with "
            f"`columns: [1, 2]`{with_error}, or, if it has decimal commas, separate its columns "
            "by semicolons"
        )
    first, second = (index for index in numeric if index not in error)
    argument = _ARGUMENT_NAMES[against]
    if is_headed(table, second, argument) and not is_headed(table, first, argument):
        return [second, first, *error]
    return [first, second, *error]


def _decimal_mark(table: Table, indices: list[int]) -> str:
    """The mark that most cells have. 1,250 is in doubt, unless another cell settles it."""
    cells = [
        (row_name, table.columns[index][row])
        for row, row_name in enumerate(table.row_names)
        for index in indices
    ]
    with_comma = [(row_name, cell) for row_name, cell in cells if "," in cell]
    if len(with_comma) <= sum("." in cell for _, cell in cells):
        return "."
    if all(_THOUSANDS.fullmatch(cell) for _, cell in with_comma):
        row_name, cell = with_comma[0]
        raise InputError(
            f"{row_name}: {cell} could have a decimal comma or a thousands separator; "
            "set `decimal: ','`, or remove the separators"
        )
    return ","


def _number_at(table: Table, row: int, index: int, mark: str) -> float:
    cell = table.columns[index][row]
    other_mark = "," if mark == "." else "."
    if is_number(cell) and other_mark not in cell and math.isfinite(as_number(cell)):
        return as_number(cell)
    place = f"{table.row_names[row]}, column {index + 1}"
    if not any(table.columns[index]):
        raise InputError(f"{place}: the value is missing, as are all in that column")
    problem = f"{cell[:40]!r} is not a number like the others" if cell else "the value is missing"
    raise InputError(
        f"{place}: {problem}; use one decimal mark throughout and no unit or thousands separator, "
        "or start the line with # to leave it out"
    )


def _refuse_several_curves(
    table: Table, indices: list[int], radii: list[float], where: Where
) -> None:
    """Refuse a table of several galaxies. Curves that `where` lists are meant to be joined."""
    picked = [_where_column(table, heading) for heading in where]
    curves: dict[Any, list[int]] = defaultdict(list)
    for row in range(len(radii)):
        curves[tuple(_label(column[row]) for column in picked)].append(row)
    others = [index for index in range(len(table.columns)) if index not in indices]
    for rows in curves.values():
        for index in others:
            labels = [table.columns[index][row] for row in rows]
            names_objects = is_headed(table, index, _OBJECT_NAME)
            if _tells_curves_apart(labels, [radii[row] for row in rows], names_objects):
                name = table.name_of(index)
                raise InputError(
                    f"holds several curves, since its column {name} changes ({_some(labels)}); "
                    f"pick one with `where: {{{name}: {labels[0]}}}`, or list there those to join"
                )


def _tells_curves_apart(labels: list[str], radii: list[float], names_objects: bool) -> bool:
    """Whether a column names several objects, or changes wherever the radius starts again."""
    most_curves = len(labels) / _SHORTEST_CURVE
    if names_objects and 1 < len(set(labels)) <= most_curves:
        return True
    steps = np.sign(np.diff(radii))
    restarts = steps == (-1 if steps.sum() >= 0 else 1)
    changes = np.array([before != after for before, after in pairwise(labels)], dtype=bool)
    return bool(restarts.any() and changes[restarts].all() and changes.sum() < most_curves)
