"""Grids of velocities, their smoothing by an error of measurement, and resonances across them."""

import warnings
from typing import Self

import numpy as np
import scipy

from discwake.errors import DiscwakeWarning
from discwake.models.orbits.actions import actions_and_angles
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array

#: The v_R / sigma_R of a sum over v_R. The even ones and the odd ones each make a rougher sum.
RADIAL_NODES = np.linspace(-4.5, 4.5, 32)
# An axis reaches this many dispersions each way.
_REACH = 3.5
# To be smoothed, it is sampled this many errors of measurement further.
_MARGIN = 3.0
# Frequencies are computed at no more than this many points along each axis of a plane.
_COARSE = 40


class Axis:
    """One axis of velocity, which may be smoothed by a Gaussian `error` of measurement.

    Attributes
    ----------
    values
        The velocities that are shown.
    nodes
        The velocities at which f must be found. With an error, they reach beyond the values.
    smoothing
        The matrix that turns a function on the nodes into its smoothed form on the values.
    """

    def __init__(self, centre: float, dispersion: float, points: int, error: float | None) -> None:
        self.values = centre + dispersion * np.linspace(-_REACH, _REACH, points)
        if not error:
            self.nodes = self.values
            self.smoothing = np.eye(points)
            return
        step = self.values[1] - self.values[0]
        finer = 2 if error < step else 1  # A narrow Gaussian needs closer nodes.
        margin = int(np.ceil(min(_MARGIN * error, _REACH * dispersion) * finer / step))
        indices = np.arange(-margin, finer * (points - 1) + margin + 1)
        self.nodes = self.values[0] + step / finer * indices

        offsets = np.subtract.outer(self.values, self.nodes) / error
        all_offsets = np.arange(-8 * margin, 8 * margin + 1) * step / finer / error
        self.smoothing = np.exp(-0.5 * offsets**2) / np.exp(-0.5 * all_offsets**2).sum()

    @classmethod
    def spanning(cls, means: Array, dispersions: Array, points: int, error: float | None) -> Self:
        """An axis that holds most of the stars of each of these distributions."""
        low, high = (means - 2.5 * dispersions).min(), (means + 2.5 * dispersions).max()
        return cls((low + high) / 2, (high - low) / (2 * _REACH), points, error)


def sum_over_radial_velocity(
    df: Array, f: Array, radial_velocity: Array, axis: Axis, first_order: bool
) -> tuple[Array, Array, Array]:
    """int (F + f) dv_R, the mean v_R, and the error of that mean, over (v_phi, R).

    F and f are over (v_phi, R, v_R), on the nodes of the `axis` of v_phi. To `first_order`, the
    mean is taken with the unperturbed density.
    """
    step = radial_velocity[:, 1:2] - radial_velocity[:, :1]
    terms = np.array([df, f, f * radial_velocity]) * step
    even = axis.smoothing @ terms[..., 0::2].sum(axis=-1)
    odd = axis.smoothing @ terms[..., 1::2].sum(axis=-1)
    unperturbed, change, flux = even + odd
    density = unperturbed + change
    mass = unperturbed if first_order else density
    mass = np.where(mass > 0, mass, np.nan)
    return density, flux / mass, np.abs(even[2] - odd[2]) / mass


def frequencies_on_plane(potential: Potential, stars: Array) -> Array:
    """Omega_1 and Omega_2 of a plane of stars (R, v_R, v_phi). They are NaN for one not bound.

    They are computed on a coarser grid, and interpolated.
    """
    row_count, column_count = stars.shape[1:]
    rows = _coarse_indices(row_count)
    columns = _coarse_indices(column_count)
    radius, radial_velocity, azimuthal_velocity = stars[:, rows[:, None], columns]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DiscwakeWarning)
        orbits = actions_and_angles(potential, radius, 0.0, radial_velocity, azimuthal_velocity)
    frequencies = np.column_stack([orbits["radial_frequency"], orbits["azimuthal_frequency"]])
    interpolated = scipy.interpolate.RegularGridInterpolator(
        (rows, columns), frequencies.reshape(rows.size, columns.size, 2)
    )
    return np.moveaxis(interpolated(tuple(np.indices((row_count, column_count)))), 2, 0)


def _coarse_indices(count: int) -> Array:
    return np.unique(np.linspace(0, count - 1, _COARSE).round()).astype(int)
