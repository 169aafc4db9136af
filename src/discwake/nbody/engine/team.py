"""A fixed set of threads that share the parts of a task."""

from collections.abc import Callable
from queue import SimpleQueue
from threading import Thread

#: A task does the parts from its first argument up to its second, mostly without holding the GIL.
Task = Callable[[int, int], None]
_Order = tuple[Task, int, int] | None


class Team:
    """The calling thread and `threads` - 1 others, which live until the team is closed.

    An executor's futures would cost a good part of a step.
    """

    def __init__(self, threads: int = 1) -> None:
        self._orders = [SimpleQueue[_Order]() for _ in range(threads - 1)]
        self._replies: SimpleQueue[BaseException | None] = SimpleQueue()
        self._workers = [
            Thread(target=self._serve, args=(orders,), daemon=True) for orders in self._orders
        ]
        for worker in self._workers:
            worker.start()

    def _serve(self, orders: SimpleQueue[_Order]) -> None:
        while order := orders.get():
            task, first, end = order
            try:
                task(first, end)
            except BaseException as error:
                self._replies.put(error)
            else:
                self._replies.put(None)

    def run(self, task: Task, parts: int) -> None:
        """Do every part, and return when all are done."""
        threads = min(len(self._orders) + 1, parts)
        for member in range(1, threads):
            first, end = parts * member // threads, parts * (member + 1) // threads
            self._orders[member - 1].put((task, first, end))
        try:
            task(0, parts // threads)
        finally:
            errors = [self._replies.get() for _ in range(1, threads)]
        for error in errors:
            if error is not None:
                raise error

    def close(self) -> None:
        """End the threads."""
        for orders in self._orders:
            orders.put(None)
        for worker in self._workers:
            worker.join()
