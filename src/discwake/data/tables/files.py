"""Has astropy read a user's file, into a `Table` of cells and headings."""

import io
import re
import warnings
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from discwake.data.tables.plain import read_plain
from discwake.data.tables.table import Table
from discwake.errors import InputError
from discwake.parameters.text import decode

MAX_BYTES = 20_000_000

# The text formats that declare their columns' names and units, and a line by which each is known.
_TEXT_FORMATS = {
    "ascii.ecsv": r"# %ECSV",
    "ascii.mrt": r"Byte-by-byte Description",
    "ascii.ipac": r"(\|\s*(double|float|real|int|long|char)\s*)+\|\s*$",
}


def read_file(path: str | Path) -> Table:
    """The table in a file. astropy is given the content, since it takes some names for URLs."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"is larger than {MAX_BYTES // 1_000_000} MB; keep fewer radii")
    return _read_content(content)


@lru_cache(maxsize=4)  # A scan makes its models anew for every value.
def _read_content(content: bytes) -> Table:
    if content.startswith(b"SIMPLE  ="):
        return _read_declared(io.BytesIO(content), "fits")
    text = decode(content)
    if re.search(r"[\0-\x08]", text):
        raise InputError(
            "is a workbook or an archive, or is text in an unusual encoding; save it as CSV, in "
            "UTF-8"
        )
    lines = re.split(r"\r*\n|\r", text)
    if re.match(r"\s*<", text) and "VOTABLE" in text:
        _refuse_linked_data(content)
        return _read_declared(io.BytesIO(content), "votable")
    for name, signature in _TEXT_FORMATS.items():
        if any(re.match(signature, line) for line in lines):
            return _read_declared([line for line in lines if line.strip()], name)
    return read_plain(lines)


def _refuse_linked_data(votable: bytes) -> None:
    """A VOTable may hold only the address of its rows, which astropy would download."""
    from astropy.utils.xml.iterparser import get_xml_iterator

    try:
        with get_xml_iterator(io.BytesIO(votable)) as elements:
            streams = [attrs for opens, tag, attrs, _ in elements if opens and tag == "STREAM"]
    except ValueError as error:
        raise InputError(f"cannot be read as a VOTable: {error}") from None
    if any("href" in attrs for attrs in streams):
        raise InputError("only links to its rows; save the VOTable with its rows inside it")


def _read_declared(source: io.BytesIO | list[str], format_name: str) -> Table:
    """A table in a format that declares the name and the unit of each column."""
    import astropy.table
    from astropy.units import UnitsWarning

    try:
        with warnings.catch_warnings():
            # A unit that astropy does not know is kept as text, and is refused if it is needed.
            warnings.simplefilter("ignore", UnitsWarning)
            table = astropy.table.Table.read(source, format=format_name)
    except Exception as error:  # Each format's reader has errors of its own.
        raise InputError(f"cannot be read as {format_name}: {error}") from None
    return Table(
        columns=[[_as_text(cell) for cell in column] for column in table.itercols()],
        row_names=[f"row {index + 1}" for index in range(len(table))],
        headings=[table.colnames],
        units=[str(getattr(column, "unit", None) or "") for column in table.itercols()],
        notes=[],
    )


def _as_text(cell: Any) -> str:
    return "" if cell is np.ma.masked else str(cell).strip()
