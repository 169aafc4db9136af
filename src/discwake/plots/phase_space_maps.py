"""Maps of the density and the mean velocities that follow from the perturbed DF."""

import numpy as np
import xarray as xr

from discwake.numerics.arrays import Array
from discwake.plots.maps import colour_limit, from_profiles, holding_radius, show_map
from discwake.plots.marks import corner_note, mark_nonlinear
from discwake.plots.page import TWO_COLUMNS, Page
from discwake.plots.scales import Scales

# The symbol and the quantity of each field. The first three are drawn by default.
_FIELDS = {
    "density": (r"$\delta\Sigma$", "surface_density"),
    "mean_radial_velocity": (r"$\langle v_R\rangle$", "speed"),
    "mean_azimuthal_velocity": (r"$\delta\langle v_\phi\rangle$", "speed"),
    "radial_dispersion": (r"$\delta\sigma_R$", "speed"),
    "azimuthal_dispersion": (r"$\delta\sigma_\phi$", "speed"),
}


def _draw_column(page: Page, axes: Array, result: xr.Dataset, field: str, extent: float) -> None:
    """Map one field at each time, on one colour scale."""
    scales = Scales.of(result)
    symbol, quantity = _FIELDS[field]
    by_time = scales(result[field], quantity).swapaxes(0, 1)
    maps = [
        from_profiles(result.radius.values, profiles, result.harmonic.values, extent)
        for profiles in by_time
    ]
    limit = colour_limit(maps)
    images = [
        show_map(ax, values, extent, scales, limit) for ax, values in zip(axes, maps, strict=True)
    ]
    page.colour_bar(images, axes, scales.label(symbol, quantity), location="top", shrink=0.9)


def draw(page: Page, experiment: str, extent: float | None, fields: list[str] | None) -> None:
    """Draw a row for each time, and a column for each field."""
    result = page.read("phase_space", experiment)
    times = result.map_time.values
    power = np.sum(np.abs(result.density.values) ** 2, axis=(0, 1))
    extent = extent or holding_radius(result.radius.values, power)
    fields = fields or list(_FIELDS)[:3]
    side = min(2.15, (TWO_COLUMNS - 0.55) / len(fields))
    width = 0.55 + side * len(fields)
    height = 1.15 + side * len(times)
    grid = page.grid(len(times), len(fields), width, height, tight=True, sharex=True, sharey=True)
    for column, field in zip(grid.T, fields, strict=True):
        _draw_column(page, column, result, field, extent)
    for ax, time in zip(grid[:, 0], times, strict=True):
        corner_note(ax, Scales.of(result).time_text(time))
        mark_nonlinear(ax, result, time)
    for ax in grid.flat:
        ax.label_outer()
    page.adjust(grid.flat)
