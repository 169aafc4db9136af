"""Torque against time: linear theory, its error and its steady value, beside N-body runs."""

import numpy as np
import xarray as xr
from matplotlib import rcParams
from matplotlib.axes import Axes

from discwake.data.labels import stored_parameters
from discwake.data.storage import in_model_form
from discwake.parameters.units import Units
from discwake.plots.captions import amplitude_text
from discwake.plots.curves import NBODY, plot_ensemble, plot_with_error, torque_scale
from discwake.plots.marks import mark_validity
from discwake.plots.page import COLUMN, TWO_COLUMNS, Page, axes_or_current
from discwake.plots.scales import PATTERN_SPEED, Scales
from discwake.plots.style import styled, zero_line

_LINEAR = "#F08030"
_PENDULUM = "#009E73"
_NBODY_MEAN = "#08233F"


@styled
def plot_torque(
    response: xr.Dataset,
    ax: Axes | None = None,
    *,
    ensemble: xr.Dataset | None = None,
    pendulum: bool = False,
    units: Units | None = None,
) -> Axes:
    """Draw the torque on the perturber against time, with its error and any steady value.

    Without physical units, the torque on a single perturber is divided by the square of its
    amplitude or mass. The lines are labelled for a legend.

    Parameters
    ----------
    response
        The result of `respond`.
    ax
        The axes to draw on. By default, the current ones.
    ensemble
        N-body runs of the same experiment, whose mean and standard deviation are added.
    pendulum
        Whether to add the torque corrected for trapping, if the response has one.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax = axes_or_current(ax)
    scales = Scales.of(response, units)
    factor, ylabel = torque_scale(response, scales)
    time = scales(response.time, "time")
    # The line must be wide enough to show on both sides of an N-body mean that lies on it.
    width = rcParams["lines.linewidth"] * (1 if ensemble is None else 1.6)
    zero_line(ax, zorder=0)
    plot_with_error(ax, response, scales, factor, _LINEAR, label="linear theory", linewidth=width)
    steady = float(response.get("steady_torque", np.nan)) * factor
    if np.isfinite(steady):
        ax.axhline(steady, color="k", ls="--", linewidth=0.8, label="steady torque", zorder=3)
    if pendulum and "trapped_torque" in response and response.trapped_torque.notnull().any():
        trapped = response.trapped_torque.values * factor
        ax.plot(time, trapped, color=_PENDULUM, label="with trapping", zorder=7)
    if ensemble is not None:
        plot_ensemble(ax, in_model_form(ensemble).torque * factor, scales, NBODY, _NBODY_MEAN)
    mark_validity(ax, response, scales)
    scales.label_x(ax, "$t$", "time")
    ax.set(ylabel=ylabel, xlim=(time[0], time[-1]))
    return ax


def _pattern_text(response: xr.Dataset) -> str:
    """Write the pattern speed and the amplitude, if there is one perturber of fixed speed."""
    perturbers = list(stored_parameters(response).get("perturbers", {}).values())
    speed = perturbers[0].get("pattern_speed") if len(perturbers) == 1 else None
    if not isinstance(speed, float | int):
        return ""
    scales = Scales.of(response)
    return f"{scales.text(PATTERN_SPEED, speed, 'frequency')},  {amplitude_text(response, scales)}"


def _trapped_text(ensemble: xr.Dataset | None) -> str:
    """Write the share of the stars that the N-body runs found to be trapped, if they counted."""
    if ensemble is None or "trapped_fraction" not in ensemble:
        return ""
    trapped = float(ensemble.trapped_fraction.mean())
    if not np.isfinite(trapped):
        return ""
    text = f"{trapped:.2%} of stars count as trapped"
    baseline = float(ensemble.get("trapped_fraction_unperturbed", xr.DataArray(np.nan)).mean())
    if np.isfinite(baseline):
        text += f" ({baseline:.2%} if unperturbed)"
    return text


def _draw_panel(
    page: Page, ax: Axes, experiment: str, pendulum: bool, trapped: bool, separator: str
) -> None:
    response = page.read("responses", experiment)
    ensemble = page.read_if_made("ensembles", experiment)
    plot_torque(response, ax, ensemble=ensemble, pendulum=pendulum)
    heading = separator.join(filter(None, [page.label(experiment), _pattern_text(response)]))
    trapped_text = _trapped_text(ensemble) if trapped else ""
    ax.set_title("\n".join(filter(None, [heading, trapped_text])))


def _share_y_axis(row: list[Axes]) -> None:
    """Label like panels once, and give them one scale if their ranges are alike."""
    for ax in row[1:]:
        if ax.get_ylabel() == row[0].get_ylabel():
            ax.set_ylabel("")
    limits = np.array([ax.get_ylim() for ax in row])
    if np.ptp(limits) < 2 * np.ptp(limits, axis=1).min():
        for ax in row:
            ax.set_ylim(limits.min(), limits.max())


def draw(page: Page, panels: list[list[str]], pendulum: bool, trapped: bool) -> None:
    """Draw a panel for each experiment, in the rows that `panels` gives."""
    columns = max(map(len, panels))
    height = 0.6 + 2.1 * len(panels)
    if columns == 1:
        grid = page.grid(len(panels), 1, COLUMN, height + 0.3)
    else:
        grid = page.grid(len(panels), columns, max(TWO_COLUMNS, 2.2 * columns), height)
    separator = ":  " if columns == 2 else "\n"
    for row, experiments in zip(grid, panels, strict=True):
        for ax in row[len(experiments) :]:
            ax.remove()
        for ax, experiment in zip(row, experiments, strict=False):
            _draw_panel(page, ax, experiment, pendulum, trapped, separator)
        _share_y_axis(list(row[: len(experiments)]))
    for ax in grid[:-1].flat:
        ax.set_xlabel("")
    page.legend_above(page.figure.axes, columns=7 if columns > 1 else 2)
    page.figure.align_ylabels()
    page.adjust(page.figure.axes)
