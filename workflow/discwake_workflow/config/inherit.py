"""Layers of config, merged into one, with every `like:` resolved."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from discwake.parameters.model import keys_of
from discwake.parameters.text import suggest, word
from discwake_workflow.config.entries import Section
from discwake_workflow.config.tree import MAX_ENTRIES, MAX_VALUES, ConfigError, Node, merge


def merge_layers(layers: Sequence[Node], sections: Mapping[str, Section]) -> Node:
    """Each layer over those before it. Deleted entries stay, as nulls."""
    merged: dict[str, Node] = {}
    for layer in layers:
        for key, node in layer.entries.items():
            if key not in sections:
                merged[key] = merge(merged[key], node) if key in merged else node
            elif isinstance(node.value, dict):
                merged[key] = _merge_section(merged.get(key), node, sections[key])
            elif node.value is not None:  # null is a heading whose entries are all commented out
                raise ConfigError(layer.problem([key], "must hold entries, as `name: {...}`"))
    return replace(layers[0], value=merged)


def _merge_section(base: Node | None, over: Node, section: Section) -> Node:
    entries = dict(base.entries) if base else {}
    for name, entry in over.entries.items():
        entries[name] = merge_entry(entries[name], entry, section) if name in entries else entry
    return replace(over, value=entries)


def merge_entry(base: Node, over: Node, section: Section) -> Node:
    """One entry over another. A new kind of model drops the keys that do not fit it."""
    kind = _kind(over, section)
    if kind and kind in section.models and kind != _kind(base, section):
        # Only keys of other kinds go: a misspelt one must still be reported.
        of_any_kind = {key for model in section.models.values() for key in keys_of(model)}
        base = base.without(of_any_kind - set(keys_of(section.models[kind])))
    return merge(base, over)


def _kind(entry: Node, section: Section) -> str:
    """The word that selects an entry's model, such as `mestel`. It is empty if none is given."""
    selector = entry.entries.get(section.selector)
    return str(word(selector.value)) if selector else ""


def missing_entry(root: Node, heading: str, section: Section, name: object) -> str:
    """Why `name` cannot be referred to, and what to do about it."""
    entries = root.entries[heading].entries if heading in root.entries else {}
    noun = section.noun
    if name in entries:
        place = entries[str(name)].place
        return f"the {noun} `{name}` is null ({place}), which deletes it; restore it or use another"
    live = [key for key, node in entries.items() if node.value is not None]
    return f"there is no {noun} `{name}` under `{heading}:`; {suggest(name, live)}"


def resolve_likes(root: Node, sections: Mapping[str, Section]) -> Node:
    """The config, with each entry that has a `like:` merged over the entry that it names."""
    resolved = dict(root.entries)
    budget = MAX_VALUES
    for key in sections:
        if key not in resolved:
            continue
        entries = dict(resolved[key].entries)
        if len(entries) > MAX_ENTRIES:
            raise ConfigError(root.problem([key], f"is over the limit of {MAX_ENTRIES} entries"))
        for name in entries:
            chain = _ancestry(root, key, sections[key], entries, name)
            for parent, child in pairwise(reversed(chain)):
                changes = entries[child].without(["like"])
                entries[child] = merge_entry(entries[parent], changes, sections[key])
            budget -= _count(entries[name])
            if budget < 0:
                message = f"the config expands past the limit of {MAX_VALUES:,} values"
                raise ConfigError(root.problem([key, name], message))
        resolved[key] = replace(resolved[key], value=entries)
    return replace(root, value=resolved)


def _ancestry(
    root: Node, heading: str, section: Section, entries: dict[str, Node], name: str
) -> list[str]:
    """`name`, the entry that it is like, and so on up to one that is complete."""
    chain = {name: None}
    while like := entries[name].entries.get("like"):
        key = [heading, name, "like"]
        if like.value is None:
            entries[name] = entries[name].without(["like"])
            break
        if not isinstance(like.value, str):
            raise ConfigError(root.problem(key, "must be the name of one entry"))
        name = str(like.value)
        if name not in entries or entries[name].value is None:
            raise ConfigError(root.problem(key, missing_entry(root, heading, section, name)))
        if name in chain:
            cycle = " -> ".join([*chain, name])
            raise ConfigError(root.problem(key, f"`like` goes in a cycle ({cycle}); remove one"))
        chain[name] = None
    return list(chain)


def _count(node: Node) -> int:
    """The number of values in a tree."""
    children = node.value if isinstance(node.value, list) else node.entries.values()
    return 1 + sum(map(_count, children))
