"""One perturber in two bases: how each fits it, the two wakes, and how far they differ."""

import numpy as np
from matplotlib.axes import Axes

from discwake.fields import mismatch
from discwake.plots.maps import colour_limit, corner_note, show_map
from discwake.plots.scales import basis_name, parameters
from discwake.plots.sheet import PAGE, Sheet
from discwake.plots.wake_maps import WakeMaps


def _plot_fits(ax: Axes, pair: list[WakeMaps], names: list[str], time: float) -> None:
    fields, scales = pair[0].fields, pair[0].scales
    harmonic = fields.harmonics[-1]
    time = 0.0 if fields.dataset.attrs.get("impulse") else time
    radius = np.linspace(0, 1.6 * pair[0].extent, 1200)
    exact = fields.profile("perturber", radius, time, harmonic)
    # Along the perturber's own axis, and over its depth there.
    deepest = -exact[np.argmax(np.abs(exact))] or 1.0
    shown = scales(radius, "length")
    ax.plot(shown, (exact / deepest).real, color="0.75", linewidth=3.5, label="perturber")
    for maps, name, style in zip(pair, names, ("-", "--"), strict=True):
        fit = maps.fields.profile("fit", radius, time, harmonic)
        ax.plot(shown, (fit / deepest).real, style, linewidth=1, label=f"{name} fit")
    ax.set(
        xlabel=scales.label("$R$", "length"), ylabel="potential / its depth", xlim=(0, shown[-1])
    )
    ax.legend(fontsize="small", handlelength=1.5)


def draw(sheet: Sheet, pairs: list[list[str]], times: list[float], extent: float | None) -> None:
    width = PAGE / 2 * max(len(pairs), 1.2)
    side = (width / len(pairs) - 0.95) / 2
    heights = [1.55, len(times) * (side + 0.2) + 0.55]
    sheet.resize(width, sum(heights))
    parts = sheet.figure.subfigures(2, len(pairs), squeeze=False, height_ratios=heights)
    for (top, bottom), names in zip(parts.T, pairs, strict=True):
        results = [sheet.read("responses", name) for name in names]
        first = WakeMaps(results[0], "density", times, extent)
        pair = [first, WakeMaps(results[1], "density", times, first.extent)]
        titles = [
            sheet.label(name, basis_name(parameters(result)) or name)
            for name, result in zip(names, results, strict=True)
        ]
        _plot_fits(top.subplots(), pair, titles, times[-1])

        grid = bottom.subplots(len(times), 2, squeeze=False, sharex=True, sharey=True)
        for axes, time in zip(grid, times, strict=True):
            values = [maps.at(time) for maps in pair]
            limit = colour_limit(values)
            images = [
                show_map(ax, value, first.extent, first.scales, limit)
                for ax, value in zip(axes, values, strict=True)
            ]
            sheet.colour_bar(images, axes, first.label, aspect=14)
            corner_note(axes[0], first.scales.text("$t$", time, "time"))
            density, potential = (
                100 * mismatch(first.fields, pair[1].fields, field, time, first.extent)
                for field in ("density", "potential")
            )
            note = rf"mismatch: $\Sigma$ {density:.0f}%, $\Phi$ {potential:.1f}%"
            corner_note(axes[1], note, right=True, bottom=True)
        for ax in grid.flat:
            ax.label_outer()
        for ax, title in zip(grid[0], titles, strict=True):
            ax.set_title(title)
        sheet.adjust(grid.flat)
