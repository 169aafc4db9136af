"""A basis and an accuracy, and how they are improved until a result meets its tolerance."""

from dataclasses import dataclass, replace

import xarray as xr

from discwake.linear.errors import UNKNOWNS
from discwake.linear.settings import Accuracy
from discwake.models.bases.base import Basis
from discwake.models.bases.fitted import FittedBasis

# The resolution of the quadrature is doubled up to this.
_FINEST_RESOLUTION = 4.0
# A mode is slow if it grows at under this many times the slowest rate that is looked for.
_SLOW = 30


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
        if self.basis.size < largest and is_at_fault(name, result, tolerance):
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
        parts = _parts_of_calculation(result).isel(mode=0)
        is_poor = parts.sum() > tolerance * result["growth_rate"][0]
        return bool(is_poor and parts.idxmax("source") == "quadrature")
    error, largest = _error_of_calculation(result)
    return error > tolerance and largest == "quadrature"


def serves_data(search: xr.Dataset, tolerance: float) -> bool:
    """Whether a search is good enough for a galaxy whose data have errors.

    Those errors make slow modes come and go. So only the fastest mode has to meet the tolerance,
    and if even that is slow, its error is compared with the rate at which modes cease to be slow.
    """
    if search.attrs["stability"] != "unstable" or "error_parts" not in search:
        return search.attrs["undecided_by"] == "curve"
    rate = max(search["growth_rate"][0], _SLOW * search.attrs["min_growth_rate"])
    return bool(_parts_of_calculation(search).isel(mode=0).sum() <= tolerance * rate)


def is_at_fault(source: str, result: xr.Dataset, tolerance: float) -> bool:
    """Whether a source spoils the verdict, is the largest error, or alone misses the tolerance."""
    if result.attrs.get("undecided_by") == source:
        return True
    error, largest = _error_of_calculation(result)
    # Nothing is worth refining below the noise of a snapshot's particles.
    if error <= tolerance or result.attrs["largest_error"] == "sampling":
        return False
    if "error_parts" not in result:  # a scan of pattern speeds does not keep them
        return largest == source
    if not result["error_parts"].size:
        return False
    parts = _parts_of_calculation(result).groupby("source").max(...)
    share = float(parts.where(parts.source == source).sum() / parts.sum()) if parts.any() else 0.0
    return largest == source or error * (1 - share) < 0.9 * tolerance


def _error_of_calculation(result: xr.Dataset) -> tuple[float, str]:
    """The relative error that a better calculation could lower, and its largest source."""
    attrs = result.attrs
    error = attrs.get("calculation_error", attrs.get("relative_error", 0))
    return error, attrs.get("largest_calculation_error", attrs.get("largest_error", ""))


def _parts_of_calculation(result: xr.Dataset) -> xr.DataArray:
    return result["error_parts"].drop_sel(source=list(UNKNOWNS), errors="ignore")
