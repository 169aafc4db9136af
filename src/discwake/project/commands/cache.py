"""`discwake cache`: what is stored under results/, and pruning it."""

import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

from discwake.files.seals import PARTIAL_SUFFIX, DamagedFileError, read_seal
from discwake.parameters.text import inline
from discwake.project.definition import STAGES, load_config, make_plan
from discwake.project.planning.formatting import size
from discwake.project.planning.job import (
    INTERNAL_KEYS,
    RESULTS,
    STATES,
    Job,
    checkpoint_of,
    log_of,
    states_of,
)
from discwake.project.planning.keys import identity

# A half-written file that is younger than this may belong to a job that is still running.
_WRITING_SECONDS = 600
_PRUNED = ("unused", "damaged", "leftover")


class Entry(NamedTuple):
    path: Path
    status: str
    bytes: int
    parameters: str = ""


def run(options: Namespace) -> None:
    folder, base, extras = options.folder, options.base, options.extras
    # Each config counts on its own as well as merged, so that naming more never prunes more.
    stacks = dict.fromkeys([(base,), *((base, extra) for extra in extras), (base, *extras)])
    jobs: list[Job] = []
    for stack in stacks:
        try:
            config = load_config(stack)
            with chdir(folder):
                jobs += make_plan(config).jobs.values()
        except ValueError:
            if stack == (base, *extras):  # the others may be incomplete without their fellows
                raise
    with chdir(folder):
        entries = list(_entries(jobs))
        pruned = (*_PRUNED, *["outdated"] * options.outdated)
        doomed = [entry for entry in entries if entry.status in pruned]
        for entry in doomed if options.prune else entries:
            print(f"{entry.status:<9}{size(entry.bytes):>9}  {entry.path}")
            if entry.parameters:
                print(f"{'':<22}{entry.parameters}")
        if not options.prune:
            command = "discwake cache --prune" + " --outdated" * options.outdated
            print(f"{_total(entries)} stored; `{command}` deletes {_total(doomed)}.")
        elif doomed and not options.yes and sys.stdin.isatty() and not _agreed(doomed):
            print("Deleted nothing.")
        else:
            for entry in doomed:
                entry.path.unlink(missing_ok=True)
                log_of(entry.path).unlink(missing_ok=True)
            print(f"Deleted {_total(doomed)}.")
    if kept := [entry for entry in entries if entry.status == "outdated" and not options.outdated]:
        print(f"{_total(kept)} were made by other versions of the code; --outdated prunes them.")


def _total(entries: list[Entry]) -> str:
    return f"{len(entries)} file(s), {size(sum(entry.bytes for entry in entries))}"


def _agreed(doomed: list[Entry]) -> bool:
    print("Results of a preset or other --configfile count as unused unless you name it here.")
    return input(f"Delete {_total(doomed)}? [y/N] ").strip().lower() in ("y", "yes")


def _entries(jobs: list[Job]) -> Iterator[Entry]:
    paths = {Path(job.output) for job in jobs}
    keys = {(Path(job.output), key) for job in jobs for key in (job.key, *job.former_keys)}
    checkpoints = {checkpoint_of(job.output) for job in jobs}
    states = set(map(states_of, jobs))
    # What the config asks for, whatever the code. A named file counts only under its own name.
    asked: dict[tuple[Path, str], list[list[str]]] = {}
    for job in jobs:
        place = Path(job.output).parent if job.is_cached else Path(job.output)
        asked.setdefault((place, identity(job.parameters)), []).append(job.data)
    # A checkpoint has only its name to go by: it holds its identity, or is that of release 0.1.0.
    prefixes = {each[:6] for _, each in asked}
    released = {checkpoint_of(job.former_output) for job in jobs}
    folders = [Path(s.rule.output).parent for s in STAGES if s.rule.output.endswith(".nc")]
    for folder in dict.fromkeys([*folders, RESULTS / "checkpoints", STATES]):
        for path in sorted(folder.glob("*")):
            if not path.is_file():
                continue
            stat = path.stat()
            if path.name.endswith(PARTIAL_SUFFIX):
                writing = time.time() - stat.st_mtime < _WRITING_SECONDS
                yield Entry(path, "writing" if writing else "leftover", stat.st_size)
            elif path.suffix == ".checkpoint":
                idle = (
                    "outdated" if path.stem[-16:-10] in prefixes or path in released else "unused"
                )
                yield Entry(path, "used" if path in checkpoints else idle, stat.st_size)
            elif path.suffix == ".state":
                used = path.with_name(path.name.partition("-")[0]) in states
                yield Entry(path, "used" if used else "unused", stat.st_size)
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
                own = identity(record["parameters"])
                tables = asked.get((path, own)) or asked.get((folder, own), [])
                idle = "outdated" if any(record.get("data", t) == t for t in tables) else "unused"
                status = "used" if (path, record["key"]) in keys else idle
                shown = {k: v for k, v in record["parameters"].items() if k not in INTERNAL_KEYS}
                yield Entry(path, status, stat.st_size, inline(shown))
