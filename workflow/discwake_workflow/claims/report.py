"""results/claims.md: each statement of the paper, what was measured, and the verdict."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from discwake.data.labels import stored_warnings
from discwake.data.provenance import made_with
from discwake.data.seals import atomic
from discwake.data.storage import read
from discwake_workflow.claims import measures
from discwake_workflow.claims.measures import AGREEMENT, Finding, Verdict

Source = tuple[str, str]  # the folder and the name of a result


class Trial(NamedTuple):
    """One measurement, and the results that it takes."""

    measure: Callable[..., Finding]
    sources: tuple[Source, ...]


class Claim(NamedTuple):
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
    discs, gravities = ("cold", "warm"), ("", "_test")
    names = [f"{bar}_{disc}{gravity}" for gravity in gravities for disc in discs]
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
            [_linear(measures.colder_pulls_harder, *names[i : i + 2]) for i in (0, 2)],
        ),
        Claim(
            f"Self-gravity about doubles the torque on {which}",
            "The ratio of the steady torques is between 1.5 and 2.5.",
            [_linear(measures.self_gravity_doubles, *names[i::2]) for i in (0, 1)],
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
    load = cache(lambda folder, name: read(files[folder][name]))
    summary = ["| Claim | Verdict |", "| --- | --- |"]
    details: list[str] = []
    warned: list[str] = []
    for claim in CLAIMS:
        details += [f"## {claim.statement}", "", claim.criterion, ""]
        details += ["| Experiments | Measured | Verdict |", "| --- | --- | --- |"]
        verdicts = []
        for measure, sources in claim.trials:
            absent = [source for source in sources if source[1] not in files.get(source[0], {})]
            if absent:
                what = "N-body runs of" if absent[0][0] == "ensembles" else "experiment"
                finding = Finding(f"the config has no {what} `{absent[0][1]}`", Verdict.UNTESTED)
            else:
                finding = measure(*(load(*source) for source in sources))
                for source in sources:
                    warned += [f"- `{source[1]}`: {w}" for w in stored_warnings(load(*source))]
            names = ", ".join(dict.fromkeys(f"`{name}`" for _, name in sources))
            details.append(f"| {names} | {finding.measured} | {finding.verdict} |")
            verdicts.append(finding.verdict)
        details.append("")
        overall = Verdict.overall(verdicts)
        untested = verdicts.count(Verdict.UNTESTED) if overall != Verdict.UNTESTED else 0
        note = f" ({untested} of {len(verdicts)} not tested)" if untested else ""
        summary.append(f"| {claim.statement} | **{overall}**{note} |")
    closing = ["## Warnings on these results", "", *dict.fromkeys(warned), ""] if warned else []
    closing.append(f"Made with {made_with()}.\n")
    with atomic(Path(output)) as partial_file:
        partial_file.write_text("\n".join([_OPENING, *summary, "", *details, *closing]), "utf-8")
