"""One page for a galaxy: its data and its model, its fastest mode, and the draws of its data."""

import textwrap

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from discwake.data.storage import with_complex
from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.units import Units
from discwake.plots.disc_profile import draw_data
from discwake.plots.disc_summary import draw_resonance_curves, draw_toomre_q
from discwake.plots.marks import corner_note
from discwake.plots.modes import harmonic_of, mode_extent, plot_mode
from discwake.plots.page import TWO_COLUMNS, Page, as_typed
from discwake.plots.scales import PATTERN_SPEED, Scales
from discwake.plots.style import ORANGE_RED, styled

_SIZE = TWO_COLUMNS, 7.6
# The panels: the curve, the densities, the dispersions, Q, the resonances, two maps and the draws.
_LAYOUT = "vvs\ndqr\nabc"
_LETTERS_IN_A_LINE = 125


@styled
def plot_galaxy(
    summary: xr.Dataset,
    modes: xr.Dataset,
    figure: Figure | None = None,
    *,
    extent: float | None = None,
    units: Units | None = None,
) -> list[Axes]:
    """Draw a galaxy's verdict, over eight panels that show what it rests on.

    They are the rotation curve with its data and its parts, each disc's density and dispersion,
    Toomre's Q of them all, the resonances, the fastest mode in the first two discs, and the fastest
    mode of each draw of the data.

    Parameters
    ----------
    summary
        The result of `summarise_disc` for a `Galaxy`.
    modes
        The result of `find_modes` for the same galaxy.
    figure
        An empty figure to draw on. By default, a new one is made.
    extent
        Half the width of the maps. By default, they hold the mode.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    list of Axes
        The eight axes, in the order above.
    """
    if "speed_squared_by_component" not in summary or "radial_dispersion" not in summary:
        raise InputError("give the summary of a `Galaxy` that has live stars")
    if figure is None:
        import matplotlib.pyplot as plt

        figure = plt.figure(figsize=(11, 11), layout="constrained")
    panels = list(figure.subplot_mosaic(_LAYOUT, height_ratios=[1, 1, 1.1]).values())
    curve, densities, dispersions, toomre, resonances, *maps, draws = panels
    scales = Scales.of(modes, units)
    verdict = textwrap.fill(modes.attrs["verdict"].replace("`", ""), _LETTERS_IN_A_LINE)
    figure.supxlabel(as_typed(verdict), x=0.01, ha="left", fontsize="small")

    _draw_curve(curve, summary, scales)
    _draw_densities(densities, summary, scales)
    within = summary.sel(radius=slice(None, 1.05 * summary.attrs["outer_radius"]))
    _draw_dispersions(dispersions, within, scales)
    draw_toomre_q(toomre, within, scales)
    speeds = list(modes["pattern_speed"].values[:1])
    harmonic = max(harmonic_of(modes, 0), 1) if speeds else 2
    draw_resonance_curves(resonances, within, harmonic, speeds, scales)
    for ax in curve, densities, dispersions, toomre, resonances:
        scales.label_x(ax, "$R$", "length")
        ax.set_xlim(0, ax.dataLim.x1)
    _draw_maps(maps, modes, extent, units)
    _draw_draws(draws, modes, scales)
    return panels


def _draw_curve(ax: Axes, summary: xr.Dataset, scales: Scales) -> None:
    summary = _out_to_the_data(summary)
    radius = scales(summary.radius, "length")
    if "measured_circular_speed" in summary:
        draw_data(ax, summary, "circular_speed", "speed", scales)
    whole = scales(summary.circular_speed, "speed")
    ax.plot(radius, whole, color="k", label="all")
    speeds = scales(np.sqrt(summary["speed_squared_by_component"].clip(0)), "speed")
    for name, speed in zip(summary["component"].values.tolist(), speeds, strict=True):
        ax.plot(radius, speed, "--", color=_colour(summary, name), label=as_typed(name))
    ax.set_ylim(0, 1.35 * whole.max())
    scales.label_y(ax, r"$v_\mathrm{c}$", "speed")
    ax.legend(ncols=6, loc="upper center", columnspacing=1.0)


def _out_to_the_data(summary: xr.Dataset) -> xr.Dataset:
    last = summary.attrs["outer_radius"]
    if "circular_speed_radius" in summary.coords:
        last = max(last, float(summary["circular_speed_radius"].max()))
    return summary.sel(radius=slice(None, 1.05 * last))


def _colour(summary: xr.Dataset, name: str) -> str:
    """A component has one colour in every panel."""
    return f"C{summary['component'].values.tolist().index(name)}"


def _draw_densities(ax: Axes, summary: xr.Dataset, scales: Scales) -> None:
    summary = _out_to_the_data(summary)
    if "measured_surface_density" in summary:
        draw_data(ax, summary, "surface_density", "surface_density", scales)
    densities = _draw_each_disc(ax, summary, "surface_density_by_disc", "surface_density", scales)
    peak = np.nanmax(densities[:, summary.radius > summary.radius[-1] / 300])
    ax.set(yscale="log", ylim=(1e-4 * peak, 2 * peak))
    scales.label_y(ax, r"$\Sigma$", "surface_density")


def _draw_dispersions(ax: Axes, summary: xr.Dataset, scales: Scales) -> None:
    _draw_each_disc(ax, summary, "dispersion_by_disc", "speed", scales)
    ax.set_ylim(bottom=0)
    scales.label_y(ax, r"$\sigma_R$, or $c$", "speed")


def _draw_each_disc(
    ax: Axes, summary: xr.Dataset, variable: str, quantity: str, scales: Scales
) -> Array:
    values = scales(summary[variable], quantity)
    for name, profile in zip(summary["disc"].values.tolist(), values, strict=True):
        ax.plot(scales(summary.radius, "length"), profile, color=_colour(summary, name))
    return values


def _draw_maps(
    axes: list[Axes], modes: xr.Dataset, extent: float | None, units: Units | None
) -> None:
    """Map the fastest mode in each of the first discs, and leave out any panel that has none."""
    modes = with_complex(modes)
    parts: dict[str, xr.DataArray] = {}
    if modes.sizes["mode"] and "mode_density_by_disc" in modes:
        by_disc = modes["mode_density_by_disc"]
        parts = {name: by_disc.sel(disc=name) for name in modes["disc"].values.tolist()}
    elif modes.sizes["mode"]:
        parts = {"the disc": modes["mode_density"]}
    for ax, (name, density) in zip(axes, parts.items(), strict=False):
        of_disc = modes.assign(mode_density=density)
        plot_mode(of_disc, ax, extent=extent or mode_extent(modes, 0), units=units)
        peak = float(np.abs(density[0]).max())
        ax.set_title(rf"{as_typed(name)}:  $\delta\Sigma$ up to {peak:.2g}")
    for ax in axes[len(parts) :]:
        ax.set_axis_off()
    if not parts:
        axes[0].text(0.5, 0.5, "The best model\nhas no growing mode.", ha="center", va="center")


def _draw_draws(ax: Axes, modes: xr.Dataset, scales: Scales) -> None:
    if "draw" in modes.dims:
        growth = scales(modes["draw_growth_rate"], "frequency")
        ax.plot(scales(modes["draw_pattern_speed"], "frequency"), growth, "o", ms=3, label="draws")
        corner_note(ax, f"{np.sum(growth == 0)} of {growth.size} draws are stable")
    speeds, rates = (scales(modes[name], "frequency") for name in ("pattern_speed", "growth_rate"))
    if speeds.size:
        ax.plot(speeds, rates, "+", color=ORANGE_RED, ms=8, label="best model")
    top = max(ax.dataLim.y1, 0)
    ax.set_ylim(0, 1.5 * top or 1)
    ax.set_xlim(0, 1.15 * max(ax.dataLim.x1, 0) or 1)
    scales.label_x(ax, PATTERN_SPEED, "frequency")
    scales.label_y(ax, r"growth rate $\gamma$", "frequency")
    if top:
        ax.legend(loc="upper left", bbox_to_anchor=(0, 0.92))


def draw(page: Page, modes: str, extent: float | None) -> None:
    """Draw the page of the galaxy that a mode search names."""
    page.resize(*_SIZE)
    summary = page.read("galaxies", modes)
    panels = plot_galaxy(summary, page.read("modes", modes), page.figure, extent=extent)
    page.adjust(panels[:5], y_panels=1)
