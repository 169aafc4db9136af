"""A change reruns exactly what depends on it."""

import json
import os
import re
import shutil
import warnings
from importlib import import_module

import pytest
import xarray as xr
from PIL import Image

import discwake as dw
from discwake.data.storage import read
from discwake.resources import ROOT
from tests.workflow.helpers import ENSEMBLE, RESPONSE, Folder, job_counts


def test_a_new_pattern_speed_keeps_the_kernel(done):
    before = read(done / RESPONSE)
    done.edit("perturbers: {bar: {pattern_speed: 0.2}}")
    assert job_counts(done.snakemake(RESPONSE)) == {"response": 1}
    after = read(done / RESPONSE)
    assert json.loads(after.parameters)["perturbers"]["bar"]["pattern_speed"] == 0.2
    assert not after.torque.equals(before.torque)
    assert done.pending() == {"realisation": 1, "ensemble": 1, "figure": 1}
    # Back again, only the file that was overwritten is redone, with the figure that shows it.
    done.edit("perturbers: {bar: {pattern_speed: 0.1}}")
    assert done.pending() == {"response": 1, "figure": 1}


@pytest.mark.slow
def test_a_kernel_is_shared_and_outlives_a_change(done):
    done.edit("discs: {cold: {dispersion: 0.4}}")
    assert job_counts(done.snakemake(RESPONSE)) == {"kernel": 1, "rows": 1, "response": 1}
    done.edit(
        "discs: {cold: {dispersion: 0.35}, warm: {like: cold, dispersion: 0.4}}\n"
        "experiments: {two: {like: one, disc: warm}}"
    )
    assert done.pending(RESPONSE, "results/responses/two.nc") == {"response": 2}


@pytest.mark.slow
def test_another_basis_keeps_the_particles_and_gets_the_wake_that_it_would_have(done):
    done.edit("bases: {small: {family: gaussian, size: 6, inner: 1}}")
    assert job_counts(done.snakemake(ENSEMBLE)) == {"ensemble": 1}
    settings = dw.NBodySettings(600, step=0.1, rings=64, control_particles=60)
    bar, basis = dw.KalnajsBar(amplitude=2e-4, pattern_speed=0.1), dw.GaussianBasis(6, 1)
    with warnings.catch_warnings(action="ignore", category=dw.DiscwakeWarning):
        run = dw.simulate(
            dw.MestelDisc(), basis, {"bar": bar}, 2, 20, 0.5, settings=settings, self_gravity=False
        )
    xr.testing.assert_allclose(read(done / ENSEMBLE), dw.combine([run]), rtol=1e-9, atol=1e-20)


def test_more_realisations_add_jobs(done):
    more = "experiments={one: {nbody: {realisations: 3}}}"
    assert done.pending("--config", more) == {"realisation": 2, "ensemble": 1, "figure": 1}


@pytest.mark.slow
def test_copied_results_are_recognised_under_a_respelt_config(done):
    shutil.rmtree(done / ".snakemake")
    # Dates as a careless copy leaves them: every input newer than what was made from it.
    for age, folder in enumerate(
        ["kernels", "realisations", "responses", "ensembles", "../figures"]
    ):
        for path in (done / f"results/{folder}").iterdir():
            os.utime(path, (1e9 - 1000 * age,) * 2)
    done.edit("bases: {small: {size: 8.0, family: Clutton-Brock}}")  # also sorts every key
    config = done / "config.yaml"
    config.write_text("# Ångström\r\n" + config.read_text(), encoding="utf-16")
    assert "Nothing to be done" in done.snakemake()


def test_a_named_file_is_checked_without_snakemakes_records(done):
    shutil.rmtree(done / ".snakemake")
    done.edit("experiments: {one: {projection: least_squares}}")
    assert done.pending() == {"response": 1, "figure": 1}


def test_a_file_under_another_name_does_not_pass(done):
    done.edit("experiments: {two: {like: one, time: {end: 10}}}")
    shutil.copy(done / RESPONSE, done / "results/responses/two.nc")
    assert done.pending("results/responses/two.nc") == {"response": 1}
    done.edit("experiments: {two: null}")
    assert "does not make" in done.snakemake("results/responses/two.nc", fails=True)


@pytest.mark.slow
def test_results_stand_without_their_costly_inputs(done):
    shutil.rmtree(done / "results/kernels")
    shutil.rmtree(done / "results/realisations")
    done.edit("figures: {torque: {labels: {title: New}}}")
    assert done.pending() == {"figure": 1}
    assert done.pending("--forcerun", "response") == {
        "kernel": 1,
        "rows": 1,
        "response": 1,
        "figure": 1,
    }


@pytest.mark.slow
def test_an_edit_to_code_reruns_what_used_it(done, tmp_path):
    checkout = tmp_path / "check out"
    for name in ("src", "workflow"):
        shutil.copytree(ROOT / name, checkout / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "Snakefile", checkout)
    moved = Folder(done.path, checkout)

    def pending_after(*modules, change=lambda text: text + "\nEDITED = True\n"):
        paths = [checkout / "src/discwake" / module for module in modules]
        originals = [path.read_text() for path in paths]
        for path, text in zip(paths, originals, strict=True):
            assert change(text) != text
            path.write_text(change(text))
        output = moved.snakemake("--dry-run")
        for path, text in zip(paths, originals, strict=True):
            path.write_text(text)
        return set(job_counts(output)), re.findall("discwake: (.*)", output)

    def commented(text):
        return "# A remark.\n\n" + text.replace('"""', '"""Reworded. ', 1)

    everything = [
        p.relative_to(checkout / "src/discwake") for p in checkout.glob("src/*/*/**/*.py")
    ]
    assert pending_after(*everything, change=commented) == (set(), [])
    unused = [
        "../../workflow/discwake_workflow/" + name for name in ("planning/costs.py", "cli.py")
    ]
    assert pending_after(*unused) == (set(), [])
    assert pending_after("plots/torque.py")[0] == {"figure"}
    rules, said = pending_after("models/discs/mestel.py")
    assert rules == {"kernel", "rows", "response", "realisation", "ensemble", "figure"}
    assert said == ["Results that use models/ rerun, because that code has changed."]

    raised = "\nrevisions:\n  rows: {3: A sign was wrong.}\n"
    listed = "../../workflow/revisions.yaml"
    rules, said = pending_after(listed, change=lambda text: text.replace("\nrevisions:\n", raised))
    assert rules == {"rows", "response", "figure"}
    assert said == ["`rows` reruns at its revision 3: A sign was wrong."]


@pytest.mark.slow
def test_an_edit_to_a_users_table_reruns_its_rows(done):
    table = done / "my bar.csv"
    table.write_text("R;Phi\n" + "".join(f"{r};{-r * r / (1 + r**5):.6f}\n" for r in range(40)))
    done.edit(f"perturbers: {{bar: {{shape: table, file: {table.name}}}}}")
    assert job_counts(done.snakemake(RESPONSE)) == {"rows": 1, "response": 1}
    table.write_text(table.read_text().replace("-0.500000", "-0.6"))
    assert done.pending(RESPONSE) == {"rows": 1, "response": 1}


def test_files_describe_themselves(original):
    paths = list(original.path.glob("results/*/*.nc"))
    assert len(paths) == 5
    for path in paths:
        with xr.open_dataset(path) as dataset:
            assert json.loads(dataset.parameters)["disc"]["dispersion"] == 0.35
            assert {"format_version", "warnings"} <= set(dataset.attrs)
            for name in ("discwake", "numpy", "scipy", "numba"):
                assert dataset.attrs[f"{name}_version"] == import_module(name).__version__
            for name, variable in dataset.variables.items():
                assert {"long_name", "units"} <= set(variable.attrs), (path.name, name)
                assert variable.dtype.kind != "c"
    with Image.open(original / "figures/torque.png") as image:
        assert f"numba {import_module('numba').__version__}" in image.info["Software"]
