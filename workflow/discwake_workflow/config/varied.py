"""The keys that a scan can vary: where they are, their dimensions, and setups with new values."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from discwake.errors import InputError
from discwake.parameters.dimensions import UNDECLARED, Dimension
from discwake.parameters.model import Model, describe, keys_of, path_of, unloaded
from discwake.parameters.text import suggest, word
from discwake_workflow.config.galaxies import GRAVITY_KEYS
from discwake_workflow.config.setup import Setup
from discwake_workflow.config.studies import Experiment, ModeSearch

#: The words of a key in full, such as ("perturber", "bar", "amplitude").
KeyPath = tuple[str, ...]
# The keys of a study that name an entry, and where a setup holds that entry.
_ENTRIES = {
    "disc": "disc",
    "basis": "basis",
    "perturber": "perturbers",
    "halo": "halo",
    "rigid": "rigid",
}


def find_key(setup: Setup, typed: str) -> KeyPath:
    """The numeric key that a scan names. A unique ending is enough."""
    names = _key_names(setup)
    wanted = str(word(typed)).replace("perturbers.", "perturber.", 1)
    wanted = wanted.replace("galaxy.components.", "galaxy.", 1)
    matches = {path for name, path in names.items() if word(name) == wanted}
    if not matches:
        matches = {path for name, path in names.items() if str(word(name)).endswith(f".{wanted}")}
    if not matches:
        raise InputError(f"`{typed}` is not a numeric key here; {suggest(typed, names)}")
    if len(matches) > 1:
        choices = " or ".join(f"`{as_typed(setup, path)}`" for path in sorted(matches))
        raise InputError(f"`{typed}` could be {choices}; write it in full")
    return matches.pop()


def _key_names(setup: Setup) -> dict[str, KeyPath]:
    """Each key that can be varied, under every name that it has in full."""
    entries = {key: getattr(setup, name) for key, name in _ENTRIES.items()}
    keys = describe(setup.study) | describe(entries)
    for fixed in ("phase_space", "waves", "expect", "sphere", "galaxy"):
        keys.pop(fixed, None)
    paths = [path for path in _numeric_paths(keys) if _may_vary(setup, path)]
    names = {as_typed(setup, path): path for path in paths}
    if setup.study.galaxy:
        names |= {
            f"galaxy.{key}": (key,) for key in GRAVITY_KEYS if (key,) in paths or key == "recoil"
        }
    if len(setup.perturbers) == 1:  # its name may then be left out
        for path in paths:
            if path[0] == "perturber":
                names[".".join(["perturber", *path[2:]])] = path
    return names


def _may_vary(setup: Setup, path: KeyPath) -> bool:
    """Whether a path is that of a key which the config could give, other than a model's units."""
    match path:
        case [entry] if entry in _ENTRIES:
            return False
        case ["thickness"] | ["halo", "active_fraction"] if setup.source:  # those are the source's
            return False
        case ["disc", "order" | "rigid" | "where" | "column_units" | "decimal"] if setup.source:
            return False
        case ["disc", "thickness"] if not setup.source:  # several discs have one each
            return len(setup.discs) == 1
        case ["halo", "active_fraction"] if setup.study.galaxy:  # its sphere has one of its own
            return not (setup.halo and "sphere" in setup.halo)
        case ["halo", "max_degree"]:
            return setup.has_halo
        case ["rigid", *_]:  # it is only a part of the potential that the discs bring
            return False
    return path[0] not in ("disc", "halo") or "units" not in path


def as_typed(setup: Setup, path: KeyPath) -> str:
    """A key in full, in which a component of a galaxy, or one of several discs, has its name."""
    section = "galaxy" if setup.study.galaxy else "disc"
    names = list(setup.live)
    match path:
        case ["disc", "components", *keys] | ["disc", *keys] if setup.source:
            return ".".join([section, *keys])
        case ["disc", "discs", number, *keys]:
            return ".".join([section, names[int(number)], *keys])
        case ["disc", *keys] if setup.study.galaxy:
            return ".".join([section, names[0], *keys])
        case ["disc", *keys] if setup.study.sphere:
            return ".".join(["sphere", *keys])
        case ["halo", "sphere", *keys] if setup.study.galaxy:
            return ".".join([section, names[-1], *keys])
        case ["halo", "active_fraction" | "spin" as key] if setup.study.galaxy:
            return ".".join([section, names[-1], key])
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
        return {str(index): item for index, item in enumerate(owner)}
    return dict(owner if isinstance(owner, Mapping) else vars(owner))


def dimension_of_key(described: Mapping[str, Any], key: str) -> Dimension:
    """The dimension of a key in full, given the descriptions of a setup's entries."""
    first, _, rest = key.partition(".")
    if first not in _ENTRIES:
        declared = (Experiment.declared | ModeSearch.declared)[first]
        for inner in filter(None, rest.split(".")):
            declared = declared.of.declared[inner]
        return declared.dimension
    owner = described[_ENTRIES[first]]
    while True:
        owner = unloaded(owner) if path_of(owner) else owner
        parts = _parts(owner)
        if rest in parts:
            is_model = isinstance(owner, Model)
            return owner.dimension_of(keys_of(type(owner))[rest]) if is_model else UNDECLARED
        # The name of a perturber may have a dot in it.
        name = max((part for part in parts if rest.startswith(f"{part}.")), key=len)
        owner = parts[name]
        rest = rest.removeprefix(f"{name}.")


def with_value(described: Any, key: str, value: float) -> Any:
    """The parameters of a mode search, with a new value for a key in full."""
    return _changed(described, {tuple(key.split(".")): value})


def varied(setup: Setup, values: Mapping[KeyPath, float]) -> Setup:
    """A setup with new values, which has been checked whole."""
    setup = _changed(setup, {_place_in_setup(path): value for path, value in values.items()})
    for key, message in setup.problems():
        raise InputError(f"{key}: {message}")
    return setup


def _place_in_setup(path: KeyPath) -> KeyPath:
    first, *rest = path
    return (_ENTRIES[first], *rest) if first in _ENTRIES else ("study", *path)


def _changed(old: Any, values: Mapping[KeyPath, float]) -> Any:
    """A copy of nested models and data, with new values at these paths.

    Two keys of one model change at once, since either change alone might be refused.
    """
    if () in values:
        value = values[()]
        return int(value) if isinstance(old, int) and value.is_integer() else value
    new = {}
    for key in dict.fromkeys(path[0] for path in values):
        inside = {path[1:]: value for path, value in values.items() if path[0] == key}
        new[key] = _changed(_parts(old)[key], inside)
    if isinstance(old, dict):
        return old | new
    if isinstance(old, list | tuple):
        return list((_parts(old) | new).values())
    names = keys_of(type(old)) if isinstance(old, Model) else {}
    return replace(old, **{names.get(key, key): value for key, value in new.items()})
