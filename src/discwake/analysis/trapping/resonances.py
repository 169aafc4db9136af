"""The orbits that resonate with a steady pattern."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from discwake.linear.quadrature.families import AT_ONE_FREQUENCY, Family, orbit_families
from discwake.linear.quadrature.geometry import Geometry
from discwake.linear.quadrature.pieces import STENCIL, level_crossings
from discwake.linear.quadrature.sphere import spin_gradient
from discwake.linear.quadrature.survey import Survey, orbits_of
from discwake.linear.settings import Accuracy
from discwake.models.bases.poisson import RadialFunctions
from discwake.numerics.arrays import Array
from discwake.numerics.interpolation import interpolate

_MAX_M1 = 12
_ANGLE_NODES = 160
# Below this radial amplitude, differences of nearly circular orbits drown in round-off.
_LEAST_AMPLITUDE = 0.01
# Orbits that are compared differ by this much in ln R_+, or by this share of their amplitude.
_NUDGE = 1e-3
# The slope of m.Omega along a family is measured this share of a node's spacing to each side.
_HALF_SPAN = 0.01
# A disc gets this many more families. A sphere needs fewer, as its many terms smooth each other.
_MORE_FAMILIES = 16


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
    """W, over (orbit, function)."""


def curvature_of(
    geometry: Geometry, m1: Array, m2: Array, log_apocentre: Array, log_radial_amplitude: Array
) -> Array:
    """G = m.d(m.Omega)/dJ, which says how fast a resonance detunes as its stars gain action.

    We take central differences in the apocentre and in the radial amplitude, and turn them into
    derivatives in J_r and L with the inverse of their Jacobian.
    """
    log_radial_amplitude = np.maximum(log_radial_amplitude, _LEAST_AMPLITUDE)
    apocentres = log_apocentre + _NUDGE * np.c_[[1, -1, 0, 0]]
    amplitudes = log_radial_amplitude * (1 + _NUDGE * np.c_[[0, 0, 1, -1]])
    orbits = orbits_of(geometry, apocentres, amplitudes, 32)

    def differences(values: Array) -> Array:
        return values[0::2] - values[1::2]

    dw = differences(m1 * orbits.radial_frequency + m2 * orbits.azimuthal_frequency)
    dj = differences(orbits.radial_action)
    dl = differences(orbits.angular_momentum)
    by_radial_action = dw[0] * dl[1] - dw[1] * dl[0]
    by_angular_momentum = dw[1] * dj[0] - dw[0] * dj[1]
    jacobian = dj[0] * dl[1] - dj[1] * dl[0]
    return (m1 * by_radial_action + m2 * by_angular_momentum) / jacobian


def resonant_orbits(
    geometry: Geometry, order: int, frequency: float, functions: RadialFunctions, potential: Array
) -> ResonantOrbits:
    """The orbits on which m.Omega equals a frequency, for all |m1| <= 12.

    Parameters
    ----------
    geometry
        The stars, and their harmonic.
    order, frequency
        The azimuthal harmonic of the wave, and its frequency omega.
    functions
        The radial functions whose W are wanted.
    potential
        The wave's coefficients in the last of those functions. The orbits are sampled finely
        enough to resolve that potential.
    """
    crossings = [
        _crossings(_with_spin(family, order), frequency)
        for family in _families(geometry, functions, potential)
        if not family.on_step
    ]
    m1, m2, direction, log_apocentre, log_radial_amplitude, density = np.hstack(crossings)
    directed_m1 = direction * m1
    curvature = curvature_of(geometry, directed_m1, m2, log_apocentre, log_radial_amplitude)
    for value in geometry.m2_values:
        curvature[m2 == value] *= geometry.strongest(value)

    orbits = orbits_of(geometry, log_apocentre, log_radial_amplitude, _ANGLE_NODES)
    phase = directed_m1[:, None] * orbits.radial_angle() + m2[:, None] * orbits.lag()
    along_orbits = functions(np.exp(orbits.log_radius))
    fourier = np.einsum("on,onf->of", orbits.weight * np.cos(phase), along_orbits)
    if geometry.is_odd:  # A sphere's mirror images are listed with the terms that they mirror.
        m1 = directed_m1
    return ResonantOrbits(m1.astype(int), m2, density, curvature, orbits.angular_momentum, fourier)


def _with_spin(family: Family, order: int) -> Family:
    spin = family.geometry.stars.spin
    if not spin:
        return family
    of_spin = spin * order * spin_gradient(family.geometry, family)
    return replace(family, df_gradient=family.df_gradient + of_spin)


def _families(geometry: Geometry, functions: RadialFunctions, potential: Array) -> Iterator[Family]:
    """Families of orbits that resolve the real and the imaginary part of the potential."""
    parts = np.column_stack([potential.real, potential.imag])
    survey = Survey(geometry, lambda r: functions(r)[..., -potential.size :] @ parts, np.zeros(0))
    refinement = AT_ONE_FREQUENCY._replace(families=_MORE_FAMILIES // len(geometry.m2_values) ** 2)
    return orbit_families(survey, geometry.needed_accuracy(Accuracy(max_m1=_MAX_M1)), refinement)


def _crossings(family: Family, frequency: float) -> Array:
    """A column for each place along a family at which some m.Omega passes through the frequency.

    Its rows are m1, m2, the direction, ln R_+, the log radial amplitude, and the node's `density`.
    """
    row, cell = np.nonzero(np.diff(family.frequency > frequency, axis=1))
    position = level_crossings(family.frequency, row, cell, np.full(row.size, frequency))

    def at(values: Array, offset: float = 0.0) -> Array:
        table = np.broadcast_to(values, family.frequency.shape)[..., None]
        return interpolate(table, position + offset, STENCIL, row)[:, 0]

    # The delta function divides the weight by the slope of m.Omega.
    rise = at(family.frequency, _HALF_SPAN) - at(family.frequency, -_HALF_SPAN)
    density = at(family.volume * family.df_gradient) * (2 * _HALF_SPAN) / np.abs(rise)
    rows = np.broadcast_arrays(
        family.m1[row],
        family.m2,
        family.direction,
        at(family.log_apocentre),
        family.log_radial_amplitude,
        density,
    )
    return np.array(rows)
