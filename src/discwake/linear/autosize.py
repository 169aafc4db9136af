"""Growing a basis until its result is accurate enough."""

import warnings
from collections.abc import Callable
from dataclasses import replace

import xarray as xr

from discwake.bases.base import Basis
from discwake.errors import DiscwakeWarning, InputError
from discwake.files.labels import issue_warnings
from discwake.linear.settings import MAX_AUTO_SIZE, TOLERANCE
from discwake.parameters.model import checked


@checked
def grow_basis(
    basis: Basis,
    run: Callable[[Basis], xr.Dataset],
    tolerance: float = TOLERANCE,
    max_size: int = MAX_AUTO_SIZE,
) -> xr.Dataset:
    """`run(basis)` at sizes from the basis's own upwards, until its error meets the tolerance.

    `run` returns a response or a mode search. The basis also grows while it is too poor to decide
    on stability. Growth ends at `max_size`, and once the error that is left is not the basis's.
    The result's own warning then says what to change.
    """
    while True:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DiscwakeWarning)
            result = run(basis)
        if "relative_error" not in result.attrs:
            raise InputError("a basis can only be grown for a result that has error bars")
        if basis.size >= max_size or not _needs_more(result, tolerance):
            issue_warnings(result)
            return result
        basis = replace(basis, size=min(max_size, basis.size * 3 // 2 + 1))


def _needs_more(result: xr.Dataset, tolerance: float) -> bool:
    # No basis lowers the noise of a snapshot's particles, or is worth refining below that noise.
    error = result.attrs["relative_error"] - result.attrs.get("relative_sampling_error", 0)
    if result.attrs.get("undecided_by") == "basis":
        return True
    if result.attrs.get("largest_error") == "sampling":
        return False
    if error <= tolerance or not result["error_parts"].size:
        return False
    parts = result["error_parts"].groupby("source").max(...)
    parts = parts.drop_sel(source="sampling", errors="ignore")
    share = float(parts.sel(source="basis") / parts.sum()) if parts.any() else 0.0
    # Go on while the basis is the largest source, or while a better one alone would be enough.
    return result.attrs["largest_error"] == "basis" or error * (1 - share) < 0.9 * tolerance
