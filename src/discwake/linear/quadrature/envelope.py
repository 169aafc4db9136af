"""One quadrature for several discs in one potential, since orbits and W do not depend on F."""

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
class _Stars:
    """What a quadrature asks of a disc, for the sum of several, each over its size."""

    discs: Sequence[Disc]
    sizes: Sequence[float]

    def __getattr__(self, name: str) -> Any:
        return getattr(self.discs[0], name)

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        each = (
            x.df(energy, angular_momentum) / size
            for x, size in zip(self.discs, self.sizes, strict=True)
        )
        return np.sum([*each], axis=0)

    @cached_property
    def features(self) -> tuple[tuple[float, float], ...]:
        return tuple({each: None for disc in self.discs for each in disc.features})

    @cached_property
    def extent(self) -> Extent:
        return find_extent(self.potential, self.df)


@dataclass(frozen=True)
class Envelope(DiscGeometry):
    """On each orbit it answers as the disc that answers most there, for its size."""

    @property
    def members(self) -> list[tuple[Geometry, float]]:
        stars: Any = self.stars
        return [
            (DiscGeometry(x, self.harmonic), size)
            for x, size in zip(stars.discs, stars.sizes, strict=True)
        ]

    def df_gradient(self, orbits: Orbits, direction: int) -> tuple[Array, Array]:
        each = np.array(
            [np.array(x.df_gradient(orbits, direction)) / size for x, size in self.members]
        )
        strength = np.abs(each[:, 0]) * orbits.radial_frequency + np.abs(each[:, 1])
        by_energy, by_momentum = np.take_along_axis(each, strength.argmax(0)[None, None], 0)[0]
        return by_energy, by_momentum

    def df_step(self, orbits: Orbits) -> Array:
        return np.max([np.abs(x.df_step(orbits)) / size for x, size in self.members], axis=0)


def in_one_potential(first: Any, second: Any) -> bool:
    """Whether both are discs whose stars have the same orbits. A snapshot's are not shared."""
    if not all(isinstance(each, Disc) and not each.resampled for each in (first, second)):
        return False
    if first.retrograde != second.retrograde:
        return False
    if first.potential is second.potential:
        return True
    radius = first.scale_radius * _COMPARED_AT
    own, theirs = (
        [x.potential.value(radius), x.potential.circular_speed(radius)] for x in (first, second)
    )
    return np.allclose(own, theirs, rtol=1e-12, atol=0)


def envelopes(
    discs: Sequence[Disc], harmonic: int, survey_of: Callable[[DiscGeometry], Survey], most: int
) -> Iterator[tuple[list[int], DiscGeometry, float]]:
    """Groups of at most this many discs in one potential, whose orbits are alike enough to share.

    Each has the indices of its discs, its geometry, and how much more that answers than one disc.
    """

    def envelope(indices: Sequence[int], sizes: Sequence[float]) -> Envelope:
        stars: Any = _Stars([discs[index] for index in indices], sizes)
        return Envelope(stars, harmonic)

    # Its functions span all the discs, as those of a survey of any one of them may not.
    whole = envelope(range(len(discs)), [each.extent.mass.sum() for each in discs])
    survey = survey_of(whole)
    found = np.array([survey.importance_in(DiscGeometry(each, harmonic)) for each in discs])
    sizes = found.sum(axis=(1, 2))
    usual = [survey.log_radial_amplitude_below(0.8, each) for each in found]
    groups: list[list[int]] = []
    for index in np.argsort(usual, kind="stable").tolist():
        if (
            groups
            and len(groups[-1]) < most
            and usual[index] <= _WIDEST_RANGE * usual[groups[-1][0]]
        ):
            groups[-1].append(index)
        else:
            groups.append([index])
    for group in groups:
        breadth = (found[group] / sizes[group, None, None]).max(axis=0).sum()
        yield group, envelope(group, sizes[group].tolist()), float(breadth)
