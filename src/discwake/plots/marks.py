"""Notes and marks that show where a result should not be trusted."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.text import Text

from discwake.data.labels import no_bending_in, stored_warnings
from discwake.plots.scales import Scales

_WARNING_COLOUR = "#B2182B"


def corner_note(ax: Axes, text: str, right: bool = False, bottom: bool = False) -> Text:
    """Write a few words on a pale ground in a corner of a panel, by default the upper left."""
    return ax.text(
        0.96 if right else 0.04,
        0.04 if bottom else 0.96,
        text,
        ha="right" if right else "left",
        va="bottom" if bottom else "top",
        transform=ax.transAxes,
        fontsize="small",
        bbox={"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1.5},
        zorder=8,
    )


def warning_note(ax: Axes, text: str) -> Text:
    """Write words of warning in the lower right corner."""
    note = corner_note(ax, text, right=True, bottom=True)
    note.set(color=_WARNING_COLOUR, fontsize="x-small", gid="warning")
    return note


def warning_names(result: xr.Dataset, leave_out: Sequence[str]) -> list[str]:
    """List the kinds of a result's warnings, in words."""
    kinds = [warning.kind for warning in stored_warnings(result)]
    return [kind.replace("_", " ") for kind in kinds if kind not in leave_out]


def note_warnings(ax: Axes, heading: str, names: list[str]) -> None:
    """Name these warnings in a panel, after any that an earlier curve has named there."""
    for earlier in list(ax.texts):
        if earlier.get_gid() == "warning":
            _, _, earlier_names = earlier.get_text().partition(": ")
            names = earlier_names.split(", ") + names
            earlier.remove()
    if names:
        warning_note(ax, f"{heading}: " + ", ".join(dict.fromkeys(names)))


def is_nonlinear(result: xr.Dataset, time: float) -> bool:
    """Tell whether this time is past the end of linear theory."""
    return time > float(result.get("linear_until", np.inf))


def mark_no_bending(ax: Axes, *results: xr.Dataset) -> None:
    """Say so, once in a figure, if a disc was kept from bending under an inclined perturber."""
    texts = (text for panel in ax.figure.axes for text in panel.texts)
    if no_bending_in(*results) and not any(text.get_gid() == "bending" for text in texts):
        note = corner_note(ax, "motion in the disc's plane only", bottom=True)
        note.set(fontsize="x-small", gid="bending")


def mark_nonlinear(ax: Axes, result: xr.Dataset, time: float) -> None:
    """Say so, if a map shows a time past the end of linear theory."""
    if is_nonlinear(result, time):
        warning_note(ax, "past linear theory")


def mark_validity(
    ax: Axes, response: xr.Dataset, scales: Scales, colour: Any = "0.35", in_legend: bool = True
) -> None:
    """Mark where linear theory ends, and say if the run was cut short or has other warnings."""
    if is_nonlinear(response, float(response.time[-1])):
        end = float(response.linear_until) * scales.factor("time")
        label = "linear until" if in_legend else ""
        ax.axvline(end, color=colour, linestyle=":", linewidth=1, label=label)
    if response.attrs.get("stopped"):
        ax.text(
            0.99,
            0.5,
            "stopped early",
            color="0.35",
            fontsize="small",
            transform=ax.transAxes,
            rotation=90,
            ha="right",
            va="center",
        )
    mark_no_bending(ax, response)
    # The first two marks already stand for two kinds of warning.
    note_warnings(ax, "warning", warning_names(response, leave_out=["trapping", "stopped"]))
