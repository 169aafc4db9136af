"""pydantic's findings, put as a place, a key and a remedy."""

import re
from collections.abc import Iterator
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from discwake.config.inherit import keys_of
from discwake.config.tree import suggest
from discwake.config.values import Model

_BOUNDS = {
    "greater_than": "greater than",
    "greater_than_equal": "at least",
    "less_than": "less than",
    "less_than_equal": "at most",
}


def explain(
    error: ValidationError, model: type[Model]
) -> Iterator[tuple[tuple[str | int, ...], str]]:
    """Each problem's key, below the entry, and its message."""
    details = error.errors()
    found = [(detail["loc"], _message(detail, model)) for detail in details]
    guesses = " ".join(message for _, message in found if message.startswith("unknown key"))
    for (key, message), detail in zip(found, details, strict=True):
        # A misspelt key is one mistake, not an unknown key and a missing one.
        if not (detail["type"] == "missing" and f"did you mean `{key[-1]}`" in guesses):
            yield key, message


def unknown_key(key: object, known: list[str]) -> str:
    if re.fullmatch(r"\d+(e-?\d+)?", str(key)):
        return "unknown key; if it follows a decimal comma, write a point, as in 0.35"
    if re.search("[:=]", str(key)):
        return "unknown key; write `key: value`, with a colon and then a space"
    return f"unknown key; {suggest(key, known)}"


def _message(detail: ErrorDetails, model: type[Model]) -> str:
    kind, value, context = detail["type"], detail["input"], detail.get("ctx", {})
    if kind == "extra_forbidden":
        *parents, key = detail["loc"]
        return unknown_key(key, keys_of(_model_at(model, parents)) + ["like"] * (not parents))
    if kind == "missing":
        return "is missing, and has no default; add it"
    if kind == "value_error":
        return str(context["error"])
    if kind in _BOUNDS:
        bound = next(iter(context.values()))
        limit = f"the limit of {bound:,}" if bound >= 1000 else f"{bound:g}"
        return f"must be {_BOUNDS[kind]} {limit}, not {value}"
    if kind == "literal_error":
        choices = re.findall("'(.*?)'", context["expected"])
        return f"`{value}` is unknown; {suggest(value, choices)}"
    if kind == "model_type":
        keys = ", ".join(keys_of(_model_at(model, list(detail["loc"]))))
        return f"must be a mapping, as `{{key: value}}`, with keys from: {keys}"
    if kind in ("list_type", "tuple_type"):
        return "must be a list, as `[a, b]`"
    if kind == "dict_type":
        return "must be a mapping, as `{key: value}`"
    if kind == "too_short":
        return f"needs at least {context['min_length']} item(s)"
    if kind == "too_long":
        return f"takes at most {context['max_length']} items"
    return detail["msg"]


def _model_at(model: type[Model], key: list[str | int]) -> type[Model]:
    for part in key:
        if isinstance(part, str) and part in model.model_fields:
            model = model_in(model.model_fields[part].annotation) or model
    return model


def model_in(annotation: Any) -> type[Model] | None:
    """The model that a type holds, inside any optional, list or annotation."""
    if isinstance(annotation, type) and issubclass(annotation, Model):
        return annotation
    return next(filter(None, map(model_in, get_args(annotation))), None)
