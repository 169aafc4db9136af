"""The density and the first two moments in velocity of the perturbed distribution function."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.sparse import coo_array

from discwake.analysis.perturbed_df.potential import TimeIntegral
from discwake.linear.quadrature.families import Family
from discwake.numerics.arrays import Array
from discwake.numerics.scales import binary_unit

LOG_STEP = 0.025
"""The spacing of the maps in ln R. They are smoothed over about as much."""


def moment_profiles(
    families: Iterable[Family],
    integrals: Sequence[TimeIntegral],
    harmonic: int,
    log_radii: Array,
    rotation: Array,
) -> Array:
    """The factors of exp(il phi) in the integrals of f times 1, v_R, u, v_R^2 and u^2.

    Here u is v_phi less the mean `rotation`. The result is over (moment, time, radius).
    Each orbit lays its share of f down along its path, so no velocity grid has to resolve f.
    """
    sums = np.zeros((5, len(integrals), log_radii.size), complex)
    for family in families:
        orbits = family.orbits
        weight = family.volume * family.df_gradient
        f = [1j * weight * each.along(family.frequency, family.fourier) for each in integrals]
        unit = binary_unit(np.abs(f).max())  # to suit single precision
        amplitudes = (np.transpose(f, (2, 0, 1)) / unit).astype(np.complex64)
        phase = family.m1[:, None].astype(np.float32) * orbits.radial_angle()[:, None].astype("f4")
        phase += family.direction * harmonic * orbits.lag()[:, None]
        # The outward and inward halves of an orbit add up in f, and their difference is f v_R.
        even = (amplitudes @ np.cos(phase)).swapaxes(0, 1) * orbits.weight
        odd = 1j * (amplitudes @ np.sin(phase)).swapaxes(0, 1) * orbits.weight
        lead = family.direction * orbits.angular_momentum[:, None] * np.exp(-orbits.log_radius)
        lead -= np.interp(orbits.log_radius, log_radii, rotation)
        radial = orbits.radial_velocity
        moments = unit * np.array(
            [even, odd * radial, even * lead, even * radial**2, even * lead**2]
        )
        sums += _deposit(moments.reshape(*sums.shape[:2], -1), orbits.log_radius.ravel(), log_radii)
    return sums / (2 * np.pi * LOG_STEP * np.exp(2 * log_radii))


def _deposit(amounts: Array, log_radius: Array, log_radii: Array) -> Array:
    """Share amounts (..., node) among the three nearest radii, with quadratic spline weights."""
    position = (log_radius - log_radii[0]) / LOG_STEP
    nearest = np.rint(position)
    offset = position - nearest
    weights = np.array([(0.5 - offset) ** 2 / 2, 0.75 - offset**2, (0.5 + offset) ** 2 / 2])
    cells = np.clip(nearest + np.array([[0], [1], [2]]), 0, log_radii.size + 1).astype(int)
    nodes = np.broadcast_to(np.arange(position.size), cells.shape)
    shape = log_radii.size + 2, position.size
    sharing = coo_array((weights.ravel(), (cells.ravel(), nodes.ravel())), shape)
    laid = sharing @ amounts.reshape(-1, position.size).T
    return laid[1:-1].T.reshape(*amounts.shape[:-1], -1)
