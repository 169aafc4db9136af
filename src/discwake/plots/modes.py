"""The shapes of growing modes, and det[E − M(ω)] over the complex plane."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.image import AxesImage
from matplotlib.patheffects import withStroke

from discwake.data.provenance import descriptions
from discwake.data.storage import with_complex
from discwake.errors import InputError
from discwake.parameters.units import Units
from discwake.plots.maps import circle, from_profiles, holding_radius, show_map
from discwake.plots.marks import corner_note, warning_note
from discwake.plots.page import COLUMN, TWO_COLUMNS, Page, axes_or_current, resonance_name
from discwake.plots.scales import Scales
from discwake.plots.style import styled

_RESONANCE_STYLES = {-1: ":", 0: "-", 1: "--"}
# A mode that does not turn only grows, if its real frequency is under this share of that rate.
_ON_AXIS = 1e-3


def harmonic_of(modes: xr.Dataset, mode: int) -> int:
    """The harmonic of one mode of a search."""
    return int(modes.mode_harmonic[mode] if "mode_harmonic" in modes else modes.attrs["harmonic"])


def _of_sphere(modes: xr.Dataset) -> bool:
    """A sphere's modes do not turn, and are drawn in the equator of the order m = l."""
    return "sphere_model" in descriptions(modes).get("disc", {})


def _harmonics(modes: xr.Dataset) -> list[int]:
    return [int(each) for each in np.ravel(modes.attrs["harmonic"])]


@styled
def plot_mode(
    modes: xr.Dataset,
    ax: Axes | None = None,
    *,
    mode: int = 0,
    extent: float | None = None,
    units: Units | None = None,
) -> AxesImage:
    """Map a mode's density over its peak, with its resonances. Returns the image."""
    if not 0 <= mode < modes.sizes["mode"]:
        raise InputError(f"there is no mode {mode}: the search found {modes.sizes['mode']}")
    ax, scales = axes_or_current(ax), Scales.of(modes, units)
    one, radius = with_complex(modes).isel(mode=mode), modes.radius.values
    profile = one.mode_density.values
    rings = {int(m1): float(one.resonance_radius.sel(m1=m1)) for m1 in one.m1.values}
    rings = {m1: ring for m1, ring in rings.items() if m1 in _RESONANCE_STYLES and ring > 0}
    if (extent := scales.argument(extent, "length")) is None:
        extent = holding_radius(radius, np.abs(profile) ** 2, 0.99)
        extent = max([extent, *(1.15 * ring for ring in rings.values() if ring < 2 * extent)])
    values = from_profiles(radius, profile[None], [harmonic_of(modes, mode)], extent)
    image = show_map(ax, values / np.nanmax(np.abs(values)), extent, scales, limit=1)
    outlined: Any = {"clip_on": True, "path_effects": [withStroke(linewidth=1.8, foreground="w")]}
    for m1, ring in rings.items():
        if ring < extent:
            circle(ax, ring, scales, linestyle=_RESONANCE_STYLES[m1])
            place = ring * scales.factor("length") * np.sqrt(0.5)
            ax.text(place, place, resonance_name(m1), fontsize="small", va="bottom", **outlined)
    if not one.get("converged", 1):
        warning_note(ax, "may be an artefact")
    return image


@styled
def plot_determinant(
    modes: xr.Dataset,
    ax: Axes | None = None,
    *,
    harmonic: int | None = None,
    units: Units | None = None,
) -> QuadMesh:
    """Map log10 |det[E − M(ω)]|, and ring its roots. Returns the mesh.

    Its real part is zero on the solid lines, and its imaginary part on the dashed ones. A search of
    several harmonics has a map for each. Left out, `harmonic` is that of the fastest mode.
    """
    ax, scales, searched = axes_or_current(ax), Scales.of(modes, units), _harmonics(modes)
    if harmonic is None:
        harmonic = harmonic_of(modes, 0) if modes.sizes["mode"] else searched[0]
    if harmonic not in searched:
        raise InputError(f"the search covers the harmonics {searched}, and not {harmonic}")
    if searched[1:]:
        modes = modes.sel(harmonic=harmonic).isel(mode=modes.mode_harmonic.values == harmonic)
        corner_note(ax, rf"$\ell={harmonic}$", right=True)
    determinant = with_complex(modes).determinant.transpose("imaginary", "real")
    real, imaginary = (scales(modes[name], "frequency") for name in ("real", "imaginary"))
    size = np.log10(np.maximum(np.abs(determinant.values), 1e-300))
    low, high = np.quantile(size, [0.001, 0.995])
    shading: Any = {"cmap": "viridis", "shading": "gouraud", "rasterized": True}
    mesh = ax.pcolormesh(real, imaginary, size, vmin=low, vmax=high, **shading)
    phase = np.angle(determinant.values)
    for part, style in (np.cos(phase), "-"), (np.sin(phase), "--"):
        if part.min() < 0 < part.max():
            ax.contour(real, imaginary, part, [0], colors="w", linewidths=0.5, linestyles=style)
    roots = [modes.frequency, modes.growth_rate]
    if (modes.growth_rate < 0).any():
        ax.set_ylim(bottom=2 * scales(modes.growth_rate.min(), "frequency") - imaginary[0])
    ax.plot(*(scales(part, "frequency") for part in roots), "o", c="#FF8C42", mfc="none", ms=7)
    ax.set_xlabel(
        scales.label(
            r"Re $\omega=\ell\,\Omega_\mathrm{p}$"
            if harmonic and not _of_sphere(modes)
            else r"Re $\omega$",
            "frequency",
        )
    )
    ax.set_ylabel(scales.label(r"Im $\omega=\gamma$", "frequency"))
    return mesh


def draw(page: Page, modes: str, count: int, extent: float | None) -> None:
    result = page.read("modes", modes)
    scales, found = Scales.of(result), result.sizes["mode"]
    shown = min(count, found)
    columns = 2 if shown in (1, 3) else min(shown + 1, 3)
    rows = -(-(shown + 1) // columns)
    height = rows * (2.95 if columns < 3 else 2.1)
    axes = list(page.grid(rows, columns, TWO_COLUMNS if shown else 1.2 * COLUMN, height).flat)
    for ax in axes[shown + 1 :]:
        ax.remove()
    for index, ax in enumerate(axes[:shown]):
        image = plot_mode(result, ax, mode=index, extent=extent)
        speed = scales.text(r"$\Omega_\mathrm{p}$", float(result.pattern_speed[index]), "frequency")
        growth = scales.text(r"$\gamma$", float(result.growth_rate[index]), "frequency")
        if "growth_rate_error" in result:
            error = float(result.growth_rate_error[index]) * scales.factor("frequency")
            corner_note(
                ax, rf"$\gamma$ to $\pm${float(f'{error:.1g}'):g}{scales.unit('frequency')}"
            )
        if (harmonic := harmonic_of(result, index)) == 0 or _of_sphere(result):  # none turns
            real = float(result.frequency[index])
            real *= abs(real) > _ON_AXIS * float(result.growth_rate[index])
            speed = scales.text(r"Re $\omega$", abs(real), "frequency")
        if _harmonics(result)[1:]:
            corner_note(ax, rf"$\ell={harmonic}$", right=True)
        ax.set_title(speed + (",  " if columns < 3 else "\n") + growth)
        symbol = r"$\delta\rho$" if _of_sphere(result) else r"$\delta\Sigma$"
        page.colour_bar([image], ax, f"{symbol} / its peak", shrink=0.9)

    ax = axes[shown]
    label = r"$\log_{10}|\det(1-E^{-1}M)|$"
    page.figure.colorbar(plot_determinant(result, ax), ax=ax, label=label, pad=0.02, shrink=0.9)
    ax.set_box_aspect(1)
    floor = scales.text(r"$\gamma$", result.attrs["min_growth_rate"], "frequency")
    growing = int((result.growth_rate > result.attrs["min_growth_rate"]).sum())
    counted = f"{growing} mode{'s' * (growing > 1)}" if growing else "no mode"
    earned = result.attrs.get("stability", "")
    verdict = {"stable": "stable: ", "undecided": "cannot tell: "}.get(earned, "")
    searched = _harmonics(result)
    among = "\n" + rf"among $\ell={', '.join(map(str, searched))}$" if searched[1:] else ""
    ax.set_title(f"{verdict}{counted} above {floor}{among}")
    if found > shown:
        corner_note(ax, f"the fastest {shown} are drawn")
    page.adjust(axes[:shown] or axes[:1])
