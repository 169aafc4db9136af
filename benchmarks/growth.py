"""How time and memory grow with ten times the work, and how time falls with two threads."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import discwake as dw
from benchmarks.harness import Row, measure

DISC, BASIS = dw.MestelDisc(), dw.CluttonBrockBasis(36, 3)
BAR = dw.KalnajsBar(amplitude=1e-6, pattern_speed=0.1)


def _tenfold(work: str, size: int, run: Callable[[int], Any], cost: float) -> Row:
    """Memory may grow by no more than time."""
    small, large = measure(lambda: run(size)), measure(lambda: run(10 * size), 1)
    grown = large.peak_bytes / small.peak_bytes
    return Row(
        work.format(f"{10 * size:,}"),
        f"{size:,}",
        large.seconds,
        small.seconds,
        large.peak_bytes,
        cost=cost,
        note=f"{grown:.1f} times the memory",
        holds=grown < cost,
    )


def _two_threads() -> Row:
    def kernel(threads: int) -> Any:
        with threadpool_limits(threads):
            return measure(lambda: dw.compute_kernel(DISC, dw.CluttonBrockBasis(80, 5)))

    one, two = kernel(1), kernel(2)
    times = two.seconds, one.seconds, two.peak_bytes
    return Row("A kernel of 80 functions on two threads", "one thread", *times, speedup=1.7)


def rows() -> Iterator[Row]:
    """A kernel has the square of its functions in elements, and steps cost n log^2 n."""
    kernel = dw.compute_kernel(DISC, BASIS)
    shared = {
        "rows": dw.compute_rows(DISC, BASIS, BAR),
        "stability": {2: dw.assess_stability(kernel)},
    }
    yield _tenfold(
        "A kernel of {} functions",
        12,
        lambda n: dw.compute_kernel(DISC, dw.CluttonBrockBasis(n, 5)),
        100,
    )
    yield _tenfold(
        "A response of {} steps, with error bars",
        1200,
        lambda n: dw.respond(kernel, BAR, n / 4, **shared),
        15,
    )
    yield _tenfold(
        "A scan of {} pattern speeds, with error bars",
        100,
        lambda n: dw.scan_pattern_speed(kernel, BAR, np.linspace(0.02, 1, n), **shared),
        10,
    )
    yield _two_threads()
