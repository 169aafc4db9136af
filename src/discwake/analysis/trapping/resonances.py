"""The orbits that resonate with a steady pattern."""

from typing import NamedTuple

import numpy as np

from discwake.linear.quadrature.families import AT_ONE_FREQUENCY, orbit_families
from discwake.linear.quadrature.geometry import Geometry
from discwake.linear.quadrature.panels import STENCIL, level_crossings
from discwake.linear.quadrature.survey import Survey, orbits_of
from discwake.linear.settings import Accuracy
from discwake.models.bases.poisson import RadialFunctions
from discwake.numerics.arrays import Array
from discwake.numerics.interpolation import interpolate

_MAX_M1 = 12
_ANGLE_NODES = 160
# Below this radial amplitude, differences of nearly circular orbits drown in round-off.
_LEAST_AMPLITUDE = 0.01


class ResonantOrbits(NamedTuple):
    """Nodes of a quadrature along the lines m.Omega = omega."""

    m1: Array
    m2: Array
    density: Array
    """Each node's (2 pi)^2 dJ (m.dF/dJ) delta(omega - m.Omega)."""
    curvature: Array
    """m.d(m.Omega)/dJ, times the most that the orbit feels of W."""
    angular_momentum: Array
    fourier: Array
    """W, as (orbit, function)."""


def curvature_of(
    geometry: Geometry, m1: Array, m2: Array, log_apocentre: Array, log_radial_amplitude: Array
) -> Array:
    """m.d(m.Omega)/dJ, by central differences in apocentre and radial amplitude."""
    log_radial_amplitude = np.maximum(log_radial_amplitude, _LEAST_AMPLITUDE)
    nudge = 1e-3 * np.array([[1, -1, 0, 0], [0, 0, 1, -1]])[..., None]
    orbits = orbits_of(
        geometry, log_apocentre + nudge[0], log_radial_amplitude * (1 + nudge[1]), 32
    )
    frequency = m1 * orbits.radial_frequency + m2 * orbits.azimuthal_frequency
    nudged = frequency, orbits.radial_action, orbits.angular_momentum
    w, j, momentum = (each[0::2] - each[1::2] for each in nudged)
    by_action = w[0] * momentum[1] - w[1] * momentum[0]
    by_momentum = w[1] * j[0] - w[0] * j[1]
    return (m1 * by_action + m2 * by_momentum) / (j[0] * momentum[1] - j[1] * momentum[0])


def resonant_orbits(
    geometry: Geometry, frequency: float, functions: RadialFunctions, potential: Array
) -> ResonantOrbits:
    """The resonances with |m1| <= 12, sampled finely enough for the sum `functions @ potential`."""
    parts = np.column_stack([potential.real, potential.imag])
    survey = Survey(geometry, lambda r: functions(r)[..., -len(parts) :] @ parts, np.zeros(0))
    # A sphere's many terms smooth each other's sums.
    refinement, found = AT_ONE_FREQUENCY._replace(families=16 // len(geometry.m2_values) ** 2), []
    for family in orbit_families(survey, geometry.needed(Accuracy(max_m1=_MAX_M1)), refinement):
        if family.on_step:
            continue
        row, cell = np.nonzero(np.diff(family.frequency > frequency, axis=1))
        position = level_crossings(family.frequency, row, cell, np.full(row.size, frequency))
        columns = family.frequency, family.volume * family.df_gradient, family.log_apocentre
        table = np.stack(np.broadcast_arrays(*columns), -1)
        before, at, after = interpolate(table, position + np.c_[[-0.01, 0, 0.01]], STENCIL, row)
        density = at[:, 1] * 0.02 / np.abs(after[:, 0] - before[:, 0])
        labels = family.m1[row], family.m2, family.direction
        found.append(np.broadcast_arrays(*labels, at[:, 2], family.log_radial_amplitude, density))
    m1, m2, direction, log_apocentre, log_radial_amplitude, density = np.hstack(found)
    curvature = curvature_of(geometry, direction * m1, m2, log_apocentre, log_radial_amplitude)
    for each in geometry.m2_values:
        curvature[m2 == each] *= geometry.strongest(each)
    orbits = orbits_of(geometry, log_apocentre, log_radial_amplitude, _ANGLE_NODES)
    phase = (direction * m1)[:, None] * orbits.radial_angle() + m2[:, None] * orbits.lag()
    values = functions(np.exp(orbits.log_radius))
    fourier = np.einsum("on,onf->of", orbits.weight * np.cos(phase), values)
    m1 = (
        direction * m1 if geometry.is_odd else m1
    )  # a sphere's mirror images count with their terms
    return ResonantOrbits(m1.astype(int), m2, density, curvature, orbits.angular_momentum, fourier)
