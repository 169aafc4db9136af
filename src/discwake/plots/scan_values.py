"""What is drawn of a scan: its keys and one of its quantities, in the units that are shown."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator

from discwake.data.labels import stored_warnings
from discwake.data.physical import dimension_in
from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import NUMBER, UNDECLARED, Dimension
from discwake.plots.curves import torque_scale
from discwake.plots.scales import Scales

_NAMES = {
    "pattern_speed": r"pattern speed $\Omega_\mathrm{p}$",
    "dispersion": r"dispersion $\sigma_R$",
    "softening": "softening $b$",
    "toomre_q": "Toomre's $Q$",
    "growth_rate": r"growth rate $\gamma$",
}
_QUANTITIES = "steady_torque", "peak_torque", "growth_rate", "pattern_speed"


class Key(NamedTuple):
    """A key that a scan varies. `values` are as they are shown."""

    dim: str
    name: str
    dimension: Dimension
    values: Array

    @property
    def is_logarithmic(self) -> bool:
        """Whether the values are evenly spaced in their logarithm."""
        steps = self.values
        return bool(len(steps) > 2 and steps[0] > 0 and np.ptp(np.diff(np.log(steps))) < 1e-6)

    def set_up(self, axis: Axis, scales: Scales) -> None:
        """Label an axis, and give it the scale in which the values are even."""
        axis.set_label_text(scales.label(self.name, self.dimension))
        if self.is_logarithmic:
            axes: Any = axis.axes
            axes.set(**{"xscale" if axis is axes.xaxis else "yscale": "log"})
            if self.values[-1] < 300 * self.values[0]:
                axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")


def varied(scan: xr.Dataset) -> list[str]:
    """The dimensions of the one or two keys."""
    if "growth_rate" not in scan and "peak_torque" not in scan:
        raise InputError("this result is not a scan")
    dims = scan["growth_rate" if "growth_rate" in scan else "peak_torque"].dims
    if not (keys := [str(dim) for dim in dims if dim != "mode"]):
        raise InputError("this result is not a scan, since it varies no key")
    return keys


def key_of(scan: xr.Dataset, dim: str, scales: Scales) -> Key:
    """One key of a scan that is sorted by it."""
    attrs = scan[dim].attrs
    words = [word for word in attrs.get("long_name", dim).split(".") if word != "value"] or [dim]
    # The first words only say which entry has the key.
    own = words[2:] if words[0] == "perturber" else words[words[0] == "disc" :]
    name = " ".join(_NAMES.get(each.replace(" ", "_"), each.replace("_", " ")) for each in own)
    unit = attrs.get("units", "1")
    bare = unit == "1" or (unit == UNDECLARED.unit and not scales.units)
    dimension = dimension_in(unit) or (NUMBER if bare else Dimension(unit=unit))
    return Key(dim, name, dimension, scales(scan[dim], dimension))


class Shown(NamedTuple):
    """One quantity at each point. For a mode search, it is that of the fastest or followed mode."""

    quantity: str
    label: str
    values: Array
    errors: Array
    warned: Array
    harmonics: Array
    """Those of the modes, if the search covers several. Otherwise NaN."""


def shown_of(scan: xr.Dataset, quantity: str | None, scales: Scales) -> Shown:
    """Left out, the quantity is the growth rate or the steady torque."""
    held = [name for name in _QUANTITIES if name in scan.data_vars]
    if (quantity := quantity or held[0]) not in held:
        raise InputError(f"this scan holds {', '.join(held)}, not {quantity}")
    if "mode" in scan.dims:
        factor, label = scales.factor("frequency"), scales.label(_NAMES[quantity], "frequency")
        along = [name for name in scan.data_vars if "mode" in scan[name].dims]
        # A stable disc has no mode.
        fastest = scan[along].pad({"mode": (0, 1)}).isel(mode=0, drop=True)
        followed = {
            str(k).removeprefix("followed_"): v for k, v in scan.items() if "followed_" in str(k)
        }
        scan = scan.drop_dims("mode").assign(followed or fastest.data_vars)
    else:
        factor, label = torque_scale(scan, scales, quantity.replace("_", " "))
    values = scan[quantity]
    errors = scan.get(f"{quantity}_error", np.nan * values)
    harmonics = scan.get("mode_harmonic", np.nan * values)
    warned = xr.zeros_like(values, bool) | (scan.get("warned", 0) > 0)
    warned |= scan.get("converged", 1) == 0
    drawn = (values * factor).values, (errors * factor).values
    return Shown(quantity, label, *drawn, warned.values, harmonics.values)


def warning_kinds(scan: xr.Dataset) -> list[str]:
    """The kinds of warning that the open markers stand for."""
    kinds = (each.kind for each in stored_warnings(scan) if each.kind != "no_edge")
    return [kind.replace("_", " ") for kind in kinds] or ["artefacts"]
