"""A scan in one key, as a curve."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import rcParams
from matplotlib.axes import Axes

from discwake.data.labels import stored_parameters
from discwake.numerics.arrays import Array
from discwake.plots.marks import corner_note, note_warnings
from discwake.plots.scales import Scales
from discwake.plots.scan_values import Key, Outcome, key_of, varied_keys, warning_kinds
from discwake.plots.style import error_band, next_colour

# A curve with this many points or more has no markers, and a band in the place of error bars.
_MANY_POINTS = 25


def draw_scan_curve(
    ax: Axes, scan: xr.Dataset, outcome: Outcome, scales: Scales, label: str | None
) -> None:
    """Draw one quantity against the key of a scan that is sorted by it."""
    key = key_of(scan, varied_keys(scan)[0], scales)
    colour = next_colour(ax)
    linestyle = "-" if stored_parameters(scan).get("self_gravity", True) else "--"
    _draw_branches(ax, key.values, outcome, colour, linestyle, label)
    is_stable = np.zeros(len(key.values), bool)
    if "stability" in scan and outcome.quantity in ("growth_rate", "pattern_speed"):
        is_stable = (scan["stability"].values == "stable") & np.isnan(outcome.values)
    if outcome.warned.any():
        _mark_warned(ax, key.values, outcome, outcome.warned & ~is_stable, colour)
        note_warnings(ax, "warnings at open markers", warning_kinds(scan))
    if outcome.quantity == "growth_rate":
        _mark_stable(ax, key.values[is_stable], outcome.warned[is_stable], colour)
    if "marginal_value" in scan:
        _mark_edge(ax, scan, key, scales, colour, with_note=outcome.quantity == "growth_rate")
    ax.set_ylabel(outcome.label)
    ax.update_datalim([(key.values[0], 0), (key.values[-1], 0)])
    key.set_up(ax.xaxis, scales)
    ax.margins(x=0.03 if len(key.values) < _MANY_POINTS else 0)


def _jumps(outcome: Outcome) -> Array:
    """Find where the peak torque changes its sign, or the fastest mode its harmonic."""
    if outcome.quantity == "peak_torque":
        branch = outcome.values > 0
    else:
        branch = np.nan_to_num(outcome.harmonics, nan=-1)
    return np.flatnonzero(np.diff(branch)) + 1


def _draw_branches(
    ax: Axes, steps: Array, outcome: Outcome, colour: Any, linestyle: str, label: str | None
) -> None:
    """Draw the values and their errors, with a gap at each jump."""
    jumps = _jumps(outcome)
    x, y, error = np.insert([steps, outcome.values, outcome.errors], jumps, np.nan, axis=1)
    few = len(steps) < _MANY_POINTS
    ax.plot(x, y, color=colour, linestyle=linestyle, marker="o" if few else None, label=label)
    if np.isfinite(error).any():
        if few:
            ax.errorbar(x, y, error, fmt="none", color=colour, linewidth=0.8, capsize=2)
        else:
            error_band(ax, x, y, error, colour)
    for start in [0, *jumps]:
        if np.isfinite(outcome.harmonics[start]):
            _name_harmonic(ax, steps, outcome, start)


def _name_harmonic(ax: Axes, steps: Array, outcome: Outcome, index: int) -> None:
    """Write the harmonic beside a point, on the side that faces the middle of the panel."""
    on_left = index < len(steps) / 2
    is_low = outcome.values[index] < np.nanmax(outcome.values) / 2
    ax.annotate(
        rf"$\ell={outcome.harmonics[index]:g}$",
        (steps[index], outcome.values[index]),
        xytext=(4 if on_left else -4, 3 if is_low else -3),
        textcoords="offset points",
        ha="left" if on_left else "right",
        va="bottom" if is_low else "top",
        fontsize="small",
    )


def _mark_stable(ax: Axes, steps: Array, warned: Array, colour: Any) -> None:
    """Draw a square at zero growth for each stable point, which is open if it has a warning."""
    ax.plot(steps, np.zeros_like(steps), "s", color=colour, gid="stable", zorder=4)
    if warned.any():
        ax.plot(steps[warned], np.zeros(warned.sum()), "s", color=colour, mfc="w", zorder=5)


def _mark_warned(ax: Axes, steps: Array, outcome: Outcome, warned: Array, colour: Any) -> None:
    """Draw open markers. They lie on the lower edge where a point has a warning and no value."""
    x = steps[warned]
    y = outcome.values[warned]
    style: Any = {"color": colour, "mfc": "w", "linestyle": "", "zorder": 5}
    missing = np.isnan(y)
    if missing.any():
        edge = ax.get_xaxis_transform()
        ax.plot(
            x[missing], np.zeros(missing.sum()), marker="X", transform=edge, clip_on=False, **style
        )
    if not missing.all():
        size = rcParams["lines.markersize"] if len(steps) < _MANY_POINTS else 3.5
        ax.plot(x, y, marker="o", ms=size, mew=0.6, **style)


def _mark_edge(
    ax: Axes, scan: xr.Dataset, key: Key, scales: Scales, colour: Any, with_note: bool
) -> None:
    """Draw a line at the edge of stability, in the band of its error, and note its value."""
    edge, error = scales([scan["marginal_value"], scan["marginal_value_error"]], key.dimension)
    text = "no edge found"
    if np.isfinite(edge):
        ax.axvline(edge, color=colour, linestyle=":", linewidth=1, gid="edge")
        ax.axvspan(edge - error, edge + error, color=colour, alpha=0.18, linewidth=0)
        text = f"edge at {_with_error(edge, error)}{scales.unit(key.dimension)}"
    if with_note:
        earlier_notes = sum(note.get_gid() == "edge" for note in ax.texts)
        # The corner above the stable side is empty.
        left_rate, right_rate = np.nansum(scan["growth_rate"].values[[0, -1], :1], axis=1)
        note = corner_note(ax, text, right=left_rate > right_rate)
        note.set(color=colour, gid="edge", y=note.get_position()[1] - 0.08 * earlier_notes)


def _with_error(value: float, error: float) -> str:
    """Write two figures of the error, and the value to the same decimal place."""
    precision = error or 1e-3 * abs(value) or 1
    places = 1 - int(np.floor(np.log10(precision)))
    numbers = [f"{round(number, places):.{max(places, 0)}f}" for number in (value, error)]
    return r" $\pm$ ".join(numbers)
