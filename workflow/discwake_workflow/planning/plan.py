"""Every job that a config implies, and which of them must run."""

import json
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from discwake.data.caveats import Caveat
from discwake.data.seals import atomic, read_notes, write_notes
from discwake_workflow.planning.job import Cost, Job, State
from discwake_workflow.planning.keys import digest

#: The environment variable that names the frozen plan of a run.
PLAN_VARIABLE = "DISCWAKE_PLAN"
#: The large library that nearly every kind of job loads.
NUMBA = "numba"

FROZEN = Path(".snakemake/discwake")
_VERIFIED = Path(".snakemake/discwake-verified.json")
_KEPT_SECONDS = 60 * 86400  # longer than any job waits in a queue


class Rule(NamedTuple):
    """What Snakemake is told of a kind of job."""

    name: str
    about: str
    output: str
    image: str = ""
    """A second output: the image in which a report shows a PDF, or a table as text."""
    category: str = ""
    """The heading under which a report shows the output, if it does."""
    local: bool = True
    """Whether its jobs stay on a cluster's login node, provided that all of them are small."""
    priority: int = 0
    threaded: bool = False
    """Whether its jobs start threads of their own."""
    sums_orbits: bool = False
    """Whether its jobs run the compiled loops of a kernel, which are then loaded once for all."""
    library: str = NUMBA
    """A large library that its jobs load, and that other jobs should not have to hold in memory."""
    end_product: bool = False
    """Whether a config with no figures and no targets makes these files."""
    beside: str = ""
    """If the targets need a file in this folder of results, that of the same name is made too."""


@dataclass(frozen=True)
class Plan:
    """`jobs` has an entry for each output, inputs first. `targets` are built by default."""

    jobs: dict[str, Job]
    targets: list[str]
    checkpoint_seconds: float
    #: By output, why a job cannot run as configured.
    problems: dict[str, str]
    rules: list[Rule]
    #: What users' own rules are to see of the config, as YAML.
    config: str = ""

    def needed_for(self, paths: list[str]) -> list[Job]:
        """The jobs that make these files and all that they come from, inputs first."""
        wanted = set(paths)
        for path, job in reversed(self.jobs.items()):
            if path in wanted:
                wanted.update([job.output, *job.inputs])
        return [job for path, job in self.jobs.items() if path in wanted and path == job.output]

    def save(self) -> str:
        """Freeze the plan in a file, from which jobs take their orders, and return its name."""
        jobs = [vars(job) for path, job in self.jobs.items() if path == job.output]
        text = json.dumps(vars(self) | {"jobs": jobs})
        path = FROZEN / digest(text)[:24]
        if path.exists() and path.read_bytes() == text.encode():
            path.touch()
        else:
            with atomic(path) as partial:
                partial.write_text(text, encoding="utf-8")
            _delete_old_plans()
        return path.name

    def rule_of(self, job: Job) -> Rule:
        """The rule that runs this job."""
        return next(rule for rule in self.rules if rule.name == job.rule)

    @classmethod
    def load(cls, name: str, folder: Path = Path()) -> "Plan":
        """The plan that `save` froze under this name."""
        frozen: dict[str, Any] = json.loads((folder / FROZEN / name).read_bytes())
        jobs = [Job(**job | {"cost": Cost(*job["cost"])}) for job in frozen["jobs"]]
        frozen["jobs"] = {path: job for job in jobs for path in job.outputs}
        frozen["rules"] = [Rule(*rule) for rule in frozen["rules"]]
        return cls(**frozen)


def _delete_old_plans() -> None:
    for path in FROZEN.iterdir():
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _KEPT_SECONDS:
                path.unlink()


class Freshness:
    """The state of a plan's files. Keys and checksums decide it, and dates do not.

    A gigabyte of kernels takes longer to read than all else in a run that has nothing to do. So a
    checksum that matched is trusted while the file system shows no change to the file. A job still
    verifies all that it reads.
    """

    def __init__(self, plan: Plan, folder: Path = Path()) -> None:
        self.plan = plan
        self.folder = folder
        self._states: dict[str, State] = {}
        self._settled: dict[str, bool] = {}
        self._verified = read_notes(self.folder / _VERIFIED)

    def inspect(self, job: Job) -> tuple[State, list[Caveat]]:
        """The state as it is now, and the stored warnings."""
        try:
            stat = (self.folder / job.output).stat()
        except OSError:
            return State.MISSING, []
        signature = [stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns]
        may_have_changed = self._verified.get(job.output) != signature
        state, warnings = job.inspect(verify=may_have_changed, folder=self.folder)
        if state is State.CURRENT:
            self._verified[job.output] = signature
        return state, warnings

    def save(self) -> None:
        """Remember which files have been verified."""
        write_notes(self.folder / _VERIFIED, self._verified)

    def state(self, job: Job) -> State:
        """The state when it was first asked for."""
        if job.output not in self._states:
            self._states[job.output] = self.inspect(job)[0]
        return self._states[job.output]

    def settled(self, job: Job) -> bool:
        """Whether the outputs are current, and no input that exists has to be made again."""
        if job.output not in self._settled:
            self._settled[job.output] = self.state(job) is State.CURRENT and all(
                self.settled(self.plan.jobs[path]) for path in self.inputs_present(job)
            )
        return self._settled[job.output]

    def inputs_present(self, job: Job) -> list[str]:
        """The job's inputs that have not been deleted."""
        return [path for path in job.inputs if (self.folder / path).exists()]

    def to_run(self, targets: list[str]) -> list[Job]:
        """The jobs that Snakemake would run for these files, inputs first."""
        wanted = set(targets)
        jobs = []
        for job in reversed(self.plan.needed_for(targets)):
            if wanted.intersection(job.outputs) and not self.settled(job):
                wanted.update(job.inputs)
                jobs.append(job)
        return jobs[::-1]
