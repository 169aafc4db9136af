"""How far a disc's F has changed by its last stage, and its heating on the way."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh

from discwake.parameters.dimensions import TORQUE
from discwake.plots.actions import action_axes, map_actions
from discwake.plots.marks import corner_note
from discwake.plots.page import TWO_COLUMNS, Page
from discwake.plots.scales import Scales


def _map_change(ax: Axes, result: xr.Dataset, scales: Scales) -> QuadMesh:
    """Map the change of F since the start, under contours of the last F."""
    first, last = result.df.values[[0, -1]]
    mesh = map_actions(ax, result, last - first, scales)
    angular_momentum, radial_action = action_axes(result, scales)
    levels = last.max() * np.linspace(0.1, 0.9, 9)
    ax.contour(angular_momentum, radial_action, last, levels, colors="k", linewidths=0.4)
    ax.set_title("contours of $F$ at " + scales.time_text(result.time[-1]))
    return mesh


def _plot_heating(ax: Axes, result: xr.Dataset, scales: Scales) -> None:
    """Draw the heating rate of each stage, and mark when the disc became unstable."""
    time = scales(result.time, "time")
    ax.plot(time, scales(result.heating_rate, TORQUE), marker="o", ms=2.5)
    scales.label_x(ax, "$t$", "time")
    scales.label_y(ax, "heating rate", TORQUE)
    ax.set(xlim=(0, 1.05 * time[-1]), ylim=(0, None))
    onset = float(result.instability_time)
    if np.isfinite(onset):
        ax.axvline(onset * scales.factor("time"), color="k", linestyle=":", linewidth=1)
        note = "unstable by " + scales.time_text(onset)
        if result.frequency.size:
            note += "\n" + scales.text(r"$\omega$", result.frequency[0], "frequency")
        corner_note(ax, note)


def draw(page: Page, relaxation: str) -> None:
    """Draw the change of F beside the heating rate."""
    result = page.read("evolution", relaxation)
    scales = Scales.of(result)
    left, right = page.grid(1, 2, TWO_COLUMNS, 3.0)[0]
    page.colour_bar([_map_change(left, result, scales)], left, "change of $F$ / its peak")
    _plot_heating(right, result, scales)
    page.adjust([left])
