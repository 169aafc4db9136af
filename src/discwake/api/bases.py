"""Choosing a basis, and growing it until its result is accurate enough."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from discwake.data.labels import issue_warnings
from discwake.errors import DiscwakeWarning, InputError
from discwake.linear.settings import MAX_AUTO_SIZE, TOLERANCE, Accuracy
from discwake.models.bases.base import Basis
from discwake.models.bases.fitted import FIT_TOLERANCE, FittedBasis, fitted_to
from discwake.models.basis_choice import starting_basis
from discwake.models.discs.base import Disc
from discwake.models.galaxy import Galaxy
from discwake.models.perturbers.driver import Perturbers
from discwake.models.spheres.base import Sphere
from discwake.parameters.common import HARMONIC, SOFTENING, THICKNESS
from discwake.parameters.kinds import Whole
from discwake.parameters.model import checked

# A chosen basis has between these many functions. Fewer would save little time, and the error bars
# of a larger one show whether more are needed.
_LEAST_SIZE, _LEAST_SPHERE_SIZE, _LARGEST_SIZE = 40, 24, 106
# It may leave out this share of the gain of a perturber's wake, which is 2% of the torque.
_UNHELD_GAIN = 0.01
# To hold that wake, its scale may change by one of these factors.
_RESCALINGS = 1.0, 0.5, 2.0
# The resolution of the quadrature is doubled up to this.
_FINEST_RESOLUTION = 4.0
_FITTED_SIZE = Whole(None, "The number of fitted functions.", at_least=1)


@checked
def choose_basis(
    disc: Disc | Sphere,
    harmonic: int = HARMONIC,
    *,
    perturbers: Perturbers | None = None,
    softening: float = SOFTENING,
    thickness: float | None = THICKNESS,
) -> Any:
    """A basis that holds the waves that the stars amplify, and the wakes of any perturbers.

    It comes from local theory alone, so it is a start: `grow_basis` tests it, and enlarges it.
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
    `compute_kernel` only projects this kernel, or these of several harmonics.
    """
    kernels = list(kernel) if isinstance(kernel, Iterable) else [kernel]
    if not (kernels and all(hasattr(each, "spectra") for each in kernels)):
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
    """`run(basis)` at sizes from the basis's own upwards, until its error meets the tolerance.

    `run` returns a response or a mode search. The basis also grows while it is too poor to decide
    on stability. Growth ends at `max_size`, and once the error that is left is not the basis's.
    The result's own warning then says what to change.

    If `accuracy` is given, the call is `run(basis, accuracy)`, and the resolution is raised too,
    where the quadrature over orbits is at fault. The attribute `resolution` records it.
    With `of_halo`, the basis is that of a live halo.
    """
    max_size = min(max_size, len(getattr(basis, "combinations", range(max_size))))
    while True:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DiscwakeWarning)
            result = run(basis, accuracy) if accuracy else run(basis)
        if "relative_error" not in result.attrs:
            raise InputError("a basis can only be grown for a result that has error bars")
        finer = 2 * accuracy.resolution if accuracy else np.inf
        if accuracy and finer <= _FINEST_RESOLUTION and _needs_finer(result, tolerance):
            accuracy = replace(accuracy, resolution=finer)
        elif basis.size < max_size and _needs_more(result, tolerance, "halo_" * of_halo + "basis"):
            basis = replace(basis, size=min(max_size, basis.size * 3 // 2 + 1))
        else:
            result.attrs |= {"resolution": accuracy.resolution} if accuracy else {}
            issue_warnings(result)
            return result


def _needs_finer(result: xr.Dataset, tolerance: float) -> bool:
    """Whether the quadrature spoils the verdict, a response, or the fastest mode."""
    if result.attrs.get("undecided_by") == "quadrature":
        return True
    if "growth_rate" not in result or not (result["growth_rate"] > 0).any():
        poor = result.attrs["relative_error"] > tolerance
        return poor and result.attrs.get("largest_error") == "quadrature"
    fastest = result.isel(mode=0)
    poor = fastest["growth_rate_error"] > tolerance * fastest["growth_rate"]
    return bool(poor and fastest["error_parts"].idxmax("source") == "quadrature")


def _needs_more(result: xr.Dataset, tolerance: float, source: str) -> bool:
    # No basis lowers the noise of a snapshot's particles, or is worth refining below that noise.
    error = result.attrs["relative_error"] - result.attrs.get("relative_sampling_error", 0)
    if result.attrs.get("undecided_by") == source:
        return True
    if result.attrs.get("largest_error") == "sampling":
        return False
    if error <= tolerance or not result["error_parts"].size:
        return False
    parts = result["error_parts"].groupby("source").max(...)
    parts = parts.drop_sel(source="sampling", errors="ignore")
    share = float(parts.where(parts.source == source).sum() / parts.sum()) if parts.any() else 0.0
    # Go on while the basis is the largest source, or while a better one alone would be enough.
    return result.attrs["largest_error"] == source or error * (1 - share) < 0.9 * tolerance
