"""Atomic writing, and the seal that vouches for a finished file.

A seal is JSON that follows a NetCDF file's last byte, where HDF5 does not look. It holds the
file's cache key, parameters, warnings and checksum, so the workflow can judge every result at each
start without importing a scientific library.
"""

import json
import os
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from discwake.errors import InputError

FORMAT_VERSION = 1
PARTIAL_SUFFIX = ".partial"

_MARK = b" discwake-seal\n"
# A file ends with the JSON, its length, the checksum of all that comes before, and the mark. The
# two numbers have this many digits each.
_DIGITS = 12
_FOOTER_BYTES = 2 * _DIGITS + len(_MARK)
_BLOCK_BYTES = 1 << 22


class DamagedFileError(InputError):
    """A file's content is not what was written."""


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A temporary name to write to, which becomes `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}{PARTIAL_SUFFIX}")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())  # A full network disk may only say so now.
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def read_notes(path: Path) -> dict[str, Any]:
    """A small JSON file that can be done without. It is empty if missing or damaged."""
    with suppress(OSError, TypeError, ValueError):
        return dict(json.loads(path.read_bytes()))
    return {}


def write_notes(path: Path, notes: dict[str, Any], optional: bool = True) -> None:
    """Write a small JSON file. If it is `optional`, a failure to write it is passed over."""
    try:
        with atomic(path) as partial:
            partial.write_text(json.dumps(notes), encoding="utf-8")
    except OSError:
        if not optional:
            raise


def checksum(path: Path, length: int | None = None) -> int:
    """CRC-32 of a file, or of its first `length` bytes."""
    total = 0
    left = path.stat().st_size if length is None else length
    with path.open("rb") as file:
        while block := file.read(min(left, _BLOCK_BYTES)):
            total = zlib.crc32(block, total)
            left -= len(block)
    return total


def seal(path: Path, record: dict[str, Any]) -> None:
    """Append `record` and a checksum to a file."""
    text = json.dumps(record, sort_keys=True).encode()
    tail = text + b"%0*d" % (_DIGITS, len(text))
    total = zlib.crc32(tail, checksum(path))
    with path.open("ab") as file:
        file.write(tail + b"%0*d" % (_DIGITS, total) + _MARK)


def read_seal(path: Path, verify: bool = True) -> dict[str, Any] | None:
    """The record that a file was sealed with, or None if it ends in no seal."""
    size = path.stat().st_size
    with path.open("rb") as file:
        file.seek(max(size - _FOOTER_BYTES, 0))
        footer = file.read()
        if len(footer) < _FOOTER_BYTES or not footer.endswith(_MARK):
            return None
        with suppress(ValueError):
            length = int(footer[:_DIGITS])
            total = int(footer[_DIGITS : 2 * _DIGITS])
            if not verify or total == checksum(path, size - _DIGITS - len(_MARK)):
                file.seek(max(size - _FOOTER_BYTES - length, 0))
                return dict(json.loads(file.read(length)))
    raise DamagedFileError(f"{path} is damaged: its checksum does not match; compute it again")
