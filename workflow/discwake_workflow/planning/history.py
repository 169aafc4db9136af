"""Notes of the configs that have been run in a folder, so that pruning spares their results."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from discwake.data.seals import read_notes, write_notes
from discwake_workflow.planning.job import RESULTS, Job, checkpoint_of, note_of, states_of
from discwake_workflow.planning.keys import digest

RUNS = RESULTS / "receipts" / "runs"


class Run(NamedTuple):
    """All the runs that had the same config files and the same overrides."""

    files: list[str]
    """In the order of merging. Those inside the folder are relative to it, so that it can move."""
    overrides: str
    """What `--config` and the Snakefile set beyond those files."""
    latest: list[str]
    """The places that the last of the runs had planned."""
    ever: list[str]
    """The places that any of them had planned."""


def places_of(jobs: Iterable[Job]) -> set[str]:
    """The outputs, checkpoints and notes of jobs, and how the names of their last states start."""
    places = set()
    for job in jobs:
        places.add(job.output)
        places.add(str(checkpoint_of(job.output)))
        if not job.is_cached:
            places.add(str(note_of(job)))
        if states := states_of(job):
            places.add(str(states))
    return places


def with_noted_kernels(places: set[str]) -> set[str]:
    """These places, and the kernels that are listed in the notes among them."""
    notes = (read_notes(Path(place)) for place in places if place.endswith(".json"))
    return places.union(*(note.get("files", ()) for note in notes))


def note_run(folder: Path, files: Iterable[Path], overrides: str, jobs: Iterable[Job]) -> None:
    """Note that these config files and overrides were run in `folder`, and planned these jobs."""
    names = [_name_from(folder.resolve(), file) for file in files]
    path = folder / RUNS / f"{digest([names, overrides])[:12]}.json"
    latest = places_of(jobs)
    ever = latest.union(read_notes(path).get("ever", []))
    write_notes(path, Run(names, overrides, sorted(latest), sorted(ever))._asdict())


def _name_from(folder: Path, file: Path) -> str:
    file = file.parent.resolve() / file.name
    return str(file.relative_to(folder) if file.is_relative_to(folder) else file)


def noted_runs() -> dict[Path, Run]:
    """The runs of the working directory, by the paths of their notes."""
    notes = {path: read_notes(path) for path in sorted(RUNS.glob("*.json"))}
    return {path: Run(**note) for path, note in notes.items() if note.keys() == set(Run._fields)}
