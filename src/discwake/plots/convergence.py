"""The error of a torque or of a mode against the size of the basis."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.plots.captions import basis_name
from discwake.plots.modes import harmonic_of
from discwake.plots.page import COLUMN, TWO_COLUMNS, Page

_MARKERS = "os^Dv<>p"
# An error of 100% or more is drawn at this height, and so is a search that found no mode.
_CEILING = 1.0


def _torque_errors(scan: xr.Dataset, reference: xr.Dataset) -> Array:
    """Find the largest distance from the reference's torque, over that torque's peak."""
    if scan.time[-1] > reference.time[-1] * (1 + 1e-9):
        raise InputError("the reference experiment must run at least as long as the scans")
    truth = np.interp(scan.time, reference.time, reference.torque)
    distance = np.abs(scan.torque.transpose("size", ...).values - truth)
    return distance.max(axis=1) / np.abs(truth).max()


def _mode_errors(scan: xr.Dataset, reference: xr.Dataset) -> Array:
    """Find |Δω/ω| from the reference's fastest mode to the nearest mode of its harmonic."""
    if not reference.sizes["mode"]:
        raise InputError("the reference mode search found no mode to converge on")
    harmonic = harmonic_of(reference, 0)
    truth = (harmonic * reference.pattern_speed + 1j * reference.growth_rate).values[0]
    frequencies = harmonic * scan.pattern_speed + 1j * scan.growth_rate
    frequencies = frequencies.where(scan.get("mode_harmonic", harmonic) == harmonic)
    distance = np.abs(frequencies.transpose("size", ...).values / truth - 1)
    return np.fmin.reduce(distance, axis=1, initial=np.nan)


def _reference_error(reference: xr.Dataset) -> float:
    """Read the relative error that the reference gives for itself, or NaN."""
    if "growth_rate_error" not in reference:
        return float(reference.attrs.get("relative_error", np.nan))
    fastest = reference.isel(mode=0)
    return float(fastest.growth_rate_error / np.hypot(fastest.frequency, fastest.growth_rate))


def _plot_errors(ax: Axes, sizes: Array, errors: Array, label: str, style_number: int) -> bool:
    """Draw the errors of one scan, and tell whether any of them reached the ceiling."""
    style: Any = {"color": f"C{style_number}", "marker": _MARKERS[style_number % len(_MARKERS)]}
    failed = ~(errors < _CEILING)
    shown = np.where(failed, _CEILING, np.where(errors > 0, errors, np.nan))
    ax.plot(sizes, shown, label=label, **style)
    if failed.any():
        ax.plot(sizes[failed], shown[failed], ls="", mfc="w", **style)
    return bool(failed.any())


def _shade_reference_error(ax: Axes, reference: xr.Dataset) -> None:
    error = _reference_error(reference)
    bottom, _ = ax.get_ylim()
    if error > bottom:
        ax.axhspan(bottom, error, color="0.92", lw=0, zorder=0, label="the reference's own error")
        ax.set_ylim(bottom=bottom)


def _draw_panel(page: Page, ax: Axes, panel: dict[str, Any], style_numbers: dict[str, int]) -> None:
    """Draw some scans against one reference. A label keeps its style from panel to panel."""
    title = panel["experiment"] or panel["modes"]
    reference = page.read("responses" if panel["experiment"] else "modes", title)
    of_torque = "torque" in reference
    any_failed = False
    for name in panel["scans"]:
        scan = page.read("scans", name)
        if "size" not in scan.dims or ("torque" in scan) != of_torque:
            raise InputError(f"{name} must scan `basis.size` of a result like {title}")
        scan = scan.sortby("size")
        errors = _torque_errors(scan, reference) if of_torque else _mode_errors(scan, reference)
        label = page.label(name, basis_name(scan) or name)
        style_numbers.setdefault(label, len(style_numbers))
        any_failed |= _plot_errors(ax, scan["size"].values, errors, label, style_numbers[label])
    if any_failed:
        ax.plot([], [], "ko", mfc="w", label="100% or more")
    ax.set(yscale="log", xlabel="functions in the basis", title=page.label(title))
    ax.set_ylabel("largest error / peak torque" if of_torque else r"$|\Delta\omega/\omega|$")
    _shade_reference_error(ax, reference)


def draw(page: Page, panels: list[dict[str, Any]]) -> None:
    """Draw a panel for each reference."""
    width = COLUMN if len(panels) == 1 else TWO_COLUMNS
    axes = page.grid(1, len(panels), width, 2.9)[0]
    style_numbers: dict[str, int] = {}
    for ax, panel in zip(axes, panels, strict=True):
        _draw_panel(page, ax, panel, style_numbers)
    page.legend_above(axes, columns=6 if len(panels) > 1 else 2)
    page.adjust(axes)
