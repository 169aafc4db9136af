"""What the maps of the disc's plane share: their grid, colours and marks, and a response's wake."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from discwake.data.fields import Fields, load
from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import DENSITY, NUMBER
from discwake.parameters.units import Units
from discwake.plots.page import Page
from discwake.plots.scales import Scales
from discwake.plots.style import signed_colours

PIXELS = 400
_FIELDS: dict[str, Any] = {
    "density": (r"\delta\Sigma", "surface_density"),
    "potential": (r"\delta\Phi", "energy"),
}
_OF_SPHERE = _FIELDS | {
    "density": (r"\delta\rho", DENSITY),
    "contrast": (r"\delta\rho/\rho", NUMBER),
}


def plane(extent: float, pixels: int = PIXELS) -> tuple[Array, Array]:
    """The radius and azimuth of each pixel of a square map."""
    side = extent * ((2 * np.arange(pixels) + 1) / pixels - 1)
    return np.hypot(side, side[:, None]), np.arctan2(side[:, None], side)


def from_profiles(radius: Array, profiles: Array, harmonics: Iterable[int], extent: float) -> Array:
    """The real map of complex profiles, one a harmonic; blank beyond the last radius."""
    radii, azimuth = plane(extent)
    total = np.zeros_like(radii)
    for harmonic, profile in zip(harmonics, profiles, strict=True):
        term = np.interp(radii, radius, profile, right=np.nan) * np.exp(1j * harmonic * azimuth)
        total += (2 if harmonic else 1) * term.real
    return total


def holding_radius(radius: Array, power: Array, share: float = 0.97) -> float:
    """A round radius that holds this share of ∫ power R dR."""
    enclosed = np.cumsum(np.nan_to_num(power) * radius * np.gradient(radius))
    found = radius[np.searchsorted(enclosed, share * enclosed[-1])] if enclosed[-1] else 1.0
    return float(f"{1.1 * found:.2g}")


def colour_limit(maps: Iterable[Array]) -> float:
    """The end of a symmetric colour scale. A few pixels pass it, or a spike would hide all."""
    return max(float(np.nanquantile(np.abs(values), 0.999)) for values in maps) or 1.0


def show_map(
    ax: Axes,
    values: Array,
    extent: float,
    scales: Scales,
    limit: float | None = None,
    circles: Sequence[float] = (),
) -> AxesImage:
    """Draw a map made on `plane(extent)`, with zero at the middle of its colours."""
    limit = limit or colour_limit([values])
    edge = extent * scales.factor("length")
    colours: Any = {"cmap": signed_colours(), "vmin": -limit, "vmax": limit}
    image = ax.imshow(values, origin="lower", extent=(-edge, edge) * 2, **colours)
    for radius in scales.argument(circles, "length"):
        circle(ax, radius, scales)
    ax.set(xlabel=scales.label("$x$", "length"), ylabel=scales.label("$y$", "length"))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 4, 5, 10], symmetric=True))
    return image


def circle(ax: Axes, radius: float, scales: Scales, **style: Any) -> None:
    style = {"linestyle": "--", "linewidth": 0.7, "edgecolor": "k"} | style
    ax.add_artist(Circle((0, 0), radius * scales.factor("length"), fill=False, **style))


def wake_of(page: Page, experiment: str, run: int | None, halo: bool | None) -> Fields:
    """An experiment's linear response, or one of its N-body runs."""
    if run is None:
        return load(page.read("responses", experiment), halo=bool(halo))
    return load(page.read("ensembles", experiment).isel(realisation=run), halo=bool(halo))


class WakeMaps:
    """The density or potential of a response on a square grid, at any time."""

    def __init__(
        self,
        response: xr.Dataset | Fields,
        field: str,
        times: Sequence[float],
        extent: float | None = None,
        units: Units | None = None,
        pixels: int = PIXELS,
    ) -> None:
        self.fields = response if isinstance(response, Fields) else load(response)
        known: Any = _OF_SPHERE if self.fields.by_volume else _FIELDS
        if field not in known:
            raise InputError(f"field must be {' or '.join(map(repr, known))}, not {field!r}")
        self.scales = Scales.of(self.fields.dataset, units)
        self.times = self.scales.argument(list(times), "time")
        self.extent = self.scales.argument(extent, "length") or self._holding_radius(self.times)
        self._evaluate = getattr(self.fields, field)
        self._plane = plane(self.extent, pixels)
        symbol, self._quantity = known[field]
        self.label = self.scales.label(f"${symbol}$", self._quantity)

    def at(self, time: float) -> Array:
        return self.scales(self._evaluate(*self._plane, time), self._quantity)

    def _holding_radius(self, times: Sequence[float]) -> float:
        radius = self.fields.radii
        power = np.zeros_like(radius)
        for time in times:
            waves = (self.fields.profile("density", radius, time, l) for l in self.fields.harmonics)
            now = sum(np.abs(each) ** 2 for each in waves)
            now = now * radius**self.fields.by_volume
            # Each time counts alike, however weak the wake is then.
            power += now / (np.sum(now * radius * np.gradient(radius)) or 1)
        return holding_radius(radius, power)

    def outline_pattern(self, ax: Axes, time: float) -> list[Artist]:
        """Contours around the wells of a bar's or a spiral's own potential."""
        data = self.fields.dataset
        kicked = time == 0 and data.attrs.get("impulse")
        if (
            kicked
            or "perturber_radius" in data
            or not {"perturber_profile", "sphere_profile"} & {*data}
        ):
            return []
        potential = self.fields.perturber_potential(*self._plane, time)
        if not potential.min() < 0.5 * potential.min() < potential.max():
            return []
        edge = self.extent * self.scales.factor("length")
        side = np.linspace(-edge, edge, len(potential))
        levels = potential.min() * np.array([0.9, 0.5])
        style: Any = {"colors": "0.3", "linewidths": 0.4, "linestyles": "-"}
        return [ax.contour(side, side, potential, levels, **style)]

    def perturber_positions(self, time: float) -> Array:
        """The x and y of each satellite, as plotted: an array of shape (2, satellites)."""
        data = self.fields.dataset
        if "perturber_radius" not in data or "realisation" in data.perturber_radius.dims:
            return np.empty((2, 0))
        now = data[["perturber_radius", "perturber_angle"]].sel(time=time, method="nearest")
        radius = np.atleast_1d(self.scales(now.perturber_radius, "length"))
        angle = np.atleast_1d(now.perturber_angle.values)
        return np.array([radius * np.cos(angle), radius * np.sin(angle)])
