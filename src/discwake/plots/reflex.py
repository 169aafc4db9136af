"""The reflex motion of a galaxy's centre."""

import numpy as np

from discwake.errors import InputError
from discwake.plots.curves import plot_ensemble
from discwake.plots.marks import mark_validity
from discwake.plots.page import TWO_COLUMNS, Page
from discwake.plots.scales import Scales


def draw(page: Page, experiments: list[str]) -> None:
    left, right = page.grid(1, 2, TWO_COLUMNS, 3.0)[0]
    for index, name in enumerate(experiments):
        response, ensemble = page.read("responses", name), page.read_if_made("ensembles", name)
        if "centre_position" not in response:
            raise InputError(f"the experiment {name} has no harmonic 1, so its centre stays still")
        scales, colour = Scales.of(response), f"C{index}"
        path = scales(response.centre_position, "length").T
        left.plot(*path, color=colour, marker="o", markevery=[-1], mfc="w")
        speed = np.hypot(*scales(response.centre_velocity, "speed").T)
        right.plot(scales(response.time, "time"), speed, color=colour, label=page.label(name))
        if ensemble is not None:
            speeds = (ensemble.centre_velocity**2).sum("direction") ** 0.5
            plot_ensemble(right, speeds * scales.factor("speed"), scales, colour, "k")
        mark_validity(right, response, scales, colour, "" if index else "linear until")
    left.set(xlabel=scales.label("$x$", "length"), ylabel=scales.label("$y$", "length"))
    left.set_aspect("equal", "datalim")
    right.set(xlabel=scales.label("$t$", "time"), ylabel=scales.label("centre's speed", "speed"))
    right.margins(x=0)
    right.legend()
    page.adjust([right])
