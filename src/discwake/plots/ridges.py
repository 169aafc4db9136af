"""The plane of R and v_φ, coloured by the mean v_R, in which resonances make ridges."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh

from discwake.errors import InputError
from discwake.parameters.units import Units
from discwake.plots.maps import colour_limit
from discwake.plots.marks import mark_nonlinear
from discwake.plots.page import COLUMN, Page, axes_or_current
from discwake.plots.resonances import draw_resonances
from discwake.plots.scales import Scales
from discwake.plots.style import signed_colours, styled
from discwake.plots.velocity_distribution import azimuth_text

# The plane is left blank where its density is below this share of the peak at that radius.
_EMPTY = 0.01


@styled
def plot_ridges(
    result: xr.Dataset, ax: Axes | None = None, *, units: Units | None = None
) -> QuadMesh:
    """Map the mean v_R over (R, v_φ), with the resonances of stars that have v_R = 0.

    `result` is a phase-space file, or `PhaseSpace.ridges`. Returns the mesh.
    """
    if "ridge_density" not in result:
        raise InputError("this result has no ridges; give radii: `phase_space: {ridges: [1, 2]}`")
    ax, scales = axes_or_current(ax), Scales.of(result, units)
    axes = scales(result.ridge_radius, "length"), scales(result.ridge_velocity, "speed")
    density = np.abs(result.ridge_density.values)
    filled = density > _EMPTY * density.max(axis=0)
    values = np.where(filled, scales(result.ridge_radial_velocity, "speed"), np.nan)
    mesh = ax.pcolormesh(*axes, values, cmap=signed_colours(), rasterized=True)
    mesh.set_clim(-(limit := colour_limit([values])), limit)
    draw_resonances(ax, axes, result.get("ridge_detuning"), steep=False)
    mark_nonlinear(ax, result, result.attrs["snapshot_time"])
    ax.set(xlabel=scales.label("$R$", "length"), ylabel=scales.label(r"$v_\phi$", "speed"))
    return mesh


def draw(page: Page, experiment: str) -> None:
    result, ax = page.read("phase_space", experiment), page.grid(1, 1, 1.4 * COLUMN, 3.3)[0, 0]
    scales = Scales.of(result)
    page.colour_bar([plot_ridges(result, ax)], ax, scales.label(r"$\langle v_R\rangle$", "speed"))
    time = scales.text("$t$", result.attrs["snapshot_time"], "time")
    ax.set_title(f"{azimuth_text(result)},  {time}")
    page.adjust([ax])
