"""A response as a map at any time, with the marks of its perturbers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D

from discwake.data.fields import Fields, load
from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import NUMBER
from discwake.parameters.units import Units
from discwake.plots.maps import PIXELS, holding_radius, map_pixels, show_map
from discwake.plots.marks import mark_no_bending
from discwake.plots.page import Page
from discwake.plots.scales import Measure, Scales

# The symbol and the quantity of each field that can be mapped.
_DISC_FIELDS: dict[str, tuple[str, Measure]] = {
    "density": (r"$\delta\Sigma$", "surface_density"),
    "potential": (r"$\delta\Phi$", "energy"),
}
_SPHERE_FIELDS: dict[str, tuple[str, Measure]] = {
    **_DISC_FIELDS,
    "density": (r"$\delta\rho$", "density"),
    "contrast": (r"$\delta\rho/\rho$", NUMBER),
}


def wake_of(page: Page, experiment: str, run: int | None, halo: bool | None) -> Fields:
    """Load an experiment's linear response, or one of its N-body runs."""
    if run is None:
        result = page.read("responses", experiment)
    else:
        result = page.read("ensembles", experiment).isel(realisation=run)
    return load(result, halo=bool(halo))


class WakeMaps:
    """The density or potential of a response on a square grid, at any time.

    Unless an `extent` is given, the grid holds most of the wake at each of the `times`.
    """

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
        known = _SPHERE_FIELDS if self.fields.by_volume else _DISC_FIELDS
        if field not in known:
            raise InputError(f"field must be {' or '.join(map(repr, known))}, not {field!r}")
        self.scales = Scales.of(self.fields.dataset, units)
        self.times = self.scales.argument(list(times), "time")
        self.extent = self.scales.argument(extent, "length") or self._wake_radius()
        self._evaluate = getattr(self.fields, field)
        self._radius, self._azimuth = map_pixels(self.extent, pixels)
        symbol, self._quantity = known[field]
        self.label = self.scales.label(symbol, self._quantity)

    def at(self, time: float) -> Array:
        """Evaluate the field at each pixel, in the units that are shown."""
        return self.scales(self._evaluate(self._radius, self._azimuth, time), self._quantity)

    def show(
        self, ax: Axes, time: float, limit: float | None = None, circles: Sequence[float] = ()
    ) -> AxesImage:
        """Draw the field at one time, with colours that run from −`limit` to `limit`."""
        mark_no_bending(ax, self.fields.dataset)
        return show_map(ax, self.at(time), self.extent, self.scales, limit, circles)

    def _wake_radius(self) -> float:
        radius = self.fields.radii
        total_power = np.zeros_like(radius)
        for time in self.times:
            waves = (self.fields.profile("density", radius, time, l) for l in self.fields.harmonics)
            power = sum(np.abs(wave) ** 2 for wave in waves)
            if self.fields.by_volume:
                power = power * radius
            # Each time counts alike, however weak the wake is then.
            total_power += power / (np.sum(power * radius * np.gradient(radius)) or 1)
        return holding_radius(radius, total_power)

    def outline_pattern(self, ax: Axes, time: float) -> list[Artist]:
        """Draw contours around the wells of a bar's or a spiral's own potential."""
        result = self.fields.dataset
        is_kick = time == 0 and result.attrs.get("impulse")
        has_profile = "perturber_profile" in result or "sphere_profile" in result
        if is_kick or "perturber_radius" in result or not has_profile:
            return []
        potential = self.fields.perturber_potential(self._radius, self._azimuth, time)
        deepest = potential.min()
        if not deepest < 0.5 * deepest < potential.max():
            return []
        edge = self.extent * self.scales.factor("length")
        side = np.linspace(-edge, edge, len(potential))
        levels = [0.9 * deepest, 0.5 * deepest]
        return [
            ax.contour(side, side, potential, levels, colors="0.3", linewidths=0.4, linestyles="-")
        ]

    def mark_satellites(self, ax: Axes, time: float, **style: Any) -> Line2D:
        """Draw an open dot at each satellite, without widening the map."""
        x, y = self.satellite_positions(time)
        (dots,) = ax.plot(x, y, "ko", mfc="w", scalex=False, scaley=False, **style)
        return dots

    def satellite_positions(self, time: float) -> Array:
        """Return the x and y of the satellites as they are shown, with shape (2, satellites)."""
        result = self.fields.dataset
        if "perturber_radius" not in result or "realisation" in result.perturber_radius.dims:
            return np.empty((2, 0))
        place = self.scales.factor("length") * seen_from_above(result)
        now = np.abs(result.time.values - time).argmin()
        return np.array([place[:, now].real, place[:, now].imag])


def seen_from_above(result: xr.Dataset) -> Array:
    """Return x + iy of each satellite, over (perturber, time)."""
    height = np.nan_to_num(result.get("perturber_height", 0.0))
    radius = np.sqrt(np.maximum(result.perturber_radius.values**2 - height**2, 0))
    return np.atleast_2d(radius * np.exp(1j * result.perturber_angle.values))
