"""The density and the first two moments in velocity of the first-order distribution function.

Each orbit lays its share of f down along its path. So no grid of velocities has to resolve f, which
winds up ever more finely with time.
"""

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
    log_radii: Array,
    rotation: Array,
) -> Array:
    """The factors of exp(il phi) in the velocity integrals of f times 1, v_R, u, v_R^2 and u^2.

    Here u is v_phi less the mean `rotation` at these radii. There is one of the `integrals` for
    each time, and the result is over (moment, time, radius).
    """
    sums = np.zeros((5, len(integrals), log_radii.size), complex)
    for family in families:
        orbits = family.orbits
        unit, even, odd = _along_orbits(family, integrals)
        v_r = orbits.radial_velocity
        v_phi = family.direction * orbits.angular_momentum[:, None] * np.exp(-orbits.log_radius)
        u = v_phi - np.interp(orbits.log_radius, log_radii, rotation)
        moments = unit * np.array([even, odd * v_r, even * u, even * v_r**2, even * u**2])
        by_node = moments.reshape(-1, orbits.log_radius.size)
        sums += _deposit(by_node, orbits.log_radius.ravel(), log_radii).reshape(sums.shape)
    ring_areas = 2 * np.pi * LOG_STEP * np.exp(2 * log_radii)
    return sums / ring_areas


def _along_orbits(family: Family, integrals: Sequence[TimeIntegral]) -> tuple[float, Array, Array]:
    """The mass that f adds at each node of each orbit: a unit, and its parts even and odd in v_R.

    A star passes each radius twice, on its way out and on its way in. The even part is the mean of
    the two, and the odd part is half their difference. Both are over (time, orbit, node).
    """
    orbits = family.orbits
    weight = family.volume * family.df_gradient
    f = [1j * weight * integral.along(family.frequency, family.fourier) for integral in integrals]
    unit = binary_unit(np.abs(f).max())  # This keeps f within the range of single precision.
    amplitudes = (np.transpose(f, (2, 0, 1)) / unit).astype(np.complex64)
    radial_angle = orbits.radial_angle()[:, None].astype(np.float32)
    phase = family.m1[:, None].astype(np.float32) * radial_angle
    phase += family.direction * family.m2 * orbits.lag()[:, None]
    even = (amplitudes @ np.cos(phase)).swapaxes(0, 1) * orbits.weight
    odd = 1j * (amplitudes @ np.sin(phase)).swapaxes(0, 1) * orbits.weight
    return unit, even, odd


def _deposit(amounts: Array, log_radius: Array, log_radii: Array) -> Array:
    """Share amounts (row, node) among the three nearest radii, with quadratic spline weights."""
    position = (log_radius - log_radii[0]) / LOG_STEP
    nearest = np.rint(position)
    offset = position - nearest
    weights = np.array([(0.5 - offset) ** 2 / 2, 0.75 - offset**2, (0.5 + offset) ** 2 / 2])
    # One more cell at each end takes in whatever lies beyond the radii.
    cells = np.clip(nearest + np.array([[0], [1], [2]]), 0, log_radii.size + 1).astype(int)
    nodes = np.broadcast_to(np.arange(position.size), cells.shape)
    shape = (log_radii.size + 2, position.size)
    sharing = coo_array((weights.ravel(), (cells.ravel(), nodes.ravel())), shape)
    return (sharing @ amounts.T)[1:-1].T
