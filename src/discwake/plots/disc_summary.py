"""A disc at a glance: density, rotation, dispersion, Toomre's Q and the resonance curves."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from discwake.parameters.units import Units
from discwake.plots.disc_density import plot_disc_density
from discwake.plots.page import TWO_COLUMNS, Page, panels_of
from discwake.plots.scales import PATTERN_SPEED, Scales


def plot_disc_summary(
    summary: xr.Dataset,
    axes: Sequence[Axes] | None = None,
    *,
    harmonic: int = 2,
    pattern_speeds: Sequence[float] = (),
    units: Units | None = None,
) -> list[Axes]:
    """Draw a disc's surface density, its speeds, Toomre's Q and Ω ± κ/ℓ, in four panels.

    The speeds are the circular speed, the mean rotation and the radial dispersion.

    Parameters
    ----------
    summary
        The result of `summarise_disc`.
    axes
        The four axes to draw on. By default, a new figure is made.
    harmonic
        The harmonic ℓ of the resonance curves Ω ± κ/ℓ.
    pattern_speeds
        Pattern speeds, in the model's units, to draw as lines across the resonance curves.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    list of Axes
        The four axes, in the order above.
    """
    if axes is None:
        import matplotlib.pyplot as plt

        _, axes = plt.subplots(2, 2, sharex=True, layout="constrained")
    panels = panels_of(axes)
    density, speeds, toomre, resonances = panels
    scales = Scales.of(summary, units)
    plot_disc_density(summary, density, units=units)
    if "untapered_density" in summary:
        density.legend()

    outer = summary.attrs["outer_radius"]
    within_disc = summary.sel(radius=slice(None, 1.05 * outer))
    _draw_speeds(speeds, within_disc, scales)
    draw_toomre_q(toomre, within_disc, scales)
    draw_resonance_curves(resonances, within_disc, harmonic, pattern_speeds, scales)
    for ax in panels:
        scales.label_x(ax, "$R$", "length")
        ax.set_xlim(0, outer * scales.factor("length"))
    return panels


def _draw_speeds(ax: Axes, summary: xr.Dataset, scales: Scales) -> None:
    radius = scales(summary.radius, "length")
    ax.plot(radius, scales(summary.circular_speed, "speed"), "-", label="circular speed")
    ax.plot(radius, scales(summary.mean_rotation, "speed"), "--", label=r"mean $v_\phi$")
    ax.plot(
        radius, scales(summary.radial_dispersion, "speed"), "-.", label=r"dispersion $\sigma_R$"
    )
    scales.label_y(ax, "speed", "speed")
    bottom, top = ax.get_ylim()
    ax.set_ylim(min(0, bottom), 1.25 * top)
    ax.legend(ncols=3, loc="upper center", columnspacing=1.0)


def draw_toomre_q(ax: Axes, summary: xr.Dataset, scales: Scales) -> None:
    """Draw Q(R), and the line Q = 1 below which a thin disc is unstable to rings."""
    least = float(summary.toomre_q.min())
    ax.plot(scales(summary.radius, "length"), summary.toomre_q, label=f"least $Q$ = {least:.3g}")
    ax.axhline(1, color="0.5", linestyle=":", linewidth=0.8)
    top = max(4 * least, 1.5)
    if least < 1:
        # Q may dip far below its usual value, which should still be in view.
        typical = float(summary.toomre_q.quantile(0.75))
        top = max(top, min(2 * typical, 4))
    ax.set(ylabel="Toomre's $Q$", ylim=(0, top))
    ax.legend()


def draw_resonance_curves(
    ax: Axes, summary: xr.Dataset, harmonic: int, pattern_speeds: Sequence[float], scales: Scales
) -> None:
    """Draw Ω and Ω ± κ/ℓ, with a line at each pattern speed."""
    radius = scales(summary.radius, "length")
    circular = scales(summary.circular_frequency, "frequency")
    offset = scales(summary.epicycle_frequency, "frequency") / harmonic
    offset_symbol = rf"\kappa/{harmonic}" if harmonic > 1 else r"\kappa"
    ax.plot(radius, circular + offset, "-.", label=rf"$\Omega+{offset_symbol}$  (OLR)")
    ax.plot(radius, circular, "-", label=r"$\Omega$  (CR)")
    ax.plot(radius, circular - offset, "--", label=rf"$\Omega-{offset_symbol}$  (ILR)")
    speeds = scales(pattern_speeds, "frequency")
    for index, speed in enumerate(speeds):
        label = PATTERN_SPEED if index == 0 else None
        ax.axhline(speed, color="0.4", linestyle=":", linewidth=0.8, label=label)
    near_centre = np.interp(radius[-1] / 12, radius, circular)
    top = np.max(1.3 * speeds, initial=near_centre)
    ax.set_ylim(-0.5 * top if harmonic == 1 else 0, top)
    scales.label_y(ax, "frequency", "frequency")
    ax.legend()


def draw(page: Page, disc: str, harmonic: int, pattern_speeds: list[float]) -> None:
    """Draw the four panels of one disc."""
    panels = panels_of(page.grid(2, 2, TWO_COLUMNS, 4.6, sharex=True))
    summary = page.read("discs", disc)
    plot_disc_summary(summary, panels, harmonic=harmonic, pattern_speeds=pattern_speeds)
    for ax in panels[:2]:
        ax.set_xlabel("")
    page.adjust(panels, y_panels=1)
