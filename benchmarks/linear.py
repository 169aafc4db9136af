"""The rows of the benchmark that concern linear theory."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import discwake as dw
from benchmarks.harness import Row, apart, measure, timed
from discwake.linear.kernel.spectrum import pair_index
from discwake.models.orbits.quadrature import orbits_from_apsides
from discwake.numerics.arrays import Array, time_grid
from discwake.numerics.volterra import Volterra

DISC, BASIS = dw.MestelDisc(), dw.KalnajsBasis()
BAR = dw.KalnajsBar(amplitude=1.0, pattern_speed=0.1)
STEP = 0.25
TIMES, LONG_TIMES = time_grid(300, STEP), time_grid(3000, STEP)
CONVERGED = dw.Accuracy(resolution=2, tolerance=1e-4, max_m1=320)


def grid_kernel(times: Array, spacing: float = 0.08, max_m1: int = 7) -> Array:
    """The paper's sum over a uniform grid in (R_-, R_+), on the pairs q <= p, as BLAS products."""
    radii = spacing * np.arange(1, round(BASIS.radius / spacing) + 1)
    pericentres, apocentres = (radii[index] for index in np.triu_indices(radii.size, 1))
    row, column = np.tril_indices(BASIS.size)
    m1 = np.arange(-max_m1, max_m1 + 1)[:, None]
    total = np.zeros((2 * times.size, row.size))
    for start in range(0, pericentres.size, 200):
        low, high = pericentres[start : start + 200], apocentres[start : start + 200]
        orbits = orbits_from_apsides(DISC.potential, low, high, 64)
        waves = np.cos(m1 * orbits.radial_angle()[:, None] + 2 * orbits.lag()[:, None])
        values = BASIS.potential(np.exp(orbits.log_radius), 2) * orbits.weight[..., None]
        fourier = (waves @ values).reshape(-1, BASIS.size)
        frequency = m1 * orbits.radial_frequency + 2 * orbits.azimuthal_frequency
        by_energy, by_momentum = DISC.df_gradient(orbits.energy, orbits.angular_momentum)
        area = (2 * np.pi * spacing) ** 2 * orbits.jacobian / (low * high)
        weight = (area * (frequency * by_energy + 2 * by_momentum)).T.reshape(-1, 1)
        phase = np.outer(times, frequency.T).astype(np.float32)
        turning = np.vstack([np.sin(phase), np.cos(phase)], dtype=float)
        total -= turning @ ((weight * fourier)[:, row] * fourier[:, column])
    real, imaginary = np.split(total, 2)
    return (real + 1j * imaginary)[:, pair_index(BASIS.size)]


def direct_volterra(kernel: Array, stimulus: Array) -> Array:
    """The trapezium rule with the whole history summed at each step, by one BLAS product."""
    count, size, _ = kernel.shape
    history = np.ascontiguousarray(kernel[::-1].transpose(1, 0, 2)).reshape(size, -1)
    inverse = np.linalg.inv(np.eye(size) - 0.5 * STEP * kernel[0])
    response, whole = np.zeros_like(stimulus), stimulus.copy()
    whole[0] /= 2
    for n in range(1, count):
        past = history[:, (count - 1 - n) * size : (count - 1) * size] @ whole[:n].ravel()
        response[n] = inverse @ (STEP * (past + 0.5 * kernel[0] @ stimulus[n]))
        whole[n] += response[n]
    return response


def blocked_volterra(kernel: Array, stimulus: Array) -> Array:
    """discwake's solver, with the bar's row as the kernel's last column."""
    solver = Volterra(kernel, STEP, np.eye(BASIS.size))
    return np.array([solver.advance(each) for each in stimulus[:, :1]])


def _kernel_rows() -> Iterator[Row]:
    def compute(times: Array, errors: bool = False) -> Array:
        return dw.compute_kernel(DISC, BASIS, errors=errors).at(times).values

    truth = dw.compute_kernel(DISC, BASIS, accuracy=CONVERGED, errors=False)
    ours, (grid, grid_seconds) = measure(lambda: compute(TIMES)), timed(lambda: grid_kernel(TIMES))
    error, grid_error = (apart(each, truth.at(TIMES).values) for each in (ours.result, grid))
    yield Row(
        "Kernel, 49 x 1,201",
        "sum over a 0.08 grid, 15 values of m1",
        ours.seconds,
        grid_seconds,
        ours.peak_bytes,
        error,
        grid_error,
        speedup=10,
        holds=error < min(1e-3, grid_error) and ours.peak_bytes < 1e9,
    )
    long = measure(lambda: compute(LONG_TIMES), 2)
    error = apart(long.result, truth.at(LONG_TIMES).values)
    times = long.seconds, ours.seconds, long.peak_bytes
    yield Row("Kernel to t = 3,000", "to t = 300", *times, error, cost=3, holds=error < 1e-3)
    barred = measure(lambda: compute(TIMES, errors=True))
    times = barred.seconds, ours.seconds, barred.peak_bytes
    yield Row("Kernel with error bars", "without", *times, cost=1.5)


def _volterra_rows(kernel: dw.Kernel) -> Iterator[Row]:
    def problem(times: Array) -> tuple[Array, Array]:
        stimulus = np.zeros((times.size, BASIS.size), complex)
        stimulus[:, 0] = BAR.motion(DISC.potential, times).coefficients(2, slice(None))[:, 0]
        matrices = kernel.at(times).values
        return np.concatenate([matrices, matrices[..., :1]], axis=2), stimulus

    matrices, stimulus = problem(TIMES)
    ours = measure(lambda: blocked_volterra(matrices, stimulus), 5)
    direct = measure(lambda: direct_volterra(matrices[..., :-1], stimulus))
    error = apart(ours.result, direct.result)
    times = ours.seconds, direct.seconds, ours.peak_bytes
    yield Row(
        "Volterra solve, 49 x 1,201", "direct sum", *times, error, speedup=5, holds=error < 1e-10
    )
    longer = problem(LONG_TIMES)
    long = measure(lambda: blocked_volterra(*longer))
    error = apart(long.result[: TIMES.size], direct.result)
    times = long.seconds, ours.seconds, long.peak_bytes
    yield Row("Volterra solve, 49 x 12,001", "49 x 1,201", *times, error, cost=15)


def _scan_row(kernel: dw.Kernel) -> Row:
    speeds = np.linspace(0.02, 1, 100)
    shared = {
        "rows": dw.compute_rows(DISC, BASIS, BAR),
        "stability": {2: dw.assess_stability(kernel)},
        "errors": False,
        "trapping": False,
    }

    def separately() -> Array:
        bars = (replace(BAR, pattern_speed=speed) for speed in speeds)
        return np.array([dw.respond(kernel, bar, 300, **shared).torque for bar in bars])

    ours = measure(lambda: dw.scan_pattern_speed(kernel, BAR, speeds, 300, **shared).torque.values)
    torques, seconds = timed(separately)
    times = ours.seconds, seconds, ours.peak_bytes
    return Row("100 pattern speeds", "100 solves", *times, apart(ours.result, torques), speedup=5)


def rows() -> Iterator[Row]:
    """Each row, as it is measured."""
    yield from _kernel_rows()
    kernel = dw.compute_kernel(DISC, BASIS, errors=False)
    yield from _volterra_rows(kernel)
    yield _scan_row(kernel)
