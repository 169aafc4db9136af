"""A response as an animated GIF."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from discwake.data.provenance import made_with
from discwake.numerics.arrays import Array
from discwake.plots.maps import colour_limit
from discwake.plots.marks import is_nonlinear, warning_note
from discwake.plots.page import Page
from discwake.plots.wake_maps import WakeMaps, wake_of

DOTS_PER_INCH = 110


class _Film:
    """A map of a wake that can be moved to any time, and saved as a GIF."""

    def __init__(
        self, page: Page, maps: WakeMaps, times: Array, circles: list[float], frame_rate: float
    ) -> None:
        self.figure = page.figure
        self.maps = maps
        self.times = times
        self.frame_rate = frame_rate
        self.ax = page.grid(1, 1, 4.4, 3.7, tight=True)[0, 0]
        limit = colour_limit(map(maps.at, maps.times))
        self.image = maps.show(self.ax, times[-1], limit, circles)
        self.satellites = maps.mark_satellites(self.ax, times[-1])
        page.colour_bar([self.image], self.ax, maps.label)
        page.adjust([self.ax])
        self.warning = warning_note(self.ax, "past linear theory")
        self.outline: list[Artist] = []

    def show(self, time: float) -> None:
        for contours in self.outline:
            contours.remove()
        self.outline = self.maps.outline_pattern(self.ax, time)
        self.warning.set_visible(is_nonlinear(self.maps.fields.dataset, time))
        self.image.set_data(self.maps.at(time))
        self.satellites.set_data(self.maps.satellite_positions(time))
        self.ax.set_title(self.maps.scales.time_text(time), loc="left")

    def _frame(self, canvas: FigureCanvasAgg, time: float) -> Image.Image:
        self.show(time)
        canvas.draw()
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    def save(self, path: Path) -> None:
        self.figure.set_dpi(DOTS_PER_INCH)
        canvas = FigureCanvasAgg(self.figure)
        # The colour bar holds every colour, so one palette serves all frames and none flickers.
        palette = self._frame(canvas, self.times[-1]).quantize(255)
        # All frames keep the layout of that one, or the axes would jitter.
        self.figure.set_layout_engine("none")
        first, *rest = (
            self._frame(canvas, time).quantize(palette=palette, dither=Image.Dither.NONE)
            for time in self.times
        )
        first.save(
            path,
            "GIF",
            save_all=True,
            append_images=rest,
            comment=made_with(),
            duration=1000 / self.frame_rate,
            loop=0,
        )


def draw(
    page: Page,
    experiment: str,
    field: str,
    extent: float | None,
    circles: list[float],
    run: int | None,
    frames: int,
    frame_rate: float,
    span: tuple[float, float] | None,
    halo: bool | None = None,
) -> Callable[[Path], None]:
    """Draw the last frame, and return a function that saves all the frames as a GIF."""
    response = wake_of(page, experiment, run, halo)
    start, end = span or (0.0, float(response.dataset.time[-1]))
    times = np.linspace(start, end, frames)
    # About a dozen frames, counted back from the last, set the extent and the colour scale.
    samples = list(times[:: -max(1, frames // 12)])
    maps = WakeMaps(response, field, samples, extent, pixels=280)
    film = _Film(page, maps, times, circles, frame_rate)
    film.show(times[-1])
    return film.save
