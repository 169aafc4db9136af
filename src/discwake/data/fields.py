"""The surface density and potential of a stored response, at any place and time."""

from functools import cache, partial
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

# Points with times of their own are evaluated this many at once, to bound the memory.
_CHUNK = 20_000
# For each field, the variables that hold its coefficients and its radial functions.
_VARIABLES = {
    "density": ("response", "basis_density"),
    "potential": ("response", "basis_potential"),
    "fit": ("stimulus", "basis_potential"),
    "perturber": ("perturber_coefficient", "perturber_profile"),
}
_LATITUDE = Number(0.0, "The angle from the plane.", ANGLE)

Radii = Annotated[ArrayLike, LENGTH]
Azimuths = Annotated[ArrayLike, ANGLE]
Times = Annotated[ArrayLike, TIME]


class Fields:
    """The surface density and the potential of a response, at any place and time.

    Each is sum_l sum_p B_lp(t) f_lp(R) exp(il phi), plus the complex conjugate of every term with
    l > 0. The f_lp are the basis functions of the harmonic l, and the B_lp their coefficients.

    All values are in the model's units, and are perturbations: the disc's own Σ and Φ are not in
    them. Radii, azimuths (in radians) and times broadcast together, and may be quantities.
    Cubic splines interpolate between the stored radii and times. For a sphere or a halo, the
    density is that in a unit of volume, and the radii are spherical ones.

    Parameters
    ----------
    dataset
        A linear response, or an ensemble of N-body runs.
    realisation
        The one run of an ensemble to take. Left out, the mean of all is taken.
    halo
        Whether to take the wake of a disc's live halo, and not that of the disc.
    latitude
        For a sphere or a halo, the angle from the plane at which the fields are given.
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
        self.dataset = in_model_form(dataset)
        self._data = _one_realisation(self.dataset, realisation)
        if of_sphere:
            latitude = _LATITUDE.check_as("latitude", latitude)
            self._with_perturber = cache(partial(as_plane, self._data, latitude, True))
            self._data = as_plane(self._data, latitude)
        #: Whether the density is that in a unit of volume, and not of area.
        self.by_volume = of_sphere
        #: The radii at which the wake is tabulated.
        self.radii = self._data["radius"].values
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
        log_table = np.log(np.maximum(self._data["sphere_background"].values, 1e-300))
        background = np.exp(np.interp(np.asarray(radius, float), self.radii, log_table))
        typical = np.exp(np.median(log_table[log_table > -690]))  # ln(1e-300) is -690.8.
        divisor = np.where(background > 1e-12 * typical, background, np.inf)
        return self.density(radius, azimuth, time, harmonic) / divisor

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
        """The complex factor of exp(il phi) in a field, for the harmonic l.

        `field` is "density", "potential", "perturber", or "fit" for the perturber's potential as
        the basis represents it.
        """
        if field not in _VARIABLES:
            raise InputError(f"unknown field {field!r}: choose from {', '.join(_VARIABLES)}")
        if field == "fit" and self.by_volume:
            raise InputError("only a disc's result holds the perturber's fit in the basis")
        if harmonic not in self.harmonics:
            raise InputError(f"the result has the harmonics {self.harmonics}, not {harmonic}")
        radii = np.asarray(radius, dtype=float)
        times = self._within_run(time)
        if not np.all(radii >= 0):
            raise InputError("a radius cannot be negative or NaN")
        if times.ndim == 0:
            return self._at_one_time(field, harmonic, radii, times)
        radii, times = np.broadcast_arrays(radii, times)
        values = self._at_points(field, harmonic, radii.ravel(), times.ravel())
        return values.reshape(radii.shape)

    def _at_one_time(self, field: str, harmonic: int, radii: Array, time: Array) -> Array:
        """The functions are summed into one spline first, which is far quicker to evaluate."""
        functions = self._functions(field, harmonic)
        coefficients = self._coefficients(field, harmonic, time)
        summed = CubicSpline.construct_fast(functions.c @ coefficients, functions.x)
        return summed(np.minimum(radii, self.radii[-1])) * self._tail(field, harmonic, radii)

    def _at_points(self, field: str, harmonic: int, radii: Array, times: Array) -> Array:
        """The profile at pairs of a radius and a time."""
        functions = self._functions(field, harmonic)
        profile = np.empty(radii.size, dtype=complex)
        for start in range(0, radii.size, _CHUNK):
            chunk = slice(start, start + _CHUNK)
            tail = self._tail(field, harmonic, radii[chunk])
            values = functions(np.minimum(radii[chunk], self.radii[-1])) * tail[..., None]
            coefficients = self._coefficients(field, harmonic, times[chunk])
            profile[chunk] = np.sum(values * coefficients, axis=-1)
        return profile

    def _field(
        self, field: str, radius: ArrayLike, azimuth: ArrayLike, time: ArrayLike, only: int | None
    ) -> Array:
        """The real field, summed over all harmonics or in the `only` one."""
        total: Any = 0.0
        for harmonic in self.harmonics if only is None else [only]:
            wave = np.exp(1j * harmonic * np.asarray(azimuth, dtype=float))
            term = self.profile(field, radius, time, harmonic) * wave
            total = total + (2 if harmonic else 1) * term.real
        return total

    def _within_run(self, time: ArrayLike) -> Array:
        times = np.asarray(time, dtype=float)
        end = float(self._data.time[-1])
        if not np.all((times >= 0) & (times <= end * (1 + 1e-12))):
            stopped = self._data.attrs.get("stopped")
            why = f" (it stopped early: {stopped})" if stopped else ""
            wrong = times[~((times >= 0) & (times <= end))].flat[0]
            span = f"from 0 to {shown(end, TIME, 6)}"
            raise InputError(f"the time {shown(wrong, TIME, 6)} is outside the run, {span}{why}")
        return times

    def _holding(self, field: str) -> xr.Dataset:
        """The perturber's tables in a sphere may be large, so they are made only when asked for."""
        return self._with_perturber() if field == "perturber" and self.by_volume else self._data

    def _coefficients(self, field: str, harmonic: int, times: Array) -> Array:
        """A field's coefficients at these times. Those of any kick join them at time 0."""
        name, _ = _VARIABLES[field]
        if (name, harmonic) not in self._histories:
            lasting, kick = split_kick(self._holding(field).sel(harmonic=harmonic), name)
            self._histories[name, harmonic] = CubicSpline(self._data["time"].values, lasting), kick
        spline, kick = self._histories[name, harmonic]
        return spline(times) + np.multiply.outer(times == 0, kick)

    def _functions(self, field: str, harmonic: int) -> CubicSpline:
        """A spline through a field's radial functions."""
        _, name = _VARIABLES[field]
        if (name, harmonic) not in self._splines:
            table = self._holding(field)[name].sel(harmonic=harmonic)
            table = table.transpose("radius", ...).fillna(0)
            self._splines[name, harmonic] = CubicSpline(self.radii, table.values)
        return self._splines[name, harmonic]

    def _tail(self, field: str, harmonic: int, radii: Array) -> Array:
        """The factor by which a field falls beyond the last stored radius, as a multipole does."""
        edge = float(self.radii[-1])
        falloff = harmonic + (3 if field == "density" else 1)
        return (edge / np.maximum(radii, edge)) ** falloff


def _one_realisation(result: xr.Dataset, realisation: int | None) -> xr.Dataset:
    """One run of an ensemble, or the mean of all. Any other result is given back as it is."""
    if "realisation" not in result.dims:
        if realisation is not None:
            raise InputError("only an ensemble has realisations")
        return result
    if realisation is None:
        return result.mean("realisation", keep_attrs=True)
    count = result.sizes["realisation"]
    if not 0 <= realisation < count:
        raise InputError(f"realisations run from 0 to {count - 1}")
    return result.isel(realisation=realisation)


def split_kick(result: xr.Dataset, name: str) -> tuple[Array, Array]:
    """One harmonic's coefficients (time, function) without any kick, and those of the kick.

    A result stores the factor of delta(t) of a kick added to its coefficients at time 0.
    """
    values = result[name].transpose("time", ...).fillna(0).values.copy()
    kick = np.zeros_like(values[0])
    if result.attrs.get("impulse") and name in ("perturber_coefficient", "stimulus"):
        perturber = result["perturber_coefficient"].transpose("time", ...).values
        # In a file that does not name the kicks, they are the profiles that act at no later time.
        acts_later = perturber[1:].any(axis=0)
        kick = np.asarray(result.get("impulse_coefficient", perturber[0] * ~acts_later))
        if name == "stimulus":
            # The later times show how the lasting profiles map on to the basis.
            to_basis = np.linalg.lstsq(perturber[1:], values[1:])[0]
            kick = values[0] - (perturber[0] - kick) @ to_basis
    values[0] -= kick
    return values, kick


def load(
    source: str | Path | xr.Dataset,
    realisation: int | None = None,
    *,
    halo: bool = False,
    latitude: float = 0.0,
) -> Fields:
    """The surface density and potential of a response or an ensemble, at any (R, φ, t).

    Parameters
    ----------
    source
        The result, or its file.
    realisation, halo, latitude
        Which wake to take, as for `Fields`.
    """
    dataset = source if isinstance(source, xr.Dataset) else read(source)
    return Fields(dataset, realisation, halo=halo, latitude=latitude)


def mismatch(first: Fields, second: Fields, field: str, time: float, extent: float) -> float:
    """The rms difference of two fields inside the radius `extent`, over the rms of their mean."""
    if first.harmonics != second.harmonics:
        raise InputError("two results can be compared only if they have the same harmonics")
    radius = (np.arange(2000) + 0.5) * extent / 2000
    squared_difference = squared_mean = 0.0
    for harmonic in first.harmonics:
        one = first.profile(field, radius, time, harmonic)
        other = second.profile(field, radius, time, harmonic)
        weight = radius * (2 if harmonic else 1)
        squared_difference += np.sum(weight * np.abs(one - other) ** 2)
        squared_mean += np.sum(weight * np.abs(one + other) ** 2) / 4
    return float(np.sqrt(squared_difference / squared_mean)) if squared_mean else 0.0
