"""Fingerprints of code: hashes of its syntax tree, without comments, docstrings or layout.

discwake's own code has one fingerprint for each subpackage. A user's Python file has one that
covers the file itself and the files beside it that it imports.
"""

import ast
import hashlib
import json
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import discwake
from discwake.data.seals import read_notes, write_notes

LIBRARY = Path(discwake.__file__).parent
WORKFLOW = Path(__file__).parents[1]

_OF_LIBRARY = "parameters numerics data models linear nbody analysis api plots"
_OF_WORKFLOW = "jobs config claims"
#: The folder of each subpackage that a job can run.
SUBPACKAGES = {name: LIBRARY / name for name in _OF_LIBRARY.split()}
SUBPACKAGES |= {name: WORKFLOW / name for name in _OF_WORKFLOW.split()}
#: Every job runs these subpackages, so no stage has to name them.
COMMON = ("parameters", "numerics", "data", "models", "jobs")
#: The other subpackages that compute. Those that are left only draw or report.
COMPUTING = ("linear", "nbody", "analysis", "api", "config")

_SOURCE_SUFFIXES = (".py", ".mplstyle")
_IMPORTING_FUNCTIONS = ("import_module", "__import__")
# Parsing every module at every start would take longer than all the rest of the planning.
_NOTES = Path(".snakemake/discwake-fingerprints.json")
# A note is valid only for the code that made it, which is this file's.
_NOTE_SALT = hashlib.sha256(Path(__file__).read_bytes()).digest()


class ParsedFile(NamedTuple):
    """The fingerprint of one file, and the names of the modules that it may import."""

    fingerprint: str
    imports: list[str]


class UserFile(NamedTuple):
    """The hash of a file that the config names, and whether that file imports discwake."""

    hash: str
    imports_discwake: bool = False


class Fingerprints:
    """Reads each file once, and goes by its content, so that its place and date do not matter."""

    def __init__(self) -> None:
        self._noted = read_notes(_NOTES)
        self._seen: dict[str, ParsedFile] = {}
        self._parsed = cache(self._read)
        self.subpackage = cache(self._subpackage)
        self.user_file = cache(self._user_file)

    def save(self) -> None:
        """Note what has been parsed, to spare the next start and the jobs that work."""
        if not self._seen.keys() <= self._noted.keys():
            write_notes(_NOTES, self._seen)

    def code(self, subpackages: Iterable[str]) -> dict[str, str]:
        """The fingerprint of each of these subpackages."""
        return {name: self.subpackage(name) for name in subpackages}

    def _subpackage(self, name: str) -> str:
        folder = SUBPACKAGES[name]
        files = {
            path.relative_to(folder).as_posix(): self._parsed(path).fingerprint
            for path in folder.rglob("[!.]*")
            if path.suffix in _SOURCE_SUFFIXES
        }
        return _hash_of_json(files)

    def _user_file(self, name: str) -> UserFile:
        path = Path(name)
        if path.suffix != ".py":
            with path.open("rb") as file:
                return UserFile(hashlib.file_digest(file, "sha256").hexdigest())
        files = [self._parsed(file) for file in self.run_with(path)]
        imports_discwake = any(_is_discwake(module) for file in files for module in file.imports)
        return UserFile(" ".join(file.fingerprint for file in files), imports_discwake)

    def run_with(self, path: Path) -> list[Path]:
        """A user's Python file, and then the user's other files that run when it does."""
        root = path.parent
        modules = [path, *self._with_imports([path], root)]
        # Importing a module of a package runs that package's __init__.py too.
        folders = {folder for file in modules for folder in file.parents if root in folder.parents}
        packages = filter(Path.is_file, (folder / "__init__.py" for folder in folders))
        return list(dict.fromkeys([*modules, *self._with_imports(packages, root)]))

    def _with_imports(self, files: Iterable[Path], root: Path) -> list[Path]:
        """These files, and all those under `root` that they import, however indirectly."""
        reached: set[Path] = set()
        waiting = list(files)
        while waiting:
            path = waiting.pop()
            if path not in reached:
                reached.add(path)
                for module in self._parsed(path).imports:
                    waiting += _files_of(module, path, root)
        return sorted(reached)

    def _read(self, path: Path) -> ParsedFile:
        content = path.read_bytes().replace(b"\r\n", b"\n")  # as git may check it out on Windows
        if path.suffix != ".py":
            return ParsedFile(_hash(content), [])
        label = hashlib.sha256(_NOTE_SALT + content).hexdigest()[:24]
        noted = self._noted.get(label)
        self._seen[label] = ParsedFile(*noted) if noted else _parse(content)
        return self._seen[label]


def _is_discwake(module: str) -> bool:
    return module.partition(".")[0] == "discwake"


def _files_of(module: str, importer: Path, root: Path) -> list[Path]:
    """The user's file that holds a module, or nothing if the module is a library's."""
    if _is_discwake(module):
        return []
    name = module.lstrip(".")
    levels = min(len(module) - len(name), len(importer.parents))
    start = importer.parents[levels - 1] if levels else root
    stem = start.joinpath(*name.split("."))
    return [path for path in (Path(f"{stem}.py"), stem / "__init__.py") if path.is_file()][:1]


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _hash_of_json(value: Any) -> str:
    return _hash(json.dumps(value, sort_keys=True).encode())


@cache
def _parse(content: bytes) -> ParsedFile:
    try:
        tree = ast.parse(content)
    except (SyntaxError, ValueError):  # the job that runs the file will say what is wrong
        return ParsedFile(_hash(content), [])
    imports = {module for node in ast.walk(tree) for module in _imports(node)}
    return ParsedFile(_hash_of_json(_as_data(tree)), sorted(imports))


def _as_data(node: Any) -> Any:
    """A syntax tree as plain data, without its docstrings.

    Empty fields are left out. The data are then the same in every version of Python, since newer
    versions only add fields that are empty in older code.
    """
    if isinstance(node, list):
        return [_as_data(child) for child in node if not _is_docstring(child)]
    if not isinstance(node, ast.AST):
        return repr(node)
    if isinstance(node, ast.JoinedStr):  # early Python 3.12 leaves empty text in an f-string
        node = ast.JoinedStr([part for part in node.values if getattr(part, "value", None) != ""])
    fields = {name: _as_data(value) for name, value in ast.iter_fields(node)}
    filled = {name: value for name, value in fields.items() if value not in ("None", [])}
    return [type(node).__name__, filled]


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _imports(node: ast.AST) -> Iterator[str]:
    """The modules that one statement or call may import. `from a import b` gives a and a.b."""
    match node:
        case ast.Import(names=aliases):
            yield from (alias.name for alias in aliases)
        case ast.ImportFrom(module=module, level=level, names=aliases):
            parent = "." * level + (module or "")
            yield parent
            yield from (f"{parent.removesuffix('.')}.{alias.name}" for alias in aliases)
        case ast.Call(
            func=ast.Name(id=function) | ast.Attribute(attr=function),
            args=[ast.Constant(value=name), *_],
        ) if function in _IMPORTING_FUNCTIONS:
            yield str(name)
