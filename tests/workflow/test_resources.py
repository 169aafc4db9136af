"""What jobs ask of a machine, at first and when they are tried again."""

import logging

import pytest

from discwake.numerics import compiling
from discwake_workflow.definition import make_plan
from discwake_workflow.planning import machine
from discwake_workflow.planning.job import Cost
from discwake_workflow.snakemake_bridge.retries import Failures
from tests.config.helpers import load

OUTPUT = "results/kernels/a.nc"
COST = Cost(seconds=2400, memory=1e9, threads=4)
TIME = "SLURM-job '7' failed, SLURM status is: 'TIMEOUT'."
MEMORY = "SLURM-job '7' failed, SLURM status is: 'OUT_OF_MEMORY'."
FAILED = "SLURM-job '7' failed, SLURM status is: 'FAILED'."


@pytest.mark.parametrize(
    ("messages", "log", "request_"),
    [
        ([], "", (1000, 40)),
        ([TIME], "", (1000, 80)),
        ([TIME] * 10, "", (1000, 320)),
        ([MEMORY], "", (2000, 40)),
        ([MEMORY] * 10, "", (4000, 40)),
        ([MEMORY, TIME, TIME], "", (2000, 160)),
        ([FAILED], "slurmstepd: error: Detected 1 oom-kill event(s)", (2000, 40)),
        ([None], f"{OUTPUT}: error: out of memory. Nothing was stored", (2000, 40)),
        ([FAILED] * 3, f"{OUTPUT}: error: bar.csv was changed", (1000, 40)),
        (["SLURM status is: 'NODE_FAIL'."], "", (1000, 40)),
        ([FAILED], "srun: error: task 0: Killed", (2000, 80)),
        ([FAILED], "", (1000, 80)),
    ],
)
def test_a_retry_raises_what_ran_out_up_to_a_cap(tmp_path, messages, log, request_):
    (tmp_path / "log").write_text(log)
    failures, attempt = Failures(), len(messages) + 1
    for message in messages:
        logs = [str(tmp_path / "log"), str(tmp_path / "missing")]
        error = {"event": "job_error", "output": [OUTPUT], "log": logs, "rule_msg": message}
        assert failures.filter(logging.makeLogRecord(error))
    minutes = failures.minutes(OUTPUT, COST, attempt, threads=4)
    assert (failures.megabytes(OUTPUT, COST, attempt), minutes) == request_


@pytest.mark.parametrize(
    ("log", "request_"), [("CANCELLED DUE TO TIME LIMIT", (1000, 80)), ("oom_kill", (2000, 40))]
)
def test_a_job_in_a_group_lacked_what_its_group_did(tmp_path, log, request_):
    (tmp_path / "log").write_text(log)
    job = {"output": [OUTPUT], "log": [], "rule_msg": None}
    group = {"job_error_info": [job], "aux_logs": [str(tmp_path / "log")]}
    failures = Failures()
    for error in group | {"event": "group_error"}, job | {"event": "job_error"}:
        failures.filter(logging.makeLogRecord(error))
    assert (failures.megabytes(OUTPUT, COST, 2), failures.minutes(OUTPUT, COST, 2, 4)) == request_


def test_a_job_that_gets_fewer_threads_asks_for_more_time():
    assert Failures().minutes(OUTPUT, COST, 1, threads=2) == 70


@pytest.mark.parametrize(
    ("size", "scale", "impact", "measured"),
    [
        (12, 0.3, 3, {"rows": (4.3, 3.72e8), "response": (2.0, 2.69e8)}),
        (12, 0.8, 3, {"rows": (2.4, 2.53e8), "response": (1.6, 2.16e8)}),
        (36, 2, 12, {"rows": (1.9, 2.2e8), "response": (1.6, 2.17e8)}),
    ],
)
def test_a_flyby_is_planned_at_what_it_was_measured_to_take(
    tmp_path, size, scale, impact, measured
):
    """In CPU-seconds and bytes. Memory must suffice, and time be right within a factor of three."""
    flyby = {"shape": "flyby", "mass": 0.01, "speed": 1.5, "closest_time": 10}
    config = load(
        tmp_path,
        "experiments: {one: {perturber: guest, harmonic: 2, time: {end: 20}, self_gravity: false}}",
        bases={"small": {"family": "clutton_brock", "size": size}},
        perturbers={"guest": flyby | {"scale": scale, "impact": impact}},
    )
    costs = {job.rule: job.cost for job in make_plan(config).jobs.values()}
    for rule, (seconds, memory) in measured.items():
        assert seconds / 3 < costs[rule].seconds < 3 * seconds
        assert memory < costs[rule].memory < 3 * memory


@pytest.fixture
def _no_allocation(monkeypatch):
    for name in ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE", "JOB_CPUS_PER_NODE"):
        monkeypatch.delenv(f"SLURM_{name}", raising=False)


@pytest.mark.usefixtures("_no_allocation")
@pytest.mark.parametrize(
    ("groups", "limits"),
    [
        ("0::/slurm/job_1/step_0", {"slurm/job_1/step_0": "max", "slurm/job_1": 5000, "": 9000}),
        ("0::/", {"": 5000}),
        ("5:cpu:/other\n4:memory:/job/step", {"job/step": 2**63 - 4096, "job": 5000, "other": 1}),
        ("4:memory:/docker/not_mounted", {"": 5000}),
    ],
)
def test_the_tightest_of_nested_cgroups_counts(tmp_path, groups, limits):
    files = {"proc/self/cgroup": groups}
    pattern = "memory/{}/memory.limit_in_bytes" if "memory" in groups else "{}/memory.max"
    files |= {f"sys/fs/cgroup/{pattern.format(group)}": each for group, each in limits.items()}
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    assert machine.memory_bytes(tmp_path) == 5000


@pytest.mark.usefixtures("_no_allocation")
def test_an_allocation_counts_with_no_cgroup(tmp_path, monkeypatch):
    whole = machine.memory_bytes(tmp_path)
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "0")
    assert machine.memory_bytes(tmp_path) == whole
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "50")
    monkeypatch.setenv("SLURM_JOB_CPUS_PER_NODE", "8(x2),4")
    assert machine.memory_bytes(tmp_path) == 400 * 2**20
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "4")
    assert machine.memory_bytes(tmp_path) == 200 * 2**20
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "300")
    assert machine.memory_bytes(tmp_path) == 300 * 2**20


def test_each_kind_of_processor_has_its_own_files_in_numbas_cache(monkeypatch):
    def index_on(processor):
        def twice(x):
            return 2 * x

        codegen = type(compiling.cpu_target.target_context.codegen())
        monkeypatch.setattr(codegen, "_get_host_cpu_name", lambda self: processor)
        return compiling.compiled(twice)._cache._cache_file._index_path

    assert index_on("znver3") == index_on("znver3") != index_on("skylake")
