"""The pattern speed of live bars, and the torque that changes it."""

import xarray as xr
from matplotlib.patches import Patch

from discwake.errors import InputError
from discwake.plots.curves import plot_ensemble, plot_with_error
from discwake.plots.marks import mark_validity
from discwake.plots.page import COLUMN, Page
from discwake.plots.scales import Scales


def _speeds(result: xr.Dataset) -> list[tuple[str, xr.DataArray]]:
    """Each pattern's speed, with its name if there are several."""
    speed = result.pattern_speed
    if "perturber" not in speed.dims:
        return [("", speed)]
    each = [(f", {name}", speed.sel(perturber=name)) for name in speed.perturber.values]
    return [(name, values) for name, values in each if values.notnull().any()]


def draw(page: Page, experiments: list[str]) -> None:
    above, below = axes = page.grid(2, 1, COLUMN, 4.2, sharex=True)[:, 0]
    below.axhline(0, color="0.75", linewidth=0.6)
    for index, name in enumerate(experiments):
        response, ensemble = page.read("responses", name), page.read_if_made("ensembles", name)
        if "pattern_speed" not in response:
            raise InputError(f"the experiment {name} has no pattern that turns")
        scales, colour = Scales.of(response), f"C{index}"
        time = scales(response.time, "time")
        for number, (pattern, speed) in enumerate(_speeds(response)):
            style = {"color": colour, "linestyle": ("-", "--", "-.")[number % 3]}
            above.plot(time, scales(speed, "frequency"), label=page.label(name) + pattern, **style)
        plot_with_error(below, response, scales, scales.factor("torque"), colour)
        if ensemble is not None:
            plot_ensemble(below, ensemble.torque * scales.factor("torque"), scales, colour)
            for _, speed in _speeds(ensemble):
                if "realisation" in speed.dims:
                    plot_ensemble(above, speed * scales.factor("frequency"), scales, colour)
        for ax in axes:
            mark_validity(ax, response, scales, colour, "" if index else "linear until")
    above.set_ylabel(scales.label(r"pattern speed $\Omega_\mathrm{p}$", "frequency"))
    below.set(xlabel=scales.label("$t$", "time"), ylabel=scales.label("torque", "torque"))
    below.margins(x=0)
    above.margins(x=0)
    entries = dict(zip(*above.get_legend_handles_labels()[::-1], strict=True))
    above.legend(entries.values(), entries)
    if "torque_error" in response:
        below.legend([Patch(color="0.5", alpha=0.3, linewidth=0)], ["estimated error"])
    page.figure.align_ylabels()
    page.adjust(axes, y_panels=1)
