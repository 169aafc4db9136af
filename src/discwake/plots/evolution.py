"""How far a disc's F has changed by its last stage, and its heating on the way."""

import numpy as np

from discwake.parameters.dimensions import TORQUE
from discwake.plots.marks import corner_note
from discwake.plots.page import TWO_COLUMNS, Page
from discwake.plots.relaxation import map_actions
from discwake.plots.scales import Scales


def draw(page: Page, relaxation: str) -> None:
    result = page.read("evolution", relaxation)
    left, right = page.grid(1, 2, TWO_COLUMNS, 3.0)[0]
    scales, (first, last) = Scales.of(result), result.df.values[[0, -1]]
    mesh = map_actions(left, result, last - first, scales)
    axes = (
        scales(result[name], "angular_momentum") for name in ("angular_momentum", "radial_action")
    )
    left.contour(*axes, last, last.max() * np.linspace(0.1, 0.9, 9), colors="k", linewidths=0.4)
    page.colour_bar([mesh], left, "change of $F$ / its peak")
    left.set_title("contours of $F$ at " + scales.text("$t$", float(result.time[-1]), "time"))

    right.plot(scales(result.time, "time"), scales(result.heating_rate, TORQUE), marker="o", ms=2.5)
    right.set(xlabel=scales.label("$t$", "time"), ylabel=scales.label("heating rate", TORQUE))
    right.set(xlim=(0, 1.05 * scales(result.time[-1], "time")), ylim=(0, None))
    onset = float(scales(result.instability_time, "time"))
    if np.isfinite(onset):
        right.axvline(onset, color="k", linestyle=":", linewidth=1)
        words = ["unstable by " + scales.text("$t$", float(result.instability_time), "time")]
        words += [
            scales.text(r"$\omega$", each, "frequency") for each in result.frequency.values[:1]
        ]
        corner_note(right, "\n".join(words))
    page.adjust([left])
