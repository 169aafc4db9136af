"""The sum over orbits that gives the spectrum S(w), from which all of linear theory follows."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial.legendre import legvander

from discwake.linear.kernel.spectrum import ORDER, Spectrum
from discwake.linear.quadrature.families import AT_ONE_FREQUENCY, Family, Refinement, orbit_families
from discwake.linear.quadrature.geometry import Geometry
from discwake.linear.quadrature.panels import panel_edges, panel_nodes
from discwake.linear.quadrature.survey import Survey
from discwake.linear.settings import Accuracy
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress
from discwake.numerics.scales import binary_unit

# A few rows cost little, and the steady torque reads them at one point, so they get more panels.
_ROW_RESOLUTION = 1.5


def sum_over_orbits(
    survey: Survey,
    accuracy: Accuracy,
    groups: Callable[[Array], Array] = np.zeros_like,
    group_count: int = 1,
    first_row: int = 0,
    progress: Progress | None = None,
    others: Sequence[Geometry] = (),
    keep: Callable[[Array], Array] = np.asarray,
    density: Callable[[Family], Array] | None = None,
) -> Spectrum:
    """S_pq(w) = (2 pi)^2 sum_m int dJ (m.dF/dJ) W_p W_q delta(w - m.Omega).

    This is Kalnajs's (1977) response matrix, M(omega) = int S(w) / (omega - w) dw, sorted by
    frequency. On a panel of width h, S is a series of Legendre polynomials P_k. The delta function
    integrates away in its coefficients, and leaves an integral over the orbits in that panel:

        c_k = (2k + 1) / h  (2 pi)^2 sum_m int dJ (m.dF/dJ) W_p W_q P_k(m.Omega)

    The result is over (group, F, p, q), for p from `first_row` on. `groups` puts each m1 in one.
    If S is odd, a term's mirror image joins its group.
    The first F is the survey's. `others` have the same potential, and so share its orbits and W.
    `keep` picks from the last two axes what is stored. A `density`, which is the same for a term
    and its mirror image, takes the place of m.dF/dJ.
    """
    edges = panel_edges(survey, accuracy.resolution * (_ROW_RESOLUTION if first_row else 1.0))
    size = survey.scales.size
    shape = group_count, 1 + len(others), ORDER, size - first_row, size
    sums: dict[int, Array] = defaultdict(lambda: np.zeros(shape))
    refinement = AT_ONE_FREQUENCY if first_row else Refinement()
    folded = survey.geometry.is_odd
    for family in orbit_families(survey, accuracy, refinement, first_row):
        if folded and family.sense < 0:
            continue
        gradients = np.array([family.df_gradient, *map(family.df_gradient_of, others)])
        if density:
            gradients = np.broadcast_to(density(family), gradients.shape)
        weight = family.volume * gradients  # (2 pi)^2 dJ (m.dF/dJ)
        nodes = panel_nodes(family, weight, edges, groups(family.m1), first_row, accuracy)
        legendre = legvander(nodes.place, ORDER - 1) * (2 * np.arange(ORDER) + 1)
        unit = binary_unit(np.abs(nodes.weight).max(initial=0))  # to suit single precision
        legendre = np.ascontiguousarray(legendre * (nodes.weight / unit)[..., None], np.float32)
        for panel, group, part in nodes.runs:
            w = nodes.fourier[part]
            for total, series in zip(sums[panel][group], legendre[:, part], strict=True):
                weighted = np.einsum("ik,ip->ikp", series, w[:, first_row:])
                products = (weighted.reshape(len(w), -1).T @ w).reshape(total.shape)
                total[...] += products * np.float64(unit)
        if progress is not None:
            progress(family.progress)

    if folded:  # the panels lie symmetrically about w = 0
        signs = (-1.0) ** np.arange(ORDER)[:, None, None]
        for panel, mirrored in [(edges.size - 2 - k, signs * total) for k, total in sums.items()]:
            sums[panel] += mirrored if density else -mirrored

    # Join the panels from the first to the last that holds an orbit, in the functions' own scales.
    scales = np.outer(survey.scales[first_row:], survey.scales)
    panels = np.arange(min(sums, default=0), max(sums, default=0) + 2)
    coefficients = np.zeros((panels.size - 1, ORDER, *shape[:2], *keep(scales).shape))
    while sums:
        panel, total = sums.popitem()
        coefficients[panel - panels[0]] = np.moveaxis(keep(total * scales), 2, 0)
    return Spectrum(edges[panels], coefficients)
