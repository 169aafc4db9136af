"""The angular momentum that stars gain, over action space, and the torque of each resonance."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh

from discwake.plots.curves import TorqueScale, plot_shares
from discwake.plots.scales import Scales
from discwake.plots.sheet import PAGE, Sheet, axes_or_current
from discwake.units import Units


def plot_resonance_map(
    gain: xr.Dataset, ax: Axes | None = None, *, units: Units | None = None
) -> QuadMesh:
    """Map the angular momentum gained in a unit of action space. Returns the mesh."""
    ax, scales = axes_or_current(ax), Scales.of(gain, units)
    values = gain.angular_momentum_gain
    momentum, action = (
        scales(gain[name].broadcast_like(values).transpose(*values.dims), "angular_momentum")
        for name in ("angular_momentum", "radial_action")
    )
    limit = float(np.abs(values).max()) or 1.0
    mesh = ax.pcolormesh(
        momentum, action, values / limit, vmin=-1, vmax=1, shading="gouraud", rasterized=True
    )
    ax.set(
        xlabel=scales.label("$L$", "angular_momentum"),
        ylabel=scales.label("$J_R$", "angular_momentum"),
    )
    return mesh


def draw(sheet: Sheet, experiment: str) -> None:
    response, result = sheet.read("responses", experiment), sheet.read("phase_space", experiment)
    left, right = sheet.grid(1, 2, PAGE, 3.0, width_ratios=[1.2, 1])[0]
    scales = Scales.of(response)
    sheet.colour_bar([plot_resonance_map(result, left)], left, "angular momentum gained / its peak")
    plot_shares(
        right, response, result.torque_by_resonance, scales, TorqueScale.of(response, scales)
    )
    right.legend(ncols=4, fontsize="small", loc="lower center", bbox_to_anchor=(0.5, 1))
    sheet.adjust([left])
