"""`expect` lists the warnings that an entry gives on purpose."""

from discwake.data.caveats import KINDS, Caveat
from discwake_workflow.definition import make_plan
from discwake_workflow.snakemake_bridge import summary
from tests.config.helpers import load, refusal

EXPECTING = """
experiments:
  one: {expect: [trapping]}
  child: {like: one}
  strict: {like: one, expect: null}
modes:
  search: {disc: cold, basis: small, expect: Artefacts}
scans:
  heat: {experiment: one, vary: dispersion, values: [0.3], expect: [accuracy]}
  soft: {modes: search, vary: softening, values: [0.3]}
sections:
  cut: {disc: cold, perturber: bar, expect: [integration]}
"""


def test_it_reaches_all_that_is_made_from_an_entry(tmp_path):
    jobs = make_plan(load(tmp_path, EXPECTING)).jobs
    wanted = {f"{folder}/one": ["trapping"] for folder in ("responses", "ensembles", "phase_space")}
    wanted |= {"responses/child": ["trapping"], "responses/strict": []}
    wanted |= {"scans/heat": ["accuracy", "trapping"], "scans/soft": ["artefacts"]}
    wanted |= {"modes/search": ["artefacts"], "sections/cut": ["integration"]}
    assert {name: jobs[f"results/{name}.nc"].expect for name in wanted} == wanted


def test_an_unknown_kind_is_refused_with_the_list(tmp_path):
    message = refusal(tmp_path, "experiments: {one: {expect: [traping]}}")
    assert ", ".join(KINDS) in message
    assert "did you mean `trapping`?" in message


def test_the_summary_gives_a_warning_once_and_counts_those_that_are_expected(tmp_path):
    jobs = make_plan(load(tmp_path, EXPECTING)).jobs
    carried = [Caveat("trapping", "Stars are trapped."), Caveat("stopped", "The bar stopped.")]
    outcomes = [
        summary.Outcome(jobs[f"results/{folder}/one.nc"], word, carried)
        for folder, word in (("responses", "Reused"), ("phase_space", "Made"))
    ]
    outcomes.append(summary.Outcome(jobs["figures/torque.pdf"], "Not made", []))
    tally = ["  Made: phase_space 1.", "  Reused: response 1.", "  Not made: figure 1."]
    assert list(summary.tally(outcomes)) == tally
    text = "\n".join(summary.warnings(outcomes))
    assert "stay in the files and the report: 1." in text
    assert (text.count("Stars are trapped."), text.count("The bar stopped.")) == (0, 1)
    assert "`expect: [trapping, stopped]` in experiments.one." in text
