"""The verdicts on a sample of galaxies, with one row for each."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, labelled, stored_warnings
from discwake.data.provenance import stamped
from discwake.errors import InputError
from discwake.parameters.dimensions import FREQUENCY, LENGTH, NUMBER

#: The columns of numbers. Those of a mode are the fastest one's in the best model.
_NUMBERS = {
    "unstable_fraction": ("share of unstable draws", NUMBER),
    "pattern_speed": ("pattern speed", FREQUENCY),
    "pattern_speed_error": ("its error", FREQUENCY),
    "growth_rate": ("growth rate", FREQUENCY),
    "growth_rate_error": ("its error", FREQUENCY),
    "corotation": ("radius of corotation", LENGTH),
}
_QUANTILES = [0.16, 0.5, 0.84]
#: The columns of text, which are attributes of a search.
_TEXTS = {
    "stability": "stable, unstable, undecided or failed",
    "undecided_by": "the source of error that leaves it undecided",
    "mode_kind": "what kind of mode grows fastest",
    "verdict": "the answer in words, or the reason for a failure",
}


def search_or_failure(search: Callable[[], xr.Dataset]) -> xr.Dataset:
    """The result of a search, or if that fails, a dataset that holds only the reason."""
    try:
        return search()
    except MemoryError:
        raise  # More memory would mend it, so it is no fault of the galaxy's.
    except Exception as error:
        reason = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return xr.Dataset(attrs={"stability": "failed", "verdict": reason})


def galaxy_name(file: str | Path) -> str:
    """The name of a galaxy, from that of its file."""
    return Path(file).stem.removesuffix("_rotmod")


def sample_row(search: xr.Dataset) -> xr.Dataset:
    """What a sample keeps of one search, or of its failure."""
    if "stability" not in search.attrs:
        raise InputError("a scan over files needs a function that returns a mode search")
    fastest = search
    if search.sizes.get("mode"):
        fastest = search.isel(mode=0)
        fastest["corotation"] = fastest["resonance_radius"].sel(m1=0)
    row = xr.Dataset(attrs={key: search.attrs[key] for key in ("units",) if key in search.attrs})
    for name, text in _TEXTS.items():
        row[name] = labelled((), str(search.attrs.get(name, "")), text)
    for name, (text, dimension) in _NUMBERS.items():
        value = fastest[name].item() if name in fastest and fastest[name].size else np.nan
        row[name] = labelled((), float(value), text, dimension)
    row.coords["quantile"] = labelled("quantile", _QUANTILES, "quantile")
    for name in "pattern_speed", "growth_rate":
        values = search.get(f"{name}_quantiles", np.full(len(_QUANTILES), np.nan))
        text = f"{_NUMBERS[name][0]} of the fastest mode, over the draws"
        row[f"{name}_quantiles"] = labelled("quantile", np.asarray(values), text, FREQUENCY)
    row["warnings"] = labelled((), " ".join(stored_warnings(search)), "its warnings")
    return row


def as_sample(names: Sequence[str], rows: Sequence[xr.Dataset]) -> xr.Dataset:
    """The rows along the dimension `galaxy`. It warns of any that failed."""
    units = {row.attrs.get("units") for row in rows if row["stability"] != "failed"}
    if len(units) > 1:
        raise InputError("the galaxies of a sample must all be in the same units")
    coordinate = xr.DataArray(labelled("galaxy", list(names), "galaxy"), name="galaxy")
    sample = xr.concat(rows, coordinate, data_vars="all", coords="minimal", join="exact")
    sample["galaxy"].attrs = coordinate.attrs
    sample.attrs = stamped({"key": "galaxy"})
    if any(units):
        (sample.attrs["units"],) = units
    for name, row in zip(names, rows, strict=True):
        if row["stability"] == "failed":
            add_warnings(
                sample, [Caveat("failed", f"{name} has no verdict: {row['verdict'].item()}")]
            )
    return sample
