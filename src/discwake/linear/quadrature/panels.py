"""Cuts families of orbits into pieces whose frequencies lie within one panel of the spectrum.

Each piece is then smooth, and has Gauss nodes of its own. This holds whether or not m.Omega is
monotonic along the family.
"""

from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from discwake.linear.quadrature.families import Family
from discwake.linear.quadrature.survey import Survey
from discwake.linear.settings import Accuracy
from discwake.numerics.arrays import Array, gauss_legendre
from discwake.numerics.interpolation import interpolate

# The orbits that each node is interpolated from, and the Gauss nodes of each piece.
STENCIL = _NODES = 8
# The longest piece, in steps along its family.
_LONGEST_PIECE = 7.0
# Above this m1, W swings between neighbouring orbits faster than they resolve.
_RESOLVED_M1 = 32
# The range of a panel's width in ln w. A narrow groove in F asks for the lower end.
_PANEL_WIDTHS = 0.06, 0.1
# A panel is split, into at most this many parts, to span no more ln R. Tuned on SPARC galaxies.
_MOST_PARTS, _MOST_LOG_RADIUS = 5, 0.13


class Nodes(NamedTuple):
    """Quadrature nodes along one family, sorted so that those of a panel lie together."""

    place: Array
    """Where m.Omega lies within its panel, from -1 to 1."""
    weight: Array
    """The node's share of the integral, over the width of its panel, for each of the weights."""
    fourier: Array
    """W, as (node, function)."""
    runs: list[tuple[int, int, list[slice]]]
    """The nodes of each panel and group, for each of the weights that matter there."""


def panel_edges(survey: Survey, resolution: float) -> Array:
    """Edges that are even near w = 0, logarithmic far from it, and meet every break in S."""
    features = survey.geometry.stars.features
    sharpest = min((4 * width / place for place, width in features), default=1.0)
    step = float(np.clip(sharpest, *_PANEL_WIDTHS) / resolution)
    scale = 0.5 * survey.slow_frequency
    # The offset keeps them off zero and off round numbers.
    offset = 0.5 if survey.geometry.is_odd else 0.4142
    edges = scale * np.sinh(step * (np.arange(-int(30 / step), int(30 / step)) + offset))
    for place in survey.breaks:
        width = step * np.hypot(place, scale)
        kept = edges[np.abs(edges - place) > 0.7 * width]
        edges = np.union1d(kept, place + width * np.array([-0.35, 0, 0.35]))
    if survey.geometry.stars.potential.is_measured:
        edges = _split_on_plateaus(survey, edges, _MOST_LOG_RADIUS / resolution)
    positive = edges[edges > 0]
    return np.append(-positive[::-1], positive) if survey.geometry.is_odd else edges


def _split_on_plateaus(survey: Survey, edges: Array, most: float) -> Array:
    """Split each panel in which corotation or the OLR spans more than this much of ln R.

    A measured rotation curve has stretches of nearly solid-body rotation. Each puts a narrow peak
    in S, and a series that cannot follow it has ripples, which make false modes.
    """
    geometry, step = survey.geometry, 0.005
    radius = np.exp(np.arange(*survey.apocentre_range(0.1, 1e-3), step))
    potential = geometry.stars.potential
    omega, kappa = potential.circular_frequency(radius), potential.epicycle_frequency(radius)
    terms = product(geometry.orbit_directions, (0, 1), geometry.m2_values)
    curves = (direction * (m1 * kappa + m2 * omega) for direction, m1, m2 in terms if m1 or m2)
    spans = step * np.max([np.histogram(each, edges)[0] for each in curves], axis=0)
    parts = np.clip(np.ceil(spans / most), 1, _MOST_PARTS).astype(int)
    panel, rank = _ragged(parts)
    return np.append(edges[panel] + np.diff(edges)[panel] * rank / parts[panel], edges[-1])


def panel_nodes(
    family: Family,
    weight: Array,
    power: Array,
    edges: Array,
    groups: Array,
    accuracy: Accuracy,
    neglected: float,
    spare: float,
) -> Nodes:
    """Nodes for the sum of weight W_p W_q over (m1, orbit), with each m1 in one of `groups`.

    `power` bounds each term, and a share `neglected` of its sum is left out. Several weights lie
    along a first axis, and share their nodes. Those after the first may lose a share `spare` more.
    """
    row, start, length, held = _pieces(family, edges, power, neglected)
    nodes, gauss = gauss_legendre(_NODES)
    position = start[:, None] + length[:, None] * nodes
    table = np.stack([family.frequency, *weight], axis=-1)
    values = np.moveaxis(interpolate(table, position, STENCIL, row[:, None]), 2, 0)
    frequency, weight = values[0], values[1:]
    panel = np.searchsorted(edges, frequency @ gauss) - 1
    low, high = edges[panel, None], edges[panel + 1, None]
    place = np.clip((2 * frequency - low - high) / (high - low), -1, 1)
    weight = weight * gauss * length[:, None] / (high - low)

    # Interpolating an unresolved W would lose power, while the nearest orbit is a fair sample.
    unresolved = np.abs(family.m1[row]) > _RESOLVED_M1 * accuracy.resolution
    position[unresolved] = np.rint(position[unresolved])

    needed = _weights_needed(weight, held, spare)
    order = np.lexsort((-needed, groups[row], panel))
    panel, group, needed = panel[order], groups[row[order]], needed[order]
    changes = np.diff(panel * (groups.max() + 1) + group, prepend=-np.inf, append=np.inf)
    runs = []
    for first, last in pairwise(np.flatnonzero(changes).tolist()):
        ends = [last, *(first + (needed[first:last] > n).sum() for n in range(1, needed[first]))]
        parts = [slice(_NODES * first, _NODES * end) for end in ends]
        runs.append((int(panel[first]), int(group[first]), parts))
    fourier = interpolate(family.fourier, position[order], STENCIL, row[order, None])
    fourier = fourier.reshape(-1, family.fourier.shape[-1])
    return Nodes(place[order].ravel(), weight[:, order].reshape(len(weight), -1), fourier, runs)


def _weights_needed(weight: Array, held: Array, spare: float) -> Array:
    """How many of the weights, from the first, each piece needs. It holds this share of the sum."""
    if len(weight) == 1 or not held.size:
        return np.ones(held.size, int)
    sizes = np.abs(weight).sum(axis=-1)
    sizes /= np.linalg.norm(sizes, axis=0) + np.finfo(float).tiny
    rest = held * np.maximum.accumulate(sizes[:0:-1])
    rising = np.sort(rest, axis=None)
    return 1 + (rest > rising[np.cumsum(rising) <= spare].max(initial=0)).sum(axis=0)


def _ragged(counts: Array) -> tuple[Array, Array]:
    """For counts[i] items of each i: every item's i, and its rank among them."""
    owner = np.repeat(np.arange(counts.size), counts)
    return owner, np.arange(owner.size) - (np.cumsum(counts) - counts)[owner]


def level_crossings(frequency: Array, row: Array, cell: Array, level: Array) -> Array:
    """The fractional orbit at which frequency[row] passes `level`, within the given cell."""
    before, after = frequency[row, cell], frequency[row, cell + 1]
    position = cell + (level - before) / (after - before)
    for _ in range(3):
        excess = interpolate(frequency[..., None], position, STENCIL, row)[:, 0] - level
        position = np.clip(position - excess / (after - before), cell, cell + 1)
    return position


def _pieces(family: Family, edges: Array, power: Array, neglected: float) -> tuple[Array, ...]:
    """The row, start, length and share of each piece, within one panel, that is not negligible."""
    rows, length = family.frequency.shape
    index = np.searchsorted(edges, family.frequency) - 1
    crossing, rank = _ragged(np.abs(np.diff(index, axis=1)).ravel())
    row, cell = np.divmod(crossing, length - 1)
    level = edges[np.minimum(index[row, cell], index[row, cell + 1]) + 1 + rank]
    position = level_crossings(family.frequency, row, cell, level)

    # The rows are laid end to end, with a gap of one step between them.
    starts = length * np.arange(rows)
    cuts = np.sort(np.concatenate([starts, starts + length - 1, starts[row] + position]))
    spans = np.diff(cuts)
    parts = np.ceil(spans / _LONGEST_PIECE).astype(int) * (cuts[:-1] % length < length - 1)
    span, rank = _ragged(parts)
    size = spans[span] / parts[span]
    start = cuts[span] + rank * size

    running, steps = np.cumsum(power) - power.ravel() / 2, np.arange(power.size)
    held = np.interp(start + size, steps, running) - np.interp(start, steps, running)
    order = np.argsort(held)
    kept = np.sort(order[np.cumsum(held[order]) > neglected * running[-1]])
    row, start = np.divmod(start[kept], length)
    return row.astype(int), start, size[kept], held[kept] / running[-1]
