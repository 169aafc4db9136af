"""Hashes of a job's parameters, and the names of the files that are stored under them."""

import hashlib
import json
from collections.abc import Callable, Iterator
from typing import Any


def digest(value: Any, keep_nulls: bool = False) -> str:
    """A hash of JSON-like data, blind to the order of keys and to 1.0 against 1.

    It is blind to null values too. So a new parameter whose default is None changes no key.
    """

    def canonical(value: Any, nulls: bool) -> Any:
        if isinstance(value, dict):
            # The `parameters` of a user's class have defaults of their own, which None overrides.
            kept = ((k, v) for k, v in value.items() if nulls or v is not None)
            return {str(k): canonical(v, nulls or k == "parameters") for k, v in kept}
        if isinstance(value, list | tuple):
            return [canonical(item, nulls) for item in value]
        return int(value) if isinstance(value, float) and value.is_integer() else value

    text = json.dumps(canonical(value, keep_nulls), sort_keys=True, allow_nan=False)
    return hashlib.sha256(text.encode()).hexdigest()


def identity(parameters: dict[str, Any]) -> str:
    """A hash of a result's parameters alone, without its code or the paths of the user's files."""
    # A scan's file does not hold its points, and a run is the same whatever basis records it.
    ignored = {"file", "depends_on", "points", *["basis"] * ("realisation" in parameters)}

    def kept(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: kept(item) for key, item in value.items() if key not in ignored}
        return [*map(kept, value)] if isinstance(value, list) else value

    # The top level's `units` change only how a result is shown.
    return digest(kept(parameters | {"units": None}))


def cached_name(parameters: dict[str, Any], words: tuple[object, ...], code: str) -> str:
    """A file name with none of the user's names in it, so that renaming an entry keeps the file."""
    stars = parameters.get("disc", {})
    disc = [stars[key] for key in ("model", "sphere_model") if key in stars]
    basis = ["{family}{size}".format(**parameters["basis"])] if "basis" in parameters else []
    return "-".join(map(str, [*disc, *basis, *words, code]))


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
