"""Kinds of job that a correction may be confined to, where a class of model is too broad."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from discwake.errors import InputError
from discwake.parameters.model import build

_LENGTHS = "radius", "scale", "outer", "scale_length", "impact"


def _size(value: Any) -> float:
    """Of a number, or the largest of a history. Anything else has the size 0."""
    if isinstance(value, list):
        return max((_size(each[-1]) for each in value if isinstance(each, list)), default=0.0)
    return abs(value) if isinstance(value, int | float) else 0.0


def _other_units(part: dict[str, Any]) -> bool:
    lengths = filter(None, (_size(part.get(key)) for key in _LENGTHS))
    return any(abs(math.log10(each)) > 2.3 for each in lengths)


def _narrow_feature(part: dict[str, Any]) -> bool:
    if "depth" in part:
        return _size(part.get("width")) < 0.01 * _size(part.get("angular_momentum"))
    return "radius" in part and _size(part.get("index")) > 200


def _faint_perturber(part: dict[str, Any]) -> bool:
    return "shape" in part and 0 < _size(part.get("amplitude", part.get("mass"))) < 1e-10


def _sharp_table(part: dict[str, Any]) -> bool:
    with suppress(InputError):  # the job itself reports a table that cannot be read
        return part.get("shape") == "table" and build(part).sharp
    return False


CONDITIONS: dict[str, Callable[[dict[str, Any]], bool]] = {
    "other_units": _other_units,
    "narrow_feature": _narrow_feature,
    "faint_perturber": _faint_perturber,
    "sharp_table": _sharp_table,
}
"""Each is asked of every mapping in a job's parameters, and holds if it does for any."""


def conditions_of(parts: list[Any]) -> set[str]:
    """The conditions that hold for a job, whose parameters have these branches."""
    mappings = [part for part in parts if isinstance(part, dict)]
    return {name for name, holds in CONDITIONS.items() if any(map(holds, mappings))}
