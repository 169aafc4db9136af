"""A scan in two keys, as a map with a cell for each point."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection, QuadMesh
from matplotlib.colors import ListedColormap
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke

from discwake.numerics.arrays import Array
from discwake.plots.scales import Scales
from discwake.plots.scan_values import Key, Shown, key_of, varied, warning_kinds
from discwake.plots.style import signed_colours

_STABLE = "#D4E6F4"
# The palest colours are left out, so that slow growth cannot pass for none.
_GROWING = ListedColormap(colormaps["YlOrRd"](np.linspace(0.15, 1, 256)), "growing")
_CELL_NOTE: Any = {"ha": "center", "va": "center", "size": "x-small"}
_CELL_NOTE["path_effects"] = [withStroke(linewidth=1.2, foreground="w")]
_HATCHED: Any = {"facecolor": "none", "edgecolor": "0.45", "linewidth": 0}


def _cell_edges(key: Key) -> Array:
    """Halfway between the values on the axis's scale, and not below zero unless they are."""
    values = np.log(key.values) if key.is_logarithmic else key.values.astype(float)
    if values.size == 1:
        return values + np.array([-0.05, 0.05]) * (abs(values[0]) or 1)
    middles = (values[1:] + values[:-1]) / 2
    edges = np.concatenate([[2 * values[0] - middles[0]], middles, [2 * values[-1] - middles[-1]]])
    if key.is_logarithmic:
        return np.exp(edges)
    return np.maximum(edges, 0) if values[0] >= 0 else edges


def _cells(ax: Axes, x: Array, y: Array, chosen: Array, label: str, **style: Any) -> None:
    """Paint some cells, and give them an entry in a legend."""
    if chosen.any():
        width, height = np.diff(x), np.diff(y)
        cells = [Rectangle((x[i], y[j]), width[i], height[j]) for i, j in np.argwhere(chosen)]
        ax.add_collection(PatchCollection(cells, gid=label, antialiased=False, **style))
        ax.fill([], [], label=label, **style)


def _outline(ax: Axes, x: Array, y: Array, unstable: Array) -> None:
    """The sides that an unstable cell shares with one that is not."""
    across, up = (np.argwhere(np.diff(unstable, axis=axis)) for axis in (0, 1))
    sides = [[(x[i + 1], y[j]), (x[i + 1], y[j + 1])] for i, j in across]
    sides += [[(x[i], y[j + 1]), (x[i + 1], y[j + 1])] for i, j in up]
    if sides:
        style: Any = {"color": "k", "linewidth": 1.4, "capstyle": "projecting", "zorder": 4}
        ax.add_collection(LineCollection(sides, label="edge of stability", **style))


def map_scan(ax: Axes, scan: xr.Dataset, shown: Shown, scales: Scales) -> QuadMesh:
    """The first key runs across, and the second up. `scan` is sorted by both."""
    across, up = (key_of(scan, dim, scales) for dim in varied(scan))
    x, y = _cell_edges(across), _cell_edges(up)
    verdicts = scan["stability"].values if "stability" in scan else np.full(shown.values.shape, "")
    of_modes = "growth_rate" in scan
    # The roots of an undecided search are not believed, and have no place on the colour scale.
    values = np.where(of_modes & (verdicts == "undecided"), np.nan, shown.values)
    # The torque of an unstable disc has no bound, and would hide all the rest.
    bounded = np.isfinite(values) & (of_modes | (verdicts != "unstable"))
    largest = np.abs(values[bounded if bounded.any() else np.isfinite(values)]).max(initial=0) or 1
    colours: Any = {"cmap": signed_colours(), "vmin": -largest, "vmax": largest}
    if of_modes:
        low = {"vmin": 0, "vmax": largest} if shown.quantity == "growth_rate" else {}
        colours = {"cmap": _GROWING} | low
    mesh = ax.pcolormesh(x, y, values.T, rasterized=True, **colours)

    if of_modes:
        _cells(ax, x, y, verdicts == "stable", "stable", facecolor=_STABLE, linewidth=0)
    else:
        _cells(ax, x, y, verdicts == "unstable", "unstable", hatch="xxx", **_HATCHED)
    _cells(ax, x, y, verdicts == "undecided", "undecided", hatch="////", **_HATCHED)
    blank = np.isnan(values) & ~np.isin(verdicts, ["unstable", "undecided"]) & (not of_modes)
    _cells(ax, x, y, blank, "no value", facecolor="0.7", linewidth=0)
    _outline(ax, x, y, verdicts == "unstable")

    if shown.warned.any():
        i, j = np.nonzero(shown.warned)
        size = min(3.5, 70 / max(values.shape))
        marker: Any = {"mfc": "w", "mec": "k", "mew": size / 7, "ms": size, "zorder": 5}
        label = "warning: " + ", ".join(dict.fromkeys(warning_kinds(scan)))
        ax.plot(across.values[i], up.values[j], "o", label=label, clip_on=False, **marker)
    for i, j in np.argwhere(np.isfinite(values + shown.harmonics)):
        place = across.values[i], (y[j + 1] + up.values[j]) / 2
        ax.text(*place, rf"$\ell={shown.harmonics[i, j]:g}$", **_CELL_NOTE)
    across.set_up(ax.xaxis, scales)
    up.set_up(ax.yaxis, scales)
    ax.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
    return mesh
