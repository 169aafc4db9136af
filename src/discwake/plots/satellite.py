"""A satellite's path over its wake, its radius, and each harmonic's share of the torque."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.plots.curves import NBODY, plot_ensemble
from discwake.plots.marks import mark_nonlinear, mark_validity
from discwake.plots.page import TWO_COLUMNS, Page
from discwake.plots.scales import Scales
from discwake.plots.style import zero_line
from discwake.plots.torque_split import legend_on_top, plot_torque_split
from discwake.plots.wake_maps import WakeMaps, seen_from_above


def _default_extent(radius: Array) -> float:
    """Hold each satellite's whole path, unless it reaches far beyond its closest approach."""
    whole_path = 1.3 * np.nanmax(radius)
    near_pericentre = 4 * np.nanmax(np.min(radius, axis=1))
    return max(min(whole_path, near_pericentre), 1.3 * np.nanmedian(radius))


def _draw_map(
    page: Page, ax: Axes, response: xr.Dataset, time: float, extent: float | None
) -> None:
    """Map the wake at one time, under the path that each satellite has taken so far."""
    radius = np.atleast_2d(response.perturber_radius.values)
    field = "density" if "response" in response else "contrast"
    maps = WakeMaps(response, field, [time], extent or _default_extent(radius))
    image = maps.show(ax, time)
    past = response.time.values <= time
    path = maps.scales(seen_from_above(response), "length")[:, past].T
    ax.plot(path.real, path.imag, color="0.2", linewidth=0.4, alpha=0.7, scalex=False, scaley=False)
    maps.mark_satellites(ax, time, markersize=5)
    ax.set_title(maps.scales.time_text(time))
    mark_nonlinear(ax, response, time)
    page.colour_bar([image], ax, maps.label, shrink=0.8)


def _plot_radius(ax: Axes, response: xr.Dataset, ensemble: xr.Dataset | None) -> None:
    scales = Scales.of(response)
    ax.plot(scales(response.time, "time"), scales(response.perturber_radius, "length").T, color="k")
    if "perturber_height" in response:
        height = scales(response.perturber_height, "length").T
        ax.plot(scales(response.time, "time"), height, "k--", linewidth=0.8, label="height $z$")
        zero_line(ax, zorder=0)
        ax.legend()
    if ensemble is not None and ensemble.perturber_radius.dims == ("realisation", "time"):
        plot_ensemble(ax, ensemble.perturber_radius * scales.factor("length"), scales, NBODY)
        ax.legend()
    scales.label_y(ax, "radius", "length")
    ax.tick_params(labelbottom=False)
    ax.margins(x=0)
    mark_validity(ax, response, scales)


def draw(page: Page, experiment: str, time: float | None, extent: float | None) -> None:
    """Draw the map on the left, and the radius above the torque on the right."""
    response = page.read("responses", experiment)
    if "perturber_radius" not in response:
        raise InputError(f"the experiment {experiment} has no satellite or flyby")
    if time is None:
        time = float(response.time[-1])
    page.resize(TWO_COLUMNS, 3.4)
    left, above, below = page.figure.subplot_mosaic("mr\nmt", width_ratios=[1, 0.95]).values()
    _draw_map(page, left, response, time, extent)
    above.sharex(below)
    _plot_radius(above, response, page.read_if_made("ensembles", experiment))
    plot_torque_split(response, below, by="harmonic" if "response" in response else "degree")
    legend_on_top(below)
    page.figure.align_ylabels([above, below])
    page.adjust([above, below], y_panels=1)
