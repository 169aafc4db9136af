"""The sum over orbits that gives the spectrum S(w), from which all of linear theory follows."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.linalg.blas import sgemm

from discwake.linear.kernel.spectrum import ORDER, Spectrum
from discwake.linear.quadrature.families import (
    AT_ONE_FREQUENCY,
    Family,
    Refinement,
    family_makers,
    fourier_power,
)
from discwake.linear.quadrature.geometry import Geometry
from discwake.linear.quadrature.panels import panel_edges, panel_nodes
from discwake.linear.quadrature.survey import Survey
from discwake.linear.settings import Accuracy
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress
from discwake.numerics.scales import binary_unit
from discwake.numerics.threads import ONE_AT_A_TIME, in_order

# A few rows cost little, and the steady torque reads them at one point, so they get more panels.
_ROW_RESOLUTION = 1.5
# The rows of S in one matrix product. Fewer would waste less beyond the diagonal, but run slower.
_STRIP = 16


def sum_over_orbits(
    survey: Survey,
    accuracy: Accuracy,
    groups: Callable[[Array], Array] = np.zeros_like,
    group_count: int = 1,
    first_row: int = 0,
    progress: Progress | None = None,
    others: Sequence[Geometry] = (),
    keep: Callable[[Array], Array] = np.asarray,
    density: Callable[[Geometry, Family], Array] | None = None,
    steady: bool = False,
) -> Spectrum:
    """S_pq(w) = (2 pi)^2 sum_m int dJ (m.dF/dJ) W_p W_q delta(w - m.Omega).

    This is Kalnajs's (1977) response matrix, M(omega) = int S(w) / (omega - w) dw, sorted by
    frequency. On a panel of width h, S is a series of Legendre polynomials P_k. The delta function
    integrates away in its coefficients, and leaves an integral over the orbits in that panel:

        c_k = (2k + 1) / h  (2 pi)^2 sum_m int dJ (m.dF/dJ) W_p W_q P_k(m.Omega)

    The result is over (group, F, p, q), for p from `first_row` on. `groups` puts each m1 in one.
    If S is odd, a term's mirror image joins its group.
    The first F are the `members` of the survey's geometry. They and any `others` have the same
    potential, and so share their orbits and W.
    `keep` picks from the last two axes what is stored. A `density`, which is the same for a term
    and its mirror image, takes the place of m.dF/dJ. If `steady`, S is fit to be read at single
    frequencies, as a steady torque does.
    """
    edges = panel_edges(survey, accuracy.resolution * (_ROW_RESOLUTION if steady else 1.0))
    size, folded = survey.scales.size, survey.geometry.is_odd
    strips = _strips(first_row, size)

    members = [*survey.geometry.members, *((each, 1.0) for each in others)]

    def products_of(make: Callable[[], list[Family]]) -> list[tuple[int, int, float, Array, Array]]:
        found = []
        for family in (each for each in make() if each.direction > 0 or not folded):
            with ONE_AT_A_TIME:
                gradients = [family.df_gradient]
                if density:
                    gradients = [
                        np.broadcast_to(density(each, family) / size, family.frequency.shape)
                        for each, size in members
                    ]
                elif members[1:]:
                    gradients = [family.df_gradient_of(each) / size for each, size in members]
            weight = family.volume * np.array(gradients)  # (2 pi)^2 dJ (m.dF/dJ)
            power, largest = fourier_power(family.fourier, first_row), np.abs(weight).max(axis=0)
            # A steady torque reads a perturber's rows at one frequency, so they may lose less.
            neglected = family.error_budget * (0.003 if steady else 0.3)
            spare = (
                0.0 if others else neglected
            )  # since all that matters of those is how they differ
            mixing, weight = _combinations(weight, largest, power, spare)
            nodes = panel_nodes(
                family,
                weight,
                power * largest,
                edges,
                groups(family.m1),
                accuracy,
                neglected,
                spare,
            )
            unit = binary_unit(np.abs(nodes.weight).max(initial=0))  # to suit single precision
            legendre, scaled = _legendre(nodes.place), (nodes.weight / unit).astype(np.float32)
            for panel, group, parts in nodes.runs:
                products = np.empty((len(parts), shape[-1]), np.float32)
                for part, own, out in zip(parts, scaled, products, strict=False):
                    _products(legendre[:, part] * own[part], nodes.fourier[part], strips, out)
                found.append((panel, group, unit, mixing[:, : len(parts)], products))
        return found

    refinement = AT_ONE_FREQUENCY if steady else Refinement(every_m1=False)
    makers = family_makers(survey, accuracy, refinement, first_row)
    places = _places(strips)
    shape, common = (group_count, len(members), places.max() + 1), 0.0
    sums: dict[int, Array] = defaultdict(lambda: np.zeros(shape, np.float32))
    for done, runs in enumerate(in_order(partial(products_of, each) for each in makers), 1):
        for panel, group, unit, mixing, products in runs:
            common = common or unit
            if mixing.size == 1:
                products *= unit / common
                sums[panel][group] += products
            else:
                sgemm(
                    unit / common, products.T, mixing.T, 1.0, sums[panel][group].T, overwrite_c=True
                )
        if progress is not None:
            progress(done / len(makers))

    # Join the panels from the first to the last that holds an orbit, in the functions' own scales.
    scales = common * keep(np.outer(survey.scales[first_row:], survey.scales))
    held = [*sums, *(edges.size - 2 - panel for panel in sums if folded)]
    places, panels = keep(places), np.arange(min(held, default=0), max(held, default=0) + 2)
    scales = np.multiply.outer([size for _, size in members], scales)
    coefficients = np.zeros((panels.size - 1, ORDER, group_count, *scales.shape))
    while sums:
        panel, total = sums.popitem()
        coefficients[panel - panels[0]] = np.moveaxis(np.take(total, places, axis=2), 2, 0) * scales
    if folded and held:  # the panels lie symmetrically about w = 0
        for order in range(ORDER):
            coefficients[:, order] += (-1) ** (order + (not density)) * coefficients[::-1, order]
    return Spectrum(edges[panels], coefficients)


def _combinations(
    weights: Array, largest: Array, power: Array, spare: float
) -> tuple[Array, Array]:
    """A matrix and a few rows whose product is the `weights`, but for a `spare` share of the sum.

    Along one family, discs that differ only in their dispersion have two. The strongest is first.
    """
    if len(weights) == 1 or not spare or not (held := power * largest).any():
        return np.eye(len(weights), dtype=np.float32), weights
    shapes = weights.reshape(len(weights), -1) / np.where(largest, largest, 1).ravel()
    shares = (held / held.sum()).ravel()
    vectors = np.linalg.eigh((shapes * shares) @ shapes.T)[1]
    lost = np.cumsum(np.abs(vectors) * (np.abs(vectors.T @ shapes) @ shares), axis=1).max(axis=0)
    mixing = vectors[:, ::-1][:, : max(1, (lost > spare).sum())]
    return mixing.astype(np.float32), np.tensordot(mixing.T, weights, 1)


def _legendre(place: Array) -> Array:
    """(2k + 1) P_k, as (k, node)."""
    x, values = place.astype(np.float32), np.ones((ORDER, place.size), np.float32)
    values[1] = x
    for k in range(1, ORDER - 1):
        values[k + 1] = (2 * k + 1) / (k + 1) * x * values[k] - k / (k + 1) * values[k - 1]
    return values * np.arange(1, 2 * ORDER, 2, dtype=np.float32)[:, None]


def _strips(first_row: int, size: int) -> list[tuple[int, int]]:
    """Ranges of p. S is symmetric, so each needs only the q that lie before its end."""
    return list(pairwise([first_row, *range(size, first_row + _STRIP // 2, -_STRIP)[:0:-1], size]))


def _products(series: Array, fourier: Array, strips: list[tuple[int, int]], out: Array) -> None:
    """The sum over nodes of series_k W_p W_q: each strip's (p, k, q), one after another."""
    first, count, used = strips[0][0], len(fourier), 0
    by_function = np.ascontiguousarray(fourier[:, first:].T)
    for start, end in strips:
        weighted = by_function[start - first : end - first, None] * series
        own = out[used : (used := used + (end - start) * ORDER * end)]
        np.matmul(weighted.reshape(-1, count), fourier[:, :end], out=own.reshape(-1, end))


def _places(strips: list[tuple[int, int]]) -> Array:
    """Where each element (k, p, q) lies among those `_products`."""
    size = strips[-1][1]
    places, used = np.zeros((ORDER, size, size), int), 0
    for start, end in strips:
        own = np.arange(used, used := used + (end - start) * ORDER * end)
        places[:, start:end, :end] = own.reshape(-1, ORDER, end).swapaxes(0, 1)
    return (np.tril(places) + np.tril(places, -1).swapaxes(1, 2))[:, strips[0][0] :]
