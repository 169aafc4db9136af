"""The slow change of F over action space, beside the noise that drives it or the heating so far."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh

from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import TORQUE, Dimension
from discwake.parameters.units import Units
from discwake.plots.marks import corner_note
from discwake.plots.page import TWO_COLUMNS, Page, axes_or_current
from discwake.plots.scales import Scales, typeset
from discwake.plots.style import signed_colours, styled

# A map shows the actions at which the change is over this share of its peak, with this many arrows.
_SHOWN, _ARROWS = 0.08, 18


def map_actions(ax: Axes, result: xr.Dataset, values: Array, scales: Scales) -> QuadMesh:
    """Map values on (J_r, L) over their peak, where they are not small."""
    momentum, action = (
        scales(result[n], "angular_momentum") for n in ("angular_momentum", "radial_action")
    )
    values = values / (np.abs(values).max() or 1)
    colours: Any = {"cmap": signed_colours(), "vmin": -1, "vmax": 1, "shading": "gouraud"}
    mesh = ax.pcolormesh(momentum, action, values, rasterized=True, **colours)
    large = np.abs(values) >= _SHOWN * np.abs(values).max()
    along, up = momentum[large.any(axis=0)], action[large.any(axis=1)]
    ax.set(xlim=(min(0, along[0]), 1.2 * along[-1]), ylim=(action[0], 1.3 * up[-1]))
    ax.set_xlabel(scales.label("angular momentum $L$", "angular_momentum"))
    ax.set_ylabel(scales.label("radial action $J_R$", "angular_momentum"))
    return mesh


@styled
def plot_relaxation(
    result: xr.Dataset, ax: Axes | None = None, *, units: Units | None = None
) -> QuadMesh:
    """Map dF/dt over its peak, with arrows for the flux. Returns the mesh."""
    if "df_rate" not in result:
        raise InputError("give the result of `relaxation`, with its `maps`")
    ax, scales = axes_or_current(ax), Scales.of(result, units)
    mesh = map_actions(ax, result, result.df_rate.values, scales)
    x, y = (np.linspace(*ends, 2 * _ARROWS + 1)[1::2] for ends in (ax.get_xlim(), ax.get_ylim()))
    unit = scales.factor("angular_momentum")
    up, along = (
        result.flux.interp(angular_momentum=x / unit, radial_action=y / unit).fillna(0).values
    )
    longest = np.hypot(along / np.ptp(x), up / np.ptp(y)).max() or 1
    seen = np.hypot(along / np.ptp(x), up / np.ptp(y)) > _SHOWN * longest
    arrows: Any = {"angles": "xy", "scale_units": "xy", "scale": 8 * longest, "width": 0.004}
    ax.quiver(*(each[seen] for each in (*np.meshgrid(x, y), along, up)), **arrows)
    return mesh


def draw(page: Page, relaxation: str) -> None:
    result = page.read("relaxation", relaxation)
    left, right = page.grid(1, 2, TWO_COLUMNS, 3.0)[0]
    page.colour_bar([plot_relaxation(result, left)], left, r"$\partial F/\partial t$ / its peak")
    scales, power = Scales.of(result), Dimension(2, 3, -1)
    frequency = scales(result.frequency, "frequency")
    for name, label, style in ("", "dressed", "-"), ("_undressed", "undressed", "--"):
        right.semilogy(
            frequency, scales(result[f"noise_spectrum{name}"], power), style, label=label
        )
    peak = float(result.noise_spectrum.max())
    strong = frequency[result.noise_spectrum.values > 1e-2 * peak]
    right.set(xlim=(strong[0], strong[-1]), ylim=scales([3e-4 * peak, 8 * peak], power))
    right.set(xlabel=scales.label(r"$\omega$", "frequency"), ylabel=scales.label("noise", power))
    right.legend(loc="upper right")
    rate = typeset(float(result.heating_rate) * scales.factor(TORQUE))
    corner_note(right, f"heating rate ${rate}${scales.unit(TORQUE)}", bottom=True)
    page.adjust([left])
