"""The results that are already stored, and which of them serves each job."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from discwake.data.seals import read_notes, write_notes
from discwake.parameters.model import build, describe
from discwake_workflow.planning.fingerprints import Fingerprints
from discwake_workflow.planning.job import RESULTS, Job, Work, checkpoint_of, read_record
from discwake_workflow.planning.keys import identity
from discwake_workflow.planning.release import Release
from discwake_workflow.planning.revisions import Revisions

# The keys of release 0.1.0 that have been recognised, under the keys that replace them. Once noted
# here, they survive changes that would hide them, such as a new comment in the user's own code.
_ADOPTED = RESULTS / "receipts" / "adopted"


class Store:
    """Reads the seal of every result once. No result is ever changed or moved to be adopted."""

    def __init__(self, fingerprints: Fingerprints, revisions: Revisions) -> None:
        self._revisions = revisions
        self._adopted: dict[str, list[str]] = read_notes(_ADOPTED)
        self._paths: dict[str, list[str]] = defaultdict(list)
        self._origins: dict[str, list[dict[str, Any]]] = defaultdict(list)
        paths = [*RESULTS.glob("*/*.nc"), *RESULTS.glob("*.md"), *Path("figures").glob("*")]
        self._records = {str(p): record for p in sorted(paths) if (record := read_record(p))}
        for path, record in self._records.items():
            self._paths[record["key"]].append(path)
            self._origins[identity(record.get("parameters", {}))].append(record.get("origin", {}))
        released = [r for r in self._records.values() if r["key"] and "origin" not in r]
        runs = (p for each in released if "realisation" in (p := each.get("parameters", {})))
        self._released_bases = {build(each["basis"]) for each in runs}
        needed = released or any(RESULTS.glob("checkpoints/*"))
        self._release = Release(fingerprints) if needed else None

    def save(self) -> None:
        """Remember what has been adopted."""
        if self._adopted != read_notes(_ADOPTED):
            write_notes(_ADOPTED, self._adopted)

    def matched(self, job: Job, work: Work) -> Job:
        """The job, with the output that already serves it if there is one, or else why not."""
        bases = dict.fromkeys([work.basis, *(self._released_bases if work.basis else ())])
        formers = [self._release.former(job, work, each) for each in bases] if self._release else []
        found = {each.key for each in formers if each.key in self._paths and not job.origin}
        if found:
            self._adopted[job.key] = sorted(found.union(self._adopted.get(job.key, [])))
        job = replace(job, former_keys=self._adopted.get(job.key, []))
        stored = [path for key in (job.key, *job.former_keys) for path in self._paths.get(key, [])]
        if job.is_cached and job.output not in stored:
            folder = Path(job.output).parent
            usable = [p for p in stored if Path(p).parent == folder and self._serves(p, work.basis)]
            if usable:
                job = replace(job, outputs=usable[:1])
            elif formers and not job.origin and checkpoint_of(formers[0].output).exists():
                parameters = job.parameters | {"basis": describe(work.basis)}
                job = replace(job, outputs=[formers[0].output], parameters=parameters)
        if self._release:
            self._release.known[job.output] = formers[0]
            job = replace(job, former_output=formers[0].output)
        return job if stored else replace(job, reasons=self._reasons(job))

    def _serves(self, path: str, basis: Any) -> bool:
        """A run of release 0.1.0 holds its wake in one basis, and so in the first part of that."""
        stored = self._records[path]["parameters"].get("basis")
        if basis is None or stored is None:
            return True
        size = stored["size"] if basis.orthonormal and basis.size < stored["size"] else basis.size
        return build(stored) == replace(basis, size=size)

    def _reasons(self, job: Job) -> list[str]:
        origins = self._origins.get(identity(job.parameters), []) if job.is_cached else []
        if job.output in self._records:
            origins = [self._records[job.output].get("origin", {})]
        reasons = ([*self._revisions.reasons(origin, job.origin)] for origin in origins)
        return min(reasons, key=len, default=[])
