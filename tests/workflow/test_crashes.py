"""Nothing half-written or damaged passes for a result, and a run carries on where it fell."""

import os
import resource
import shutil
from contextlib import suppress

import psutil
import pytest
import xarray as xr

from discwake.data.storage import read
from tests.workflow.helpers import ENSEMBLE, RESPONSE, job_counts, wait_for

pytestmark = pytest.mark.slow


def carry_on(folder, *arguments):
    """A killed Snakemake leaves its lock, and its error names the command that lifts it."""
    assert "--unlock" in folder.snakemake(*arguments, fails=True)
    folder.snakemake(*arguments, "--unlock")
    return folder.snakemake(*arguments)


def job_of(process):
    """The one job that is running: the child of the launcher, or where there is none, its own."""
    for child in psutil.Process(process.pid).children(recursive=True):
        with suppress(psutil.Error):
            forked = "discwake_workflow.launcher" in child.parent().cmdline()
            if forked or "discwake_workflow.run" in child.cmdline():
                return child
    return None


def test_kill_during_a_kernel(empty):
    def computing():
        logs = empty.path.glob("results/logs/kernels/*.log")
        return any("computing" in log.read_text() for log in logs if "-rows-" not in log.name)

    empty.edit(
        "accuracy: {resolution: 1, tolerance: 1.0e-3, max_m1: null}\nbases: {small: {size: 40}}"
    )
    with empty.started(RESPONSE) as process:
        wait_for(computing, process)
    assert not [p for p in empty.path.glob("results/kernels/*.nc") if "-rows-" not in p.name]
    assert job_counts(carry_on(empty, RESPONSE))["kernel"] == 1
    assert read(empty / RESPONSE).torque.notnull().all()


def test_kill_during_an_nbody_run_resumes_bit_for_bit(empty):
    empty.edit(
        "checkpoint_seconds: 0.1\n"
        "experiments: {one: {self_gravity: true, softening: 0.2, time: {end: 150},"
        " nbody: {particles: 20000, step: 0.025}}}"
    )
    with empty.started(ENSEMBLE) as process:
        wait_for(lambda: list(empty.path.glob("results/checkpoints/*.checkpoint")), process)
        # Every core but the one that Snakemake gave it stays free.
        threads = job_of(process).threads()
        assert sum(thread.user_time > 0.05 for thread in threads) == 1
    assert not list(empty.path.glob("results/realisations/*.nc"))
    assert "resuming from results/checkpoints/" in carry_on(empty, ENSEMBLE)
    assert not list(empty.path.glob("results/checkpoints/*.checkpoint"))
    resumed = read(empty / ENSEMBLE)

    (log,) = empty.path.glob("results/logs/realisations/*.log")
    shutil.rmtree(empty / "results")
    damaged = empty / f"results/checkpoints/{log.stem}.checkpoint"
    damaged.parent.mkdir(parents=True)
    damaged.write_bytes(b"PK")
    empty.edit("experiments: {one: {nbody: {threads: 2}}}")
    output = empty.snakemake(ENSEMBLE)
    assert f"{damaged.name} is damaged" in output
    assert "threads: 2" in output
    xr.testing.assert_identical(read(empty / ENSEMBLE), resumed)


def test_a_full_disk_leaves_no_result(done, original):
    done.kernel().unlink()
    (done / RESPONSE).unlink()
    limit = original.kernel().stat().st_size // 2

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    output = done.snakemake(RESPONSE, fails=True, preexec_fn=small_disk)
    assert "is the disk full?" in output
    assert "Traceback" not in output
    summary = output.partition("\nSummary\n")[2]
    assert "Failed: kernel 1.\n  Not made: response 1.\n" in summary
    assert "is the disk full?" in summary
    assert [
        path.name for path in (done / "results/kernels").iterdir() if "-rows-" not in path.name
    ] == []
    done.snakemake(RESPONSE)
    xr.testing.assert_identical(read(done / RESPONSE), read(original / RESPONSE))


def test_damaged_files_are_named_and_rebuilt(done, original):
    assert not done.pending()  # which notes every file as verified
    kernel = done.kernel()
    stat = kernel.stat()
    content = bytearray(kernel.read_bytes())
    content[len(content) // 2] ^= 1
    kernel.write_bytes(content)
    os.utime(kernel, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    (realisation,) = done.path.glob("results/realisations/*.nc")
    realisation.write_bytes(realisation.read_bytes()[:-100])
    output = done.snakemake()
    for path in (kernel, realisation):
        assert f"{path.name} is damaged" in output
    assert set(job_counts(output)) == {"kernel", "response", "realisation", "ensemble", "figure"}
    xr.testing.assert_identical(read(kernel), read(original.kernel()))
    (done / "figures/torque.png").write_bytes(b"")
    assert done.pending() == {"figure": 1}
