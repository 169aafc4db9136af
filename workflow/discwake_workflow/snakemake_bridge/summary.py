"""The last lines of a run: what it made, reused and could not make, and what to beware of."""

import textwrap
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from discwake.data.caveats import Caveat
from discwake_workflow.planning.job import Job

_WIDTH = 100
_FILES_NAMED = 3


class Outcome(NamedTuple):
    """What became of a job that the run needed: `Made`, `Reused`, `Failed` or `Not made`."""

    job: Job
    word: str
    warnings: list[Caveat]
    error: str = ""


def lines(outcomes: list[Outcome], folder: str, dry_run: bool) -> Iterator[str]:
    """The summary. A dry run has only the warnings of the results that are already there."""
    yield "\nSummary" + f" of {folder}" * bool(folder)
    if not dry_run:
        yield from tally(outcomes)
    yield from warnings(outcomes)


def tally(outcomes: list[Outcome]) -> Iterator[str]:
    """How many jobs of each rule came to each end."""
    for word in ("Made", "Reused", "Failed", "Not made"):
        counts = Counter(each.job.rule for each in outcomes if each.word == word)
        listed = ", ".join(f"{rule}\xa0{count}" for rule, count in counts.items())
        if counts or word in ("Made", "Reused"):
            yield _wrapped(f"{word}: {listed or 'nothing'}.", "  ").replace("\xa0", " ")
    failed: dict[str, list[str]] = {}
    for each in outcomes:
        if each.word == "Failed":
            failed.setdefault(each.error, []).append(each.job.output)
    for error, paths in failed.items():
        yield f"  {_some(paths)} failed: {error}"


def warnings(outcomes: list[Outcome]) -> Iterator[str]:
    """Each warning once, with the files that carry it, unless their entries expect it."""
    unexpected: dict[Caveat, list[Job]] = {}
    expected = set()
    # The warnings of a cached file reach the results that are made from it.
    for job, _, stored, _ in sorted(outcomes, key=lambda each: each.job.entry):
        for caveat in () if job.is_cached else stored:
            if caveat.kind in job.expect:
                expected.add(caveat)
            else:
                unexpected.setdefault(caveat, []).append(job)
    if hidden := len(expected - unexpected.keys()):
        yield f"  Expected warnings, which stay in the files and the report: {hidden}."
    if not unexpected:
        yield "  No unexpected warnings."
        return
    yield "\nWarnings stored in the results of this run:"
    for caveat, jobs in unexpected.items():
        yield f"  {_some([job.output for job in jobs])}: {caveat}"
        named = [job.entry for job in jobs if job.rule != "disc"]
        entries = _some([*dict.fromkeys(named)]) or "an experiment or a mode search of that disc"
        kinds = ", ".join([*jobs[0].expect, caveat.kind])
        yield f"    If that is intended, write `expect: [{kinds}]` in {entries}."


def _some(names: list[str]) -> str:
    more = len(names) - _FILES_NAMED
    return ", ".join(names[:_FILES_NAMED]) + f" and {more} more" * (more > 0)


def _wrapped(text: str, indent: str) -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=indent, subsequent_indent=indent + "  ")
