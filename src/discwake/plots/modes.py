"""The shapes of growing modes, and det[E − M(ω)] over the complex plane."""

import math

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.image import AxesImage
from matplotlib.patheffects import withStroke

from discwake.data.provenance import descriptions
from discwake.data.storage import with_complex
from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.units import Units
from discwake.plots.maps import draw_circle, from_profiles, holding_radius, show_map
from discwake.plots.marks import corner_note, warning_note
from discwake.plots.page import COLUMN, TWO_COLUMNS, Page, axes_or_current, panels_of
from discwake.plots.resonances import RESONANCE_STYLES, resonance_name
from discwake.plots.scales import PATTERN_SPEED, Scales, rounded
from discwake.plots.style import styled

# A real frequency below this share of the growth rate is shown as zero.
_ON_AXIS = 1e-3


def harmonic_of(modes: xr.Dataset, mode: int) -> int:
    """Return the harmonic of one mode of a search."""
    return int(modes.mode_harmonic[mode] if "mode_harmonic" in modes else modes.attrs["harmonic"])


def _searched_harmonics(modes: xr.Dataset) -> list[int]:
    return [int(harmonic) for harmonic in np.ravel(modes.attrs["harmonic"])]


def _is_sphere(modes: xr.Dataset) -> bool:
    return "sphere_model" in descriptions(modes).get("disc", {})


def _has_pattern_speed(modes: xr.Dataset, harmonic: int) -> bool:
    """Tell whether the modes of this harmonic turn. Rings and the modes of a sphere do not."""
    return harmonic != 0 and not _is_sphere(modes)


@styled
def plot_mode(
    modes: xr.Dataset,
    ax: Axes | None = None,
    *,
    mode: int = 0,
    extent: float | None = None,
    units: Units | None = None,
) -> AxesImage:
    """Map a mode's density in units of its peak, with circles at its resonances.

    A sphere's mode of degree l is drawn in the equator, with the order m = l.

    Parameters
    ----------
    modes
        The result of `find_modes`.
    ax
        The axes to draw on. By default, the current ones.
    mode
        The number of the mode, counted from 0 for the one that grows fastest.
    extent
        Half the width of the map. By default, it holds the mode and its nearer resonances.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    AxesImage
        The map, from which a colour bar can be made.
    """
    if not 0 <= mode < modes.sizes["mode"]:
        raise InputError(f"there is no mode {mode}: the search found {modes.sizes['mode']}")
    ax = axes_or_current(ax)
    scales = Scales.of(modes, units)
    chosen = with_complex(modes).isel(mode=mode)
    profile = chosen.mode_density.values
    rings = _resonance_radii(chosen)
    extent = scales.argument(extent, "length")
    if extent is None:
        extent = mode_extent(modes, mode)
    values = from_profiles(modes.radius.values, profile[None], [harmonic_of(modes, mode)], extent)
    image = show_map(ax, values / np.nanmax(np.abs(values)), extent, scales, limit=1)
    for m1, radius in rings.items():
        if radius < extent:
            _draw_ring(ax, m1, radius, scales)
    if not chosen.get("converged", 1):
        warning_note(ax, "may be an artefact")
    return image


def _resonance_radii(mode: xr.Dataset) -> dict[int, float]:
    """Return the radii of those of the ILR, corotation and the OLR that exist, by their m1."""
    radii = zip(mode.m1.values.tolist(), mode.resonance_radius.values.tolist(), strict=True)
    return {int(m1): radius for m1, radius in radii if m1 in RESONANCE_STYLES and radius > 0}


def mode_extent(modes: xr.Dataset, mode: int) -> float:
    """Half the width of a map that holds a mode, and any resonance within twice its radius."""
    chosen = with_complex(modes).isel(mode=mode)
    rings = _resonance_radii(chosen).values()
    mode_radius = holding_radius(modes.radius.values, np.abs(chosen.mode_density.values) ** 2, 0.99)
    near_rings = [1.15 * ring for ring in rings if ring < 2 * mode_radius]
    return max([mode_radius, *near_rings])


def _draw_ring(ax: Axes, m1: int, radius: float, scales: Scales) -> None:
    draw_circle(ax, radius, scales, RESONANCE_STYLES[m1])
    diagonal = radius * scales.factor("length") * np.sqrt(0.5)
    outline = withStroke(linewidth=1.8, foreground="w")
    ax.text(
        diagonal,
        diagonal,
        resonance_name(m1),
        fontsize="small",
        va="bottom",
        clip_on=True,
        path_effects=[outline],
    )


@styled
def plot_determinant(
    modes: xr.Dataset,
    ax: Axes | None = None,
    *,
    harmonic: int | None = None,
    units: Units | None = None,
) -> QuadMesh:
    """Map log10 |det[E − M(ω)]| over the complex frequency ω, and ring its roots, the modes.

    The determinant's real part is zero on the solid lines, and its imaginary part on the dashed
    ones, so a mode lies where the two cross.

    Parameters
    ----------
    modes
        The result of `find_modes`.
    ax
        The axes to draw on. By default, the current ones.
    harmonic
        The harmonic to map, if the search covers several. By default, that of the fastest mode.
    units
        The physical units to show. By default, those of the result, or else those in force.

    Returns
    -------
    QuadMesh
        The map, from which a colour bar can be made.
    """
    ax = axes_or_current(ax)
    scales = Scales.of(modes, units)
    searched = _searched_harmonics(modes)
    if harmonic is None:
        harmonic = harmonic_of(modes, 0) if modes.sizes["mode"] else searched[0]
    if harmonic not in searched:
        raise InputError(f"the search covers the harmonics {searched}, and not {harmonic}")
    if len(searched) > 1:
        modes = modes.sel(harmonic=harmonic).isel(mode=modes.mode_harmonic.values == harmonic)
        corner_note(ax, rf"$\ell={harmonic}$", right=True)

    real = scales(modes["real"], "frequency")
    imaginary = scales(modes["imaginary"], "frequency")
    determinant = with_complex(modes).determinant.transpose("imaginary", "real").values
    mesh = _map_complex(ax, real, imaginary, determinant)
    growth_rates = scales(modes.growth_rate, "frequency")
    if (growth_rates < 0).any():
        # Damped modes lie below the map, so the panel must reach down to them.
        ax.set_ylim(bottom=2 * growth_rates.min() - imaginary[0])
    ax.plot(scales(modes.frequency, "frequency"), growth_rates, "o", c="#FF8C42", mfc="none", ms=7)
    turns = _has_pattern_speed(modes, harmonic)
    scales.label_x(
        ax, r"Re $\omega=\ell\,\Omega_\mathrm{p}$" if turns else r"Re $\omega$", "frequency"
    )
    scales.label_y(ax, r"Im $\omega=\gamma$", "frequency")
    return mesh


def _map_complex(ax: Axes, x: Array, y: Array, values: Array) -> QuadMesh:
    """Map the logarithm of the modulus, and draw the zeros of the real and imaginary parts."""
    log_modulus = np.log10(np.maximum(np.abs(values), 1e-300))
    low, high = np.quantile(log_modulus, [0.001, 0.995])
    mesh = ax.pcolormesh(
        x, y, log_modulus, vmin=low, vmax=high, cmap="viridis", shading="gouraud", rasterized=True
    )
    phase = np.angle(values)
    for part, style in (np.cos(phase), "-"), (np.sin(phase), "--"):
        if part.min() < 0 < part.max():
            ax.contour(x, y, part, [0], colors="w", linewidths=0.5, linestyles=style)
    return mesh


def _describe_mode(ax: Axes, modes: xr.Dataset, mode: int, separator: str) -> None:
    """Write a mode's frequency in the title, and its error and harmonic in the corners."""
    scales = Scales.of(modes)
    harmonic = harmonic_of(modes, mode)
    growth_rate = float(modes.growth_rate[mode])
    if _has_pattern_speed(modes, harmonic):
        speed = scales.text(PATTERN_SPEED, modes.pattern_speed[mode], "frequency")
    else:
        real = abs(float(modes.frequency[mode]))
        speed = scales.text(
            r"Re $\omega$", real if real > _ON_AXIS * growth_rate else 0, "frequency"
        )
    ax.set_title(speed + separator + scales.text(r"$\gamma$", growth_rate, "frequency"))
    if "growth_rate_error" in modes:
        error = rounded(float(modes.growth_rate_error[mode]) * scales.factor("frequency"), 1)
        corner_note(ax, rf"$\gamma$ to $\pm${error:g}{scales.unit('frequency')}")
    if len(_searched_harmonics(modes)) > 1:
        corner_note(ax, rf"$\ell={harmonic}$", right=True)


def _verdict_text(modes: xr.Dataset) -> str:
    """Say how many modes grow, and whether a search that found none has shown stability."""
    floor = modes.attrs["min_growth_rate"]
    growing = int((modes.growth_rate > floor).sum())
    count = {0: "no mode", 1: "1 mode"}.get(growing, f"{growing} modes")
    stability = modes.attrs.get("stability", "")
    verdict = {"stable": "stable: ", "undecided": "cannot tell: "}.get(stability, "")
    text = f"{verdict}{count} above " + Scales.of(modes).text(r"$\gamma$", floor, "frequency")
    searched = _searched_harmonics(modes)
    if len(searched) > 1:
        text += "\n" + rf"among $\ell={', '.join(map(str, searched))}$"
    return text


def _lay_out(page: Page, panels: int, columns: int) -> list[Axes]:
    rows = math.ceil(panels / columns)
    width = TWO_COLUMNS if panels > 1 else 1.2 * COLUMN
    height = rows * (2.95 if columns < 3 else 2.1)
    axes = panels_of(page.grid(rows, columns, width, height))
    for ax in axes[panels:]:
        ax.remove()
    return axes[:panels]


def draw(page: Page, modes: str, count: int, extent: float | None) -> None:
    """Draw up to `count` of the fastest modes, and then the determinant."""
    result = page.read("modes", modes)
    shown = min(count, result.sizes["mode"])
    columns = 2 if shown == 3 else min(shown + 1, 3)
    *mode_axes, last = _lay_out(page, shown + 1, columns)
    symbol = r"$\delta\rho$" if _is_sphere(result) else r"$\delta\Sigma$"
    for mode, ax in enumerate(mode_axes):
        image = plot_mode(result, ax, mode=mode, extent=extent)
        _describe_mode(ax, result, mode, separator=",  " if columns < 3 else "\n")
        page.colour_bar([image], ax, f"{symbol} / its peak", shrink=0.9)

    label = r"$\log_{10}|\det(1-E^{-1}M)|$"
    page.figure.colorbar(plot_determinant(result, last), ax=last, label=label, pad=0.02, shrink=0.9)
    last.set_box_aspect(1)
    last.set_title(_verdict_text(result))
    if result.sizes["mode"] > shown:
        corner_note(last, f"the fastest {shown} are drawn")
    page.adjust(mode_axes or [last])
