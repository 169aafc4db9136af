"""The same work by the working tree and by another commit. Each error is their difference."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import discwake as dw
from benchmarks.checkouts import Checkout, checked_out
from benchmarks.harness import Measured, Row, apart

# Each of two kernels may be off by the default `accuracy.tolerance`.
_ALIKE = 2e-3
_MOST_MEMORY, _MOST_STORED = 600e6, 300e6
_RUNS = 8

_WARM = "dw.compute_kernel(dw.MestelDisc(), dw.CluttonBrockBasis(4, 3))\n"
_EACH = "[dw.compute_kernel(each, basis) for each in discs]"
_TOGETHER = f"dw.compute_kernels(discs, basis) if hasattr(dw, 'compute_kernels') else {_EACH}"
_FLYBY = """
flyby = dw.Flyby(mass=0.01, scale=0.3, impact=3, speed=1.5, closest_time=10)
kernel = dw.compute_kernel(dw.MestelDisc(), dw.CluttonBrockBasis(12))
"""
_NBODY = """
bar = dw.KalnajsBar(amplitude=2e-4, pattern_speed=0.1)
def run(index, end=300):
    models = dw.MestelDisc(), dw.KalnajsBasis(), bar
    return dw.simulate(*models, 2, end, softening=0.18, realisation=index).torque.values
run(0, 1)
"""


def _row(work: str, commit: str, own: Measured, other: Measured, speedup: float) -> Row:
    error = max(map(apart, own.result, other.result))
    times = own.seconds, other.seconds, own.peak_bytes
    return Row(work, commit, *times, error, speedup=speedup, holds=error < _ALIKE)


def _kernels(pair: list[Checkout], commit: str) -> Iterator[Row]:
    ten = "[dw.MestelDisc({}) for x in np.linspace({}, 10)]"
    for work, discs, basis, end, repeats, speedup in (
        ("The paper's kernel, with error bars", "[dw.MestelDisc()]", "KalnajsBasis()", 300, 5, 2.5),
        (
            "Kuzmin disc, 120 functions",
            "[dw.KuzminDisc()]",
            "CluttonBrockBasis(120, 0.1)",
            30,
            1,
            6,
        ),
        (
            "Ten dispersions",
            ten.format("dispersion=x", "0.3, 0.45"),
            "KalnajsBasis()",
            300,
            1,
            10 / 3,
        ),
        (
            "Ten inner tapers",
            ten.format("inner_taper=dw.Taper(x, 4)", "0.5, 2"),
            "KalnajsBasis()",
            300,
            1,
            10 / 3,
        ),
    ):
        setup = f"{_WARM}discs, basis = {discs}, dw.{basis}"
        result = f"[each.at(np.linspace(0, {end}, 301)) for each in kernels]"
        own, other = (
            each.python(setup, f"kernels = {_TOGETHER}", result, repeats) for each in pair
        )
        yield _row(work, commit, own, other, speedup)


def _nbody(pair: list[Checkout], commit: str) -> Row:
    """The time that a run would take to match the other commit's mean squared error."""
    kernel = dw.compute_kernel(dw.MestelDisc(), dw.CluttonBrockBasis(64, 5), errors=False)
    bar = dw.KalnajsBar(amplitude=2e-4, pattern_speed=0.1)
    linear = dw.respond(kernel, bar, 300, softening=0.18, errors=False).torque.values
    own, other = (x.python(_NBODY, f"runs = [*map(run, range({_RUNS}))]", "runs") for x in pair)
    errors = [np.sqrt(np.mean((x.result - linear) ** 2)) / abs(linear).max() for x in (own, other)]
    return Row(
        "A self-gravitating N-body torque, at equal mean squared error",
        commit,
        own.seconds / _RUNS * (errors[0] / errors[1]) ** 2,
        other.seconds / _RUNS,
        own.peak_bytes,
        *errors,
        speedup=4,
        note=f"a run takes {own.seconds / _RUNS:.1f} s, and its error is from linear theory",
    )


def _within_memory(row: Row, other: Measured) -> Row:
    note = f"the baseline takes {other.peak_bytes / 1e6:.0f} MB"
    return replace(row, note=note, holds=row.holds and row.peak_bytes < _MOST_MEMORY)


def _flyby(pair: list[Checkout], commit: str) -> Row:
    work = "response = dw.respond(kernel, flyby, 20, self_gravity=False)"
    own, other = (each.python(_FLYBY, work, "[response.torque]") for each in pair)
    return _within_memory(_row("A close flyby, with its rows", commit, own, other, 10), other)


def _torque(checkout: Checkout, name: str) -> list[np.ndarray]:
    return [dw.read(checkout.path / f"results/responses/{name}.nc").torque.values]


def _satellite(checkout: Checkout) -> Measured:
    """Its rows and its response, in CPU-seconds."""
    for path in checkout.path.glob("results/*/*satellite*.nc"):
        path.unlink()
    checkout.snakemake(1, "results/responses/satellite.nc")
    seconds, memory = zip(
        *checkout.usage("*/*satellite-rows*"),
        *checkout.usage("responses/satellite.log"),
        strict=True,
    )
    return Measured(_torque(checkout, "satellite"), sum(seconds), max(memory))


def _new_speed(checkout: Checkout) -> Measured:
    target, changed = (
        "results/responses/slow_bar_cold.nc",
        "perturbers={slow_bar: {pattern_speed: %g}}",
    )
    seconds = min(
        checkout.snakemake(1, target, "--config", changed % x) for x in (0.11, 0.12, 0.13)
    )
    ((_, memory),) = checkout.usage("responses/slow_bar_cold.log")
    return Measured(_torque(checkout, "slow_bar_cold"), seconds, memory)


def _workflow(pair: list[Checkout], commit: str) -> Iterator[Row]:
    times = [each.snakemake(2) for each in pair]
    stored, memory = [x.stored_bytes() for x in pair], max(x[1] for x in pair[0].usage())
    note = f"it stores {stored[0] / 1e6:.0f} MB, against {stored[1] / 1e6:.0f} MB"
    options = {"speedup": 2.2, "note": note, "holds": stored[0] < _MOST_STORED}
    yield Row("The default run, on two cores", commit, *times, memory, **options)
    own, other = map(_satellite, pair)
    yield _within_memory(_row("The sinking satellite's jobs", commit, own, other, 4), other)
    yield _row("A new pattern speed, from the command line", commit, *map(_new_speed, pair), 2)


def rows(commit: str) -> Iterator[Row]:
    """Each row, as it is measured."""
    with checked_out() as own, checked_out(commit) as other:
        yield from _kernels([own, other], commit)
        yield _nbody([own, other], commit)
        yield _flyby([own, other], commit)
        yield from _workflow([own, other], commit)
