"""Measuring a piece of work, and one line of the table."""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Measured:
    """What a piece of work returned, its best time, and its peak of allocated memory."""

    result: Any
    seconds: float
    peak_bytes: int


def measure(work: Callable[[], Any], repeats: int = 3) -> Measured:
    """Run once under the memory tracer, which also warms caches, then time `repeats` runs."""
    tracemalloc.start()
    result = work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return Measured(result, min(timed(work)[1] for _ in range(repeats)), peak)


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    """The result and the wall time of one run."""
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def apart(found: Any, truth: Any) -> float:
    """The largest difference, over the largest value."""
    return float(np.abs(found - truth).max() / np.abs(truth).max())


@dataclass(frozen=True)
class Row:
    """One line of the table. Its target, if it has one, is a `speedup` or a `cost`."""

    work: str
    baseline: str
    seconds: float
    baseline_seconds: float
    peak_bytes: int
    error: float | None = None
    baseline_error: float | None = None
    speedup: float | None = None
    cost: float | None = None
    note: str = ""
    holds: bool = True
    """Whether the row's other conditions (error, memory, repeatability) are met."""

    @property
    def met(self) -> bool:
        """Whether the row reaches its target."""
        ratio = self.baseline_seconds / self.seconds
        return self.holds and ratio >= (self.speedup or 1 / (self.cost or np.inf))
