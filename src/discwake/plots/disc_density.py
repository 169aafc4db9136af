"""The surface density of a disc, with and without its tapers."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from discwake.parameters.units import Units
from discwake.plots.page import COLUMN, Page, axes_or_current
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
    """Draw Σ(R) of a disc's summary; a tapered disc also gets its untapered Σ, dashed."""
    ax, scales = axes_or_current(ax), Scales.of(summary, units)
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
    bottom = max(np.min(shown[shown > 0]), 1e-4 * shown.max()) / 1.5
    ax.set(xlabel=scales.label("$R$", "length"), xlim=(0, outer), yscale="log")
    ax.set_ylabel(scales.label(r"$\Sigma$", "surface_density"))
    ax.set_ylim(bottom, shown.max() * 10**tapered * 1.5)
    return ax


def draw(page: Page, discs: list[str]) -> None:
    ax = page.grid(1, 1, COLUMN, 2.6)[0, 0]
    limits = []
    for name in discs:
        label = page.label(name, None if len(discs) > 1 else "")
        plot_disc_density(page.read("discs", name), ax, label=label)
        limits.append((*ax.get_xlim(), *ax.get_ylim()))
    low, high = np.min(limits, axis=0), np.max(limits, axis=0)
    ax.set(xlim=(0, high[1]), ylim=(low[2], high[3]))
    if ax.get_legend_handles_labels()[0]:
        ax.legend()
    page.adjust([ax])
