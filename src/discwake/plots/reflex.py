"""The reflex motion of a galaxy's centre."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from discwake.errors import InputError
from discwake.plots.curves import plot_ensemble
from discwake.plots.marks import mark_validity
from discwake.plots.page import TWO_COLUMNS, Page
from discwake.plots.scales import Scales


def _plot_speed(
    ax: Axes, response: xr.Dataset, ensemble: xr.Dataset | None, colour: str, label: str
) -> None:
    scales = Scales.of(response)
    speed = np.linalg.norm(scales(response.centre_velocity, "speed"), axis=1)
    ax.plot(scales(response.time, "time"), speed, color=colour, label=label)
    if ensemble is not None:
        speeds = (ensemble.centre_velocity**2).sum("direction") ** 0.5
        plot_ensemble(ax, speeds * scales.factor("speed"), scales, colour, line_colour="k")


def draw(page: Page, experiments: list[str]) -> None:
    """Draw the path of the centre beside its speed, with a colour for each experiment."""
    left, right = page.grid(1, 2, TWO_COLUMNS, 3.0)[0]
    for index, name in enumerate(experiments):
        response = page.read("responses", name)
        if "centre_position" not in response:
            raise InputError(f"the experiment {name} has no harmonic 1, so its centre stays still")
        scales = Scales.of(response)
        colour = f"C{index}"
        x, y, *z = scales(response.centre_position, "length").T
        style = {"color": colour, "marker": "o", "markevery": [-1], "mfc": "w"}
        left.plot(x, y, **style)
        if z:
            left.plot(x, *z, linestyle="--", label="$z$ against $x$", **style)
            left.legend()
        _plot_speed(right, response, page.read_if_made("ensembles", name), colour, page.label(name))
        mark_validity(right, response, scales, colour, in_legend=index == 0)
    scales.label_x(left, "$x$", "length")
    scales.label_y(left, "$y$", "length")
    left.set_aspect("equal", "datalim")
    scales.label_x(right, "$t$", "time")
    scales.label_y(right, "centre's speed", "speed")
    right.margins(x=0)
    right.legend()
    page.adjust([right])
