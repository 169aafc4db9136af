"""Computing the kernels of discs and spheres, by a sum over their orbits."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from discwake.errors import InputError
from discwake.linear.kernel.kernel import Kernel, geometry_of
from discwake.linear.kernel.spectra import Spectra, compute_spectra
from discwake.linear.kernel.spectrum import lower_triangle
from discwake.linear.quadrature.envelope import envelopes, in_one_potential
from discwake.linear.quadrature.geometry import Geometry
from discwake.linear.quadrature.survey import Survey
from discwake.linear.settings import Accuracy, most_together
from discwake.models.bases.base import Basis
from discwake.models.bases.fitted import FittedBasis
from discwake.models.bases.poisson import RadialFunctions
from discwake.models.discs.base import Disc
from discwake.models.spheres.base import Sphere
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress, part_of
from discwake.parameters.common import HARMONIC
from discwake.parameters.model import checked


@checked
def compute_kernel(
    disc: Disc | Sphere,
    basis: Basis,
    harmonic: int = HARMONIC,
    accuracy: Accuracy | None = None,
    progress: Progress | None = None,
    *,
    errors: bool = True,
) -> Kernel:
    """The kernel of a disc or a sphere, which is the costly part of linear theory.

    It is the response matrix of Kalnajs (1977), sorted by the frequency of the resonance:

        S_pq(w) = (2 pi)^2 sum over m of int dJ (m.dF/dJ) W_p W_q delta(w - m.Omega),

    where W_p is the Fourier coefficient of the potential U_p along an orbit. For a sphere,
    `harmonic` is the degree of a spherical harmonic, and the kernel serves all of its orders.

    Parameters
    ----------
    disc
        The disc, or the sphere.
    basis
        The potentials U_p.
    accuracy
        The settings of the sum over orbits.
    progress
        Is called now and then with the share of the work that is done.
    errors
        Whether the kernel also holds the poorer versions of itself that error bars need.

    Examples
    --------
    >>> import discwake as dw
    >>> kernel = dw.compute_kernel(dw.MestelDisc(), dw.CluttonBrockBasis(size=8, scale=3))
    >>> kernel.at([1.0, 2.0]).shape
    (2, 8, 8)
    """
    basis = basis.suited_to(disc)
    if isinstance(basis, FittedBasis):
        for known in basis.known or ():
            if (known.disc, known.harmonic) == (disc, harmonic) and accuracy in (
                None,
                known.accuracy,
            ):
                return known.in_basis(basis)
        parent = compute_kernel(disc, basis.parent, harmonic, accuracy, progress, errors=errors)
        return parent.in_basis(basis)
    if getattr(disc, "active_fraction", 1) == 0:  # no orbit has stars, so none could be chosen
        whole = disc.with_active_fraction(1.0)
        kernel = compute_kernel(whole, basis, harmonic, accuracy, progress, errors=errors)
        return kernel.with_active_fraction(0.0)
    geometry = geometry_of(disc, harmonic)
    (kernel,) = kernels_of(geometry, basis, accuracy or Accuracy(), errors, progress)
    return kernel


@checked
def compute_kernels(
    discs: Sequence[Disc | Sphere],
    basis: Basis,
    harmonic: int = HARMONIC,
    accuracy: Accuracy | None = None,
    progress: Progress | None = None,
    *,
    errors: bool = True,
) -> list[Kernel]:
    """`compute_kernel` for each disc of a list, with the same other arguments.

    Discs in one potential share their orbits, so ten cost as much as three to five. Each kernel
    meets the same `accuracy`, and has its own error bars.
    """
    discs = list(discs) if isinstance(discs, Iterable) else []
    if not discs or not all(isinstance(disc, Disc | Sphere) for disc in discs):
        raise InputError("discs: must be a list of discs; for one disc, use `compute_kernel`")
    for disc in discs:
        basis = basis.suited_to(disc)  # so that any radii which it lacks follow the first disc
    accuracy = accuracy or Accuracy()
    kernels: dict[int, Kernel] = {}
    for numbers, envelope, breadth in _sharing_orbits(discs, basis, harmonic, accuracy):
        done = len(kernels) / len(discs)
        report = part_of(progress, done, done + len(numbers) / len(discs))
        if len(numbers) == 1:
            disc = discs[numbers[0]]
            group = [compute_kernel(disc, basis, harmonic, accuracy, report, errors=errors)]
        else:
            # The tolerance is to hold for each disc, and not only for all of them together.
            group = kernels_of(envelope, basis, accuracy.relaxed(1, 1 / breadth), errors, report)
        for number, kernel in zip(numbers, group, strict=True):
            kernels[number] = replace(kernel, accuracy=accuracy)
    return [kernels[number] for number in range(len(discs))]


def kernels_of(
    geometry: Geometry, basis: Basis, accuracy: Accuracy, errors: bool, progress: Progress | None
) -> list[Kernel]:
    """The kernels of a geometry's `members`, in a basis that is not fitted."""

    def spectra_in(basis: Basis, errors: bool, progress: Progress | None) -> list[Spectra]:
        survey = survey_of(geometry, [basis])
        return compute_spectra(
            survey,
            geometry.needed_accuracy(accuracy),
            lower_triangle,
            errors=errors,
            progress=progress,
        )

    # The first functions of an orthonormal basis are its smaller basis. Any other needs a sum.
    needs_smaller = errors and not basis.orthonormal
    spectra = spectra_in(basis, errors, part_of(progress, 0, 0.75 if needs_smaller else 1))
    kernels = [
        Kernel(member.stars, basis, geometry.harmonic, accuracy, of_member)
        for (member, _), of_member in zip(geometry.members, spectra, strict=True)
    ]
    if not needs_smaller:
        return kernels
    smaller = spectra_in(basis.smaller(), False, part_of(progress, 0.75, 1))
    return [
        replace(kernel, smaller=of_member.best)
        for kernel, of_member in zip(kernels, smaller, strict=True)
    ]


def survey_of(geometry: Geometry, bases: list[Basis], *profiles: RadialFunctions) -> Survey:
    """The survey of orbits for the potentials of these bases, and then for any further profiles."""

    def functions(radius: Array) -> Array:
        potentials = [basis.potential(radius, geometry.degree) for basis in bases]
        return np.hstack([*potentials, *(profile(radius) for profile in profiles)])

    energies = np.concatenate([np.diag(basis.overlap(geometry.degree)) for basis in bases])
    return Survey(geometry, functions, np.sqrt(energies))


def _sharing_orbits(
    discs: list[Any], basis: Basis, harmonic: int, accuracy: Accuracy
) -> Iterator[tuple[list[int], Any, float]]:
    """Groups of discs that one sum can serve: their numbers, their envelope, and its breadth."""
    survey = partial(survey_of, bases=[basis])
    most = most_together(basis.size, accuracy)
    waiting = dict(enumerate(discs))
    while waiting:
        first = next(iter(waiting))
        alike = [number for number, disc in waiting.items() if in_one_potential(discs[first], disc)]
        if len(alike) < 2 or isinstance(basis, FittedBasis):
            yield [first], None, 1.0
            del waiting[first]
            continue
        members = [waiting.pop(number) for number in alike]
        for group, envelope, breadth in envelopes(members, harmonic, survey, most):
            yield [alike[member] for member in group], envelope, breadth
