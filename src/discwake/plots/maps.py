"""What the maps of the disc's plane share: their grid, their colours and their marks."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from discwake.numerics.arrays import Array
from discwake.plots.scales import Scales, rounded
from discwake.plots.style import signed_colours

PIXELS = 400


def map_pixels(extent: float, pixels: int = PIXELS) -> tuple[Array, Array]:
    """Return the radius and azimuth of each pixel of a square map that reaches to ±`extent`."""
    x = extent * ((2 * np.arange(pixels) + 1) / pixels - 1)
    y = x[:, None]
    return np.hypot(x, y), np.arctan2(y, x)


def from_profiles(radius: Array, profiles: Array, harmonics: Iterable[int], extent: float) -> Array:
    """Sum complex radial profiles, one for each harmonic, into a real map.

    The map is blank beyond the last radius.
    """
    radii, azimuth = map_pixels(extent)
    total = np.zeros_like(radii)
    for harmonic, profile in zip(harmonics, profiles, strict=True):
        term = np.interp(radii, radius, profile, right=np.nan) * np.exp(1j * harmonic * azimuth)
        # The harmonic −l adds the complex conjugate of the harmonic l.
        total += (2 if harmonic else 1) * term.real
    return total


def holding_radius(radius: Array, power: Array, share: float = 0.97) -> float:
    """Choose a round radius, a little beyond that which holds this share of ∫ power R dR."""
    enclosed = np.cumsum(np.nan_to_num(power) * radius * np.gradient(radius))
    edge = radius[np.searchsorted(enclosed, share * enclosed[-1])] if enclosed[-1] else 1.0
    return rounded(1.1 * edge, 2)


def colour_limit(maps: Iterable[Array]) -> float:
    """Choose the end of a colour scale. A few pixels pass it, or a spike would hide the rest."""
    return max(float(np.nanquantile(np.abs(values), 0.999)) for values in maps) or 1.0


def show_map(
    ax: Axes,
    values: Array,
    extent: float,
    scales: Scales,
    limit: float | None = None,
    circles: Sequence[float] = (),
) -> AxesImage:
    """Draw a map made on `map_pixels(extent)`, with colours that run from −`limit` to `limit`."""
    limit = limit or colour_limit([values])
    edge = extent * scales.factor("length")
    image = ax.imshow(
        values,
        origin="lower",
        extent=(-edge, edge, -edge, edge),
        cmap=signed_colours(),
        vmin=-limit,
        vmax=limit,
    )
    for radius in scales.argument(circles, "length"):
        draw_circle(ax, radius, scales)
    scales.label_x(ax, "$x$", "length")
    scales.label_y(ax, "$y$", "length")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 4, 5, 10], symmetric=True))
    return image


def draw_circle(ax: Axes, radius: float, scales: Scales, linestyle: str = "--") -> None:
    """Draw a circle about the centre. The radius is in the model's units."""
    shown = radius * scales.factor("length")
    ax.add_artist(
        Circle((0, 0), shown, fill=False, linestyle=linestyle, linewidth=0.7, edgecolor="k")
    )
