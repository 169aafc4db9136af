"""Scans against the keys that they vary: the steady and peak torque, or the fastest mode."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import rcParams
from matplotlib.axes import Axes

from discwake.data.labels import stored_parameters
from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.units import Units
from discwake.plots.marks import corner_note, note_warnings
from discwake.plots.page import COLUMN, TWO_COLUMNS, Page, axes_or_current, resonance_name
from discwake.plots.scales import Scales
from discwake.plots.scan_map import map_scan
from discwake.plots.scan_values import Key, Shown, key_of, shown_of, varied, warning_kinds
from discwake.plots.style import next_colour, styled


@styled
def plot_scan(
    scan: xr.Dataset,
    ax: Axes | None = None,
    *,
    quantity: str | None = None,
    label: str | None = None,
    units: Units | None = None,
) -> Axes:
    """Draw "steady_torque" or "peak_torque" against the key that a scan varies.

    For a scan of a mode search, draw the fastest mode's "growth_rate" or "pattern_speed", and the
    edge of stability if the scan has found one. Left out, `quantity` is the first of each pair.
    Error bars are drawn where the scan has them. An open marker is a value that carries a warning.

    A scan in two keys is drawn as a map with a colour bar. Its marks are labelled for a legend.
    """
    scales, scan = Scales.of(scan, units), _sorted(scan)
    ax, shown = axes_or_current(ax), shown_of(scan, quantity, scales)
    if varied(scan)[1:]:
        ax.figure.colorbar(map_scan(ax, scan, shown, scales), ax=ax, label=shown.label)
        if label:
            ax.set_title(label)
    else:
        _plot_curve(ax, scan, shown, scales, label)
    return ax


def _sorted(scan: xr.Dataset) -> xr.Dataset:
    return scan.sortby(keys := varied(scan)).transpose(*keys, ...)


def _plot_curve(
    ax: Axes, scan: xr.Dataset, shown: Shown, scales: Scales, label: str | None
) -> None:
    key, colour = key_of(scan, varied(scan)[0], scales), next_colour(ax)
    style = "-" if stored_parameters(scan).get("self_gravity", True) else "--"
    steps, marker = key.values, "o" if len(key.values) < 25 else None
    # The peak torque jumps from one sign to the other, and the fastest mode between harmonics.
    branch = (
        shown.values > 0
        if shown.quantity == "peak_torque"
        else np.nan_to_num(shown.harmonics, nan=-1)
    )
    jumps = np.flatnonzero(np.diff(branch)) + 1
    x, y, error = (np.insert(1.0 * a, jumps, np.nan) for a in (steps, shown.values, shown.errors))
    ax.plot(x, y, color=colour, linestyle=style, marker=marker, label=label)
    if marker and np.isfinite(error).any():
        ax.errorbar(x, y, error, fmt="none", color=colour, linewidth=0.8, capsize=2)
    elif np.isfinite(error).any():
        ax.fill_between(x, y - error, y + error, color=colour, alpha=0.25, linewidth=0)
    for start in [0, *jumps]:
        _name_harmonic(ax, steps, shown, start)
    _mark_warned(ax, scan, steps[shown.warned], shown.values[shown.warned], colour, not marker)
    if shown.quantity == "growth_rate" and "stability" in scan:
        stable = steps[(scan["stability"].values == "stable") & np.isnan(shown.values)]
        ax.plot(stable, 0 * stable, "s", color=colour, gid="stable", zorder=4)
    if "marginal_value" in scan:
        _mark_edge(ax, scan, key, scales, colour, named=shown.quantity == "growth_rate")
    ax.set_ylabel(shown.label)
    ax.update_datalim([(steps[0], 0), (steps[-1], 0)])
    key.set_up(ax.xaxis, scales)
    ax.margins(x=0.03 if marker else 0)


def _name_harmonic(ax: Axes, steps: Array, shown: Shown, index: int) -> None:
    """Beside a point, on the side that faces the middle of the panel."""
    if np.isfinite(harmonic := shown.harmonics[index]):
        left, low = index < len(steps) / 2, shown.values[index] < np.nanmax(shown.values) / 2
        place: Any = {
            "xytext": (4 if left else -4, 3 if low else -3),
            "textcoords": "offset points",
        }
        place |= {"ha": "left" if left else "right", "va": "bottom" if low else "top"}
        point = steps[index], shown.values[index]
        ax.annotate(rf"$\ell={harmonic:g}$", point, fontsize="small", **place)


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
        note_warnings(ax, "open markers: ", warning_kinds(scan))


def _mark_edge(
    ax: Axes, scan: xr.Dataset, key: Key, scales: Scales, colour: Any, named: bool
) -> None:
    """A line at the edge of stability, in the band of its error, and its value at the top."""
    edge, error = scales([scan["marginal_value"], scan["marginal_value_error"]], key.dimension)
    text = "no edge found"
    if np.isfinite(edge):
        ax.axvline(edge, color=colour, linestyle=":", linewidth=1, gid="edge")
        ax.axvspan(edge - error, edge + error, color=colour, alpha=0.18, linewidth=0)
        # Two figures of the error, and the value to the same place.
        places = 1 - int(np.floor(np.log10(error or 1e-3 * abs(edge) or 1)))
        pair = (f"{round(each, places):.{max(places, 0)}f}" for each in (edge, error))
        text = "edge at " + r" $\pm$ ".join(pair) + scales.unit(key.dimension)
    if named:
        earlier = sum(each.get_gid() == "edge" for each in ax.texts)
        # The corner above the stable side is empty.
        rates = np.nan_to_num(scan["growth_rate"].values[[0, -1], :1]).sum(axis=1)
        note = corner_note(ax, text, right=rates[0] > rates[1])
        note.set(color=colour, gid="edge", y=note.get_position()[1] - 0.08 * earlier)


def _plot_resonances(ax: Axes, disc: xr.Dataset, scan: xr.Dataset) -> None:
    if varied(scan) != ["pattern_speed"] or "growth_rate" in scan:
        raise InputError("`resonances` needs scans that vary the pattern speed alone")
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


def _draw_maps(page: Page, scans: dict[str, xr.Dataset], quantities: list[str]) -> None:
    """A row of maps for each scan."""
    grid = page.grid(len(scans), len(quantities), TWO_COLUMNS, 0.3 + 2.7 * len(scans))
    for axes, (name, scan) in zip(grid, scans.items(), strict=True):
        scales, scan = Scales.of(scan), _sorted(scan)
        for ax, quantity in zip(axes, quantities, strict=True):
            shown = shown_of(scan, quantity, scales)
            mesh = map_scan(ax, scan, shown, scales)
            # The user's label and limits of the colours are for the first quantity.
            if ax is axes[0]:
                page.colour_bar([mesh], ax, shown.label)
            else:
                page.figure.colorbar(mesh, ax=ax, label=shown.label, pad=0.02)
        axes[0].set_title(page.label(name, None if len(scans) > 1 else ""))
    page.legend_above(grid.flat, columns=4)
    page.adjust(grid.flat)


def draw(page: Page, scans: list[str], resonances: str | None) -> None:
    results = [page.read("scans", name) for name in scans]
    if len({(*varied(scan), "growth_rate" in scan) for scan in results}) > 1:
        raise InputError("scans drawn together must vary the same keys of the same kind of result")
    of_modes = "growth_rate" in results[0]
    quantities = ["growth_rate", "pattern_speed"] if of_modes else ["steady_torque", "peak_torque"]
    if varied(results[0])[1:] and not resonances:
        return _draw_maps(page, dict(zip(scans, results, strict=True)), quantities)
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
