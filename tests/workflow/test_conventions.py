"""discwake's rules behave as any others do, beside a user's own rules and as a module."""

import json
import os
import shutil
import sys

import pytest

from discwake.data.storage import read
from discwake.resources import ROOT, RULES
from discwake_workflow.cli import main
from tests.workflow.helpers import RESPONSE, TINY, job_counts, run

pytestmark = pytest.mark.slow

INCLUDE = f"include: {RULES!r}\n"
ALL = "rule all:\n    default_target: True\n    input: TARGETS\n"
OWN_RULES = """
rule mine:
    input: "results/responses/one.nc", "figures/logo.png"
    output: "figures/mine.png"
    params: dpi=config["dpi"]
    run:
        import json
        json.dump([config, params.dpi], open(output[0], "w"))

rule nested:
    output: "notes/{name}.txt"
    shell: "touch {output}"
"""


def snakemake(folder, snakefile, *arguments, fails=False):
    (folder / "Snakefile").write_text(snakefile)
    return run([sys.executable, "-m", "snakemake", "--cores", 2, *arguments], folder.path, fails)


def test_a_users_rules_have_the_config_their_own_figures_and_the_usual_reruns(done, capsys):
    done.edit("discs: {warm: {like: cold, dispersion: 9/20}, gone: null}")
    done.edit("dpi: 100\ntargets: [torque, figures/mine.png, notes/a/b.txt]")
    (done / "figures/logo.png").write_text("not made by any rule")
    snakefile = INCLUDE + ALL + OWN_RULES
    caption = 'figures={torque: {caption: "Zang\'s $HOME"}}'
    output = snakemake(done, snakefile, "--config", caption, "dpi=200")
    assert job_counts(output) == {"mine": 1, "nested": 1, "figure": 1}
    # A `run:` rule is a process of its own, which reads the Snakefile again.
    config, dpi = json.loads((done / "figures/mine.png").read_text())
    assert dpi == config["dpi"] == 200
    assert config["discs"].keys() == {"cold", "warm"}
    assert config["discs"]["warm"] == {"model": "mestel", "dispersion": 0.45}
    assert config["figures"]["torque"]["caption"] == "Zang's $HOME"

    assert job_counts(snakemake(done, snakefile, "-n", "--config", caption)) == {"mine": 1}
    assert main(["check", "-d", str(done.path)]) == 0
    assert "your own\n  figures/mine.png\n" in capsys.readouterr().out
    done.edit("dip: 100")
    assert main(["check", "-d", str(done.path)]) == 1
    assert "dip: unknown key" in capsys.readouterr().err


def test_a_users_half_written_file_does_not_pass(empty):
    snakefile = INCLUDE + 'rule cut:\n    output: "a"\n    shell: "touch a; kill -9 $PPID"\n'
    snakemake(empty, snakefile, "--nolock", "a", fails=True)
    assert "incomplete" in snakemake(empty, snakefile, "-n", "a", RESPONSE, fails=True)


def test_layers_lie_in_snakemakes_order(empty):
    """Each layer sets one key fewer than the layer below it."""
    keys = ["time: {end: %d}", "softening: %d", "harmonic: %d", "tolerance: 0.%d"]
    for name, count, value in (("site", 4, 6), ("mine", 3, 4)):
        entries = ", ".join(key % value for key in keys[-count:])
        (empty / f"{name}.yaml").write_text(f"experiments: {{one: {{{entries}}}}}")
    snakefile = 'configfile: "site.yaml"\nconfig["experiments"]["one"]["tolerance"] = 0.1\n'
    (empty / "other.smk").write_text('configfile: "other.yaml"')
    (empty / "other.yaml").write_text("samples: [not, for, discwake]")
    snakefile += 'module other:\n    snakefile: "other.smk"\nuse rule * from other\n'
    snakefile += INCLUDE + 'print("SEEN", config["experiments"]["one"])\n' + ALL
    given = "--configfile", "mine.yaml", "--config", "experiments={one: {harmonic: 2}}"
    (seen,) = (n for n in snakemake(empty, snakefile, "-n", *given).splitlines() if "SEEN" in n)
    for wanted in ("'end': 6, 'step': 0.5", "'softening': 4", "'harmonic': 2", "'tolerance': 0.1"):
        assert wanted in seen


@pytest.mark.parametrize(
    ("line", "named"), [('configfile: "site.yaml"', "`discs`"), ('workdir: "away"', "`workdir:`")]
)
def test_what_is_set_too_late_to_count_is_refused(empty, line, named):
    (empty / "site.yaml").write_text("discs: {cold: {dispersion: 0.4}}")
    snakefile = f'{INCLUDE}{ALL}configfile: "config.yaml"\n{line}\n'
    assert f"{named} is set below discwake's rules" in snakemake(empty, snakefile, "-n", fails=True)


MODULES = f"""
import yaml
same, faster = (yaml.safe_load({TINY!r}) for _ in range(2))
faster["perturbers"]["bar"]["pattern_speed"] = 0.2

module one:
    snakefile: {RULES!r}
    config: same
    prefix: "first run"
use rule * from one as one_*

module two:
    snakefile: {str(ROOT / "Snakefile")!r}
    config: faster
    prefix: "runs/two"
use rule * from two exclude all as two_*
use rule response from two as two_response with:
    priority: 5

rule all:
    default_target: True
    input: one.TARGETS, "runs/two/{RESPONSE}"
"""


def test_two_modules_each_have_their_own_config_and_folder(empty, original):
    (empty / "config.yaml").write_text("not: [for discwake]")
    for prefix in ("first run", "runs/two"):
        shutil.copytree(original.path, empty / prefix)
    output = snakemake(empty, MODULES)
    assert job_counts(output) == {"two_response": 1}
    assert "Summary of runs/two/\n  Made: response 1.\n" in output
    assert "Summary of first run/\n  Made: nothing.\n" in output
    stored = json.loads(read(empty / f"runs/two/{RESPONSE}").parameters)
    assert stored["perturbers"]["bar"]["pattern_speed"] == 0.2
    assert not (empty / "results").exists()
    assert job_counts(snakemake(empty, MODULES, "-n", "-R", "one_figure")) == {"one_figure": 1}


def test_forcing_a_rule_on_copied_results_reruns_only_what_follows_from_it(done):
    shutil.rmtree(done / ".snakemake")
    shutil.rmtree(done / "results/realisations")
    os.utime(done / RESPONSE, (1e9, 1e9))
    assert done.pending("-R", "figure") == {"figure": 1}
    assert done.pending("-R", "rows") == {"rows": 1, "response": 1, "figure": 1}


def test_neither_a_report_nor_touch_lets_an_old_result_pass(done):
    done.edit("perturbers: {bar: {pattern_speed: 0.2}}")
    output = done.snakemake("--report", "report.html", fails=True)
    assert "figures/torque.pdf is out of date, so the report" in output
    assert not (done / "report.html").exists()
    assert "`--touch` cannot change that" in done.snakemake("--touch", fails=True)
