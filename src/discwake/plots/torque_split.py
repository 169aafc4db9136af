"""The torque, split by resonance, harmonic, perturber, component or degree."""

import xarray as xr
from matplotlib.axes import Axes

from discwake.errors import InputError
from discwake.parameters.units import Units
from discwake.plots.curves import plot_shares
from discwake.plots.page import COLUMN, Page, axes_or_current
from discwake.plots.scales import Scales
from discwake.plots.style import styled

_SPLITS = "harmonic", "perturber", "component", "degree"


@styled
def plot_torque_split(
    response: xr.Dataset,
    ax: Axes | None = None,
    *,
    by: str | xr.Dataset = "harmonic",
    units: Units | None = None,
) -> Axes:
    """Draw the total torque and its shares `by` "harmonic", "perturber", "component" or "degree".

    To split it by resonance, pass as `by` the result of `PhaseSpace.torque_by_resonance`,
    or of `sphere_resonances`.
    """
    ax, scales = axes_or_current(ax), Scales.of(response, units)
    if isinstance(by, str) and by not in _SPLITS:
        raise InputError(f"by must be {', '.join(map(repr, _SPLITS))} or a Dataset, not {by!r}")
    if isinstance(by, str) and f"torque_by_{by}" not in response:
        raise InputError(f"this result has only one {by}, so its torque cannot be split by that")
    shares = response[f"torque_by_{by}"] if isinstance(by, str) else by
    plot_shares(ax, response, shares, scales)
    return ax


def draw(page: Page, experiment: str, by: str) -> None:
    ax = page.grid(1, 1, COLUMN, 3.0)[0, 0]
    shares = page.read("phase_space", experiment) if by == "resonance" else by
    plot_torque_split(page.read("responses", experiment), ax, by=shares)
    page.legend_above([ax], columns=3)
    page.adjust([ax])
