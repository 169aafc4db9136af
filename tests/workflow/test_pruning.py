"""Neither pruning nor a run loses what a user still wants."""

import io
import shutil
import sys

import pytest
import xarray as xr

import discwake as dw
from discwake.data.seals import read_seal
from discwake.data.storage import read, write
from discwake.resources import ROOT
from discwake_workflow.cli import main
from tests.workflow.helpers import RESPONSE, run

RULES = ROOT / "workflow" / "discwake.smk"
WARM = "discs: {cold: {dispersion: 0.4}}"


def stored(folder):
    patterns = ("results/*/*.nc", "results/states/*", "results/checkpoints/*")
    return {path for pattern in patterns for path in folder.path.glob(pattern)}


def prune(folder, *options):
    """The files that pruning deletes."""
    before = stored(folder)
    assert main(["cache", "--prune", "--yes", *options, "-d", str(folder.path)]) == 0
    return before - stored(folder)


@pytest.mark.parametrize(
    ("terminal", "typed", "status", "deletes"),
    [
        (False, "y\n", 1, False),
        (True, "", 0, False),
        (True, "\n", 0, False),
        (True, "y\n", 0, True),
    ],
)
def test_pruning_needs_consent(done, monkeypatch, terminal, typed, status, deletes):
    done.edit(WARM)
    before = stored(done)
    keyboard = io.StringIO(typed)
    keyboard.isatty = lambda: terminal
    monkeypatch.setattr("sys.stdin", keyboard)
    assert main(["cache", "--prune", "-d", str(done.path)]) == status
    assert (stored(done) != before) == deletes


def test_stacked_configs_are_in_use_while_they_exist(done):
    before = stored(done)
    (done / "a.yaml").write_text(WARM)
    (done / "b.yaml").write_text("experiments: {one: {nbody: {seed: 5}}}")
    done.snakemake("results/ensembles/one.nc", "--configfile", "a.yaml", "b.yaml")
    made = stored(done) - before
    assert {"realisations", "states"} <= {path.parent.name for path in made}
    assert not prune(done, "--outdated", "--untracked")
    (done / "a.yaml").write_text("discs: {cold: [")
    assert not prune(done, "--outdated", "--untracked")
    (done / "a.yaml").unlink()
    deleted = prune(done)
    assert made <= deleted
    assert done.kernel().exists()


def test_a_config_that_a_snakefile_names_is_in_use(done):
    before = stored(done)
    (done / "a.yaml").write_text(WARM)
    (done / "Snakefile").write_text(f'configfile: "a.yaml"\ninclude: "{RULES}"\n')
    run([sys.executable, "-m", "snakemake", "--cores", 2, RESPONSE], done.path)
    assert stored(done) > before
    assert not prune(done, "--outdated", "--untracked")


def test_results_of_overrides_are_kept_until_their_note_is_deleted(done, capsys):
    before = stored(done)
    notes = set(done.path.glob("results/receipts/runs/*"))
    done.snakemake(RESPONSE, "--config", "discs={cold: {dispersion: 0.4}}")
    assert not (done / "results/rescued").exists()
    made = stored(done) - before
    assert made
    assert not prune(done, "--untracked")
    (note,) = set(done.path.glob("results/receipts/runs/*")) - notes
    assert note.name in capsys.readouterr().out
    note.unlink()
    assert not made & prune(done)
    assert made <= prune(done, "--untracked")


def test_results_from_before_runs_were_noted_go_only_on_request(done):
    shutil.rmtree(done / "results/receipts/runs")
    for path in done.path.glob("results/*/*.nc"):
        seal = read_seal(path)
        write(read(path), path, seal["parameters"], seal["key"], origin=seal["origin"])
    copy = shutil.copy(done / RESPONSE, done / "results/responses/run_paper.nc")
    done.edit(WARM)
    assert not prune(done, "--outdated")
    prune(done, "--untracked")
    assert stored(done) == {copy}


def test_a_result_of_another_version_is_saved_before_it_is_replaced(done):
    path = done / RESPONSE
    parameters = read_seal(path)["parameters"]
    write(read(path), path, parameters, "an older key", origin={"response": 2})
    old = path.read_bytes()
    output = done.snakemake(RESPONSE)
    assert "`response` reruns at its revision" in output
    assert "are saved in results/rescued/" in output
    assert path.read_bytes() != old
    prune(done, "--outdated", "--untracked")
    assert [copy.read_bytes() for copy in done.path.glob("results/rescued/*/*")] == [old]


def test_files_of_the_user_are_never_pruned(done):
    kernel = done.kernel()
    copies = {
        shutil.copy(done / RESPONSE, done / "results/responses/run_paper.nc"),
        shutil.copy(kernel, kernel.with_name(f"paper-{kernel.name}")),
    }
    dw.save(xr.Dataset({"mine": 1.0}), done / RESPONSE)
    kernel.write_bytes(b"edited" + kernel.read_bytes()[6:])
    done.edit(WARM)
    prune(done, "--outdated", "--untracked")
    assert stored(done) == {*copies, kernel, done / RESPONSE}


def test_a_run_saves_the_files_that_it_did_not_write_before_it_replaces_them(done, original):
    dw.save(xr.Dataset({"mine": 1.0}), done / RESPONSE)
    shutil.copy(original / RESPONSE, done / "results/ensembles/one.nc")
    done.kernel().write_bytes(b"edited" + done.kernel().read_bytes()[6:])
    figure = done / "figures/torque.png"
    figure.write_bytes(b"retouched")
    paths = [done / RESPONSE, done / "results/ensembles/one.nc", done.kernel(), figure]
    contents = {path.read_bytes() for path in paths}
    done.snakemake("--dry-run")
    assert not (done / "results/rescued").exists()
    output = done.snakemake()
    rescued = list(done.path.glob("results/rescued/*/*"))
    assert {path.read_bytes() for path in rescued} == contents
    assert all(path.name in output for path in rescued)
    xr.testing.assert_identical(read(done / RESPONSE), read(original / RESPONSE))
