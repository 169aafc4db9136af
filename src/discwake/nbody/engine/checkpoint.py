"""The file from which an interrupted run carries on."""

import os
import time
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from discwake.data.seals import atomic
from discwake.errors import DiscwakeWarning
from discwake.numerics.arrays import Array


class Checkpoint:
    """Named arrays, marked with the first of the `fingerprints` that their run goes by."""

    def __init__(
        self, path: str | os.PathLike[str], fingerprints: Sequence[str], seconds: float
    ) -> None:
        self._path = Path(path)
        self._fingerprints = fingerprints
        self._seconds = seconds
        self._saved_at = time.monotonic()

    @property
    def due(self) -> bool:
        """Whether it is time to save again."""
        return time.monotonic() - self._saved_at >= self._seconds

    def save(self, state: Mapping[str, Array]) -> None:
        """Replace the file in one move, so that a kill leaves either the old or the new one."""
        with atomic(self._path) as partial, partial.open("wb") as file:
            np.savez(file, allow_pickle=False, fingerprint=self._fingerprints[0], **state)
        self._saved_at = time.monotonic()

    def load(self) -> dict[str, Array] | None:
        """The saved state, or None if the run has to start from the beginning."""
        if not self._path.exists():
            return None
        try:
            # Each member of the archive has a checksum, which reading it verifies.
            with self._path.open("rb") as file:
                state = dict(np.lib.npyio.NpzFile(file))
            if str(state.pop("fingerprint")) in self._fingerprints:
                return state
            problem = "belongs to another run"
        except (zipfile.BadZipFile, OSError, ValueError, KeyError, EOFError, RuntimeError):
            problem = "is damaged"
        self.reject(problem)
        return None

    def reject(self, problem: str) -> None:
        """Say why the saved state is not used."""
        message = f"The checkpoint {self._path} {problem}, so the run starts from the beginning."
        warnings.warn(message, DiscwakeWarning, stacklevel=5)
