"""Maps of the density and the mean velocities that follow from the perturbed DF."""

import numpy as np

from discwake.plots.maps import colour_limit, from_profiles, holding_radius, show_map
from discwake.plots.marks import corner_note, mark_nonlinear
from discwake.plots.page import TWO_COLUMNS, Page
from discwake.plots.scales import Scales

_FIELDS = {
    "density": (r"$\delta\Sigma$", "surface_density"),
    "mean_radial_velocity": (r"$\langle v_R\rangle$", "speed"),
    "mean_azimuthal_velocity": (r"$\delta\langle v_\phi\rangle$", "speed"),
    "radial_dispersion": (r"$\delta\sigma_R$", "speed"),
    "azimuthal_dispersion": (r"$\delta\sigma_\phi$", "speed"),
}


def draw(page: Page, experiment: str, extent: float | None, fields: list[str] | None) -> None:
    result = page.read("phase_space", experiment)
    scales = Scales.of(result)
    times, radius = result.map_time.values, result.radius.values
    power = np.sum(np.abs(result.density.values) ** 2, axis=(0, 1))
    extent = extent or holding_radius(radius, power)
    fields = fields or [*_FIELDS][:3]
    side = min(2.15, (TWO_COLUMNS - 0.55) / len(fields))
    height = 1.15 + side * len(times)
    grid = page.grid(
        len(times),
        len(fields),
        0.55 + side * len(fields),
        height,
        tight=True,
        sharex=True,
        sharey=True,
    )
    for axes, name in zip(grid.T, fields, strict=True):
        symbol, quantity = _FIELDS[name]
        profiles = scales(result[name], quantity).swapaxes(0, 1)
        maps = [from_profiles(radius, each, result.harmonic.values, extent) for each in profiles]
        limit = colour_limit(maps)
        images = [show_map(ax, m, extent, scales, limit) for ax, m in zip(axes, maps, strict=True)]
        page.colour_bar(images, axes, scales.label(symbol, quantity), location="top", shrink=0.9)
    for ax, time in zip(grid[:, 0], times, strict=True):
        corner_note(ax, scales.text("$t$", time, "time"))
        mark_nonlinear(ax, result, time)
    for ax in grid.flat:
        ax.label_outer()
    page.adjust(grid.flat)
