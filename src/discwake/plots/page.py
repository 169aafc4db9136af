"""The page that a kind of plot draws on, with the user's size, labels and limits."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from discwake.numerics.arrays import Array

# The widths, in inches, of one column of a journal's page and of both.
COLUMN = 3.4
TWO_COLUMNS = 7.0

_ZERO_WIDTH_SPACE = "\u200b"


def axes_or_current(ax: Axes | None) -> Axes:
    """Return the user's axes, or else pyplot's current ones."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt  # The workflow never needs a backend.

    return plt.gca()


def panels_of(axes: Any) -> list[Axes]:
    """Flatten one set of axes, or any list or grid of them, into a list."""
    return list(np.ravel(np.array(axes, dtype=object)))


def as_typed(text: str, math: bool = False) -> str:
    """A user's text in the form that Matplotlib draws as it is, or with its `math` typeset."""
    if not math:
        text = text.replace("$", r"\$")
    # Legends skip a label that starts with an underscore.
    return _ZERO_WIDTH_SPACE + text if text.startswith("_") else text


class Page:
    """One figure in the making: its results, and the options that every kind of plot shares."""

    def __init__(
        self, options: Mapping[str, Any], results: Mapping[str, Mapping[str, xr.Dataset]]
    ) -> None:
        self._results = results
        self._size = options.get("size")
        self._labels = options.get("labels") or {}
        self._limits = options.get("limits") or {}
        self._math = options.get("math", False)
        self.figure = Figure(layout="constrained")
        if "title" in self._labels:
            self.figure.suptitle(self.label("title"))

    def read(self, folder: str, name: str) -> xr.Dataset:
        """Return a result that the figure needs."""
        return self._results[folder][name]

    def read_if_made(self, folder: str, name: str) -> xr.Dataset | None:
        """Return a result that the figure can do without, or None if there is none."""
        return self._results.get(folder, {}).get(name)

    def resize(self, width: float, height: float) -> None:
        """Take this size in inches, unless the user gave one."""
        self.figure.set_size_inches(self._size or (width, height))

    def grid(
        self,
        rows: int,
        columns: int,
        width: float,
        height: float,
        tight: bool = False,
        **options: Any,
    ) -> Array:
        """Fill the figure with a two-dimensional array of axes. `tight` suits square maps."""
        if tight:
            self.figure.set_layout_engine("compressed")
        self.resize(width, height)
        return np.asarray(self.figure.subplots(rows, columns, squeeze=False, **options))

    def panel(self, width: float, height: float) -> Axes:
        """Fill the figure with one set of axes."""
        self.resize(width, height)
        return self.figure.subplots()

    def label(self, key: str, default: str | None = None) -> str:
        """Return the user's text for `key`, to be drawn as typed; else the default, or the key."""
        if key not in self._labels:
            return key if default is None else default
        text = self._labels[key]
        return as_typed(text, self._math)

    def legend_above(self, axes: Iterable[Axes], columns: int = 6) -> None:
        """Draw one legend for many panels, above them, or below if the figure has a title."""
        entries = legend_entries(axes)
        if not entries:
            return
        rows = math.ceil(len(entries) / columns)
        place: Any = "outside lower center" if "title" in self._labels else "outside upper center"
        self.figure.legend(
            entries.values(), entries, loc=place, ncols=math.ceil(len(entries) / rows)
        )

    def adjust(self, axes: Iterable[Axes], y_panels: int | None = None) -> None:
        """Give these panels the user's labels and limits; for y, only the first `y_panels`."""
        panels = list(axes)
        for ax in panels:
            if ax.get_xlabel():
                ax.set_xlabel(self.label("x", ax.get_xlabel()))
            if self._limits.get("x"):
                ax.set_xlim(self._limits["x"])
        for ax in panels[:y_panels]:
            if ax.get_ylabel():
                ax.set_ylabel(self.label("y", ax.get_ylabel()))
            if self._limits.get("y"):
                ax.set_ylim(self._limits["y"])

    def colour_bar(
        self, images: Sequence[ScalarMappable], axes: Any, label: str | None, **options: Any
    ) -> None:
        """Draw one colour bar for images of one scale, with the user's label and limits."""
        if self._limits.get("colour"):
            for image in images:
                image.set_clim(*self._limits["colour"])
        label = self.label("colour", label) if label else ""
        subfigure = panels_of(axes)[0].figure
        bar = subfigure.colorbar(images[0], ax=axes, label=label, pad=0.02, **options)
        bar.ax.yaxis.set_offset_position("left")
        if "format" not in options:
            bar.ax.ticklabel_format(scilimits=(-2, 4))


def legend_entries(axes: Iterable[Axes]) -> dict[str, Artist]:
    """Collect the labelled artists of these panels, with one for each label."""
    entries: dict[str, Artist] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    return entries
