"""A file that holds several views of one result."""

from collections.abc import Callable, Sequence

import xarray as xr

from discwake.data.labels import add_warnings, stored_warnings
from discwake.numerics.progress import Progress


def merged(views: Sequence[Callable[[], xr.Dataset]], progress: Progress) -> xr.Dataset:
    """Compute each, and join their variables and their warnings."""
    parts = []
    for view in views:
        parts.append(view())
        progress(len(parts) / len(views))
    result = xr.merge(parts, join="exact", compat="no_conflicts", combine_attrs="drop_conflicts")
    add_warnings(result, [text for each in parts for text in stored_warnings(each)])
    return result
