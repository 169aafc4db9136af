"""Maps of a response at chosen times."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from discwake.data.fields import Fields
from discwake.parameters.units import Units
from discwake.plots.maps import WakeMaps, colour_limit, show_map, wake_of
from discwake.plots.marks import corner_note, mark_nonlinear
from discwake.plots.page import COLUMN, TWO_COLUMNS, Page, axes_or_current
from discwake.plots.style import styled


@styled
def plot_wake(
    response: xr.Dataset | Fields,
    time: float,
    ax: Axes | None = None,
    *,
    field: str = "density",
    extent: float | None = None,
    circles: Sequence[float] = (),
    units: Units | None = None,
) -> AxesImage:
    """Map the "density" or "potential" of a response, out to ±`extent`.

    A sphere is cut at its equator, and also has the field "contrast". For a live halo, give
    `load(response, halo=True)`.

    The disc turns anticlockwise. Contours outline a pattern, and a dot marks a satellite.
    Returns the image, for a colour bar.
    """
    maps = WakeMaps(response, field, [time], extent, units)
    return _panel(axes_or_current(ax), maps, maps.times[0], None, circles)


def _panel(
    ax: Axes, maps: WakeMaps, time: float, limit: float | None, circles: Sequence[float]
) -> AxesImage:
    image = show_map(ax, maps.at(time), maps.extent, maps.scales, limit, circles)
    maps.outline_pattern(ax, time)
    mark_nonlinear(ax, maps.fields.dataset, time)
    ax.plot(*maps.perturber_positions(time), "ko", mfc="w", scalex=False, scaley=False)
    return image


def draw(
    page: Page,
    experiment: str,
    field: str,
    extent: float | None,
    circles: list[float],
    run: int | None,
    times: list[float] | None,
    shared_scale: bool,
    halo: bool | None = None,
) -> None:
    response = wake_of(page, experiment, run, halo)
    times = times or list(float(response.dataset.time[-1]) * np.arange(1, 7) / 6)
    maps = WakeMaps(response, field, times, extent)
    columns = 4 if len(times) in (4, 7, 8) or len(times) > 9 else min(len(times), 3)
    rows = -(-len(times) // columns)
    width = COLUMN if columns == 1 else TWO_COLUMNS
    side = (width - (1.2 if shared_scale else 0.5 + 0.65 * columns)) / columns
    grid = page.grid(rows, columns, width, rows * side + 0.5, sharex=True, sharey=True, tight=True)
    axes = list(grid.flat)[: len(times)]
    for ax in grid.flat[len(times) :]:
        ax.remove()

    limit = colour_limit(map(maps.at, times)) if shared_scale else None
    images = []
    for index, (ax, time) in enumerate(zip(axes, times, strict=True)):
        images.append(_panel(ax, maps, time, limit, circles))
        corner_note(ax, maps.scales.text("$t$", time, "time"))
        if index % columns:
            ax.set_ylabel("")
        if index + columns < len(times):
            ax.set_xlabel("")
        else:
            ax.tick_params(labelbottom=True)
        if not shared_scale:
            last = (index + 1) % columns == 0 or index + 1 == len(times)
            page.colour_bar(images[-1:], ax, maps.label if last else None)
    if shared_scale:
        page.colour_bar(images, axes, maps.label, aspect=20 * rows)
    page.adjust(axes)
