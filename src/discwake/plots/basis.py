"""The radial functions of a basis."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from scipy.interpolate import CubicSpline

from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.units import Units
from discwake.plots.page import COLUMN, Page, axes_or_current
from discwake.plots.scales import Scales
from discwake.plots.style import next_colour, styled, zero_line


@styled
def plot_basis(
    summary: xr.Dataset,
    ax: Axes | None = None,
    *,
    field: str = "potential",
    functions: Sequence[int] = (0, 1, 2),
    harmonic: int = 2,
    units: Units | None = None,
) -> Axes:
    """Draw the potentials or the densities of some functions of a basis, against radius.

    Parameters
    ----------
    summary
        The result of `summarise_basis`.
    ax
        The axes to draw on. By default, the current ones.
    field
        "potential" or "density".
    functions
        The radial orders n of the functions to draw, counted from 0.
    harmonic
        The harmonic ℓ of the functions.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax = axes_or_current(ax)
    scales = Scales.of(summary, units)
    size = summary.sizes["function"]
    if max(functions) >= size:
        raise InputError(f"the basis has the functions 0 to {size - 1}, and not {max(functions)}")
    chosen = (
        summary.sel(harmonic=harmonic).isel(function=list(functions)).transpose("function", ...)
    )
    is_sphere = summary.basis_density.attrs.get("long_name") == "density"
    if field == "potential":
        symbol, quantity = "U", "energy"
    else:
        symbol, quantity = "D", "density" if is_sphere else "surface_density"

    radius = scales(summary.radius, "length")
    zero_line(ax)
    for n, values in zip(functions, scales(chosen[f"basis_{field}"], quantity), strict=True):
        _plot_smoothly(ax, radius, values, f"$n={n}$")
    scales.label_x(ax, "$r$" if is_sphere else "$R$", "length")
    name = rf"{field} ${symbol}_n^{{\ell={harmonic}}}$"
    ax.set_ylabel(scales.label(name, quantity) if scales.units else name)
    ax.set_xlim(_range_of_densities(radius, chosen.basis_density))
    return ax


def _plot_smoothly(ax: Axes, radius: Array, values: Array, label: str) -> None:
    """Draw a spline through the values, with four points to each interval."""
    fine = np.linspace(radius[:-1], radius[1:], 4, endpoint=False).T.ravel()
    ax.plot(fine, CubicSpline(radius, values)(fine), color=next_colour(ax), label=label)


def _range_of_densities(radius: Array, densities: xr.DataArray) -> tuple[float, float]:
    """Find the radii at which the densities are not small. The potentials reach much further."""
    shares = abs(densities) / abs(densities).max("radius")
    inner, outer = radius[shares.max("function").values > 0.002][[0, -1]]
    return inner if inner > 0.2 * outer else 0, min(1.06 * outer, radius[-1])


def draw(page: Page, basis: str, functions: list[int], harmonic: int) -> None:
    """Draw the potentials above the densities."""
    summary = page.read("bases", basis)
    axes = page.grid(2, 1, COLUMN, 4.0, sharex=True)[:, 0]
    for ax, field in zip(axes, ("potential", "density"), strict=True):
        plot_basis(summary, ax, field=field, functions=functions, harmonic=harmonic)
    axes[0].set_xlabel("")
    page.legend_above(axes, columns=4)
    page.figure.align_ylabels()
    page.adjust(axes, y_panels=1)
