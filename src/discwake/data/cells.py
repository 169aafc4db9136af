"""Split a text table into rows and cells, however an editor or spreadsheet saved it.

The separator and the decimal mark are found by trying each usual pair on the whole file.
"""

import csv
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from discwake.errors import InputError
from discwake.parameters.text import decode

MAX_BYTES = 20_000_000

_SEPARATORS = ("\t", ";", "|", "&", ",", " ")
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]{3,6}[!?])|//|^\s*[%!]")  # #DIV/0! is a cell
_RULE = re.compile(r"[\s\-=+|:_*]*")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Row:
    """A line of the file, with the number that each of its cells holds, if any."""

    line: int
    cells: list[str]
    numbers: list[float | None]

    @property
    def count(self) -> int:
        return sum(number is not None for number in self.numbers)


def read_rows(path: Path, decimal: str | None) -> tuple[list[Row], str]:
    """Every row that holds something, and the decimal mark."""
    return _split_best(_read_lines(path), decimal)


def _read_lines(path: Path) -> tuple[str, ...]:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"is larger than {MAX_BYTES // 1_000_000} MB; keep fewer radii")
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("is a workbook or an archive; save the sheet as CSV")
    text = decode(raw)
    if "\0" in text:
        raise InputError("is not a text file; save it as CSV")
    for odd, plain in (("\ufeff", ""), ("\u200b", ""), ("\x1a", ""), ("−", "-"), ("–", "-")):
        text = text.replace(odd, plain)
    # Superscripts stay, since NFKC would turn 10² into 102.
    wide = r"[\xa0\u2000-\u200a\u202f\u3000\uff01-\uff5e]"
    text = re.sub(wide, lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return tuple(re.split(r"\r*\n|\r", text))


def _number(cell: str, mark: str) -> float | None:
    if ("," if mark == "." else ".") in cell:
        return None
    text = cell.lower().replace(",", ".").replace("d", "e")  # Fortran writes 1.0D-3
    return float(text) if _NUMBER.fullmatch(text) else None


def _cells(line: str, separator: str) -> list[str]:
    line = line.strip().removesuffix("\\\\") if separator in "& " else line
    if separator == " ":
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip().strip("'\"").strip() for cell in cells]


def _split(lines: Sequence[str], separator: str, mark: str) -> list[Row]:
    """Every row that holds something. Comments count until the numbers start: they may be heads."""
    rows: list[Row] = []
    started = False
    for index, line in enumerate(lines, start=1):
        comment = _COMMENT.search(line)
        content = line[: comment.start()] if comment else line
        cells = _cells(content, separator)
        if any(cells) and not _RULE.fullmatch(content):
            rows.append(Row(index, cells, [_number(cell, mark) for cell in cells]))
            started = started or rows[-1].count >= 2
        elif comment and not started:
            cells = _cells(line[comment.end() :], separator)
            rows.append(Row(index, cells, [None] * len(cells)))
    return rows


def is_data(row: Row) -> bool:
    """Two numbers or more, and not a sentence that happens to hold them."""
    words = sum(bool(cell) for cell in row.cells) - row.count
    return row.count >= 2 and words <= row.count


@lru_cache(maxsize=4)  # a scan makes its pattern anew for every value
def _split_best(lines: tuple[str, ...], decimal: str | None) -> tuple[list[Row], str]:
    """The reading with the most rows of numbers; on a tie, the one with the least left over."""
    sample = lines[:2000]

    def score(reading: tuple[str, str]) -> tuple[int, int]:
        rows = [row for row in _split(sample, *reading) if is_data(row)]
        unread = sum(sum(map(bool, row.cells)) - row.count for row in rows)
        return len(rows), -unread

    readings = [(separator, mark) for separator in _SEPARATORS for mark in decimal or ".,"]
    separator, mark = max(readings, key=score)
    rows = _split(lines, separator, mark)
    if decimal is None and mark == "." and separator != ",":
        # The sample may hold only whole numbers.
        other = _split(lines, separator, ",") if any("," in line for line in lines[2000:]) else []
        if sum(map(is_data, other)) > sum(map(is_data, rows)):
            return other, ","
    return rows, mark
