"""How many harmonics a satellite needs, and what share of its torque lies in the rest.

A Plummer mass has every harmonic. With the s and a of `plummer.factors`, that of order m goes as
a^m / s. Local theory then gives it a torque in proportion to

    w_m = int dM (a^2m / s^2) m / [1 + pi m (1 - a^2)]

in a disc, and without the last factor in the degree m of a sphere. In a disc that is nearly
K_0(2 m b / R), for a satellite of scale b at the radius R.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from discwake.models.galaxy import Galaxy
from discwake.models.perturbers.base import Perturber
from discwake.models.perturbers.plummer import factors
from discwake.models.perturbers.satellite import PlummerBody
from discwake.numerics.arrays import Array
from discwake.parameters.common import MAX_HARMONIC

#: A sphere's cost rises as the square of its highest degree, so no higher one is chosen than this.
MOST_CHOSEN_IN_SPHERE = 12
# The harmonics that are chosen at first leave out this share of the sum of w_m.
_LEFT_OUT = 0.03
# That sum ends at this harmonic.
_LAST_SUMMED = 1000
# Powers are cut off at the exponential of this, since numbers near underflow are very slow.
_LEAST_EXPONENT = -200.0
# The rest of the harmonics are taken to act as this many of the last ones do.
_STAND_INS = 2


def natural_harmonics(perturbers: Mapping[str, Perturber]) -> list[int]:
    """The harmonics that these perturbers have in any galaxy, unless an experiment names others."""
    return sorted({m for perturber in perturbers.values() for m in perturber.natural_harmonics()})


def chosen_harmonics(
    perturbers: Mapping[str, Perturber], galaxy: Galaxy, max_degree: int | None = None
) -> list[int]:
    """Those, and as many more as any satellite needs. No order can pass a sphere's `max_degree`."""
    most = most_chosen(galaxy) if max_degree is None or not galaxy.sphere else max_degree
    needed = [last_needed(body, galaxy.stars) for body in open_ended(perturbers)]
    further = range(min(max(needed), most) + 1) if needed else ()
    return sorted({*natural_harmonics(perturbers), *further})


def open_ended(perturbers: Mapping[str, Perturber]) -> list[PlummerBody]:
    """The satellites whose `max_harmonic` is left for a run to choose."""
    bodies = (body for body in perturbers.values() if isinstance(body, PlummerBody))
    return [body for body in bodies if body.max_harmonic is None]


def most_chosen(galaxy: Galaxy) -> int:
    """The highest harmonic that may be chosen in a galaxy."""
    return MOST_CHOSEN_IN_SPHERE if galaxy.sphere else MAX_HARMONIC


def last_needed(body: PlummerBody, stars: Any) -> int:
    """The harmonic after which little of a satellite's torque is left."""
    weights = torque_weights(body, stars)
    return int(np.searchsorted(np.cumsum(weights), (1 - _LEFT_OUT) * weights.sum()))


def torque_weights(body: PlummerBody, stars: Any) -> Array:
    """w_m, for each m from 0."""
    log_radius, mass, _, _ = stars.extent
    m = np.arange(_LAST_SUMMED + 1)[:, None]
    weights = np.zeros(m.size)
    for place in body.nearest_radii(stars.midplane_potential):
        around = place + body.scale * np.sinh(np.linspace(-6, 6, 121))
        nodes = np.union1d(log_radius, np.log(around[around > 0]))
        shells = np.interp(nodes, log_radius, mass, left=0, right=0) * np.gradient(nodes)
        s, a = factors(np.exp(nodes), place, body.scale)
        in_plane = m / (1 + np.pi * m * (1 - a**2)) if stars.dimensions == 2 else 1
        log_a = np.log(a + np.finfo(float).tiny)
        powers = np.exp(np.maximum(2 * m * log_a, _LEAST_EXPONENT))  # a^2m
        weights += (in_plane * powers) @ (shells / s**2)
    # The harmonic 0 has no torque. Most of the harmonic 1 is a uniform force, and moves all alike.
    weights[:2] = 0, weights[2]
    return weights


def standing_in_for_the_rest(
    body: Perturber, stars: Any, harmonics: Sequence[int], last: int | None = None
) -> Perturber:
    """A satellite whose last harmonics are made strong enough to bear the missing ones' torque.

    Only those up to the harmonic `last` count as missing. Any other perturber is returned as it is.
    """
    kept = [m for m in sorted(harmonics) if m and body.acts_on(m)]
    if not (kept and isinstance(body, PlummerBody)):
        return body
    weights = torque_weights(body, stars)[: last and last + 1]
    missing = np.delete(weights, kept).sum()
    stand_ins = kept[-_STAND_INS:]
    if not missing:
        return body
    gain = np.sqrt(1 + missing / weights[stand_ins].sum())
    return body.with_gains(dict.fromkeys(stand_ins, float(gain)))
