"""How the delta function in frequency is integrated along a family of orbits.

For one m1, the frequency m.Omega is a curve along the family. We cut that curve wherever it crosses
the edge of a panel. Each *piece* then lies within one panel, and its integrand is smooth, so a few
Gauss nodes integrate it. This holds whether or not m.Omega is monotonic. A *position* along a
family counts its orbits, and may lie between two.

On a panel, S is a polynomial, which is known from its values at the panel's own Gauss frequencies.
In general, each node of a piece adds to all of those values. But most pieces cross their panel from
edge to edge, and are *straight*. Their nodes are put at those very frequencies, so that each adds
to one value only.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legder, legvander

from discwake.linear.quadrature.families import Family
from discwake.linear.quadrature.panels import ORDER, gauss_frequencies, shares_of_gauss_frequencies
from discwake.numerics.arrays import Array, enumerate_items, gauss_legendre
from discwake.numerics.interpolation import interpolate

#: A value between two orbits is interpolated from this many orbits.
STENCIL = 8
# A piece is at most this many orbits long.
_LONGEST_PIECE = 7.0
# Above this m1, W swings between neighbouring orbits faster than they resolve.
_RESOLVED_M1 = 32
# A piece is straight if it ends this near to both edges of its panel, in half-widths, and if its
# slope is everywhere within the second share of the mean.
_AT_EDGE = 1e-3
_MOST_BEND = 0.25


class Pieces(NamedTuple):
    """Stretches of a family, each of one m1 and within one panel."""

    row: Array
    """The index of its m1."""
    start: Array
    length: Array


class PieceNodes(NamedTuple):
    """The nodes of a family's pieces, each of which adds a weight times W_p W_q to S."""

    panel: Array
    """The panel of each piece."""
    is_straight: Array
    """Whether the nodes of each piece lie at the Gauss frequencies of its panel."""
    place: Array
    """If not, where in the panel they do lie, from -1 to 1, over (piece, node)."""
    weights: Array
    """Each node's share of the integral over the width of its panel, as (piece, node, F)."""
    fourier: Array
    """W, over (piece, node, function)."""


def cut_into_pieces(frequency: Array, edges: Array, term_sizes: Array, neglected: float) -> Pieces:
    """Cut a family wherever its frequency crosses an edge.

    `frequency` and `term_sizes` are over (m1, orbit). The faintest pieces are left out, until they
    add up to the share `neglected` of the sum of those sizes.
    """
    # We lay the rows of m1 end to end, so that one number gives both a row and a position in it.
    row_count, orbit_count = frequency.shape
    row_starts = orbit_count * np.arange(row_count)
    row, position = _edge_crossings(frequency, edges)
    row_ends = row_starts + orbit_count - 1
    cuts = np.sort(np.concatenate([row_starts, row_ends, row_starts[row] + position]))
    within_row = cuts[:-1] % orbit_count < orbit_count - 1
    start, length = _short_pieces(cuts[:-1][within_row], np.diff(cuts)[within_row])

    enclosed = np.cumsum(term_sizes) - term_sizes.ravel() / 2
    terms = np.arange(term_sizes.size)
    sizes = np.interp(start + length, terms, enclosed) - np.interp(start, terms, enclosed)
    faintest_first = np.argsort(sizes)
    kept = np.sort(faintest_first[np.cumsum(sizes[faintest_first]) > neglected * enclosed[-1]])
    row, start = np.divmod(start[kept], orbit_count)
    return Pieces(row.astype(int), start, length[kept])


def _edge_crossings(frequency: Array, edges: Array) -> tuple[Array, Array]:
    """The row and the position of every place where the frequency crosses an edge."""
    panel = np.searchsorted(edges, frequency) - 1
    # Between two neighbouring orbits, the frequency may cross several edges.
    gap, rank = enumerate_items(np.abs(np.diff(panel, axis=1)).ravel())
    row, orbit = np.divmod(gap, frequency.shape[1] - 1)
    lowest_panel = np.minimum(panel[row, orbit], panel[row, orbit + 1])
    return row, level_crossings(frequency, row, orbit, edges[lowest_panel + 1 + rank])


def level_crossings(frequency: Array, row: Array, orbit: Array, level: Array) -> Array:
    """The position at which frequency[row] passes `level`, between an orbit and the next."""
    before, after = frequency[row, orbit], frequency[row, orbit + 1]
    position = orbit + (level - before) / (after - before)
    for _ in range(3):
        excess = interpolate(frequency[..., None], position, STENCIL, row)[:, 0] - level
        position = np.clip(position - excess / (after - before), orbit, orbit + 1)
    return position


def _short_pieces(start: Array, length: Array) -> tuple[Array, Array]:
    """The starts and lengths of these stretches, once the long ones are cut into equal parts."""
    parts = np.ceil(length / _LONGEST_PIECE).astype(int)
    stretch, rank = enumerate_items(parts)
    part_length = length[stretch] / parts[stretch]
    return start[stretch] + rank * part_length, part_length


def nodes_of(
    family: Family, pieces: Pieces, weights: Array, edges: Array, resolution: float
) -> PieceNodes:
    """The nodes for the sum of weight W_p W_q over the pieces of a family.

    The `weights` are over (F, m1, orbit), since several distribution functions may share a family.
    """
    panel, place = _place_in_panels(family.frequency, pieces, edges)
    is_straight, fraction, share = _nodes_along_pieces(place)
    row = pieces.row[:, None]
    position = pieces.start[:, None] + pieces.length[:, None] * fraction
    weights = interpolate(np.moveaxis(weights, 0, -1), position, STENCIL, row)
    weights *= (share * (pieces.length / np.diff(edges)[panel])[:, None])[..., None]

    # Interpolating an unresolved W would lose power, while the nearest orbit is a fair sample.
    is_unresolved = np.abs(family.m1[row]) > _RESOLVED_M1 * resolution
    position = np.where(is_unresolved, np.rint(position), position)
    fourier = interpolate(family.fourier, position, STENCIL, row)
    return PieceNodes(panel, is_straight, place, weights, fourier)


def _place_in_panels(frequency: Array, pieces: Pieces, edges: Array) -> tuple[Array, Array]:
    """The panel of each piece, and where its Gauss nodes lie in that panel, from -1 to 1."""
    fraction, share = gauss_legendre(ORDER)
    position = pieces.start[:, None] + pieces.length[:, None] * fraction
    at_nodes = interpolate(frequency[..., None], position, STENCIL, pieces.row[:, None])[..., 0]
    panel = np.searchsorted(edges, at_nodes @ share) - 1
    low, high = edges[panel, None], edges[panel + 1, None]
    return panel, np.clip((2 * at_nodes - low - high) / (high - low), -1, 1)


def _nodes_along_pieces(place: Array) -> tuple[Array, Array, Array]:
    """Which pieces are straight, how far along each its nodes lie, and their shares of its length.

    The nodes of a straight piece are moved to its panel's Gauss frequencies, by a step of second
    order. Those of any other piece stay at the `place` of its own Gauss nodes.
    """
    gauss = gauss_frequencies()
    derivative = _derivative()
    first, last = _at_ends() @ place.T
    direction = np.where(last < first, -1, 1)[:, None]
    spans_panel = np.abs(last - first) > 2 - _AT_EDGE

    span = np.where(spans_panel, last - first, 2.0)[:, None]
    deviation = (2 * place - (first + last)[:, None]) / span - gauss
    bend = deviation @ derivative
    is_straight = spans_panel & (np.abs(bend) < _MOST_BEND).all(axis=1)

    slope = 1 + bend * is_straight[:, None]
    shift = -deviation * is_straight[:, None] / slope
    shift -= (bend @ derivative) * shift**2 / (2 * slope)
    fraction = (1 + gauss + shift) / 2
    share = gauss_legendre(ORDER)[1] * (1 + shift @ derivative)

    is_reversed = is_straight[:, None] & (direction < 0)
    fraction, share = (np.where(is_reversed, part[:, ::-1], part) for part in (fraction, share))
    return is_straight, fraction, share


@cache
def _at_ends() -> Array:
    """This, times the values of a polynomial at the Gauss frequencies, gives it at -1 and 1."""
    return shares_of_gauss_frequencies(np.array([-1.0, 1.0]))


@cache
def _derivative() -> Array:
    """The values of a polynomial at the Gauss frequencies, times this, are its slopes there."""
    legendre = legvander(gauss_frequencies(), ORDER - 1)
    slopes = legendre[:, :-1] @ legder(np.eye(ORDER))
    return np.linalg.solve(legendre.T, slopes.T)
