"""A config as a tree in which every value remembers where it was written."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from discwake.errors import InputError
from discwake.nbody.settings import MAX_STEPS
from discwake.parameters.common import MAX_TIME_STEPS
from discwake.parameters.text import NULLS, Typed

Key = Sequence[str | int]
MAX_PROBLEMS_SHOWN = 12

MAX_BYTES = 1_000_000
MAX_NESTING = 20
MAX_VALUES = 200_000
MAX_ENTRIES = 5_000
MAX_JOBS = 50_000
#: Limits, far above real use, past which a config is refused at once.
LIMITS = {
    "Size of a config file, in bytes": MAX_BYTES,
    "Levels of nesting": MAX_NESTING,
    "Values in a config, with aliases and `like` expanded": MAX_VALUES,
    "Entries in a section": MAX_ENTRIES,
    "Jobs": MAX_JOBS,
    "Time steps of a response": MAX_TIME_STEPS,
    "Steps of an N-body run": MAX_STEPS,
}


class ConfigError(InputError):
    """One or more mistakes in a config, each with its place and its remedy."""

    def __init__(self, *problems: str) -> None:
        self.problems = list(dict.fromkeys(problems))
        shown = self.problems[:MAX_PROBLEMS_SHOWN]
        if hidden := len(self.problems) - len(shown):
            shown.append(f"... and {hidden} more")
        super().__init__("\n".join(shown))


@dataclass(frozen=True)
class Node:
    """A mapping, a list, a scalar's text or null, and the file and line that hold it."""

    value: "dict[str, Node] | list[Node] | Typed | None"
    source: str
    line: int | None = None

    @property
    def place(self) -> str:
        return self.source if self.line is None else f"{self.source}:{self.line}"

    @property
    def entries(self) -> "dict[str, Node]":
        return self.value if isinstance(self.value, dict) else {}

    def plain(self) -> Any:
        """The value as nested dicts and lists, without the places."""
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value

    def nearest(self, key: Key) -> "Node":
        """The node at `key`, or the deepest one on the way to it."""
        node = self
        for part in key:
            if isinstance(part, str) and part in node.entries:
                node = node.entries[part]
            elif isinstance(part, int) and isinstance(node.value, list) and part < len(node.value):
                node = node.value[part]
        return node

    def problem(self, key: Key, message: str) -> str:
        """A message about a key, in the form `file:line: dotted.key: message`."""
        return f"{self.nearest(key).place}: {'.'.join(map(str, key))}: {message}"

    def without(self, keys: Iterable[str]) -> "Node":
        """The same mapping without these keys."""
        dropped = set(keys)
        return replace(self, value={k: v for k, v in self.entries.items() if k not in dropped})


def merge(base: Node, over: Node) -> Node:
    """Mappings merge key by key; anything else, null included, replaces what was there."""
    if not (isinstance(base.value, dict) and isinstance(over.value, dict)):
        return over
    merged = dict(base.value)
    for key, node in over.value.items():
        merged[key] = merge(merged[key], node) if key in merged else node
    return replace(over, value=merged)


def from_python(value: Any, source: str, folder: Path) -> Node:
    """The tree of values that are already parsed, such as those of `--config`."""
    if isinstance(value, dict):
        return Node({str(k): from_python(v, source, folder) for k, v in value.items()}, source)
    if isinstance(value, list | tuple):
        return Node([from_python(item, source, folder) for item in value], source)
    if value is None or (isinstance(value, str) and value in NULLS):
        return Node(None, source)
    return Node(Typed.of(str(value), folder), source)
