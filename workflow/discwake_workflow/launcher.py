"""Starts the local jobs of one run as forks of a process that has already loaded the libraries.

Loading them takes longer than most jobs do. Each job still has a process of its own, which ends
with its `client`. The launcher ends with Snakemake, which holds its standard input.
"""

import atexit
import gc
import json
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

from discwake_workflow import run
from discwake_workflow.client import ACCEPTED
from discwake_workflow.planning.job import Job
from discwake_workflow.planning.plan import PLAN_VARIABLE, Plan

#: If this environment variable is set, every job starts from nothing, as it does on a cluster.
SWITCH = "DISCWAKE_NO_LAUNCHER"
# Most jobs import these modules, but only when they are half done.
_LOADED_LATE = "discwake.data.storage", "netCDF4", "xarray.backends.writers", "scipy.interpolate"

_frozen_plan = cache(Plan.load)


@cache
def address(library: str) -> str:
    """Start a launcher for the jobs that need this large `library`, and return its socket.

    Each job holds all that its launcher has loaded, so each library has a launcher of its own. The
    address is empty if no launcher can be started.
    """
    # On other systems than Linux, the system's own libraries do not survive a fork.
    if sys.platform != "linux" or os.environ.get(SWITCH):
        return ""
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        folder = tempfile.mkdtemp(prefix="discwake-")  # which only this user can enter
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        listener.bind(f"{folder}/launcher")
        listener.listen(socket.SOMAXCONN)
        command = [sys.executable, "-P", "-m", __name__, str(listener.fileno())]
        launcher = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()])
        atexit.register(launcher.communicate)
        return str(listener.getsockname())
    return ""


def _serve(listener: socket.socket) -> None:
    """Fork a job for each client that connects, until Snakemake closes the standard input."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # which Snakemake and the jobs act on
    run.set_threads(1)
    gc.disable()  # until `load_code` has made the last import
    for module in _LOADED_LATE:
        with suppress(ImportError):
            import_module(module)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as connection:
            _launch(connection, listener)
        _reap_finished_jobs()


def _launch(connection: socket.socket, listener: socket.socket) -> None:
    """Read a client's request, and start its job in a fork."""
    streams = socket.recv_fds(connection, 1, 3)[1]
    folder, environment, output = json.loads(connection.makefile("rb").readline())
    os.chdir(folder)
    plan = _frozen_plan(environment[PLAN_VARIABLE], Path(folder))
    job = plan.jobs[output]
    if not all(module in sys.modules for module in job.modules):
        _load(job)
    if os.fork() == 0:
        listener.close()
        _work(connection, streams, environment, plan, output)
    for stream in streams:
        os.close(stream)


def _reap_finished_jobs() -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def _load(job: Job) -> None:
    run.load_code(job)
    if job.rule == "realisation":  # numba loads most of itself only when it is first called
        import_module("numba.core.registry").cpu_target.target_context.refresh()
        gc.freeze()


def _work(
    connection: socket.socket,
    streams: list[int],
    environment: dict[str, str],
    plan: Plan,
    output: str,
) -> None:
    """In the fork: run the job in its client's place, and never return."""

    def end_with_client() -> None:
        with suppress(OSError):
            connection.recv(1)
        os._exit(1)

    status = 1
    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
        os.environ.update(environment)
        connection.sendall(ACCEPTED)
        threading.Thread(target=end_with_client, daemon=True).start()
        status = run.attempt(plan, output, 1)
    except SystemExit as stop:
        print(f"{output}: error: its code called exit({stop.code!r})", file=sys.stderr)
    finally:
        with suppress(OSError):
            sys.stdout.flush()
        with suppress(OSError):
            connection.sendall(bytes([status]))
        os._exit(status)


if __name__ == "__main__":
    # After any fault, such as an edit to the code, each client runs its own job and reports it.
    with suppress(Exception), socket.socket(fileno=int(sys.argv[1])) as inherited:
        _serve(inherited)
    with suppress(ChildProcessError):
        while True:  # so that the forks count among the run's own children to the end
            os.wait()
    os._exit(0)
