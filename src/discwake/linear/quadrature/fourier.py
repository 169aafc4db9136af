"""W, the Fourier coefficient in the angle variables of a potential U(R) exp(i m2 phi).

Along an orbit, U(R) exp(i m2 phi) = sum over m1 of W exp(i m1 theta_1 + i m2 theta_2), with

    W = (1 / pi) int_0^pi U(R) cos[m1 theta_1 + m2 (theta_2 - phi)] dtheta_1.

`Orbits` holds the nodes of this integral. They are evenly spaced in a phase eta, in terms of which
ln R oscillates as a cosine. W is computed in single precision, which is twice as fast as double,
and still a thousand times finer than the quadrature.
"""

from collections.abc import Mapping

import numpy as np

from discwake.linear.quadrature.survey import Survey
from discwake.models.orbits.quadrature import Orbits
from discwake.numerics.arrays import Array

# W is worked out for blocks of orbits whose arrays have this many numbers, to stay in the cache.
_BLOCK_SIZE = 400_000


def fourier_coefficients(
    survey: Survey, orbits: Orbits, m1_by_m2: Mapping[int, Array], m1_max: Array | None = None
) -> dict[int, Array]:
    """W of the survey's scaled functions for each m2, over (m1, orbit, function).

    Parameters
    ----------
    survey
        It holds the table of the functions U.
    orbits
        They need at least `angle_nodes` nodes each.
    m1_by_m2
        The harmonics of the two angles: for each m2, a rising array of m1.
    m1_max
        The largest |m1| that each orbit needs. Beyond it, W may be left at zero.
    """
    orbit_count, node_count = orbits.log_radius.shape
    function_count = survey.scales.size
    integrals = (_OfAlikeOrbits if orbits.are_alike else _Integrals)(survey, orbits, m1_by_m2)
    block_length = max(1, _BLOCK_SIZE // (node_count * integrals.width))

    fourier = {
        m2: np.zeros((m1.size, orbit_count, function_count), np.float32)
        for m2, m1 in m1_by_m2.items()
    }
    for start in range(0, orbit_count, block_length):
        block = slice(start, start + block_length)
        potentials = integrals.potentials(block)
        largest = np.inf if m1_max is None else m1_max[block].max()
        for m2, m1 in m1_by_m2.items():
            rows = slice(*np.searchsorted(m1, [-largest, largest + 1]))
            integrals.fill(fourier[m2], m2, rows, block, potentials)
    return fourier


class _Integrals:
    """The sums over nodes of U cos[m1 theta_1 + m2 lag] dtheta_1 / pi, as matrix products."""

    # The orbits whose angles have to be worked out.
    _distinct = slice(None)

    def __init__(self, survey: Survey, orbits: Orbits, m1_by_m2: Mapping[int, Array]) -> None:
        self._survey = survey
        self._log_radius = orbits.log_radius
        self._m1_by_m2 = m1_by_m2
        self._steps = _cosine_and_sine(orbits.radial_angle()[self._distinct])
        self._lag = orbits.lag()[self._distinct]
        self._weight = orbits.weight[self._distinct, None].astype(np.float32)

    @property
    def width(self) -> int:
        """The most numbers that any array holds for one node of one orbit."""
        return max(self._survey.scales.size, *map(len, self._m1_by_m2.values()))

    def potentials(self, block: slice) -> Array:
        """U on a block of orbits, in the form that `fill` takes."""
        return self._survey.values(self._log_radius[block])

    def fill(self, fourier: Array, m2: int, rows: slice, block: slice, potentials: Array) -> None:
        """Put W in its place, for some rows of m1 and a block of orbits."""
        out = fourier[rows, block].swapaxes(0, 1)
        np.matmul(self._cosines(m2, rows, block), potentials, out=out)

    def _cosines(self, m2: int, rows: slice, block: slice) -> Array:
        """The factors of U, over (orbit, m1, node)."""
        from discwake.numerics.cosines import fill_cosines  # numba is slow to import

        m1 = self._m1_by_m2[m2][rows]
        starts = self._weight[block] * _cosine_and_sine(m2 * self._lag[block])
        orbit_count, _, node_count = starts.shape
        cosines = np.empty((orbit_count, m1.size, node_count), np.float32)
        fill_cosines(cosines, m1, starts, self._steps[block], np.empty_like(starts[0]))
        return cosines


class _OfAlikeOrbits(_Integrals):
    """Scale-free orbits of one shape have the same angles, so one matrix serves them all."""

    _distinct = slice(1)

    @property
    def width(self) -> int:
        return self._survey.scales.size

    def potentials(self, block: slice) -> Array:
        by_node = self._survey.values(self._log_radius[block].T)
        return by_node.reshape(len(by_node), -1)

    def fill(self, fourier: Array, m2: int, rows: slice, block: slice, potentials: Array) -> None:
        (cosines,) = self._cosines(m2, rows, self._distinct)
        columns = slice(block.start * self.width, block.stop * self.width)
        np.matmul(cosines, potentials, out=fourier.reshape(len(fourier), -1)[rows, columns])


def _cosine_and_sine(angle: Array) -> Array:
    """Over (orbit, cosine or sine, node), from angles over (orbit, node)."""
    single = angle.astype(np.float32)
    return np.stack([np.cos(single), np.sin(single)], axis=1)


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
