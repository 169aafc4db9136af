"""The angular momentum that stars gain, over action space, and the torque of each resonance."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import AsinhNorm

from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.units import Units
from discwake.plots.curves import legend_on_top, plot_shares
from discwake.plots.marks import mark_nonlinear
from discwake.plots.page import TWO_COLUMNS, Page, axes_or_current, resonance_name
from discwake.plots.scales import Scales
from discwake.plots.style import signed_colours, styled

_RESONANCES = (-2, -1, 0, 1, 2)
_DASHES = "--", ":", "-."


def _holding(edges: Array, amounts: Array) -> tuple[float, float]:
    """The edges between which nearly all of the exchange takes place."""
    enclosed = np.cumsum(amounts)
    first, last = np.searchsorted(enclosed, np.array([0.003, 0.985]) * enclosed[-1])
    return min(edges[first], 0), edges[last + 1]


@styled
def plot_resonance_map(
    result: xr.Dataset, ax: Axes | None = None, *, units: Units | None = None
) -> QuadMesh:
    """Map the angular momentum gained in a unit of action space, over its peak, and the resonances.

    `result` is a phase-space file, or `PhaseSpace.angular_momentum_gain`. Returns the mesh.
    """
    if "gain_density" not in result:
        raise InputError("there is no gain to map, since the harmonic 0 moves no angular momentum")
    ax, scales = axes_or_current(ax), Scales.of(result, units)
    momentum, action, momentum_edges, action_edges = (
        scales(result[name + suffix], "angular_momentum")
        for suffix in ("", "_edges")
        for name in ("angular_momentum", "radial_action")
    )
    values, amounts = result.gain_density.values, np.abs(result.gain.values)
    # Nearly linear inside ±0.05 and logarithmic outside, so that weak resonances show.
    norm, shown = AsinhNorm(0.05, vmin=-1, vmax=1), values / (np.abs(values).max() or 1)
    colours: Any = {"norm": norm, "cmap": signed_colours()}
    mesh = ax.pcolormesh(momentum_edges, action_edges, shown, rasterized=True, **colours)
    left, right = _holding(momentum_edges, amounts.sum(axis=0))
    right += 0.25 * (right - left)
    top = _holding(action_edges, amounts.sum(axis=1))[1]
    for index, detunings in enumerate(result.detuning):
        for m1 in _RESONANCES:
            detuning = detunings.sel(m1=m1).values
            if np.any(detuning < 0) and np.any(detuning > 0):
                style: Any = {"colors": "k", "linewidths": 0.5, "linestyles": _DASHES[index % 3]}
                line = ax.contour(momentum, action, detuning, [0], **style)
                x, y = np.asarray(line.get_paths()[0].vertices).T
                seen = np.flatnonzero((x > left) & (x < right) & (y < top))
                if seen.size:
                    height = top * (0.56 if abs(m1) == 2 else 0.86)
                    at = seen[np.argmin(np.abs(y[seen] - height))]
                    _name_line(ax, x[at], y[at], resonance_name(m1))
    ax.set_xlabel(scales.label("angular momentum $L$", "angular_momentum"))
    ax.set_ylabel(scales.label("radial action $J_R$", "angular_momentum"))
    ax.set(xlim=(left, min(right, momentum_edges[-1])), ylim=(0, top))
    mark_nonlinear(ax, result, result.attrs["snapshot_time"])
    return mesh


def _name_line(ax: Axes, x: float, y: float, name: str) -> None:
    ground = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
    place: Any = {"ha": "center", "va": "center", "rotation": 90, "clip_on": True}
    ax.text(x, y, name, fontsize="small", bbox=ground, **place)


def draw(page: Page, experiment: str) -> None:
    response, result = page.read("responses", experiment), page.read("phase_space", experiment)
    left, right = page.grid(1, 2, TWO_COLUMNS, 3.1, width_ratios=[1.15, 1])[0]
    scales = Scales.of(response)
    mesh = plot_resonance_map(result, left)
    ticks = [-1, -0.3, -0.1, 0, 0.1, 0.3, 1]
    label = "angular momentum gained / its peak"
    page.colour_bar([mesh], left, label, ticks=ticks, format=lambda x, _: f"${x:g}$")
    left.set_title("by " + scales.text("$t$", result.attrs["snapshot_time"], "time"))
    plot_shares(right, response, result, scales)
    legend_on_top(right)
    page.adjust([left])
