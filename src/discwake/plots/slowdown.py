"""The pattern speed of live bars, and the torque that changes it."""

from itertools import cycle

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from discwake.errors import InputError
from discwake.plots.curves import plot_ensemble, plot_with_error
from discwake.plots.marks import mark_validity
from discwake.plots.page import COLUMN, Page, legend_entries
from discwake.plots.scales import PATTERN_SPEED, Scales
from discwake.plots.style import zero_line


def _pattern_speeds(result: xr.Dataset) -> dict[str, xr.DataArray]:
    """Return the speed of each pattern that turns, by the words that it adds to a label."""
    speed = result.pattern_speed
    if "perturber" not in speed.dims:
        return {"": speed}
    speeds = {f", {name}": speed.sel(perturber=name) for name in speed.perturber.values}
    return {suffix: values for suffix, values in speeds.items() if values.notnull().any()}


def _plot_linear(
    above: Axes, below: Axes, response: xr.Dataset, scales: Scales, colour: str, label: str
) -> None:
    time = scales(response.time, "time")
    for (suffix, speed), style in zip(_pattern_speeds(response).items(), cycle(["-", "--", "-."])):
        above.plot(time, scales(speed, "frequency"), style, color=colour, label=label + suffix)
    plot_with_error(below, response, scales, scales.factor("torque"), colour)


def _plot_nbody(
    above: Axes, below: Axes, ensemble: xr.Dataset, scales: Scales, colour: str
) -> None:
    for speed in _pattern_speeds(ensemble).values():
        if "realisation" in speed.dims:
            plot_ensemble(above, speed * scales.factor("frequency"), scales, colour)
    plot_ensemble(below, ensemble.torque * scales.factor("torque"), scales, colour)


def draw(page: Page, experiments: list[str]) -> None:
    """Draw the pattern speed above the torque, with a colour for each experiment."""
    above, below = page.grid(2, 1, COLUMN, 4.2, sharex=True)[:, 0]
    zero_line(below)
    for index, name in enumerate(experiments):
        response = page.read("responses", name)
        if "pattern_speed" not in response:
            raise InputError(f"the experiment {name} has no pattern that turns")
        scales = Scales.of(response)
        colour = f"C{index}"
        _plot_linear(above, below, response, scales, colour, page.label(name))
        ensemble = page.read_if_made("ensembles", name)
        if ensemble is not None:
            _plot_nbody(above, below, ensemble, scales, colour)
        for ax in (above, below):
            mark_validity(ax, response, scales, colour, in_legend=index == 0)
    scales.label_y(above, f"pattern speed {PATTERN_SPEED}", "frequency")
    scales.label_y(below, "torque", "torque")
    scales.label_x(below, "$t$", "time")
    below.margins(x=0)
    above.margins(x=0)
    entries = legend_entries([above])
    above.legend(entries.values(), entries)
    if "torque_error" in response:
        below.legend([Patch(color="0.5", alpha=0.3, linewidth=0)], ["estimated error"])
    page.figure.align_ylabels()
    page.adjust([above, below], y_panels=1)
