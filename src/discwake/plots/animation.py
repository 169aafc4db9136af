"""A response as an animated GIF."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from discwake.data.provenance import made_with
from discwake.plots.maps import WakeMaps, colour_limit, show_map, wake_of
from discwake.plots.marks import is_nonlinear, warning_note
from discwake.plots.page import Page

DOTS_PER_INCH = 110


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
    response = wake_of(page, experiment, run, halo)
    times = np.linspace(*(span or (0.0, float(response.dataset.time[-1]))), frames)
    probes = list(times[:: -max(1, frames // 12)])
    maps = WakeMaps(response, field, probes, extent, pixels=280)
    ax = page.grid(1, 1, 4.4, 3.7, tight=True)[0, 0]
    limit = colour_limit(map(maps.at, probes))
    image = show_map(ax, maps.at(times[-1]), maps.extent, maps.scales, limit, circles)
    (marker,) = ax.plot([], [], "ko", mfc="w", scalex=False, scaley=False)
    page.colour_bar([image], ax, maps.label)
    page.adjust([ax])

    past = warning_note(ax, "past linear theory")
    outline: list[Artist] = []

    def show(time: float) -> None:
        for contours in outline:
            contours.remove()
        outline[:] = maps.outline_pattern(ax, time)
        past.set_visible(is_nonlinear(response.dataset, time))
        image.set_data(maps.at(time))
        marker.set_data(*maps.perturber_positions(time))
        ax.set_title(maps.scales.text("$t$", time, "time"), loc="left")

    def save(path: Path) -> None:
        page.figure.set_dpi(DOTS_PER_INCH)
        canvas = FigureCanvasAgg(page.figure)

        def frame(time: float) -> Image.Image:
            show(time)
            canvas.draw()
            page.figure.set_layout_engine("none")  # or the axes would jitter
            return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

        # The colour bar holds every colour, so one palette serves all frames and none flickers.
        palette = frame(times[-1]).quantize(255)
        first, *rest = (frame(t).quantize(palette=palette, dither=Image.Dither.NONE) for t in times)
        timing: dict[str, Any] = {"duration": 1000 / frame_rate, "loop": 0}
        first.save(path, "GIF", save_all=True, append_images=rest, comment=made_with(), **timing)

    show(times[-1])
    return save
