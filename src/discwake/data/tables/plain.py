"""Text that declares no format: CSV, aligned columns, Markdown, LaTeX and their like.

astropy splits the lines into cells. It is told where the numbers are and what separates them,
since its own guess may take a title for the headings, or a row of units for data.
"""

import re
from typing import NamedTuple

from discwake.data.tables.headings import is_row_of_units, quotes_a_value, without_latex
from discwake.data.tables.table import Table, is_number
from discwake.errors import InputError

_SEPARATORS = "\t;|&,"
# Word processors and web pages put these in the place of a minus sign, a space, or nothing.
_TYPESET = str.maketrans("−–\xa0\u2009\u202f\u3000", "--    ", "\ufeff\u200b\x1a")
# East Asian keyboards type wide forms of the ASCII characters.
_TYPESET |= {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
# A spreadsheet's #N/A or #DIV/0! is a cell, and starts no comment.
_COMMENT = re.compile(r"(#(?!N/A|[A-Z/0]{3,6}[!?])|//|^\s*[%!]|\\\\|^\s*\\[a-z]).*")
_COMMENT_MARK = re.compile(r'^\s*("?)(#+|//|[%!])\s*')
_RULE = re.compile(r"[\s\-=+|:_*,;&\"]*")
_SPACED_NUMBERS = re.compile(r"[\d.]\"? +\"?[-+]?[.,]?\d")
# Spaces part headings, but not `R [kpc]`, `log Sigma` or `km s^-1`.
_HEADING = re.compile(
    r"(?:(?:log|log10|lg|ln) )?[^\s,;\[(]+(?: \w+\^?-\d)*(?:\s*[\[(][^\])]*[\])]+)*"
    r"|[\[(][^\])]*[\])]+"
)
# A line such as "Column 2: speed [km/s]" heads that one column.
_NUMBERED_HEADING = re.compile(r"(?:col(?:umn)?\.?\s*)?\(?(\d+)[\s:.)=-]+([^\W\d].*)", re.I)
# A cell with more words than this is a part of a sentence, and not a heading.
_MOST_WORDS = 6


class _Layout(NamedTuple):
    """How the numbers are laid out, which their headings must match."""

    columns: list[list[str]]
    separator: str
    room: int
    """The most cells that a row has, with the empty ones at its end."""


def read_plain(lines: list[str]) -> Table:
    """The table in these lines. Titles, comments, rules and empty rows may lie among them."""
    lines = [line.translate(_TYPESET) for line in lines]
    uncommented = {number: _COMMENT.sub("", line) for number, line in enumerate(lines, start=1)}
    rows = {number: row for number, row in uncommented.items() if not _RULE.fullmatch(row)}
    separator = _separator([row for row in rows.values() if len(re.findall(r"\d+", row)) >= 2])
    cells = dict(zip(rows, _split(list(rows.values()), separator), strict=True))
    body = _body(cells)
    _refuse_uneven_rows(body, rows, separator)
    width = max(_filled_width(row) for row in body.values())
    columns = [[row[index] for row in body.values()] for index in range(width)]
    room = max(rows[number].count(separator) for number in body) + 1
    headings, units, notes = _read_header(lines[: min(body) - 1], _Layout(columns, separator, room))
    notes += lines[max(body) :]
    return Table(columns, [f"line {number}" for number in body], headings, units, notes)


def _separator(rows: list[str]) -> str:
    """What parts the cells of most rows. Numbers that only spaces part rule out tabs and commas."""
    spaced = 2 * sum(bool(_SPACED_NUMBERS.search(row)) for row in rows) > len(rows)
    for separator in ";|&" if spaced else _SEPARATORS:
        if 2 * sum(separator in row.strip() for row in rows) >= len(rows):
            return separator
    return " "


def _split(lines: list[str], separator: str) -> list[list[str]]:
    """The cells of each line. Empty cells are added to the shorter lines."""
    from astropy.io import ascii as astropy_ascii

    if not lines:
        return []
    if separator == " ":
        lines = [" ".join(line.split()) for line in lines]
    # A quotation mark that is never closed would join its line to the next.
    lines = [line.replace('"', "″") if line.count('"') % 2 else line for line in lines]
    width = max(line.count(separator) for line in lines) + 1
    reader = astropy_ascii.get_reader(
        astropy_ascii.Csv, delimiter=separator, converters={"*": str}, fill_values=None
    )
    reader.data.splitter.process_line = None  # Else a first cell that is empty loses its tab.
    try:
        table = reader.read([separator.join(f"c{index}" for index in range(width)), *lines])
    except Exception as error:  # The csv module's errors are passed on as they are.
        raise InputError(f"cannot be split into cells: {error}") from None
    columns = [[cell.strip().strip("'") for cell in column.tolist()] for column in table.itercols()]
    return [list(row) for row in zip(*columns, strict=True)]


def _filled_width(row: list[str]) -> int:
    """The number of cells, up to the last that is not empty."""
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def _is_data(row: list[str]) -> bool:
    """Whether a row has two numbers or more, and is not a sentence that happens to hold them."""
    numbers = sum(map(is_number, row))
    words = sum(map(bool, row)) - numbers
    return numbers >= 2 and words <= numbers


def _is_damaged_data(row: list[str], neighbour: list[str]) -> bool:
    """Whether a row just above or below the numbers is one of them, and not a title or a note."""
    first = next((cell for cell in row if cell), "")
    if re.match(r"[+-]?[.,]?\d", first) and not re.search(r"[^\W\d_]{4}", first):
        return _filled_width(row) <= _filled_width(neighbour)
    spoilt = re.search(r"\d|^#|^(|-|nan?|n/a|null|none|-?inf(inity)?)$", row[0].lower())
    alike = _filled_width(row) == _filled_width(neighbour) and any(map(is_number, row))
    return alike and (bool(spoilt) or row[0] == neighbour[0])


def _body(rows: dict[int, list[str]]) -> dict[int, list[str]]:
    """The rows of data by their lines, damaged ones included, so that those are refused."""
    numbered = list(rows.items())
    cells = list(rows.values())
    data = [index for index, row in enumerate(cells) if _is_data(row)]
    if not data:
        example = f" (line {numbered[-1][0]} has the cells {cells[-1][:4]})" if rows else ""
        raise InputError(
            f"holds no rows of two numbers{example}; write plain numbers, such as -0.25, separated "
            "by a comma, a semicolon, a tab or spaces"
        )
    first, last = data[0], data[-1]
    while first > 0 and _is_damaged_data(cells[first - 1], cells[data[0]]):
        first -= 1
    while last + 1 < len(cells) and _is_damaged_data(cells[last + 1], cells[data[-1]]):
        last += 1
    # Files that were joined end to end repeat their headings.
    return {line: row for line, row in numbered[first : last + 1] if row not in cells[:first]}


def _refuse_uneven_rows(body: dict[int, list[str]], text: dict[int, str], separator: str) -> None:
    """A cell too many or too few shifts the others, as a decimal comma does among commas."""
    data = {line: row for line, row in body.items() if _is_data(row)}
    counts = {line: len(text[line].split(separator.strip(" ") or None)) for line in data}
    widths = {
        line: max(index + 1 for index, cell in enumerate(row) if is_number(cell))
        for line, row in data.items()
    }
    first = min(data)
    for line in data:
        if counts[line] != counts[first] and widths[line] != widths[first]:
            raise InputError(
                f"line {line} has {widths[line]} columns and line {first} has {widths[first]}; "
                "with decimal commas, separate the columns by semicolons"
            )


def _read_header(lines: list[str], layout: _Layout) -> tuple[list[list[str]], list[str], list[str]]:
    """The rows of headings, the units and the notes in the lines above the numbers."""
    headings: list[list[str]] = []
    width = len(layout.columns)
    units = [""] * width
    notes = []
    for line in without_latex("\n".join(lines)).split("\n"):
        text = _COMMENT_MARK.sub(r"\1", line)
        if _RULE.fullmatch(text):
            continue
        row = _aligned(text, layout)
        if row is None or _is_sentence(text, row):
            notes.append(text)
        elif headings and is_row_of_units(row):
            units = row
        else:
            headings.append(row)
    matches = filter(None, map(_NUMBERED_HEADING.match, notes))
    numbered = {int(match[1]): match[2] for match in matches}
    if {1, 2} <= numbered.keys():
        headings.append([numbered.get(index + 1, "") for index in range(width)])
        notes = [note for note in notes if not _NUMBERED_HEADING.match(note)]
    return headings, units, notes


def _is_sentence(line: str, cells: list[str]) -> bool:
    """Whether a line only happens to have as many cells as the table has columns."""
    is_wordy = any(len(cell.split()) > _MOST_WORDS for cell in cells)
    return is_wordy or quotes_a_value(line) or bool(_NUMBERED_HEADING.match(line))


def _aligned(line: str, layout: _Layout) -> list[str] | None:
    """One heading for each column, if the line holds such, whatever separates them."""
    columns, separator, room = layout
    filled = [index for index, column in enumerate(columns) if any(column)]
    numeric = [index for index in filled if any(map(is_number, columns[index]))]
    (cells,) = _split([line], separator)
    # Parted as the numbers are, headings may be empty, and so may the column under the last one.
    in_place = separator != " " and len(cells) >= len(columns)
    if in_place and sum(map(bool, cells)) >= 2 and _filled_width(cells) <= room:
        return cells[: len(columns)]
    readings = [cells, *(line.split(mark) for mark in _SEPARATORS), re.split(r"\s\s+", line)]
    # Split at every space, `R [kpc]` would head two columns.
    if separator == " " and '"' not in line:
        del readings[0]
    for reading in [*readings, _HEADING.findall(line)]:
        names = [name.strip() for name in reading if name.strip()]
        for indices in filled, numeric:
            if len(names) == len(indices):
                by_index = dict(zip(indices, names, strict=True))
                return [by_index.get(index, "") for index in range(len(columns))]
    return None
