"""How the delta function in frequency is integrated along a family of orbits.

The axis of frequency w is divided into *panels*. For one m1, the frequency m.Omega is a curve along
the family. We cut that curve wherever it crosses the edge of a panel. Each *piece* then lies within
one panel, and its integrand is smooth, so a few Gauss nodes integrate it. This holds whether or not
m.Omega is monotonic. A *position* along a family counts its orbits, and may lie between two.
"""

from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from discwake.linear.quadrature.families import Family
from discwake.linear.quadrature.mixing import combinations_needed
from discwake.linear.quadrature.survey import Survey
from discwake.numerics.arrays import Array, gauss_legendre
from discwake.numerics.interpolation import interpolate

#: A value between two orbits is interpolated from this many orbits.
STENCIL = 8
# Each piece has this many Gauss nodes, and is at most so many orbits long.
_NODES = 8
_LONGEST_PIECE = 7.0
# Above this m1, W swings between neighbouring orbits faster than they resolve.
_RESOLVED_M1 = 32
# A panel's width in ln w lies in this range. A narrow groove in F asks for the lower end.
_NARROWEST, _WIDEST = 0.06, 0.1
# A panel is split if it spans more ln R than this, into at most so many parts. Both numbers were
# tuned on SPARC galaxies.
_MOST_LOG_RADIUS = 0.13
_MOST_PARTS = 5


class Pieces(NamedTuple):
    """Stretches of a family, each of one m1 and within one panel."""

    row: Array
    """The index of its m1."""
    start: Array
    length: Array
    share: Array
    """The share of the family's sum that it holds."""


class Run(NamedTuple):
    """The nodes that lie in one panel and belong to one group of m1."""

    panel: int
    group: int
    nodes: list[slice]
    """The nodes at which each weight matters. Weights that matter at none have no entry."""


class PanelNodes(NamedTuple):
    """The Gauss nodes of a family's pieces, sorted into runs."""

    place: Array
    """Where m.Omega lies within its panel, from -1 to 1."""
    weights: Array
    """Each node's share of the integral over the width of its panel, as (weight, node)."""
    fourier: Array
    """W, as (node, function)."""
    runs: list[Run]


def panel_edges(survey: Survey, resolution: float) -> Array:
    """Edges that are even near w = 0, logarithmic far from it, and meet every break in S."""
    geometry = survey.geometry
    sharpest = min((4 * width / place for place, width in geometry.stars.features), default=1.0)
    step = float(np.clip(sharpest, _NARROWEST, _WIDEST) / resolution)
    scale = 0.5 * survey.slow_frequency
    # The offset keeps the edges off zero and off round numbers.
    offset = 0.5 if geometry.is_odd else 0.4142
    count = int(30 / step)
    edges = scale * np.sinh(step * (np.arange(-count, count) + offset))
    for frequency in survey.breaks:
        width = step * np.hypot(frequency, scale)
        distant = edges[np.abs(edges - frequency) > 0.7 * width]
        edges = np.union1d(distant, frequency + width * np.array([-0.35, 0, 0.35]))
    if geometry.stars.potential.is_measured:
        edges = _split_on_plateaus(survey, edges, _MOST_LOG_RADIUS / resolution)
    if not geometry.is_odd:
        return edges
    positive = edges[edges > 0]
    return np.append(-positive[::-1], positive)


def _split_on_plateaus(survey: Survey, edges: Array, most_log_radius: float) -> Array:
    """Split each panel in which corotation or the outer Lindblad resonance spans too much ln R.

    A measured rotation curve has stretches of nearly solid-body rotation. Each puts a narrow peak
    in S, and a series that cannot follow it has ripples, which make false modes.
    """
    geometry = survey.geometry
    log_step = 0.005
    radius = np.exp(np.arange(*survey.apocentre_range(0.1, 1e-3), log_step))
    omega = geometry.stars.potential.circular_frequency(radius)
    kappa = geometry.stars.potential.epicycle_frequency(radius)
    radii_in_panel = [
        np.histogram(direction * (m1 * kappa + m2 * omega), edges)[0]
        for direction, m1, m2 in product(geometry.orbit_directions, (0, 1), geometry.m2_values)
        if m1 or m2
    ]
    spans = log_step * np.max(radii_in_panel, axis=0)
    parts = np.clip(np.ceil(spans / most_log_radius), 1, _MOST_PARTS).astype(int)
    panel, rank = _enumerate_items(parts)
    return np.append(edges[panel] + np.diff(edges)[panel] * rank / parts[panel], edges[-1])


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
    return Pieces(row.astype(int), start, length[kept], sizes[kept] / enclosed[-1])


def _edge_crossings(frequency: Array, edges: Array) -> tuple[Array, Array]:
    """The row and the position of every place where the frequency crosses an edge."""
    panel = np.searchsorted(edges, frequency) - 1
    # Between two neighbouring orbits, the frequency may cross several edges.
    gap, rank = _enumerate_items(np.abs(np.diff(panel, axis=1)).ravel())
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
    stretch, rank = _enumerate_items(parts)
    part_length = length[stretch] / parts[stretch]
    return start[stretch] + rank * part_length, part_length


def _enumerate_items(counts: Array) -> tuple[Array, Array]:
    """If owner i has counts[i] items, give every item's owner, and its rank among that owner's."""
    owner = np.repeat(np.arange(counts.size), counts)
    first_item = np.cumsum(counts) - counts
    return owner, np.arange(owner.size) - first_item[owner]


def panel_nodes(
    family: Family,
    pieces: Pieces,
    weights: Array,
    edges: Array,
    groups: Array,
    resolution: float,
    neglected: float,
) -> PanelNodes:
    """The nodes for the sums of weight W_p W_q over the pieces of a family.

    Parameters
    ----------
    weights
        One or more weights, over (weight, m1, orbit). They share their nodes.
    groups
        The group of each m1. Groups are summed apart.
    neglected
        The share of the sum that the weights after the first may lose.
    """
    position = pieces.start[:, None] + pieces.length[:, None] * gauss_legendre(_NODES)[0]
    panel, place, weights = _place_in_panels(family, pieces, position, weights, edges)

    # Interpolating an unresolved W would lose power, while the nearest orbit is a fair sample.
    unresolved = np.abs(family.m1[pieces.row]) > _RESOLVED_M1 * resolution
    position[unresolved] = np.rint(position[unresolved])

    needed = combinations_needed(weights, pieces.share, neglected)
    group = groups[pieces.row]
    order = np.lexsort((-needed, group, panel))
    fourier = interpolate(family.fourier, position[order], STENCIL, pieces.row[order, None])
    return PanelNodes(
        place=place[order].ravel(),
        weights=weights[:, order].reshape(len(weights), -1),
        fourier=fourier.reshape(-1, family.fourier.shape[-1]),
        runs=_runs(panel[order], group[order], needed[order]),
    )


def _place_in_panels(
    family: Family, pieces: Pieces, position: Array, weights: Array, edges: Array
) -> tuple[Array, Array, Array]:
    """The panel of each piece, and the `place` and the `weights` of its nodes."""
    _, gauss_weights = gauss_legendre(_NODES)
    table = np.stack([family.frequency, *weights], axis=-1)
    at_nodes = np.moveaxis(interpolate(table, position, STENCIL, pieces.row[:, None]), 2, 0)
    frequency = at_nodes[0]
    panel = np.searchsorted(edges, frequency @ gauss_weights) - 1
    low, high = edges[panel, None], edges[panel + 1, None]
    place = np.clip((2 * frequency - low - high) / (high - low), -1, 1)
    return panel, place, at_nodes[1:] * gauss_weights * pieces.length[:, None] / (high - low)


def _runs(panel: Array, group: Array, needed: Array) -> list[Run]:
    """Gather pieces that are sorted by panel, then by group, then by falling `needed` weights."""
    label = panel * (group.max(initial=0) + 1) + group
    bounds = np.flatnonzero(np.diff(label, prepend=-np.inf, append=np.inf))
    runs = []
    for first, end in pairwise(bounds.tolist()):
        nodes = [slice(_NODES * first, _NODES * end)]
        for weight in range(1, needed[first]):
            piece_count = (needed[first:end] > weight).sum()
            nodes.append(slice(_NODES * first, _NODES * (first + piece_count)))
        runs.append(Run(int(panel[first]), int(group[first]), nodes))
    return runs
