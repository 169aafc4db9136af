"""`discwake cache`: what is stored under results/, and pruning it."""

import re
import sys
import time
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any, NamedTuple

from discwake.data.seals import PARTIAL_SUFFIX, DamagedFileError, read_seal
from discwake.errors import InputError
from discwake.parameters.text import inline
from discwake_workflow.definition import STAGES, load_config, make_plan
from discwake_workflow.planning.formatting import size
from discwake_workflow.planning.history import Run, noted_runs, places_of, with_noted_kernels
from discwake_workflow.planning.job import (
    INTERNAL_KEYS,
    RESULTS,
    STATES,
    Job,
    log_of,
    note_of,
)
from discwake_workflow.planning.keys import identity
from discwake_workflow.planning.ownership import written_here

# A half-written file that is younger than this may belong to a job that is still running.
_WRITING_SECONDS = 600
# The names that jobs give to the files which have no seal to vouch for them.
_PARTIAL = re.compile(r"\..+\.[0-9a-f]{8}" + re.escape(PARTIAL_SUFFIX))
_CHECKPOINT = re.compile(r".*-[0-9a-f]{16}\.checkpoint")
_STATE = re.compile(r"[0-9a-f]{20}-[0-9.e+-]+\.state")
# The statuses that are pruned only if the option of the same name is given.
_ON_REQUEST = {
    "untracked": "are from runs whose configs are not known",
    "outdated": "were made by other versions of the code",
}


class Entry(NamedTuple):
    """A stored file, as it is listed."""

    path: Path
    status: str
    bytes: int
    parameters: str = ""


def run(options: Namespace) -> None:
    """List the stored files, or prune them."""
    jobs = _jobs_of_named_configs(options)
    with chdir(options.folder):
        entries = list(_entries(_usage(jobs)))
        requested = [status for status in _ON_REQUEST if getattr(options, status)]
        doomed = [entry for entry in entries if entry.status in ("unused", "leftover", *requested)]
        for entry in doomed if options.prune else entries:
            print(f"{entry.status:<9}{size(entry.bytes):>9}  {entry.path}")
            if entry.parameters:
                print(f"{'':<22}{entry.parameters}")
        if options.prune:
            _prune(doomed, options.yes)
        else:
            command = " --".join(["discwake cache", "prune", *requested])
            print(f"{_total(entries)} stored; `{command}` deletes {_total(doomed)}.")
    for status, meaning in _ON_REQUEST.items():
        kept = [entry for entry in entries if entry.status == status]
        if kept and status not in requested:
            print(f"{_total(kept)} {meaning}; --{status} prunes them.")


def _total(entries: list[Entry]) -> str:
    return f"{len(entries)} file(s), {size(sum(entry.bytes for entry in entries))}"


def _prune(doomed: list[Entry], yes: bool) -> None:
    if doomed and not yes and not _agreed(doomed):
        print("Deleted nothing.")
        return
    for entry in doomed:
        entry.path.unlink(missing_ok=True)
        log_of(entry.path).unlink(missing_ok=True)
    print(f"Deleted {_total(doomed)}.")


def _agreed(doomed: list[Entry]) -> bool:
    if not (sys.stdin and sys.stdin.isatty()):
        raise InputError(
            f"nothing was deleted, as there is no terminal to ask; --yes deletes {_total(doomed)}"
        )
    try:
        return input(f"Delete {_total(doomed)}? [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        return False


def _jobs_of(files: Sequence[Path], folder: Path = Path()) -> list[Job]:
    config = load_config(files)
    with chdir(folder):
        return list(make_plan(config).jobs.values())


def _jobs_of_named_configs(options: Namespace) -> list[Job]:
    """Each config counts on its own as well as merged, so that naming more never prunes more."""
    whole = (options.base, *options.extras)
    jobs = _jobs_of(whole, options.folder)
    alone = {(options.base,), *((options.base, extra) for extra in options.extras)}
    for files in alone - {whole}:
        with suppress(ValueError):  # it may be incomplete without the other configs
            jobs += _jobs_of(files, options.folder)
    return jobs


def _usage(named_jobs: list[Job]) -> "Usage":
    """What the named configs need, and all those that have been run in the working directory."""
    runs = noted_runs()
    stacks = {note: _existing(past.files) for note, past in runs.items()}
    plans: dict[tuple[Path, ...], list[Job]] = {}
    for files in filter(None, set(stacks.values())):
        with suppress(ValueError, OSError):
            plans[files] = _jobs_of([file.absolute() for file in files])
    held: set[str] = set()
    for note, past in runs.items():
        if doubt := _doubt(past, planned=stacks[note] in plans):
            command = " ".join([*past.files, past.overrides]).strip()
            print(
                f"The results of {command} are kept, as {doubt}. Delete {note} if they may be "
                "pruned."
            )
            held.update(past.latest)
    jobs = named_jobs + [job for plan in plans.values() for job in plan]
    return Usage(jobs, held, {place for past in runs.values() for place in past.ever})


def _existing(files: list[str]) -> tuple[Path, ...]:
    return tuple(path for path in map(Path, files) if path.exists())


def _doubt(past: Run, planned: bool) -> str:
    """Why a run's config files cannot tell which results it needs, if they cannot."""
    missing = [file for file in map(Path, past.files) if not file.exists()]
    # A file whose whole folder is absent may be on another machine, or on a disk that is unplugged.
    if any(not file.is_absolute() or file.parent.is_dir() for file in missing):
        return ""
    if past.overrides:
        return "no config file holds all its settings"
    return "" if planned and not missing else "that config cannot be read now"


class Usage:
    """Gives a stored file its status.

    The `jobs` are those of all the configs in use. The places in `held` are in use too, and those
    in `tracked` were planned by some run whose config is known.
    """

    def __init__(self, jobs: list[Job], held: set[str], tracked: set[str]) -> None:
        self._held = with_noted_kernels(held | {str(note_of(job)) for job in jobs})
        self._tracked = with_noted_kernels(tracked)
        self._places = places_of(jobs) | held
        self._keys = {(job.output, job.key) for job in jobs}
        # What the configs ask for, whatever the code. A named file counts only under its own name.
        self._asked: dict[tuple[Path, str], list[list[str]]] = {}
        for job in jobs:
            place = Path(job.output).parent if job.is_cached else Path(job.output)
            self._asked.setdefault((place, identity(job.parameters)), []).append(job.data)
        self._identity_starts = {asked[:6] for _, asked in self._asked}

    def of_result(self, path: Path, record: dict[str, Any]) -> str:
        """The status of a file that has this seal."""
        if (str(path), record["key"]) in self._keys:
            return "used"
        if not written_here(path, record):
            return "foreign"
        if str(path) in self._held:
            return "used"
        stored = identity(record["parameters"])
        tables = self._asked.get((path, stored)) or self._asked.get((path.parent, stored), [])
        if any(record.get("data", table) == table for table in tables):
            return "outdated"
        # A seal that does not name its place is older than the notes of runs.
        return self._of_place(path, in_use=False) if "output" in record else "untracked"

    def of_checkpoint(self, path: Path) -> str:
        """A checkpoint has only its name to go by, which holds the start of its identity."""
        in_use = str(path) in self._places
        if not in_use and path.stem[-16:-10] in self._identity_starts:
            return "outdated"
        status = self._of_place(path, in_use)
        if status == "untracked" and not _CHECKPOINT.fullmatch(path.name):
            return "foreign"
        return status

    def of_state(self, path: Path) -> str:
        """The status of the last state of an N-body run."""
        start = path.with_name(path.name.partition("-")[0])
        return self._of_place(start, in_use=str(start) in self._places)

    def _of_place(self, place: Path, in_use: bool) -> str:
        if in_use:
            return "used"
        return "unused" if str(place) in self._tracked else "untracked"


def _entries(usage: Usage) -> Iterator[Entry]:
    folders = [
        Path(stage.rule.output).parent for stage in STAGES if stage.rule.output.endswith(".nc")
    ]
    for folder in dict.fromkeys([*folders, RESULTS / "checkpoints", STATES]):
        for path in sorted(filter(Path.is_file, folder.glob("*"))):
            yield _entry(path, usage)


def _entry(path: Path, usage: Usage) -> Entry:
    stat = path.stat()
    status = "foreign"
    if _PARTIAL.fullmatch(path.name):
        status = "writing" if time.time() - stat.st_mtime < _WRITING_SECONDS else "leftover"
    elif path.suffix == ".checkpoint":
        status = usage.of_checkpoint(path)
    elif _STATE.fullmatch(path.name):
        status = usage.of_state(path)
    elif path.suffix == ".nc":
        try:
            record = read_seal(path)
        except DamagedFileError:
            return Entry(path, "damaged", stat.st_size)
        if record and record["key"]:
            shown = {k: v for k, v in record["parameters"].items() if k not in INTERNAL_KEYS}
            return Entry(path, usage.of_result(path, record), stat.st_size, inline(shown))
    return Entry(path, status, stat.st_size)
