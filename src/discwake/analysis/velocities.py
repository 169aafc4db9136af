"""Grids of velocities, their smoothing by an error of measurement, and resonances across them."""

import warnings
from typing import Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.errors import DiscwakeWarning
from discwake.models.orbits.actions import actions_and_angles
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array

#: The v_R / sigma_R of a sum over v_R. The even ones and the odd ones each make a rougher sum.
RADIAL_NODES = np.linspace(-4.5, 4.5, 32)
# An axis reaches this many dispersions each way, and is sampled this many errors further.
_REACH, _MARGIN = 3.5, 3.0
# Frequencies are computed at no more than this many points along each axis of a plane.
_COARSE = 40


class Axis:
    """The `values` that are shown, and the `nodes` that are sampled to smooth them."""

    def __init__(self, centre: float, spread: float, points: int, error: float | None) -> None:
        self.values = self.nodes = centre + spread * np.linspace(-_REACH, _REACH, points)
        self.smoothing = np.eye(points)
        """The matrix from the nodes to the values."""
        if not error:
            return
        step = self.values[1] - self.values[0]
        finer = 2 if error < step else 1  # so that a narrow Gaussian is still sampled
        more = int(np.ceil(min(_MARGIN * error, _REACH * spread) * finer / step))
        self.nodes = self.values[0] + step / finer * np.arange(
            -more, finer * (points - 1) + more + 1
        )
        offsets = np.subtract.outer(self.values, self.nodes) / error
        whole = np.exp(
            -0.5 * (np.arange(-8 * more, 8 * more + 1) * step / finer / error) ** 2
        ).sum()
        self.smoothing = np.exp(-0.5 * offsets**2) / whole

    @classmethod
    def spanning(cls, means: Array, spreads: Array, points: int, error: float | None) -> Self:
        """One that holds most of the stars of each of these distributions."""
        low, high = (means - 2.5 * spreads).min(), (means + 2.5 * spreads).max()
        return cls((low + high) / 2, (high - low) / (2 * _REACH), points, error)


def along_radial(
    df: Array, change: Array, radial: Array, axis: Axis, linear: bool
) -> tuple[Array, Array, Array]:
    """int (F + f) dv_R, the mean v_R, and its error, from F and f over (v_phi, R, v_R)."""
    terms = np.array([df, change, change * radial]) * (radial[:, 1:2] - radial[:, :1])
    halves = [axis.smoothing @ terms[..., first::2].sum(axis=-1) for first in (0, 1)]
    steady, more, momentum = halves[0] + halves[1]
    mass = steady if linear else steady + more
    mass = np.where(mass > 0, mass, np.nan)
    return steady + more, momentum / mass, np.abs(halves[0][2] - halves[1][2]) / mass


def frequencies_on_plane(
    potential: Potential, radius: ArrayLike, radial: ArrayLike, azimuthal: ArrayLike
) -> Array:
    """Omega_1 and Omega_2 of stars that broadcast to a plane. They are NaN for one not bound."""
    stars = np.array(np.broadcast_arrays(radius, radial, azimuthal))
    every = [np.arange(size) for size in stars.shape[1:]]
    rows, columns = (
        np.unique(np.linspace(0, each[-1], _COARSE).round()).astype(int) for each in every
    )
    few = stars[:, rows[:, None], columns]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DiscwakeWarning)
        orbits = actions_and_angles(potential, few[0], 0.0, few[1], few[2])
    values = np.column_stack([orbits["radial_frequency"], orbits["azimuthal_frequency"]])
    table = values.reshape(*few.shape[1:], 2)
    between = scipy.interpolate.RegularGridInterpolator((rows, columns), table)
    return np.moveaxis(between(tuple(np.meshgrid(*every, indexing="ij"))), 2, 0)
