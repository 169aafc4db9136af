"""The two hot loops, beside the best that this processor does at arithmetic and at moving data."""

from collections.abc import Iterator
from dataclasses import replace
from unittest.mock import patch

import numpy as np

import discwake as dw
from benchmarks.harness import Row, measure, timed
from benchmarks.nbody import UNIFORM, start
from discwake.linear.kernel import products
from discwake.linear.quadrature.panels import ORDER
from discwake.linear.quadrature.pieces import PieceNodes
from discwake.nbody.engine.team import Team
from discwake.numerics.arrays import Array

# Counted in `leapfrog.py`, for one harmonic with `delta_f`: a root or a division counts as one.
_STEP_OPERATIONS = 106
# Eight fields of a particle are read, and five are written back.
_STEP_BYTES = 8 * (8 + 5)


def arithmetic_rate(kind: type) -> float:
    """Operations a second in a large matrix product."""
    matrix, out = np.ones((2, 2048, 2048), kind)
    return 2 * 2048**3 / measure(lambda: np.matmul(matrix, matrix.copy(), out=out), 5).seconds


def bandwidth() -> float:
    """Bytes a second, read and written, of an array that is far larger than any cache."""
    values = np.ones(100_000_000)
    return 2 * values.nbytes / measure(lambda: np.negative(values, out=values), 5).seconds


def _accumulation() -> Row:
    add_products, operations, seconds = products.add_products, 0, 0.0

    def counted(sums: Array, targets: Array, nodes: PieceNodes, first_row: int) -> None:
        nonlocal operations, seconds
        terms = np.where(nodes.is_straight, 1, ORDER).sum()
        operations += 2 * terms * sums[0].size
        seconds += timed(lambda: add_products(sums, targets, nodes, first_row))[1]

    dw.compute_kernel(dw.MestelDisc(), dw.KalnajsBasis(4))  # which loads the compiled loops
    with patch.object(products, "add_products", counted):
        whole = timed(lambda: dw.compute_kernel(dw.MestelDisc(), dw.KalnajsBasis()))[1]
    peak = arithmetic_rate(np.float64)
    note = f"{operations / peak / seconds:.0%} of it; {seconds / whole:.0%} of a kernel's time"
    baseline = f"{peak / 1e9:.0f} Gflop/s in double precision"
    return Row("The kernel's accumulation", baseline, seconds, operations / peak, 0, note=note)


def _particle_step(particles: int) -> float:
    swarm = start(replace(UNIFORM, particles=particles), True, Team()).discs[0].swarm
    best = measure(lambda: swarm.step(UNIFORM.step, UNIFORM.step, True), 30).seconds
    return best / particles


def rows() -> Iterator[Row]:
    """Each baseline is the time that the work would take at the peak rate."""
    yield _accumulation()
    flops, rate = arithmetic_rate(np.float64), bandwidth()
    for particles, baseline, least in (
        (10**5, f"{flops / 1e9:.0f} Gflop/s in double precision", _STEP_OPERATIONS / flops),
        (4 * 10**6, f"{rate / 1e9:.0f} GB/s from memory", _STEP_BYTES / rate),
    ):
        seconds, work = _particle_step(particles), f"The particle loop, {particles:,} particles"
        yield Row(work, baseline, seconds, least, 0, note=f"{least / seconds:.0%} of it")
