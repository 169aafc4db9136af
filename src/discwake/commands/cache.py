"""`discwake cache`: what is stored under results/, and pruning it."""

import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

from discwake.commands.folder import locate
from discwake.config.load import load_config
from discwake.config.sections import FOLDERS
from discwake.pipeline.formatting import inline, size
from discwake.pipeline.job import CACHE_FOLDERS, RESULTS, Job
from discwake.pipeline.planner import make_plan
from discwake.seals import PARTIAL_SUFFIX, DamagedFileError, read_seal

# A half-written file that is younger than this may belong to a job that is still running.
_WRITING_SECONDS = 600
_PRUNED = ("unused", "damaged", "leftover")


class Entry(NamedTuple):
    path: Path
    status: str
    bytes: int
    parameters: str = ""


def run(options: Namespace) -> None:
    folder, base, extras = locate(options)
    # Each config counts on its own as well as merged, so that naming more never prunes more.
    stacks = dict.fromkeys([(base,), *((base, extra) for extra in extras), (base, *extras)])
    jobs: list[Job] = []
    for stack in stacks:
        try:
            jobs += make_plan(load_config(stack)).jobs.values()
        except ValueError:
            if stack == (base, *extras):  # the others may be incomplete without their fellows
                raise
    with chdir(folder):
        entries = list(_entries(jobs))
        doomed = [entry for entry in entries if entry.status in _PRUNED]
        for entry in doomed if options.prune else entries:
            print(f"{entry.status:<9}{size(entry.bytes):>9}  {entry.path}")
            if entry.parameters:
                print(f"{'':<22}{entry.parameters}")
        if not options.prune:
            print(f"{_total(entries)} stored; `discwake cache --prune` deletes {_total(doomed)}.")
        elif doomed and not options.yes and sys.stdin.isatty() and not _agreed(doomed):
            print("Deleted nothing.")
        else:
            for entry in doomed:
                entry.path.unlink(missing_ok=True)
                (RESULTS / "logs" / entry.path.parent.name / f"{entry.path.stem}.log").unlink(True)
            print(f"Deleted {_total(doomed)}.")


def _total(entries: list[Entry]) -> str:
    return f"{len(entries)} file(s), {size(sum(entry.bytes for entry in entries))}"


def _agreed(doomed: list[Entry]) -> bool:
    print("Results of a preset or other --configfile count as unused unless you name it here.")
    return input(f"Delete {_total(doomed)}? [y/N] ").strip().lower() in ("y", "yes")


def _entries(jobs: list[Job]) -> Iterator[Entry]:
    paths = {Path(job.output) for job in jobs}
    keys = {(Path(job.output), job.key) for job in jobs}
    checkpoints = {job.checkpoint for job in jobs}
    for folder in (*CACHE_FOLDERS, "checkpoints", *FOLDERS):
        for path in sorted((RESULTS / folder).glob("*")):
            if not path.is_file():
                continue
            stat = path.stat()
            if path.name.endswith(PARTIAL_SUFFIX):
                writing = time.time() - stat.st_mtime < _WRITING_SECONDS
                yield Entry(path, "writing" if writing else "leftover", stat.st_size)
            elif path.suffix == ".checkpoint":
                yield Entry(path, "used" if path in checkpoints else "unused", stat.st_size)
            elif path.suffix == ".nc":
                try:
                    record = read_seal(path)
                except DamagedFileError:
                    yield Entry(path, "damaged", stat.st_size)
                    continue
                if not (record and record["key"]):
                    # With no seal and no job, it is the user's own file.
                    yield Entry(path, "damaged" if path in paths else "foreign", stat.st_size)
                    continue
                status = "used" if (path, record["key"]) in keys else "unused"
                shown = {k: v for k, v in record["parameters"].items() if k != "perturber_order"}
                yield Entry(path, status, stat.st_size, inline(shown))
