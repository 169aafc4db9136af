"""What the maps of action space share. Angular momentum runs across, and radial action up."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh

from discwake.numerics.arrays import Array
from discwake.plots.scales import Scales
from discwake.plots.style import signed_colours

#: A change below this share of its peak is too small to be kept in view.
VISIBLE_SHARE = 0.08


def action_axes(result: xr.Dataset, scales: Scales) -> tuple[Array, Array]:
    """Return a result's angular momenta and radial actions, in the units that are shown."""
    return (
        scales(result.angular_momentum, "angular_momentum"),
        scales(result.radial_action, "angular_momentum"),
    )


def label_actions(ax: Axes, scales: Scales) -> None:
    """Label both axes of a map of action space."""
    scales.label_x(ax, "angular momentum $L$", "angular_momentum")
    scales.label_y(ax, "radial action $J_R$", "angular_momentum")


def map_actions(ax: Axes, result: xr.Dataset, values: Array, scales: Scales) -> QuadMesh:
    """Map values on (J_R, L) over their peak, where they are not small."""
    angular_momentum, radial_action = action_axes(result, scales)
    values = values / (np.abs(values).max() or 1)
    mesh = ax.pcolormesh(
        angular_momentum,
        radial_action,
        values,
        cmap=signed_colours(),
        vmin=-1,
        vmax=1,
        shading="gouraud",
        rasterized=True,
    )
    large = np.abs(values) >= VISIBLE_SHARE * np.abs(values).max()
    left, right = angular_momentum[large.any(axis=0)][[0, -1]]
    top = radial_action[large.any(axis=1)][-1]
    ax.set(xlim=(min(0, left), 1.2 * right), ylim=(radial_action[0], 1.3 * top))
    label_actions(ax, scales)
    return mesh
