"""A surface of section: angular momentum against azimuth at each apocentre."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from discwake.parameters.units import Units
from discwake.plots.captions import amplitude_text
from discwake.plots.page import COLUMN, Page, axes_or_current
from discwake.plots.scales import PATTERN_SPEED, Scales
from discwake.plots.style import ORANGE_RED, styled


@styled
def plot_section(
    section: xr.Dataset, ax: Axes | None = None, *, units: Units | None = None
) -> Axes:
    """Draw each orbit's angular momentum against its azimuth, at every apocentre.

    The azimuth is measured from the pattern's axis. Trapped orbits are drawn in colour.

    Parameters
    ----------
    section
        The result of `surface_of_section`.
    ax
        The axes to draw on. By default, the current ones.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax = axes_or_current(ax)
    scales = Scales.of(section, units)
    for trapped, colour, name in ((0, "0.25", "circulating"), (1, ORANGE_RED, "trapped")):
        orbits = section.isel(orbit=section.trapped.values == trapped)
        azimuth = orbits.azimuth.values.ravel()
        angular_momentum = scales(orbits.angular_momentum, "angular_momentum").ravel()
        dots: Any = {"color": colour, "marker": ".", "linestyle": "", "markeredgewidth": 0}
        ax.plot(azimuth, angular_momentum, markersize=1.5, rasterized=True, **dots)
        # The legend needs a larger dot.
        ax.plot([], [], markersize=7, label=f"{name} ({orbits.sizes['orbit']} orbits)", **dots)
    ax.set_xticks(np.pi * np.arange(-2, 3) / 2, [r"$-\pi$", r"$-\pi/2$", "0", r"$\pi/2$", r"$\pi$"])
    ax.set(xlim=(-np.pi, np.pi), xlabel=r"$\phi$ at apocentre, from the pattern's axis")
    scales.label_y(ax, "$L_z$", "angular_momentum")
    return ax


def draw(page: Page, section: str) -> None:
    """Draw one section, with its Jacobi integral and its pattern in the title."""
    result = page.read("sections", section)
    scales = Scales.of(result)
    ax = page.panel(COLUMN, 3.2)
    plot_section(result, ax)
    jacobi = scales.text(r"$H_\mathrm{J}$", result.attrs["jacobi"], "energy")
    speed = scales.text(PATTERN_SPEED, result.attrs["pattern_speed"], "frequency")
    separator = "\n" if scales.units else ",  "
    title = f"{jacobi},  {speed}{separator}{amplitude_text(result, scales)}"
    ax.set_title(page.label(section, title))
    page.legend_above([ax])
    page.adjust([ax])
