"""Reporting how much of a long calculation is done."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called now and then with the fraction that is done."""


def part_of(progress: Progress | None, start: float, end: float) -> Progress | None:
    """Return the reporter for a stage that runs from the fraction `start` to `end` of the whole."""
    if progress is None:
        return None
    return lambda done: progress(start + (end - start) * done)
