"""Which jobs must run. Keys and checksums decide it; dates and Snakemake's records do not."""

from pathlib import Path

from discwake.pipeline.job import Job, State
from discwake.pipeline.plan import Plan


class Freshness:
    """The state of a plan's files, each inspected once."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._states: dict[str, State] = {}
        self._settled: dict[str, bool] = {}

    def state(self, job: Job) -> State:
        if job.output not in self._states:
            self._states[job.output] = job.inspect()[0]
        return self._states[job.output]

    def settled(self, job: Job) -> bool:
        """Whether the outputs are current, and no input that exists has to be made again."""
        if job.output not in self._settled:
            self._settled[job.output] = self.state(job) is State.CURRENT and all(
                self.settled(self.plan.jobs[path]) for path in self.inputs_present(job)
            )
        return self._settled[job.output]

    def inputs_present(self, job: Job) -> list[str]:
        return [path for path in job.inputs if Path(path).exists()]

    def to_run(self, targets: list[str]) -> list[Job]:
        """The jobs that Snakemake would run for these files, inputs first."""
        wanted = set(targets)
        jobs = []
        for job in reversed(self.plan.needed_for(targets)):
            if wanted.intersection(job.outputs) and not self.settled(job):
                wanted.update(job.inputs)
                jobs.append(job)
        return jobs[::-1]
