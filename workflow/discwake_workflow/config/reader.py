"""Reads a YAML file into a tree of text.

YAML's own typing takes `1e-3` for a string and `010` for 8, and keeps the last of two equal keys.
So only its syntax is used here, and each key's declaration decides what its text means.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import yaml

from discwake.parameters.text import NULLS, Typed, decode
from discwake_workflow.config.tree import MAX_BYTES, MAX_NESTING, MAX_VALUES, ConfigError, Node

_PARSER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_BACKSLASH = "a backslash in double quotes is an escape; put LaTeX and paths in 'single quotes'"
_COMMA = "a number has a decimal comma; write 0.35, and put a space after commas between items"


def read_file(path: Path) -> Node:
    """The tree of a config file."""
    source = source_name(path)
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"{source}: cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise ConfigError(f"{source}: is over the limit of {MAX_BYTES:,} bytes")
    return read_text(decode(data), source, path.absolute().parent)


def read_text(text: str, source: str, folder: Path) -> Node:
    """The tree of a config whose paths start from `folder`. Messages call the text `source`."""
    lines = [_plain_spaces(line) for line in re.split(r"\r\n|\r|\n", text)]
    for number, line in enumerate(lines, 1):
        if re.match(r" *\t\s*[^\s#]", line):
            raise ConfigError(f"{source}:{number}: is indented with a tab; indent with spaces")
    # YAML refuses a tab even on a line that is blank or holds only a comment.
    lines = [line.expandtabs() if line.strip()[:1] in ("", "#") else line for line in lines]
    try:
        root = _Builder("\n".join(lines), source, folder).document()
    except yaml.MarkedYAMLError as error:
        raise ConfigError(_syntax_problem(error, source, lines)) from None
    except yaml.YAMLError:
        raise ConfigError(f"{source}: holds control characters; save it as plain text") from None
    if root.value is None:
        return Node({}, source)
    if not isinstance(root.value, dict):
        raise ConfigError(f"{root.place}: a config is made of sections, such as `discs:`")
    return root


def source_name(path: Path) -> str:
    """What messages call a config file."""
    path = path.absolute()
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _plain_spaces(line: str) -> str:
    """Text pasted from a web page is often indented with no-break spaces."""
    return re.sub(r"(^|[:,-])[ \xa0]+", lambda match: match[0].replace("\xa0", " "), line)


def _syntax_problem(error: yaml.MarkedYAMLError, source: str, lines: list[str]) -> str:
    problem = error.problem or ""
    mark = error.problem_mark
    remedy = "check the indentation, and quote text that holds `:`, `#`, `{` or `[`"
    if "nesting" in problem:
        remedy = f"the limit is {MAX_NESTING} levels"
    elif "escape" in problem or "hexdecimal" in problem:
        remedy = _BACKSLASH
    elif error.context_mark and re.search("flow|quoted|simple key", error.context or ""):
        mark = error.context_mark
        remedy = "check this line's brackets, quotes, commas and colons"
    number = min(mark.line, len(lines) - 1) if mark else 0
    return f"{source}:{number + 1}: {problem} in `{lines[number].strip()[:80]}`; {remedy}"


class _Builder:
    """Builds nodes from the parser's events, counting each alias at its expanded size."""

    def __init__(self, text: str, source: str, folder: Path) -> None:
        self.events: Iterator[yaml.Event] = yaml.parse(text, Loader=_PARSER)
        self.source = source
        self.folder = folder
        #: For each anchor: its node, the values in that, and the levels that they are nested by.
        self.anchors: dict[str, tuple[Node, int, int]] = {}
        self.count = 0
        self.deepest = 0

    def document(self) -> Node:
        starts = (event for event in self.events if isinstance(event, yaml.DocumentStartEvent))
        roots = [self.node(next(self.events), ()) for _ in starts]
        roots = [root for root in roots if root.value is not None]
        if len(roots) > 1:
            raise ConfigError(f"{roots[1].place}: a second document starts here; remove the `---`")
        return roots[0] if roots else Node(None, self.source)

    def fail(self, event: yaml.Event, key: tuple[str, ...], message: str) -> ConfigError:
        dotted = f"{'.'.join(key)}: " if key else ""
        return ConfigError(f"{self.source}:{_line(event)}: {dotted}{message}")

    def node(self, event: yaml.Event, key: tuple[str, ...]) -> Node:
        """The node that starts with this event, at this key."""
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event, key)
        count_before = self.count
        deepest_before = self.deepest
        self.deepest = 0
        self.grow(event, key, 1, 0)
        node = Node(self.value(event, key), self.source, _line(event))
        if anchor := getattr(event, "anchor", None):
            self.anchors[anchor] = (node, self.count - count_before, self.deepest - len(key))
        self.deepest = max(self.deepest, deepest_before)
        return node

    def alias(self, event: yaml.AliasEvent, key: tuple[str, ...]) -> Node:
        if event.anchor not in self.anchors:
            raise self.fail(event, key, f"no `&{event.anchor}` is defined before this alias")
        node, size, height = self.anchors[str(event.anchor)]
        self.grow(event, key, size, height)
        return node

    def value(self, event: yaml.Event, key: tuple[str, ...]) -> Any:
        if getattr(event, "tag", None):
            raise self.fail(event, key, "YAML tags (`!`) are not read; remove it, or add quotes")
        if isinstance(event, yaml.ScalarEvent):
            return self.scalar(event, key)
        if isinstance(event, yaml.SequenceStartEvent):
            return self.sequence(event, key)
        return self.mapping(key)

    def until(self, end: type[yaml.Event]) -> Iterator[yaml.Event]:
        """The next events, up to the first of this kind, which is dropped."""
        return takewhile(lambda event: not isinstance(event, end), self.events)

    def grow(self, event: yaml.Event, key: tuple[str, ...], size: int, height: int) -> None:
        """Count `size` more values, nested `height` levels below `key`, and check the limits."""
        self.count += size
        self.deepest = max(self.deepest, len(key) + height)
        if self.count > MAX_VALUES:
            raise self.fail(event, key, f"expands past the limit of {MAX_VALUES:,} values")
        if self.deepest > MAX_NESTING:
            raise self.fail(event, key[:3], f"is nested past the limit of {MAX_NESTING} levels")

    def scalar(self, event: yaml.ScalarEvent, key: tuple[str, ...]) -> Typed | None:
        if not event.style and event.value in NULLS:
            return None
        # "$\tau$" is valid YAML, but for a tab followed by "au".
        formulas = "".join(event.value.split("$")[1:-1:2])
        if event.style == '"' and re.search("[\x00-\x1f\x85\u2028\u2029]", formulas):
            raise self.fail(event, key, _BACKSLASH)
        return Typed.of(event.value, self.folder, quoted=bool(event.style))

    def sequence(self, start: yaml.Event, key: tuple[str, ...]) -> list[Node]:
        items: list[Node] = []
        tight_commas = []
        previous = start
        for event in self.until(yaml.SequenceEndEvent):
            if items and isinstance(event, yaml.ScalarEvent):
                tight_commas.append(_splits_number(previous, event))
            items.append(self.node(event, (*key, str(len(items)))))
            previous = event
        # [0,2] is two harmonics, but [0,1, 0,2] can only be two decimal commas.
        if (
            any(tight_commas)
            and not all(tight_commas)
            and not any("." in str(item.value) for item in items)
        ):
            raise self.fail(start, key, _COMMA)
        return items

    def mapping(self, key: tuple[str, ...]) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        inherited: dict[str, Node] = {}
        previous: yaml.Event | None = None
        for event in self.until(yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.fail(event, key, "a key must be a plain word")
            if previous and _splits_number(previous, event):
                raise self.fail(event, (*key, *list(entries)[-1:]), _COMMA)
            name = event.value
            if name in entries:
                problem = f"is given twice (first on line {entries[name].line})"
                raise self.fail(event, (*key, name), f"{problem}; remove the duplicate")
            previous = next(self.events)
            node = self.node(previous, (*key, name))
            if name == "<<" and not event.style:
                for parent in node.value if isinstance(node.value, list) else [node]:
                    if not isinstance(parent.value, dict):
                        raise self.fail(event, key, "`<<` takes the alias of a mapping")
                    inherited = parent.value | inherited
            else:
                entries[name] = replace(node, line=_line(event))
        return inherited | entries


def _splits_number(before: yaml.Event, after: yaml.Event) -> bool:
    """Whether nothing but a comma lies between a whole number and more digits."""
    if not (isinstance(before, yaml.ScalarEvent) and isinstance(after, yaml.ScalarEvent)):
        return False
    end, start = before.end_mark, after.start_mark
    adjacent = end and start and (end.line, end.column + 1) == (start.line, start.column)
    return bool(adjacent and re.fullmatch(r"[-+]?\d+", before.value) and after.value[:1].isdigit())


def _line(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 1
