"""The kernels of a component that is not made of stars, and gives its own susceptibility."""

from dataclasses import dataclass, replace

import numpy as np

from discwake.linear.kernel.spectra import BEST, Approximation
from discwake.linear.settings import Accuracy
from discwake.models.bases.base import Basis
from discwake.models.component import Component, Susceptibility
from discwake.models.perturbers.base import Profiles
from discwake.numerics.arrays import Array


@dataclass(frozen=True)
class DirectKernel:
    """It offers a channel all that a `Kernel` does, but holds nothing and asks the component."""

    disc: Component
    basis: Basis
    harmonic: int
    accuracy: Accuracy

    has_errors = True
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

        return self.disc.susceptibility(functions, self.harmonic, accuracy.resolution)


@dataclass(frozen=True)
class DirectPerturberKernel:
    """It offers a channel all that a `PerturberKernel` does."""

    kernel: DirectKernel
    profiles: Profiles

    def susceptibility(self, basis: Basis, approximation: Approximation) -> Susceptibility:
        """The rows of K and M, against the functions of the basis and then the profiles."""
        whole = replace(self.kernel, basis=basis).susceptibility(approximation, self.profiles)
        return whole.mapped(lambda matrices: matrices[:, -self.profiles.size :])

    def mixing_under(self, approximation: Approximation) -> None:
        """Every profile has a row of its own."""
