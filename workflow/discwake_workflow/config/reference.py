"""The JSON Schema and the reference page, both made from the declarations of the parameters."""

import inspect
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from discwake.catalogue import BY_SELECTOR
from discwake.data.seals import atomic
from discwake.parameters.dimensions import NUMBER
from discwake.parameters.kinds import REQUIRED, Many, Parameter, Usual
from discwake.parameters.model import Model, Part, describe, keys_of
from discwake.parameters.text import inline
from discwake_workflow.config.entries import NAME_PATTERN, Section
from discwake_workflow.config.studies import Settings
from discwake_workflow.config.tree import LIMITS

_INTRODUCTION = Path(__file__).with_name("introduction.md")
#: Where editors look for the schema, relative to config.yaml, whose first line names it.
SCHEMA_PATH = "workflow/config.schema.json"


def renew_schema(config: Path, sections: Mapping[str, Section]) -> None:
    """Write the schema beside a config that names it, if the folder can be written to."""
    path = config.parent / SCHEMA_PATH
    with suppress(OSError):
        if f"$schema={SCHEMA_PATH}".encode() not in config.read_bytes():
            return
        schema = schema_text(sections).encode()
        if not path.exists() or path.read_bytes() != schema:
            with atomic(path) as partial:
                partial.write_bytes(schema)


def schema_text(sections: Mapping[str, Section]) -> str:
    """The schema, for editors."""
    schema = Part(None, "", of=Settings).schema
    for heading, section in sections.items():
        choices = [{"type": "null"}, *(_entry_schema(section, kind) for kind in section.models)]
        schema["properties"][heading] = {
            "type": ["object", "null"],
            "propertyNames": {"pattern": f"^{NAME_PATTERN}$"},
            "additionalProperties": {"anyOf": choices},
        }
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "discwake config"}
    return json.dumps(head | schema, indent=1, ensure_ascii=False) + "\n"


def _entry_schema(section: Section, kind: str) -> dict[str, Any]:
    model = section.models[kind]
    schema = Part(None, "", of=model).schema
    schema["description"] = _summary(model)
    like = {"type": "string", "description": f"Another {section.noun} to start from."}
    schema["properties"]["like"] = like
    if kind:
        schema["properties"][section.selector] = {"const": kind}
    return schema


def reference_text(sections: Mapping[str, Section]) -> str:
    """The page docs/config.md."""
    lines = [_INTRODUCTION.read_text(encoding="utf-8"), "## Limits\n", "| What | At most |"]
    lines += ["| --- | --- |", *(f"| {what} | {n:,} |" for what, n in LIMITS.items())]
    lines += ["\n## Top-level keys", *_table(Settings, set())]
    for heading, section in sections.items():
        lines.append(f"\n## `{heading}`")
        lines += _section_lines(section)
    return "\n".join(lines) + "\n"


def _section_lines(section: Section) -> Iterator[str]:
    """The keys that all of a section's models share, and then those of each model."""
    first, *others = section.models.values()
    shared = {
        name
        for name, parameter in first.declared.items()
        if others and all(model.declared.get(name) is parameter for model in others)
    }
    if shared:
        yield f"\nEvery {section.noun} takes these keys."
        yield from _table(first, first.declared.keys() - shared)
    for kind, model in section.models.items():
        if kind:
            yield f"\n### `{section.selector}: {kind}`"
        python = f" In Python it is `{model.__name__}`." if section.selector in BY_SELECTOR else ""
        yield f"\n{_summary(model)}{python}"
        yield from _table(model, shared)


def _summary(model: type[Model]) -> str:
    return (inspect.getdoc(model) or "").partition("\n\n")[0]


def _table(model: type[Model], omit: set[str]) -> list[str]:
    head = "\n| Key | Takes | Default | Unit | Meaning |\n| --- | --- | --- | --- | --- |"
    return [head, *_rows(model, "", omit, None)]


def _rows(model: type[Model], prefix: str, omit: set[str], usual: Model | None) -> Iterator[str]:
    """A row for each key, and for those inside it. A `usual` instance gives other defaults."""
    for key, name in keys_of(model).items():
        if name in omit:
            continue
        parameter = model.declared[name]
        default = getattr(usual, name, parameter.default)
        yield _row(prefix + key, parameter, default)
        part = parameter.of if isinstance(parameter, Many) else parameter
        listed_at_top_level = key in Settings.declared and model is not Settings
        if isinstance(part, Part) and not listed_at_top_level:
            yield from _rows(part.of, f"{prefix}{key}.", set(), default)


def _row(key: str, parameter: Parameter, default: Any) -> str:
    takes = f"{parameter.takes}, or `null`" if parameter.may_be_off else parameter.takes
    unit = "" if parameter.dimension == NUMBER else f"`{parameter.dimension}`"
    meaning = parameter.help.replace("|", "\\|")
    return f"| `{key}` | {takes} | {_default_text(default)} | {unit} | {meaning} |"


def _default_text(default: Any) -> str:
    if default is REQUIRED:
        return "required"
    if isinstance(default, Usual):
        return f"`{default:.4g}` [yardsticks](units.md#defaults)"
    if default in (None, "", (), {}) or isinstance(default, Model):
        return ""
    return f"`{inline(describe(default))}`"
