"""What a job is handed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from discwake.numerics.progress import Progress

if TYPE_CHECKING:
    import xarray

Dataset: TypeAlias = "xarray.Dataset"
"""What a job returns. Planning must not wait for xarray to be imported."""


@dataclass(frozen=True)
class Task:
    """`parameters` and `sources` are those of the stage's `Work`, as plain data."""

    parameters: dict[str, Any]
    sources: dict[str, Any]
    outputs: list[str]
    threads: int
    checkpoint: Path
    checkpoint_seconds: float
    progress: Progress
    need: Callable[..., str]
    """As `Planner.need`, but it makes the file at once if that is missing."""
    say: Callable[[str], None] = print
    states: Path | None = None
    """For an N-body run, how the names start of the states that it may go on from."""
    companions: Sequence[tuple[dict[str, Any], Callable[[Any], None]]] = ()
    """The parameters of other jobs whose results it makes too, and what takes each of those."""
