"""Choosing a basis, and growing it until its result is accurate enough."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import xarray as xr

from discwake.data.labels import issue_warnings
from discwake.errors import DiscwakeWarning, InputError
from discwake.linear.discretisation import Discretisation
from discwake.linear.kernel.kernel import Kernel
from discwake.linear.settings import MAX_AUTO_SIZE, TOLERANCE, Accuracy
from discwake.models.bases.base import Basis
from discwake.models.bases.fitted import FIT_TOLERANCE, FittedBasis, fitted_to
from discwake.models.basis_choice import starting_basis
from discwake.models.component import Component
from discwake.models.galaxy import Galaxy
from discwake.models.perturbers.driver import Perturbers
from discwake.parameters.common import GIVEN_SOFTENING, HARMONIC, THICKNESS
from discwake.parameters.kinds import Whole
from discwake.parameters.model import checked

_FITTED_SIZE = Whole(None, "The number of fitted functions.", at_least=1)


@checked
def choose_basis(
    disc: Galaxy | Component,
    harmonic: int = HARMONIC,
    *,
    perturbers: Perturbers | None = None,
    softening: float | None = GIVEN_SOFTENING,
    thickness: float | None = THICKNESS,
) -> Any:
    """A basis that holds the waves which the stars amplify, and the wakes of any perturbers.

    It comes from the local theory of tightly wound waves (Binney & Tremaine 2008, section 6.2), so
    it is only a start. `respond` and `find_modes` start from it if they are given no basis.

    Parameters
    ----------
    disc
        A `Galaxy`, a disc or a sphere. The basis of a galaxy is that of its discs.
    perturbers
        One perturber, a list of them, or a dictionary of them by name.

    Examples
    --------
    >>> import discwake as dw
    >>> dw.choose_basis(dw.MestelDisc()).size
    40
    """
    return starting_basis(Galaxy.of(disc, softening, thickness), harmonic, perturbers)


@checked
def fit_basis(
    kernel: Any,
    responses: xr.Dataset | Iterable[xr.Dataset],
    tolerance: float = FIT_TOLERANCE,
    *,
    size: int | None = _FITTED_SIZE,
) -> FittedBasis:
    """The few combinations of a kernel's functions that carry the wakes of these responses.

    It has as many as hold each wake to the `tolerance`, unless its `size` is given. In it,
    `compute_kernel` only projects the parent's kernel: S becomes T^T S T.

    Parameters
    ----------
    kernel
        The kernel that the responses were computed with, or a list of those of their harmonics.
    responses
        One result of `respond`, or a list of them.
    """
    kernels = list(kernel) if isinstance(kernel, Iterable) else [kernel]
    if not (kernels and all(isinstance(parent, Kernel) for parent in kernels)):
        raise InputError("kernel: give the kernel that the responses were computed with")
    listed = [responses] if isinstance(responses, xr.Dataset) else list(responses)
    return replace(fitted_to(kernels[0].basis, listed, tolerance, size), known=tuple(kernels))


@checked
def grow_basis(
    basis: Basis,
    run: Callable[..., xr.Dataset],
    tolerance: float = TOLERANCE,
    max_size: int = MAX_AUTO_SIZE,
    *,
    accuracy: Accuracy | None = None,
    of_halo: bool = False,
) -> xr.Dataset:
    """Call `run` with ever larger bases, until its result meets the tolerance.

    `respond` and `find_modes` do this by themselves if they are given no basis. The basis also
    grows while it is too poor to decide on stability. Growth ends once the error that is left is
    not the basis's, and the result's own warning then says what to change.

    Parameters
    ----------
    basis
        The first basis to try. Each later one has half as many functions again.
    run
        Takes a basis, and returns a response or a mode search.
    max_size
        The most functions that are tried.
    accuracy
        If it is given, the call is `run(basis, accuracy)`, and the resolution is raised too where
        the quadrature over orbits is at fault. The attribute `resolution` records it.
    of_halo
        Whether the basis is that of a live halo.
    """
    discretisation = Discretisation(
        basis, accuracy or Accuracy(), max_size, may_refine=bool(accuracy)
    )
    while True:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DiscwakeWarning)
            result = (
                run(discretisation.basis, discretisation.accuracy)
                if accuracy
                else run(discretisation.basis)
            )
        if "relative_error" not in result.attrs:
            raise InputError("a basis can only be grown for a result that has error bars")
        better = discretisation.improved(result, tolerance, "halo_basis" if of_halo else "basis")
        if not better:
            break
        discretisation = better
    if accuracy:
        result.attrs["resolution"] = discretisation.accuracy.resolution
    issue_warnings(result)
    return result
