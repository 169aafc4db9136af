"""discwake's style: all of it on a page of its own, and what carries meaning on a user's axes."""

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

Arguments = ParamSpec("Arguments")
Drawn = TypeVar("Drawn")

# The settings of what a plot adds to the axes. Fonts, ticks and frames belong to the axes' owner.
_OF_THE_DATA = "lines.", "legend."
# The shares of red, green and blue in the brightness of a colour (ITU-R BT.601).
_BRIGHTNESS = np.array([0.299, 0.587, 0.114, 0])
# A diverging map's middle stands this far in brightness from both of its ends. Matplotlib's own
# diverging maps have 0.5 or more, and those that it calls sequential have less than zero.
_LEAST_CONTRAST = 0.2
_ON_OWN_PAGE = ContextVar("on_own_page", default=False)


@cache
def _own() -> Any:
    return matplotlib.rc_params_from_file(STYLE, use_default_template=False)


@contextmanager
def page_style(changes: Mapping[str, Any]) -> Iterator[None]:
    """The whole style, with a user's changes, which then hold whatever they are."""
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
        keys = () if _ON_OWN_PAGE.get() else (key for key in _own() if key.startswith(_OF_THE_DATA))
        unset = {key: _own()[key] for key in keys if rcParams[key] == rcParamsDefault[key]}
        with matplotlib.rc_context(unset):
            return plot(*positional, **named)

    return draw


def signed_colours() -> Any:
    """The colour map for values of both signs. The user's serves if it has a middle for zero."""
    chosen = rcParams["image.cmap"]
    low, middle, high = colormaps.get_cmap(chosen)([0.0, 0.5, 1.0]) @ _BRIGHTNESS
    contrast = max(middle - max(low, high), min(low, high) - middle)
    return chosen if _ON_OWN_PAGE.get() or contrast > _LEAST_CONTRAST else _own()["image.cmap"]


def next_colour(ax: Axes) -> Any:
    """The next colour of these axes, with discwake's in the place of Matplotlib's default ones."""
    (line,) = ax.plot([], [])
    line.remove()
    default, own = (each["axes.prop_cycle"].by_key()["color"] for each in (rcParamsDefault, _own()))
    swapped = {} if _ON_OWN_PAGE.get() else dict(zip(map(to_hex, default), cycle(own)))
    return swapped.get(to_hex(line.get_color()), line.get_color())
