"""A disc beside the data that it was fitted to."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from discwake.errors import InputError
from discwake.parameters.units import Units
from discwake.plots.disc_summary import draw_resonance_curves, draw_toomre_q
from discwake.plots.page import TWO_COLUMNS, Page
from discwake.plots.scales import Scales

# Each profile's variable in the summary, its label, and its quantity.
_PROFILES = (
    ("circular_speed", r"$v_\mathrm{c}$", "speed"),
    ("surface_density", r"$\Sigma$", "surface_density"),
    ("radial_dispersion", r"$\sigma_R$", "speed"),
)


def plot_disc_profile(
    summary: xr.Dataset,
    axes: Sequence[Axes] | None = None,
    *,
    harmonic: int = 2,
    pattern_speeds: Sequence[float] = (),
    units: Units | None = None,
) -> list[Axes]:
    """Draw the rotation curve, Σ, σ_R, Q and Ω ± κ/ℓ of a disc's summary on five axes.

    Any data that the disc was fitted to are drawn as points, with their error bars.
    """
    if axes is None:
        import matplotlib.pyplot as plt

        axes = _five_panels(plt.figure(figsize=(9, 5.5), layout="constrained"))
    panels = list(np.ravel(np.array(axes, dtype=object)))
    if len(panels) < 5:
        raise InputError(f"a disc's profiles need five axes, not {len(panels)}")
    scales, outer = Scales.of(summary, units), summary.attrs["outer_radius"]
    for ax, (name, label, quantity) in zip(panels, _PROFILES, strict=False):
        _draw_profile(ax, summary, name, quantity, scales)
        ax.set_ylabel(scales.label(label, quantity))
    if any(f"measured_{name}" in summary for name, *_ in _PROFILES):
        max(panels[:3], key=lambda ax: len(ax.containers)).legend()
    body = summary.sel(radius=slice(None, 1.05 * outer))
    draw_toomre_q(panels[3], body, scales)
    draw_resonance_curves(panels[4], body, harmonic, pattern_speeds, scales)
    for ax in panels[3:5]:
        ax.set_xlim(0, outer * scales.factor("length"))
    for ax in panels[:5]:
        ax.set_xlabel(scales.label("$R$", "length"))
    return panels[:5]


def _draw_profile(ax: Axes, summary: xr.Dataset, name: str, quantity: str, scales: Scales) -> None:
    """The model and its data, out to the end of the disc or of the data."""
    outer = summary.attrs["outer_radius"]
    if (data := summary.get(f"measured_{name}")) is not None:
        radius, error = data[f"{name}_radius"], summary.get(f"measured_{name}_error")
        outer = max(outer, 1.04 * float(radius.max()))
        place = scales(radius, "length"), scales(data, quantity)
        bars = None if error is None else scales(error, quantity)
        style = {"color": "0.35", "markersize": 2, "elinewidth": 0.6, "capsize": 0, "zorder": 1}
        ax.errorbar(*place, bars, fmt="o", label="data", **style)  # type: ignore[arg-type]
    model = summary[name].sel(radius=slice(None, 1.05 * outer))
    values = scales(model, quantity)
    ax.plot(scales(model.radius, "length"), values, label="model")
    ax.set_xlim(0, outer * scales.factor("length"))
    if quantity == "surface_density":
        top = values[model.radius > outer / 300].max()
        ax.set(yscale="log", ylim=(max(values[-1] / 2, 1e-7 * top), 2 * top))
    else:
        ax.set_ylim(0, 1.15 * values[model.radius > outer / 300].max())


def _five_panels(figure: Figure) -> list[Axes]:
    """The rotation curve is the widest, since it is measured furthest out."""
    return list(figure.subplot_mosaic("vvs\ndqr").values())


def draw(page: Page, disc: str, harmonic: int, pattern_speeds: list[float]) -> None:
    page.resize(TWO_COLUMNS, 4.4)
    summary, axes = page.read("discs", disc), _five_panels(page.figure)
    panels = plot_disc_profile(summary, axes, harmonic=harmonic, pattern_speeds=pattern_speeds)
    page.adjust(panels, y_panels=1)
