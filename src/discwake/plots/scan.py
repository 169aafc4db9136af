"""Scans against the key that they vary: the steady and peak torque, or the fastest mode."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from discwake.errors import InputError
from discwake.files.labels import stored_parameters, stored_warnings
from discwake.numerics.arrays import Array
from discwake.parameters.units import Units
from discwake.plots.marks import note_warnings
from discwake.plots.page import COLUMN, Page, axes_or_current, resonance_name
from discwake.plots.scales import Scales

_KEYS = {
    "pattern_speed": (r"pattern speed $\Omega_\mathrm{p}$", "frequency"),
    "dispersion": (r"dispersion $\sigma_R$", "speed"),
    "softening": ("softening $b$", "length"),
    "growth_time": ("growth time", "time"),
    "radius": ("radius", "length"),
    "mass": ("mass", "mass"),
}
_QUANTITIES = {
    "steady_torque": ("steady torque", "torque"),
    "peak_torque": ("peak torque", "torque"),
    "growth_rate": (r"growth rate $\gamma$", "frequency"),
    "pattern_speed": (r"pattern speed $\Omega_\mathrm{p}$", "frequency"),
}


def _varied(scan: xr.Dataset) -> str:
    return str(scan["growth_rate" if "growth_rate" in scan else "peak_torque"].dims[0])


def _mark_warned(ax: Axes, scan: xr.Dataset, x: Array, y: Array, colour: Any, small: bool) -> None:
    """Open markers, which lie on the lower edge where a warning stands in place of a value."""
    style: Any = {"color": colour, "linestyle": "", "zorder": 5, "clip_on": False}
    missing = np.isnan(y)
    if missing.any():
        edge = ax.get_xaxis_transform()
        ax.plot(x[missing], 0 * x[missing], marker="X", mfc="w", transform=edge, **style)
    if not missing.all():
        size = 3.5 if small else rcParams["lines.markersize"]
        ax.plot(x, y, marker="o", mfc="w", ms=size, mew=0.6, **style | {"clip_on": True})
    if x.size:
        kinds = [each.kind.replace("_", " ") for each in stored_warnings(scan)] or ["artefacts"]
        note_warnings(ax, "open markers: ", kinds)


def plot_scan(
    scan: xr.Dataset,
    ax: Axes | None = None,
    *,
    quantity: str = "steady_torque",
    label: str | None = None,
    units: Units | None = None,
) -> Axes:
    """Draw "steady_torque" or "peak_torque" (over ε²) against the key that a scan varies.

    For a scan of a mode search, draw the fastest mode's "growth_rate" or "pattern_speed". Error
    bars are drawn where the scan has them. An open marker is a value that carries a warning.
    """
    ax, scales = axes_or_current(ax), Scales.of(scan, units)
    if quantity not in _QUANTITIES or quantity not in scan.data_vars:
        held = ", ".join(name for name in _QUANTITIES if name in scan.data_vars)
        raise InputError(f"this scan holds {held}, not {quantity}")
    key = _varied(scan)
    scan = scan.sortby(key)
    name, unit = _QUANTITIES[quantity]
    values, errors = scan[quantity], scan.get(f"{quantity}_error", np.nan * scan[quantity])
    warned = scan.get("warned", 0 * scan[key]).values > 0
    if "mode" in values.dims:
        converged = scan.get("converged", 1 + 0 * values)
        # A stable disc has no mode.
        fastest = (each.pad({"mode": (0, 1)}).isel(mode=0) for each in (values, errors, converged))
        values, errors, converged = fastest
        warned |= converged.values == 0
    else:
        amplitude = scan.get("amplitude", scan.attrs.get("amplitude", np.nan))
        if np.all(np.abs(amplitude) > 0):
            values, errors = values / amplitude**2, errors / amplitude**2
            name += r" / $\epsilon^2$"

    text, measure = _KEYS.get(key, (key.replace("_", " "), None))
    steps = scales(scan[key], measure) if measure else scan[key].values
    style = "-" if stored_parameters(scan).get("self_gravity", True) else "--"
    marker = "o" if len(steps) < 25 else None
    # The peak jumps from one sign to the other, and takes no value in between.
    flips: Any = np.flatnonzero(np.diff(values.values > 0)) + 1 if quantity == "peak_torque" else []
    shown, spread = scales(values, unit), scales(errors, unit)
    x, y, error = (np.insert(1.0 * each, flips, np.nan) for each in (steps, shown, spread))
    (line,) = ax.plot(x, y, linestyle=style, marker=marker, label=label)
    colour = line.get_color()
    if marker and np.isfinite(error).any():
        ax.errorbar(x, y, error, fmt="none", color=colour, linewidth=0.8, capsize=2)
    elif np.isfinite(error).any():
        ax.fill_between(x, y - error, y + error, color=colour, alpha=0.25, linewidth=0)
    _mark_warned(ax, scan, steps[warned], shown[warned], colour, small=not marker)
    ax.set(xlabel=scales.label(text, measure) if measure else text, ylabel=scales.label(name, unit))
    ax.update_datalim([(steps[0], 0), (steps[-1], 0)])
    if len(steps) > 2 and steps[0] > 0 and np.ptp(np.diff(np.log(steps))) < 1e-6:
        ax.set_xscale("log")
        if steps[-1] < 300 * steps[0]:
            ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter("")
    ax.margins(x=0.03 if marker else 0)
    return ax


def _plot_resonances(ax: Axes, disc: xr.Dataset, scan: xr.Dataset) -> None:
    if _varied(scan) != "pattern_speed":
        raise InputError("`resonances` needs scans that vary the pattern speed")
    scales, harmonic = Scales.of(scan), max(stored_parameters(scan).get("harmonics", [2]))
    radius, limits = scales(disc.radius, "length"), ax.get_xlim()
    for m1, style in ((1, "-."), (0, "-"), (-1, "--")):
        curve = disc.circular_frequency + m1 * disc.epicycle_frequency / harmonic
        speed = scales(curve, "frequency")
        seen = np.where((speed > 0.9 * limits[0]) & (speed < 1.1 * limits[1]), radius, np.nan)
        ax.plot(speed, seen, style, color="k", linewidth=0.9, label=resonance_name(m1))
    if np.isfinite(disc.attrs["mass"]):
        inner, outer = scales([disc.attrs["radius_10"], disc.attrs["radius_90"]], "length")
        ax.axhspan(inner, outer, color="0.9", linewidth=0, zorder=0, label="80% of the mass")
    ax.set(xlim=limits, yscale="log", ylabel=scales.label("radius", "length"))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.set_ylim(top=2.5 * ax.get_ylim()[1])
    ax.legend(ncols=4, fontsize="small", columnspacing=0.8, handletextpad=0.4, loc="upper right")


def draw(page: Page, scans: list[str], resonances: str | None) -> None:
    results = [page.read("scans", name) for name in scans]
    if len({(_varied(scan), "growth_rate" in scan) for scan in results}) > 1:
        raise InputError("scans drawn together must vary the same key of the same kind of result")
    of_modes = "growth_rate" in results[0]
    quantities = ["growth_rate", "pattern_speed"] if of_modes else ["steady_torque", "peak_torque"]
    heights = [1, 1, 0.8] if resonances else [1, 1]
    height = 0.8 + 1.75 * sum(heights)
    axes = page.grid(len(heights), 1, COLUMN, height, sharex=True, height_ratios=heights)[:, 0]
    axes[-1].margins(x=0)
    for ax, quantity in zip(axes, quantities, strict=False):
        ax.axhline(0, color="0.75", linewidth=0.6)
        for name, scan in zip(scans, results, strict=True):
            plot_scan(scan, ax, quantity=quantity, label=page.label(name))
    page.legend_above(axes[:1], columns=2)
    if resonances:
        _plot_resonances(axes[2], page.read("discs", resonances), results[0])
    axes[-1].set_xlabel(axes[0].get_xlabel())
    for ax in axes[:-1]:
        ax.set_xlabel("")
    page.figure.align_ylabels()
    page.adjust(axes, y_panels=2)
