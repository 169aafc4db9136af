"""The torque, split by resonance, harmonic, perturber, component or degree."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from discwake.data.storage import in_model_form
from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.units import Units
from discwake.plots.curves import plot_with_error, torque_scale
from discwake.plots.marks import mark_validity
from discwake.plots.page import COLUMN, Page, axes_or_current
from discwake.plots.resonances import resonance_name
from discwake.plots.scales import Scales
from discwake.plots.style import next_colour, styled, zero_line

_SPLITS = "harmonic", "perturber", "component", "degree"
_MOST_SHARES = 6


@styled
def plot_torque_split(
    response: xr.Dataset,
    ax: Axes | None = None,
    *,
    by: str | xr.Dataset = "harmonic",
    units: Units | None = None,
) -> Axes:
    """Draw the total torque and its shares, against time.

    Up to six of the largest shares have a line each, and the rest are summed into one line.

    Parameters
    ----------
    response
        The result of `respond`.
    ax
        The axes to draw on. By default, the current ones.
    by
        "harmonic", "perturber", "component" or "degree". To split the torque by resonance, give
        the result of `PhaseSpace.torque_by_resonance` or of `sphere_resonances`.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax = axes_or_current(ax)
    scales = Scales.of(response, units)
    if not isinstance(by, str):
        _plot_resonances(ax, response, by, scales)
    elif by not in _SPLITS:
        raise InputError(f"by must be {', '.join(map(repr, _SPLITS))} or a Dataset, not {by!r}")
    elif f"torque_by_{by}" not in response:
        raise InputError(f"this result has only one {by}, so its torque cannot be split by that")
    else:
        _plot_shares(ax, response, response[f"torque_by_{by}"], scales)
    return ax


def _plot_resonances(
    ax: Axes, response: xr.Dataset, resonances: xr.Dataset, scales: Scales
) -> None:
    """Draw the torque of each resonance of a disc or of its halo."""
    if "torque_by_resonance" not in resonances:
        raise InputError("there is no torque by resonance, since the harmonic 0 exerts none")
    shares = resonances.torque_by_resonance
    unlisted = in_model_form(resonances).torque_of_other_resonances.values.sum(axis=0)
    other_component = None
    if "sphere_response" in response and "response" in response:
        other_component = response.torque.values - unlisted - shares.sum(shares.dims[:-1]).values
    _plot_shares(ax, response, shares, scales, unlisted, other_component)


def _plot_shares(
    ax: Axes,
    response: xr.Dataset,
    shares: xr.DataArray,
    scales: Scales,
    unlisted: Array | float = 0.0,
    other_component: Array | None = None,
) -> None:
    """Draw the total torque, its largest shares, and the sum of the rest.

    `unlisted` is the torque of resonances that have no entry in `shares`. If a disc has a live
    halo, `other_component` is the torque of whichever of the two is not split.
    """
    time = scales(shares.time, "time")
    factor, ylabel = torque_scale(response, scales)
    zero_line(ax, zorder=0)
    plot_with_error(ax, response, scales, factor, "k", label="total")

    stacked = shares.stack(share=[dim for dim in shares.dims if dim != "time"])
    torques = stacked.transpose("share", "time").fillna(0).values
    drawn = _largest(torques)
    for index in drawn:
        label = _share_label(response, shares, stacked.isel(share=index))
        ax.plot(
            time,
            torques[index] * factor,
            color=next_colour(ax),
            linewidth=0.9,
            label=label,
            zorder=5,
        )
    if other_component is not None:
        label = "disc" if "m2" in shares.dims else "halo"
        ax.plot(time, other_component * factor, ":", color="k", label=label)
    if len(drawn) < np.count_nonzero(torques.any(axis=1)):
        rest = unlisted + np.delete(torques, drawn, axis=0).sum(axis=0)
        ax.plot(time, rest * factor, "--", color="0.5", linewidth=0.9, label="the rest")
    scales.label_x(ax, "$t$", "time")
    ax.set(ylabel=ylabel, xlim=(0, time[-1]))
    mark_validity(ax, response, scales)


def _largest(torques: Array) -> Array:
    """Choose the rows that get a line. Among many, one under 2% of the largest gets none."""
    peaks = np.abs(torques).max(axis=1)
    largest = np.argsort(-peaks)[:_MOST_SHARES]
    least = 0.02 * peaks.max() if len(peaks) > _MOST_SHARES else 0
    return np.sort(largest[peaks[largest] > least])


def _share_label(response: xr.Dataset, shares: xr.DataArray, share: xr.DataArray) -> str:
    """Name one share by those of its coordinates that tell it from the others."""
    symbols = {"harmonic": r"\ell", "degree": r"\ell"}
    if "m2" in shares.dims:
        symbols |= {"m1": "m_1", "m2": "m_2"}
    elif "sphere_response" in response and "response" not in response:
        symbols["harmonic"] = "m"

    def name(dim: str) -> str:
        value = share[dim].item()
        if dim in symbols:
            return f"${symbols[dim]}={value}$"
        return resonance_name(value) if dim == "m1" else str(value)

    dims = [str(dim) for dim in shares.dims if dim != "time"]
    varying = [dim for dim in dims if shares.sizes[dim] > 1]
    return ", ".join(map(name, varying or dims))


def legend_on_top(ax: Axes) -> None:
    """Draw a legend over the top edge, to the right of where a power of ten may stand."""
    ax.legend(
        ncols=3,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        fontsize="small",
        borderaxespad=0.1,
        columnspacing=1.0,
        handlelength=1.4,
    )


def draw(page: Page, experiment: str, by: str) -> None:
    """Draw the shares of one experiment's torque."""
    ax = page.panel(COLUMN, 3.0)
    split = page.read("phase_space", experiment) if by == "resonance" else by
    plot_torque_split(page.read("responses", experiment), ax, by=split)
    page.legend_above([ax], columns=3)
    page.adjust([ax])
