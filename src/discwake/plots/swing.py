"""Swing amplification, drawn as by Toomre (1981): a row of frames, and the growth of the wave."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from discwake.errors import InputError
from discwake.parameters.units import Units
from discwake.plots.maps import WakeMaps, colour_limit, show_map
from discwake.plots.marks import corner_note, mark_nonlinear, mark_validity
from discwake.plots.page import TWO_COLUMNS, Page, axes_or_current
from discwake.plots.scales import Scales
from discwake.plots.style import next_colour, styled
from discwake.plots.wave_panels import results_of

_FRAMES = 6


@styled
def plot_amplification(
    result: xr.Dataset, ax: Axes | None = None, *, label: str = "", units: Units | None = None
) -> Axes:
    """Draw the wake's amplitude over that at the reference time, with any error as a band.

    `result` is a file of waves, or `Waves.amplification`.
    """
    if "amplification" not in result:
        raise InputError("this result has no amplification; give that of `Waves.amplification`")
    ax, scales = axes_or_current(ax), Scales.of(result, units)
    time, gain, colour = scales(result.time, "time"), result.amplification.values, next_colour(ax)
    line = "-" if result.attrs["method"] == "linear" else "--"
    peak = f"up to {float(result.peak_amplification):.3g}"
    if "peak_amplification_error" in result:
        peak += f" ± {float(result.peak_amplification_error):.2g}"
    ax.plot(time, gain, line, color=colour, label=f"{label}: {peak}" if label else peak)
    if (error := result.get("amplification_error")) is not None:
        ax.fill_between(time, gain - error, gain + error, color=colour, alpha=0.25, linewidth=0)
    ax.set(xlabel=scales.label("$t$", "time"), ylabel="amplification", xlim=(0, time[-1]))
    mark_validity(ax, result, scales)
    return ax


def draw(
    page: Page,
    experiment: str,
    times: list[float] | None,
    extent: float | None,
    circles: list[float],
) -> None:
    response, results = page.read("responses", experiment), results_of(page, experiment)
    linear = page.read("waves", experiment)
    # Left out, the frames run from the reference time to as long again after the peak.
    first, peak = float(linear.reference_time), float(linear.amplification.idxmax())
    times = times or list(
        np.linspace(first, min(2 * peak - first, float(linear.time[-1])), _FRAMES)
    )
    maps, side = WakeMaps(response, "density", times, extent), TWO_COLUMNS / len(times)
    page.resize(TWO_COLUMNS, min(side, 2) + 2.6)
    parts: Any = page.figure.subfigures(2, 1, height_ratios=[min(side, 2) + 0.45, 2.1])
    above, below = parts
    frames = np.ravel(above.subplots(1, len(times), sharex=True, sharey=True))
    for ax, time in zip(frames, maps.times, strict=True):
        values = maps.at(time)
        show_map(ax, values, maps.extent, maps.scales, colour_limit([values]), circles)
        ax.set_title(maps.scales.text("$t$", time, "time"), size="small")
        corner_note(ax, rf"$\times{float(linear.amplification.interp(time=time)):.2g}$")
        mark_nonlinear(ax, response, time)
        ax.label_outer()
    curve: Any = below.subplots()
    for label, result in results.items():
        plot_amplification(result, curve, label=label)
    dots = linear.amplification.interp(time=maps.times)
    curve.plot(maps.scales(maps.times, "time"), dots, "ko", markersize=3, label="the frames")
    curve.legend()
    page.adjust([curve])
