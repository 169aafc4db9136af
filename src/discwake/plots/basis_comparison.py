"""One perturber in two bases: how each fits it, the two wakes, and how far they differ."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from discwake.data.fields import mismatch
from discwake.plots.maps import WakeMaps, colour_limit, show_map
from discwake.plots.marks import corner_note
from discwake.plots.page import Page
from discwake.plots.scales import basis_name, typeset


def _plot_fits(ax: Axes, pair: list[WakeMaps], names: list[str], time: float) -> None:
    fields, scales = pair[0].fields, pair[0].scales
    harmonic = fields.harmonics[-1]
    radius = np.linspace(0, 1.8 * pair[0].extent, 1200)
    if not fields.profile("perturber", radius, time, harmonic).any():
        time = 0.0  # a kick is there only at the start
    exact = fields.profile("perturber", radius, time, harmonic)
    # Along the perturber's own axis, and over its depth there.
    deepest = -exact[np.argmax(np.abs(exact))] or 1.0
    shown = scales(radius, "length")
    ax.plot(shown, (exact / deepest).real, color="0.75", linewidth=3.5, label="perturber")
    for maps, name, style in zip(pair, names, ("-", "--"), strict=True):
        fit = maps.fields.profile("fit", radius, time, harmonic)
        ax.plot(shown, (fit / deepest).real, style, linewidth=1, label=f"{name} fit")
    ax.set(xlabel=scales.label("$R$", "length"), ylabel="potential / its depth")
    ax.set_xlim(0, shown[-1])
    ax.legend(fontsize="small", handlelength=1.5)


def draw(page: Page, pairs: list[list[str]], times: list[float], extent: float | None) -> None:
    width = 0.6 + 3.2 * len(pairs)
    heights = [1.5, 1.47 * len(times) + 1.15]
    page.resize(width, sum(heights))
    top, bottom = page.figure.subfigures(2, 1, squeeze=False, height_ratios=heights)[:, 0]
    fits = top.subplots(1, len(pairs), squeeze=False, sharey=True)[0]
    rows, columns = len(times), 2 * len(pairs)
    grid = bottom.subplots(rows, columns, squeeze=False, sharex="col", sharey=bool(extent))
    images = []
    for index, names in enumerate(pairs):
        results = [page.read("responses", name) for name in names]
        first = WakeMaps(results[0], "density", times, extent)
        pair = [first, WakeMaps(results[1], "density", times, first.extent)]
        titles = [page.label(n, basis_name(page.read("responses", n)) or n) for n in names]
        _plot_fits(fits[index], pair, titles, times[-1])
        block = grid[:, 2 * index : 2 * index + 2]
        for axes, time in zip(block, times, strict=True):
            images += _plot_wakes(axes, pair, time)
        for ax, title in zip(block[0], titles, strict=True):
            ax.set_title(title)
    for ax in (*fits, *grid.flat):
        ax.label_outer()
    unit = first.scales.symbol("surface_density")
    label = rf"$\delta\Sigma$ over each pair's scale, which is given in {unit}"
    page.colour_bar(images, grid, label, location="bottom", aspect=40, shrink=0.6)
    page.adjust(grid.flat)


def _plot_wakes(axes: Sequence[Axes], pair: list[WakeMaps], time: float) -> list[AxesImage]:
    first, second = pair
    values = [maps.at(time) for maps in pair]
    limit = float(f"{colour_limit(values):.2g}")
    corner_note(axes[0], first.scales.text("$t$", time, "time"))
    corner_note(axes[0], f"scale ${typeset(limit)}$", bottom=True)
    density = 100 * mismatch(first.fields, second.fields, "density", time, first.extent)
    potential = 100 * mismatch(first.fields, second.fields, "potential", time, first.extent)
    note = rf"mismatch: $\Sigma$ {density:.0f}%, $\Phi$ {potential:.1f}%"
    corner_note(axes[1], note, right=True, bottom=True)
    panels = zip(axes, values, strict=True)
    return [show_map(ax, value / limit, first.extent, first.scales, 1) for ax, value in panels]
