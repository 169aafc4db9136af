"""What the plots of waves share: a panel for linear theory and one for N-body runs."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import LogNorm

from discwake.numerics.arrays import Array
from discwake.plots.page import COLUMN, TWO_COLUMNS, Page

_FOLDERS = {"waves": "linear theory", "nbody_waves": "N-body"}
# The colours span this factor below the peak.
_RANGE = 100


def results_of(page: Page, experiment: str) -> dict[str, xr.Dataset]:
    """Read the waves of each method that the experiment has, by the name of the method."""
    results = {label: page.read_if_made(folder, experiment) for folder, label in _FOLDERS.items()}
    return {label: result for label, result in results.items() if result is not None}


def show_amplitude(ax: Axes, x: Array, y: Array, values: Array) -> QuadMesh:
    """Map values over their peak, in logarithmic colours."""
    shares = np.maximum(values / values.max(), 1 / _RANGE)
    return ax.pcolormesh(x, y, shares, norm=LogNorm(1 / _RANGE, 1), cmap="YlGnBu", rasterized=True)


def side_by_side(
    page: Page, experiment: str, plot: Callable[[xr.Dataset, Axes], QuadMesh], label: str
) -> None:
    """Draw a panel for each method. All of them take the limits of the last."""
    results = results_of(page, experiment)
    width = TWO_COLUMNS if len(results) > 1 else 1.3 * COLUMN
    axes = page.grid(1, len(results), width, 3.2, sharex=True, sharey=True)[0]
    meshes = []
    for ax, (title, result) in zip(axes, results.items(), strict=True):
        meshes.append(plot(result, ax))
        ax.set_title(title)
        ax.label_outer()
    page.colour_bar(meshes, axes, label, format="$%g$")
    page.adjust(axes)
