"""A disc at a glance: density, rotation, dispersion, Toomre's Q and the resonance curves."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from discwake.parameters.units import Units
from discwake.plots.disc_density import plot_disc_density
from discwake.plots.page import TWO_COLUMNS, Page
from discwake.plots.scales import Scales


def plot_disc_summary(
    summary: xr.Dataset,
    axes: Sequence[Axes] | None = None,
    *,
    harmonic: int = 2,
    pattern_speeds: Sequence[float] = (),
    units: Units | None = None,
) -> list[Axes]:
    """Draw Σ, the speeds, Q and the resonance curves of a disc's summary on four axes."""
    if axes is None:
        import matplotlib.pyplot as plt

        axes = plt.subplots(2, 2, sharex=True, layout="constrained")[1]
    density, speeds, toomre, resonances = np.ravel(np.array(axes, dtype=object))
    scales = Scales.of(summary, units)
    plot_disc_density(summary, density, units=units)
    if "untapered_density" in summary:
        density.legend()

    outer = summary.attrs["outer_radius"]
    summary = summary.sel(radius=slice(None, 1.05 * outer))
    radius = scales(summary.radius, "length")
    for name, label, style in (
        ("circular_speed", "circular speed", "-"),
        ("mean_rotation", r"mean $v_\phi$", "--"),
        ("radial_dispersion", r"dispersion $\sigma_R$", "-."),
    ):
        speeds.plot(radius, scales(summary[name], "speed"), style, label=label)
    speeds.set(ylabel=scales.label("speed", "speed"))
    speeds.set_ylim(min(0, speeds.get_ylim()[0]), 1.25 * speeds.get_ylim()[1])
    speeds.legend(ncols=3, loc="upper center", columnspacing=1.0)

    draw_toomre_q(toomre, summary, scales)
    draw_resonance_curves(resonances, summary, harmonic, pattern_speeds, scales)
    panels = [density, speeds, toomre, resonances]
    for ax in panels:
        ax.set(xlabel=scales.label("$R$", "length"), xlim=(0, outer * scales.factor("length")))
    return panels


def draw_toomre_q(ax: Axes, summary: xr.Dataset, scales: Scales) -> None:
    """Q(R), and the line below which a disc is unstable to rings."""
    least = float(summary.toomre_q.min())
    ax.plot(scales(summary.radius, "length"), summary.toomre_q, label=f"least $Q$ = {least:.3g}")
    ax.axhline(1, color="0.5", linestyle=":", linewidth=0.8)
    typical = float(summary.toomre_q.quantile(0.75)) if least < 1 else 0
    ax.set(ylabel="Toomre's $Q$", ylim=(0, max(4 * least, min(2 * typical, 4), 1.5)))
    ax.legend()


def draw_resonance_curves(
    ax: Axes, summary: xr.Dataset, harmonic: int, pattern_speeds: Sequence[float], scales: Scales
) -> None:
    """Ω and Ω ± κ/ℓ, with a line at each pattern speed."""
    radius = scales(summary.radius, "length")
    circular = scales(summary.circular_frequency, "frequency")
    offset = scales(summary.epicycle_frequency, "frequency") / harmonic
    share = rf"\kappa/{harmonic}" if harmonic > 1 else r"\kappa"
    ax.plot(radius, circular + offset, "-.", label=rf"$\Omega+{share}$  (OLR)")
    ax.plot(radius, circular, "-", label=r"$\Omega$  (CR)")
    ax.plot(radius, circular - offset, "--", label=rf"$\Omega-{share}$  (ILR)")
    speeds = scales(pattern_speeds, "frequency")
    for index, speed in enumerate(speeds):
        label = None if index else r"$\Omega_\mathrm{p}$"
        ax.axhline(speed, color="0.4", linestyle=":", linewidth=0.8, label=label)
    top = max([np.interp(radius[-1] / 12, radius, circular), *(1.3 * speeds)])
    bottom = -0.5 * top if harmonic == 1 else 0
    ax.set(ylabel=scales.label("frequency", "frequency"), ylim=(bottom, top))
    ax.legend()


def draw(page: Page, disc: str, harmonic: int, pattern_speeds: list[float]) -> None:
    axes = page.grid(2, 2, TWO_COLUMNS, 4.6, sharex=True)
    summary, flat = page.read("discs", disc), list(axes.flat)
    panels = plot_disc_summary(summary, flat, harmonic=harmonic, pattern_speeds=pattern_speeds)
    for ax in panels[:2]:
        ax.set_xlabel("")
    page.adjust(panels, y_panels=1)
