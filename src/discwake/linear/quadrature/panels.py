"""The *panels* into which the axis of frequency is divided. S(w) is a polynomial on each."""

from functools import cache
from itertools import product

import numpy as np
from numpy.polynomial.legendre import legvander

from discwake.linear.quadrature.survey import Survey
from discwake.numerics.arrays import Array, enumerate_items, gauss_legendre

ORDER = 8
"""The number of Legendre polynomials on each panel, and of its Gauss frequencies."""

# A panel's width in ln w lies in this range. A narrow groove in F asks for the lower end.
_NARROWEST, _WIDEST = 0.06, 0.1
# A panel is split if it spans more ln R than this, into at most so many parts. Both numbers were
# tuned on SPARC galaxies.
_MOST_LOG_RADIUS = 0.13
_MOST_PARTS = 5


def gauss_frequencies() -> Array:
    """The nodes of Gauss's rule on a panel, which reaches from -1 to 1."""
    return 2 * gauss_legendre(ORDER)[0] - 1


def shares_of_gauss_frequencies(place: Array) -> Array:
    """Lagrange's polynomials of the Gauss frequencies at these places, along a new last axis."""
    return legvander(place, ORDER - 1) @ _from_legendre()


@cache
def _from_legendre() -> Array:
    return np.linalg.inv(legvander(gauss_frequencies(), ORDER - 1))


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
    panel, rank = enumerate_items(parts)
    return np.append(edges[panel] + np.diff(edges)[panel] * rank / parts[panel], edges[-1])
