"""The error budget of every result in linear theory.

A result is computed again with one part of its calculation made worse. How far it moves, times a
factor, is the error from that source, and the errors of all the sources are added. The solvers know
nothing of this: they are only handed other `CoupledChannels`.

To add a source of error, write a function here that gives its `Source`, and list that function in
`sources_of_error`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple, TypeVar

import numpy as np

from discwake.data.caveats import Caveat
from discwake.linear.channels import Channel
from discwake.linear.coupling import CoupledChannels
from discwake.linear.kernel.spectra import Approximation
from discwake.linear.settings import COARSE_RESOLUTION
from discwake.models.bases.base import Basis
from discwake.models.bases.fitted import FittedBasis
from discwake.models.perturbers.base import Perturber
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array

Change = Callable[[CoupledChannels], CoupledChannels]
"""Makes an alternative to the channels of one harmonic."""
Solution = TypeVar("Solution")

#: The sources of error that no better calculation can lower.
UNKNOWNS = "frame", "curve", "sampling", "damping", "data"

# If the error falls as the inverse square of a basis's size, it is 9/7 of the change on going to
# three quarters of that size.
_BASIS_FACTOR = 1.3
# For a response, the larger of two changes of basis needs no such factor. That, and the margin for
# a wake with a cusp, were tuned on benchmarks.calibration.
_TWO_CHANGES_FACTOR = 1.0
_CUSP_MARGIN = 1.3
# Rings that span a factor of 100 in radius coarsen by this. Narrower ones err for other reasons.
_LEAST_COARSENING = 1.2
# The error of the quadrature falls at least as the square of its nodes' spacing.
_QUADRATURE_FACTOR = COARSE_RESOLUTION**2 / (1 - COARSE_RESOLUTION**2)
# The degrees of a sphere add as a power of 1 / l. The least power is that of a satellite, whose
# drag has a logarithm that ends only at l = r / scale. The usual one is a mode's or a thin bar's.
_LEAST_POWER = 1.5
_USUAL_POWER = 3.0
_LARGEST_POWER = 5.0
# A fitted basis may miss its tolerance by this factor.
_MISFIT = 2.0


def unchanged(coupled: CoupledChannels) -> CoupledChannels:
    """The alternative that is the best calculation itself."""
    return coupled


class Source(NamedTuple):
    """One source of error."""

    name: str
    advice: str
    """Its cause, and what to do about it. It follows the words "Most of it comes from"."""
    comparisons: Sequence[tuple[Change, Change]] = ()
    """Pairs of alternatives, whose results are compared."""
    estimate: Callable[[Array], Array] = np.asarray
    """Gives the error from the distances within those pairs, which lie along the first axis."""

    @property
    def is_unknown(self) -> bool:
        """Whether it lies in what is not known of the galaxy, and not in the calculation."""
        return self.name in UNKNOWNS


@dataclass
class Budget:
    """The error of one quantity, split by source."""

    sources: list[Source]
    parts: Array
    """The error from each source, along the first axis."""

    @property
    def names(self) -> list[str]:
        return [source.name for source in self.sources]

    @property
    def total(self) -> Array:
        return self.parts.sum(axis=0)

    @property
    def largest(self) -> Source:
        """The source of the largest error."""
        return self.sources[self.parts.reshape(len(self.parts), -1).max(axis=1).argmax()]

    def part(self, name: str) -> Array:
        """The error from one source."""
        return self.parts[self.names.index(name)]

    def without(self, *names: str) -> "Budget":
        """The budget of all the other sources."""
        kept = [index for index, name in enumerate(self.names) if name not in names]
        return Budget([self.sources[index] for index in kept], self.parts[kept])

    def select(self, index: int | slice) -> "Budget":
        """The budget of some of the quantity's values, by their index along its last axis."""
        return Budget(self.sources, self.parts[..., index])

    def plus(self, source: Source, error: Array) -> "Budget":
        """The same with one more source, which only one kind of result has."""
        return Budget([*self.sources, source], np.concatenate([self.parts, [error]]))

    def attributes(self, scale: float) -> dict[str, float | str]:
        """The attributes by which a result reports this error, relative to `scale`."""
        scale = scale or np.inf
        attributes: dict[str, float | str] = {
            "relative_error": float(self.total.max() / scale),
            "largest_error": self.largest.name,
        }
        of_calculation = self.without(*UNKNOWNS)
        if of_calculation.sources != self.sources:
            attributes["calculation_error"] = float(of_calculation.total.max() / scale)
            attributes["largest_calculation_error"] = of_calculation.largest.name
        return attributes

    def inaccuracy(self, what: str, scale: float, tolerance: float) -> list[Caveat]:
        """A warning, if the error relative to `scale` is above the tolerance."""
        error = self.total.max() / (scale or np.inf)
        if error <= tolerance:
            return []
        size = f"{100 * error:.2g}%" if error < 0.995 else "100% or more"
        text = (
            f"The estimated error of {what} is {size}, above the tolerance of "
            f"{100 * tolerance:.2g}%. Most of it comes from {self.largest.advice}."
        )
        return [Caveat("accuracy", text)]


def error_budget(
    sources: Sequence[Source],
    solve: Callable[[Change], Solution],
    distances: Callable[[Solution, Solution], Sequence[Array]],
) -> list[Budget]:
    """The errors of some quantities, from how far they move between alternatives.

    Parameters
    ----------
    sources
        Those of `sources_of_error`.
    solve
        Gives the solution under one change. It is called once for each.
    distances
        Gives, for each quantity, an array of the distances between its values in two solutions.
    """
    solved = cache(solve)
    errors = []
    for source in sources:
        moves = [distances(solved(first), solved(second)) for first, second in source.comparisons]
        errors.append(
            [source.estimate(np.array(quantity)) for quantity in zip(*moves, strict=True)]
        )
    return [Budget(list(sources), np.array(parts)) for parts in zip(*errors, strict=True)]


def sources_of_error(
    harmonics: Sequence[CoupledChannels],
    perturbers: Mapping[str, Perturber] | None = None,
    self_gravity: bool = True,
) -> list[Source]:
    """All the sources of error in a result of these harmonics, under any perturbers."""
    channels = [channel for coupled in harmonics for channel in coupled.channels]
    is_response = perturbers is not None
    sources = [
        _basis(channels, self_gravity, is_response),
        _m1_range(is_response),
        _quadrature(),
        _halo_basis(channels),
        _degrees(harmonics, perturbers or {}),
        _damping(channels),
        _frame(harmonics),
        _curve(harmonics[0]),
        _sampling(channels),
    ]
    return [source for source in sources if source]


def misfit(basis: Basis, error: float) -> list[Caveat]:
    """A warning, if a fitted basis has a much larger relative error than it was meant to."""
    if not isinstance(basis, FittedBasis) or error <= _MISFIT * basis.tolerance:
        return []
    text = (
        "This problem lies outside those that the basis was fitted to. Its result differs by "
        f"{100 * error:.2g}% from the result in the full basis, and was meant to be within "
        f"{100 * basis.tolerance:.2g}%. Fit the basis to a problem like this one too, or raise "
        "its size."
    )
    return [Caveat("outside_fit", text)]


def _largest_times(factor: float) -> Callable[[Array], Array]:
    return lambda distances: factor * distances.max(axis=0)


def _basis(channels: list[Channel], self_gravity: bool, is_response: bool) -> Source:
    """The basis is cut to three quarters. Then its last eighth loses its gravity.

    The second change is needed since waves that wind up past a basis come back, and may happen to
    do so alike in the smaller one.
    """
    comparisons: list[tuple[Change, Change]] = [(unchanged, partial(in_smaller_basis, "basis"))]
    factor = _BASIS_FACTOR
    if self_gravity and all(channel.basis.orthonormal for channel in channels):
        comparisons.append((unchanged, _without_last_functions))
        factor = _TWO_CHANGES_FACTOR if is_response else factor
    basis = channels[0].basis
    if isinstance(basis, FittedBasis):  # it is held against its parent, which is the better one
        factor = 1.0
    elif any(channel.kernel.has_cusp for channel in channels):
        # The error then falls only in proportion to the least radius that the basis resolves.
        factor = _CUSP_MARGIN / (max(basis.coarsening, _LEAST_COARSENING) - 1)
    advice = (
        f"the basis. Raise the basis's size from {basis.size}, set it to `auto`, or change its "
        "radii or its family"
    )
    return Source("basis", advice, comparisons, _largest_times(factor))


def _halo_basis(channels: list[Channel]) -> Source | None:
    """The basis of a live halo is cut to three quarters."""
    last = channels[-1]
    if last.basis_name != "halo_basis":
        return None
    advice = f"the halo's basis. Raise its size from {last.basis.size}, or change its scale"
    comparison = unchanged, partial(in_smaller_basis, "halo_basis")
    return Source("halo_basis", advice, [comparison], _largest_times(_BASIS_FACTOR))


def in_smaller_basis(basis_name: str, coupled: CoupledChannels) -> CoupledChannels:
    """The alternative in which one of the bases has three quarters of its functions."""

    def smaller(channel: Channel) -> Channel:
        if channel.basis_name != basis_name:
            return channel
        return replace(channel, approximation=Approximation(smaller_basis=True))

    if coupled.size == 1:  # the only basis poorer than one function is none
        return replace(coupled, without_gravity=(0,))
    return coupled.with_each(smaller)


def _without_last_functions(coupled: CoupledChannels) -> CoupledChannels:
    lost: list[int] = []
    for channel, part in zip(coupled.channels, coupled.slices, strict=True):
        if channel.basis_name == "basis":
            lost += range(part.start + 7 * channel.basis.size // 8, part.stop)
    return replace(coupled, without_gravity=tuple(lost))


def _m1_range(is_response: bool) -> Source:
    """The highest m1 are left out, and as much mass again as is on the faint orbits.

    The second matters near the edge of stability, where modes and noise magnify any change of mass.
    The calibration of responses finds no need for it.
    """

    def truncated(channel: Channel) -> Channel:
        if not channel.component.is_stellar:
            return channel
        lighter = 1.0 if is_response else 1 - channel.kernel.faint_share
        return replace(channel, approximation=Approximation(fewer_m1=True), mass_factor=lighter)

    advice = (
        "the resonances of high radial order m1 that were left out. Lower accuracy.tolerance, "
        "or raise accuracy.max_m1"
    )
    comparison = unchanged, lambda coupled: coupled.with_each(truncated)
    return Source("m1_range", advice, [comparison], _largest_times(1.0))


def _quadrature() -> Source:
    """Every quadrature has fewer nodes."""
    advice = "the quadrature over orbits, which samples too few of them. Raise accuracy.resolution"
    comparison = unchanged, _on_fewer_nodes
    return Source("quadrature", advice, [comparison], _largest_times(_QUADRATURE_FACTOR))


def _on_fewer_nodes(coupled: CoupledChannels) -> CoupledChannels:
    return coupled.with_each(Channel.on_fewer_nodes)


def _degrees(
    harmonics: Sequence[CoupledChannels], perturbers: Mapping[str, Perturber]
) -> Source | None:
    """Each harmonic loses a sphere's last degree of either parity, and then the one before it.

    The higher degrees are taken to go on adding as the same power of 1 / l that those two do.
    """
    degrees = [channel.degree for coupled in harmonics for channel in coupled.sphere_channels]
    if not degrees:
        return None
    # With no disc, the degrees do not mix, and only those of the perturbers are stirred.
    last_stirred = [perturber.last_degree or np.inf for perturber in perturbers.values()]
    if not harmonics[0].galaxy.discs and max(last_stirred, default=0) <= max(degrees):
        return None
    l = max(degrees) + 0.5
    has_satellite = any(perturber.is_round for perturber in perturbers.values())

    def estimate(distances: Array) -> Array:
        last, before = (np.nanmax(distance, initial=0) for distance in distances)
        power = _LEAST_POWER if has_satellite else _USUAL_POWER
        if last and before and l > 2:
            power = np.log(before / last) / np.log(l / (l - 2))
        power = np.clip(power, _LEAST_POWER, _LARGEST_POWER)
        return distances[0] * max(l / (2 * (power - 1)), 1)

    without_one = partial(_without_degrees, 1)
    without_two = partial(_without_degrees, 2)
    advice = (
        "the spherical harmonics of high degree that were left out. Raise max_degree, and any "
        "satellite's max_harmonic"
    )
    return Source(
        "degrees", advice, [(unchanged, without_one), (without_one, without_two)], estimate
    )


def _without_degrees(count: int, coupled: CoupledChannels) -> CoupledChannels:
    last = coupled.channels[-1].degree
    lost = [channel for channel in coupled.sphere_channels if channel.degree > last - 2 * count]
    kept = tuple(channel for channel in coupled.channels if channel not in lost)
    return replace(coupled, channels=kept or (replace(coupled.first, mass_factor=0.0),))


def _damping(channels: list[Channel]) -> Source | None:
    """The viscosity of any gas, and the drag at its edges, are halved."""
    if not any(channel.component.with_less_damping() for channel in channels):
        return None

    def less_damped(channel: Channel) -> Channel:
        return channel.with_component(channel.component.with_less_damping())

    advice = "not knowing the viscosity that damps waves in the gas"
    comparison = unchanged, lambda coupled: coupled.with_each(less_damped)
    # If the change is in proportion to the damping, it is twice this with none.
    return Source("damping", advice, [comparison], _largest_times(2.0))


def _frame(harmonics: Sequence[CoupledChannels]) -> Source | None:
    """If the radius of the mass that recoils was chosen, it is halved and doubled."""
    if not any(coupled.recoil and coupled.galaxy.recoil is True for coupled in harmonics):
        return None
    advice = (
        "not knowing how much of the rigid halo moves with the galaxy's centre. Make the halo "
        "live, or set `recoil` to the radius of the part that moves"
    )
    comparisons = [(unchanged, partial(_with_recoil_times, factor)) for factor in (0.5, 2.0)]
    return Source("frame", advice, comparisons, _largest_times(1.0))


def _with_recoil_times(factor: float, coupled: CoupledChannels) -> CoupledChannels:
    return replace(coupled, recoil=factor * coupled.recoil) if coupled.recoil else coupled


def _curve(coupled: CoupledChannels) -> Source | None:
    """If many stars lie outside the data of a rotation curve, they get other curves that fit it."""
    curves = getattr(coupled.galaxy.stars, "other_curves", ())
    if not curves:
        return None
    advice = (
        "not knowing the rotation curve inside its first point or beyond its last, where many "
        "of the stars lie. Add points there, or give a model's curve"
    )
    comparisons = [(unchanged, partial(_with_curve, curve)) for curve in curves]
    return Source("curve", advice, comparisons, _largest_times(1.0))


def _with_curve(curve: Potential, coupled: CoupledChannels) -> CoupledChannels:
    return coupled.with_each(lambda channel: channel.in_potential(curve))


def _sampling(channels: list[Channel]) -> Source | None:
    """Where F was fitted to particles, it is fitted to resamplings of them.

    Those share the nodes of the coarse quadrature, whose own error then cancels.
    """
    count = max(channel.kernel.resampling_count for channel in channels)
    if not count:
        return None
    advice = "the noise of the snapshot's particles. Only a snapshot with more of them can lower it"
    comparisons = [(_on_fewer_nodes, partial(_resampled, number)) for number in range(count)]
    return Source("sampling", advice, comparisons, _root_mean_square)


def _resampled(number: int, coupled: CoupledChannels) -> CoupledChannels:
    approximation = Approximation(fewer_nodes=True, resampling=number)
    return coupled.with_each(lambda channel: replace(channel, approximation=approximation))


def _root_mean_square(distances: Array) -> Array:
    """Along the first axis, and with no square that could overflow."""
    return np.hypot.reduce(distances, initial=0) / np.sqrt(len(distances))
