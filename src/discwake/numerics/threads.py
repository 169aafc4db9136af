"""Work that is shared among as many threads as BLAS may use, and is summed in a fixed order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from functools import cache
from threading import RLock
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Result = TypeVar("Result")

ONE_AT_A_TIME = RLock()
"""Hold this lock while evaluating a model, since a user's own code may not be thread-safe."""

# Each thread holds the arrays of one task, and beyond this many they mostly wait for each other.
_MOST_THREADS = 16


@cache
def _blas() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401, since it brings a BLAS of its own

    return ThreadpoolController().select(user_api="blas")


def thread_count() -> int:
    """Return the limit that `OMP_NUM_THREADS`, `threadpoolctl` or the workflow has set for BLAS."""
    limit = min((library["num_threads"] for library in _blas().info()), default=1)
    return min(limit, _MOST_THREADS)


@contextmanager
def on_one_thread() -> Iterator[None]:
    """Hold BLAS to one thread, for small matrices, or while the work is shared in another way.

    On a busy machine, threads can make a small factorisation a thousand times slower.
    """
    with _blas().limit(limits=1):
        yield


def in_order(tasks: Iterable[Callable[[], Result]]) -> Iterator[Result]:
    """Run the tasks side by side and yield their results in order, holding only a few at a time."""
    threads = thread_count()
    if threads == 1:
        yield from (task() for task in tasks)
        return
    with on_one_thread(), ThreadPoolExecutor(threads) as pool:
        running: deque[Future[Result]] = deque()
        for task in tasks:
            running.append(pool.submit(copy_context().run, task))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
