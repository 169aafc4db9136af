"""A disc beside the data that it was fitted to."""

from collections.abc import Sequence

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from discwake.errors import InputError
from discwake.parameters.units import Units
from discwake.plots.disc_summary import draw_resonance_curves, draw_toomre_q
from discwake.plots.page import TWO_COLUMNS, Page, panels_of
from discwake.plots.scales import Scales

# The symbol and the quantity of each profile, by its variable in the summary.
_PROFILES = {
    "circular_speed": (r"$v_\mathrm{c}$", "speed"),
    "surface_density": (r"$\Sigma$", "surface_density"),
    "radial_dispersion": (r"$\sigma_R$", "speed"),
}


def plot_disc_profile(
    summary: xr.Dataset,
    axes: Sequence[Axes] | None = None,
    *,
    harmonic: int = 2,
    pattern_speeds: Sequence[float] = (),
    units: Units | None = None,
) -> list[Axes]:
    """Draw a disc's rotation curve, Σ, σ_R, Toomre's Q and Ω ± κ/ℓ, in five panels.

    Any data that the disc was fitted to are drawn as points, with their error bars.

    Parameters
    ----------
    summary
        The result of `summarise_disc`.
    axes
        The five axes to draw on. By default, a new figure is made.
    harmonic
        The harmonic ℓ of the resonance curves Ω ± κ/ℓ.
    pattern_speeds
        Pattern speeds, in the model's units, to draw as lines across the resonance curves.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    list of Axes
        The five axes, in the order above.
    """
    if axes is None:
        import matplotlib.pyplot as plt

        axes = _five_panels(plt.figure(figsize=(9, 5.5), layout="constrained"))
    panels = panels_of(axes)[:5]
    if len(panels) < 5:
        raise InputError(f"a disc's profiles need five axes, not {len(panels)}")
    *profiles, toomre, resonances = panels
    scales = Scales.of(summary, units)
    for ax, name in zip(profiles, _PROFILES, strict=True):
        _draw_profile(ax, summary, name, scales)
    with_data = [ax for ax in profiles if ax.containers]
    if with_data:
        with_data[0].legend()

    outer = summary.attrs["outer_radius"]
    within_disc = summary.sel(radius=slice(None, 1.05 * outer))
    draw_toomre_q(toomre, within_disc, scales)
    draw_resonance_curves(resonances, within_disc, harmonic, pattern_speeds, scales)
    for ax in (toomre, resonances):
        ax.set_xlim(0, outer * scales.factor("length"))
    for ax in panels:
        scales.label_x(ax, "$R$", "length")
    return panels


def _draw_profile(ax: Axes, summary: xr.Dataset, name: str, scales: Scales) -> None:
    """Draw the model and its data, out to the end of the disc or of the data."""
    symbol, quantity = _PROFILES[name]
    outer = summary.attrs["outer_radius"]
    if f"measured_{name}" in summary:
        draw_data(ax, summary, name, quantity, scales)
        outer = max(outer, 1.04 * float(summary[f"{name}_radius"].max()))
    model = summary[name].sel(radius=slice(None, 1.05 * outer))
    values = scales(model, quantity)
    ax.plot(scales(model.radius, "length"), values, label="model")
    ax.set_xlim(0, outer * scales.factor("length"))
    # The very centre is left out of the range, since a cusp there would flatten all the rest.
    peak = values[model.radius > outer / 300].max()
    if quantity == "surface_density":
        ax.set(yscale="log", ylim=(max(values[-1] / 2, 1e-7 * peak), 2 * peak))
    else:
        ax.set_ylim(0, 1.15 * peak)
    scales.label_y(ax, symbol, quantity)


def draw_data(ax: Axes, summary: xr.Dataset, name: str, quantity: str, scales: Scales) -> None:
    """Draw the measurements of one profile, with any error bars."""
    error = summary.get(f"measured_{name}_error")
    ax.errorbar(
        scales(summary[f"{name}_radius"], "length"),
        scales(summary[f"measured_{name}"], quantity),
        None if error is None else scales(error, quantity),
        fmt="o",
        label="data",
        color="0.35",
        markersize=2,
        elinewidth=0.6,
        capsize=0,
        zorder=1,
    )


def _five_panels(figure: Figure) -> list[Axes]:
    """Lay out the panels. The rotation curve is the widest, since it is measured furthest out."""
    return list(figure.subplot_mosaic("vvs\ndqr").values())


def draw(page: Page, disc: str, harmonic: int, pattern_speeds: list[float]) -> None:
    """Draw the five profiles of one disc."""
    page.resize(TWO_COLUMNS, 4.4)
    panels = _five_panels(page.figure)
    summary = page.read("discs", disc)
    plot_disc_profile(summary, panels, harmonic=harmonic, pattern_speeds=pattern_speeds)
    page.adjust(panels, y_panels=1)
