"""A basis and an accuracy, and how they are improved until a result meets its tolerance."""

from dataclasses import dataclass, replace

import xarray as xr

from discwake.linear.settings import Accuracy
from discwake.models.bases.base import Basis
from discwake.models.bases.fitted import FittedBasis

# The resolution of the quadrature is doubled up to this.
_FINEST_RESOLUTION = 4.0


@dataclass(frozen=True)
class Discretisation:
    """How the wakes of a galaxy's discs, or of its sphere, are computed."""

    basis: Basis
    accuracy: Accuracy
    largest_size: int = 0
    """The basis may grow up to this size."""
    may_refine: bool = False
    """Whether the resolution of the quadrature may be raised."""

    def improved(self, result: xr.Dataset, tolerance: float, name: str) -> "Discretisation | None":
        """The next one to try, or None if no better one would help this result.

        `name` is that of the basis among the result's sources of error.
        """
        resolution = 2 * self.accuracy.resolution
        may_refine = self.may_refine and resolution <= _FINEST_RESOLUTION
        if may_refine and _needs_finer_quadrature(result, tolerance):
            return replace(self, accuracy=replace(self.accuracy, resolution=resolution))
        largest = self.largest_size
        if isinstance(self.basis, FittedBasis):  # it has only so many functions to draw on
            largest = min(largest, len(self.basis.combinations))
        if self.basis.size < largest and _needs_larger_basis(result, tolerance, name):
            size = min(largest, self.basis.size * 3 // 2 + 1)
            return replace(self, basis=replace(self.basis, size=size))
        return None


def _needs_finer_quadrature(result: xr.Dataset, tolerance: float) -> bool:
    """Whether the quadrature spoils the verdict, the fastest mode, or any other result."""
    if result.attrs.get("undecided_by") == "quadrature":
        return True
    if "relative_error" not in result.attrs:
        return False
    if result.sizes.get("mode") and result["growth_rate"][0] > 0:
        fastest = result.isel(mode=0)
        is_poor = fastest["growth_rate_error"] > tolerance * fastest["growth_rate"]
        return bool(is_poor and fastest["error_parts"].idxmax("source") == "quadrature")
    is_poor = result.attrs["relative_error"] > tolerance
    return is_poor and result.attrs.get("largest_error") == "quadrature"


def _needs_larger_basis(result: xr.Dataset, tolerance: float, name: str) -> bool:
    """Whether the basis spoils the verdict, is the largest error, or alone misses the tolerance."""
    if result.attrs.get("undecided_by") == name:
        return True
    # No basis lowers the noise of a snapshot's particles, or is worth refining below that noise.
    error = result.attrs.get("relative_error", 0) - result.attrs.get("relative_sampling_error", 0)
    if error <= tolerance or result.attrs["largest_error"] == "sampling":
        return False
    if "error_parts" not in result:  # a scan of pattern speeds does not keep them
        return result.attrs["largest_error"] == name
    if not result["error_parts"].size:
        return False
    parts = result["error_parts"].groupby("source").max(...)
    parts = parts.drop_sel(source="sampling", errors="ignore")
    share = float(parts.where(parts.source == name).sum() / parts.sum()) if parts.any() else 0.0
    return result.attrs["largest_error"] == name or error * (1 - share) < 0.9 * tolerance
