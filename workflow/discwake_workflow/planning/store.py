"""The results that are already stored, and why they do not serve a job."""

from collections import defaultdict
from pathlib import Path

from discwake_workflow.planning.job import RESULTS, Job, read_record
from discwake_workflow.planning.keys import identity
from discwake_workflow.planning.revisions import Origin, Revisions


class Store:
    """Reads the record of every result under the working directory once."""

    def __init__(self, revisions: Revisions) -> None:
        self._revisions = revisions
        self._keys: set[str] = set()
        self._origin_at: dict[str, Origin] = {}
        self._origins_by_identity: dict[str, list[Origin]] = defaultdict(list)
        for path in [*RESULTS.glob("*/*.nc"), *RESULTS.glob("*.md"), *Path("figures").glob("*")]:
            if record := read_record(path):
                origin = record.get("origin", {})
                self._keys.add(record["key"])
                self._origin_at[str(path)] = origin
                self._origins_by_identity[identity(record.get("parameters", {}))].append(origin)

    def reasons_to_rerun(self, job: Job) -> list[str]:
        """The changes of code that keep a stored result from serving this job.

        If several results have the job's parameters, the one that differs least is explained.
        """
        if job.key in self._keys:
            return []
        origins = []
        if job.output in self._origin_at:
            origins = [self._origin_at[job.output]]
        elif job.is_cached:
            origins = self._origins_by_identity.get(identity(job.parameters), [])
        explanations = [list(self._revisions.reasons(origin, job.origin)) for origin in origins]
        return min(sorted(explanations), key=len, default=[])
