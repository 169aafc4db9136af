"""The velocities of the stars at one place, as a survey there would see them."""

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import ListedColormap

from discwake.errors import InputError
from discwake.parameters.units import Units
from discwake.plots.marks import mark_nonlinear, warning_note
from discwake.plots.page import TWO_COLUMNS, Page, axes_or_current
from discwake.plots.resonances import draw_resonances
from discwake.plots.scales import Scales
from discwake.plots.style import signed_colours, styled

# F + f may fall below zero by this share of the peak of F without a mark.
_NEGLIGIBLE = 0.01


@styled
def plot_velocity_distribution(
    result: xr.Dataset, ax: Axes | None = None, *, total: bool = False, units: Units | None = None
) -> QuadMesh:
    """Map the perturbation f over (v_R, v_φ), or with `total` F + f, in units of the peak of F.

    `result` is a phase-space file, or `PhaseSpace.velocity_distribution`. Contours are those of
    F + f on the total, and of F on the perturbation. Returns the mesh.
    """
    if "perturbed_df" not in result:
        raise InputError("this result has no velocities; give a place: `phase_space: {radius: 1}`")
    ax, scales = axes_or_current(ax), Scales.of(result, units)
    velocities = [scales(result[f"{name}_velocity"], "speed") for name in ("radial", "azimuthal")]
    peak = result.df.values.max()
    background, change = result.df.values / peak, result.perturbed_df.values / peak
    values = background + change if total else change
    limit = np.abs(values).max() or 1.0
    mesh = ax.pcolormesh(*velocities, values, shading="gouraud", rasterized=True)
    lowest = float((background + change).min())
    if total and lowest < -_NEGLIGIBLE:
        # Red below zero, so that a failure of linear theory cannot pass for an empty place.
        span = np.linspace(lowest, limit, 256)[:, None]
        blue, red = colormaps["Blues"](span[:, 0] / limit), colormaps["Reds"](span[:, 0] / lowest)
        mesh.set(cmap=ListedColormap(np.where(span < 0, red, blue)), clim=(lowest, limit))
    else:
        mesh.set(cmap="Blues" if total else signed_colours(), clim=(0 if total else -limit, limit))
    if lowest < -_NEGLIGIBLE:
        warning_note(ax, f"too strong for linear theory: $F+f$ falls to ${lowest:.2g}$")
    else:
        mark_nonlinear(ax, result, result.attrs["snapshot_time"])
    levels = [0.02, 0.1, 0.3, 0.6, 0.9]
    ax.contour(*velocities, values if total else background, levels, colors="0.3", linewidths=0.4)
    draw_resonances(ax, velocities, result.get("velocity_detuning"), steep=False)
    ax.set(xlabel=scales.label("$v_R$", "speed"), ylabel=scales.label(r"$v_\phi$", "speed"))
    return mesh


def azimuth_text(result: xr.Dataset) -> str:
    """The azimuth of a result's place, in the frame that it was given in."""
    frame = result.attrs.get("place_frame", "inertial")
    angle = np.degrees(result.attrs.get("azimuth_in_frame", result.attrs["place_azimuth"]))
    origin = " from the perturber" * (frame not in ("inertial", "bar")) + " from the bar" * (
        frame == "bar"
    )
    return rf"$\phi = {angle:.4g}^\circ${origin}"


def draw(page: Page, experiment: str) -> None:
    result = page.read("phase_space", experiment)
    axes, scales = page.grid(1, 2, TWO_COLUMNS, 2.9, sharex=True, sharey=True)[0], Scales.of(result)
    whole = plot_velocity_distribution(result, axes[0], total=True)
    page.figure.colorbar(whole, ax=axes[0], label="$(F+f)$ / peak of $F$", pad=0.02)
    page.colour_bar([plot_velocity_distribution(result, axes[1])], axes[1], "$f$ / peak of $F$")
    place = [
        scales.text("$R$", result.attrs["place_radius"], "length"),
        azimuth_text(result),
        scales.text("$t$", result.attrs["snapshot_time"], "time"),
    ]
    axes[0].set_title(",  ".join(place))
    axes[1].set(title="the perturbation alone", ylabel="")
    page.adjust(axes)
