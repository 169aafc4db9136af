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
    fate: str
    warnings: list[Caveat]
    error: str = ""
    headline: str = ""
    """Its result in a sentence, if it is a mode search."""


def lines(outcomes: list[Outcome], folder: str, dry_run: bool) -> Iterator[str]:
    """The summary. A dry run has only the warnings of the results that are already there."""
    yield f"\nSummary of {folder}" if folder else "\nSummary"
    if not dry_run:
        yield from tally(outcomes)
        for outcome in outcomes:
            if outcome.headline:
                yield _wrapped(f"{outcome.job.entry}: {outcome.headline}", "  ")
    yield from warnings(outcomes)


def tally(outcomes: list[Outcome]) -> Iterator[str]:
    """How many jobs of each rule came to each end."""
    for fate in ("Made", "Reused", "Failed", "Not made"):
        counts = Counter(outcome.job.rule for outcome in outcomes if outcome.fate == fate)
        if counts or fate in ("Made", "Reused"):
            # A no-break space keeps each rule on the same line as its count.
            listed = ", ".join(f"{rule}\xa0{count}" for rule, count in counts.items())
            yield _wrapped(f"{fate}: {listed or 'nothing'}.", "  ").replace("\xa0", " ")
    failed: dict[str, list[str]] = {}
    for outcome in outcomes:
        if outcome.fate == "Failed":
            failed.setdefault(outcome.error, []).append(outcome.job.output)
    for error, paths in failed.items():
        yield f"  {_some(paths)} failed: {error}"


def warnings(outcomes: list[Outcome]) -> Iterator[str]:
    """Each warning once, with the files that carry it, unless their entries expect it."""
    unexpected: dict[Caveat, list[Job]] = {}
    expected = set()
    # The warnings of a cached file reach the results that are made from it.
    named_files = [outcome for outcome in outcomes if not outcome.job.is_cached]
    for outcome in sorted(named_files, key=lambda outcome: outcome.job.entry):
        for caveat in outcome.warnings:
            if caveat.kind in outcome.job.expect:
                expected.add(caveat)
            else:
                unexpected.setdefault(caveat, []).append(outcome.job)
    if hidden := len(expected - unexpected.keys()):
        yield f"  Expected warnings, which stay in the files and the report: {hidden}."
    if not unexpected:
        yield "  No unexpected warnings."
        return
    yield "\nWarnings stored in the results of this run:"
    for caveat, jobs in unexpected.items():
        yield f"  {_some([job.output for job in jobs])}: {caveat}"
        named = [job.entry for job in jobs if job.rule not in ("disc", "galaxy")]
        entries = _some([*dict.fromkeys(named)]) or "an experiment or a mode search of that disc"
        kinds = ", ".join([*jobs[0].expect, caveat.kind])
        yield f"    If that is intended, write `expect: [{kinds}]` in {entries}."


def _some(names: list[str]) -> str:
    """The first few names, and how many more there are."""
    first = ", ".join(names[:_FILES_NAMED])
    more = len(names) - _FILES_NAMED
    return f"{first} and {more} more" if more > 0 else first


def _wrapped(text: str, indent: str) -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=indent, subsequent_indent=indent + "  ")
