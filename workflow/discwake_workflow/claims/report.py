"""results/claims.md: each statement of the paper, what was measured, and the verdict."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from discwake.data.labels import stored_warnings
from discwake.data.provenance import made_with
from discwake.data.seals import atomic
from discwake.data.storage import read
from discwake_workflow.claims import measures
from discwake_workflow.claims.measures import AGREEMENT, Finding, Verdict

ResultName = tuple[str, str]  # the folder and the name of a result
Results = Mapping[ResultName, xr.Dataset]


class Trial(NamedTuple):
    """One measurement, and the results that it takes."""

    measure: Callable[..., Finding]
    sources: tuple[ResultName, ...]


class Claim(NamedTuple):
    """A statement of the paper, when it counts as true, and the measurements that test it."""

    statement: str
    criterion: str
    trials: list[Trial]


def _linear(measure: Callable[..., Finding], *names: str) -> Trial:
    return Trial(measure, tuple(("responses", name) for name in names))


def _against_nbody(measure: Callable[..., Finding], name: str) -> Trial:
    return Trial(measure, (("responses", name), ("ensembles", name)))


def _nbody_claim(which: str, *names: str) -> Claim:
    criterion = (
        f"The rms distance of the N-body mean from linear theory is within {AGREEMENT:.0%} of the "
        f"peak torque, or within two standard errors if one is under {measures.TOO_NOISY:.0%} of "
        "the peak."
    )
    trials = [_against_nbody(measures.nbody_agrees, name) for name in names]
    return Claim(f"N-body agrees for {which}", criterion, trials)


def _trapped(name: str, low: float, high: float) -> Trial:
    return Trial(partial(measures.trapped_share, low=low, high=high), (("ensembles", name),))


def _bar_claims(bar: str, which: str) -> list[Claim]:
    """The claims about one bar, in two discs, with self-gravity and with test particles."""
    names = [f"{bar}_{case}" for case in ("cold", "warm", "cold_test", "warm_test")]
    cold, warm, cold_test, warm_test = names
    return [
        Claim(
            f"The torque on {which} settles to the steady value",
            f"Over the last fifth of the run it stays within {AGREEMENT:.0%} of that value, "
            f"which is at least {measures.VANISHING:.0%} of the peak.",
            [_linear(measures.settles, name) for name in names],
        ),
        Claim(
            f"The colder disc pulls harder on {which}",
            "The ratio of the steady torques is above 1.",
            [
                _linear(measures.colder_pulls_harder, cold, warm),
                _linear(measures.colder_pulls_harder, cold_test, warm_test),
            ],
        ),
        Claim(
            f"Self-gravity about doubles the torque on {which}",
            "The ratio of the steady torques is between 1.5 and 2.5.",
            [
                _linear(measures.self_gravity_doubles, cold, cold_test),
                _linear(measures.self_gravity_doubles, warm, warm_test),
            ],
        ),
        _nbody_claim(which, *names),
    ]


CLAIMS = [
    Claim(
        "The Kalnajs and Gaussian bases give the same response",
        f"At six times across the run, the rms difference inside R = {measures.COMPARED_RADIUS:g} "
        f"is within {AGREEMENT:.0%} of the response.",
        [
            _linear(partial(measures.bases_agree, field=f), f"{kind}_kalnajs", f"{kind}_gaussian")
            for kind in ("extended", "localised")
            for f in ("potential", "density")
        ],
    ),
    *_bar_claims("slow_bar", "the slow bar"),
    *_bar_claims("printed_bar", "the bar as printed"),
    _nbody_claim("the slow dumbbell", "slow_dumbbell"),
    Claim(
        "The slow dumbbell traps no stars",
        "Under 0.1% of the disc's mass counts as trapped.",
        [_trapped("slow_dumbbell", 0, 0.001)],
    ),
    Claim(
        "The fast dumbbell traps about 10% of the stars",
        "Between 7% and 14% of the disc's mass counts as trapped. The paper does not give the "
        "dumbbell's amplitude, on which this depends.",
        [_trapped("fast_dumbbell", 0.07, 0.14)],
    ),
    Claim(
        "Trapping raises the torque on the fast dumbbell",
        "Over the second half of the run, the mean N-body torque is larger than the linear one, "
        "by two standard errors or more.",
        [_against_nbody(measures.trapping_raises_torque, "fast_dumbbell")],
    ),
]

_OPENING = """\
# The paper's claims

Each quantitative statement of Dootson & Magorrian, beside what this run measured. Verdicts are
computed from the results, by the criterion under each heading, and so follow the config as it
stands. Torques are divided by ε². The paper prints a pattern speed of 1 for its bar, but describes
one near 0.1, so both are tested.
"""


def write_claims(files: Mapping[str, Mapping[str, str | Path]], output: str | Path) -> None:
    """Write the report from the result files, by folder and name. Any may be missing."""
    results = {
        (folder, name): read(path) for folder in files for name, path in files[folder].items()
    }
    summary = ["| Claim | Verdict |", "| --- | --- |"]
    details = []
    for claim in CLAIMS:
        findings = [_finding(trial, results) for trial in claim.trials]
        summary.append(_summary_row(claim, findings))
        details += _section(claim, findings)
    lines = [_OPENING, *summary, "", *details, *_warnings(results), f"Made with {made_with()}.\n"]
    with atomic(Path(output)) as partial_file:
        partial_file.write_text("\n".join(lines), "utf-8")


def _finding(trial: Trial, results: Results) -> Finding:
    for folder, name in trial.sources:
        if (folder, name) not in results:
            what = "N-body runs of" if folder == "ensembles" else "experiment"
            return Finding(f"the config has no {what} `{name}`", Verdict.UNTESTED)
    return trial.measure(*(results[source] for source in trial.sources))


def _summary_row(claim: Claim, findings: list[Finding]) -> str:
    verdicts = [finding.verdict for finding in findings]
    untested = verdicts.count(Verdict.UNTESTED)
    note = f" ({untested} of {len(verdicts)} not tested)" if 0 < untested < len(verdicts) else ""
    return f"| {claim.statement} | **{Verdict.overall(verdicts)}**{note} |"


def _section(claim: Claim, findings: list[Finding]) -> list[str]:
    lines = [f"## {claim.statement}", "", claim.criterion, ""]
    lines += ["| Experiments | Measured | Verdict |", "| --- | --- | --- |"]
    for trial, finding in zip(claim.trials, findings, strict=True):
        names = ", ".join(dict.fromkeys(f"`{name}`" for _, name in trial.sources))
        lines.append(f"| {names} | {finding.measured} | {finding.verdict} |")
    return [*lines, ""]


def _warnings(results: Results) -> list[str]:
    items = dict.fromkeys(
        f"- `{name}`: {warning}"
        for (_, name), result in results.items()
        for warning in stored_warnings(result)
    )
    return ["## Warnings on these results", "", *items, ""] if items else []
