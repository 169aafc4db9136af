"""Cache keys: hashes of parameters, of users' files, and of the code that a job runs."""

import hashlib
import json
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parents[1]

# These report on a calculation, and cannot change its numbers.
_BYSTANDERS = {PACKAGE / name for name in ("__init__.py", "errors.py", "progress.py")}
# Parsing every module at every start would take longer than all the rest of the planning.
_IMPORT = re.compile(
    r"^[ \t]*(?:from[ \t]+([\w.]+)[ \t]+import[ \t]*(\([^)]*\)|.+)|import[ \t]+(.+))", re.MULTILINE
)


def digest(value: Any) -> str:
    """A hash of JSON-like data, blind to the order of keys and to 1.0 against 1."""
    text = json.dumps(_canonical(value), sort_keys=True, allow_nan=False)
    return hashlib.sha256(text.encode()).hexdigest()


def _canonical(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _canonical(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_canonical(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _imported_names(source: str) -> Iterator[str]:
    for parent, children, plain in _IMPORT.findall(source):
        names = re.findall(r"[\w.]+", re.sub(r"#.*|\bas\s+\w+", "", children or plain))
        if parent:
            yield parent
        yield from (f"{parent.removesuffix('.')}.{name}" if parent else name for name in names)


class Hasher:
    """Hashes files by content, so that neither their place nor their date matters."""

    def __init__(self) -> None:
        self._read: Callable[[Path], bytes] = cache(_read)
        self._imports = cache(self._find_imports)
        self.code: Callable[[tuple[str, ...]], str] = cache(self._code)
        self.file: Callable[[str], str] = cache(self._file)

    def modules(self, names: Iterable[str]) -> list[Path]:
        """The package's files that these modules, or data files, draw on."""
        start = [PACKAGE / n if "/" in n else _locate(PACKAGE.parent, n) for n in names]
        if missing := [name for name, path in zip(names, start, strict=True) if path is None]:
            raise ModuleNotFoundError(", ".join(missing))
        return self._closure([path for path in start if path], PACKAGE.parent)

    def _code(self, names: tuple[str, ...]) -> str:
        return self._hash(self.modules(names))

    def _file(self, name: str) -> str:
        """A user's file; for Python, together with the neighbours that it imports."""
        path = Path(name)
        if path.suffix != ".py":
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        own = self._closure([path], path.parent)
        names = {n for each in own for n in _imported_names(self._read(each).decode("latin-1"))}
        borrowed = [n for n in names if n.startswith("discwake.") and _locate(PACKAGE.parent, n)]
        return self._hash([path, *(each for each in own if each != path), *self.modules(borrowed)])

    def _hash(self, paths: list[Path]) -> str:
        return digest([hashlib.sha256(self._read(path)).hexdigest() for path in paths])

    def _closure(self, start: list[Path], root: Path) -> list[Path]:
        found: set[Path] = set()
        while start:
            path = start.pop()
            if path not in found and path not in _BYSTANDERS:
                found.add(path)
                start += self._imports(path, root)
        return sorted(found)

    def _find_imports(self, path: Path, root: Path) -> list[Path]:
        found = []
        for name in set(_imported_names(self._read(path).decode("latin-1"))):
            dots = len(name) - len(name.lstrip("."))
            if dots:
                found.append(_locate(path.parents[min(dots, len(path.parents)) - 1], name[dots:]))
            elif root != PACKAGE.parent or name.startswith("discwake."):
                found.append(_locate(root, name))
        return [each for each in found if each]


def _read(path: Path) -> bytes:
    return path.read_bytes().replace(b"\r\n", b"\n")  # as git may check it out on Windows


def _locate(root: Path, module: str) -> Path | None:
    stem = root.joinpath(*module.split("."))
    return next((p for p in (Path(f"{stem}.py"), stem / "__init__.py") if p.is_file()), None)
