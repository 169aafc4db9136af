"""S(w) = (2 pi)^2 sum over m1 of int dJ (m.dF/dJ) W_p W_q delta(w - m.Omega), panel by panel.

The delta function is never resolved. Each Legendre coefficient is a plain integral over the orbits
whose frequency lies in the panel, so each family is cut where it crosses an edge and the pieces
are integrated by Gauss quadrature. That holds whether or not m.Omega is monotonic.
"""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.polynomial.legendre import legvander

from discwake.arrays import Array, gauss_legendre
from discwake.linear.accuracy import Accuracy
from discwake.linear.families import POINTWISE, Family, Packing, families, fourier_power
from discwake.linear.interpolation import interpolate
from discwake.linear.spectrum import ORDER, Spectrum
from discwake.linear.survey import Survey

Progress = Callable[[float], None]

_STENCIL = 8
# The longest piece, in steps along its family.
_LONGEST_PIECE = 7.0
_RESOLVED_M1 = 32
# In ln w.
_WIDEST_PANEL = 0.1


def _panel_edges(survey: Survey, step: float) -> Array:
    """Edges that are even near w = 0, logarithmic far from it, and meet every break in S."""
    scale = 0.5 * survey.slow_frequency
    # The offset keeps them off zero and off round numbers.
    edges = scale * np.sinh(step * (np.arange(-int(30 / step), int(30 / step)) + 0.4142))
    for place in survey.breaks:
        width = step * np.hypot(place, scale)
        kept = edges[np.abs(edges - place) > 0.7 * width]
        edges = np.union1d(kept, place + width * np.array([-0.35, 0, 0.35]))
    return edges


def _ragged(counts: Array) -> tuple[Array, Array]:
    """For counts[i] items of each i: every item's i, and its rank among them."""
    owner = np.repeat(np.arange(counts.size), counts)
    return owner, np.arange(owner.size) - (np.cumsum(counts) - counts)[owner]


def level_crossings(frequency: Array, row: Array, cell: Array, level: Array) -> Array:
    """The fractional orbit at which frequency[row] passes `level`, within the given cell."""
    before, after = frequency[row, cell], frequency[row, cell + 1]
    position = cell + (level - before) / (after - before)
    for _ in range(3):
        excess = interpolate(frequency[..., None], position, _STENCIL, row)[:, 0] - level
        position = np.clip(position - excess / (after - before), cell, cell + 1)
    return position


def _pieces(family: Family, edges: Array, power: Array, lost: float) -> tuple[Array, ...]:
    """The row, start and length of each piece that lies in one panel and is not negligible."""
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
    kept = np.sort(order[np.cumsum(held[order]) > lost * running[-1]])
    row, start = np.divmod(start[kept], length)
    return row.astype(int), start, size[kept]


def project(
    survey: Survey,
    accuracy: Accuracy,
    groups: Callable[[Array], Array],
    group_count: int,
    split: int = 0,
    progress: Progress | None = None,
) -> Spectrum:
    """S_pq for the survey's functions p from `split` on and every q, as (group, p, q).

    `groups` maps a family's values of m1 to the group that each is added to.
    """
    # A few rows cost little, and the steady torque reads them at one point, so they get more.
    finer = 1.5 if split else 1.0
    sharpest = min((4 * width / place for place, width in survey.disc.features), default=1.0)
    step = np.clip(sharpest, 0.06, _WIDEST_PANEL) / (finer * accuracy.resolution)
    edges = _panel_edges(survey, float(step))
    count = survey.scales.size
    shape = group_count, ORDER * (count - split), count
    sums: dict[int, Array] = defaultdict(lambda: np.zeros(shape))
    nodes, weights = gauss_legendre(ORDER)
    for family in families(survey, accuracy, split, POINTWISE if split else Packing()):
        power = fourier_power(family.fourier, split) * np.abs(family.weight)
        row, start, size = _pieces(family, edges, power, family.slack * (0.003 if split else 0.3))
        scalars = np.stack([family.frequency, family.weight], axis=-1)
        position = start[:, None] + size[:, None] * nodes
        frequency, weight = np.moveaxis(
            interpolate(scalars, position, _STENCIL, row[:, None]), 2, 0
        )
        panel = np.searchsorted(edges, frequency @ weights) - 1
        low, high = edges[panel, None], edges[panel + 1, None]
        within = np.clip((2 * frequency - low - high) / (high - low), -1, 1)
        shares = legvander(within, ORDER - 1) * (2 * np.arange(ORDER) + 1)
        shares *= (weight * weights * size[:, None] / (high - low))[..., None]

        # At high m1, W swings between neighbouring orbits faster than they resolve. Interpolation
        # would then lose power, while the nearest orbit is a fair sample.
        unresolved = np.abs(family.m1[row]) > _RESOLVED_M1 * accuracy.resolution
        position[unresolved] = np.rint(position[unresolved])

        key = panel * group_count + groups(family.m1)[row]
        order = np.argsort(key, kind="stable")
        key, shares = key[order], shares[order].reshape(-1, ORDER).astype(np.float32)
        fourier = interpolate(family.fourier, position[order], _STENCIL, row[order, None])
        fourier = fourier.reshape(-1, count)
        bounds = np.flatnonzero(np.diff(key, prepend=-np.inf, append=np.inf))
        for first, last in pairwise(bounds):
            part = slice(ORDER * first, ORDER * last)
            weighted = np.einsum("ik,ip->ikp", shares[part], fourier[part, split:])
            index, group = divmod(int(key[first]), group_count)
            sums[index][group] += weighted.reshape(len(weighted), -1).T @ fourier[part]
        if progress is not None:
            progress(family.progress)

    indices = np.arange(min(sums, default=0), max(sums, default=0) + 2)
    coefficients = np.zeros((indices.size - 1, ORDER, group_count, count - split, count))
    scales = np.outer(survey.scales[split:], survey.scales)
    while sums:
        index, total = sums.popitem()
        blocks = total.reshape(group_count, ORDER, count - split, count) * scales
        coefficients[index - indices[0]] = blocks.swapaxes(0, 1)
    return Spectrum(edges[indices], coefficients)
