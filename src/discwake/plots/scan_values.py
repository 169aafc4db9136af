"""What is drawn of a scan: its keys and one of its quantities, in the units that are shown."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator

from discwake.data.physical import dimension_in
from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import NUMBER, UNDECLARED, Dimension
from discwake.plots.curves import torque_scale
from discwake.plots.marks import warning_names
from discwake.plots.scales import PATTERN_SPEED, Scales

_NAMES = {
    "pattern_speed": f"pattern speed {PATTERN_SPEED}",
    "dispersion": r"dispersion $\sigma_R$",
    "softening": "softening $b$",
    "toomre_q": "Toomre's $Q$",
    "growth_rate": r"growth rate $\gamma$",
}
_QUANTITIES = "steady_torque", "peak_torque", "growth_rate", "pattern_speed"


class Key(NamedTuple):
    """A key that a scan varies, with its values in the units that are shown."""

    name: str
    dimension: Dimension
    values: Array

    @property
    def is_logarithmic(self) -> bool:
        """Whether the values are evenly spaced in their logarithm."""
        values = self.values
        return bool(len(values) > 2 and values[0] > 0 and np.ptp(np.diff(np.log(values))) < 1e-6)

    def set_up(self, axis: Axis, scales: Scales) -> None:
        """Label an axis, and give it the scale in which the values are even."""
        axis.set_label_text(scales.label(self.name, self.dimension))
        if not self.is_logarithmic:
            return
        if axis is axis.axes.xaxis:
            axis.axes.set_xscale("log")
        else:
            axis.axes.set_yscale("log")
        if self.values[-1] < 300 * self.values[0]:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")


def is_mode_scan(scan: xr.Dataset) -> bool:
    """Tell whether the points of a scan are mode searches. Otherwise they are torques."""
    return "growth_rate" in scan


def varied_keys(scan: xr.Dataset) -> list[str]:
    """List the dimensions of the one or two keys that a scan varies."""
    variable = "growth_rate" if is_mode_scan(scan) else "peak_torque"
    if variable not in scan:
        raise InputError("this result is not a scan")
    keys = [str(dim) for dim in scan[variable].dims if dim != "mode"]
    if not keys:
        raise InputError("this result is not a scan, since it varies no key")
    return keys


def key_of(scan: xr.Dataset, dim: str, scales: Scales) -> Key:
    """Read one key of a scan that is sorted by it."""
    unit = scan[dim].attrs.get("units", "1")
    is_bare = unit == "1" or (unit == UNDECLARED.unit and not scales.units)
    dimension = dimension_in(unit) or (NUMBER if is_bare else Dimension(unit=unit))
    return Key(_key_name(scan, dim), dimension, scales(scan[dim], dimension))


def _key_name(scan: xr.Dataset, dim: str) -> str:
    """Put a key's path into words, so that "disc.inner_taper.radius" is "inner taper radius"."""
    path = scan[dim].attrs.get("long_name", dim)
    words = [word for word in path.split(".") if word != "value"] or [dim]
    # The first words only say which entry of the config has the key.
    if words[0] == "perturber":
        words = words[2:]
    elif words[0] == "disc":
        words = words[1:]
    return " ".join(_NAMES.get(word.replace(" ", "_"), word.replace("_", " ")) for word in words)


class Outcome(NamedTuple):
    """One quantity at each point of a scan, in the units that are shown."""

    quantity: str
    label: str
    values: Array
    errors: Array
    warned: Array
    harmonics: Array
    """The harmonic of each mode, if the search covers several, and otherwise NaN."""


def outcome_of(scan: xr.Dataset, quantity: str | None, scales: Scales) -> Outcome:
    """Read one quantity of a scan, by default the growth rate or the steady torque."""
    held = [name for name in _QUANTITIES if name in scan.data_vars]
    quantity = quantity or held[0]
    if quantity not in held:
        raise InputError(f"this scan holds {', '.join(held)}, not {quantity}")
    if "mode" in scan.dims:
        scan = _with_one_mode(scan)
        factor = scales.factor("frequency")
        label = scales.label(_NAMES[quantity], "frequency")
    else:
        factor, label = torque_scale(scan, scales, quantity.replace("_", " "))
    values = scan[quantity]
    missing = np.nan * values
    warned = xr.zeros_like(values, bool) | (scan.get("warned", 0) > 0)
    warned |= scan.get("converged", 1) == 0
    return Outcome(
        quantity,
        label,
        values=(values * factor).values,
        errors=(scan.get(f"{quantity}_error", missing) * factor).values,
        warned=warned.values,
        harmonics=scan.get("mode_harmonic", missing).values,
    )


def _with_one_mode(scan: xr.Dataset) -> xr.Dataset:
    """Keep one mode at each point: the one that the scan follows, or else the fastest."""
    followed = {
        str(name).removeprefix("followed_"): values
        for name, values in scan.items()
        if "followed_" in str(name)
    }
    per_mode = [name for name in scan.data_vars if "mode" in scan[name].dims]
    # The padding gives NaN if no point of the scan has a mode.
    fastest = scan[per_mode].pad({"mode": (0, 1)}).isel(mode=0, drop=True)
    return scan.drop_dims("mode").assign(followed or fastest.data_vars)


def warning_kinds(scan: xr.Dataset) -> list[str]:
    """List the kinds of warning that the open markers stand for."""
    return warning_names(scan, leave_out=["no_edge"]) or ["artefacts"]
