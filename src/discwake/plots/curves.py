"""What the plots against time share: the torque's scale, N-body bands, and marks of validity."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from discwake.data.storage import in_model_form
from discwake.errors import InputError
from discwake.parameters.dimensions import TORQUE, Dimension
from discwake.plots.marks import mark_validity
from discwake.plots.page import resonance_name
from discwake.plots.scales import Scales, strength_of
from discwake.plots.style import next_colour

NBODY = "#0072B2"
MOST_SHARES = 6


def torque_scale(result: xr.Dataset, scales: Scales, name: str = "torque") -> tuple[Any, str]:
    """The factor from a stored torque to a plotted one, and the label that says so.

    In the model's units, the torque on one perturber is divided by its squared strength.
    """
    amplitude = result.get("amplitude", result.attrs.get("amplitude", np.nan))
    if scales.units or not np.all(np.abs(amplitude) > 0):
        return scales.factor("torque"), scales.label(name, "torque")
    symbol, strength = strength_of(result)
    length, speed, gravity = np.subtract(TORQUE[:3], 2 * np.array(strength[:3])).tolist()
    label = scales.label(f"{name} / ${symbol}^2$", Dimension(length, speed, gravity))
    return 1 / amplitude**2, label


def plot_with_error(
    ax: Axes, response: xr.Dataset, scales: Scales, factor: float, color: Any, **style: Any
) -> None:
    """The linear torque times `factor`, in the band of its estimated error."""
    time, torque = scales(response.time, "time"), response.torque.values * factor
    ax.plot(time, torque, color=color, zorder=4, **style)
    if "torque_error" in response:
        error = response.torque_error.values * factor
        band: dict[str, Any] = {"color": color, "alpha": 0.25, "linewidth": 0, "zorder": 3}
        label = "its error" if "label" in style else ""
        ax.fill_between(time, torque - error, torque + error, label=label, **band)


def plot_shares(
    ax: Axes, response: xr.Dataset, shares: xr.DataArray | xr.Dataset, scales: Scales
) -> None:
    """The total torque and its largest shares; the rest are drawn as one.

    A Dataset of shares is one that holds the torque by resonance.
    """
    rest: Any = 0.0
    other = None
    if isinstance(shares, xr.Dataset):
        if "torque_by_resonance" not in shares:
            raise InputError("there is no torque by resonance, since the harmonic 0 exerts none")
        rest = in_model_form(shares).torque_of_other_resonances.values.sum(axis=0)
        shares = shares.torque_by_resonance
        if "sphere_response" in response and "response" in response:
            other = response.torque.values - rest - shares.sum(shares.dims[:-1]).values
    dims = [dim for dim in shares.dims if dim != "time"]
    names: dict[Any, Any] = {"harmonic": lambda l: rf"$\ell={l}$", "m1": resonance_name}
    names["degree"] = names["harmonic"]
    if "m2" in dims:
        names |= {"m1": lambda n: f"$m_1={n}$", "m2": lambda n: f"$m_2={n}$"}
    elif "response" not in response and "sphere_response" in response:
        names["harmonic"] = lambda m: f"$m={m}$"
    stacked = shares.stack(share=dims).transpose("share", "time").fillna(0)
    peaks = np.abs(stacked.values).max(axis=1)
    largest = np.argsort(-peaks)[:MOST_SHARES]
    least = 0.02 * peaks.max() if len(peaks) > MOST_SHARES else 0
    largest = largest[peaks[largest] > least]
    told_apart = [dim for dim in dims if shares.sizes[dim] > 1] or dims
    time, (factor, ylabel) = scales(shares.time, "time"), torque_scale(response, scales)
    ax.axhline(0, color="0.75", linewidth=0.6, zorder=0)
    plot_with_error(ax, response, scales, factor, "k", label="total")
    for index in sorted(largest):
        label = ", ".join(names.get(dim, str)(stacked[dim].values[index]) for dim in told_apart)
        share = stacked.values[index] * factor
        ax.plot(time, share, color=next_colour(ax), linewidth=0.9, label=label, zorder=5)
    if other is not None:
        ax.plot(time, other * factor, ":", color="k", label="disc" if "m2" in dims else "halo")
    if len(largest) < np.count_nonzero(peaks):
        rest = rest + np.delete(stacked.values, largest, axis=0).sum(axis=0)
        ax.plot(time, rest * factor, "--", color="0.5", linewidth=0.9, label="the rest")
    ax.set(xlabel=scales.label("$t$", "time"), ylabel=ylabel, xlim=(0, time[-1]))
    mark_validity(ax, response, scales)


def legend_on_top(ax: Axes) -> None:
    """A legend over the top edge, to the right of where a power of ten may stand."""
    spacing: Any = {"borderaxespad": 0.1, "columnspacing": 1.0, "handlelength": 1.4}
    ax.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 1), fontsize="small", **spacing)


def plot_ensemble(
    ax: Axes, runs: xr.DataArray, scales: Scales, color: Any, line: Any = None
) -> None:
    """The mean of the realisations, in a band of one standard deviation."""
    time, mean = scales(runs.time, "time"), runs.mean("realisation", skipna=False)
    several = runs.sizes["realisation"] > 1
    label = "$N$-body mean" if several else "$N$-body"
    ax.plot(time, mean, color=line or color, linewidth=0.55, label=label, zorder=6)
    if several:
        spread = runs.std("realisation", ddof=1, skipna=False)
        band: dict[str, Any] = {"color": color, "alpha": 0.22, "linewidth": 0, "zorder": 1}
        ax.fill_between(time, mean - spread, mean + spread, label=r"its $\pm1\sigma$", **band)
