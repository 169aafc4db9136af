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

import discwake as dw
from discwake_workflow import run
from discwake_workflow.client import ACCEPTED
from discwake_workflow.planning.plan import NUMBA, PLAN_VARIABLE, Plan

#: If this environment variable is set, every job starts from nothing, as it does on a cluster.
SWITCH = "DISCWAKE_NO_LAUNCHER"
# Most jobs import these modules, but only when they are half done.
_LOADED_LATE = "discwake.data.storage", "netCDF4", "xarray.backends.writers", "scipy.interpolate"
# With these, glibc keeps freed arrays for reuse. Asking the system for each anew costs a job 7%.
_MALLOC = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**26)}

_frozen_plan = cache(Plan.load)
_in_use: set[str] = set()


def address(library: str) -> str:
    """The socket of the launcher for the jobs that need this large `library`, or else nothing."""
    _in_use.add(library)
    return start(library)


@cache
def start(library: str) -> str:
    """Start that launcher, whether or not a job will need it, and return its `address`.

    Each job holds all that its launcher has loaded, so each library has a launcher of its own.
    """
    # On other systems than Linux, the system's own libraries do not survive a fork.
    if sys.platform != "linux" or os.environ.get(SWITCH):
        return ""
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        folder = tempfile.mkdtemp(prefix="discwake-")  # which only this user can enter
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        listener.bind(f"{folder}/launcher")
        listener.listen(socket.SOMAXCONN)
        command = [sys.executable, "-P", "-m", __name__, str(listener.fileno()), library]
        launcher = subprocess.Popen(
            command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()], env=_MALLOC | os.environ
        )
        atexit.register(_stop, launcher, library)
        return str(listener.getsockname())
    return ""


def _stop(launcher: "subprocess.Popen[bytes]", library: str) -> None:
    if library not in _in_use:  # it may still be loading, which is not worth waiting for
        launcher.kill()
    launcher.communicate()


def _serve(listener: socket.socket, library: str) -> None:
    """Fork a job for each client that connects, until Snakemake closes the standard input."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # which Snakemake and the jobs act on
    run.set_threads(1)
    gc.disable()  # until `load_code` has made the last import
    for module in _LOADED_LATE:
        with suppress(ImportError):
            import_module(module)
    if library == NUMBA:  # which loads most of itself only when it is first called
        import_module("numba.core.registry").cpu_target.target_context.refresh()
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
        run.load_code(job)
    if plan.rule_of(job).sums_orbits:
        _load_compiled_loops()
    if os.fork() == 0:
        listener.close()
        _work(connection, streams, environment, plan, output)
    for stream in streams:
        os.close(stream)


def _reap_finished_jobs() -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


@cache
def _load_compiled_loops() -> None:
    """Compute a tiny kernel, so that each job need not load, or compile, the loops that it runs."""
    rough = dw.Accuracy(resolution=0.25, tolerance=0.1)
    dw.compute_kernel(dw.MestelDisc(), dw.CluttonBrockBasis(2, 3), accuracy=rough, errors=False)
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
        _serve(inherited, sys.argv[2])
    with suppress(ChildProcessError):
        while True:  # so that the forks count among the run's own children to the end
            os.wait()
    os._exit(0)
