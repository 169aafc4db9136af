"""How time and memory grow with ten times the work, and how time falls with two threads."""

import shutil
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import discwake as dw
from benchmarks.checkouts import MADE_UP, Checkout, checked_out
from benchmarks.harness import Measured, Row, measure

DISC, BASIS = dw.MestelDisc(), dw.CluttonBrockBasis(36, 3)
BAR = dw.KalnajsBar(amplitude=1e-6, pattern_speed=0.1)
_SURVEY = """
galaxies:
  mine: {{sparc: {name}/{name}0_rotmod.dat, rigid: [halo]}}
modes:
  verdict: {{galaxy: mine, draws: 0}}
scans:
  sample: {{modes: verdict, vary: galaxy.sparc, values: "{name}/*_rotmod.dat"}}
targets: [results/scans/sample.nc]
"""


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


def _row_of_processes(work: str, size: int, small: Measured, large: Measured) -> Row:
    """The memory is that of the largest process. So little is stored that it should hardly grow."""
    grown = large.peak_bytes / small.peak_bytes
    times = large.seconds, small.seconds, large.peak_bytes
    note = f"{grown:.1f} times the memory"
    return Row(work.format(10 * size), str(size), *times, cost=12, note=note, holds=grown < 1.5)


def _draws() -> Row:
    """The best model's kernels and its first search are not counted."""
    setup = f"galaxy = dw.Galaxy.from_sparc({str(MADE_UP)!r}); dw.find_modes(galaxy, draws=0)"
    with checked_out() as own:
        small, large = (
            own.python(setup, f"dw.find_modes(galaxy, draws={count})", "0", threads=2)
            for count in (8, 80)
        )
    return _row_of_processes("A verdict with {} draws, on two cores", 8, small, large)


def _galaxies() -> Row:
    """Each galaxy is a copy of one file, with a comment of its own, so that none is reused."""

    def survey(checkout: Checkout, name: str, count: int) -> Measured:
        folder = checkout.path / name
        folder.mkdir()
        for number in range(count):
            shutil.copy(MADE_UP, folder / f"{name}{number}_rotmod.dat")
            with (folder / f"{name}{number}_rotmod.dat").open("a") as file:
                print(f"# copy {name} {number}", file=file)
        (checkout.path / "config.yaml").write_text(_SURVEY.format(name=name))
        seconds = checkout.snakemake(2)
        return Measured(None, seconds, max(peak for _, peak in checkout.usage()))

    with checked_out() as own:
        survey(own, "first", 1)  # which compiles the loops
        small, large = survey(own, "few", 2), survey(own, "many", 20)
    return _row_of_processes("A survey of {} galaxies, on two cores", 2, small, large)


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
        12,
    )
    yield _tenfold(
        "A scan of {} pattern speeds, with error bars",
        100,
        lambda n: dw.scan_pattern_speed(kernel, BAR, np.linspace(0.02, 1, n), **shared),
        10,
    )
    yield _draws()
    yield _galaxies()
    yield _two_threads()
