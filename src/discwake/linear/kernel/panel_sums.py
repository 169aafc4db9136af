"""The running sums of the Legendre coefficients of S(w), on each panel of frequency.

`orbit_sum` says what is summed, and this file is about doing it quickly. The sums are in single
precision, which halves their time and their memory. To stay within its range in any units, each
family's weights are first divided by a power of 2.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import sgemm

from discwake.linear.kernel.spectrum import ORDER, Spectrum
from discwake.linear.quadrature.families import Family
from discwake.linear.quadrature.fourier import fourier_power
from discwake.linear.quadrature.mixing import few_combinations
from discwake.linear.quadrature.panels import PanelNodes, cut_into_pieces, panel_edges, panel_nodes
from discwake.linear.quadrature.strips import Strips
from discwake.linear.quadrature.survey import Survey
from discwake.linear.settings import Accuracy
from discwake.numerics.arrays import Array
from discwake.numerics.scales import binary_unit

# The faintest pieces of a family may use up this share of its error budget.
_NEGLECTED = 0.3
# A steady torque reads S at one frequency, where errors do not average out. So it gets this many
# times the panels, and may neglect only this share.
_STEADY_RESOLUTION = 1.5
_STEADY_NEGLECTED = 0.003


@dataclass(frozen=True)
class Layout:
    """Which parts of the spectrum S_pq(w) are wanted, and how they are arranged."""

    first_row: int = 0
    """Only the rows p from this one on are summed."""
    keep: Callable[[Array], Array] = np.asarray
    """This picks the elements that are stored, from an array whose last two axes are p and q."""
    groups: Callable[[Array], Array] = np.zeros_like
    """This gives the group of each m1, from 0. Each group has a spectrum of its own."""
    group_count: int = 1
    steady: bool = False
    """Whether S must be fit to be read at single frequencies, as a steady torque reads it."""


class PanelIntegral(NamedTuple):
    """What one family adds to one panel and group: unit * mixing @ products, for each F."""

    panel: int
    group: int
    unit: float
    mixing: Array
    products: Array


class PanelSums:
    """The coefficients c_k of one or several distribution functions, as families are added.

    Parameters
    ----------
    sizes
        The weights of each F come divided by one of these, and its spectrum is multiplied by it.
    may_mix
        Whether the weights of the several F may be replaced by a few combinations of them.
    """

    def __init__(
        self,
        survey: Survey,
        accuracy: Accuracy,
        layout: Layout,
        sizes: Sequence[float],
        may_mix: bool,
    ) -> None:
        self._layout = layout
        self._sizes = sizes
        self._may_mix = may_mix
        self._scales = survey.scales
        self._is_mirrored = survey.geometry.is_odd
        self._resolution = accuracy.resolution
        refinement = _STEADY_RESOLUTION if layout.steady else 1.0
        self._edges = panel_edges(survey, accuracy.resolution * refinement)
        self._strips = Strips(ORDER, layout.first_row, survey.scales.size)
        shape = (layout.group_count, len(sizes), self._strips.size)
        self._sums: dict[int, Array] = defaultdict(lambda: np.zeros(shape, np.float32))
        self._unit = 0.0  # The sums take the unit of the first integral that is added.

    def integrate(self, family: Family, weights: Array) -> list[PanelIntegral]:
        """The sum of weight W_p W_q (2k + 1) P_k / h along a family, in each panel that it meets.

        `weights` is over (F, m1, orbit). This changes nothing, so several threads may call it.
        """
        layout = self._layout
        neglected = family.error_budget * (_STEADY_NEGLECTED if layout.steady else _NEGLECTED)
        lost_in_mixing = neglected if self._may_mix else 0.0
        term_sizes = fourier_power(family.fourier, layout.first_row) * np.abs(weights).max(axis=0)
        mixing, combinations = few_combinations(weights, term_sizes, lost_in_mixing)
        pieces = cut_into_pieces(family.frequency, self._edges, term_sizes, neglected)
        groups = layout.groups(family.m1)
        nodes = panel_nodes(
            family, pieces, combinations, self._edges, groups, self._resolution, lost_in_mixing
        )
        return self._sum_over_nodes(nodes, mixing)

    def _sum_over_nodes(self, nodes: PanelNodes, mixing: Array) -> list[PanelIntegral]:
        unit = binary_unit(np.abs(nodes.weights).max(initial=0))
        weights = (nodes.weights / unit).astype(np.float32)
        legendre = _legendre(nodes.place)
        integrals = []
        for run in nodes.runs:
            rank = len(run.nodes)
            products = np.empty((rank, self._strips.size), np.float32)
            for combination, chosen in enumerate(run.nodes):
                factors = legendre[:, chosen] * weights[combination, chosen]
                self._strips.sum_products(factors, nodes.fourier[chosen], products[combination])
            integrals.append(PanelIntegral(run.panel, run.group, unit, mixing[:, :rank], products))
        return integrals

    def add(self, integrals: list[PanelIntegral]) -> None:
        """Add what `integrate` gave for one family. Its arrays are overwritten."""
        for panel, group, unit, mixing, products in integrals:
            self._unit = self._unit or unit
            factor = unit / self._unit
            total = self._sums[panel][group]
            if mixing.size == 1:
                products *= factor
                total += products
            else:
                # This is total += factor * mixing @ products, without a temporary array.
                sgemm(factor, products.T, mixing.T, 1.0, total.T, overwrite_c=True)

    def spectrum(self, mirror_sign: int) -> Spectrum:
        """The spectrum, from the first panel that holds an orbit to the last. The sums are used up.

        If the mirror images were left out, they are added now: each is `mirror_sign` times its
        term, at the opposite frequency.
        """
        layout = self._layout
        occupied = list(self._sums)
        if self._is_mirrored:  # The edges then lie symmetrically about w = 0.
            occupied += [self._edges.size - 2 - panel for panel in self._sums]
        first, last = min(occupied, default=0), max(occupied, default=0)

        function_scales = np.outer(self._scales[layout.first_row :], self._scales)
        scales = np.multiply.outer(self._sizes, self._unit * layout.keep(function_scales))
        places = layout.keep(self._strips.places())
        coefficients = np.zeros((last - first + 1, ORDER, layout.group_count, *scales.shape))
        while self._sums:
            panel, packed = self._sums.popitem()
            unpacked = np.take(packed, places, axis=2)
            coefficients[panel - first] = np.moveaxis(unpacked, 2, 0) * scales
        if self._is_mirrored:
            for k in range(ORDER):
                coefficients[:, k] += mirror_sign * (-1) ** k * coefficients[::-1, k]
        return Spectrum(self._edges[first : last + 2].copy(), coefficients)


def _legendre(place: Array) -> Array:
    """(2k + 1) P_k in single precision, as (k, node)."""
    x = place.astype(np.float32)
    values = np.ones((ORDER, place.size), np.float32)
    values[1] = x
    for k in range(1, ORDER - 1):
        values[k + 1] = (2 * k + 1) / (k + 1) * x * values[k] - k / (k + 1) * values[k - 1]
    return values * np.arange(1, 2 * ORDER, 2, dtype=np.float32)[:, None]
