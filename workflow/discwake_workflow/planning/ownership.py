"""Tells the workflow's own files from the user's, and saves the user's from being overwritten."""

import shutil
from pathlib import Path

from discwake.data.seals import atomic, checksum
from discwake_workflow.planning.job import RESULTS, Job, log_of, read_record

RESCUED = RESULTS / "rescued"


def written_here(path: Path, record: dict[str, object], folder: Path = Path()) -> bool:
    """Whether the workflow wrote the file with this seal at `path`, and not somewhere else."""
    if "output" in record:
        return record["output"] == str(path)
    # Older seals do not name their place, but the job that wrote there left a log.
    return bool(record.get("key")) and (folder / log_of(path)).exists()


def rescue(job: Job, folder: Path) -> dict[str, Path]:
    """Copy each file that the job would replace, unless it is just as the workflow wrote it.

    Returns the copy of each such output. Its name holds its checksum, so no other copy is lost.
    """
    copies = {}
    for output in job.outputs:
        path = folder / output
        if path.is_file() and not _is_untouched(job, output, folder):
            copy = RESCUED / path.parent.name / f"{path.stem}-{checksum(path):08x}{path.suffix}"
            with atomic(folder / copy) as partial:
                shutil.copyfile(path, partial)
            copies[output] = copy
    return copies


def _is_untouched(job: Job, output: str, folder: Path) -> bool:
    record = read_record(Path(job.output), verify=True, folder=folder)
    if record is None:
        return False
    if output.endswith(".nc"):
        return written_here(Path(output), record, folder)
    return checksum(folder / output) in record.get("checksums", [])
