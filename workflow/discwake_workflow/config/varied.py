"""The keys that a scan can vary: where they are, their dimensions, and setups with new values."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from discwake.errors import InputError
from discwake.parameters.dimensions import UNDECLARED, Dimension
from discwake.parameters.kinds import listed
from discwake.parameters.model import Model, describe, keys_of, path_of, unloaded
from discwake.parameters.text import suggest, word
from discwake_workflow.config.setup import Setup
from discwake_workflow.config.studies import Experiment, ModeSearch

#: The words of a key in full, such as ("perturber", "bar", "amplitude").
KeyPath = tuple[str, ...]
# The keys of a study that name an entry, and where a setup holds that entry.
_ENTRIES = {"disc": "disc", "basis": "basis", "perturber": "perturbers", "halo": "halo"}


def find_key(setup: Setup, typed: str) -> KeyPath:
    """The numeric key that a scan names. A unique ending is enough."""
    entries = {key: getattr(setup, name) for key, name in _ENTRIES.items()}
    idle: dict[str, Any] = {"phase_space": {}, "waves": {}, "expect": {}, "sphere": {}}
    idle |= {} if setup.halo else {"halo": {}}
    paths = _numeric_paths(describe(setup.study) | describe(entries) | idle)
    names = {as_typed(setup, p): p for p in paths if p[0] != "disc" or "units" not in p}
    if len(setup.perturbers) == 1:
        own = [path for path in names.values() if path[0] == "perturber"]
        names |= {".".join(["perturber", *path[2:]]): path for path in own}
    wanted = str(word(typed)).replace("perturbers.", "perturber.", 1)
    exact = {path for name, path in names.items() if word(name) == wanted}
    found = exact or {p for name, p in names.items() if str(word(name)).endswith(f".{wanted}")}
    if len(found) > 1:
        choices = " or ".join(f"`{as_typed(setup, path)}`" for path in sorted(found))
        raise InputError(f"`{typed}` could be {choices}; write it in full")
    if not found:
        raise InputError(f"`{typed}` is not a numeric key here; {suggest(typed, names)}")
    return found.pop()


def as_typed(setup: Setup, path: KeyPath) -> str:
    """A key in full, in which one of several discs goes by its name."""
    if path[:2] == ("disc", "discs"):
        path = ("disc", listed(setup.study.disc)[int(path[2])], *path[3:])
    elif path[0] == "disc" and not setup.study.disc:
        path = ("sphere", *path[1:])
    return ".".join(path)


def _numeric_paths(values: dict[str, Any]) -> Iterator[KeyPath]:
    """Keys that hold a number, or might: those that are off, `auto` or a list."""
    for key, value in values.items():
        if isinstance(value, list) and any(map(path_of, value)):
            yield from ((key, *path) for path in _numeric_paths(_parts(value)))
        elif isinstance(value, dict):
            yield from ((key, *path) for path in _numeric_paths(value))
        elif not isinstance(value, str | bool) or value == "auto":
            yield (key,)


def _parts(owner: Any) -> dict[str, Any]:
    """What a mapping, a list or a model holds, by the words of the config."""
    if isinstance(owner, Model):
        return {key: getattr(owner, name) for key, name in keys_of(type(owner)).items()}
    if isinstance(owner, list | tuple):
        return {str(index): each for index, each in enumerate(owner)}
    return dict(owner if isinstance(owner, Mapping) else vars(owner))


def dimension_of_key(described: Mapping[str, Any], key: str) -> Dimension:
    """The dimension of a key in full, given the descriptions of a setup's entries."""
    first, _, rest = key.partition(".")
    if first not in _ENTRIES:
        declared = (Experiment.declared | ModeSearch.declared)[first]
        for each in filter(None, rest.split(".")):
            declared = declared.of.declared[each]
        return declared.dimension
    owner = described[_ENTRIES[first]]
    while True:
        owner = unloaded(owner) if path_of(owner) else owner
        if rest in (parts := _parts(owner)):
            is_model = isinstance(owner, Model)
            return owner.dimension_of(keys_of(type(owner))[rest]) if is_model else UNDECLARED
        # The name of a perturber may have a dot in it.
        name = max((each for each in parts if rest.startswith(f"{each}.")), key=len)
        owner, rest = parts[name], rest.removeprefix(f"{name}.")


def with_value(described: Any, key: str, value: float) -> Any:
    """The parameters of a mode search, with a new value for a key in full."""
    return _changed(described, {tuple(key.split(".")): value})


def varied(setup: Setup, values: Mapping[KeyPath, float]) -> Setup:
    """A setup with new values, which has been checked whole."""
    starts = {
        path: [_ENTRIES[path[0]]] if path[0] in _ENTRIES else ["study", path[0]] for path in values
    }
    setup = _changed(setup, {(*starts[path], *path[1:]): value for path, value in values.items()})
    for key, message in setup.problems():
        raise InputError(f"{key}: {message}")
    return setup


def _changed(old: Any, values: Mapping[KeyPath, float]) -> Any:
    """Two keys of one model change at once, since either change alone might be refused."""
    if () in values:
        return int(values[()]) if isinstance(old, int) and values[()].is_integer() else values[()]
    new = {
        key: _changed(_parts(old)[key], {p[1:]: v for p, v in values.items() if p[0] == key})
        for key, *_ in values
    }
    if isinstance(old, dict):
        return old | new
    if isinstance(old, list | tuple):
        return list((_parts(old) | new).values())
    names = keys_of(type(old)) if isinstance(old, Model) else {}
    return replace(old, **{names.get(key, key): value for key, value in new.items()})
