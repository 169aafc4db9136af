"""A surface of section: angular momentum against azimuth at each apocentre."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from discwake.parameters.units import Units
from discwake.plots.page import COLUMN, Page, axes_or_current
from discwake.plots.scales import Scales, amplitude_text
from discwake.plots.style import styled


@styled
def plot_section(
    section: xr.Dataset, ax: Axes | None = None, *, units: Units | None = None
) -> Axes:
    """Draw every apocentre passage, with the trapped orbits in colour."""
    ax, scales = axes_or_current(ax), Scales.of(section, units)
    for trapped, colour, name in ((0, "0.25", "circulating"), (1, "#D55E00", "trapped")):
        orbits = section.isel(orbit=section.trapped.values == trapped)
        momentum = scales(orbits.angular_momentum, "angular_momentum").ravel()
        dots: Any = {"color": colour, "marker": ".", "linestyle": "", "markeredgewidth": 0}
        ax.plot(orbits.azimuth.values.ravel(), momentum, markersize=1.5, rasterized=True, **dots)
        ax.plot([], [], markersize=7, label=f"{name} ({orbits.sizes['orbit']} orbits)", **dots)
    ax.set_xticks(np.pi * np.arange(-2, 3) / 2, [r"$-\pi$", r"$-\pi/2$", "0", r"$\pi/2$", r"$\pi$"])
    ax.set(xlim=(-np.pi, np.pi), xlabel=r"$\phi$ at apocentre, from the pattern's axis")
    ax.set_ylabel(scales.label("$L_z$", "angular_momentum"))
    return ax


def draw(page: Page, section: str) -> None:
    result = page.read("sections", section)
    ax, scales = page.grid(1, 1, COLUMN, 3.2)[0, 0], Scales.of(result)
    plot_section(result, ax)
    facts = [
        scales.text(r"$H_\mathrm{J}$", result.attrs["jacobi"], "energy"),
        scales.text(r"$\Omega_\mathrm{p}$", result.attrs["pattern_speed"], "frequency"),
        amplitude_text(result, scales),
    ]
    title = ",  ".join(facts[:2]) + ("\n" if scales.units else ",  ") + facts[2]
    ax.set_title(page.label(section, title))
    page.legend_above([ax])
    page.adjust([ax])
