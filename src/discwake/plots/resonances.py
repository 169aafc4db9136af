"""The names of resonances, and their lines across a plane of velocities or of actions."""

from itertools import cycle

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from discwake.numerics.arrays import Array

#: The line styles of the inner Lindblad resonance, corotation and the outer one, by their m1.
RESONANCE_STYLES = {-1: ":", 0: "-", 1: "--"}

_PATTERN_STYLES = "--", ":", "-."


def resonance_name(m1: int) -> str:
    """Give the usual name of the resonance m1 Ω1 + l Ω2 = l Ω_p."""
    return {-1: "ILR", 0: "CR", 1: "OLR"}.get(m1, f"$m_1={m1}$")


def draw_resonances(
    ax: Axes, x: Array, y: Array, detunings: xr.DataArray | None, steep: bool
) -> None:
    """Draw and name the resonances with |m1| ≤ 2, within the limits that the axes have now.

    A resonance lies where its detuning, m1 Ω1 + l Ω2 − l Ω_p, is zero. Each perturber has its own
    line style. Steep lines are named near the top of the panel, and others near its right side.
    """
    if detunings is None:
        return
    limits = np.array([ax.get_xlim(), ax.get_ylim()])
    for by_resonance, style in zip(detunings, cycle(_PATTERN_STYLES)):
        for m1 in range(-2, 3):
            detuning = by_resonance.sel(m1=m1).values
            if np.any(detuning < 0) and np.any(detuning > 0):
                line = ax.contour(x, y, detuning, [0], colors="k", linewidths=0.5, linestyles=style)
                _name_line(ax, np.asarray(line.get_paths()[0].vertices), m1, limits, steep)
    ax.set(xlim=limits[0], ylim=limits[1])


def _name_line(ax: Axes, points: Array, m1: int, limits: Array, steep: bool) -> None:
    """Write a resonance's name on its line, if the line passes through the panel."""
    fractions = (points - limits[:, 0]) / np.ptp(limits, axis=1)
    inside = (np.abs(fractions - 0.5) < 0.48).all(axis=1)
    if not inside.any():
        return
    along_line = fractions[inside, 1 if steep else 0]
    # Steep lines lie close together, so their names are set at two heights.
    wanted = 0.56 if steep and abs(m1) == 2 else 0.86
    x, y = points[inside][np.abs(along_line - wanted).argmin()]
    ground = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
    ax.text(
        x,
        y,
        resonance_name(m1),
        size="small",
        bbox=ground,
        clip_on=True,
        ha="center",
        va="center",
        rotation=90 if steep else 0,
    )
