"""The orbits that resonate with a steady pattern."""

from dataclasses import dataclass

import numpy as np

from discwake.arrays import Array
from discwake.bases.poisson import RadialFunctions
from discwake.discs.base import Disc
from discwake.linear.accuracy import Accuracy
from discwake.linear.families import POINTWISE, families
from discwake.linear.interpolation import interpolate
from discwake.linear.projection import level_crossings
from discwake.linear.survey import Survey, orbits_of

_MAX_M1 = 12
# Below this spread, differences of nearly circular orbits drown in round-off.
_LEAST_SPREAD = 0.01


@dataclass(frozen=True)
class ResonantOrbits:
    """Nodes of a quadrature along the lines m.Omega = omega."""

    harmonic: int
    m1: Array
    sense: Array
    log_size: Array
    spread: Array
    density: Array
    """Each node's (2 pi)^2 dJ (m.dF/dJ) delta(omega - m.Omega)."""
    curvature: Array
    """m.d(m.Omega)/dJ."""
    angular_momentum: Array

    def fourier(self, disc: Disc, functions: RadialFunctions, nodes: int = 160) -> Array:
        """W of each function on each orbit, as (orbit, function)."""
        orbits = orbits_of(disc, self.log_size, self.spread, nodes)
        phase = (self.sense * self.m1)[:, None] * orbits.radial_angle()
        waves = orbits.weight * np.cos(phase + self.harmonic * orbits.lag())
        return np.einsum("on,onf->of", waves, functions(np.exp(orbits.log_radius)))


def _curvature(disc: Disc, harmonic: int, m1: Array, log_size: Array, spread: Array) -> Array:
    """By central differences in size and spread, and the chain rule."""
    spread = np.maximum(spread, _LEAST_SPREAD)
    nudge = 1e-3 * np.array([[1, -1, 0, 0], [0, 0, 1, -1]])[..., None]
    orbits = orbits_of(disc, log_size + nudge[0], spread * (1 + nudge[1]), 32)
    frequency = m1 * orbits.radial_frequency + harmonic * orbits.azimuthal_frequency
    w, j, momentum = (
        each[0::2] - each[1::2]
        for each in (frequency, orbits.radial_action, orbits.angular_momentum)
    )
    by_action = w[0] * momentum[1] - w[1] * momentum[0]
    by_momentum = w[1] * j[0] - w[0] * j[1]
    return (m1 * by_action + harmonic * by_momentum) / (j[0] * momentum[1] - j[1] * momentum[0])


def resonant_orbits(
    disc: Disc, harmonic: int, frequency: float, functions: RadialFunctions
) -> ResonantOrbits:
    """The resonances with |m1| <= 12, sampled finely enough for these functions."""
    survey = Survey(disc, harmonic, functions, np.zeros(0))
    found = []
    for family in families(
        survey, Accuracy(max_m1=_MAX_M1), packing=POINTWISE._replace(families=16)
    ):
        if family.on_step:
            continue
        row, cell = np.nonzero(np.diff(family.frequency > frequency, axis=1))
        position = level_crossings(family.frequency, row, cell, np.full(row.size, frequency))
        table = np.stack(np.broadcast_arrays(family.frequency, family.weight, family.log_size), -1)
        before, at, after = interpolate(table, position + np.array([[-0.01], [0], [0.01]]), 8, row)
        density = at[:, 1] * 0.02 / np.abs(after[:, 0] - before[:, 0])
        found.append(
            np.broadcast_arrays(family.m1[row], family.sense, at[:, 2], family.spread, density)
        )
    m1, sense, log_size, spread, density = np.hstack(found)
    curvature = _curvature(disc, harmonic, sense * m1, log_size, spread)
    momentum = orbits_of(disc, log_size, spread).angular_momentum
    return ResonantOrbits(
        harmonic, m1.astype(int), sense, log_size, spread, density, curvature, momentum
    )
