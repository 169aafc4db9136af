"""The angular momentum that the stars have gained, over action space.

The gain is of second order in the perturbation, but follows from the first (Lynden-Bell & Kalnajs
1972). For the pair of harmonics +-l, the stars in a volume dJ of action space gain

    -l (2 pi)^2 dJ sum over m1 of (m.dF/dJ) |Psi_m|^2.

We find it on the orbits of each family, and then share it among the cells of a grid in (J_r, L).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from discwake.analysis.perturbed_df.potential import TimeIntegral
from discwake.linear.quadrature.families import Family
from discwake.numerics.arrays import Array

# The grid has this many cells in J_r, and in L > 0. A share of the gain may lie beyond each end.
_ACTION_CELLS = 60
_ANGULAR_MOMENTUM_CELLS = 240
_OUTSIDE = 1e-3


class FamilyGain(NamedTuple):
    """One family's orbits, from the smallest outwards, and the gain that each stands for."""

    direction: int
    on_step: bool
    angular_momentum: Array
    """|L|."""
    radial_action: Array
    frequencies: Array
    """Omega_1 and Omega_2, along a first axis."""
    gain: Array


def family_gain(family: Family, integral: TimeIntegral) -> FamilyGain:
    """The gain of each orbit of a disc's family, up to the time of the integral."""
    orbits = family.orbits
    power = np.abs(integral.along(family.frequency, family.fourier)) ** 2
    frequencies = [orbits.radial_frequency, family.direction * orbits.azimuthal_frequency]
    return FamilyGain(
        direction=family.direction,
        on_step=family.on_step,
        angular_momentum=orbits.angular_momentum,
        radial_action=orbits.radial_action,
        frequencies=np.array(frequencies),
        gain=-family.m2 * (family.volume * family.df_gradient * power).sum(axis=0),
    )


def cell_edges(families: Sequence[FamilyGain]) -> tuple[Array, Array]:
    """Edges in J_r and in L that are finer near zero, and hold nearly all of the gain."""
    weights = np.abs(np.concatenate([family.gain for family in families]))

    def upper_end(values: list[Array]) -> float:
        joined = np.concatenate(values)
        return float(np.quantile(joined, 1 - _OUTSIDE, weights=weights, method="inverted_cdf"))

    in_action = np.linspace(0, 1, _ACTION_CELLS + 1) ** 2
    in_angular_momentum = np.linspace(0, 1, _ANGULAR_MOMENTUM_CELLS + 1) ** 1.5
    if any(family.direction < 0 for family in families):
        retrograde = -in_angular_momentum[:0:-4]
        in_angular_momentum = np.append(retrograde, in_angular_momentum)
    return (
        upper_end([family.radial_action for family in families]) * in_action,
        upper_end([family.angular_momentum for family in families]) * in_angular_momentum,
    )


def binned(
    families: Sequence[FamilyGain], action_edges: Array, angular_momentum_edges: Array
) -> tuple[Array, Array]:
    """One harmonic's gain in each cell (J_r, L), and (Omega_1, Omega_2) at the cells' centres.

    Each family's gain is first shared among the columns of L, and then each column's along J_r.
    """
    centres = (angular_momentum_edges[1:] + angular_momentum_edges[:-1]) / 2
    gain = np.zeros((action_edges.size - 1, centres.size))
    frequencies = np.full((2, *gain.shape), np.nan)
    smooth = [family for family in families if not family.on_step]
    for direction in {family.direction for family in smooth}:
        one_way = [family for family in smooth if family.direction == direction]
        columns = np.flatnonzero(direction * centres > 0)[::direction]
        edges = np.sort(direction * angular_momentum_edges)
        shares = [
            _rebinned(family.angular_momentum, family.gain, edges[edges >= 0]) for family in one_way
        ]
        for column, share in zip(columns, np.transpose(shares), strict=True):
            gain[:, column], frequencies[..., column] = _column(
                one_way, abs(centres[column]), share, action_edges
            )
    first_prograde = np.argmax(centres > 0)
    for family in families:
        if family.on_step:
            gain[:, first_prograde] += _rebinned(family.radial_action, family.gain, action_edges)
    return gain, frequencies


def _column(
    families: Sequence[FamilyGain], angular_momentum: float, gains: Array, action_edges: Array
) -> tuple[Array, Array]:
    """The gain and the frequencies over J_r at one |L|, from the `gains` of the families."""
    # Beyond its ends a family is continued at a fixed J_r / L, as if it were scale-free.
    actions = []
    for family in families:
        ratio = family.radial_action / family.angular_momentum
        actions.append(
            angular_momentum * np.interp(angular_momentum, family.angular_momentum, ratio)
        )
    rising_actions = np.maximum.accumulate(actions)

    centres = (action_edges[1:] + action_edges[:-1]) / 2
    frequencies = np.empty((2, centres.size))
    for row in range(2):
        of_families = [
            np.interp(
                angular_momentum, family.angular_momentum, family.frequencies[row], np.nan, np.nan
            )
            for family in families
        ]
        frequencies[row] = np.interp(centres, rising_actions, of_families, right=np.nan)
    return _rebinned(rising_actions, gains, action_edges), frequencies


def _rebinned(positions: Array, amounts: Array, edges: Array) -> Array:
    """Spread each amount evenly, half way to its neighbours' rising positions, and sum it in cells.

    The last cell takes in all that lies beyond it, so that nothing is lost.
    """
    bounds = np.concatenate([[0], (positions[1:] + positions[:-1]) / 2, positions[-1:]])
    enclosed = np.append(0, np.cumsum(amounts))
    return np.diff(np.interp(np.append(edges[:-1], np.inf), bounds, enclosed))
