"""The running sums that give S(w) on each panel of frequency. `orbit_sum` says what is summed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from discwake.linear.kernel.spectrum import Spectrum, pair_index
from discwake.linear.quadrature.families import Family
from discwake.linear.quadrature.fourier import fourier_power
from discwake.linear.quadrature.panels import ORDER, gauss_frequencies, panel_edges
from discwake.linear.quadrature.pieces import PieceNodes, cut_into_pieces, nodes_of
from discwake.linear.quadrature.survey import Survey
from discwake.linear.settings import Accuracy
from discwake.numerics.arrays import Array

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


class PanelSums:
    """The sums at the Gauss frequencies of each panel, for one or several distribution functions.

    The weights of each F come divided by one of the `sizes`, and its spectrum is multiplied by it.
    """

    def __init__(
        self, survey: Survey, accuracy: Accuracy, layout: Layout, sizes: Sequence[float]
    ) -> None:
        self._layout = layout
        self._sizes = sizes
        self._scales = survey.scales
        self._is_mirrored = survey.geometry.is_odd
        self._resolution = accuracy.resolution
        refinement = _STEADY_RESOLUTION if layout.steady else 1.0
        self._edges = panel_edges(survey, accuracy.resolution * refinement)
        self._pairs = _pair_numbers(layout.first_row, survey.scales.size)
        # Only the panels that hold an orbit get sums, which lie in the order of their first use.
        self._panels = np.zeros(0, int)
        self._sums = np.zeros((0, layout.group_count, len(sizes), self._pairs.max() + 1, ORDER))

    def integrate(self, family: Family, weights: Array) -> tuple[PieceNodes, Array]:
        """The nodes for the sum of weight W_p W_q along a family, and the group of each piece.

        `weights` is over (F, m1, orbit). This changes nothing, so several threads may call it.
        """
        layout = self._layout
        neglected = family.error_budget * (_STEADY_NEGLECTED if layout.steady else _NEGLECTED)
        term_sizes = fourier_power(family.fourier, layout.first_row) * np.abs(weights).max(axis=0)
        pieces = cut_into_pieces(family.frequency, self._edges, term_sizes, neglected)
        nodes = nodes_of(family, pieces, weights, self._edges, self._resolution)
        return nodes, layout.groups(family.m1)[pieces.row]

    def add(self, nodes: PieceNodes, groups: Array) -> None:
        """Add what `integrate` gave for one family."""
        from discwake.linear.kernel.products import add_products  # numba is slow to import

        is_new = np.bincount(nodes.panel, minlength=self._edges.size) > 0
        is_new[self._panels] = False
        self._panels = np.append(self._panels, np.flatnonzero(is_new))
        self._keep_sums(self._panels.size)
        place_of_panel = np.zeros(self._edges.size, int)
        place_of_panel[self._panels] = np.arange(self._panels.size)
        targets = place_of_panel[nodes.panel] * self._layout.group_count + groups
        by_target = self._sums.reshape(-1, *self._sums.shape[2:])
        add_products(by_target, targets, nodes, self._layout.first_row)

    def _keep_sums(self, panel_count: int) -> None:
        """Grow or shrink the sums in place, since a copy of them may not fit in memory."""
        self._sums.resize((panel_count, *self._sums.shape[1:]), refcheck=False)

    def spectrum(self, mirror_sign: int) -> Spectrum:
        """The spectrum, from the first panel that holds an orbit to the last. The sums are used up.

        If the mirror images were left out, they are added now: each is `mirror_sign` times its
        term, at the opposite frequency.
        """
        layout = self._layout
        occupied = self._panels.tolist()
        if self._is_mirrored:  # The edges then lie symmetrically about w = 0.
            occupied += (self._edges.size - 2 - self._panels).tolist()
        first, last = min(occupied, default=0), max(occupied, default=0)

        function_scales = np.outer(self._scales[layout.first_row :], self._scales)
        scales = np.multiply.outer(self._sizes, layout.keep(function_scales))
        pairs = layout.keep(self._pairs)
        to_series = legvander(gauss_frequencies(), ORDER - 1) * (2 * np.arange(ORDER) + 1)
        coefficients = np.zeros((last - first + 1, ORDER, layout.group_count, *scales.shape))
        for place in reversed(range(self._panels.size)):
            series = np.tensordot(to_series, self._sums[place], (0, -1))
            coefficients[self._panels[place] - first] = np.take(series, pairs, axis=-1) * scales
            self._keep_sums(place)
        if self._is_mirrored:
            for k in range(ORDER):
                coefficients[:, k] += mirror_sign * (-1) ** k * coefficients[::-1, k]
        return Spectrum(self._edges[first : last + 2].copy(), coefficients)


def _pair_numbers(first_row: int, size: int) -> Array:
    """Where the element (p - first_row, q) lies among the sums, which hold only those of q <= p."""
    return pair_index(size)[first_row:] - first_row * (first_row + 1) // 2
