"""How strongly a system amplifies each real frequency, with its modes marked."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.units import Units
from discwake.plots.page import COLUMN, Page, axes_or_current
from discwake.plots.scales import Scales
from discwake.plots.style import next_colour, styled


@styled
def plot_frequency_response(
    modes: xr.Dataset, ax: Axes | None = None, *, label: str = "", units: Units | None = None
) -> Axes:
    """Draw how strongly self-gravity amplifies each real frequency, with a curve for each harmonic.

    Each converged mode has a dot above the curve, and a bar as wide as 2|γ|, where γ is its growth
    rate. The dot is open if the mode is damped.

    Parameters
    ----------
    modes
        The result of `find_modes` with a `max_damping_rate`.
    ax
        The axes to draw on. By default, the current ones.
    label
        The system's name in a legend.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    if "amplification" not in modes:
        raise InputError("the search holds no amplification; give it a `max_damping_rate`")
    ax = axes_or_current(ax)
    scales = Scales.of(modes, units)
    frequency = scales(modes.real_frequency, "frequency")
    harmonics = np.ravel(modes.attrs["harmonic"])
    curves = np.atleast_2d(modes.amplification.values)
    for harmonic, curve in zip(harmonics, curves, strict=True):
        name = rf"$\ell={harmonic}$" if harmonics.size > 1 else ""
        colour = next_colour(ax)
        ax.semilogy(frequency, curve, color=colour, label=", ".join(filter(None, [label, name])))
        marked = (modes.mode_harmonic.values == harmonic) & (modes.converged.values == 1)
        _mark_modes(ax, modes.isel(mode=marked), frequency, curve, scales, colour)
    excess = curves.max(axis=0) - 1
    amplified = frequency[excess >= 0.05 * excess.max()]
    ax.set(xlim=(amplified[0], amplified[-1]), ylabel="amplification")
    scales.label_x(ax, r"$\omega$", "frequency")
    return ax


def _mark_modes(
    ax: Axes, modes: xr.Dataset, frequency: Array, curve: Array, scales: Scales, colour: Any
) -> None:
    real_parts = scales(modes.frequency, "frequency")
    growth_rates = scales(modes.growth_rate, "frequency")
    for real, rate in zip(real_parts, growth_rates, strict=True):
        fill = "w" if rate < 0 else colour
        height = 1.3 * np.interp(real, frequency, curve)
        ax.errorbar(real, height, xerr=abs(rate), fmt="o", color=colour, mfc=fill, capsize=2)


def draw(page: Page, modes: list[str]) -> None:
    """Draw several mode searches in one panel."""
    ax = page.panel(COLUMN, 2.9)
    for name in modes:
        plot_frequency_response(page.read("modes", name), ax, label=page.label(name))
    page.legend_above([ax], columns=3)
    page.adjust([ax])
