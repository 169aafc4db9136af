"""A channel is one independent way in which a component answers a potential.

A disc has one channel in each azimuthal harmonic m. A sphere has one for each degree l = m, m + 2,
and so on, and for those between if a perturber leaves the plane. Everything that depends on the
shape of a component is here, so that the solvers need never ask for it.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np

from discwake.linear.kernel.compute import compute_kernel
from discwake.linear.kernel.direct import DirectKernel, DirectPerturberKernel
from discwake.linear.kernel.kernel import Kernel, geometry_of
from discwake.linear.kernel.memory import remembered
from discwake.linear.kernel.perturber_kernel import PerturberKernel, profile_rows
from discwake.linear.kernel.spectra import BEST, Approximation
from discwake.linear.settings import Accuracy
from discwake.models.bases.base import MAX_SIZE, Basis
from discwake.models.bases.clutton_brock import CluttonBrockBasis
from discwake.models.bases.shells import on_equator, overlap_with_disc
from discwake.models.component import Susceptibility
from discwake.models.galaxy import Galaxy
from discwake.models.local_waves.amplified import (
    AmplifiedWaves,
    sphere_waves_to_hold,
)
from discwake.models.local_waves.together import galaxy_waves
from discwake.models.perturbers.base import Perturber, Profiles
from discwake.models.perturbers.checks import shared_harmonic
from discwake.models.potentials.base import Potential
from discwake.models.spheres.halo import degrees_stirred
from discwake.numerics.arrays import Array

# The step in ln R across which a force is measured.
_LOG_STEP = 1e-5
# A fit drops smaller singular values, which would amplify the errors of a single-precision kernel.
_LEAST_SINGULAR = 1e-3
# In the error of a basis, a uniform field ends at this share of the edge. Tuned on the calibration.
_NEARER_EDGE = 0.6
# A kernel in another potential has these multiples of the resolution and of the tolerance.
_ROUGH = 0.7, 10
# A mode is taken to grow no faster than this share of the epicycle frequency where it lives.
_FASTEST_GROWTH = 0.2


@dataclass(frozen=True, eq=False)
class Channel(ABC):
    """One component's answer in one harmonic, expanded in a basis."""

    name: str
    """The name of the component in its galaxy."""
    basis_name: str
    """Which of the galaxy's bases it uses: "basis", or "halo_basis"."""
    kernel: Kernel | DirectKernel
    order: int
    """The azimuthal harmonic m."""
    approximation: Approximation = BEST
    mass_factor: float = 1.0
    """A factor on the mass that answers."""
    is_refitted: bool = False
    """Whether its component is another than the galaxy's own."""

    noun: ClassVar[str]

    @property
    def turns(self) -> bool:
        """Whether it rotates. If not, a mode and its mirror image -conj(omega) are one."""
        return True

    @property
    def component(self) -> Any:
        return self.kernel.disc

    @property
    def degree(self) -> int:
        """The l at which the functions of the basis are taken. In a disc it equals the order."""
        return self.kernel.harmonic

    @property
    def space(self) -> tuple[str, int]:
        """Channels in the same space have the same functions, so their wakes can be added."""
        return self.basis_name, self.degree

    @cached_property
    def basis(self) -> Basis:
        basis = self.kernel.basis
        return basis.smaller() if self.approximation.smaller_basis else basis

    @cached_property
    def susceptibility(self) -> Susceptibility:
        """K(t) and M(omega) between the functions of the basis."""
        return self.weighted(self.kernel.in_order(self.order).susceptibility(self.approximation))

    def weighted(self, susceptibility: Susceptibility) -> Susceptibility:
        """A susceptibility times the `mass_factor`."""
        if self.mass_factor == 1:
            return susceptibility
        return susceptibility.mapped(lambda matrices: self.mass_factor * matrices)

    def potentials(self, radius: Array) -> Array:
        """The potentials U_p of the basis, with p along a new last axis."""
        return self.basis.potential(radius, self.degree)

    def in_parent_basis(self) -> Self:
        """The same channel, but if its basis was fitted, in the basis that it was fitted in."""
        return replace(self, kernel=self.kernel.parent) if self.kernel.parent else self

    def recomputed(self, purpose: str, basis: Basis, accuracy: Accuracy) -> Self:
        """The same channel with a new kernel, as a check. The last of each `purpose` is kept."""
        if isinstance(self.kernel, DirectKernel):
            return replace(self, kernel=replace(self.kernel, basis=basis, accuracy=accuracy))
        kernel = remembered(
            self.component,
            (purpose, self.degree),
            lambda: compute_kernel(self.component, basis, self.degree, accuracy, errors=False),
            depends_on=(basis, accuracy),
        )
        return replace(self, kernel=replace(kernel, disc=self.component))

    def in_potential(self, potential: Potential) -> Self:
        """The same channel with its component fitted again in another potential, if it can be."""
        refit = partial(self.component.in_potential, potential)
        slot = "in potential", id(potential)
        stars = remembered(self.component, slot, refit, depends_on=self.component.spin)
        if stars is None or not stars.is_stellar:
            return self.with_component(stars)
        rough = self.kernel.accuracy.relaxed(*_ROUGH)
        refitted = replace(self, kernel=replace(self.kernel, disc=stars), is_refitted=True)
        return refitted.recomputed("other curve", self.basis, rough)

    def with_component(self, component: Any) -> Self:
        """The channel of another component that gives its own susceptibility, if there is one."""
        return (
            replace(self, kernel=replace(self.kernel, disc=component), is_refitted=True)
            if component
            else self
        )

    def rows_of(self, profiles: Profiles) -> PerturberKernel | DirectPerturberKernel:
        """The rows of the kernel for these profiles, computed afresh and with no alternatives."""
        if isinstance(self.kernel, DirectKernel):
            return DirectPerturberKernel(self.kernel, profiles)
        geometry = geometry_of(self.component, self.degree)
        bases = [self.kernel.basis.root]
        rows = profile_rows(geometry, bases, profiles, self.kernel.accuracy, errors=False)
        return rows.spinning(self.component.spin, self.order)

    def on_fewer_nodes(self) -> Self:
        """The same channel with a coarser quadrature."""
        if self.kernel.has_errors:
            return replace(self, approximation=Approximation(fewer_nodes=True))
        return self.recomputed("fewer nodes", self.basis, self.kernel.accuracy.coarser())

    def uniform_field(self) -> Array:
        """The coefficients of the potential R exp(i phi), or in the order 0 of the potential z.

        They are a fit to its uniform force, which is closest where the mass answers it soonest.
        """
        if self.degree != 1:
            return np.zeros(self.basis.size)
        radius = self.basis.radii()
        radius = radius[radius > 0]
        extent = self.component.extent
        mass = np.interp(np.log(radius), extent.log_radius, extent.mass, left=0, right=0)
        frequency = self.component.potential.circular_frequency(radius)
        weight = np.tile(np.sqrt(mass * frequency * np.gradient(radius) / radius), 2)
        inner = self.potentials(radius * (1 - _LOG_STEP))
        outer = self.potentials(radius * (1 + _LOG_STEP))
        radial_force = (outer - inner) / (2 * _LOG_STEP * radius[:, None])
        azimuthal_force = (outer + inner) / (2 * radius[:, None])
        design = weight[:, None] * np.vstack([radial_force, azimuthal_force])
        scale = np.linalg.norm(design, axis=0)
        wanted = weight * self._uniform_forces(radius)
        return np.linalg.lstsq(design / scale, wanted, rcond=_LEAST_SINGULAR)[0] / scale

    def _uniform_forces(self, radius: Array) -> Array:
        """The radial and then the azimuthal force that the `uniform_field` is fitted to.

        Stars beyond the edge of a basis miss that field, and fewer functions have the same edge.
        To show this error, the smaller basis's force starts to fall as R^-3 well inside the edge.
        """
        basis = self.kernel.basis
        has_edge = basis.fitted_radius < basis.radii()[-1] and not self.kernel.parent
        if not (has_edge and self.approximation.smaller_basis):
            return np.ones(2 * radius.size)
        edge = _NEARER_EDGE * basis.fitted_radius
        azimuthal = np.minimum(edge / radius, 1) ** 3
        radial = np.where(radius < edge, 1, -2 * azimuthal)
        return np.concatenate([radial, azimuthal])

    @property
    @abstractmethod
    def multiplicity(self) -> int:
        """The number of angular functions that answer as this one does, itself included."""

    @staticmethod
    @abstractmethod
    def degrees_in(harmonic: int, available: Sequence[int], off_plane: bool = False) -> list[int]:
        """The degrees of the channels that a harmonic drives, of those that are `available`."""

    @property
    @abstractmethod
    def view(self) -> int | None:
        """Which of the `Views` of the perturbers it has: a degree, or None for the plane."""

    @abstractmethod
    def overlap_with(self, other: "Channel", galaxy: Galaxy) -> Array:
        """X_pq, which is minus the mutual energy of its function p and the other's function q."""

    @abstractmethod
    def harmonic_of_rows(self, perturbers: dict[str, Perturber]) -> int:
        """The harmonic whose perturber kernel serves this channel, but for a factor."""

    @abstractmethod
    def waves_to_hold(self, galaxy: Galaxy, min_growth_rate: float) -> AmplifiedWaves | None:
        """The waves that its basis must hold if no mode is to be missed. None if any will do."""

    @abstractmethod
    def better_basis(self, wake: Array) -> Basis:
        """A larger basis, which is finest where the wake with these coefficients lives."""


@dataclass(frozen=True, eq=False)
class DiscChannel(Channel):
    """The harmonic m of a disc, with the functions U_p(R) exp(im phi)."""

    noun = "disc"

    @property
    def multiplicity(self) -> int:
        """The harmonics m and -m answer alike."""
        return 2 if self.order else 1

    @staticmethod
    def degrees_in(harmonic: int, available: Sequence[int], off_plane: bool = False) -> list[int]:
        return [harmonic]

    @property
    def view(self) -> None:
        return None

    def overlap_with(self, other: Channel, galaxy: Galaxy) -> Array:
        """With a disc, which has the same basis, it is 4 pi^2 int H_p H_q T(k) dk.

        H is the Hankel transform of the density, and T is the factor of their `Softening`.
        """
        if not isinstance(other, DiscChannel):
            return other.overlap_with(self, galaxy).T
        return self.basis.overlap(self.order, galaxy.softening_between(self.name, other.name))

    def harmonic_of_rows(self, perturbers: dict[str, Perturber]) -> int:
        return self.order

    def waves_to_hold(self, galaxy: Galaxy, min_growth_rate: float) -> AmplifiedWaves:
        return _disc_waves(galaxy, self.order, min_growth_rate)

    def better_basis(self, wake: Array) -> Basis:
        radii = self.basis.radii()
        potential = self.potentials(radii) @ wake
        density = self.basis.density(radii, self.degree) @ wake
        energy = np.abs(potential * density) * radii * np.gradient(radii)
        mean_radius = np.exp(energy @ np.log(radii) / energy.sum())
        size = int(np.clip(1.3 * self.basis.size, 56, max(128, self.basis.size + 16)))
        return CluttonBrockBasis(min(size, MAX_SIZE), float(f"{1.5 * mean_radius:.2g}"))


@dataclass(frozen=True, eq=False)
class SphereChannel(Channel):
    """The degree l and the order m of a sphere, with the functions U_p(r) Y_lm(theta, phi)."""

    noun = "sphere"

    @property
    def turns(self) -> bool:
        return bool(self.component.spin)

    @property
    def multiplicity(self) -> int:
        """All the orders of a degree answer alike."""
        return 2 * self.degree + 1

    @staticmethod
    def degrees_in(harmonic: int, available: Sequence[int], off_plane: bool = False) -> list[int]:
        return degrees_stirred(harmonic, available, off_plane)

    @property
    def view(self) -> int:
        return self.degree

    def overlap_with(self, other: Channel, galaxy: Galaxy) -> Array:
        """With a disc, it is -2 pi int <U_p Y_lm> D_q R dR, with a mean over the disc's layer."""
        if isinstance(other, SphereChannel):
            return np.eye(self.basis.size, other.basis.size) * (other.degree == self.degree)
        thickness = galaxy.thickness_of(other.name)
        return overlap_with_disc(self.basis, self.degree, other.basis, self.order, thickness)

    def harmonic_of_rows(self, perturbers: dict[str, Perturber]) -> int:
        return shared_harmonic(perturbers, self.order, self.degree)

    def uniform_field(self) -> Array:
        return super().uniform_field() / on_equator(1, self.order)

    def waves_to_hold(self, galaxy: Galaxy, min_growth_rate: float) -> AmplifiedWaves | None:
        sphere = self.component
        # An isotropic sphere returns at most about 5 / (l + 1/2)^2 of a potential, in any basis.
        if self.degree > 2 and not np.isfinite(sphere.radial_beyond):
            return None
        of_disc = _disc_waves(galaxy, self.order, min_growth_rate) if galaxy.discs else None
        waves = sphere_waves_to_hold(sphere, self.degree, of_disc)
        return _fast_enough(waves, galaxy, min_growth_rate)

    def better_basis(self, wake: Array) -> Basis:
        return replace(self.basis, size=min(3 * self.basis.size // 2 + 8, MAX_SIZE))


def channel_class(component: Any) -> type[Channel]:
    """The kind of channel that a component has."""
    return SphereChannel if component.dimensions == 3 else DiscChannel


def _disc_waves(galaxy: Galaxy, harmonic: int, min_growth_rate: float) -> AmplifiedWaves:
    waves = galaxy_waves(galaxy, harmonic)
    return _fast_enough(waves, galaxy, min_growth_rate)


def _fast_enough(waves: AmplifiedWaves, galaxy: Galaxy, min_growth_rate: float) -> AmplifiedWaves:
    """These waves, less those so far out that they cannot grow at this rate."""
    kappa = galaxy.stars.potential.epicycle_frequency(waves.radius)
    return waves.where(kappa >= min(min_growth_rate / _FASTEST_GROWTH, kappa.max()))
