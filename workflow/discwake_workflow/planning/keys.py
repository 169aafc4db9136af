"""Hashes of a job's parameters, and the names of the files that are stored under them."""

import hashlib
import json
from collections.abc import Callable, Iterator
from typing import Any

# These parameters are the paths of users' files, and the points that a scan's file does not hold.
_NOT_IN_IDENTITY = ("file", "depends_on", "points")
_SELECTORS = "model", "sphere_model", "galaxy_model"


def digest(value: Any) -> str:
    """A hash of JSON-like data, blind to the order of keys and to 1.0 against 1.

    It is blind to null values too. So a new parameter whose default is None changes no key.
    """
    text = json.dumps(_canonical(value), sort_keys=True, allow_nan=False)
    return hashlib.sha256(text.encode()).hexdigest()


def _canonical(value: Any, keep_nulls: bool = False) -> Any:
    if isinstance(value, dict):
        # The `parameters` of a user's class have defaults of their own, which None overrides.
        return {
            str(key): _canonical(item, keep_nulls or key == "parameters")
            for key, item in value.items()
            if keep_nulls or item is not None
        }
    if isinstance(value, list | tuple):
        return [_canonical(item, keep_nulls) for item in value]
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value


def identity(parameters: dict[str, Any]) -> str:
    """A hash of a result's parameters alone, without its code or the paths of the user's files."""
    # The top level's `units` change only how a result is shown.
    return digest(_without_paths(parameters | {"units": None}))


def _without_paths(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_paths(value[key]) for key in value if key not in _NOT_IN_IDENTITY}
    if isinstance(value, list):
        return [_without_paths(item) for item in value]
    return value


def cached_name(parameters: dict[str, Any], words: tuple[object, ...], key: str) -> str:
    """A file name with none of the user's names in it, so that renaming an entry keeps the file."""
    disc = parameters.get("disc") or {}
    parts = [disc[selector] for selector in _SELECTORS if selector in disc]
    if parameters.get("basis"):
        parts.append("{family}{size}".format(**parameters["basis"]))
    parts += [*words, identity(parameters)[:6] + key[:10]]
    return "-".join(map(str, parts))


def branches(value: Any) -> Iterator[Any]:
    """Nested data, and then everything inside it."""
    yield value
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from branches(item)


def replaced(value: Any, kind: type, function: Callable[[Any], Any]) -> Any:
    """Nested data, with `function` applied to each value of this kind."""
    if isinstance(value, dict):
        return {key: replaced(item, kind, function) for key, item in value.items()}
    if isinstance(value, list):
        return [replaced(item, kind, function) for item in value]
    return function(value) if isinstance(value, kind) else value
