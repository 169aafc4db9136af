"""One job of the workflow: what it does and costs, and whether its files are up to date."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

from discwake.data.caveats import Caveat, caveats_in
from discwake.data.seals import DamagedFileError, checksum, read_notes, read_seal
from discwake_workflow.planning import opened
from discwake_workflow.planning.keys import digest, identity

RESULTS = Path("results")
STATES = RESULTS / "states"
#: Parameters that are the planner's own, and are not shown to users.
INTERNAL_KEYS = ("perturber_order", "disc_names", "halo_name", "speed_axis", "points")
#: What any job takes to load Python and its libraries.
START_SECONDS = 1.2
START_MEMORY = 3.6e8
_FORK_SECONDS = 0.2


class Cost(NamedTuple):
    """Rough needs: seconds on one core, and bytes. The defaults are those of a small job."""

    seconds: float = START_SECONDS
    memory: float = START_MEMORY
    disk: float = 1e6
    threads: int = 1
    reserve: float = 0.0
    """The part of the `memory` that is needed only if a basis grows much larger than usual."""

    @property
    def local_seconds(self) -> float:
        """Its time as a fork of the launcher, which has already loaded the libraries."""
        return max(self.seconds - START_SECONDS, 0) + _FORK_SECONDS


class Work(NamedTuple):
    """What one job is to do. Its key holds exactly its `parameters`, `sources` and code."""

    run: Callable[..., Any]
    """Takes a `Task`, and returns the dataset to store, or None if it has written its own files."""
    parameters: dict[str, Any]
    cost: Cost
    sources: dict[str, Any] = {}
    """The outputs of other jobs that it reads, in any nesting of lists and mappings."""
    words: tuple[object, ...] = ()
    """For the name of a file that is named by its key."""
    modules: tuple[str, ...] = ()
    """The modules that it imports only as it runs, so that they can be loaded beforehand."""
    includes: tuple[str, ...] = ()
    """Other stages whose work this job does itself, so that their revisions concern it too."""
    problem: str | None = None
    """Why it cannot run as configured. That stops only a run which needs it."""
    expect: tuple[str, ...] = ()
    """Kinds of warning that are expected of it, beside those that its own entry lists."""


class State(Enum):
    CURRENT = "current"
    MISSING = "missing"
    STALE = "stale"
    DAMAGED = "damaged"


def checkpoint_of(output: str) -> Path:
    return RESULTS / "checkpoints" / f"{Path(output).stem}.checkpoint"


def log_of(output: str | Path) -> Path:
    return RESULTS / "logs" / Path(output).parent.name / f"{Path(output).stem}.log"


def receipt_of(output: str | Path) -> Path:
    """The file that holds the record of a figure or a text, since those cannot bear a seal."""
    return RESULTS / "receipts" / f"{Path(output).name}.json"


def read_record(path: Path, verify: bool = False, folder: Path = Path()) -> dict[str, Any] | None:
    """The seal or the receipt of a file that the workflow wrote, if it can be read."""
    try:
        if path.suffix == ".nc":
            record = read_seal(folder / path, verify)
        else:
            record = read_notes(folder / receipt_of(path))
    except (DamagedFileError, OSError):
        return None
    return record if record and "key" in record else None


@dataclass(frozen=True)
class Job:
    """`key` is a hash of the parameters, the users' files, the `origin` and the inputs' keys."""

    rule: str
    outputs: list[str]
    key: str
    #: The function that does the work, as `module:name`.
    task: str
    parameters: dict[str, Any]
    #: The paths of other jobs' outputs, arranged as the task wants them.
    sources: dict[str, Any]
    inputs: list[str]
    #: The modules that it imports, so that they can be loaded beforehand.
    modules: list[str]
    #: The hash of each subpackage that it runs, and of each user's file, when it was planned.
    code: dict[str, str]
    files: dict[str, str]
    origin: dict[str, Any]
    #: The version of discwake, with its revisions. It is stored in the result, but not in the key.
    version: str
    cost: Cost
    #: Whether the file is named by its key. Its warnings then reach the results made from it.
    is_cached: bool = False
    #: Why a stored result of the same parameters does not serve.
    reasons: list[str] = field(default_factory=list)
    #: The entry of the config that it serves, as `section.name`, and the warnings expected of it.
    entry: str = ""
    expect: list[str] = field(default_factory=list)
    #: The outputs of jobs whose results it makes too, and leaves as their checkpoints.
    companions: list[str] = field(default_factory=list)

    @property
    def output(self) -> str:
        return self.outputs[0]

    @property
    def data(self) -> list[str]:
        """The hashes of the user's files other than code."""
        return sorted(content for path, content in self.files.items() if not path.endswith(".py"))

    def inspect(self, verify: bool = True, folder: Path = Path()) -> tuple[State, list[Caveat]]:
        """The state of the outputs, and the warnings stored in them if they are current."""
        paths = [folder / path for path in self.outputs]
        if not all(path.exists() for path in paths):
            return State.MISSING, []
        sealed = self.output.endswith(".nc")
        record = read_record(Path(self.output), verify, folder)
        if record is None:
            return State.DAMAGED if sealed else State.STALE, []
        intact = sealed or record.get("checksums") == [checksum(path) for path in paths]
        if not (intact and self.is_served_by(record, folder)):
            return State.STALE, []
        return State.CURRENT, caveats_in(record)

    def is_served_by(self, record: dict[str, Any], folder: Path = Path()) -> bool:
        """Whether a result has this job's key, and no file read by the user's code has changed."""
        if record.get("key") != self.key:
            return False
        hashes = self.files_opened(record, folder)
        return all(opened.hash_of(path) == content for path, content in hashes.items())

    def files_opened(self, record: dict[str, Any], folder: Path = Path()) -> dict[Path, str]:
        """The hash of each file that the user's code read, on the way to this job's result."""
        if "opened" not in record:
            return {}
        return opened.from_record(record["opened"], opened.places(self.files, folder))


def note_of(job: Job) -> Path:
    """The file that lists the kernels which a job used although the plan did not foresee them."""
    name = digest([job.output, identity(job.parameters)])[:20]
    return RESULTS / "receipts" / "kernels" / f"{name}.json"


def states_of(job: Job) -> Path | None:
    """The start of the path of an N-body run's last state. Longer and shorter runs share it."""
    if job.rule != "realisation":
        return None
    any_length = job.parameters | {"time": job.parameters["time"]["step"], "snapshots": None}
    return STATES / digest([identity(any_length), job.origin, sorted(job.files.values())])[:20]
