"""Scans against the keys that they vary: the steady and peak torque, or the fastest mode."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from discwake.data.labels import stored_parameters
from discwake.errors import InputError
from discwake.parameters.units import Units
from discwake.plots.page import COLUMN, TWO_COLUMNS, Page, axes_or_current
from discwake.plots.resonances import resonance_name
from discwake.plots.sample import draw_sample
from discwake.plots.scales import Scales
from discwake.plots.scan_curve import draw_scan_curve
from discwake.plots.scan_map import map_scan
from discwake.plots.scan_values import is_mode_scan, outcome_of, varied_keys
from discwake.plots.style import styled, zero_line


@styled
def plot_scan(
    scan: xr.Dataset,
    ax: Axes | None = None,
    *,
    quantity: str | None = None,
    label: str | None = None,
    units: Units | None = None,
) -> Axes:
    """Draw a torque, or the fastest mode, against the key that a scan varies.

    Error bars are drawn where the scan has them, and so is the edge of stability. An open marker
    is a value that carries a warning. A scan in two keys is drawn as a map with a colour bar, and
    its marks are labelled for a legend. A sample has a line for each galaxy's growth rate.

    Parameters
    ----------
    scan
        The result of a scan, such as `scan_pattern_speed` or `find_marginal`, or one of the
        workflow's scan files.
    ax
        The axes to draw on. By default, the current ones.
    quantity
        "steady_torque" or "peak_torque"; or, for a scan of a mode search, "growth_rate" or
        "pattern_speed". By default, the first of the two.
    label
        The curve's name in a legend, or the title of a map.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    scales = Scales.of(scan, units)
    ax = axes_or_current(ax)
    if "galaxy" in scan.dims:
        draw_sample(ax, scan, scales)
        return ax
    scan = _sorted(scan)
    outcome = outcome_of(scan, quantity, scales)
    if len(varied_keys(scan)) == 1:
        draw_scan_curve(ax, scan, outcome, scales, label)
    else:
        ax.figure.colorbar(map_scan(ax, scan, outcome, scales), ax=ax, label=outcome.label)
        if label:
            ax.set_title(label)
    return ax


def _sorted(scan: xr.Dataset) -> xr.Dataset:
    keys = varied_keys(scan)
    return scan.sortby(keys).transpose(*keys, ...)


def _quantities(scan: xr.Dataset) -> list[str]:
    return (
        ["growth_rate", "pattern_speed"] if is_mode_scan(scan) else ["steady_torque", "peak_torque"]
    )


def _plot_resonances(ax: Axes, disc: xr.Dataset, scan: xr.Dataset) -> None:
    """Draw the radii of the resonances against pattern speed, over the body of the disc."""
    if varied_keys(scan) != ["pattern_speed"] or is_mode_scan(scan):
        raise InputError("`resonances` needs scans that vary the pattern speed alone")
    scales = Scales.of(scan)
    harmonic = max(stored_parameters(scan).get("harmonics", [2]))
    radius = scales(disc.radius, "length")
    slowest, fastest = ax.get_xlim()
    for m1, style in ((1, "-."), (0, "-"), (-1, "--")):
        speed = scales(
            disc.circular_frequency + m1 * disc.epicycle_frequency / harmonic, "frequency"
        )
        in_view = (speed > 0.9 * slowest) & (speed < 1.1 * fastest)
        ax.plot(
            speed,
            np.where(in_view, radius, np.nan),
            style,
            color="k",
            linewidth=0.9,
            label=resonance_name(m1),
        )
    if np.isfinite(disc.attrs["mass"]):
        inner, outer = scales([disc.attrs["radius_10"], disc.attrs["radius_90"]], "length")
        ax.axhspan(inner, outer, color="0.9", linewidth=0, zorder=0, label="80% of the mass")
    ax.set(xlim=(slowest, fastest), yscale="log")
    scales.label_y(ax, "radius", "length")
    ax.yaxis.set_major_formatter("{x:g}")
    ax.set_ylim(top=2.5 * ax.get_ylim()[1])
    ax.legend(ncols=4, fontsize="small", columnspacing=0.8, handletextpad=0.4, loc="upper right")


def _draw_maps(page: Page, names: list[str]) -> None:
    """Draw a row for each scan, with a map of each of its two quantities."""
    grid = page.grid(len(names), 2, TWO_COLUMNS, 0.3 + 2.7 * len(names))
    for row, name in zip(grid, names, strict=True):
        scan = _sorted(page.read("scans", name))
        scales = Scales.of(scan)
        for ax, quantity in zip(row, _quantities(scan), strict=True):
            outcome = outcome_of(scan, quantity, scales)
            mesh = map_scan(ax, scan, outcome, scales)
            # The user's label and limits of the colours are for the first quantity.
            if ax is row[0]:
                page.colour_bar([mesh], ax, outcome.label)
            else:
                page.figure.colorbar(mesh, ax=ax, label=outcome.label, pad=0.02)
        row[0].set_title(page.label(name, name if len(names) > 1 else ""))
    page.legend_above(grid.flat, columns=4)
    page.adjust(grid.flat)


def _draw_curves(page: Page, names: list[str], resonances: str | None) -> None:
    """Draw a panel for each of the two quantities, and perhaps a third for a disc's resonances."""
    first = page.read("scans", names[0])
    heights = [1, 1, 0.8] if resonances else [1, 1]
    height = 0.8 + 1.75 * sum(heights)
    axes = page.grid(len(heights), 1, COLUMN, height, sharex=True, height_ratios=heights)[:, 0]
    axes[-1].margins(x=0)
    for ax, quantity in zip(axes[:2], _quantities(first), strict=True):
        zero_line(ax)
        for name in names:
            plot_scan(page.read("scans", name), ax, quantity=quantity, label=page.label(name))
    page.legend_above(axes[:1], columns=2)
    if resonances:
        _plot_resonances(axes[2], page.read("discs", resonances), first)
    axes[-1].set_xlabel(axes[0].get_xlabel())
    for ax in axes[:-1]:
        ax.set_xlabel("")
    page.figure.align_ylabels()
    page.adjust(axes, y_panels=2)


def draw(page: Page, scans: list[str], resonances: str | None) -> None:
    """Draw scans in one key as curves, and scans in two keys as maps."""
    first, *others = (page.read("scans", name) for name in scans)
    if any("galaxy" in scan.dims for scan in (first, *others)):
        if others or resonances:
            raise InputError("a sample of galaxies needs a figure to itself")
        ax = page.panel(1.2 * COLUMN, 0.8 + 0.15 * first.sizes["galaxy"])
        page.adjust([plot_scan(first, ax)], y_panels=0)
        return
    for other in others:
        if varied_keys(other) != varied_keys(first) or is_mode_scan(other) != is_mode_scan(first):
            raise InputError(
                "scans drawn together must vary the same keys of the same kind of result"
            )
    if len(varied_keys(first)) > 1 and not resonances:
        _draw_maps(page, scans)
    else:
        _draw_curves(page, scans, resonances)
