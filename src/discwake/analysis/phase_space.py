"""What a response or an N-body run does to the stars: velocities, mean motions and actions."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from discwake.analysis import settings, velocities
from discwake.analysis.by_orbits import ByOrbits
from discwake.analysis.first_order import FirstOrder
from discwake.analysis.perturbed_df.torques import LISTED_M1
from discwake.analysis.source import Source
from discwake.analysis.views import Maps
from discwake.data.caveats import Caveat
from discwake.data.fields import Azimuths, Radii, Times
from discwake.data.labels import labelled
from discwake.errors import InputError
from discwake.linear.settings import PLACE_AZIMUTH, PLACE_RADIUS
from discwake.models.discs.base import Disc
from discwake.nbody.settings import THREADS
from discwake.numerics.arrays import Array
from discwake.parameters import dimensions as dim
from discwake.parameters.kinds import REQUIRED
from discwake.parameters.model import checked
from discwake.parameters.quantities import Scale, current, shown

_M1_COORDINATE = labelled("m1", LISTED_M1, "radial harmonic of the resonance")
_MOMENTS = {
    "density": ("surface density", dim.SURFACE_DENSITY),
    "mean_radial_velocity": ("mean v_R", dim.SPEED),
    "mean_azimuthal_velocity": ("mean v_phi", dim.SPEED),
    "radial_dispersion": ("dispersion of v_R", dim.SPEED),
    "azimuthal_dispersion": ("dispersion of v_phi", dim.SPEED),
}
# A negative density below this share of the peak would show on a plot.
_NOTICEABLE = 0.02
# A sum over orbits gets a warning if its rms error is over this share of its rms.
_ROUGH = 0.2

_Time = Annotated[float, dim.TIME]
_Velocities = Annotated[ArrayLike, dim.SPEED]


class PhaseSpace:
    """The perturbed distribution function. Times go to the nearest stored one.

    The `method` "linear" is of first order. "orbits" runs each point back to t = 0 in the stored
    potential and reads F there, which holds at any amplitude. It also takes an N-body run, or an
    ensemble: its mean or one `realisation`.
    """

    model_units: Scale | None = None

    @checked
    def __init__(
        self,
        disc: Disc,
        response: xr.Dataset,
        method: str = settings.METHOD,
        *,
        realisation: int | None = settings.REALISATION,
        threads: int = THREADS,
    ) -> None:
        self._linear = method == "linear"
        if self._linear and "projection" not in getattr(response, "attrs", ()):
            raise InputError(
                "phase space needs a linear response, as `respond` returns it; for N-body runs, "
                'give method="orbits"'
            )
        self._disc, self.model_units = disc, current()
        self._source = Source(disc, response, realisation, not self._linear)
        self._data = self._source.one_run()
        self._stars = (
            FirstOrder(disc, self._data) if self._linear else ByOrbits(disc, self._data, threads)
        )

    def _result(self, time: float, caveats: Sequence[Caveat] = (), **attrs: Any) -> xr.Dataset:
        if not self._linear:
            caveats, attrs = (
                [*caveats, *self._source.past_linear(time)],
                attrs | {"method": "orbits"},
            )
        return self._source.result(caveats, **attrs)

    @checked
    def perturbed_df(
        self,
        radius: Radii,
        azimuth: Azimuths,
        radial_velocity: _Velocities,
        azimuthal_velocity: _Velocities,
        time: _Time,
    ) -> xr.DataArray:
        """The change f of F at each star. To first order, it lacks any delta function at L = 0.

        It is NaN for a star whose coordinates are not finite, or whose radius is not above zero.
        """
        given = np.broadcast_arrays(radius, azimuth, radial_velocity, azimuthal_velocity)
        stars = np.reshape(given, (4, -1)).astype(float)
        valid = np.isfinite(stars).all(axis=0) & (stars[0] > 0)
        values, error, step = np.full(valid.size, np.nan), None, self._source.step_at(time)
        if valid.any():
            values[valid], error = self._stars.change(stars[:, valid], step)
        text = "perturbed distribution function"
        result = xr.DataArray(labelled("star", values, text, dim.PHASE_SPACE_DENSITY))
        attrs = self._result(time, _too_coarse(error, values[valid])).attrs
        return result.assign_attrs({key: attrs[key] for key in ("warnings", "warning_kinds")})

    @checked
    def velocity_distribution(
        self,
        radius: float,
        azimuth: float,
        time: _Time,
        points: int = settings.POINTS,
        frame: str = "inertial",
        velocity_error: float | None = settings.VELOCITY_ERROR,
    ) -> xr.Dataset:
        """F and its change f over (azimuthal_velocity, radial_velocity) at one place.

        In the `frame` "bar", or that of a perturber's name, the azimuth counts from that perturber.
        The velocities are inertial in any frame. Both are smoothed by any `velocity_error`.
        """
        radius = PLACE_RADIUS.but(default=REQUIRED).check_as("radius", radius)
        step, place = self._source.step_at(time), self._place(azimuth, time, frame)
        _, mean, across, along = self._moments(np.array(radius))
        axes = [
            velocities.Axis(c, s, points, velocity_error) for c, s in [(mean, along), (0, across)]
        ]
        azimuthal, radial = np.meshgrid(*(axis.nodes for axis in axes), indexing="ij")
        stars = np.array(np.broadcast_arrays(radius, place["place_azimuth"], radial, azimuthal))
        f, error = self._stars.change(stars.reshape(4, -1), step)
        caveats = _too_coarse(error, f)
        df, f = (
            axes[0].smoothing @ each @ axes[1].smoothing.T
            for each in (self._disc.df_at(radius, radial, azimuthal), f.reshape(radial.shape))
        )
        where = f"{_at(radius, time)}, the distribution function F + f"
        caveats += _negative(where, (df + f).min() / df.max(), "the peak of F")
        place |= {"velocity_error": velocity_error} if velocity_error else {}
        result = self._result(time, caveats, **place, place_radius=radius)
        dims, units = "azimuthal_velocity radial_velocity", dim.PHASE_SPACE_DENSITY
        result["df"] = labelled(dims, df, "F", units)
        result["perturbed_df"] = labelled(dims, f, "its perturbation f", units)
        if error is not None:
            error = np.sqrt(
                axes[0].smoothing ** 2 @ error.reshape(radial.shape) ** 2 @ axes[1].smoothing.T ** 2
            )
            result["perturbed_df_error"] = labelled(dims, error, "its error", units)
        for name, axis, text in zip(dims.split(), axes, ("v_phi", "v_R"), strict=True):
            result[name] = labelled(name, axis.values, text, dim.SPEED)
        on_plane = radius, axes[1].values, axes[0].values[:, None]
        return self._with_detuning(result, "velocity_detuning", dims, on_plane, step)

    @checked
    def ridges(
        self,
        radii: Radii,
        azimuth: float,
        time: _Time,
        points: int = settings.POINTS,
        frame: str = "inertial",
        velocity_error: float | None = settings.VELOCITY_ERROR,
    ) -> xr.Dataset:
        """The density and the mean v_R over (v_phi, R), between two `radii` along one azimuth."""
        ends = settings.RIDGES.check_as("radii", np.ravel(radii).tolist())
        step, place = self._source.step_at(time), self._place(azimuth, time, frame)
        radius = np.linspace(min(ends), max(ends), points)
        _, mean, across, along = self._moments(radius)
        axis = velocities.Axis.spanning(mean, along, points, velocity_error)
        radial = across[:, None] * velocities.RADIAL_NODES
        grid = radius[:, None], place["place_azimuth"], radial, axis.nodes[:, None, None]
        stars = np.array(np.broadcast_arrays(*grid))
        f, error = self._stars.change(stars.reshape(4, -1), step)
        df, f = self._disc.df_at(stars[0], *stars[2:]), f.reshape(stars.shape[1:])
        density, streaming, doubt = velocities.along_radial(df, f, radial, axis, self._linear)
        where = f"At t = {shown(time, dim.TIME, 6)}, the density over R and v_phi"
        lowest = (density / np.abs(density).max(axis=0)).min()
        caveats = _too_coarse(error, f) + _negative(where, lowest, "its peak at that radius")
        result, dims = self._result(time, caveats, **place), "ridge_velocity ridge_radius"
        result["ridge_density"] = labelled(dims, density, "int f dv_R", dim.Dimension(-1, 1, -1))
        result["ridge_radial_velocity"] = labelled(dims, streaming, "mean v_R", dim.SPEED)
        result["ridge_radial_velocity_error"] = labelled(dims, doubt, "its error", dim.SPEED)
        result["ridge_velocity"] = labelled("ridge_velocity", axis.values, "v_phi", dim.SPEED)
        result["ridge_radius"] = labelled("ridge_radius", radius, "radius", dim.LENGTH)
        on_plane = radius, 0.0, axis.values[:, None]
        return self._with_detuning(result, "ridge_detuning", dims, on_plane, step)

    def _place(self, azimuth: float, time: float, frame: str) -> dict[str, Any]:
        azimuth = PLACE_AZIMUTH.check_as("azimuth", azimuth)
        inertial = azimuth + self._source.frame_angle(frame, time)
        place = {"place_frame": frame, "azimuth_in_frame": azimuth, "place_azimuth": inertial}
        return place | {"snapshot_time": time}

    def _moments(self, radius: Array) -> Any:
        if not (moments := self._disc.moments(radius)).surface_density.all():
            empty = radius.flat[moments.surface_density.argmin()]
            raise InputError(f"the disc has no stars at R = {shown(empty, dim.LENGTH, 6)}")
        return moments

    def _detuning(self, frequencies: Array, harmonic: int, step: int) -> Array:
        """m.Omega - l Omega_p over (perturber, m1, ...), which is zero on each resonance."""
        speeds = self._source.pattern_speeds(step)[:, None, None, None]
        return LISTED_M1[:, None, None] * frequencies[0] + harmonic * (frequencies[1] - speeds)

    def _with_detuning(
        self, result: xr.Dataset, name: str, dims: str, stars: tuple[Any, ...], step: int
    ) -> xr.Dataset:
        if not (turning := [int(each) for each in self._data["harmonic"].values if each]):
            return result
        harmonic = 2 if 2 in turning else min(turning)
        frequencies = velocities.frequencies_on_plane(self._disc.potential, *stars)
        detuning, text = (
            self._detuning(frequencies, harmonic, step),
            f"m.Omega - {harmonic} Omega_p",
        )
        result[name] = labelled(f"perturber m1 {dims}", detuning, text, dim.FREQUENCY)
        return result.assign_coords(perturber=self._data["perturber"], m1=_M1_COORDINATE)

    @checked
    def maps(self, times: Times) -> xr.Dataset:
        """The factors of exp(il phi) in the changes of Sigma, the mean velocities and dispersions.

        Orbits give every multiple of the potential's harmonics that their grid resolves, with 0.
        """
        if not np.size(times):
            raise InputError("times: must have at least 1 item(s), not 0")
        steps = [self._source.step_at(float(time)) for time in np.ravel(times)]
        stored, maps = self._data["time"].values[steps], self._stars.maps(steps)
        background = self._disc.surface_density(maps.radius)
        doubts = (
            _negative_density(maps, background, stored)
            if self._linear
            else _noisy(maps, background)
        )
        result = self._result(stored.max(), doubts)
        for index, (name, (text, units)) in enumerate(_MOMENTS.items()):
            text = f"change of the {text}"
            result[name] = labelled("harmonic map_time radius", maps.changes[index], text, units)
            if maps.errors is not None:
                text = "its rms error around the ring"
                result[f"{name}_error"] = labelled(
                    "map_time radius", maps.errors[index], text, units
                )
        result.coords["harmonic"] = "harmonic", maps.harmonics, self._data["harmonic"].attrs
        result.coords["map_time"] = labelled("map_time", stored, "time", dim.TIME)
        result.coords["radius"] = labelled("radius", maps.radius, "radius", dim.LENGTH)
        result["background_density"] = labelled("radius", background, "Sigma", dim.SURFACE_DENSITY)
        return result

    @checked
    def angular_momentum_gain(self, time: _Time) -> xr.Dataset:
        """The angular momentum that the stars of each (J_r, L) have gained.

        `detuning` is m.Omega - l Omega_p in the harmonic that gains most: resonances lie at zero.
        """
        if not self._data["harmonic"].any():
            raise InputError("the harmonic 0 alone moves no angular momentum")
        found = self._stars.gain(step := self._source.step_at(time))
        lost = -np.trapezoid(self._data["torque"][: step + 1], self._data["time"][: step + 1])
        dims, units = "radial_action angular_momentum", dim.ANGULAR_MOMENTUM
        density = found.gain / np.outer(*map(np.diff, found.edges))
        result = self._result(time, snapshot_time=time, detuning_harmonic=found.harmonic)
        result["gain"] = labelled(dims, found.gain, "angular momentum gained in each cell", units)
        text = "gain in a unit of J_r L"
        result["gain_density"] = labelled(dims, density, text, dim.Dimension(0, 1, -1))
        result["total_gain"] = labelled((), found.total, "disc's gain", units)
        if found.error is not None:
            result["gain_error"] = labelled(dims, found.error, "its error", units)
            result["total_gain_error"] = labelled((), found.total_error, "its error", units)
        if self._source.has_own_torque:
            result["perturber_loss"] = labelled((), lost, "minus the integral of the torque", units)
        detuning = self._detuning(found.frequencies, found.harmonic, step)
        text = "m.Omega - l Omega_p"
        result["detuning"] = labelled(f"perturber m1 {dims}", detuning, text, dim.FREQUENCY)
        result.coords.update({"perturber": self._data["perturber"], "m1": _M1_COORDINATE})
        for name, edge in zip(dims.split(), found.edges, strict=True):
            text = name.replace("_", " ")
            result.coords[name] = labelled(name, (edge[1:] + edge[:-1]) / 2, text, dim.ACTION)
            result[f"{name}_edges"] = labelled(f"{name}_edge", edge, f"cells of {text}", dim.ACTION)
        return result

    @checked
    def torque_by_resonance(self) -> xr.Dataset:
        """Minus the rate at which the terms of each m1 take up angular momentum.

        With self-gravity, that includes what the wake carries from one resonance to another.
        """
        if not isinstance(self._stars, FirstOrder):
            raise InputError("only the linear method splits the torque by resonance")
        torque, data = self._stars.torques(), self._data
        result = self._source.result(**{k: v for k, v in data.attrs.items() if k == "amplitude"})
        result["torque"] = data["torque"]
        listed, text = torque[:, :-1], "torque of each resonance"
        result["torque_by_resonance"] = labelled("harmonic m1 time", listed, text, dim.TORQUE)
        others, text = torque[:, -1], "torque of all higher m1"
        result["torque_of_other_resonances"] = labelled("harmonic time", others, text, dim.TORQUE)
        return result.assign_coords(harmonic=data["harmonic"], m1=_M1_COORDINATE)


def _at(radius: float, time: float) -> str:
    return f"At R = {shown(radius, dim.LENGTH)} and t = {shown(time, dim.TIME, 6)}"


def _negative(what: str, lowest: float, peak: str) -> list[Caveat]:
    text = (
        f"{what} falls to {lowest:.2g} times {peak}. No density can be negative, so linear theory "
        "has failed there. Lower the amplitude, take an earlier time, or use the method `orbits`."
    )
    return [Caveat("trapping", text)] if lowest < -_NOTICEABLE else []


def _negative_density(maps: Maps, background: Array, times: Array) -> list[Caveat]:
    """A warning if Sigma and its change add up to less than zero."""
    azimuths = np.linspace(0, 2 * np.pi, 16 * maps.harmonics.max() + 1)[:, None]
    waves = np.where(maps.harmonics, 2, 1) * np.exp(1j * maps.harmonics * azimuths)
    lowest = background + np.tensordot(waves, maps.changes[0], 1).real.min(axis=0)
    # The mass in a unit of ln R and azimuth has a peak even if Sigma has a cusp.
    share = lowest * maps.radius**2 / (background * maps.radius**2).max()
    time, place = np.unravel_index(share.argmin(), share.shape)
    where = f"{_at(float(maps.radius[place]), float(times[time]))}, the map's R² (Σ + δΣ)"
    return _negative(where, share.min(), "the peak of R² Σ")


def _noisy(maps: Maps, background: Array) -> list[Caveat]:
    """A warning if the grid of velocities is too coarse for the structure that has wound up."""
    assert maps.errors is not None
    mass, factors = background * maps.radius**2, np.where(maps.harmonics, 2, 1)
    power = np.tensordot(factors, np.abs(maps.changes[1]) ** 2, 1) @ mass
    squares = maps.errors[1] ** 2 * mass / np.where(power > 0, power, np.inf)[:, None]
    share, worst = np.sqrt(squares.sum(axis=1).max()), maps.radius[squares.max(axis=0).argmax()]
    text = (
        f"The maps are noisy, most of all near R = {shown(worst, dim.LENGTH, 2)}: the rms error of "
        f"the mean v_R is {share:.0%} of its rms. Either f has wound up more finely than the "
        "velocities that are summed, or stars plunge through the centre. Take an earlier time, or "
        "trust only the radii where the stored errors are small."
    )
    return [Caveat("noise", text)] * bool(share > _ROUGH)


def _too_coarse(error: Array | None, change: Array) -> list[Caveat]:
    if error is None or np.linalg.norm(error) <= _ROUGH * np.linalg.norm(change):
        return []
    share = np.linalg.norm(error) / np.linalg.norm(change)
    text = (
        f"At the shortest step, f is still uncertain by {share:.0%} of its rms, as on chaotic "
        "orbits. Trust only its broad features: give a `velocity_error`, or take an earlier time."
    )
    return [Caveat("integration", text)]
