"""The strength of a wake's waves over radius and pattern speed."""

from typing import Any

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh

from discwake.errors import InputError
from discwake.parameters.units import Units
from discwake.plots.marks import mark_nonlinear
from discwake.plots.page import Page, axes_or_current, resonance_name
from discwake.plots.scales import Scales
from discwake.plots.style import styled
from discwake.plots.wave_panels import show_amplitude, side_by_side

_STYLES = {-1: ":", 0: "-", 1: "--"}


@styled
def plot_spectrogram(
    result: xr.Dataset, ax: Axes | None = None, *, units: Units | None = None
) -> QuadMesh:
    """Map R times the density of the waves, over its peak, with Ω and Ω ± κ/ℓ.

    `result` is a file of waves, or `Waves.spectrogram`. Any fitted modes are marked on the right,
    with their errors. Returns the mesh.
    """
    if "spectrogram" not in result:
        raise InputError("this result has no spectrogram; give that of `Waves.spectrogram`")
    ax, scales = axes_or_current(ax), Scales.of(result, units)
    radius, speeds = scales(result.radius, "length"), scales(result.pattern_speed, "frequency")
    mesh = show_amplitude(ax, radius, speeds, result.spectrogram.values * radius)
    for m1, style in _STYLES.items():
        curve = scales(result.resonance_speed.sel(m1=m1), "frequency")
        ax.plot(radius, curve, style, color="0.2", linewidth=0.7, label=resonance_name(m1))
    if "mode_pattern_speed" in result:
        at, error = (
            scales(result[f"mode_pattern_speed{end}"], "frequency") for end in ("", "_error")
        )
        marker: Any = {"fmt": "<", "color": "#D55E00", "markersize": 4, "label": "fitted mode"}
        ax.errorbar([0.97 * radius[-1]] * result.sizes["mode"], at, error, **marker)
    ax.set(xlim=(0, radius[-1]), ylim=speeds[[0, -1]], xlabel=scales.label("$R$", "length"))
    ax.set_ylabel(scales.label(r"pattern speed $\Omega_\mathrm{p}$", "frequency"))
    ax.legend(loc="upper right")
    mark_nonlinear(ax, result, result.attrs["window_end"])
    return mesh


def draw(page: Page, experiment: str) -> None:
    side_by_side(page, experiment, plot_spectrogram, r"$R\,|\delta\Sigma|$ / its peak")
