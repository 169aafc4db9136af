"""The same work by the working tree and by an earlier commit. Each error is their difference."""

import shutil
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import discwake as dw
from benchmarks.checkouts import Checkout, checked_out
from benchmarks.harness import Measured, Row, apart

#: The release 0.2.0, and the first commit that had whole galaxies and converged satellites.
RELEASE = "7c55494"
UNTUNED = "236f6d7"
# Each of two results may be off by the default `accuracy.tolerance`.
_ALIKE = 2e-3

_WARM_UP = "dw.find_modes(dw.compute_kernel(dw.KuzminDisc(), dw.CluttonBrockBasis(4, 1)))"
_VERDICT = 'modes = dw.find_modes(dw.Galaxy.from_sparc("galaxy_rotmod.dat"))'
_SATELLITE = (
    "response = dw.respond(dw.MestelDisc(), dw.Satellite(mass=1e-3, scale=1, radius=6), 120, "
    "softening=0.18)"
)
_PLUMMER = "dw.PlummerSphere(anisotropy_radius=0.75), dw.CluttonBrockBasis3D(30, 1)"
_ZANG = "dw.MestelDisc(7**-0.5, 1, dw.Taper(1, 4), dw.Taper(11.5, 5)), dw.CluttonBrockBasis(40, 2)"


class Comparison(NamedTuple):
    """Some work, the commit that it is compared with, and how much faster it should be."""

    work: str
    commit: str
    speedup: float
    measure: Callable[[Checkout], Measured]
    most_memory: float = np.inf


def _verdict(sparc_file: Path, checkout: Checkout) -> Measured:
    """In a new process, with the loading of the libraries but not their first compilation."""
    shutil.copy(sparc_file, checkout.path / "galaxy_rotmod.dat")
    rough = 'dw.Galaxy.from_sparc("galaxy_rotmod.dat"), basis=dw.CluttonBrockBasis(4, 1), draws=0'
    checkout.python("", f"dw.find_modes({rough}, max_degree=2)", "0")
    result = "[np.append(modes.growth_rate[:1], modes.growth_rate_quantiles)]"
    return checkout.python("", _VERDICT, result, threads=2)


def _satellite(checkout: Checkout) -> Measured:
    return checkout.python(_WARM_UP, _SATELLITE, "[response.torque]")


def _mode(models: str, checkout: Checkout) -> Measured:
    work = f"modes = dw.find_modes(dw.compute_kernel({models}))"
    return checkout.python(_WARM_UP, work, "[modes.growth_rate[:1]]", repeats=5)


def _bars_torque(checkout: Checkout) -> list[np.ndarray]:
    return [dw.read(checkout.path / "results/responses/slow_bar_cold.nc").torque.values]


def _default_run(checkout: Checkout) -> Measured:
    """Its memory is that of its largest job."""
    seconds = checkout.snakemake(2)
    return Measured(_bars_torque(checkout), seconds, max(peak for _, peak in checkout.usage()))


def _new_speed(checkout: Checkout) -> Measured:
    """The first speed makes any kernels that are missing, and is never the fastest."""
    target = "results/responses/slow_bar_cold.nc"
    changes = (f"perturbers={{slow_bar: {{pattern_speed: {x}}}}}" for x in (0.11, 0.12, 0.13, 0.14))
    seconds = min(checkout.snakemake(1, target, "--config", change) for change in changes)
    ((_, memory),) = checkout.usage("responses/slow_bar_cold.log")
    return Measured(_bars_torque(checkout), seconds, memory)


def _comparisons(sparc_file: Path) -> list[Comparison]:
    name = sparc_file.stem.removesuffix("_rotmod")
    return [
        Comparison("The default run, on two cores", RELEASE, 1.4, _default_run),
        Comparison("A new pattern speed, from the command line", RELEASE, 2, _new_speed),
        Comparison("Zang's mode in 40 functions", RELEASE, 2, partial(_mode, _ZANG)),
        Comparison("Plummer's mode in 30 functions", RELEASE, 3, partial(_mode, _PLUMMER)),
        Comparison("A satellite, with its harmonics converged", UNTUNED, 2, _satellite),
        Comparison(
            f"The verdict on {name}, all live, with 16 draws, on two cores",
            UNTUNED,
            2.5,
            partial(_verdict, sparc_file),
            most_memory=1e9,
        ),
    ]


def _row(comparison: Comparison, own: Checkout, other: Checkout, commit: str) -> Row:
    ours, theirs = comparison.measure(own), comparison.measure(other)
    error = max(map(apart, ours.result, theirs.result))
    return Row(
        comparison.work,
        commit,
        ours.seconds,
        theirs.seconds,
        ours.peak_bytes,
        error,
        speedup=comparison.speedup,
        note=f"the baseline takes {theirs.peak_bytes / 1e6:.0f} MB",
        holds=error < _ALIKE and ours.peak_bytes < comparison.most_memory,
    )


def rows(sparc_file: Path, against: str | None) -> Iterator[Row]:
    """Each row, as it is measured. A commit to measure `against` takes the place of their own."""
    comparisons = _comparisons(sparc_file)
    with checked_out() as own:
        for commit in dict.fromkeys(against or comparison.commit for comparison in comparisons):
            with checked_out(commit) as other:
                for comparison in comparisons:
                    if against or comparison.commit == commit:
                        yield _row(comparison, own, other, commit)
