"""The cluster profile, on the loopback SLURM that `.ci/slurm start` sets up."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import xarray as xr

from discwake.data.storage import read
from discwake.resources import ROOT
from tests.workflow.helpers import ENSEMBLE, Folder, run, wait_for

pytestmark = pytest.mark.slow

PROFILE = [
    *("--profile", ROOT / "profiles/slurm", "--slurm-status-command", "squeue"),
    *("--slurm-init-seconds-before-status-checks", 1, "--seconds-between-status-checks", 1),
    *("--slurm-no-account", "--latency-wait", 5),
]
#: Jobs wait in the queue until the test releases them.
HELD = ["--default-resources", "slurm_extra='--hold'"]


@pytest.fixture(autouse=True)
def _test_cluster():
    """Tests never submit to a real cluster."""
    running = shutil.which("scontrol") and Path("/var/tmp/discwake-slurm/slurmd.pid").exists()
    if running:
        shown = subprocess.run(["scontrol", "show", "config"], capture_output=True, text=True)
        running = re.search(r"ClusterName += discwake-test", shown.stdout)
    if not running:
        assert os.environ.get("DISCWAKE_TEST_SLURM") != "required"
        pytest.skip("no test SLURM is running; as root on a disposable machine: .ci/slurm start")


def submitted(output):
    return re.findall(r"submitted with SLURM jobid (\d+)", output)


def assert_same_results(one, other):
    paths = sorted(path.relative_to(one.path) for path in one.path.glob("results/*/*.nc"))
    assert paths == sorted(p.relative_to(other.path) for p in other.path.glob("results/*/*.nc"))
    for path in paths:
        xr.testing.assert_identical(read(one.path / path), read(other.path / path))


def test_queued_jobs_keep_their_parameters_and_give_the_local_numbers(empty, original):
    output = empty / "snakemake.out"
    (empty / "mine.yaml").write_text("discs: {cold: {dispersion: 0.35}}")
    caption = 'figures={torque: {caption: "Zang\'s `disc`, at $0"}}'
    given = "--configfile", "mine.yaml", "--config", caption
    with empty.started(*PROFILE, *HELD, *given) as process:
        wait_for(lambda: len(submitted(output.read_text())) == 3, process)
        jobs = submitted(output.read_text())
        empty.edit("discs: {cold: {dispersion: 0.5}}\nperturbers: {bar: {amplitude: oops}}")
        (empty / "mine.yaml").write_text("discs: {cold: {dispers")
        described = run(["scontrol", "show", "job", jobs[0]], empty.path)
        assert "JobState=PENDING" in described
        assert re.search(r"MinMemoryNode=\d{3}M", described)
        assert "TimeLimit=00:11:00" in described
        run(["scontrol", "release", ",".join(jobs)], empty.path)
        assert process.wait(timeout=600) == 0, output.read_text()
    # The kernel, its rows and the realisation were queued; the small jobs stayed local.
    assert len(submitted(output.read_text())) == 3
    assert_same_results(empty, original)


def requested(job):
    """Minutes and megabytes."""
    described = run(["scontrol", "show", "job", job], ROOT)
    found = re.search(r"TimeLimit=00:(\d+).*MinMemoryNode=(\d+)M", described, re.S)
    return int(found[1]), int(found[2])


def test_a_job_whose_file_was_edited_fails_and_its_retry_asks_for_no_more(empty):
    table = empty / "bar.csv"
    table.write_text("".join(f"{r},{-r * r / (1 + r**5):.6f}\n" for r in range(40)))
    empty.edit("perturbers: {bar: {shape: table, file: bar.csv}}")
    output = empty / "snakemake.out"
    with empty.started(ENSEMBLE, *PROFILE, "--retries", 1, *HELD) as process:
        for attempt in (1, 2):
            wait_for(lambda n=attempt: len(submitted(output.read_text())) == n, process)
            table.write_text(table.read_text().replace("-0.500000", "-0.6"))
            run(["scontrol", "release", submitted(output.read_text())[-1]], empty.path)
        assert process.wait(timeout=600) != 0
    first, second = map(requested, submitted(output.read_text()))
    assert first == second
    summary = output.read_text().partition("\nSummary\n")[2]
    assert "bar.csv was changed after this job was planned" in summary
    assert not list(empty.path.glob("results/*/*.nc"))


def test_a_job_that_ran_out_of_time_asks_for_more_time_alone_within_the_sites_limit(empty):
    (empty / "slow.py").write_text("import time\nopen('begun', 'w').close()\ntime.sleep(600)\n")
    empty.edit("perturbers: {bar: {shape: custom, file: slow.py, class: Never, harmonic: 2}}")
    output = empty / "snakemake.out"
    with empty.started(ENSEMBLE, *PROFILE, *HELD, "--resources", "runtime=15") as process:
        wait_for(lambda: submitted(output.read_text()), process)
        (job,) = submitted(output.read_text())
        minutes, megabytes = requested(job)
        run(["scontrol", "release", job], empty.path)
        wait_for((empty / "begun").exists, process)
        run(["scontrol", "update", f"JobId={job}", "EndTime=now+5"], empty.path)
        wait_for(lambda: len(submitted(output.read_text())) == 2, process)
        retry = submitted(output.read_text())[1]
        again = requested(retry)
        run(["scancel", retry], empty.path)
    assert (minutes, again) == (11, (15, megabytes))


def test_the_smoke_preset_gives_the_same_numbers_on_slurm(tmp_path):
    local, cluster = Folder(tmp_path / "local"), Folder(tmp_path / "cluster")
    for folder, options in ((local, []), (cluster, PROFILE)):
        folder.path.mkdir()
        output = folder.snakemake(*options, "--configfile", ROOT / "workflow/presets/smoke.yaml")
    assert len(submitted(output)) > 10
    assert_same_results(local, cluster)
