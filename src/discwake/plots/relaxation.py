"""The slow change of F over action space, beside the noise that drives it."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh

from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import ANGULAR_MOMENTUM, TORQUE
from discwake.parameters.units import Units
from discwake.plots.actions import VISIBLE_SHARE, map_actions
from discwake.plots.marks import corner_note
from discwake.plots.page import TWO_COLUMNS, Page, axes_or_current
from discwake.plots.scales import Scales, typeset
from discwake.plots.style import styled

_ARROWS_PER_SIDE = 18
# The noise is an energy per unit of frequency, which has the dimension of angular momentum.
_NOISE_POWER = ANGULAR_MOMENTUM


@styled
def plot_relaxation(
    result: xr.Dataset, ax: Axes | None = None, *, units: Units | None = None
) -> QuadMesh:
    """Map ∂F/∂t over action space, in units of its peak, with arrows for the flux of stars.

    Parameters
    ----------
    result
        The result of `relaxation`, with its `maps`.
    ax
        The axes to draw on. By default, the current ones.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    QuadMesh
        The map, from which a colour bar can be made.
    """
    if "df_rate" not in result:
        raise InputError("give the result of `relaxation`, with its `maps`")
    ax = axes_or_current(ax)
    scales = Scales.of(result, units)
    mesh = map_actions(ax, result, result.df_rate.values, scales)
    _draw_flux(ax, result.flux, scales)
    return mesh


def _cell_centres(limits: tuple[float, float]) -> Array:
    return np.linspace(*limits, 2 * _ARROWS_PER_SIDE + 1)[1::2]


def _draw_flux(ax: Axes, flux: xr.DataArray, scales: Scales) -> None:
    """Draw arrows on an even grid over the panel, and leave out the shortest."""
    x = _cell_centres(ax.get_xlim())
    y = _cell_centres(ax.get_ylim())
    unit = scales.factor("angular_momentum")
    up, across = flux.interp(angular_momentum=x / unit, radial_action=y / unit).fillna(0).values
    length = np.hypot(across / np.ptp(x), up / np.ptp(y))
    longest = length.max() or 1
    seen = length > VISIBLE_SHARE * longest
    x, y = np.meshgrid(x, y)
    ax.quiver(
        x[seen],
        y[seen],
        across[seen],
        up[seen],
        angles="xy",
        scale_units="xy",
        scale=8 * longest,
        width=0.004,
    )


def _plot_noise(ax: Axes, result: xr.Dataset, scales: Scales) -> None:
    """Draw the spectrum of the noise with and without self-gravity, and give the heating rate."""
    frequency = scales(result.frequency, "frequency")
    dressed = scales(result.noise_spectrum, _NOISE_POWER)
    undressed = scales(result.noise_spectrum_undressed, _NOISE_POWER)
    ax.semilogy(frequency, dressed, "-", label="dressed")
    ax.semilogy(frequency, undressed, "--", label="undressed")
    peak = np.nanmax(dressed)
    strong = frequency[dressed > 1e-2 * peak]
    ax.set(xlim=(strong[0], strong[-1]), ylim=(3e-4 * peak, 8 * peak))
    scales.label_x(ax, r"$\omega$", "frequency")
    scales.label_y(ax, "noise", _NOISE_POWER)
    ax.legend(loc="upper right")
    rate = typeset(float(result.heating_rate) * scales.factor(TORQUE))
    corner_note(ax, f"heating rate ${rate}${scales.unit(TORQUE)}", bottom=True)


def draw(page: Page, relaxation: str) -> None:
    """Draw the rate of change of F beside the noise."""
    result = page.read("relaxation", relaxation)
    left, right = page.grid(1, 2, TWO_COLUMNS, 3.0)[0]
    page.colour_bar([plot_relaxation(result, left)], left, r"$\partial F/\partial t$ / its peak")
    _plot_noise(right, result, Scales.of(result))
    page.adjust([left])
