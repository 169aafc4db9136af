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

_TICK_ANGLES = np.array([-4, -6, -10, -20, 90, 20, 10, 6, 4])


@styled
def plot_pitch_angles(
    result: xr.Dataset, ax: Axes | None = None, *, units: Units | None = None
) -> QuadMesh:
    """Map the amplitude of a wake's logarithmic spirals over time and pitch angle.

    The amplitude is in units of its peak. The vertical axis is even in the cotangent of the pitch
    angle, with leading spirals below the middle and trailing ones above it.

    Parameters
    ----------
    result
        The result of `Waves.pitch_angles`, or the workflow's file of waves.
    ax
        The axes to draw on. By default, the current ones.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    QuadMesh
        The map, from which a colour bar can be made.
    """
    if "spiral_amplitude" not in result:
        raise InputError("this result has no pitch angles; give those of `Waves.pitch_angles`")
    ax = axes_or_current(ax)
    scales = Scales.of(result, units)
    time = scales(result.spiral_time, "time")
    mesh = show_amplitude(ax, time, result.wavenumber.values, result.spiral_amplitude.values.T)
    wavenumbers = result.attrs["harmonic"] / np.tan(np.radians(_TICK_ANGLES))
    ax.set_yticks(wavenumbers, [rf"${angle}^\circ$" for angle in _TICK_ANGLES])
    ax.set_yticks([], minor=True)
    ax.axhline(0, color="0.3", linewidth=0.5)
    scales.label_x(ax, "$t$", "time")
    ax.set_ylabel("pitch angle")
    corner_note(ax, "trailing")
    corner_note(ax, "leading", bottom=True)
    mark_nonlinear(ax, result, float(result.spiral_time[-1]))
    return mesh


def draw(page: Page, experiment: str) -> None:
    """Draw the spirals of linear theory, beside those of any N-body runs."""
    side_by_side(page, experiment, plot_pitch_angles, "amplitude / its peak")
