"""One job of the workflow, and whether its files are what it would write."""

import json
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

from discwake.seals import DamagedFileError, atomic, checksum, read_seal

RESULTS = Path("results")
CACHE_FOLDERS = ("kernels", "stability", "realisations")


class Cost(NamedTuple):
    """Rough needs: seconds on one core, and bytes."""

    seconds: float
    memory: float
    disk: float
    threads: int = 1


class State(Enum):
    CURRENT = "current"
    MISSING = "missing"
    STALE = "stale"
    DAMAGED = "damaged"


@dataclass(frozen=True)
class Job:
    """`key` is a hash of the parameters, the code, the users' files and the keys of the inputs."""

    rule: str
    outputs: list[str]
    key: str
    #: The module whose `run(task)` does the work.
    task: str
    parameters: dict[str, Any]
    #: The paths of other jobs' outputs, arranged as the task wants them.
    sources: dict[str, Any]
    inputs: list[str]
    modules: list[str]
    code: str
    #: The hash of each user's file that is read.
    files: dict[str, str]
    cost: Cost

    @property
    def output(self) -> str:
        return self.outputs[0]

    @property
    def is_cached(self) -> bool:
        """Whether the file is named by its key. Its warnings reach the results made from it."""
        return Path(self.output).parent.name in CACHE_FOLDERS

    @property
    def checkpoint(self) -> Path:
        return RESULTS / "checkpoints" / f"{Path(self.output).stem}.checkpoint"

    @property
    def log(self) -> Path:
        return RESULTS / "logs" / Path(self.output).parent.name / f"{Path(self.output).stem}.log"

    @property
    def receipt(self) -> Path:
        """Stands in for the seal of a figure or a text, which must stay a standard file."""
        return RESULTS / "receipts" / f"{Path(self.output).name}.json"

    def write_receipt(self) -> None:
        record = {"key": self.key, "checksums": [checksum(Path(path)) for path in self.outputs]}
        with atomic(self.receipt) as partial:
            partial.write_text(json.dumps(record), encoding="utf-8")

    def inspect(self, verify: bool = True) -> tuple[State, list[str]]:
        """The state of the outputs, and the warnings stored in them if they are current."""
        paths = [Path(path) for path in self.outputs]
        if not all(path.exists() for path in paths):
            return State.MISSING, []
        if paths[0].suffix == ".nc":
            try:
                record = read_seal(paths[0], verify)
            except (DamagedFileError, OSError):
                record = None
            if record is None:
                return State.DAMAGED, []
        else:
            try:
                record = dict(json.loads(self.receipt.read_bytes()))
            except (OSError, ValueError):
                return State.STALE, []
            if record.get("checksums") != [checksum(path) for path in paths]:
                return State.STALE, []
        if record.get("key") != self.key:
            return State.STALE, []
        return State.CURRENT, record.get("warnings", [])
