"""What the plots against time share: the torque's scale, its error, and the band of N-body runs."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from discwake.parameters.dimensions import TORQUE, Dimension
from discwake.plots.captions import strength_of
from discwake.plots.scales import Scales
from discwake.plots.style import error_band

NBODY = "#0072B2"


def torque_scale(result: xr.Dataset, scales: Scales, name: str = "torque") -> tuple[Any, str]:
    """Return the factor from a stored torque to a plotted one, and the label that says so.

    In the model's units, the torque on one perturber is divided by its squared strength.
    """
    amplitude = result.get("amplitude", result.attrs.get("amplitude", np.nan))
    if scales.units or not np.all(np.abs(amplitude) > 0):
        return scales.factor("torque"), scales.label(name, "torque")
    symbol, strength = strength_of(result)
    dimension = Dimension(
        length=TORQUE.length - 2 * strength.length,
        speed=TORQUE.speed - 2 * strength.speed,
        gravity=TORQUE.gravity - 2 * strength.gravity,
    )
    return 1 / amplitude**2, scales.label(f"{name} / ${symbol}^2$", dimension)


def plot_with_error(
    ax: Axes, response: xr.Dataset, scales: Scales, factor: float, colour: Any, **style: Any
) -> None:
    """Draw the linear torque times `factor`, in the band of its estimated error."""
    time = scales(response.time, "time")
    torque = response.torque.values * factor
    ax.plot(time, torque, color=colour, zorder=4, **style)
    if "torque_error" in response:
        error = response.torque_error.values * factor
        label = "its error" if "label" in style else ""
        error_band(ax, time, torque, error, colour, label=label, zorder=3)


def plot_ensemble(
    ax: Axes, runs: xr.DataArray, scales: Scales, colour: Any, line_colour: Any = None
) -> None:
    """Draw the mean of some N-body runs, in a band of one standard deviation."""
    time = scales(runs.time, "time")
    mean = runs.mean("realisation", skipna=False)
    several = runs.sizes["realisation"] > 1
    label = "$N$-body mean" if several else "$N$-body"
    ax.plot(time, mean, color=line_colour or colour, linewidth=0.55, label=label, zorder=6)
    if several:
        spread = runs.std("realisation", ddof=1, skipna=False)
        error_band(ax, time, mean, spread, colour, alpha=0.22, label=r"its $\pm1\sigma$", zorder=1)
