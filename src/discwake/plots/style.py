"""discwake's style.

A page of our own takes all of it. On a user's axes, only the colours, lines and legends are ours.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, wraps
from itertools import cycle
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib import colormaps, rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.colors import to_hex

STYLE = Path(__file__).with_name("discwake.mplstyle")
ORANGE_RED = "#D55E00"

Arguments = ParamSpec("Arguments")
Drawn = TypeVar("Drawn")

# These settings govern what a plot adds. Fonts, ticks and frames belong to the owner of the axes.
_DATA_SETTINGS = "lines.", "legend."
# The shares of red, green and blue in the brightness of a colour (ITU-R BT.601).
_BRIGHTNESS = np.array([0.299, 0.587, 0.114, 0])
# A diverging map's middle stands this far in brightness from both of its ends. Matplotlib's own
# diverging maps have 0.5 or more, and those that it calls sequential have less than zero.
_LEAST_CONTRAST = 0.2
_ON_OWN_PAGE = ContextVar("on_own_page", default=False)


@cache
def _our_settings() -> Any:
    return matplotlib.rc_params_from_file(STYLE, use_default_template=False)


@contextmanager
def page_style(changes: Mapping[str, Any]) -> Iterator[None]:
    """Apply the whole style with a user's changes, which hold even if they are Matplotlib's own."""
    token = _ON_OWN_PAGE.set(True)
    try:
        with matplotlib.style.context(["default", STYLE, dict(changes)]):
            yield
    finally:
        _ON_OWN_PAGE.reset(token)


def styled(plot: Callable[Arguments, Drawn]) -> Callable[Arguments, Drawn]:
    """Draw with discwake's lines and legends, where the user has kept Matplotlib's defaults."""

    @wraps(plot)
    def draw(*positional: Arguments.args, **named: Arguments.kwargs) -> Drawn:
        if _ON_OWN_PAGE.get():
            return plot(*positional, **named)
        settings = {
            key: value
            for key, value in _our_settings().items()
            if key.startswith(_DATA_SETTINGS) and rcParams[key] == rcParamsDefault[key]
        }
        with matplotlib.rc_context(settings):
            return plot(*positional, **named)

    return draw


def signed_colours() -> Any:
    """Choose the colour map for values of both signs. The user's serves if it diverges."""
    chosen = rcParams["image.cmap"]
    low, middle, high = colormaps.get_cmap(chosen)([0.0, 0.5, 1.0]) @ _BRIGHTNESS
    contrast = max(middle - max(low, high), min(low, high) - middle)
    if _ON_OWN_PAGE.get() or contrast > _LEAST_CONTRAST:
        return chosen
    return _our_settings()["image.cmap"]


def next_colour(ax: Axes) -> Any:
    """Take the next colour of these axes, with discwake's in the place of Matplotlib's defaults."""
    (line,) = ax.plot([], [])
    line.remove()
    colour = line.get_color()
    if _ON_OWN_PAGE.get():
        return colour
    defaults = rcParamsDefault["axes.prop_cycle"].by_key()["color"]
    ours = _our_settings()["axes.prop_cycle"].by_key()["color"]
    replacements = dict(zip(map(to_hex, defaults), cycle(ours)))
    return replacements.get(to_hex(colour), colour)


def zero_line(ax: Axes, **style: Any) -> None:
    """Draw a faint horizontal line at zero."""
    ax.axhline(0, color="0.75", linewidth=0.6, **style)


def error_band(
    ax: Axes, x: Any, y: Any, error: Any, colour: Any, alpha: float = 0.25, **style: Any
) -> None:
    """Shade the band from y − error to y + error."""
    ax.fill_between(x, y - error, y + error, color=colour, alpha=alpha, linewidth=0, **style)
