"""Read columns of numbers against radius from a user's table.

A file that can be read in two ways, or that has a damaged row, is refused: nothing is guessed.
"""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from discwake.data.cells import Row, is_data, read_rows
from discwake.errors import InputError
from discwake.parameters.kinds import Choice, Parameter

MIN_ROWS = 4
DECIMAL = Choice(None, "The decimal mark, if it is in doubt.", of=(".", ","))

_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_STARTS_AS_NUMBER = re.compile(r"[+-]?[.,]?\d")
_RADIUS_NAME = re.compile(r"(r|rad|radius|radii)(?![a-z])", re.IGNORECASE)
_ERROR_NAME = re.compile(r"err|unc|^(e_|d_?v|delta|±|\+/?-)", re.IGNORECASE)
_BRACKETED = re.compile(r"\s*[\[(].*[\])]$")


class Column(Parameter):
    """A column of a table, by its heading or by its number."""

    takes, schema = "a heading or a number from 1", {"type": ["string", "integer"]}

    def _parse(self, typed: Any) -> Any:
        return int(typed) if isinstance(typed, str) and typed.isdecimal() else typed

    def _check(self, value: Any) -> Any:
        return value if isinstance(value, int) else super()._check(value)


class Table(NamedTuple):
    """The chosen columns of a table, with its rows in order of radius."""

    columns: list[list[float]]
    headings: list[list[str]]
    """All that is written above each column, from the top down."""
    places: list[int]
    """Each column's number in the file, from 1."""
    lines: list[int]
    width: int
    """The number of columns in the file."""


@contextmanager
def naming(path: str | Path) -> Iterator[None]:
    """Put the file's name before any error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_table(
    path: str | Path,
    columns: Sequence[int | str] | None = None,
    decimal: str | None = None,
    against: str = "radius",
) -> tuple[list[float], list[float]]:
    """The radii, in increasing order, and the one value at each.

    `columns` gives the radius's column and the value's, by heading or by number from 1. It is
    needed only when the table has more than two columns of numbers. `decimal` is "." or ",".
    `against` names what stands in place of the radius.
    """
    if columns is not None and (isinstance(columns, str) or len(columns) != 2):
        raise InputError(f"columns must be a pair: the {against}'s column, then the value's")
    table = read_columns(path, columns, decimal, against=against)
    radii, values = table.columns
    for (radius, before), (same, after) in pairwise(zip(radii, table.lines, strict=True)):
        if radius == same:
            lines = f"lines {before} and {after}"
            raise InputError(f"{path}: {lines} give two values at the {against} {radius:g}")
    return radii, values


def read_columns(
    path: str | Path,
    columns: Sequence[int | str] | None = None,
    decimal: str | None = None,
    errors: bool = False,
    against: str = "radius",
) -> Table:
    """Any number of columns, of which the first is the radius. Rows may share a radius.

    Without `columns` they are the radius and the value. With `errors`, a third is taken too if its
    heading calls it an error.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    with naming(path):
        rows, mark = read_rows(Path(path), decimal)
        heads, body = _heads_and_body(rows, against)
        widest = max(len(row.cells) for row in body)
        headings = [_aligned(row.cells, body) for row in heads if sum(map(bool, row.cells)) >= 2]
        if columns is None:
            chosen = _guess_columns(body, headings, widest, errors)
        else:
            chosen = [_find_column(column, headings, widest) for column in columns]
        if len(set(chosen)) < len(chosen):
            raise InputError("`columns` names the same column twice")
        _check_widths(body)
        lines = {tuple(_value(row, column) for column in chosen): row.line for row in body}
        if decimal is None and mark == ",":
            _refuse_thousands(body, chosen)
        points = sorted(lines)
        several, fewest = ("radii", MIN_ROWS) if against == "radius" else (f"{against}s", 2)
        if points[0][0] < 0 and against in ("radius", "time"):
            raise InputError(
                f"line {lines[points[0]]}: the {against} {points[0][0]:g} is negative; "
                f"if the {several} are in another column, say so with `columns`"
            )
        if len(points) < fewest:
            raise InputError(f"has {len(points)} {several}, and a profile needs at least {fewest}")
    return Table(
        [list(column) for column in zip(*points, strict=True)],
        [[cells[column] for cells in headings if len(cells) == widest] for column in chosen],
        [column + 1 for column in chosen],
        [lines[point] for point in points],
        widest,
    )


def _heads_and_body(rows: list[Row], against: str) -> tuple[list[Row], list[Row]]:
    positions = [index for index, row in enumerate(rows) if is_data(row)]
    if not positions:
        raise InputError(
            f"holds no rows of two numbers; each row needs a {against} and a value, "
            "separated by a comma, a semicolon, a tab or spaces"
        )
    first, last = positions[0], positions[-1]
    # A damaged first or last row must not pass for a title or a footnote.
    while first > 0 and _looks_damaged(rows[first - 1], rows[positions[0]]):
        first -= 1
    while last + 1 < len(rows) and _looks_damaged(rows[last + 1], rows[positions[0]]):
        last += 1
    heads = rows[:first]
    repeated = [row.cells for row in heads if not row.count]
    return heads, [row for row in rows[first : last + 1] if row.cells not in repeated]


def _aligned(cells: list[str], body: list[Row]) -> list[str]:
    """A row of headings, with one for each column if it can be read so."""
    width = max(len(row.cells) for row in body)
    if len(cells) == width:
        return cells
    # Spaces may part the headings where commas part the numbers. They also part `R [kpc]`.
    words = re.findall(r"[^\s,;\[(]+(?:\s*[\[(][^\])]*[\])])?|[\[(][^\])]*[\])]", " ".join(cells))
    for reading in [cell for cell in cells if cell], words:
        if len(reading) == width:
            return reading
    return cells


def _looks_damaged(row: Row, model: Row) -> bool:
    """Whether a row next to the numbers starts as they do, or has a number where they have one."""
    filled = [cell for cell in row.cells if cell]
    if not filled or not re.search(r"\d", "".join(filled)):
        return False
    if _STARTS_AS_NUMBER.match(filled[0]) and not re.search(r"[^\W\d_]{4}", filled[0]):
        return len(filled) <= len(model.cells)
    spoilt = re.search(r"\d|^#|^(|-|nan?|n/a|null|none|inf)$", row.cells[0].lower())
    return bool(spoilt) and row.count > 0 and len(row.cells) == len(model.cells)


def _width(row: Row) -> int:
    return max(index for index, number in enumerate(row.numbers) if number is not None) + 1


def _check_widths(body: list[Row]) -> None:
    """An extra cell shifts the others, as a decimal comma does among commas."""
    rows = [row for row in body if is_data(row)]
    for row in rows:
        if len(row.cells) != len(rows[0].cells) and _width(row) != _width(rows[0]):
            raise InputError(
                f"line {row.line} has {_width(row)} columns and line {rows[0].line} has "
                f"{_width(rows[0])}; with decimal commas, separate the columns by semicolons"
            )


def _guess_columns(
    body: list[Row], headings: list[list[str]], widest: int, errors: bool
) -> list[int]:
    filled = [i for row in body for i, number in enumerate(row.numbers) if number is not None]
    counts = [filled.count(column) for column in range(widest)]
    numeric = [column for column in range(widest) if 2 * counts[column] > len(body)]
    if len(numeric) < 2:
        numeric = [column for column in range(widest) if counts[column]]
    names = next((cells for cells in reversed(headings) if len(cells) == widest), None)
    if (
        3 <= len(numeric) <= 3 + errors
        and names
        and not names[numeric[0]]
        and all(names[numeric[1] :])
    ):
        numeric = numeric[1:]  # the unnamed row numbers that pandas and R write
    aligned = [cells for cells in headings if len(cells) == widest]
    error = [i for i in numeric if errors and any(_ERROR_NAME.search(row[i]) for row in aligned)]
    error = error if len(error) == 1 and len(numeric) == 3 else []
    if len(numeric) - len(error) > 2:
        third = " (`[1, 2, 3]` with the error's)" * errors
        raise InputError(
            f"has {len(numeric)} columns of numbers; choose the radius's and the value's with "
            f"`columns: [1, 2]`{third}, or, if it has decimal commas, separate its columns by "
            "semicolons"
        )
    radius, value = (column for column in numeric if column not in error)
    for cells in aligned:
        named = [bool(_RADIUS_NAME.match(cell)) for cell in cells]
        if named[value] and not named[radius]:
            return [value, radius, *error]
    return [radius, value, *error]


def _bare_name(heading: str) -> str:
    return _BRACKETED.sub("", heading).casefold()


def _find_column(column: int | str, headings: list[list[str]], width: int) -> int:
    if isinstance(column, int):
        if not 1 <= column <= width:
            raise InputError(f"has no column {column}: they count from 1 to {width}")
        return column - 1
    aligned = [cells for cells in reversed(headings) if len(cells) == width]
    for fold in (str.strip, str.casefold, _bare_name):
        for cells in aligned:
            found = [index for index, cell in enumerate(cells) if fold(cell) == fold(column)]
            if len(found) > 1:
                raise InputError(f"has two columns named {column!r}; give the column's number")
            if found:
                return found[0]
    known = f"its headings are {', '.join(aligned[0])}" if aligned else "no row names each column"
    raise InputError(f"has no column named {column!r}: {known}; a column's number also works")


def _value(row: Row, column: int) -> float:
    number = row.numbers[column] if column < len(row.cells) else None
    if number is not None and math.isfinite(number):
        return number
    cell = row.cells[column] if column < len(row.cells) else ""
    problem = f"{cell[:40]!r} is not a number like the others" if cell else "the value is missing"
    raise InputError(
        f"line {row.line}, column {column + 1}: {problem}; use one decimal mark throughout and no "
        "unit or thousands separator, or start the line with # to leave it out"
    )


def _refuse_thousands(body: list[Row], chosen: list[int]) -> None:
    """1,250 is either of two numbers, unless another cell shows that the comma is decimal."""
    cells = [(row.line, row.cells[i]) for row in body for i in chosen if "," in row.cells[i]]
    if cells and all(_GROUPED.fullmatch(cell) for _, cell in cells):
        line, cell = cells[0]
        raise InputError(
            f"line {line}: {cell} could have a decimal comma or a thousands separator; "
            "set `decimal: ','`, or remove the separators"
        )
