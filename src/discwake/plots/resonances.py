"""The lines of resonance across a plane of velocities or of actions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from discwake.numerics.arrays import Array
from discwake.plots.page import resonance_name

_RESONANCES = (-2, -1, 0, 1, 2)
_DASHES = "--", ":", "-."
_GROUND = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}


def draw_resonances(
    ax: Axes, axes: Sequence[Array], detunings: xr.DataArray | None, steep: bool
) -> None:
    """Draw and name the zeros of each `detuning`, within the limits that the axes have now.

    `steep` lines are named near the top, and the others near the right.
    """
    limits = np.array([ax.get_xlim(), ax.get_ylim()])
    for index, own in enumerate(() if detunings is None else detunings):
        for m1 in _RESONANCES:
            detuning = own.sel(m1=m1).values
            if not (np.any(detuning < 0) and np.any(detuning > 0)):
                continue
            style: Any = {"colors": "k", "linewidths": 0.5, "linestyles": _DASHES[index % 3]}
            points = np.asarray(ax.contour(*axes, detuning, [0], **style).get_paths()[0].vertices)
            shares = (points - limits[:, 0]) / np.ptp(limits, axis=1)
            if (seen := np.flatnonzero((np.abs(shares - 0.5) < 0.48).all(axis=1))).size:
                wanted = 0.56 if steep and abs(m1) == 2 else 0.86
                x, y = points[seen[np.abs(shares[seen, int(steep)] - wanted).argmin()]]
                place: Any = {"ha": "center", "va": "center", "rotation": 90 * steep}
                ax.text(x, y, resonance_name(m1), size="small", bbox=_GROUND, clip_on=True, **place)
    ax.set(xlim=limits[0], ylim=limits[1])
