"""Work that is shared among as many threads as BLAS may use, and is summed in a fixed order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from functools import cache
from threading import RLock
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Result = TypeVar("Result")

ONE_AT_A_TIME = RLock()
"""To be held while a model is evaluated, since a user's own code may not bear threads."""

# Each thread holds the arrays of one task, and beyond this many they mostly wait for each other.
_MOST_THREADS = 16


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def thread_count() -> int:
    """The limit that `OMP_NUM_THREADS`, `threadpoolctl` or the workflow has set for BLAS."""
    return min(min((each["num_threads"] for each in _blas().info()), default=1), _MOST_THREADS)


def in_order(tasks: Iterable[Callable[[], Result]]) -> Iterator[Result]:
    """The results of these tasks, of which only a few are held at a time."""
    if (threads := thread_count()) == 1:
        yield from (task() for task in tasks)
        return
    with _blas().limit(limits=1), ThreadPoolExecutor(threads) as pool:
        running: deque[Future[Result]] = deque()
        for task in tasks:
            running.append(pool.submit(copy_context().run, task))
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
