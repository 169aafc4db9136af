"""What discwake changes in Snakemake."""

from types import SimpleNamespace
from unittest.mock import patch

from snakemake.scheduling.job_scheduler import JobScheduler

from discwake_workflow.snakemake_bridge import hooks


def test_the_scheduler_waits_on_one_timer_and_then_sets_the_next():
    hooks.limit_timers(JobScheduler)
    scheduler, counts = JobScheduler.__new__(JobScheduler), []
    with patch("threading.Timer") as timer:
        for now in 0.0, 0.2, 0.9, 1.0, 1.5, 7.0:
            with patch.object(hooks, "time", SimpleNamespace(monotonic=lambda now=now: now)):
                scheduler._schedule_reevalutation(1)
            counts.append(timer.call_count)
    assert counts == [1, 1, 1, 2, 2, 3]
