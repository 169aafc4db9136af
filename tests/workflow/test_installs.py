"""An installed discwake works away from the checkout."""

import os
import shutil
import sys
import zipfile

import pytest

from discwake.data.storage import read
from discwake.resources import ROOT
from tests.workflow.helpers import RESPONSE, TINY, job_counts, run

pytestmark = pytest.mark.slow

SMOKE = ["--cores", 2, "--configfile", "workflow/presets/smoke.yaml"]
CLEAN = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run([sys.executable, "-m", "hatchling", "build", "--target", "wheel", "-d", folder], ROOT)
    (path,) = folder.glob("*.whl")
    return path


def test_a_read_only_wheel_runs_the_folders_that_init_writes(wheel, tmp_path):
    site = tmp_path / "site packages"
    zipfile.ZipFile(wheel).extractall(site)
    assert (site / "discwake/py.typed").exists()
    assert [path.parent for path in site.rglob("launcher.py")] == [site / "discwake_workflow"]
    # Root ignores permissions, but nobody can make a cache folder where a file has its name.
    for folder in [path.parent for path in site.rglob("__init__.py")]:
        (folder / "__pycache__").touch()
    installed = sorted(site.rglob("*"))
    environment = CLEAN | {"PYTHONPATH": str(site)}

    def python(folder, *arguments):
        return run([sys.executable, *arguments], folder, env=environment)

    assert str(site) in python(tmp_path, "-c", "import discwake.resources as r; print(r.RULES)")
    python(tmp_path, "-m", "discwake_workflow", "init", "the paper")
    planned = python(tmp_path / "the paper", "-m", "snakemake", "--dry-run", *SMOKE)
    assert job_counts(planned)["figure"] >= 9

    python(tmp_path, "-m", "discwake_workflow", "init", "--minimal", "small")
    small = tmp_path / "small"
    assert "figures/torque.pdf" in python(small, "-m", "discwake_workflow", "check")
    (small / "config.yaml").write_text(TINY)
    python(small, "-m", "snakemake", "--cores", 2)
    assert (small / RESPONSE).exists()
    assert (small / "figures/torque.pdf").exists()
    assert sorted(site.rglob("*")) == installed


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_fresh_install_runs_the_smoke_preset(source, wheel, tmp_path):
    """Downloads every dependency. The git install is of the last commit."""
    run([sys.executable, "-m", "venv", tmp_path / "env"], tmp_path)
    programs = tmp_path / "env/bin"
    package = wheel if source == "wheel" else f"git+{ROOT.as_uri()}"
    run([programs / "pip", "install", "--quiet", package], tmp_path, env=CLEAN)
    run([programs / "discwake", "init", "my work"], tmp_path, env=CLEAN)
    run([programs / "snakemake", *SMOKE], tmp_path / "my work", env=CLEAN)
    assert (tmp_path / "my work/figures/bar_torque.pdf").exists()


@pytest.mark.skipif(not shutil.which("micromamba"), reason="needs micromamba")
def test_the_conda_environment_runs_the_smoke_preset(tmp_path):
    clone, prefix = tmp_path / "clone", tmp_path / "env"
    run(["git", "clone", "--quiet", ROOT, clone], tmp_path)
    run(["micromamba", "create", "-y", "-p", prefix, "-f", "environment.yml"], clone, env=CLEAN)
    run(["micromamba", "run", "-p", prefix, "snakemake", *SMOKE], clone, env=CLEAN)
    assert (clone / "figures/bar_torque.pdf").exists()


@pytest.mark.skipif(not shutil.which("conda"), reason="needs conda")
def test_jobs_run_in_the_environment_that_snakemake_deploys(empty):
    empty.snakemake("--sdm", "conda", env=CLEAN)
    (numpy,) = empty.path.glob(".snakemake/conda/*/conda-meta/numpy-[0-9]*.json")
    assert read(empty / RESPONSE).numpy_version == numpy.name.split("-")[1]
    assert not empty.pending()


def test_the_oldest_versions_that_are_allowed_run_the_smoke_preset(tmp_path):
    run([sys.executable, "-m", "venv", tmp_path / "env"], tmp_path)
    programs = tmp_path / "env/bin"
    run([programs / "pip", "install", "--quiet", "uv"], tmp_path, env=CLEAN)
    oldest = "--resolution", "lowest-direct", "--requirements", ROOT / "pyproject.toml"
    install = [programs / "uv", "pip", "install", "--python", programs / "python"]
    run([*install, *oldest], tmp_path, env=CLEAN)
    run([*install, ROOT], tmp_path, env=CLEAN)
    run([programs / "discwake", "schema", "--markdown"], tmp_path, env=CLEAN)
    run([programs / "discwake", "init", "my work"], tmp_path, env=CLEAN)
    run([programs / "snakemake", *SMOKE], tmp_path / "my work", env=CLEAN)
    assert (tmp_path / "my work/figures/bar_torque.pdf").exists()
