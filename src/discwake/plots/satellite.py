"""A satellite's path over its wake, its radius, and each harmonic's share of the torque."""

from typing import Any

import numpy as np

from discwake.errors import InputError
from discwake.plots.curves import NBODY, legend_on_top, plot_ensemble, plot_shares
from discwake.plots.maps import WakeMaps, show_map
from discwake.plots.marks import mark_nonlinear, mark_validity
from discwake.plots.page import TWO_COLUMNS, Page


def draw(page: Page, experiment: str, time: float | None, extent: float | None) -> None:
    response = page.read("responses", experiment)
    if "perturber_radius" not in response:
        raise InputError(f"the experiment {experiment} has no satellite or flyby")
    time = float(response.time[-1]) if time is None else time
    radius = np.atleast_2d(response.perturber_radius.values)
    angle = np.atleast_2d(response.perturber_angle.values)
    wanted = min(1.3 * np.nanmax(radius), 4 * np.nanmax(np.min(radius, axis=1)))
    field = "density" if "response" in response else "contrast"
    maps = WakeMaps(response, field, [time], extent or max(wanted, 1.3 * np.nanmedian(radius)))
    scales = maps.scales
    page.resize(TWO_COLUMNS, 3.4)
    mosaic: Any = [["map", "radius"], ["map", "torque"]]
    axes = page.figure.subplot_mosaic(mosaic, width_ratios=[1, 0.95])

    ax = axes["map"]
    image = show_map(ax, maps.at(time), maps.extent, scales)
    past = response.time.values <= time
    path = scales(radius * np.exp(1j * angle), "length")[:, past].T
    ax.plot(path.real, path.imag, color="0.2", linewidth=0.4, alpha=0.7, scalex=False, scaley=False)
    ax.plot(*maps.perturber_positions(time), "ko", mfc="w", ms=5, scalex=False, scaley=False)
    ax.set_title(scales.text("$t$", time, "time"))
    mark_nonlinear(ax, response, time)
    page.colour_bar([image], ax, maps.label, shrink=0.8)

    above, below = axes["radius"], axes["torque"]
    above.sharex(below)
    above.plot(scales(response.time, "time"), scales(radius, "length").T, color="k")
    ensemble = page.read_if_made("ensembles", experiment)
    if ensemble is not None and ensemble.perturber_radius.dims == ("realisation", "time"):
        plot_ensemble(above, ensemble.perturber_radius * scales.factor("length"), scales, NBODY)
        above.legend()
    above.set_ylabel(scales.label("radius", "length"))
    above.tick_params(labelbottom=False)
    above.margins(x=0)
    shares = response.torque_by_harmonic if "response" in response else response.torque_by_degree
    plot_shares(below, response, shares, scales)
    mark_validity(above, response, scales)
    legend_on_top(below)
    page.figure.align_ylabels([above, below])
    page.adjust([above, below], y_panels=1)
