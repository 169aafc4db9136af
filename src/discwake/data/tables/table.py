"""What a file holds, whatever its format, before any column has been given a meaning."""

import re
from typing import NamedTuple

from discwake.errors import InputError

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([ed][+-]?\d+)?", re.IGNORECASE)
_BRACKETED = re.compile(r"\s*[\[(].*[\])]$")


def is_number(cell: str) -> bool:
    """Whether a cell holds a number, with either decimal mark. Fortran's 1.0D-3 is one."""
    return bool(_NUMBER.fullmatch(cell))


def as_number(cell: str) -> float:
    """The value of a cell that holds a number."""
    return float(cell.lower().replace(",", ".").replace("d", "e"))


class Table(NamedTuple):
    """A file's cells as text, and what is written above them."""

    columns: list[list[str]]
    """The cells of each column. A missing value is an empty cell."""
    row_names: list[str]
    """How a message names each row, such as "line 7"."""
    headings: list[list[str]]
    """The rows of headings from the top down, each with one heading for each column."""
    units: list[str]
    """Each column's unit, as the format or a row of units declares it. Empty if it has none."""
    notes: list[str]
    """The other lines above or below the numbers, such as a title or a footnote."""

    def headings_of(self, index: int) -> list[str]:
        """The headings of one column, from the nearest to the numbers upwards."""
        return [row[index] for row in reversed(self.headings) if row[index]]

    def name_of(self, index: int) -> str:
        """The nearest heading of a column, or else its number from 1."""
        return next(iter(self.headings_of(index)), str(index + 1))

    def index_of(self, column: int | str) -> int:
        """The index of the column that a user names, by its heading or by its number from 1."""
        if isinstance(column, int):
            if not 1 <= column <= len(self.columns):
                raise InputError(
                    f"has no column {column}: they count from 1 to {len(self.columns)}"
                )
            return column - 1
        for fold in (str.strip, str.casefold, _bare_name):
            for row in reversed(self.headings):
                matches = [index for index, name in enumerate(row) if fold(name) == fold(column)]
                if len(matches) > 1:
                    raise InputError(f"has two columns named {column!r}; give the column's number")
                if matches:
                    return matches[0]
        known = "no row names each column"
        if self.headings:
            known = f"its headings are {', '.join(self.headings[-1])}"
        raise InputError(f"has no column named {column!r}: {known}; a column's number also works")

    def with_rows(self, rows: list[int]) -> "Table":
        """The same table, with only the rows of these indices."""
        return self._replace(
            columns=[[column[row] for row in rows] for column in self.columns],
            row_names=[self.row_names[row] for row in rows],
        )


def _bare_name(heading: str) -> str:
    """A heading without its unit, its letter case and the marks between its words."""
    return re.sub(r"[\s_]", "", _BRACKETED.sub("", heading)).casefold()
