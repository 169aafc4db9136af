"""The strength of a wake's waves over radius and pattern speed."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh

from discwake.errors import InputError
from discwake.parameters.units import Units
from discwake.plots.marks import mark_nonlinear
from discwake.plots.page import Page, axes_or_current
from discwake.plots.resonances import RESONANCE_STYLES, resonance_name
from discwake.plots.scales import PATTERN_SPEED, Scales
from discwake.plots.style import ORANGE_RED, styled
from discwake.plots.wave_panels import show_amplitude, side_by_side


@styled
def plot_spectrogram(
    result: xr.Dataset, ax: Axes | None = None, *, units: Units | None = None
) -> QuadMesh:
    """Map R |δΣ| of a wake's waves over radius and pattern speed, in units of its peak.

    Lines show Ω and Ω ± κ/ℓ. Any fitted modes are marked on the right, with their errors.

    Parameters
    ----------
    result
        The result of `Waves.spectrogram`, or the workflow's file of waves.
    ax
        The axes to draw on. By default, the current ones.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    QuadMesh
        The map, from which a colour bar can be made.
    """
    if "spectrogram" not in result:
        raise InputError("this result has no spectrogram; give that of `Waves.spectrogram`")
    ax = axes_or_current(ax)
    scales = Scales.of(result, units)
    radius = scales(result.radius, "length")
    speeds = scales(result.pattern_speed, "frequency")
    mesh = show_amplitude(ax, radius, speeds, result.spectrogram.values * radius)
    for m1, style in RESONANCE_STYLES.items():
        curve = scales(result.resonance_speed.sel(m1=m1), "frequency")
        ax.plot(radius, curve, style, color="0.2", linewidth=0.7, label=resonance_name(m1))
    if "mode_pattern_speed" in result:
        ax.errorbar(
            np.full(result.sizes["mode"], 0.97 * radius[-1]),
            scales(result.mode_pattern_speed, "frequency"),
            scales(result.mode_pattern_speed_error, "frequency"),
            fmt="<",
            color=ORANGE_RED,
            markersize=4,
            label="fitted mode",
        )
    ax.set(xlim=(0, radius[-1]), ylim=speeds[[0, -1]])
    scales.label_x(ax, "$R$", "length")
    scales.label_y(ax, f"pattern speed {PATTERN_SPEED}", "frequency")
    ax.legend(loc="upper right")
    mark_nonlinear(ax, result, result.attrs["window_end"])
    return mesh


def draw(page: Page, experiment: str) -> None:
    """Draw the spectrogram of linear theory, beside that of any N-body runs."""
    side_by_side(page, experiment, plot_spectrogram, r"$R\,|\delta\Sigma|$ / its peak")
