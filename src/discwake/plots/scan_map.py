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
from discwake.plots.scan_values import (
    Key,
    Outcome,
    is_mode_scan,
    key_of,
    varied_keys,
    warning_kinds,
)
from discwake.plots.style import signed_colours

_STABLE = "#D4E6F4"
# The palest colours are left out, so that slow growth cannot pass for none.
_GROWING = ListedColormap(colormaps["YlOrRd"](np.linspace(0.15, 1, 256)), "growing")
_HATCHED: Any = {"facecolor": "none", "edgecolor": "0.45"}


def _cell_edges(key: Key) -> Array:
    """Put edges halfway between the values on the axis's scale, and below zero only if they are."""
    values = np.log(key.values) if key.is_logarithmic else key.values.astype(float)
    if values.size == 1:
        return values + np.array([-0.05, 0.05]) * (abs(values[0]) or 1)
    middles = (values[1:] + values[:-1]) / 2
    edges = np.concatenate([[2 * values[0] - middles[0]], middles, [2 * values[-1] - middles[-1]]])
    if key.is_logarithmic:
        return np.exp(edges)
    return np.maximum(edges, 0) if values[0] >= 0 else edges


class _Cells:
    """The cells of a map. Each array that the methods take has an entry for each cell."""

    def __init__(self, ax: Axes, across: Key, up: Key) -> None:
        self.ax = ax
        self.across = across
        self.up = up
        self.x = _cell_edges(across)
        self.y = _cell_edges(up)

    def colour(self, values: Array, **style: Any) -> QuadMesh:
        """Colour each cell by its value."""
        return self.ax.pcolormesh(self.x, self.y, values.T, rasterized=True, **style)

    def paint(self, chosen: Array, label: str, **style: Any) -> None:
        """Paint some cells alike, and give them an entry in a legend."""
        if not chosen.any():
            return
        x, y = self.x, self.y
        width, height = np.diff(x), np.diff(y)
        cells = [Rectangle((x[i], y[j]), width[i], height[j]) for i, j in np.argwhere(chosen)]
        self.ax.add_collection(
            PatchCollection(cells, gid=label, antialiased=False, linewidth=0, **style)
        )
        self.ax.fill([], [], label=label, linewidth=0, **style)

    def outline(self, unstable: Array) -> None:
        """Draw the sides that an unstable cell shares with one that is not."""
        x, y = self.x, self.y
        sides = []
        for i, j in np.argwhere(np.diff(unstable, axis=0)):
            sides.append([(x[i + 1], y[j]), (x[i + 1], y[j + 1])])
        for i, j in np.argwhere(np.diff(unstable, axis=1)):
            sides.append([(x[i], y[j + 1]), (x[i + 1], y[j + 1])])
        if sides:
            edge = LineCollection(
                sides,
                label="edge of stability",
                color="k",
                linewidth=1.4,
                capstyle="projecting",
                zorder=4,
            )
            self.ax.add_collection(edge)

    def mark(self, warned: Array, label: str) -> None:
        """Draw an open dot in each cell that carries a warning."""
        i, j = np.nonzero(warned)
        size = min(3.5, 70 / max(warned.shape))
        self.ax.plot(
            self.across.values[i],
            self.up.values[j],
            "o",
            label=label,
            clip_on=False,
            mfc="w",
            mec="k",
            mew=size / 7,
            ms=size,
            zorder=5,
        )

    def name_harmonics(self, harmonics: Array) -> None:
        """Write the harmonic in the upper half of each cell that has one."""
        outline = withStroke(linewidth=1.2, foreground="w")
        for i, j in np.argwhere(np.isfinite(harmonics)):
            x = self.across.values[i]
            y = (self.y[j + 1] + self.up.values[j]) / 2
            text = rf"$\ell={harmonics[i, j]:g}$"
            self.ax.text(
                x, y, text, ha="center", va="center", size="x-small", path_effects=[outline]
            )


def _largest(values: Array) -> float:
    """Return the largest finite modulus, or 1 if there is none above zero."""
    return np.abs(values[np.isfinite(values)]).max(initial=0) or 1


def _map_modes(cells: _Cells, outcome: Outcome, verdicts: Array) -> QuadMesh:
    # The roots of an undecided search are not believed, and have no place on the colour scale.
    values = np.where(verdicts == "undecided", np.nan, outcome.values)
    if outcome.quantity == "growth_rate":
        mesh = cells.colour(values, cmap=_GROWING, vmin=0, vmax=_largest(values))
    else:
        mesh = cells.colour(values, cmap=_GROWING)
    cells.paint(verdicts == "stable", "stable", facecolor=_STABLE)
    cells.paint(verdicts == "undecided", "undecided", hatch="////", **_HATCHED)
    cells.name_harmonics(np.where(np.isfinite(values), outcome.harmonics, np.nan))
    return mesh


def _map_torques(cells: _Cells, torques: Array, verdicts: Array) -> QuadMesh:
    unstable = verdicts == "unstable"
    undecided = verdicts == "undecided"
    # The torque of an unstable disc has no bound, and would hide all the rest.
    bounded = np.isfinite(torques) & ~unstable
    limit = _largest(torques[bounded] if bounded.any() else torques)
    mesh = cells.colour(torques, cmap=signed_colours(), vmin=-limit, vmax=limit)
    cells.paint(unstable, "unstable", hatch="xxx", **_HATCHED)
    cells.paint(undecided, "undecided", hatch="////", **_HATCHED)
    cells.paint(np.isnan(torques) & ~unstable & ~undecided, "no value", facecolor="0.7")
    return mesh


def map_scan(ax: Axes, scan: xr.Dataset, outcome: Outcome, scales: Scales) -> QuadMesh:
    """Map a scan that is sorted by both of its keys. The first runs across, and the second up."""
    across, up = (key_of(scan, dim, scales) for dim in varied_keys(scan))
    cells = _Cells(ax, across, up)
    verdicts = (
        scan["stability"].values if "stability" in scan else np.full(outcome.values.shape, "")
    )
    if is_mode_scan(scan):
        mesh = _map_modes(cells, outcome, verdicts)
    else:
        mesh = _map_torques(cells, outcome.values, verdicts)
    cells.outline(verdicts == "unstable")
    if outcome.warned.any():
        cells.mark(outcome.warned, "warning: " + ", ".join(dict.fromkeys(warning_kinds(scan))))
    across.set_up(ax.xaxis, scales)
    up.set_up(ax.yaxis, scales)
    ax.set(xlim=cells.x[[0, -1]], ylim=cells.y[[0, -1]])
    return mesh
