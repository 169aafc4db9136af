"""The data files that a user's own code opens, so that an edit to one reruns its results.

They are known only once that code has run, so a result's key cannot hold them. Its seal does.
"""

import ast
import hashlib
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from types import FrameType
from typing import Any

from discwake_workflow.planning.keys import branches

Record = list[tuple[int, str, str]]
"""For each file: which of the job's `places` it lies under, its path from there, and its hash."""

# Libraries open these in compiled code, which Python's audit hooks do not see.
_UNSEEN_SUFFIXES = (".h5", ".hdf5", ".hdf", ".nc")
# A file under one of these is the system's, or a library's.
_NOT_USERS = ("/dev", "/proc", "/sys", "/etc")
_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}


def places(files: Iterable[str], folder: Path) -> list[Path]:
    """The folders that paths count from, so that a project can be moved with its results."""
    beside_code = [Path(file).parent for file in files if file.endswith(".py")]
    return [*beside_code, folder.resolve(), Path(os.sep)]


def as_record(hashes: dict[Path, str], starts: list[Path]) -> Record:
    """The hashes of some files, with each path counted from the first place that holds it."""
    record = []
    for path, content in sorted(hashes.items()):
        index = next(n for n, start in enumerate(starts) if path.is_relative_to(start))
        record.append((index, str(path.relative_to(starts[index])), content))
    return record


def from_record(record: Record, starts: list[Path]) -> dict[Path, str]:
    """The inverse of `as_record`."""
    return {starts[index] / path: content for index, path, content in record}


def hash_of(path: Path) -> str:
    """The hash of a file's content. It is empty if the file cannot be read."""
    with suppress(OSError):
        stat = path.stat()
        return _hash_of(path, (stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns))
    return ""


@lru_cache
def _hash_of(path: Path, signature: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Watch:
    """Notes each file that the user's Python files read. A process has one, which is `WATCH`."""

    def __init__(self) -> None:
        self._code: set[str] = set()
        self._read: dict[Path, str] = {}
        self._written: set[Path] = set()
        self._is_hashing = False

    def add(self, code: list[Path], parameters: dict[str, Any]) -> None:
        """Watch these Python files too, which are run for a job with these parameters."""
        if not self._code:
            sys.addaudithook(self._notice)
        self._code.update(map(str, code))
        for file in code:
            for path in _named_files(file, parameters):
                self._read.setdefault(path, hash_of(path))

    @property
    def hashes(self) -> dict[Path, str]:
        """The hash of each file when it was first read. Any that the code writes is left out."""
        return {path: content for path, content in self._read.items() if path not in self._written}

    def _notice(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or self._is_hashing or isinstance(arguments[0], int):
            return
        if not self._is_users_call(sys._getframe(1)):
            return
        name, _, flags = arguments
        path = Path(os.fsdecode(name)).absolute()
        if flags & (os.O_WRONLY | os.O_TRUNC):
            self._written.add(path)
        elif path not in self._read and _is_users_data(path):
            self._is_hashing = True
            self._read[path] = hash_of(path)
            self._is_hashing = False

    def _is_users_call(self, frame: FrameType | None) -> bool:
        """Whether the user's code led to this frame, and not by way of importing a library."""
        while frame and "importlib" not in frame.f_code.co_filename:
            if frame.f_code.co_filename in self._code:
                return True
            frame = frame.f_back
        return False


WATCH = Watch()


def _named_files(code: Path, parameters: dict[str, Any]) -> Iterator[Path]:
    """The HDF5 and NetCDF files that some code or its parameters name."""
    for name in [*_constants_in(code), *branches(parameters)]:
        if isinstance(name, str) and name.lower().endswith(_UNSEEN_SUFFIXES):
            yield from filter(Path.is_file, [Path(name).absolute(), code.parent / name])


def _constants_in(code: Path) -> list[Any]:
    with suppress(SyntaxError, ValueError):  # running the file will say what is wrong with it
        nodes = ast.walk(ast.parse(code.read_bytes()))
        return [node.value for node in nodes if isinstance(node, ast.Constant)]
    return []


def _is_users_data(path: Path) -> bool:
    is_systems = any(path.is_relative_to(folder) for folder in _NOT_USERS)
    is_librarys = path.suffix == ".py" or _LIBRARY_FOLDERS.intersection(path.parts)
    return path.is_file() and not (is_systems or is_librarys)
