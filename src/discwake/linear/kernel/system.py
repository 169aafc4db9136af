"""A list of components, with one matrix of gravity between them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from discwake.data.caveats import Caveat
from discwake.linear.kernel.kernel import Kernel, unpack
from discwake.linear.kernel.spectrum import Spectrum
from discwake.linear.kernel.variants import (
    BASIS_FACTOR,
    QUADRATURE_FACTOR,
    VARIANTS,
    Variant,
    basis_factor,
    degrees_factor,
)
from discwake.linear.quadrature.families import NEGLECTED_SHARE
from discwake.models.bases.base import Basis
from discwake.models.perturbers.recoil import basis_slopes
from discwake.models.softening import UNSOFTENED, Softening
from discwake.numerics.arrays import Array


@dataclass(frozen=True)
class System:
    """The components that answer one azimuthal harmonic, each by its own kernel.

    The projections y = E B of their wakes are stacked, so that K and M are block-diagonal. Under
    a stimulus A, y = K * (A + C y), and the modes are the roots of det[1 - C M(omega)].
    """

    kernels: tuple[Kernel, ...]
    softening: Softening = UNSOFTENED
    variant: Variant = "best"
    order: int | None = None
    """The azimuthal harmonic of a sphere by itself. Left out, it is the first degree."""
    recoil: float | None = None
    """The radius of the mass that the origin falls with, if it is not held still."""

    def varied(self, variant: Variant) -> "System":
        """The same system with one part of its calculation made worse."""
        return replace(self, variant=variant)

    @property
    def harmonic(self) -> int:
        return self.kernels[0].harmonic if self.order is None else self.order

    @property
    def turns(self) -> bool:
        """Whether its modes are patterns that turn."""
        return self.harmonic > 0 and self.kernels[0].geometry.turns

    @property
    def recoils(self) -> bool:
        """Whether it has an indirect term."""
        return bool(self.recoil) and self.harmonic == 1

    @property
    def degrees(self) -> list[int]:
        """The places among the components of a sphere's degrees, which come last and rise."""
        return [index for index, each in enumerate(self.kernels) if each.basis.dimensions == 3]

    @property
    def halo(self) -> list[Kernel]:
        """The kernels of a disc's live halo."""
        return [] if 0 in self.degrees else [self.kernels[index] for index in self.degrees]

    @property
    def left_out(self) -> list[int]:
        """The places of the degrees that its variant does without."""
        count = {"degrees": 1, "two_degrees": 2}.get(str(self.variant), 0)
        return self.degrees[::-1][:count]

    @property
    def variants(self) -> list[Variant]:
        """The variant of each component. The bases of a disc and of its halo vary apart."""
        of_halo: dict[Variant, Variant] = {"basis": "best", "halo_basis": "basis"}
        of_halo["last_functions"] = "best"
        own = [self.variant] * (len(self.kernels) - len(self.halo))
        return own + [of_halo.get(self.variant, self.variant)] * len(self.halo)

    @property
    def caveats(self) -> list[Caveat]:
        """Those of all its models."""
        return [*dict.fromkeys(text for each in self.kernels for text in each.disc.caveats)]

    @property
    def has_errors(self) -> bool:
        return all(kernel.has_errors for kernel in self.kernels)

    @property
    def resamplings(self) -> range:
        """The variants that give the sampling error. There are none unless F was fitted."""
        return range(max(kernel.spectra.resampling_count for kernel in self.kernels))

    @cached_property
    def error_factors(self) -> Array:
        """The estimated error over the change that is seen, for each of the `VARIANTS`."""
        of_basis = max(basis_factor(each.geometry, each.basis) for each in self.kernels)
        return np.array([of_basis, 1.0, QUADRATURE_FACTOR])

    @property
    def faint_share(self) -> float:
        """The share of the mass in the faint orbits, which every variant leaves out alike."""
        return NEGLECTED_SHARE * max(kernel.accuracy.tolerance for kernel in self.kernels)

    @property
    def in_parents(self) -> "System":
        """The same, with each fitted basis giving way to its parent."""
        return replace(self, kernels=tuple(each.parent or each for each in self.kernels))

    @property
    def sources_of_error(self) -> dict[Any, float]:
        """Those factors by variant, with those of any halo."""
        factors: dict[Any, float] = dict(zip(VARIANTS, self.error_factors, strict=True))
        if self.halo:
            factors |= {
                "halo_basis": BASIS_FACTOR,
                "degrees": degrees_factor(self.halo[-1].harmonic),
            }
        return factors

    @cached_property
    def bases(self) -> list[Basis]:
        pairs = zip(self.kernels, self.variants, strict=True)
        return [k.basis.smaller() if variant == "basis" else k.basis for k, variant in pairs]

    @cached_property
    def spectra(self) -> list[Spectrum]:
        return [k.spectrum(each) for k, each in zip(self.kernels, self.variants, strict=True)]

    @cached_property
    def slices(self) -> list[slice]:
        """Where each component's functions lie in the stack."""
        ends = accumulate((basis.size for basis in self.bases), initial=0)
        return [slice(*pair) for pair in pairwise(ends)]

    @property
    def size(self) -> int:
        return self.slices[-1].stop

    @cached_property
    def overlap(self) -> Array:
        """E, which has a block for each component."""
        pairs = zip(self.kernels, self.bases, strict=True)
        return block_diag(*(basis.overlap(kernel.geometry.degree) for kernel, basis in pairs))

    @cached_property
    def gravity(self) -> Array:
        """C = E^-1 X E^-1, which turns y into the potential that acts on the stars.

        X holds the mutual energies of all the functions. For one unsoftened component it is E.
        Any indirect term is a part of C, which is then not symmetric.
        """
        if self.variant == "basis" and sum(kernel.basis.size for kernel in self.kernels) == 1:
            return np.zeros((1, 1))  # the only basis poorer than one function is none
        parts = [(k.geometry, basis) for k, basis in zip(self.kernels, self.bases, strict=True)]
        mutual = [[a.interaction(own, *b, self.softening) for b in parts] for a, own in parts]
        inverse = np.linalg.inv(self.overlap)
        gravity = inverse + inverse @ (np.block(mutual) - self.overlap) @ inverse
        if self.recoils:
            gravity -= np.outer(self.uniform, self.pull)
        for index, (part, variant) in enumerate(zip(self.slices, self.variants, strict=True)):
            share = 0 if index in self.left_out else 7 / 8 if variant == "last_functions" else 1
            lost = slice(part.start + int(share * (part.stop - part.start)), part.stop)
            gravity[lost] = gravity[:, lost] = 0
        return gravity

    @cached_property
    def uniform(self) -> Array:
        """The stacked coefficients of the potential R exp(i phi), whose force is uniform."""
        pairs = zip(self.kernels, self.bases, strict=True)
        return np.concatenate([kernel.geometry.uniform(basis) for kernel, basis in pairs])

    @cached_property
    def pull(self) -> Array:
        """This times y is the wake's mean slope over the mass that recoils."""
        pairs = zip(self.kernels, self.bases, strict=True)
        slopes = [basis_slopes(basis, k.geometry.degree, self.recoil or 0) for k, basis in pairs]
        return self.wake(np.concatenate(slopes))

    def matrices(self, transform: Callable[[Spectrum], Array]) -> Array:
        """K or M of the whole system, as (point, row, column)."""
        blocks = [transform(spectrum) for spectrum in self.spectra]
        full = np.zeros((len(blocks[0]), self.size, self.size), complex)
        for part, block in zip(self.slices, blocks, strict=True):
            unpack(block, full[:, part, part])
        return full

    def in_first_basis(self, stacked: Array) -> Array:
        """Stacked coefficients, summed over the components that use the first one's basis."""
        pairs = zip(self.slices, self.bases, strict=True)
        return np.sum([stacked[..., part] for part, basis in pairs if basis == self.bases[0]], 0)

    @property
    def models(self) -> dict[str, Any]:
        """Those that a result records."""
        found = {"disc": self.kernels[0].disc, "basis": self.kernels[0].basis}
        for kernel in self.halo:
            found |= {"halo": kernel.disc, "halo_basis": kernel.basis}
        return found

    @property
    def settings(self) -> dict[str, Any]:
        """The attributes that tell it from other systems of the same models."""
        found = {"harmonic": self.harmonic} | self.softening.attributes()
        found |= {"max_degree": self.halo[-1].harmonic} if self.halo else {}
        return found | ({"recoil": self.recoil} if self.recoils else {})

    def wake(self, projections: Array) -> Array:
        """The stacked coefficients B = E^-1 y, from y along the last axis."""
        return np.linalg.solve(self.overlap, projections.T).T
