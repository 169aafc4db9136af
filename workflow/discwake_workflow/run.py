"""`python -m discwake_workflow.run OUTPUT THREADS` runs one job of the frozen plan."""

import gc
import importlib
import json
import os
import pkgutil
import resource
import shutil
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import Context
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from discwake.data.seals import DamagedFileError, checksum, read_seal, write_notes
from discwake.errors import DiscwakeWarning, InputError
from discwake.parameters.quantities import in_force
from discwake_workflow.jobs.task import Task
from discwake_workflow.planning import opened
from discwake_workflow.planning.fingerprints import Fingerprints
from discwake_workflow.planning.formatting import duration, size
from discwake_workflow.planning.job import (
    Job,
    State,
    checkpoint_of,
    log_of,
    note_of,
    read_record,
    receipt_of,
    states_of,
)
from discwake_workflow.planning.maker import JobMaker
from discwake_workflow.planning.ownership import rescue
from discwake_workflow.planning.plan import PLAN_VARIABLE, Plan
from discwake_workflow.planning.stage import Stage

_THREAD_VARIABLES = [f"{library}_NUM_THREADS" for library in ("MKL", "NUMBA", "OMP", "OPENBLAS")]
_THREAD_VARIABLES.append("VECLIB_MAXIMUM_THREADS")
# A job that is this many seconds late with a report of its progress says that it still runs.
_PATIENCE = 10
_RESTART = "after this job was planned; run snakemake again"


class Reporter:
    """Writes to the terminal and to the job's log, with progress ever less often."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.log = log_of(job.output)
        self.start = time.monotonic()
        self.next_report = self.start + 5
        #: The time of the first call of `progress`, and the fraction that was done by then.
        self.first_progress: tuple[float, float] | None = None
        #: Words for any stage that the job has come to, to end a reminder with.
        self.doing = ""

    def say(self, text: str, quietly: bool = False) -> None:
        """Write a line to the log, and also to the terminal unless it is said `quietly`."""
        line = f"{self.job.output}: {text}\n"
        with suppress(OSError):  # a full disk or a closed terminal is reported by what it stops
            if not quietly:
                sys.stderr.write(line)
            self.log.parent.mkdir(parents=True, exist_ok=True)
            with self.log.open("a", encoding="utf-8") as log:
                log.write(line)

    def warning(self, message: Warning | str, *_: Any, **__: Any) -> None:
        """Warnings about a result are stored in it, and shown when the whole run ends."""
        stored = isinstance(message, DiscwakeWarning) and "checkpoint" not in str(message)
        self.say(f"warning: {message}", quietly=stored)

    @contextmanager
    def showing_life(self) -> Iterator[None]:
        """Say now and then that the job is still running, unless it reports its own progress."""
        finished = threading.Event()

        def remind() -> None:
            while not finished.wait(1):
                now = time.monotonic()
                if now >= self.next_report + _PATIENCE:
                    self._report(f"still running after {duration(now - self.start)}{self.doing}")

        threading.Thread(target=remind, daemon=True).start()
        try:
            yield
        finally:
            finished.set()

    def _report(self, text: str) -> None:
        self.say(text)
        now = time.monotonic()
        self.next_report = now + min(600, max(10, (now - self.start) / 5))

    def progress(self, done: float) -> None:
        """Say how much time is left, if a report is due. `done` is a fraction of the job."""
        now = time.monotonic()
        # The rate counts from the first call, since a run may resume half way.
        if self.first_progress is None:
            self.first_progress = now, done
        first_time, first_done = self.first_progress
        if now >= self.next_report and first_done < done < 1:
            left = (now - first_time) * (1 - done) / (done - first_done)
            self._report(f"{done:.0%} done, about {duration(left)} left")


def _require_same_files(job: Job) -> None:
    fingerprints = Fingerprints()
    for path, planned in job.files.items():
        if not Path(path).is_file() or fingerprints.user_file(path).hash != planned:
            raise InputError(f"{path} was changed {_RESTART}")


def _require_planned_inputs(job: Job, plan: Plan) -> None:
    for path in job.inputs:
        if plan.jobs[path].inspect()[0] is not State.CURRENT:
            with suppress(OSError):
                os.utime(path)  # so that the next run verifies it, however old it looks
            raise InputError(f"{path} was damaged or replaced {_RESTART}")


def set_threads(threads: int) -> None:
    """Set the threads of the numerical libraries, which must not have been loaded yet."""
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, str(threads)))
    os.environ["MPLBACKEND"] = "agg"


def load_code(job: Job) -> None:
    """Import a job's modules, and make sure that they are those that it was planned with."""
    # Imports leave no garbage, and looking for it among their objects takes a fifth of a short job.
    gc.disable()
    for module in job.modules:
        importlib.import_module(module)
    gc.freeze()
    gc.enable()
    if Fingerprints().code(job.code) != job.code:
        raise InputError(f"discwake's code was changed {_RESTART}")


def run(job: Job, plan: Plan, threads: int, reporter: Reporter) -> None:
    """Do a job's work and store its result, provided that nothing has changed since planning."""
    # N-body spends its threads on particles, and must not multiply them by those of BLAS.
    set_threads(1 if plan.rule_of(job).threaded else threads)
    warnings.showwarning = reporter.warning
    load_code(job)
    _require_same_files(job)
    checkpoint = checkpoint_of(job.output)
    if _is_handed_over(job, checkpoint):
        reporter.say("computed together with another", quietly=True)
        os.utime(shutil.move(checkpoint, job.output))
        return
    _require_planned_inputs(job, plan)
    if checkpoint.exists():
        reporter.say(f"resuming from {checkpoint}")
    reporter.say(f"computing on {threads} thread(s)", quietly=True)
    with reporter.showing_life():
        compute(job, plan, threads, reporter)
    checkpoint.unlink(missing_ok=True)


def compute(job: Job, plan: Plan, threads: int, reporter: Reporter) -> None:
    """Do a job's work, and store its result."""
    _watch_users_code(job)
    task = _task(job, plan, threads, reporter)
    with in_force(job.parameters.get("units")):
        dataset = pkgutil.resolve_name(job.task)(task)
    _store(job, plan, dataset, Path(job.output))


def _watch_users_code(job: Job) -> None:
    own_files = [Path(path) for path in job.files if path.endswith(".py")]
    for path in own_files:
        opened.WATCH.add(Fingerprints().run_with(path), job.parameters)


def _files_opened(job: Job, plan: Plan) -> opened.Record:
    """The files that the user's code has read, for this job or for any of its inputs."""
    hashes: dict[Path, str] = {}
    for path in job.inputs:
        hashes |= plan.jobs[path].files_opened(read_record(Path(path)) or {})
    if any(path.endswith(".py") for path in job.files):
        hashes |= opened.WATCH.hashes
    return opened.as_record(hashes, opened.places(job.files, Path()))


class OnDemand:
    """Finds the cached files that a job needs as it runs, and makes any that are missing.

    They have the keys that the planner would have given them, so other jobs share them. If two jobs
    make the same file at once, each writes it whole, and the second replaces the first.
    """

    def __init__(self, job: Job, plan: Plan, threads: int, reporter: Reporter) -> None:
        self._job = job
        self._reporter = reporter
        self._plan = plan
        self._threads = threads
        self._unplanned: list[str] = []

    @cached_property
    def _maker(self) -> JobMaker:
        return JobMaker(self._plan.jobs)

    def need(self, stage: Stage, *arguments: Any) -> str:
        """The path of the result of a stage whose files are named by their keys."""
        needed = self._maker.cached_job(stage, *arguments)
        if needed.output not in (*self._job.inputs, *self._unplanned):
            self._unplanned.append(needed.output)
            self._reporter.doing = f"; it has used {len(self._unplanned)} kernel files so far"
            write_notes(note_of(self._job), {"files": self._unplanned})
            if needed.inspect()[0] is not State.CURRENT:
                for output, copy, _ in rescue(needed, Path()):
                    self._reporter.say(f"{output} will be replaced, and is saved as {copy}")
                # In a new context, the units of this job do not reach a file that others share.
                Context().run(compute, needed, self._plan, self._threads, Reporter(needed))
        return needed.output


def _task(job: Job, plan: Plan, threads: int, reporter: Reporter) -> Task:
    companions = [plan.jobs[path] for path in job.companions]
    return Task(
        parameters=job.parameters,
        sources=job.sources,
        outputs=job.outputs,
        threads=threads,
        checkpoint=checkpoint_of(job.output),
        checkpoint_seconds=plan.checkpoint_seconds,
        progress=reporter.progress,
        need=OnDemand(job, plan, threads, reporter).need,
        say=reporter.say,
        states=states_of(job),
        companions=[
            (other.parameters, partial(_store, other, plan, path=checkpoint_of(other.output)))
            for other in companions
        ],
    )


def _is_handed_over(job: Job, checkpoint: Path) -> bool:
    """Whether another job has left this one's whole result as its checkpoint."""
    with suppress(DamagedFileError, OSError):
        return job.rule == "kernel" and job.is_served_by(read_seal(checkpoint) or {})
    return False


def _store(job: Job, plan: Plan, dataset: Any, path: Path) -> None:
    """Seal a result in its file. A job with no dataset wrote its own files, and gets a receipt."""
    _require_same_files(job)
    record: dict[str, Any] = {"key": job.key, "origin": job.origin, "version": job.version}
    if files := _files_opened(job, plan):
        record["opened"] = files
    if dataset is None:
        checksums = [checksum(Path(output)) for output in job.outputs]
        write_notes(receipt_of(path), record | {"checksums": checksums}, optional=False)
        return
    from discwake.data.storage import write  # only now that the threads are set

    parameters = {key: value for key, value in job.parameters.items() if key != "points"}
    if units := parameters.get("units"):
        dataset.attrs["units"] = json.dumps(units)
    if job.outputs[1:]:
        record["checksums"] = [checksum(Path(output)) for output in job.outputs[1:]]
    if "headline" in dataset.attrs:
        record["headline"] = dataset.attrs["headline"]
    write(dataset, path, parameters, data=job.data, output=job.output, **record)


def _usage() -> str:
    """The time of the job and of any processes that it started, and its own peak of memory."""
    own, children = map(resource.getrusage, [resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN])
    seconds = sum(usage.ru_utime + usage.ru_stime for usage in (own, children))
    peak = own.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return f"used {seconds:.1f} CPU-seconds and at most {size(peak)}"


def attempt(plan: Plan, output: str, threads: int) -> int:
    """Run a job, report how it ended, and give its exit status."""
    job = plan.jobs[output]
    reporter = Reporter(job)
    try:
        run(job, plan, threads, reporter)
    except InputError as error:
        reporter.say(f"error: {error}")
    except (MemoryError, OSError) as error:
        cause = "out of memory" if isinstance(error, MemoryError) else error
        reporter.say(f"error: {cause}. Nothing was stored; fix this and run snakemake again")
    except Exception as error:
        reporter.say(traceback.format_exc())
        reporter.say(f"error: {type(error).__name__}: {error}")
    else:
        reporter.say(f"finished in {duration(time.monotonic() - reporter.start)}", quietly=True)
        reporter.say(_usage(), quietly=True)
        return 0
    return 1


if __name__ == "__main__":
    sys.exit(attempt(Plan.load(os.environ[PLAN_VARIABLE]), sys.argv[1], int(sys.argv[2])))
