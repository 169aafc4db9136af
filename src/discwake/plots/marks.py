"""Notes and marks that show where a result should not be trusted."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.text import Text

from discwake.data.labels import stored_warnings
from discwake.plots.scales import Scales

_WARNING = "#B2182B"
# Kinds of warning that a plot against time shows by other means.
_DRAWN = "trapping", "stopped"


def corner_note(ax: Axes, text: str, right: bool = False, bottom: bool = False) -> Text:
    """A few words inside a panel, on a pale ground."""
    x, ha = (0.96, "right") if right else (0.04, "left")
    y, va = (0.04, "bottom") if bottom else (0.96, "top")
    ground = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1.5}
    place: Any = {"transform": ax.transAxes, "ha": ha, "va": va, "zorder": 8}
    return ax.text(x, y, text, fontsize="small", bbox=ground, **place)


def warning_note(ax: Axes, text: str) -> Text:
    """Words of warning in the lower right corner."""
    note = corner_note(ax, text, right=True, bottom=True)
    note.set(color=_WARNING, fontsize="x-small", gid="warning")
    return note


def note_warnings(ax: Axes, start: str, kinds: Iterable[str]) -> None:
    """Name these kinds of warning in a panel, with any that an earlier curve has named there."""
    listed = list(kinds)
    for earlier in [each for each in ax.texts if each.get_gid() == "warning"]:
        listed[:0] = earlier.get_text().partition(": ")[2].split(", ")
        earlier.remove()
    if listed:
        warning_note(ax, start + ", ".join(dict.fromkeys(listed)))


def is_nonlinear(result: xr.Dataset, time: float) -> bool:
    """Whether this time is past the end of linear theory."""
    return time > float(result.get("linear_until", np.inf))


def mark_nonlinear(ax: Axes, result: xr.Dataset, time: float) -> None:
    """Say so, if a map shows a time past the end of linear theory."""
    if is_nonlinear(result, time):
        warning_note(ax, "past linear theory")


def mark_validity(
    ax: Axes, response: xr.Dataset, scales: Scales, color: Any = "0.35", label: str = "linear until"
) -> None:
    """Mark where linear theory ends, and say if the run was cut short or has other warnings."""
    if is_nonlinear(response, float(response.time[-1])):
        time = float(response.linear_until) * scales.factor("time")
        ax.axvline(time, color=color, linestyle=":", linewidth=1, label=label)
    if response.attrs.get("stopped"):
        place: Any = {"transform": ax.transAxes, "rotation": 90, "ha": "right", "va": "center"}
        ax.text(0.99, 0.5, "stopped early", color="0.35", fontsize="small", **place)
    kinds = (each.kind for each in stored_warnings(response))
    note_warnings(ax, "warning: ", (kind.replace("_", " ") for kind in kinds if kind not in _DRAWN))
