"""The file from which an interrupted run carries on."""

import os
import time
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from discwake.data.seals import atomic, checksum
from discwake.errors import DiscwakeWarning
from discwake.nbody.run import Run

_UNREADABLE = zipfile.BadZipFile, OSError, ValueError, KeyError, EOFError, RuntimeError


class Checkpoint:
    """The state of a run, which is saved at outputs at least `seconds` apart, and at the last."""

    def __init__(self, path: str | os.PathLike[str], seconds: float) -> None:
        self._path = Path(path)
        self._seconds = seconds
        self._saved_at = time.monotonic()
        self._fingerprint = ""
        self._holds_longer_run = False

    def resume(self, start: Callable[[], Run]) -> Run:
        """The run that `start` makes, moved on to the saved state if that can be used."""
        run = start()
        self._fingerprint = run.fingerprint()
        problem = self._restore(run) if self._path.exists() else None
        if problem:
            message = (
                f"The checkpoint {self._path} {problem}, so the run starts from the beginning."
            )
            warnings.warn(message, DiscwakeWarning, stacklevel=4)
            del run  # It may be spoilt, and two runs may not fit in memory.
            run = start()
        self._saved_at = time.monotonic()
        return run

    def save_if_due(self, run: Run) -> None:
        """Replace the file in one move, so that a kill leaves either the old or the new one."""
        if self._holds_longer_run or run.step % run.plan.stride:
            return
        is_last = run.step == run.plan.times.size - 1
        if is_last or time.monotonic() - self._saved_at >= self._seconds:
            with atomic(self._path) as partial, partial.open("wb") as file:
                np.savez(file, fingerprint=self._fingerprint, **run.state())  # type: ignore[arg-type]
            self._saved_at = time.monotonic()

    def _restore(self, run: Run) -> str | None:
        """Give the run the saved state, or else say what is wrong with it."""
        try:
            # Each member of the archive has a checksum, which reading it verifies.
            with self._path.open("rb") as file:
                state = dict(np.lib.npyio.NpzFile(file))
            fingerprint = str(state.pop("fingerprint"))
        except _UNREADABLE:
            return "is damaged"
        if fingerprint != self._fingerprint:
            kept = self._path.with_name(f"{self._path.name}.{checksum(self._path):08x}.kept")
            self._path.replace(kept)
            return f"belongs to another run or version, and is kept as {kept.name}"
        if state["step"] >= run.plan.times.size:
            self._holds_longer_run = True
            return "is past this `end`, and is kept as it is"
        if not run.restore(state):
            return "lacks a snapshot, or sampled a jump in a history otherwise"
        return None
