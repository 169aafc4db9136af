"""The angular momentum that stars gain, over action space, and the torque of each resonance."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import AsinhNorm

from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.units import Units
from discwake.plots.actions import action_axes, label_actions
from discwake.plots.marks import mark_nonlinear
from discwake.plots.page import TWO_COLUMNS, Page, axes_or_current
from discwake.plots.resonances import draw_resonances
from discwake.plots.scales import Scales
from discwake.plots.style import signed_colours, styled
from discwake.plots.torque_split import legend_on_top, plot_torque_split


@styled
def plot_resonance_map(
    result: xr.Dataset, ax: Axes | None = None, *, units: Units | None = None
) -> QuadMesh:
    """Map the angular momentum that stars have gained per unit of action space.

    The gain is in units of its peak. The colours are nearly linear within ±0.05 and logarithmic
    outside, so that weak resonances show. Lines mark the resonances.

    Parameters
    ----------
    result
        The result of `PhaseSpace.angular_momentum_gain`, or the workflow's phase-space file.
    ax
        The axes to draw on. By default, the current ones.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    QuadMesh
        The map, from which a colour bar can be made.
    """
    if "gain_density" not in result:
        raise InputError("there is no gain to map, since the harmonic 0 moves no angular momentum")
    ax = axes_or_current(ax)
    scales = Scales.of(result, units)
    x_edges = scales(result.angular_momentum_edges, "angular_momentum")
    y_edges = scales(result.radial_action_edges, "angular_momentum")
    gain = result.gain_density.values
    shares = gain / (np.abs(gain).max() or 1)
    norm = AsinhNorm(0.05, vmin=-1, vmax=1)
    mesh = ax.pcolormesh(
        x_edges, y_edges, shares, norm=norm, cmap=signed_colours(), rasterized=True
    )
    _zoom_to_exchange(ax, x_edges, y_edges, np.abs(result.gain.values))
    label_actions(ax, scales)
    angular_momentum, radial_action = action_axes(result, scales)
    draw_resonances(ax, angular_momentum, radial_action, result.detuning, steep=True)
    mark_nonlinear(ax, result, result.attrs["snapshot_time"])
    return mesh


def _zoom_to_exchange(ax: Axes, x_edges: Array, y_edges: Array, exchange: Array) -> None:
    """Show the cells in which nearly all of the angular momentum is exchanged."""
    left, right = _range_holding(x_edges, exchange.sum(axis=0))
    right += 0.25 * (right - left)
    _, top = _range_holding(y_edges, exchange.sum(axis=1))
    ax.set(xlim=(left, min(right, x_edges[-1])), ylim=(0, top))


def _range_holding(edges: Array, amounts: Array) -> tuple[float, float]:
    """Find a range that holds nearly all of the amounts, and starts at zero or below."""
    enclosed = np.cumsum(amounts)
    first, last = np.searchsorted(enclosed, np.array([0.003, 0.985]) * enclosed[-1])
    return min(edges[first], 0), edges[last + 1]


def draw(page: Page, experiment: str) -> None:
    """Draw the map, beside the torque of each resonance if the result has it."""
    result = page.read("phase_space", experiment)
    if "torque_by_resonance" in result:
        left, right = page.grid(1, 2, TWO_COLUMNS, 3.1, width_ratios=[1.15, 1])[0]
        plot_torque_split(page.read("responses", experiment), right, by=result)
        legend_on_top(right)
    else:
        left = page.panel(0.6 * TWO_COLUMNS, 3.1)
    mesh = plot_resonance_map(result, left)
    ticks = [-1, -0.3, -0.1, 0, 0.1, 0.3, 1]
    page.colour_bar([mesh], left, "angular momentum gained / its peak", ticks=ticks, format="$%g$")
    left.set_title("by " + Scales.of(result).time_text(result.attrs["snapshot_time"]))
    page.adjust([left])
