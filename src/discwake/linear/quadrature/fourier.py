"""W, the Fourier coefficient in the angle variables of a potential U(R) exp(i m2 phi).

Along an orbit, U(R) exp(i m2 phi) = sum over m1 of W exp(i m1 theta_1 + i m2 theta_2), with

    W = (1 / pi) int_0^pi U(R) cos[m1 theta_1 + m2 (theta_2 - phi)] dtheta_1.

`Orbits` holds the nodes of this integral. They are evenly spaced in a phase eta, in terms of which
ln R oscillates as a cosine. W is computed in single precision, which is twice as fast as double,
and still a thousand times finer than the quadrature.
"""

import numpy as np

from discwake.linear.quadrature.survey import Survey
from discwake.models.orbits.quadrature import Orbits
from discwake.numerics.arrays import Array

# W is worked out for blocks of orbits whose arrays have this many numbers, to stay in the cache.
_BLOCK_SIZE = 400_000


def fourier_coefficients(
    survey: Survey, orbits: Orbits, m2: int, m1: Array, m1_max: Array | None = None
) -> Array:
    """W of the survey's scaled functions, over (m1, orbit, function).

    Parameters
    ----------
    survey
        It holds the table of the functions U.
    orbits
        They need at least `angle_nodes` nodes each.
    m2, m1
        The harmonics of the two angles. `m1` is a rising array.
    m1_max
        The largest |m1| that each orbit needs. Beyond it, W may be left at zero.
    """
    orbit_count, node_count = orbits.log_radius.shape
    function_count = survey.scales.size
    cosines = _WeightedCosines(orbits, m2, m1)
    # Scale-free orbits of one shape have the same angles, so one matrix serves them all.
    shared = cosines.on(slice(None), slice(1))[0] if orbits.are_alike else None
    width = function_count if orbits.are_alike else max(function_count, m1.size)
    block_length = max(1, _BLOCK_SIZE // (node_count * width))

    fourier = np.zeros((m1.size, orbit_count, function_count), np.float32)
    for start in range(0, orbit_count, block_length):
        block = slice(start, start + block_length)
        largest = np.inf if m1_max is None else m1_max[block].max()
        rows = slice(*np.searchsorted(m1, [-largest, largest + 1]))
        if shared is None:
            potentials = survey.values(orbits.log_radius[block])
            np.matmul(cosines.on(rows, block), potentials, out=fourier[rows, block].swapaxes(0, 1))
        else:
            potentials = survey.values(orbits.log_radius[block].T).reshape(node_count, -1)
            columns = slice(block.start * function_count, block.stop * function_count)
            np.matmul(shared[rows], potentials, out=fourier.reshape(m1.size, -1)[rows, columns])
    return fourier


class _WeightedCosines:
    """The factor of U at each node of the integral: cos[m1 theta_1 + m2 lag] dtheta_1 / pi."""

    def __init__(self, orbits: Orbits, m2: int, m1: Array) -> None:
        distinct = slice(1 if orbits.are_alike else None)
        self._m1 = m1.astype(np.float32)[:, None]
        self._radial_angle = orbits.radial_angle()[distinct, None].astype(np.float32)
        self._lag = (m2 * orbits.lag()[distinct, None]).astype(np.float32)
        self._weight = orbits.weight[distinct, None].astype(np.float32)

    def on(self, rows: slice, block: slice) -> Array:
        """The factors for some rows of m1 and a block of orbits, over (orbit, m1, node)."""
        phase = self._m1[rows] * self._radial_angle[block]
        phase += self._lag[block]
        np.cos(phase, out=phase)
        phase *= self._weight[block]
        return phase


def apocentre_rate(log_radial_amplitude: float) -> float:
    """Roughly d theta_1 / d eta at apocentre, where it is largest."""
    return float(np.sqrt(1 + 6 * log_radial_amplitude))


def angle_nodes(
    survey: Survey, log_radial_amplitude: float, m1_max: int, resolution: float = 1.0
) -> int:
    """The number of nodes that an orbit needs, for W to be accurate up to `m1_max`.

    N nodes integrate 2N harmonics of eta. The integrand has those of the cosine and those of U.
    """
    fastest = 1.05 * (m1_max + survey.geometry.degree) * apocentre_rate(log_radial_amplitude)
    return int(0.5 * fastest + resolution * (0.4 * survey.bandwidth(log_radial_amplitude) + 8))


def fourier_power(fourier: Array, first_row: int) -> Array:
    """A bound on |W_p W_q| for p from `first_row` on and any q, over (m1, orbit)."""
    wanted = np.einsum("mof,mof->mo", fourier[..., first_row:], fourier[..., first_row:])
    others = np.einsum("mof,mof->mo", fourier[..., :first_row], fourier[..., :first_row])
    return np.sqrt(wanted.astype(float) * (wanted + others))
