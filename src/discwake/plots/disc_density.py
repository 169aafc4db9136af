"""The surface density of a disc, with and without its tapers."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from discwake.parameters.units import Units
from discwake.plots.page import COLUMN, Page, axes_or_current, legend_entries
from discwake.plots.scales import Scales
from discwake.plots.style import next_colour, styled


@styled
def plot_disc_density(
    summary: xr.Dataset,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    units: Units | None = None,
) -> Axes:
    """Draw a disc's surface density Σ(R). A tapered disc also gets its untapered Σ, dashed.

    Parameters
    ----------
    summary
        The result of `summarise_disc`.
    ax
        The axes to draw on. By default, the current ones.
    label
        The disc's name in a legend.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax = axes_or_current(ax)
    scales = Scales.of(summary, units)
    radius = scales(summary.radius, "length")
    density = scales(summary.surface_density, "surface_density")
    tapered = "untapered_density" in summary
    colour = next_colour(ax)
    ax.plot(radius, density, color=colour, label=label or ("tapered" if tapered else None))
    if tapered:
        untapered = scales(summary.untapered_density, "surface_density")
        name = f"{label}, untapered" if label else "untapered"
        ax.plot(radius, untapered, "--", color=colour, label=name)

    outer = summary.attrs["outer_radius"] * scales.factor("length")
    shown = density[(radius > outer / 100) & (radius <= outer)]
    bottom = max(np.min(shown[shown > 0]), 1e-4 * shown.max())
    top = 10 * shown.max() if tapered else shown.max()
    ax.set(xlim=(0, outer), yscale="log")
    ax.set_ylim(bottom / 1.5, top * 1.5)
    scales.label_x(ax, "$R$", "length")
    scales.label_y(ax, r"$\Sigma$", "surface_density")
    return ax


def draw(page: Page, discs: list[str]) -> None:
    """Draw several discs in one panel that holds them all."""
    ax = page.panel(COLUMN, 2.6)
    radii: list[float] = []
    densities: list[float] = []
    for name in discs:
        label = page.label(name, name if len(discs) > 1 else "")
        plot_disc_density(page.read("discs", name), ax, label=label)
        radii += ax.get_xlim()
        densities += ax.get_ylim()
    ax.set(xlim=(0, max(radii)), ylim=(min(densities), max(densities)))
    if legend_entries([ax]):
        ax.legend()
    page.adjust([ax])
