"""The radial functions of a basis."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from scipy.interpolate import CubicSpline

from discwake.errors import InputError
from discwake.parameters.units import Units
from discwake.plots.page import COLUMN, Page, axes_or_current
from discwake.plots.scales import Scales
from discwake.plots.style import next_colour, styled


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
    """Draw the "potential" or "density" of some functions of a basis's summary."""
    ax, scales = axes_or_current(ax), Scales.of(summary, units)
    size = summary.sizes["function"]
    if max(functions) >= size:
        raise InputError(f"the basis has the functions 0 to {size - 1}, and not {max(functions)}")
    chosen = summary.sel(harmonic=harmonic).isel(function=list(functions))
    symbol, quantity = ("U", "energy") if field == "potential" else ("D", "surface_density")
    of_sphere = summary.basis_density.attrs.get("long_name") == "density"
    quantity = quantity.removeprefix("surface_") if of_sphere else quantity
    curves = chosen[f"basis_{field}"] * scales.factor(quantity)
    radius = scales(summary.radius, "length")
    fine = np.linspace(radius[:-1], radius[1:], 4, endpoint=False).T.ravel()
    ax.axhline(0, color="0.75", linewidth=0.6)
    for number, curve in zip(functions, curves.transpose("function", ...).values, strict=True):
        ax.plot(
            fine, CubicSpline(radius, curve)(fine), color=next_colour(ax), label=f"$n={number}$"
        )

    # Show where the densities live: potentials have long tails.
    density = np.abs(chosen.basis_density)
    held = radius[(density / density.max("radius")).max("function").values > 0.002]
    ax.set_xlabel(scales.label("$r$" if of_sphere else "$R$", "length"))
    name = rf"{field} ${symbol}_n^{{\ell={harmonic}}}$"
    ax.set_ylabel(scales.label(name, quantity) if scales.units else name)
    ax.set_xlim(held[0] if held[0] > 0.2 * held[-1] else 0, min(1.06 * held[-1], radius[-1]))
    return ax


def draw(page: Page, basis: str, functions: list[int], harmonic: int) -> None:
    axes, summary = page.grid(2, 1, COLUMN, 4.0, sharex=True)[:, 0], page.read("bases", basis)
    for ax, field in zip(axes, ("potential", "density"), strict=True):
        plot_basis(summary, ax, field=field, functions=functions, harmonic=harmonic)
    axes[0].set_xlabel("")
    page.legend_above(axes, columns=4)
    page.figure.align_ylabels()
    page.adjust(axes, y_panels=1)
