"""Fingerprints of code: hashes of its syntax tree, without comments, docstrings or layout."""

import ast
import hashlib
import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from discwake import PLACES
from discwake.catalogue import BY_SELECTOR
from discwake.data.seals import read_notes, write_notes

PACKAGE = Path(__file__).parents[2]

# These list models, check input and report on a calculation. They cannot change its numbers.
_BYSTANDERS = {PACKAGE / name for name in ("catalogue.py", "errors.py", "parameters/kinds.py")}
_BYSTANDERS |= {PACKAGE / "parameters/model.py", *PACKAGE.rglob("__init__.py")}
# The workflow's own names are left out: `file.read` or `np.save` in a user's code is no use of it.
_LIBRARY_NAMES = {name for name, place in PLACES.items() if not place.startswith("project.")}
_IMPORTING = ("import_module", "__import__")
_MODELS = {path.rpartition(".")[2] for index in BY_SELECTOR.values() for path in index.values()}
# Parsing every module at every start would take longer than all the rest of the planning.
_NOTES = Path(".snakemake/discwake-fingerprints.json")
_OWN_SOURCE = Path(__file__).read_bytes()


class Source(NamedTuple):
    """What is known of one file: its fingerprint, what it imports, and the public names in it."""

    fingerprint: str
    imports: list[str]
    public: list[str]


def _tree(node: Any) -> Any:
    """The same in every version of Python, since newer ones only add fields that are empty."""
    if isinstance(node, list):
        return [_tree(each) for each in node if not _is_remark(each)]
    if not isinstance(node, ast.AST):
        return repr(node)
    if isinstance(node, ast.JoinedStr):  # early Python 3.12 leaves empty text in an f-string
        node = ast.JoinedStr([each for each in node.values if getattr(each, "value", None) != ""])
    fields = {name: _tree(value) for name, value in ast.iter_fields(node)}
    return [type(node).__name__, {k: v for k, v in fields.items() if v not in ("None", [])}]


def _is_remark(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _name(node: ast.AST) -> str:
    return next(filter(None, (getattr(node, key, "") for key in ("attr", "id", "name"))), "")


def _imports(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        parent = "." * node.level + (node.module or "")
        yield from (parent, *(f"{parent.removesuffix('.')}.{alias.name}" for alias in node.names))
    elif isinstance(node, ast.Call) and _name(node.func) in _IMPORTING:
        yield from (str(each.value) for each in node.args[:1] if isinstance(each, ast.Constant))


def _looks_up_by_name(nodes: list[ast.AST]) -> bool:
    """Whether discwake itself is passed to a function, as in `getattr(dw, name)`."""
    aliases = (n for n in nodes if isinstance(n, ast.alias) and n.name == "discwake")
    names = {alias.asname or alias.name for alias in aliases}
    passed = (each for node in nodes if isinstance(node, ast.Call) for each in node.args)
    return any(isinstance(each, ast.Name) and each.id in names for each in passed)


@cache
def _parse(content: bytes) -> Source:
    try:
        tree = ast.parse(content)
    except (SyntaxError, ValueError):  # the job that runs the file will say what is wrong
        return Source(hashlib.sha256(content).hexdigest()[:16], [], [])
    nodes = list(ast.walk(tree))
    imports = sorted({name for node in nodes for name in _imports(node)})
    used = set[object](map(_name, nodes))
    if _looks_up_by_name(nodes):
        used |= _MODELS | {node.value for node in nodes if isinstance(node, ast.Constant)}
    text = json.dumps(_tree(tree), sort_keys=True).encode()
    return Source(hashlib.sha256(text).hexdigest()[:16], imports, sorted(_LIBRARY_NAMES & used))


class Fingerprints:
    """Reads each file once, and goes by its content, so that its place and date do not matter."""

    def __init__(self) -> None:
        self._noted, self._seen = read_notes(_NOTES), dict[str, Source]()
        self.source, self.code = cache(self._source), cache(self._code)
        self.user_file, self._imported = cache(self._user_file), cache(self._imported_by)
        self._locate = cache(_locate)

    def save(self) -> None:
        """Spare the next start, and the jobs, the parsing."""
        if not self._seen.keys() <= self._noted.keys():
            write_notes(_NOTES, self._seen)

    def _source(self, path: Path) -> Source:
        content = path.read_bytes().replace(b"\r\n", b"\n")  # as git may check it out on Windows
        name = hashlib.sha256(_OWN_SOURCE + content).hexdigest()[:24]
        if path.suffix != ".py":
            return Source(hashlib.sha256(content).hexdigest()[:16], [], [])
        self._seen[name] = Source(*self._noted[name]) if name in self._noted else _parse(content)
        return self._seen[name]

    def _code(self, modules: tuple[str, ...]) -> dict[str, str]:
        """The fingerprint of each of the package's files that these modules or data files use."""
        start = [PACKAGE / name if "/" in name else _locate(PACKAGE, name) for name in modules]
        paths = self._closure([path for path in start if path], PACKAGE.parent)
        return {p.relative_to(PACKAGE).as_posix(): self.source(p).fingerprint for p in paths}

    def _user_file(self, name: str) -> tuple[str, set[str]]:
        """A hash of a user's file and of the neighbours that it imports, and what it takes from
        discwake, as paths such as `discs.kuzmin.KuzminDisc`."""
        path = Path(name)
        if path.suffix != ".py":
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest(), set()
        files = self.with_neighbours(path)
        # Importing a module of a package runs that package's __init__.py too.
        folders = {p for each in files for p in each.parents if path.parent in p.parents}
        packages = [p / "__init__.py" for p in folders if (p / "__init__.py").is_file()]
        files += [each for each in self._closure(packages, path.parent) if each not in files]
        sources = [self.source(each) for each in files]
        ours = {n for each in sources for n in each.imports if n.partition(".")[0] == "discwake"}
        taken = {PLACES[name] for each in sources for name in each.public if ours}
        taken |= {f"{name}.".partition(".")[2] for name in ours if _locate(PACKAGE.parent, name)}
        return " ".join(each.fingerprint for each in sources), taken - {""}

    def with_neighbours(self, path: Path) -> list[Path]:
        """A user's Python file, and then the files beside it that it imports."""
        return [*dict.fromkeys([path, *self._closure([path], path.parent)])]

    def _closure(self, start: list[Path], root: Path) -> list[Path]:
        """These files, and all those under `root` that they import, however indirectly."""
        found: set[Path] = set()
        while start:
            path = start.pop()
            if path in found or path in _BYSTANDERS:
                continue
            found.add(path)
            start += self._imported(path, root)
        return sorted(found)

    def _imported_by(self, path: Path, root: Path) -> list[Path]:
        found: list[Path] = []
        ours = root == PACKAGE.parent
        for name in self.source(path).imports:
            if ours == (name.partition(".")[0] == "discwake"):
                dots = len(name) - len(name.lstrip("."))
                base = path.parents[min(dots, len(path.parents)) - 1] if dots else root
                found += filter(None, [self._locate(base, name[dots:])])
        return found


def _locate(root: Path, module: str) -> Path | None:
    stem = root.joinpath(*module.split("."))
    return next((p for p in (Path(f"{stem}.py"), stem / "__init__.py") if p.is_file()), None)
