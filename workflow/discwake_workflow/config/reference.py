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
from discwake.parameters.kinds import REQUIRED, Many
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
        choices: list[dict[str, Any]] = [{"type": "null"}]
        for kind, model in section.models.items():
            choices.append(Part(None, "", of=model).schema | {"description": _summary(model)})
            like = {"type": "string", "description": f"Another {section.noun} to start from."}
            choices[-1]["properties"] |= {"like": like}
            choices[-1]["properties"] |= {section.selector: {"const": kind}} if kind else {}
        schema["properties"][heading] = {
            "type": ["object", "null"],
            "propertyNames": {"pattern": f"^{NAME_PATTERN}$"},
            "additionalProperties": {"anyOf": choices},
        }
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "discwake config"}
    return json.dumps(head | schema, indent=1, ensure_ascii=False) + "\n"


def reference_text(sections: Mapping[str, Section]) -> str:
    """The page docs/config.md."""
    lines = [_INTRODUCTION.read_text(encoding="utf-8"), "## Limits\n", "| What | At most |"]
    lines += ["| --- | --- |", *(f"| {what} | {n:,} |" for what, n in LIMITS.items())]
    lines += ["\n## Top-level keys", *_table(Settings, set())]
    for heading, section in sections.items():
        lines.append(f"\n## `{heading}`")
        first, *others = section.models.values()
        shared = {
            name
            for name, each in first.declared.items()
            if others and all(model.declared.get(name) is each for model in others)
        }
        if shared:
            lines.append(f"\nEvery {section.noun} takes these keys.")
            lines += _table(first, first.declared.keys() - shared)
        for kind, model in section.models.items():
            python = f" In Python it is `{model.__name__}`." * (section.selector in BY_SELECTOR)
            lines += [f"\n### `{section.selector}: {kind}`"] * bool(kind)
            lines += [f"\n{_summary(model)}{python}", *_table(model, shared)]
    return "\n".join(lines) + "\n"


def _summary(model: type[Model]) -> str:
    return (inspect.getdoc(model) or "").partition("\n\n")[0]


def _table(model: type[Model], omit: set[str]) -> list[str]:
    head = "\n| Key | Takes | Default | Unit | Meaning |\n| --- | --- | --- | --- | --- |"
    return [head, *_rows(model, "", omit, None)]


def _rows(model: type[Model], prefix: str, omit: set[str], usual: Model | None) -> Iterator[str]:
    for key, name in keys_of(model).items():
        if name in omit:
            continue
        each = model.declared[name]
        value = getattr(usual, name, each.default)
        blank = value in (None, "", (), {}) or isinstance(value, Model)
        default = "required" if value is REQUIRED else f"`{inline(describe(value))}`" * (not blank)
        takes = each.takes + ", or `null`" * each.may_be_off
        unit = "" if each.dimension == NUMBER else f"`{each.dimension}`"
        cells = f"`{prefix}{key}`", takes, default, unit, each.help.replace("|", "\\|")
        yield f"| {' | '.join(cells)} |"
        part = each.of if isinstance(each, Many) else each
        if isinstance(part, Part) and (key not in Settings.declared or model is Settings):
            yield from _rows(part.of, f"{prefix}{key}.", set(), value)
