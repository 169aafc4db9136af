"""The error of a torque or of a mode against the size of the basis."""

from typing import Any

import numpy as np
import xarray as xr

from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.plots.modes import harmonic_of
from discwake.plots.page import COLUMN, TWO_COLUMNS, Page
from discwake.plots.scales import basis_name

_MARKERS = "os^Dv<>p"
_CEILING = 1.0


def _torque_errors(scan: xr.Dataset, reference: xr.Dataset) -> Array:
    """The largest distance from the reference's torque, over that torque's peak."""
    if scan.time[-1] > reference.time[-1] * (1 + 1e-9):
        raise InputError("the reference experiment must run at least as long as the scans")
    truth = np.interp(scan.time, reference.time, reference.torque)
    distance = np.abs(scan.torque.transpose("size", ...).values - truth)
    return distance.max(axis=1) / np.abs(truth).max()


def _mode_errors(scan: xr.Dataset, reference: xr.Dataset) -> Array:
    """|Δω/ω| from the reference's fastest mode to the nearest one found."""
    if not reference.sizes["mode"]:
        raise InputError("the reference mode search found no mode to converge on")
    harmonic = harmonic_of(reference, 0)
    truth, found = (harmonic * m.pattern_speed + 1j * m.growth_rate for m in (reference, scan))
    found = found.where(scan.get("mode_harmonic", harmonic) == harmonic)
    distance = np.abs(found.transpose("size", ...).values / truth.values[0] - 1)
    return np.fmin.reduce(distance, axis=1, initial=np.nan)


def _own_error(reference: xr.Dataset) -> float:
    if "growth_rate_error" not in reference:
        return float(reference.attrs.get("relative_error", np.nan))
    fastest = reference.isel(mode=0)
    return float(fastest.growth_rate_error / np.hypot(fastest.frequency, fastest.growth_rate))


def draw(page: Page, panels: list[dict[str, Any]]) -> None:
    width = COLUMN if len(panels) == 1 else TWO_COLUMNS
    axes = page.grid(1, len(panels), width, 2.9)[0]
    order: dict[str, int] = {}
    for ax, panel in zip(axes, panels, strict=True):
        title = panel["experiment"] or panel["modes"]
        reference = page.read("responses" if panel["experiment"] else "modes", title)
        lost = False
        for name in panel["scans"]:
            scan = page.read("scans", name)
            if "size" not in scan.dims or ("torque" in scan) != ("torque" in reference):
                raise InputError(f"{name} must scan `basis.size` of a result like {title}")
            scan = scan.sortby("size")
            errors = (_torque_errors if "torque" in scan else _mode_errors)(scan, reference)
            label = page.label(name, basis_name(scan) or name)
            index = order.setdefault(label, len(order))
            style = {"color": f"C{index}", "marker": _MARKERS[index % len(_MARKERS)]}
            failed = ~(errors < _CEILING)
            shown = np.where(failed, _CEILING, np.where(errors > 0, errors, np.nan))
            ax.plot(scan["size"], shown, label=label, **style)
            if failed.any():
                ax.plot(scan["size"][failed], shown[failed], ls="", mfc="w", **style)
                lost = True
        if lost:
            ax.plot([], [], "ko", mfc="w", label="100% or more")
        ax.set(yscale="log", xlabel="functions in the basis", title=page.label(title))
        own, low = _own_error(reference), ax.get_ylim()[0]
        if own > low:
            ax.axhspan(low, own, color="0.92", lw=0, zorder=0, label="the reference's own error")
            ax.set_ylim(bottom=low)
        torque = "torque" in reference
        ax.set_ylabel("largest error / peak torque" if torque else r"$|\Delta\omega/\omega|$")
    page.legend_above(axes, columns=6 if len(panels) > 1 else 2)
    page.adjust(axes)
