"""The velocities of the stars at one place, as a survey there would see them."""

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import ListedColormap

from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.units import Units
from discwake.plots.captions import azimuth_text
from discwake.plots.marks import mark_nonlinear, warning_note
from discwake.plots.page import TWO_COLUMNS, Page, axes_or_current
from discwake.plots.resonances import draw_resonances
from discwake.plots.scales import Scales
from discwake.plots.style import signed_colours, styled

# F + f may fall below zero by this share of the peak of F without a mark.
_NEGLIGIBLE = 0.01
_CONTOURS = [0.02, 0.1, 0.3, 0.6, 0.9]


@styled
def plot_velocity_distribution(
    result: xr.Dataset, ax: Axes | None = None, *, total: bool = False, units: Units | None = None
) -> QuadMesh:
    """Map the perturbation f of the distribution function F over (v_R, v_φ), at one place.

    Values are in units of the peak of F. Lines mark the resonances, and a note says if F + f is
    negative, which shows that linear theory has failed.

    Parameters
    ----------
    result
        The result of `PhaseSpace.velocity_distribution`, or the workflow's phase-space file.
    ax
        The axes to draw on. By default, the current ones.
    total
        Whether to map F + f, with its own contours. Otherwise f is mapped, with the contours of F.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    QuadMesh
        The map, from which a colour bar can be made.
    """
    if "perturbed_df" not in result:
        raise InputError("this result has no velocities; give a place: `phase_space: {radius: 1}`")
    ax = axes_or_current(ax)
    scales = Scales.of(result, units)
    v_r = scales(result.radial_velocity, "speed")
    v_phi = scales(result.azimuthal_velocity, "speed")
    peak = result.df.values.max()
    background = result.df.values / peak
    change = result.perturbed_df.values / peak
    whole = background + change

    mesh = ax.pcolormesh(v_r, v_phi, whole if total else change, shading="gouraud", rasterized=True)
    if total:
        _colour_total(mesh, whole)
    else:
        limit = np.abs(change).max() or 1.0
        mesh.set(cmap=signed_colours(), clim=(-limit, limit))
    if whole.min() < -_NEGLIGIBLE:
        warning_note(ax, f"too strong for linear theory: $F+f$ falls to ${whole.min():.2g}$")
    else:
        mark_nonlinear(ax, result, result.attrs["snapshot_time"])
    ax.contour(v_r, v_phi, whole if total else background, _CONTOURS, colors="0.3", linewidths=0.4)
    draw_resonances(ax, v_r, v_phi, result.get("velocity_detuning"), steep=False)
    scales.label_x(ax, "$v_R$", "speed")
    scales.label_y(ax, r"$v_\phi$", "speed")
    return mesh


def _colour_total(mesh: QuadMesh, whole: Array) -> None:
    """Colour F + f blue, and red below zero so that a failure cannot pass for an empty place."""
    lowest = float(whole.min())
    limit = np.abs(whole).max() or 1.0
    if lowest < -_NEGLIGIBLE:
        levels = np.linspace(lowest, limit, 256)
        blue = colormaps["Blues"](levels / limit)
        red = colormaps["Reds"](levels / lowest)
        colours = np.where(levels[:, None] < 0, red, blue)
        mesh.set(cmap=ListedColormap(colours), clim=(lowest, limit))
    else:
        mesh.set(cmap="Blues", clim=(0, limit))


def draw(page: Page, experiment: str) -> None:
    """Draw F + f beside f alone."""
    result = page.read("phase_space", experiment)
    scales = Scales.of(result)
    left, right = page.grid(1, 2, TWO_COLUMNS, 2.9, sharex=True, sharey=True)[0]
    whole = plot_velocity_distribution(result, left, total=True)
    page.figure.colorbar(whole, ax=left, label="$(F+f)$ / peak of $F$", pad=0.02)
    page.colour_bar([plot_velocity_distribution(result, right)], right, "$f$ / peak of $F$")
    radius = scales.text("$R$", result.attrs["place_radius"], "length")
    time = scales.time_text(result.attrs["snapshot_time"])
    left.set_title(f"{radius},  {azimuth_text(result)},  {time}")
    right.set(title="the perturbation alone", ylabel="")
    page.adjust([left, right])
