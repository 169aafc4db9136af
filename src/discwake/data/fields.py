"""The surface density and potential of a stored response, at any place and time."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from discwake.data.multipoles import as_plane
from discwake.data.storage import in_model_form, read
from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import ANGLE, LENGTH, TIME
from discwake.parameters.kinds import Number
from discwake.parameters.model import checked
from discwake.parameters.quantities import Scale, scale_of, shown

_CHUNK = 20_000
_LATITUDE = Number(0.0, "The angle from the plane.", ANGLE)

Radii = Annotated[ArrayLike, LENGTH]
Azimuths = Annotated[ArrayLike, ANGLE]
Times = Annotated[ArrayLike, TIME]


class Fields:
    """Σ and Φ = Σ_l Σ_p B_lp(t) f_lp(R) e^{ilφ} + c.c. (no c.c. for l = 0) of a response.

    All values are in the model's units, and are perturbations: the disc's own Σ and Φ are not in
    them. Radii, azimuths (in radians) and times broadcast together, and may be quantities.
    Cubic splines interpolate between the stored radii and times. An ensemble gives its mean, or
    one `realisation`.

    For a sphere, or with `halo` for a disc's halo, the density is that in a unit of volume, and the
    radii are spherical ones at a `latitude`.
    """

    def __init__(
        self,
        dataset: xr.Dataset,
        realisation: int | None = None,
        *,
        halo: bool = False,
        latitude: float = 0.0,
    ) -> None:
        of_sphere = "sphere_response" in dataset and (halo or "response" not in dataset)
        if (halo or latitude) and not of_sphere:
            raise InputError("`halo` and `latitude` need the wake of a sphere, or of a live halo")
        if not of_sphere and ("response" not in dataset or "basis_density" not in dataset):
            raise InputError("this result holds no wake: load a response or an ensemble")
        #: Everything in the result, with complex arrays as such.
        self.dataset = dataset = in_model_form(dataset)
        if "realisation" in dataset.dims:
            if realisation is None:
                dataset = dataset.mean("realisation", keep_attrs=True)
            elif 0 <= realisation < dataset.sizes["realisation"]:
                dataset = dataset.isel(realisation=realisation)
            else:
                raise InputError(f"realisations run from 0 to {dataset.sizes['realisation'] - 1}")
        elif realisation is not None:
            raise InputError("only an ensemble has realisations")
        self._data = (
            as_plane(dataset, _LATITUDE.check_as("latitude", latitude)) if of_sphere else dataset
        )
        #: Whether the density is by volume, and the radii at which the wake is tabulated.
        self.by_volume, self.radii = of_sphere, self._data["radius"].values
        self._splines: dict[tuple[str, int], CubicSpline] = {}
        self._histories: dict[tuple[str, int], tuple[CubicSpline, Array]] = {}
        #: The harmonics l in the result.
        self.harmonics = [int(harmonic) for harmonic in dataset.harmonic.values]

    @property
    def model_units(self) -> Scale | None:
        """The units that the result was made in, if any."""
        return scale_of(self.dataset.attrs.get("units"))

    @checked
    def density(
        self, radius: Radii, azimuth: Azimuths, time: Times, harmonic: int | None = None
    ) -> Array:
        """The surface density of the disc's response, in all harmonics or in one."""
        return self._field("density", radius, azimuth, time, harmonic)

    @checked
    def contrast(
        self, radius: Radii, azimuth: Azimuths, time: Times, harmonic: int | None = None
    ) -> Array:
        """A sphere's wake over its unperturbed density. It is zero where there are no stars."""
        if not self.by_volume:
            raise InputError("only the wake of a sphere, or of a live halo, has a `contrast`")
        logs = np.log(np.maximum(self._data["sphere_background"].values, 1e-300))
        background = np.exp(np.interp(np.asarray(radius, float), self.radii, logs))
        held = background > 1e-12 * np.exp(np.median(logs[logs > -690]))
        return self.density(radius, azimuth, time, harmonic) / np.where(held, background, np.inf)

    @checked
    def potential(
        self, radius: Radii, azimuth: Azimuths, time: Times, harmonic: int | None = None
    ) -> Array:
        """The unsoftened potential of the disc's response, in all harmonics or in one."""
        return self._field("potential", radius, azimuth, time, harmonic)

    @checked
    def perturber_potential(
        self, radius: Radii, azimuth: Azimuths, time: Times, harmonic: int | None = None
    ) -> Array:
        """The perturbers' own potential. An impulse adds its integral over time, at time 0."""
        return self._field("perturber", radius, azimuth, time, harmonic)

    @checked
    def profile(self, field: str, radius: Radii, time: Times, harmonic: int) -> Array:
        """The factor of e^{ilφ} in "density", "potential", "perturber" or its basis "fit"."""
        sources = {
            "density": ("response", "basis_density"),
            "potential": ("response", "basis_potential"),
            "fit": ("stimulus", "basis_potential"),
            "perturber": ("perturber_coefficient", "perturber_profile"),
        }
        if field not in sources:
            raise InputError(f"unknown field {field!r}: choose from {', '.join(sources)}")
        if field == "fit" and self.by_volume:
            raise InputError("only a disc's result holds the perturber's fit in the basis")
        if harmonic not in self.harmonics:
            raise InputError(f"the result has the harmonics {self.harmonics}, not {harmonic}")
        radii, times = np.asarray(radius, dtype=float), self._within_run(time)
        if not np.all(radii >= 0):
            raise InputError("a radius cannot be negative or NaN")
        weights, functions = sources[field]
        spline, kick = self._history(weights, harmonic)

        def coefficients(at: Array) -> Array:
            return spline(at) + np.multiply.outer(at == 0, kick)

        if times.ndim == 0:
            return self._radial(functions, harmonic, radii, coefficients(times))

        radii, times = np.broadcast_arrays(radii, times)
        flat_radii, flat_times = radii.ravel(), times.ravel()
        result = np.empty(radii.size, dtype=complex)
        for start in range(0, radii.size, _CHUNK):
            part = slice(start, start + _CHUNK)
            values = self._radial(functions, harmonic, flat_radii[part], None)
            result[part] = np.sum(values * coefficients(flat_times[part]), axis=-1)
        return result.reshape(radii.shape)

    def _field(
        self, field: str, radius: ArrayLike, azimuth: ArrayLike, time: ArrayLike, only: int | None
    ) -> Array:
        total: Any = 0.0
        for harmonic in self.harmonics if only is None else [only]:
            wave = np.exp(1j * harmonic * np.asarray(azimuth, dtype=float))
            term = self.profile(field, radius, time, harmonic) * wave
            total = total + (2 if harmonic else 1) * term.real
        return total

    def _within_run(self, time: ArrayLike) -> Array:
        times, end = np.asarray(time, dtype=float), float(self._data.time[-1])
        if not np.all((times >= 0) & (times <= end * (1 + 1e-12))):
            stopped = self._data.attrs.get("stopped")
            why = f" (it stopped early: {stopped})" if stopped else ""
            wrong = times[~((times >= 0) & (times <= end))].flat[0]
            span = f"from 0 to {shown(end, TIME, 6)}"
            raise InputError(f"the time {shown(wrong, TIME, 6)} is outside the run, {span}{why}")
        return times

    def _history(self, name: str, harmonic: int) -> tuple[CubicSpline, Array]:
        """Coefficients as a function of time, and the kick that joins them at time 0."""
        if (name, harmonic) not in self._histories:
            lasting, kick = split_kick(self._data.sel(harmonic=harmonic), name)
            self._histories[name, harmonic] = CubicSpline(self._data["time"].values, lasting), kick
        return self._histories[name, harmonic]

    def _radial(self, name: str, harmonic: int, radius: Array, weights: Array | None) -> Array:
        """The functions at these radii, or their weighted sum. Far out, a multipole's tail."""
        if (name, harmonic) not in self._splines:
            values = self._data[name].sel(harmonic=harmonic).transpose("radius", ...).fillna(0)
            self._splines[name, harmonic] = CubicSpline(self._data["radius"].values, values.values)
        spline = self._splines[name, harmonic]
        edge = spline.x[-1]
        falloff = harmonic + (3 if name == "basis_density" else 1)
        tail = (edge / np.maximum(radius, edge)) ** falloff
        if weights is None:
            return spline(np.minimum(radius, edge)) * tail[..., None]
        summed = CubicSpline.construct_fast(spline.c @ weights, spline.x)
        return summed(np.minimum(radius, edge)) * tail


def split_kick(result: xr.Dataset, name: str) -> tuple[Array, Array]:
    """One harmonic's coefficients (time, function) without any kick, and those of the kick."""
    values = result[name].transpose("time", ...).fillna(0).values.copy()
    kick = np.zeros_like(values[0])
    if result.attrs.get("impulse") and name in ("perturber_coefficient", "stimulus"):
        own = result["perturber_coefficient"].transpose("time", ...).values
        # In a file that does not name the kicks, they are the profiles that act at no later time.
        kick = np.asarray(result.get("impulse_coefficient", own[0] * ~own[1:].any(axis=0)))
        if name == "stimulus":
            fit = np.linalg.lstsq(own[1:], values[1:])[0]
            kick = values[0] - (own[0] - kick) @ fit
    values[0] -= kick
    return values, kick


def load(
    source: str | Path | xr.Dataset,
    realisation: int | None = None,
    *,
    halo: bool = False,
    latitude: float = 0.0,
) -> Fields:
    """Σ and Φ at any (R, φ, t), from a response or an ensemble: its file, or its Dataset."""
    dataset = source if isinstance(source, xr.Dataset) else read(source)
    return Fields(dataset, realisation, halo=halo, latitude=latitude)


def mismatch(first: Fields, second: Fields, field: str, time: float, extent: float) -> float:
    """The rms difference of two fields inside the radius `extent`, over the rms of their mean."""
    if first.harmonics != second.harmonics:
        raise InputError("two results can be compared only if they have the same harmonics")
    radius = (np.arange(2000) + 0.5) * extent / 2000
    difference = size = 0.0
    for harmonic in first.harmonics:
        one, other = (f.profile(field, radius, time, harmonic) for f in (first, second))
        weight = radius * (2 if harmonic else 1)
        difference += np.sum(weight * np.abs(one - other) ** 2)
        size += np.sum(weight * np.abs(one + other) ** 2) / 4
    return float(np.sqrt(difference / size)) if size else 0.0
