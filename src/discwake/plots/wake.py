"""Maps of a response at chosen times."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from discwake.data.fields import Fields
from discwake.parameters.units import Units
from discwake.plots.maps import colour_limit
from discwake.plots.marks import corner_note, mark_nonlinear
from discwake.plots.page import COLUMN, TWO_COLUMNS, Page, axes_or_current
from discwake.plots.style import styled
from discwake.plots.wake_maps import WakeMaps, wake_of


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
    """Map the wake that a perturber has raised, at one time.

    The disc turns anticlockwise, and a sphere is cut at its equator. Contours outline a bar or a
    spiral, and a dot marks a satellite.

    Parameters
    ----------
    response
        The result of `respond` or `simulate`, or its fields from `load`. To map a live halo, give
        `load(response, halo=True)`.
    time
        The time to show.
    ax
        The axes to draw on. By default, the current ones.
    field
        "density" or "potential". A sphere also has "contrast", which is δρ/ρ.
    extent
        Half the width of the map. By default, it holds most of the wake.
    circles
        Radii to mark with dashed circles.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    AxesImage
        The map, from which a colour bar can be made.
    """
    maps = WakeMaps(response, field, [time], extent, units)
    return _draw_panel(axes_or_current(ax), maps, maps.times[0], None, circles)


def _draw_panel(
    ax: Axes, maps: WakeMaps, time: float, limit: float | None, circles: Sequence[float]
) -> AxesImage:
    image = maps.show(ax, time, limit, circles)
    maps.outline_pattern(ax, time)
    mark_nonlinear(ax, maps.fields.dataset, time)
    maps.mark_satellites(ax, time)
    return image


def _rows_of_panels(page: Page, count: int, shared_scale: bool) -> list[list[Axes]]:
    """Lay out so many square panels. The last row may be shorter than the others."""
    columns = 4 if count in (4, 7, 8) or count > 9 else min(count, 3)
    rows = math.ceil(count / columns)
    width = COLUMN if columns == 1 else TWO_COLUMNS
    margins = 1.2 if shared_scale else 0.5 + 0.65 * columns
    side = (width - margins) / columns
    grid = page.grid(rows, columns, width, rows * side + 0.5, sharex=True, sharey=True, tight=True)
    for ax in grid.flat[count:]:
        ax.remove()
    axes = list(grid.flat[:count])
    return [axes[start : start + columns] for start in range(0, count, columns)]


def _label_outer_panels(rows: list[list[Axes]]) -> None:
    """Keep y labels only on the left, and x labels only on the lowest panel of each column."""
    for row, row_below in zip(rows, [*rows[1:], []], strict=True):
        for ax in row[1:]:
            ax.set_ylabel("")
        for ax in row[: len(row_below)]:
            ax.set_xlabel("")
        for ax in row[len(row_below) :]:
            ax.tick_params(labelbottom=True)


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
    """Draw a map for each time, by default six that are evenly spaced over the run."""
    response = wake_of(page, experiment, run, halo)
    times = times or list(float(response.dataset.time[-1]) * np.arange(1, 7) / 6)
    maps = WakeMaps(response, field, times, extent)
    rows = _rows_of_panels(page, len(times), shared_scale)
    axes = [ax for row in rows for ax in row]
    limit = colour_limit(map(maps.at, times)) if shared_scale else None
    for ax, time in zip(axes, times, strict=True):
        _draw_panel(ax, maps, time, limit, circles)
        corner_note(ax, maps.scales.time_text(time))
    _label_outer_panels(rows)
    if shared_scale:
        page.colour_bar([ax.images[0] for ax in axes], axes, maps.label, aspect=20 * len(rows))
    else:
        for row in rows:
            for ax in row:
                page.colour_bar(ax.images, ax, maps.label if ax is row[-1] else None)
    page.adjust(axes)
