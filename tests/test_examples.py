"""Each example that computes modes or a response has a short twin in Python, with its numbers."""

import ast
import runpy
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import yaml

import discwake as dw
from discwake.resources import ROOT
from discwake_workflow.jobs.rounding import rounded_spectra
from examples import make_snapshot

EXAMPLES = sorted(path.stem for path in (ROOT / "examples").glob("*.yaml"))
FOLDERS = {"experiments": "responses", "modes": "modes", "scans": "scans"}
COMPARED = "torque", "steady_torque", "pattern_speed", "growth_rate"
# The workflow rounds its kernels, and the kernels of a scan share their orbits.
TOLERANCE = 2e-3


def results_of(example):
    """The file of each result, by the name that it has in the twin."""
    config = yaml.safe_load((ROOT / "examples" / f"{example}.yaml").read_bytes())
    paths = {}
    for section, folder in FOLDERS.items():
        for name, entry in config.get(section, {}).items():
            if section != "experiments" or {"perturber", "like"} & set(entry):
                paths[f"{name}_{folder}" if name in paths else name] = f"results/{folder}/{name}.nc"
    return paths


@pytest.mark.parametrize("example", EXAMPLES)
def test_a_twin_has_at_most_ten_calls_of_discwake_and_names_every_result(example):
    nodes = list(ast.walk(ast.parse((ROOT / "examples" / f"{example}.py").read_bytes())))
    called = [ast.unparse(node.func) for node in nodes if isinstance(node, ast.Call)]
    assert 0 < sum(name.startswith("dw.") for name in called) <= 10
    assert set(results_of(example)) <= {node.id for node in nodes if isinstance(node, ast.Name)}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
@pytest.mark.parametrize("example", EXAMPLES)
def test_a_twin_gives_the_numbers_of_its_config(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    if example == "snapshot":
        make_snapshot.write(tmp_path, 100_000)
    paths = results_of(example)
    command = ["snakemake", *paths.values(), "--cores", "1", "--snakefile", ROOT / "Snakefile"]
    command += ["--directory", tmp_path, "--configfile", f"examples/{example}.yaml"]
    subprocess.run(command, check=True)
    if example == "sellwood":  # its damped modes, and its path to instability, magnify the rounding
        monkeypatch.setattr("discwake.linear.cache.compute_kernel", _rounded_kernel)
    twin = runpy.run_path(f"examples/{example}.py")
    for name, path in paths.items():
        stored = dw.read(Path(path))
        assert twin[name].attrs.get("stability") == stored.attrs.get("stability"), name
        # On the way to an edge, the values that are tried depend on the last digits.
        compared = ["marginal_value"] if "marginal_value" in stored else COMPARED
        for variable in set(compared) & set(stored.data_vars):
            found, expected = (_fastest(result[variable]) for result in (twin[name], stored))
            allowed = TOLERANCE * np.abs(np.nan_to_num(expected)).max(initial=0)
            np.testing.assert_allclose(found, expected, atol=allowed, err_msg=f"{name}: {variable}")


def _fastest(variable):
    """Slower modes may be artefacts, which the least change of a kernel moves."""
    return variable.isel(mode=slice(1), missing_dims="ignore").values


def _rounded_kernel(stars, basis, *others):
    """A kernel as the workflow stores it."""
    kernel = dw.compute_kernel(stars, basis, *others)
    return dw.Kernel.from_dataset(rounded_spectra(kernel.to_dataset(), basis), stars, basis)
