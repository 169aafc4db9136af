"""Torque against time: linear theory, its error and its steady value, beside N-body runs."""

import numpy as np
import xarray as xr
from matplotlib import rcParams
from matplotlib.axes import Axes

from discwake.data.labels import stored_parameters
from discwake.data.storage import in_model_form
from discwake.parameters.units import Units
from discwake.plots.curves import NBODY, plot_ensemble, plot_with_error, torque_scale
from discwake.plots.marks import mark_validity
from discwake.plots.page import COLUMN, TWO_COLUMNS, Page, axes_or_current
from discwake.plots.scales import Scales, amplitude_text
from discwake.plots.style import styled

LINEAR, PENDULUM = "#F08030", "#009E73"


@styled
def plot_torque(
    response: xr.Dataset,
    ax: Axes | None = None,
    *,
    ensemble: xr.Dataset | None = None,
    pendulum: bool = False,
    units: Units | None = None,
) -> Axes:
    """Draw the torque on the perturber, over ε² if there is one and there are no units.

    An `ensemble` adds the mean and standard deviation of its N-body runs, and `pendulum` the
    torque corrected for trapping, where the response has one. Lines are labelled for a legend.
    """
    ax, scales = axes_or_current(ax), Scales.of(response, units)
    factor, ylabel = torque_scale(response, scales)
    time = scales(response.time, "time")
    # Wide enough to show on both sides of an N-body mean that lies on it.
    width = rcParams["lines.linewidth"] * (1 if ensemble is None else 1.6)
    ax.axhline(0, color="0.75", linewidth=0.6, zorder=0)
    plot_with_error(ax, response, scales, factor, LINEAR, label="linear theory", linewidth=width)
    steady = float(response.get("steady_torque", np.nan)) * factor
    if np.isfinite(steady):
        ax.axhline(steady, color="k", ls="--", linewidth=0.8, label="steady torque", zorder=3)
    if pendulum and "trapped_torque" in response and response.trapped_torque.notnull().any():
        trapped = response.trapped_torque.values * factor
        ax.plot(time, trapped, color=PENDULUM, label="with trapping", zorder=7)
    if ensemble is not None:
        plot_ensemble(ax, in_model_form(ensemble).torque * factor, scales, NBODY, line="#08233F")
    mark_validity(ax, response, scales)
    ax.set(xlabel=scales.label("$t$", "time"), ylabel=ylabel, xlim=(time[0], time[-1]))
    return ax


def _facts(response: xr.Dataset) -> str:
    """The amplitude and pattern speed, from the result itself, so that no label can go stale."""
    perturbers = list(stored_parameters(response).get("perturbers", {}).values())
    if len(perturbers) != 1 or not isinstance(perturbers[0].get("pattern_speed"), float | int):
        return ""
    scales, given = Scales.of(response), perturbers[0]["pattern_speed"]
    speed = scales.text(r"$\Omega_\mathrm{p}$", given, "frequency")
    return f"{speed},  {amplitude_text(response, scales)}"


def _trapped_note(ensemble: xr.Dataset | None) -> str:
    if ensemble is None or "trapped_fraction" not in ensemble:
        return ""
    trapped = float(ensemble.trapped_fraction.mean())
    if not np.isfinite(trapped):
        return ""
    baseline = float(ensemble.get("trapped_fraction_unperturbed", xr.DataArray(np.nan)).mean())
    note = f"{100 * trapped:.2f}% of stars count as trapped"
    return note + (f" ({100 * baseline:.2f}% if unperturbed)" if np.isfinite(baseline) else "")


def _share_range(axes: list[Axes]) -> None:
    """One scale for a row of like panels, so that they can be compared by eye."""
    limits = np.array([ax.get_ylim() for ax in axes])
    if np.ptp(limits) < 2 * np.ptp(limits, axis=1).min():
        for ax in axes:
            ax.set_ylim(limits.min(), limits.max())


def draw(page: Page, panels: list[list[str]], pendulum: bool, trapped: bool) -> None:
    rows, columns = len(panels), max(map(len, panels))
    width = COLUMN if columns == 1 else max(TWO_COLUMNS, 2.2 * columns)
    grid = page.grid(rows, columns, width, 0.6 + 2.1 * rows + 0.3 * (columns == 1))
    used = []
    for axes, names in zip(grid, panels, strict=True):
        for ax in axes[len(names) :]:
            ax.remove()
        for ax, name in zip(axes, names, strict=False):
            response, ensemble = page.read("responses", name), page.read_if_made("ensembles", name)
            plot_torque(response, ax, ensemble=ensemble, pendulum=pendulum)
            separator = ":  " if columns == 2 else "\n"
            heading = separator.join(filter(None, [page.label(name), _facts(response)]))
            lines = [heading, _trapped_note(ensemble) if trapped else ""]
            ax.set_title("\n".join(filter(None, lines)))
            if ax is not axes[0] and ax.get_ylabel() == axes[0].get_ylabel():
                ax.set_ylabel("")
            if axes[0] is not grid[-1, 0]:
                ax.set_xlabel("")
            used.append(ax)
        _share_range(list(axes[: len(names)]))
    page.legend_above(used, columns=7 if columns > 1 else 2)
    page.figure.align_ylabels()
    page.adjust(used)
