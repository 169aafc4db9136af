"""The density, circular speed and anisotropy of spheres."""

import xarray as xr
from matplotlib.axes import Axes

from discwake.errors import InputError
from discwake.parameters.dimensions import NUMBER
from discwake.parameters.units import Units
from discwake.plots.page import TWO_COLUMNS, Page, axes_or_current
from discwake.plots.scales import Measure, Scales
from discwake.plots.style import next_colour, styled

_FIELDS: dict[str, tuple[str, Measure]] = {
    "density": (r"$\rho$", "density"),
    "circular_speed": (r"$v_\mathrm{c}$", "speed"),
    "anisotropy": (r"anisotropy $\beta$", NUMBER),
}
# The density is shown down to this share of its largest value.
_FAINTEST = 1e-10


@styled
def plot_sphere_profile(
    summary: xr.Dataset,
    ax: Axes | None = None,
    *,
    field: str = "density",
    label: str | None = None,
    units: Units | None = None,
) -> Axes:
    """Draw one profile of a sphere against the logarithm of radius.

    Parameters
    ----------
    summary
        The result of `summarise_sphere`.
    ax
        The axes to draw on. By default, the current ones.
    field
        "density", "circular_speed" or "anisotropy".
    label
        The sphere's name in a legend.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    if field not in _FIELDS:
        raise InputError(f"field: choose from {', '.join(_FIELDS)}")
    ax = axes_or_current(ax)
    scales = Scales.of(summary, units)
    symbol, quantity = _FIELDS[field]
    shown = summary.isel(radius=(summary.density >= _FAINTEST * summary.density.max()).values)
    values = scales(shown[field], quantity)
    ax.plot(scales(shown.radius, "length"), values, color=next_colour(ax), label=label)
    ax.set_xscale("log")
    ax.set_yscale("log" if field == "density" and values.any() else "linear")
    scales.label_x(ax, "$r$", "length")
    scales.label_y(ax, symbol, quantity)
    return ax


def draw(page: Page, spheres: list[str]) -> None:
    """Draw a panel for each profile, with a curve for each sphere."""
    axes = page.grid(1, len(_FIELDS), TWO_COLUMNS, 2.5, sharex=True)[0]
    for name in spheres:
        for ax, field in zip(axes, _FIELDS, strict=True):
            plot_sphere_profile(page.read("spheres", name), ax, field=field, label=page.label(name))
    axes[0].legend()
    page.adjust(axes, y_panels=1)
