"""A wake as a sum of logarithmic spirals, as they wind from leading to trailing."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh

from discwake.errors import InputError
from discwake.parameters.units import Units
from discwake.plots.marks import corner_note, mark_nonlinear
from discwake.plots.page import Page, axes_or_current
from discwake.plots.scales import Scales
from discwake.plots.style import styled
from discwake.plots.wave_panels import show_amplitude, side_by_side

_TICKS = np.array([-4, -6, -10, -20, 90, 20, 10, 6, 4])


@styled
def plot_pitch_angles(
    result: xr.Dataset, ax: Axes | None = None, *, units: Units | None = None
) -> QuadMesh:
    """Map the amplitude of each spiral against time, over the peak. The axis is even in cot(pitch).

    `result` is a file of waves, or `Waves.pitch_angles`. Returns the mesh.
    """
    if "spiral_amplitude" not in result:
        raise InputError("this result has no pitch angles; give those of `Waves.pitch_angles`")
    ax, scales = axes_or_current(ax), Scales.of(result, units)
    time = scales(result.spiral_time, "time")
    mesh = show_amplitude(ax, time, result.wavenumber.values, result.spiral_amplitude.values.T)
    places = result.attrs["harmonic"] / np.tan(np.radians(_TICKS))
    ax.set_yticks(places, [rf"${each}^\circ$" for each in _TICKS])
    ax.set_yticks([], minor=True)
    ax.axhline(0, color="0.3", linewidth=0.5)
    ax.set(xlabel=scales.label("$t$", "time"), ylabel="pitch angle")
    corner_note(ax, "trailing")
    corner_note(ax, "leading", bottom=True)
    mark_nonlinear(ax, result, float(result.spiral_time[-1]))
    return mesh


def draw(page: Page, experiment: str) -> None:
    side_by_side(page, experiment, plot_pitch_angles, "amplitude / its peak")
