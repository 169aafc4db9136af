"""The angular momentum that the stars have gained, over action space."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import nan

import numpy as np

from discwake.analysis.perturbed_df.potential import TimeIntegral
from discwake.linear.quadrature.families import Family
from discwake.numerics.arrays import Array

_SHAPE = 60, 240
_OUTSIDE = 1e-3


@dataclass(frozen=True)
class FamilyGain:
    """One family's orbits, from the smallest outwards, and the gain that each stands for."""

    direction: int
    on_step: bool
    momentum: Array
    action: Array
    frequencies: Array
    gain: Array


def gains_by_family(
    families: Iterable[Family], integral: TimeIntegral, harmonic: int
) -> list[FamilyGain]:
    """The gain -l (2 pi)^2 dJ sum over m1 of (m.dF/dJ) |Psi_m|^2 (Lynden-Bell & Kalnajs 1972)."""
    found = []
    for family in families:
        orbits = family.orbits
        power = np.abs(integral.along(family.frequency, family.fourier)) ** 2
        frequencies = np.array(
            [orbits.radial_frequency, family.direction * orbits.azimuthal_frequency]
        )
        gain = -harmonic * (family.volume * family.df_gradient * power).sum(axis=0)
        actions = orbits.angular_momentum, orbits.radial_action
        found.append(FamilyGain(family.direction, family.on_step, *actions, frequencies, gain))
    return found


def _upper_end(values: Array, gain: Array) -> float:
    return float(np.quantile(values, 1 - _OUTSIDE, weights=np.abs(gain), method="inverted_cdf"))


def cell_edges(every: Sequence[FamilyGain]) -> tuple[Array, Array]:
    """Edges in J_r and in L, finer near zero, that hold nearly all of the gain."""
    gain = np.concatenate([each.gain for each in every])
    action = _upper_end(np.concatenate([each.action for each in every]), gain)
    momentum = _upper_end(np.concatenate([each.momentum for each in every]), gain)
    rising = np.linspace(0, 1, _SHAPE[1] + 1) ** 1.5
    if any(each.direction < 0 for each in every):
        rising = np.append(-rising[:0:-4], rising)
    return action * np.linspace(0, 1, _SHAPE[0] + 1) ** 2, momentum * rising


def _rebinned(positions: Array, amounts: Array, edges: Array) -> Array:
    """Amounts spread evenly to halfway between their increasing positions, summed in cells.

    The last cell takes in all that lies beyond it, so that nothing is lost.
    """
    bounds = np.concatenate([[0], (positions[1:] + positions[:-1]) / 2, positions[-1:]])
    enclosed = np.append(0, np.cumsum(amounts))
    return np.diff(np.interp(np.append(edges[:-1], np.inf), bounds, enclosed))


def binned(
    every: Sequence[FamilyGain], action_edges: Array, momentum_edges: Array
) -> tuple[Array, Array]:
    """One harmonic's gain in each cell (J_r, L), and (Omega_1, Omega_2) at the cells' centres."""
    centres = (momentum_edges[1:] + momentum_edges[:-1]) / 2
    middles = (action_edges[1:] + action_edges[:-1]) / 2
    gain = np.zeros((middles.size, centres.size))
    frequencies = np.full((2, *gain.shape), np.nan)
    for direction in {each.direction for each in every}:
        side = [each for each in every if each.direction == direction and not each.on_step]
        columns = np.flatnonzero(direction * centres > 0)[::direction]
        edges = np.sort(direction * momentum_edges[direction * momentum_edges >= 0])
        shares = np.array([_rebinned(each.momentum, each.gain, edges) for each in side])
        for share, column in zip(shares.T, columns, strict=True):
            at = abs(centres[column])
            # Beyond its ends a family is continued at a fixed J_r / L, as if it were scale-free.
            action = [at * np.interp(at, s.momentum, s.action / s.momentum) for s in side]
            ordered = np.maximum.accumulate(action)
            gain[:, column] = _rebinned(ordered, share, action_edges)
            for row in (0, 1):
                known = [np.interp(at, s.momentum, s.frequencies[row], nan, nan) for s in side]
                frequencies[row, :, column] = np.interp(middles, ordered, known, right=np.nan)
    for each in every:
        if each.on_step:
            gain[:, np.argmax(centres > 0)] += _rebinned(each.action, each.gain, action_edges)
    return gain, frequencies
