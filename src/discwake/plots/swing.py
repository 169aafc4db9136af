"""Swing amplification, drawn as by Toomre (1981): a row of frames, and the growth of the wave."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.units import Units
from discwake.plots.marks import corner_note, mark_nonlinear, mark_validity
from discwake.plots.page import TWO_COLUMNS, Page, axes_or_current, panels_of
from discwake.plots.scales import Scales
from discwake.plots.style import error_band, next_colour, styled
from discwake.plots.wake_maps import WakeMaps
from discwake.plots.wave_panels import results_of

_FRAMES = 6


@styled
def plot_amplification(
    result: xr.Dataset, ax: Axes | None = None, *, label: str = "", units: Units | None = None
) -> Axes:
    """Draw a wake's amplitude against time, in units of its amplitude at the reference time.

    The line is solid for linear theory and dashed for N-body runs. Any error is drawn as a band.

    Parameters
    ----------
    result
        The result of `Waves.amplification`, or the workflow's file of waves.
    ax
        The axes to draw on. By default, the current ones.
    label
        The curve's name in a legend. The peak amplification is added to it.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    if "amplification" not in result:
        raise InputError("this result has no amplification; give that of `Waves.amplification`")
    ax = axes_or_current(ax)
    scales = Scales.of(result, units)
    time = scales(result.time, "time")
    amplification = result.amplification.values
    colour = next_colour(ax)
    style = "-" if result.attrs["method"] == "linear" else "--"
    peak = f"up to {float(result.peak_amplification):.3g}"
    if "peak_amplification_error" in result:
        peak += f" ± {float(result.peak_amplification_error):.2g}"
    ax.plot(time, amplification, style, color=colour, label=f"{label}: {peak}" if label else peak)
    if "amplification_error" in result:
        error_band(ax, time, amplification, result.amplification_error.values, colour)
    scales.label_x(ax, "$t$", "time")
    ax.set(ylabel="amplification", xlim=(0, time[-1]))
    mark_validity(ax, result, scales)
    return ax


def _default_times(waves: xr.Dataset) -> list[float]:
    """Space the frames from the reference time to as long again after the peak."""
    first = float(waves.reference_time)
    peak = float(waves.amplification.idxmax())
    last = min(2 * peak - first, float(waves.time[-1]))
    return list(np.linspace(first, last, _FRAMES))


def _draw_frames(
    axes: list[Axes], maps: WakeMaps, amplifications: Array, circles: list[float]
) -> None:
    """Map the wake at each time on its own colour scale, and say how far it has grown."""
    for ax, time, amplification in zip(axes, maps.times, amplifications, strict=True):
        maps.show(ax, time, circles=circles)
        ax.set_title(maps.scales.time_text(time), size="small")
        corner_note(ax, rf"$\times{amplification:.2g}$")
        mark_nonlinear(ax, maps.fields.dataset, time)
        ax.label_outer()


def draw(
    page: Page,
    experiment: str,
    times: list[float] | None,
    extent: float | None,
    circles: list[float],
) -> None:
    """Draw the frames above the amplification of linear theory and of any N-body runs."""
    waves = page.read("waves", experiment)
    times = times or _default_times(waves)
    maps = WakeMaps(page.read("responses", experiment), "density", times, extent)
    amplifications = waves.amplification.interp(time=maps.times).values
    side = min(TWO_COLUMNS / len(times), 2)
    page.resize(TWO_COLUMNS, side + 2.6)
    above, below = page.figure.subfigures(2, 1, squeeze=False, height_ratios=[side + 0.45, 2.1])[
        :, 0
    ]
    frames = panels_of(above.subplots(1, len(times), sharex=True, sharey=True))
    _draw_frames(frames, maps, amplifications, circles)

    ax = below.subplots()
    for label, result in results_of(page, experiment).items():
        plot_amplification(result, ax, label=label)
    ax.plot(maps.scales(maps.times, "time"), amplifications, "ko", markersize=3, label="the frames")
    ax.legend()
    page.adjust([ax])
