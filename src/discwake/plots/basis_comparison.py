"""One perturber in two bases: how each fits it, the two wakes, and how far they differ."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from discwake.data.fields import mismatch
from discwake.numerics.arrays import Array
from discwake.plots.captions import basis_name
from discwake.plots.maps import colour_limit, show_map
from discwake.plots.marks import corner_note
from discwake.plots.page import Page
from discwake.plots.scales import Scales, rounded, typeset
from discwake.plots.wake_maps import WakeMaps


def _plot_fits(ax: Axes, pair: list[WakeMaps], titles: list[str], time: float) -> None:
    """Draw the perturber's potential in its highest harmonic, and the fit of each basis to it."""
    fields = pair[0].fields
    scales = pair[0].scales
    harmonic = fields.harmonics[-1]
    radius = np.linspace(0, 1.8 * pair[0].extent, 1200)
    if not fields.profile("perturber", radius, time, harmonic).any():
        time = 0.0  # A kick acts only at the start.
    exact = fields.profile("perturber", radius, time, harmonic)
    # Division by the complex depth also turns each profile onto the perturber's own axis.
    depth = -exact[np.argmax(np.abs(exact))] or 1.0
    shown_radius = scales(radius, "length")
    ax.plot(shown_radius, (exact / depth).real, color="0.75", linewidth=3.5, label="perturber")
    for maps, title, style in zip(pair, titles, ("-", "--"), strict=True):
        fit = maps.fields.profile("fit", radius, time, harmonic)
        ax.plot(shown_radius, (fit / depth).real, style, linewidth=1, label=f"{title} fit")
    scales.label_x(ax, "$R$", "length")
    ax.set(ylabel="potential / its depth", xlim=(0, shown_radius[-1]))
    ax.legend(fontsize="small", handlelength=1.5)


def _plot_wakes(axes: Sequence[Axes], pair: list[WakeMaps], time: float) -> None:
    """Map the two wakes on one colour scale, and say how far they differ."""
    first, second = pair
    wakes = [maps.at(time) for maps in pair]
    limit = rounded(colour_limit(wakes), 2)
    corner_note(axes[0], first.scales.time_text(time))
    corner_note(axes[0], f"scale ${typeset(limit)}$", bottom=True)
    density = mismatch(first.fields, second.fields, "density", time, first.extent)
    potential = mismatch(first.fields, second.fields, "potential", time, first.extent)
    note = rf"mismatch: $\Sigma$ {density:.0%}, $\Phi$ {potential:.1%}"
    corner_note(axes[1], note, right=True, bottom=True)
    for ax, wake in zip(axes, wakes, strict=True):
        show_map(ax, wake / limit, first.extent, first.scales, limit=1)


def _draw_pair(
    page: Page,
    fit_ax: Axes,
    wake_axes: Array,
    names: list[str],
    times: list[float],
    extent: float | None,
) -> None:
    """Draw the fits of two experiments, and a row of their two wakes for each time."""
    results = [page.read("responses", name) for name in names]
    first = WakeMaps(results[0], "density", times, extent)
    second = WakeMaps(results[1], "density", times, first.extent)
    titles = [
        page.label(name, basis_name(result) or name)
        for name, result in zip(names, results, strict=True)
    ]
    _plot_fits(fit_ax, [first, second], titles, times[-1])
    for row, time in zip(wake_axes, times, strict=True):
        _plot_wakes(row, [first, second], time)
    for ax, title in zip(wake_axes[0], titles, strict=True):
        ax.set_title(title)


def draw(page: Page, pairs: list[list[str]], times: list[float], extent: float | None) -> None:
    """Draw the pairs side by side, each with its fits above its wakes."""
    heights = [1.5, 1.47 * len(times) + 1.15]
    page.resize(0.6 + 3.2 * len(pairs), sum(heights))
    top, bottom = page.figure.subfigures(2, 1, squeeze=False, height_ratios=heights)[:, 0]
    fits = top.subplots(1, len(pairs), squeeze=False, sharey=True)[0]
    grid = bottom.subplots(
        len(times), 2 * len(pairs), squeeze=False, sharex="col", sharey=bool(extent)
    )
    for fit_ax, wake_axes, names in zip(fits, np.hsplit(grid, len(pairs)), pairs, strict=True):
        _draw_pair(page, fit_ax, wake_axes, names, times, extent)
    for ax in (*fits, *grid.flat):
        ax.label_outer()
    unit = Scales.of(page.read("responses", pairs[0][0])).symbol("surface_density")
    label = rf"$\delta\Sigma$ over each pair's scale, which is given in {unit}"
    images = [ax.images[0] for ax in grid.flat]
    page.colour_bar(images, grid, label, location="bottom", aspect=40, shrink=0.6)
    page.adjust(grid.flat)
