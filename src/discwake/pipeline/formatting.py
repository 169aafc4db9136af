"""Times, sizes and parameters, put for people."""

from typing import Any

from discwake.jobs.task import MAKE


def duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 1.5 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def size(count: float) -> str:
    for unit, length in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)):
        if count >= length:
            return f"{count / length:.1f} {unit}"
    return f"{count / 1e3:.0f} kB"


def readable(value: Any) -> Any:
    """Parameters without the notes from which jobs build objects, or a scan's every point."""
    if isinstance(value, dict):
        hidden = (MAKE, "points") if "vary" in value else (MAKE,)
        return {key: readable(item) for key, item in value.items() if key not in hidden}
    if isinstance(value, list):
        return [readable(item) for item in value]
    return str(value) if isinstance(value, str) else value


def inline(value: Any) -> str:
    """Parameters on one line, as they would be typed."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {inline(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(inline, value)) + "]"
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)
