"""The plane of R and v_φ, coloured by the mean v_R, in which resonances make ridges."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh

from discwake.errors import InputError
from discwake.parameters.units import Units
from discwake.plots.captions import azimuth_text
from discwake.plots.maps import colour_limit
from discwake.plots.marks import mark_nonlinear
from discwake.plots.page import COLUMN, Page, axes_or_current
from discwake.plots.resonances import draw_resonances
from discwake.plots.scales import Scales
from discwake.plots.style import signed_colours, styled

# The plane is left blank where its density is below this share of the peak at that radius.
_EMPTY = 0.01


@styled
def plot_ridges(
    result: xr.Dataset, ax: Axes | None = None, *, units: Units | None = None
) -> QuadMesh:
    """Map the mean v_R over (R, v_φ), with lines at the resonances of stars that have v_R = 0.

    Parameters
    ----------
    result
        The result of `PhaseSpace.ridges`, or the workflow's phase-space file.
    ax
        The axes to draw on. By default, the current ones.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    QuadMesh
        The map, from which a colour bar can be made.
    """
    if "ridge_density" not in result:
        raise InputError("this result has no ridges; give radii: `phase_space: {ridges: [1, 2]}`")
    ax = axes_or_current(ax)
    scales = Scales.of(result, units)
    radius = scales(result.ridge_radius, "length")
    v_phi = scales(result.ridge_velocity, "speed")
    density = np.abs(result.ridge_density.values)
    filled = density > _EMPTY * density.max(axis=0)
    mean_v_r = np.where(filled, scales(result.ridge_radial_velocity, "speed"), np.nan)
    limit = colour_limit([mean_v_r])
    mesh = ax.pcolormesh(
        radius, v_phi, mean_v_r, cmap=signed_colours(), vmin=-limit, vmax=limit, rasterized=True
    )
    draw_resonances(ax, radius, v_phi, result.get("ridge_detuning"), steep=False)
    mark_nonlinear(ax, result, result.attrs["snapshot_time"])
    scales.label_x(ax, "$R$", "length")
    scales.label_y(ax, r"$v_\phi$", "speed")
    return mesh


def draw(page: Page, experiment: str) -> None:
    """Draw the ridges of one experiment."""
    result = page.read("phase_space", experiment)
    scales = Scales.of(result)
    ax = page.panel(1.4 * COLUMN, 3.3)
    page.colour_bar([plot_ridges(result, ax)], ax, scales.label(r"$\langle v_R\rangle$", "speed"))
    ax.set_title(f"{azimuth_text(result)},  {scales.time_text(result.attrs['snapshot_time'])}")
    page.adjust([ax])
