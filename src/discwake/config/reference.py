"""The JSON Schema and the reference page, both made from the config's models."""

import inspect
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic.fields import FieldInfo
from pydantic.json_schema import models_json_schema

from discwake.config import limits
from discwake.config.messages import model_in
from discwake.config.sections import SECTIONS, Section, Settings
from discwake.config.values import NAME_PATTERN, Model

_INTRODUCTION = Path(__file__).with_name("introduction.md")
_BOUNDS = {"exclusiveMinimum": ">", "minimum": "≥", "exclusiveMaximum": "<", "maximum": "≤"}
# pydantic leaves a bound under its own name if it follows a validator.
_STANDARD = dict(zip(("gt", "ge", "lt", "le"), _BOUNDS, strict=True))
_NOUNS = {
    "number": "number",
    "integer": "integer",
    "boolean": "`true` or `false`",
    "string": "text",
    "object": "mapping",
    "null": "`null`",
}


def schema_text() -> str:
    """Every key is optional in it, since `like` or another file may give it."""
    models: list[type[Model]] = [Settings]
    models += [model for section in SECTIONS.values() for model in section.models.values()]
    references, whole = models_json_schema([(model, "validation") for model in models])
    names = {model: ref["$ref"].rpartition("/")[2] for (model, _), ref in references.items()}
    definitions = {name: _lenient(schema) for name, schema in whole["$defs"].items()}
    schema = definitions.pop(names[Settings])
    for heading, section in SECTIONS.items():
        choices = [{"$ref": f"#/$defs/{names[model]}"} for model in section.models.values()]
        for model in section.models.values():
            like = {"type": "string", "description": f"Another {section.noun} to start from."}
            definitions[names[model]]["properties"]["like"] = like
        schema["properties"][heading] = {
            "type": ["object", "null"],
            "propertyNames": {"pattern": f"^{NAME_PATTERN}$"},
            "additionalProperties": {"anyOf": [*choices, {"type": "null"}]},
        }
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    tail = {"title": "discwake config", "description": "See docs/config.md.", "$defs": definitions}
    return json.dumps(head | schema | tail, indent=1, ensure_ascii=False) + "\n"


def _lenient(schema: dict[str, Any]) -> dict[str, Any]:
    """Widen a schema to what the reader takes: `2*pi` for a number, one item for a list."""
    dropped = ("required", "title", "format")
    schema = {_STANDARD.get(k, k): v for k, v in schema.items() if k not in dropped}
    if "properties" in schema:
        schema["properties"] = {key: _lenient(each) for key, each in schema["properties"].items()}
    for key in ("anyOf", "prefixItems"):
        if key in schema:
            schema[key] = [_lenient(each) for each in schema[key]]
    if schema.get("type") in ("number", "integer"):
        schema["type"] = [schema["type"], "string"]
    if "items" in schema:
        item = schema["items"] = _lenient(schema["items"])
        notes = {key: schema.pop(key) for key in ("description", "default") if key in schema}
        return notes | {"anyOf": [schema, item]}
    return schema


def reference_text() -> str:
    lines = [_INTRODUCTION.read_text(encoding="utf-8"), "## Limits\n", "| What | At most |"]
    lines += ["| --- | --- |", *(f"| {what} | {n:,} |" for what, n in limits.DESCRIPTIONS.items())]
    lines += ["\n## Top-level keys", *_table(Settings)]
    for heading, section in SECTIONS.items():
        lines.append(f"\n## `{heading}`")
        lines += _section(section)
    return "\n".join(lines) + "\n"


def _section(section: Section) -> Iterator[str]:
    models = list(section.models.values())
    shared = [
        name
        for name, field in models[0].model_fields.items()
        if len(models) > 1
        and name != section.selector
        and all(repr(model.model_fields.get(name)) == repr(field) for model in models)
    ]
    if shared:
        yield f"\nEvery {section.noun} takes these keys."
        yield from _table(models[0], [*set(models[0].model_fields) - set(shared)])
    for kind, model in section.models.items():
        if kind:
            yield f"\n### `{section.selector}: {kind}`"
        yield f"\n{inspect.getdoc(model)}"
        yield from _table(model, [*shared, section.selector or ""])


def _table(model: type[Model], omit: list[str] | None = None) -> list[str]:
    rows = list(_rows(model, "", omit or []))
    return ["\n| Key | Takes | Default | Meaning |", "| --- | --- | --- | --- |", *rows]


def _rows(model: type[Model], prefix: str, omit: list[str]) -> Iterator[str]:
    properties = model.model_json_schema()["properties"]
    for name, field in model.model_fields.items():
        if name in omit:
            continue
        key = field.alias or name
        takes = _takes(properties[key])
        meaning = (field.description or "").replace("|", "\\|")
        yield f"| `{prefix}{key}` | {takes} | {_default(field)} | {meaning} |"
        if (inner := model_in(field.annotation)) and (key != "accuracy" or model is Settings):
            yield from _rows(inner, f"{prefix}{key}.", [])


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if value is None or isinstance(value, Model | dict) or value == "":
        return ""
    return f"`{value:g}`" if isinstance(value, float) else f"`{json.dumps(value).strip(chr(34))}`"


def _takes(schema: dict[str, Any]) -> str:
    if "anyOf" in schema:
        return " or ".join(dict.fromkeys(map(_takes, schema["anyOf"])))
    if "enum" in schema or "const" in schema:
        return ", ".join(f"`{word}`" for word in schema.get("enum", [schema.get("const")]))
    if schema.get("type") == "array":
        return "pair" if "prefixItems" in schema else "list"
    schema = {_STANDARD.get(key, key): value for key, value in schema.items()}
    bounds = [f"{sign} {schema[key]:g}" for key, sign in _BOUNDS.items() if key in schema]
    noun = schema.get("format") or _NOUNS[schema.get("type", "object")]
    return f"{noun} {', '.join(bounds)}".strip()
