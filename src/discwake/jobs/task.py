"""What a job is handed, and how it builds objects from its parameters."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

#: In parameters, the key of `module:callable`, which takes the other keys as arguments.
MAKE = "$make"
_NOT_ARGUMENTS = (MAKE, "model", "family", "shape", "depends_on")


@dataclass(frozen=True)
class Task:
    parameters: dict[str, Any]
    sources: dict[str, Any]
    outputs: list[str]
    threads: int
    checkpoint: Path
    checkpoint_seconds: float
    progress: Callable[[float], None]


def build(value: Any) -> Any:
    """Parameters, with an object in the place of each description of one."""
    if isinstance(value, list):
        return [build(item) for item in value]
    if not isinstance(value, dict):
        return value
    if MAKE not in value:
        return {key: build(item) for key, item in value.items()}
    module, _, name = value[MAKE].partition(":")
    arguments = {
        "class_name" if key == "class" else key: build(item)
        for key, item in value.items()
        if key not in _NOT_ARGUMENTS
    }
    return getattr(importlib.import_module(module), name)(**arguments)
