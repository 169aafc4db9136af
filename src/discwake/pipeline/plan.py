"""Every job that a config implies, by the path of its output."""

import json
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from discwake.pipeline.hashing import digest
from discwake.pipeline.job import Cost, Job
from discwake.seals import atomic

#: The environment variable that names the frozen plan of a run.
PLAN_VARIABLE = "DISCWAKE_PLAN"

_FROZEN = Path(".snakemake/discwake")
_KEPT_SECONDS = 60 * 86400  # longer than any job waits in a queue


@dataclass(frozen=True)
class Plan:
    """`jobs` has an entry for each output, inputs first. `targets` are built by default."""

    jobs: dict[str, Job]
    targets: list[str]
    checkpoint_seconds: float
    #: By output, why a job cannot run as configured.
    problems: dict[str, str]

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
        path = _FROZEN / digest(text)[:24]
        if path.exists() and path.read_bytes() == text.encode():
            path.touch()
        else:
            with atomic(path) as partial:
                partial.write_text(text, encoding="utf-8")
            for old in _FROZEN.iterdir():
                with suppress(OSError):
                    if time.time() - old.stat().st_mtime > _KEPT_SECONDS:
                        old.unlink()
        return path.name

    @classmethod
    def load(cls, name: str) -> "Plan":
        frozen: dict[str, Any] = json.loads((_FROZEN / name).read_bytes())
        jobs = [Job(**job | {"cost": Cost(*job["cost"])}) for job in frozen["jobs"]]
        frozen["jobs"] = {path: job for job in jobs for path in job.outputs}
        return cls(**frozen)
