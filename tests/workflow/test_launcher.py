"""How jobs are started: as forks of one launcher, by themselves, or several in one."""

import os
import sys

import pytest
import xarray as xr

import discwake as dw
from discwake.data.storage import read
from discwake_workflow import client
from discwake_workflow.planning.plan import FROZEN, PLAN_VARIABLE
from tests.linear.models import apart
from tests.workflow.helpers import RESPONSE, job_counts, run

pytestmark = pytest.mark.slow

WITNESS = """\
import os
from pathlib import Path

import numpy as np

class Arms:
    def potential(self, R, harmonic):
        Path(f"job-{os.getpid()}").write_text(Path(f"/proc/{os.getppid()}/cmdline").read_text())
        return -np.exp(-np.log(R / 4) ** 2)
"""
SCAN = "scans: {hot: {experiment: one, vary: disc.dispersion, values: [%s]}}"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a launcher")
def test_each_job_is_a_fork_of_the_launcher(done):
    (done / "arms.py").write_text(WITNESS)
    done.edit("perturbers: {bar: {shape: custom, file: arms.py, class: Arms}}")
    assert job_counts(done.snakemake(RESPONSE)) == {"rows": 1, "response": 1}
    parents = [path.read_text() for path in done.path.glob("job-*")]
    assert sum("discwake_workflow.launcher" in each for each in parents) == 2


def test_a_client_with_no_launcher_runs_its_job_itself(done, original):
    (plan,) = (done.path / FROZEN).iterdir()
    (done / RESPONSE).unlink()
    command = [sys.executable, "-P", "-S", client.__file__, done / "gone", RESPONSE, 1]
    run(command, done.path, env=os.environ | {PLAN_VARIABLE: plan.name})
    xr.testing.assert_identical(read(done / RESPONSE), read(original / RESPONSE))


def test_one_job_computes_the_missing_kernels_of_a_scan(done):
    def shared():
        logs = done.path.glob("results/logs/kernels/*.log")
        return sum("computed together with another" in log.read_text() for log in logs)

    done.edit(SCAN % "0.25, 0.3, 0.35, 0.4, 0.45")
    assert job_counts(done.snakemake("results/scans/hot.nc"))["kernel"] == 4
    assert shared() == 3
    assert not list(done.path.glob("results/checkpoints/*"))
    stored = [dw.read(p) for p in done.path.glob("results/kernels/*.nc") if "-rows-" not in p.name]
    assert sorted(each.disc.dispersion for each in stored) == [0.25, 0.3, 0.35, 0.4, 0.45]
    for each in stored:
        alone = dw.compute_kernel(each.disc, each.basis, 2, each.accuracy, errors=False)
        assert apart(each.at([0, 5, 10]), alone.at([0, 5, 10])) < each.accuracy.tolerance
    done.edit(SCAN % "0.25, 0.3, 0.35, 0.4, 0.45, 0.5")
    assert done.pending("results/scans/hot.nc") == {"kernel": 1, "rows": 1, "scan": 1}
