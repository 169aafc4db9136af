"""One quadrature for several discs in one potential.

Orbits and W do not depend on F, so such discs can share a grid of orbits. Each region of action
space is sampled finely enough for whichever disc responds most strongly there. To compare them, we
divide each disc by a *size*, such as its mass.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from discwake.linear.quadrature.geometry import DiscGeometry, Geometry
from discwake.linear.quadrature.survey import Survey
from discwake.models.discs.base import Disc
from discwake.models.extent import Extent, find_extent
from discwake.models.orbits.quadrature import Orbits
from discwake.numerics.arrays import Array

# The usual radial amplitudes of discs that share their orbits differ by no more than this factor.
_WIDEST_RANGE = 3.0
# Potentials are compared at these multiples of a disc's radius.
_COMPARED_AT = np.geomspace(1e-3, 1e3, 41)


@dataclass(frozen=True)
class _ScaledSum:
    """The sum of several discs, each divided by its size, as far as a quadrature asks about it.

    Whatever does not depend on F, such as the potential, is taken from the first disc.
    """

    discs_and_sizes: Sequence[tuple[Disc, float]]

    def __getattr__(self, name: str) -> Any:
        first_disc, _ = self.discs_and_sizes[0]
        return getattr(first_disc, name)

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        parts = [disc.df(energy, angular_momentum) / size for disc, size in self.discs_and_sizes]
        return np.sum(parts, axis=0)

    @cached_property
    def features(self) -> tuple[tuple[float, float], ...]:
        features = (feature for disc, _ in self.discs_and_sizes for feature in disc.features)
        return tuple(dict.fromkeys(features))

    @cached_property
    def extent(self) -> Extent:
        return find_extent(self.potential, self.df)


@dataclass(frozen=True)
class Envelope(DiscGeometry):
    """A stand-in for several discs, which has on each orbit the largest gradient of any of them.

    It only guides the choice of orbits. The sum itself is done for each of its `members`.
    """

    stars: Any

    @property
    def members(self) -> list[tuple[Geometry, float]]:
        return [
            (DiscGeometry(disc, self.harmonic), size) for disc, size in self.stars.discs_and_sizes
        ]

    def df_gradient(self, orbits: Orbits, direction: int) -> tuple[Array, Array]:
        gradients = np.array(
            [np.array(disc.df_gradient(orbits, direction)) / size for disc, size in self.members]
        )
        strength = np.abs(gradients[:, 0]) * orbits.radial_frequency + np.abs(gradients[:, 1])
        strongest = strength.argmax(axis=0)[None, None]
        by_energy, by_angular_momentum = np.take_along_axis(gradients, strongest, axis=0)[0]
        return by_energy, by_angular_momentum

    def df_step(self, orbits: Orbits) -> Array:
        return np.max([np.abs(disc.df_step(orbits)) / size for disc, size in self.members], axis=0)


def in_one_potential(first: Any, second: Any) -> bool:
    """Whether both are discs whose stars have the same orbits.

    A disc that was fitted to a snapshot shares its orbits only with its own resamplings.
    """
    if not all(isinstance(model, Disc) and not model.resampled for model in (first, second)):
        return False
    if first.retrograde != second.retrograde:
        return False
    if first.potential is second.potential:
        return True
    radius = first.scale_radius * _COMPARED_AT

    def sampled(disc: Disc) -> list[Array]:
        return [disc.potential.value(radius), disc.potential.circular_speed(radius)]

    return np.allclose(sampled(first), sampled(second), rtol=1e-12, atol=0)


def envelopes(
    discs: Sequence[Disc], harmonic: int, survey_of: Callable[[DiscGeometry], Survey], most: int
) -> Iterator[tuple[list[int], DiscGeometry, float]]:
    """Sort discs in one potential into groups of at `most` so many, whose orbits are alike.

    Yields
    ------
    indices
        The discs of one group.
    envelope
        The geometry with which to sum over their orbits.
    breadth
        How many times more the envelope responds than any one disc. The tolerance must be divided
        by this, if it is to hold for each disc.
    """
    # One survey spans all the discs, as that of any one of them might not.
    by_mass = _ScaledSum([(disc, disc.extent.mass.sum()) for disc in discs])
    survey = survey_of(Envelope(by_mass, harmonic))
    importances = np.array([survey.importance_in(DiscGeometry(disc, harmonic)) for disc in discs])
    sizes = importances.sum(axis=(1, 2))
    amplitudes = [survey.log_radial_amplitude_below(0.8, importance) for importance in importances]
    for group in _group_by_amplitude(amplitudes, most):
        stars = _ScaledSum([(discs[index], float(sizes[index])) for index in group])
        breadth = (importances[group] / sizes[group, None, None]).max(axis=0).sum()
        yield group, Envelope(stars, harmonic), float(breadth)


def _group_by_amplitude(amplitudes: Sequence[float], most: int) -> Iterator[list[int]]:
    """The indices of discs with similar radial amplitudes, from the coldest to the warmest."""
    coldest, *others = np.argsort(amplitudes, kind="stable").tolist()
    group = [coldest]
    for index in others:
        if len(group) >= most or amplitudes[index] > _WIDEST_RANGE * amplitudes[group[0]]:
            yield group
            group = []
        group.append(index)
    yield group
