"""Tasks that spend their time in Python, where threads would only wait for each other."""

import multiprocessing
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

from discwake.numerics.threads import ONE_AT_A_TIME, on_one_thread, thread_count

Result = TypeVar("Result")

# A forked process inherits these, so that a user's own functions need not be pickled.
_tasks: Sequence[Callable[[], Any]] = ()


def in_processes(tasks: Sequence[Callable[[], Result]]) -> list[Result]:
    """The results of the tasks, from as many processes as BLAS may use threads.

    They run one after another wherever it is not safe to fork, which is anywhere but on Linux.
    """
    global _tasks
    count = min(thread_count(), len(tasks))
    is_main = threading.current_thread() is threading.main_thread()
    may_fork = sys.platform == "linux" and is_main and not multiprocessing.current_process().daemon
    if count < 2 or not may_fork:
        return [task() for task in tasks]
    _tasks = tasks
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("fork"))
    try:
        with ONE_AT_A_TIME, on_one_thread():
            results = pool.map(_run, range(len(tasks)))
        return list(results)
    finally:
        _tasks = ()
        pool.shutdown(cancel_futures=True)


def _run(number: int) -> Any:
    return _tasks[number]()
