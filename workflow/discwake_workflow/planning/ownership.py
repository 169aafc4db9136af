"""Tells the workflow's own files from the user's, and saves what a run must not destroy."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from discwake.data.seals import atomic, checksum
from discwake_workflow.planning.job import RESULTS, Job, log_of, read_record

RESCUED = RESULTS / "rescued"


class Rescued(NamedTuple):
    """A file that a job is about to replace, and its copy."""

    output: str
    copy: Path
    may_be_users: bool
    """If not, then another version of discwake wrote it."""


def written_here(path: Path, record: dict[str, Any], folder: Path = Path()) -> bool:
    """Whether the workflow wrote the file with this seal at `path`, and not somewhere else."""
    if "output" in record:
        return record["output"] == str(path)
    # Older seals do not name their place, but the job that wrote there left a log.
    return bool(record.get("key")) and (folder / log_of(path)).exists()


def rescue(job: Job, folder: Path) -> Iterator[Rescued]:
    """Copy each file that the job would replace, unless this version of discwake could remake it.

    The name of a copy holds its checksum, so that it replaces no other copy.
    """
    record = read_record(Path(job.output), verify=True, folder=folder) or {}
    for output in job.outputs:
        path = folder / output
        if not path.is_file():
            continue
        untouched = _is_untouched(output, record, folder)
        if untouched and record.get("version") == job.version:
            continue
        copy = RESCUED / path.parent.name / f"{path.stem}-{checksum(path):08x}{path.suffix}"
        with atomic(folder / copy) as partial:
            shutil.copyfile(path, partial)
        yield Rescued(output, copy, may_be_users=not untouched)


def _is_untouched(output: str, record: dict[str, Any], folder: Path) -> bool:
    """Whether a file is just as the workflow wrote it at that place."""
    if output.endswith(".nc"):
        return written_here(Path(output), record, folder)
    return checksum(folder / output) in record.get("checksums", [])
