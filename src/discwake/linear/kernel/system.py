"""A list of components, with one matrix of gravity between them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from scipy.linalg import block_diag

from discwake.bases.base import Basis
from discwake.bases.softening import UNSOFTENED, Softening
from discwake.errors import InputError
from discwake.files.caveats import Caveat
from discwake.files.matching import require_same
from discwake.files.provenance import description_of
from discwake.linear.kernel.kernel import Kernel, pair_index
from discwake.linear.kernel.spectrum import Spectrum
from discwake.linear.kernel.variants import QUADRATURE_FACTOR, Variant, basis_factor
from discwake.numerics.arrays import Array
from discwake.spheres.halo import halo_degrees, require_in_potential


@dataclass(frozen=True)
class System:
    """The components that answer one azimuthal harmonic, each by its own kernel.

    The projections y = E B of their wakes are stacked, so that K and M are block-diagonal. Under
    a stimulus A, y = K * (A + C y), and the modes are the roots of det[1 - C M(omega)].
    """

    kernels: tuple[Kernel, ...]
    softening: Softening = UNSOFTENED
    variant: Variant = "best"

    def varied(self, variant: Variant) -> "System":
        """The same system with one part of its calculation made worse."""
        return replace(self, variant=variant)

    @property
    def harmonic(self) -> int:
        return self.kernels[0].harmonic

    @property
    def turns(self) -> bool:
        """Whether its modes are patterns that turn."""
        return self.harmonic > 0 and self.kernels[0].geometry.turns

    @property
    def halo(self) -> list[Kernel]:
        """The kernels of a disc's live halo, by rising degree."""
        return [each for each in self.kernels[1:] if each.basis.dimensions == 3]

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

    @cached_property
    def bases(self) -> list[Basis]:
        return [k.basis.smaller() if self.variant == "basis" else k.basis for k in self.kernels]

    @cached_property
    def spectra(self) -> list[Spectrum]:
        return [kernel.spectrum(self.variant) for kernel in self.kernels]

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
        """
        if self.variant == "basis" and sum(kernel.basis.size for kernel in self.kernels) == 1:
            return np.zeros((1, 1))  # the only basis poorer than one function is none
        parts = [(k.geometry, basis) for k, basis in zip(self.kernels, self.bases, strict=True)]
        mutual = [[a.interaction(own, *b, self.softening) for b in parts] for a, own in parts]
        inverse = np.linalg.inv(self.overlap)
        gravity = inverse + inverse @ (np.block(mutual) - self.overlap) @ inverse
        if self.variant == "last_functions":
            kept = np.concatenate([np.arange(b.size) < 7 * b.size // 8 for b in self.bases])
            gravity *= np.outer(kept, kept)
        if self.variant == "degrees":
            gravity[self.slices[-1]] = gravity[:, self.slices[-1]] = 0
        return gravity

    def matrices(self, transform: Callable[[Spectrum], Array], border: int = 0) -> Array:
        """K or M of the whole system, as (point, row, column), with `border` more empty rows."""
        blocks = [transform(spectrum) for spectrum in self.spectra]
        full = np.zeros((len(blocks[0]), self.size + border, self.size + border), complex)
        for part, block in zip(self.slices, blocks, strict=True):
            index = pair_index(part.stop - part.start)
            for matrix, pairs in zip(full, block, strict=True):
                matrix[part, part] = pairs[index]
        return full

    def in_first_basis(self, stacked: Array) -> Array:
        """Stacked coefficients, summed over the components that use the first one's basis."""
        pairs = zip(self.slices, self.bases, strict=True)
        return np.sum([stacked[..., part] for part, basis in pairs if basis == self.bases[0]], 0)

    def wake(self, projections: Array) -> Array:
        """The stacked coefficients B = E^-1 y, from y along the last axis."""
        return np.linalg.solve(self.overlap, projections.T).T


Kernels = Kernel | Sequence[Kernel]


def systems_of(kernels: Kernels, softening: Softening, halo: Kernels | None = None) -> list[System]:
    """One system for each harmonic, from the kernels of one disc or sphere, and of any halo."""
    listed = _of_one_model(kernels)
    first = listed[0]
    if first.basis.dimensions == 3:
        if halo is not None or any(softening):
            raise InputError("only a disc can have a `halo`, a `softening` or a `thickness`")
        if not first.disc.active_fraction:
            raise InputError("the sphere has no live stars; raise its `active_fraction`")
    if halo is None:
        return [System((kernel,), softening) for kernel in listed]
    degrees = {each.harmonic: each for each in _of_one_model(halo)}
    sphere = degrees[max(degrees)]
    if sphere.basis.dimensions != 3:
        raise InputError("halo: give the kernels of a sphere; several discs go in one kernel")
    require_in_potential(sphere.disc, first.disc)
    systems = []
    for kernel in listed:
        wanted = halo_degrees(kernel.harmonic, max(*degrees, kernel.harmonic))
        if missing := [each for each in wanted if each not in degrees]:
            raise InputError(
                f"halo: the disc's harmonic {kernel.harmonic} meets the degrees {wanted}; add the "
                f"kernels of {missing}"
            )
        live = [degrees[each] for each in wanted] * bool(sphere.disc.active_fraction)
        systems.append(System((kernel, *live), softening))
    return systems


def _of_one_model(kernels: Kernels) -> list[Kernel]:
    listed = list(kernels) if isinstance(kernels, Iterable) else [kernels]
    if not all(isinstance(each, Kernel) for each in listed):
        raise InputError("give a kernel, as `compute_kernel` returns it, or a list of them")
    if not listed or len({each.harmonic for each in listed}) < len(listed):
        raise InputError(
            "give exactly one kernel for each harmonic; that of several discs is "
            "`compute_kernel([thin, thick], basis)`"
        )
    for each in listed[1:]:
        for name in ("disc", "basis"):
            # A user's own disc is a new object each time that it is read from a file.
            if (own := getattr(each, name)) != (first := getattr(listed[0], name)):
                what = f"the kernel of harmonic {each.harmonic}"
                require_same(description_of(own), first, name, what)
    return listed
