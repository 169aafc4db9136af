"""The kernels of a component that is not made of stars, and gives its own susceptibility."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from discwake.linear.kernel.perturber_kernel import LOST_SHARE, mixing_under
from discwake.linear.kernel.spectra import BEST, Approximation
from discwake.linear.settings import Accuracy
from discwake.models.bases.base import Basis
from discwake.models.component import Component, Susceptibility
from discwake.models.perturbers.base import Profiles
from discwake.numerics.arrays import Array
from discwake.numerics.principal import principal_components
from discwake.numerics.threads import ONE_AT_A_TIME


@dataclass(frozen=True)
class DirectKernel:
    """It offers a channel all that a `Kernel` does, but holds nothing and asks the component."""

    disc: Component
    basis: Basis
    harmonic: int
    accuracy: Accuracy

    has_errors = True
    is_slow = True
    has_cusp = False
    resampling_count = 0
    faint_share = 0.0

    @property
    def parent(self) -> "DirectKernel | None":
        """In a fitted basis, the kernel in the basis that it was fitted in."""
        return None if self.basis.root is self.basis else replace(self, basis=self.basis.root)

    def in_order(self, order: int) -> "DirectKernel":
        """Only a spinning sphere answers its orders differently."""
        return self

    def susceptibility(
        self, approximation: Approximation = BEST, profiles: Profiles | None = None
    ) -> Susceptibility:
        """K and M between the functions of the basis, and then any profiles."""
        basis = self.basis.smaller() if approximation.smaller_basis else self.basis
        accuracy = self.accuracy.coarser() if approximation.fewer_nodes else self.accuracy

        def functions(radius: Array) -> Array:
            potentials = basis.potential(radius, self.harmonic)
            return np.concatenate([potentials, profiles(radius)], -1) if profiles else potentials

        own = self.disc.susceptibility(functions, self.harmonic, accuracy.resolution)

        def response_matrix(frequencies: Array) -> Array:
            with ONE_AT_A_TIME:  # A search for modes shares its frequencies among threads.
                return own.response_matrix(frequencies)

        return own._replace(response_matrix=response_matrix)


@dataclass(frozen=True)
class DirectPerturberKernel:
    """It offers a channel all that a `PerturberKernel` does."""

    kernel: DirectKernel
    profiles: Profiles

    def susceptibility(self, basis: Basis, approximation: Approximation) -> Susceptibility:
        """The rows of K and M, against the functions of the basis and then the profiles."""
        count = self._combined[0].size
        return self.whole(basis, approximation).mapped(lambda matrices: matrices[:, -count:])

    def whole(self, basis: Basis, approximation: Approximation) -> Susceptibility:
        """The same with the rows of the basis before them, which cost nothing more."""
        return replace(self.kernel, basis=basis).susceptibility(approximation, self._combined[0])

    def mixing_under(self, approximation: Approximation) -> Array | None:
        """Each profile as a sum of the combinations, if they are those of a moving body."""
        return mixing_under(self._combined[1], approximation)

    @cached_property
    def _combined(self) -> tuple[Profiles, Array | None]:
        if not self.profiles.has_ladder:
            return self.profiles, None
        log_radius, mass, _, _ = self.kernel.disc.extent
        weight = mass / mass.sum()
        table = self.profiles(np.exp(log_radius))
        if not self.kernel.harmonic:  # A constant exerts no force.
            table = table - weight @ table
        neglected = LOST_SHARE * self.kernel.accuracy.tolerance
        rms, vectors = principal_components(table, weight, neglected)
        to_combinations = vectors * (rms.max() / np.where(rms > 0, rms, np.inf))[:, None]
        combined = Profiles(vectors.shape[1], lambda r: self.profiles(r) @ to_combinations)
        return combined, vectors * (rms / rms.max())[:, None]
