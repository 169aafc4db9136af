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
from discwake.plots.page import TWO_COLUMNS, Page, axes_or_current
from discwake.plots.resonances import draw_resonances
from discwake.plots.scales import Scales
from discwake.plots.style import signed_colours, styled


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
    ax.set_xlabel(scales.label("angular momentum $L$", "angular_momentum"))
    ax.set_ylabel(scales.label("radial action $J_R$", "angular_momentum"))
    ax.set(xlim=(left, min(right, momentum_edges[-1])), ylim=(0, top))
    draw_resonances(ax, (momentum, action), result.detuning, steep=True)
    mark_nonlinear(ax, result, result.attrs["snapshot_time"])
    return mesh


def draw(page: Page, experiment: str) -> None:
    result = page.read("phase_space", experiment)
    split, scales = "torque_by_resonance" in result, Scales.of(result)
    if split:
        left, right = page.grid(1, 2, TWO_COLUMNS, 3.1, width_ratios=[1.15, 1])[0]
        plot_shares(right, page.read("responses", experiment), result, scales)
        legend_on_top(right)
    else:
        left = page.grid(1, 1, 0.6 * TWO_COLUMNS, 3.1)[0, 0]
    mesh = plot_resonance_map(result, left)
    ticks = [-1, -0.3, -0.1, 0, 0.1, 0.3, 1]
    label = "angular momentum gained / its peak"
    page.colour_bar([mesh], left, label, ticks=ticks, format=lambda x, _: f"${x:g}$")
    left.set_title("by " + scales.text("$t$", result.attrs["snapshot_time"], "time"))
    page.adjust([left])
