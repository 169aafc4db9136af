"""The growth rates of a sample of galaxies."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from discwake.plots.page import as_typed
from discwake.plots.scales import Scales
from discwake.plots.style import ORANGE_RED

_COLOURS = {"unstable": ORANGE_RED, "undecided": "0.45", "stable": "#0072B2"}


def draw_sample(ax: Axes, sample: xr.Dataset, scales: Scales) -> None:
    """Draw each galaxy's median growth rate and its range, or without draws, its best one."""
    best = np.nan_to_num(sample["growth_rate"].values)[:, None]
    quantiles = sample["growth_rate_quantiles"].transpose("galaxy", "quantile").values
    low, median, high = scales(np.where(np.isnan(quantiles), best, quantiles), "frequency").T
    order = np.lexsort([high, median])
    place = np.argsort(order)
    for stability, colour in _COLOURS.items():
        chosen = sample["stability"].values == stability
        if chosen.any():
            ranges = np.array([median - low, high - median])[:, chosen]
            x, y = median[chosen], place[chosen]
            ax.errorbar(x, y, xerr=ranges, fmt="o", color=colour, markersize=3, label=stability)
    failed = np.where(sample["stability"].values == "failed", " (failed)", "")
    names = [
        as_typed(f"{name}{note}")
        for name, note in zip(sample["galaxy"].values, failed, strict=True)
    ]
    ax.set_yticks(place, names)
    ax.tick_params(axis="y", which="minor", left=False, right=False)
    ax.set_ylim(-1, len(names))
    scales.label_x(ax, r"growth rate $\gamma$", "frequency")
    if ax.containers:
        ax.legend(loc="lower right")
