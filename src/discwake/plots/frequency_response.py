"""How strongly a system amplifies each real frequency, with its modes marked."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from discwake.errors import InputError
from discwake.parameters.units import Units
from discwake.plots.page import COLUMN, Page, axes_or_current
from discwake.plots.scales import Scales
from discwake.plots.style import next_colour, styled


@styled
def plot_frequency_response(
    modes: xr.Dataset, ax: Axes | None = None, *, label: str = "", units: Units | None = None
) -> Axes:
    """Draw a search's `amplification`. Each converged mode has a dot, and a bar as wide as 2|γ|.

    The dot is open if the mode is damped.
    """
    if "amplification" not in modes:
        raise InputError("the search holds no amplification; give it a `max_damping_rate`")
    ax, scales = axes_or_current(ax), Scales.of(modes, units)
    frequency, harmonics = (
        scales(modes.real_frequency, "frequency"),
        np.ravel(modes.attrs["harmonic"]),
    )
    curves = np.atleast_2d(modes.amplification.values)
    for harmonic, curve in zip(harmonics, curves, strict=True):
        colour, name = next_colour(ax), rf"$\ell={harmonic}$" * (harmonics.size > 1)
        ax.semilogy(frequency, curve, color=colour, label=", ".join(filter(None, [label, name])))
        own = modes.isel(
            mode=(modes.mode_harmonic.values == harmonic) & (modes.converged.values == 1)
        )
        for real, rate in zip(*scales([own.frequency, own.growth_rate], "frequency"), strict=True):
            fill = "w" if rate < 0 else colour
            height = 1.3 * np.interp(real, frequency, curve)
            ax.errorbar(real, height, xerr=abs(rate), fmt="o", color=colour, mfc=fill, capsize=2)
    excess = curves.max(axis=0) - 1
    shown = frequency[excess >= 0.05 * excess.max()]
    ax.set(
        xlim=(shown[0], shown[-1]),
        xlabel=scales.label(r"$\omega$", "frequency"),
        ylabel="amplification",
    )
    return ax


def draw(page: Page, modes: list[str]) -> None:
    ax = page.grid(1, 1, COLUMN, 2.9)[0, 0]
    for name in modes:
        plot_frequency_response(page.read("modes", name), ax, label=page.label(name))
    page.legend_above([ax], columns=3)
    page.adjust([ax])
