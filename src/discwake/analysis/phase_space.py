"""What a response or an N-body run does to the stars: velocities, mean motions and actions."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from discwake.analysis import settings
from discwake.analysis.perturbed_df import checks, velocities
from discwake.analysis.perturbed_df.by_orbits import ByOrbits
from discwake.analysis.perturbed_df.first_order import FirstOrder
from discwake.analysis.perturbed_df.torques import LISTED_M1, M1_COORDINATE, add_torques
from discwake.analysis.stored_wake import StoredWake, stellar_disc
from discwake.data.caveats import Caveat
from discwake.data.fields import Azimuths, Radii, Times
from discwake.data.labels import labelled
from discwake.errors import InputError
from discwake.linear.settings import PLACE_AZIMUTH, PLACE_RADIUS
from discwake.models.discs.base import Disc
from discwake.models.discs.several import SeveralDiscs
from discwake.models.galaxy import Galaxy
from discwake.nbody.settings import THREADS
from discwake.numerics.arrays import Array
from discwake.parameters import dimensions as dim
from discwake.parameters.kinds import REQUIRED
from discwake.parameters.model import checked
from discwake.parameters.quantities import Scale, current, shown
from discwake.parameters.text import suggest

_MOMENTS = {
    "density": ("surface density", dim.SURFACE_DENSITY),
    "mean_radial_velocity": ("mean v_R", dim.SPEED),
    "mean_azimuthal_velocity": ("mean v_phi", dim.SPEED),
    "radial_dispersion": ("dispersion of v_R", dim.SPEED),
    "azimuthal_dispersion": ("dispersion of v_phi", dim.SPEED),
}

_Time = Annotated[float, dim.TIME]
_Velocities = Annotated[ArrayLike, dim.SPEED]


class PhaseSpace:
    """The change f of a disc's distribution function F, in the potential that a result stored.

    The method "linear" finds f to first order. In angles and actions, f = sum f_m exp(i m.theta),
    and the Fourier coefficients psi_m of the potential of perturbers and wake give

        f_m(J, t) = i (m.dF/dJ) int_0^t exp(-i m.Omega (t - t')) psi_m(J, t') dt'.

    The method "orbits" runs each point of phase space back to t = 0, and reads F there (Dehnen
    2000). That holds at any amplitude, as far as the stored potential is right.

    Any time that you give is moved to the nearest stored one.

    Parameters
    ----------
    disc
        The disc or the galaxy that the result was computed for.
    response
        A linear response. The method "orbits" also takes an N-body run, or an ensemble of them.
    component
        The name of one of a galaxy's stellar discs, whose stars alone are then looked at. Left
        out, all are taken together. It must be given if they differ in thickness and feel the
        wake, since each then moves in a potential of its own.

    Examples
    --------
    >>> import discwake as dw
    >>> disc = dw.MestelDisc()
    >>> kernel = dw.compute_kernel(disc, dw.CluttonBrockBasis(6, 4), errors=False)
    >>> bar = dw.SormaniBar(amplitude=1e-4, pattern_speed=0.4)
    >>> response = dw.respond(kernel, bar, end=5, self_gravity=False, errors=False, trapping=False)
    >>> plane = dw.PhaseSpace(disc, response).velocity_distribution(3, 0.5, time=5, points=8)
    >>> plane.perturbed_df.dims
    ('azimuthal_velocity', 'radial_velocity')
    """

    model_units: Scale | None = None

    @checked
    def __init__(
        self,
        disc: Disc | Galaxy,
        response: xr.Dataset,
        method: str = settings.METHOD,
        *,
        component: str | None = None,
        realisation: int | None = settings.REALISATION,
        threads: int = THREADS,
    ) -> None:
        self.model_units = current()
        stars = stellar_disc(disc)
        self._is_linear = method == "linear"
        if self._is_linear and "projection" not in getattr(response, "attrs", ()):
            raise InputError(
                "phase space needs a linear response, as `respond` returns it; for N-body runs, "
                'give method="orbits"'
            )
        self._wake = StoredWake(stars, response, realisation, follows_orbits=not self._is_linear)
        if component is None:
            stars.require_one_potential()
            self._disc = stars
            self._run = self._wake.one_run()
        else:
            number, self._disc = _find_component(disc, stars, component)
            self._run = self._wake.one_run(number)
        self._method: FirstOrder | ByOrbits
        if self._is_linear:
            self._method = FirstOrder(self._disc, self._run)
        else:
            self._method = ByOrbits(self._disc, self._run, threads)

    @checked
    def perturbed_df(
        self,
        radius: Radii,
        azimuth: Azimuths,
        radial_velocity: _Velocities,
        azimuthal_velocity: _Velocities,
        time: _Time,
    ) -> xr.DataArray:
        """The change f of the distribution function, at each of some stars.

        If F has a step at L = 0, the first-order f has a delta function there, which is left out.

        Parameters
        ----------
        radius, azimuth, radial_velocity, azimuthal_velocity
            The stars' inertial coordinates, which are broadcast together and flattened.
        time
            The time at which they are there.

        Returns
        -------
        xarray.DataArray
            f over `star`. It is NaN where a coordinate is not finite, or the radius is not above 0.
        """
        coordinates = np.broadcast_arrays(radius, azimuth, radial_velocity, azimuthal_velocity)
        stars = np.reshape(coordinates, (4, -1)).astype(float)
        valid = np.isfinite(stars).all(axis=0) & (stars[0] > 0)
        step = self._wake.step_at(time)
        f = np.full(valid.size, np.nan)
        error = None
        if valid.any():
            f[valid], error = self._method.change(stars[:, valid], step)

        attrs = self._new_result(time, checks.unsettled_orbits(f[valid], error)).attrs
        variable = labelled("star", f, "perturbed distribution function", dim.PHASE_SPACE_DENSITY)
        warnings = {key: attrs[key] for key in ("warnings", "warning_kinds")}
        return xr.DataArray(variable).assign_attrs(warnings)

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
        """F and its change f over the plane of velocities, at one place.

        Parameters
        ----------
        radius, azimuth, time
            Where and when the velocities are taken.
        frame
            With "bar", or with the name of a perturber, the azimuth counts from that perturber. The
            velocities are inertial in any frame.

        Returns
        -------
        xarray.Dataset
            `df` and `perturbed_df` are over (azimuthal_velocity, radial_velocity). The resonances
            lie where `velocity_detuning`, which is m.Omega - l Omega_p, is zero.
        """
        radius = PLACE_RADIUS.but(default=REQUIRED).check_as("radius", radius)
        step = self._wake.step_at(time)
        place = self._place(azimuth, time, frame)
        _, rotation, radial_dispersion, azimuthal_dispersion = self._moments(np.array(radius))
        v_phi = velocities.Axis(rotation, azimuthal_dispersion, points, velocity_error)
        v_r = velocities.Axis(0, radial_dispersion, points, velocity_error)
        df, f, error = self._on_grid(
            radius, place["place_azimuth"], v_r.nodes, v_phi.nodes[:, None], step
        )
        caveats = checks.unsettled_orbits(f, error)
        df = v_phi.smoothing @ df @ v_r.smoothing.T
        f = v_phi.smoothing @ f @ v_r.smoothing.T
        caveats += checks.negative_plane(df, f, radius, time)

        if velocity_error:
            place["velocity_error"] = velocity_error
        result = self._new_result(time, caveats, **place, place_radius=radius)
        dims = "azimuthal_velocity radial_velocity"
        result["df"] = labelled(dims, df, "F", dim.PHASE_SPACE_DENSITY)
        result["perturbed_df"] = labelled(dims, f, "its perturbation f", dim.PHASE_SPACE_DENSITY)
        if error is not None:
            error = np.sqrt(v_phi.smoothing**2 @ error**2 @ v_r.smoothing.T**2)
            result["perturbed_df_error"] = labelled(
                dims, error, "its error", dim.PHASE_SPACE_DENSITY
            )
        result["azimuthal_velocity"] = labelled(
            "azimuthal_velocity", v_phi.values, "v_phi", dim.SPEED
        )
        result["radial_velocity"] = labelled("radial_velocity", v_r.values, "v_R", dim.SPEED)
        plane = np.broadcast_arrays(radius, v_r.values, v_phi.values[:, None])
        self._add_resonances(result, "velocity_detuning", dims, np.array(plane), step)
        return result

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
        """The density and the mean v_R over the plane of R and v_phi, along one azimuth.

        Resonances show on this plane as diagonal ridges, like those of the stars near the Sun.

        Parameters
        ----------
        radii
            The two radii between which the plane is taken.
        azimuth, time, frame
            These are as in `velocity_distribution`.

        Returns
        -------
        xarray.Dataset
            `ridge_density` is int (F + f) dv_R, and `ridge_radial_velocity` is the mean v_R. The
            resonances of stars with v_R = 0 lie where `ridge_detuning` is zero.
        """
        ends = settings.RIDGES.check_as("radii", np.ravel(radii).tolist())
        step = self._wake.step_at(time)
        place = self._place(azimuth, time, frame)
        radius = np.linspace(min(ends), max(ends), points)
        _, rotation, radial_dispersion, azimuthal_dispersion = self._moments(radius)
        v_phi = velocities.Axis.spanning(rotation, azimuthal_dispersion, points, velocity_error)
        v_r = radial_dispersion[:, None] * velocities.RADIAL_NODES
        df, f, error = self._on_grid(
            radius[:, None], place["place_azimuth"], v_r, v_phi.nodes[:, None, None], step
        )
        density, mean, mean_error = velocities.sum_over_radial_velocity(
            df, f, v_r, v_phi, first_order=self._is_linear
        )

        caveats = checks.unsettled_orbits(f, error) + checks.negative_ridges(density, time)
        result = self._new_result(time, caveats, **place)
        dims = "ridge_velocity ridge_radius"
        result["ridge_density"] = labelled(dims, density, "int f dv_R", dim.Dimension(-1, 1, -1))
        result["ridge_radial_velocity"] = labelled(dims, mean, "mean v_R", dim.SPEED)
        result["ridge_radial_velocity_error"] = labelled(dims, mean_error, "its error", dim.SPEED)
        result["ridge_velocity"] = labelled("ridge_velocity", v_phi.values, "v_phi", dim.SPEED)
        result["ridge_radius"] = labelled("ridge_radius", radius, "radius", dim.LENGTH)
        plane = np.broadcast_arrays(radius, 0.0, v_phi.values[:, None])
        self._add_resonances(result, "ridge_detuning", dims, np.array(plane), step)
        return result

    @checked
    def maps(self, times: Times) -> xr.Dataset:
        """The changes of the surface density, of the mean velocities and of the dispersions.

        Each change is a sum over the harmonics l of a complex factor times exp(il phi), plus the
        complex conjugate if l > 0. The method "orbits" gives l = 0, and every multiple of the
        potential's harmonics that its grid resolves.

        Parameters
        ----------
        times
            One time or several.

        Returns
        -------
        xarray.Dataset
            The factors `density`, `mean_radial_velocity`, `mean_azimuthal_velocity`,
            `radial_dispersion` and `azimuthal_dispersion`, over (harmonic, map_time, radius).
        """
        if not np.size(times):
            raise InputError("times: must have at least 1 item(s), not 0")
        steps = [self._wake.step_at(float(time)) for time in np.ravel(times)]
        map_times = self._wake.times[steps]
        maps = self._method.maps(steps)
        background = self._disc.surface_density(maps.radius)
        if self._is_linear:
            caveats = checks.negative_maps(maps, background, map_times)
        else:
            caveats = checks.noisy_maps(maps, background)

        result = self._new_result(map_times.max(), caveats)
        for index, (name, (meaning, units)) in enumerate(_MOMENTS.items()):
            result[name] = labelled(
                "harmonic map_time radius", maps.changes[index], f"change of the {meaning}", units
            )
            if maps.errors is not None:
                result[f"{name}_error"] = labelled(
                    "map_time radius", maps.errors[index], "its rms error around the ring", units
                )
        result.coords["harmonic"] = ("harmonic", maps.harmonics, self._run["harmonic"].attrs)
        result.coords["map_time"] = labelled("map_time", map_times, "time", dim.TIME)
        result.coords["radius"] = labelled("radius", maps.radius, "radius", dim.LENGTH)
        result["background_density"] = labelled("radius", background, "Sigma", dim.SURFACE_DENSITY)
        return result

    @checked
    def angular_momentum_gain(self, time: _Time) -> xr.Dataset:
        """The angular momentum that the stars have gained, over their actions (J_r, L).

        In linear theory, the harmonics ±l give the stars in a volume dJ of action space

            -l (2 pi)^2 dJ sum over m1 of (m.dF/dJ) |int_0^t exp(i m.Omega t') psi_m dt'|^2

        (Lynden-Bell & Kalnajs 1972).

        Parameters
        ----------
        time
            The time until which the gain is summed.

        Returns
        -------
        xarray.Dataset
            `gain` is that of each cell, and `total_gain` that of all. `perturber_loss` is minus the
            integral of the stored torque, which all the live components share between them. The
            resonances lie where `detuning`, which is m.Omega - l Omega_p, is zero. Its l is the
            attribute `detuning_harmonic`.
        """
        if not self._run["harmonic"].any():
            raise InputError("the harmonic 0 alone moves no angular momentum")
        step = self._wake.step_at(time)
        gain = self._method.gain(step)

        result = self._new_result(time, snapshot_time=time, detuning_harmonic=gain.harmonic)
        dims = "radial_action angular_momentum"
        units = dim.ANGULAR_MOMENTUM
        result["gain"] = labelled(dims, gain.gain, "angular momentum gained in each cell", units)
        cell_areas = np.outer(*map(np.diff, gain.edges))
        result["gain_density"] = labelled(
            dims, gain.gain / cell_areas, "gain in a unit of J_r L", dim.Dimension(0, 1, -1)
        )
        result["total_gain"] = labelled((), gain.total, "disc's gain", units)
        if gain.error is not None:
            result["gain_error"] = labelled(dims, gain.error, "its error", units)
            result["total_gain_error"] = labelled((), gain.total_error, "its error", units)
        if self._wake.has_own_torque:
            loss = -np.trapezoid(self._run["torque"][: step + 1], self._wake.times[: step + 1])
            result["perturber_loss"] = labelled((), loss, "minus the integral of the torque", units)
        detuning = self._detuning(gain.frequencies, gain.harmonic, step)
        result["detuning"] = labelled(
            f"perturber m1 {dims}", detuning, "m.Omega - l Omega_p", dim.FREQUENCY
        )
        result.coords.update({"perturber": self._run["perturber"], "m1": M1_COORDINATE})
        for name, edges in zip(dims.split(), gain.edges, strict=True):
            meaning = name.replace("_", " ")
            result.coords[name] = labelled(name, (edges[1:] + edges[:-1]) / 2, meaning, dim.ACTION)
            result[f"{name}_edges"] = labelled(
                f"{name}_edge", edges, f"cells of {meaning}", dim.ACTION
            )
        return result

    @checked
    def torque_by_resonance(self) -> xr.Dataset:
        """Split the torque between the resonances, at every time. It needs the method "linear".

        The torque of a resonance is minus the rate at which the terms of its m1 take up angular
        momentum. For a harmonic l > 0, m1 = -1, 0 and 1 are the inner Lindblad resonance,
        corotation and the outer Lindblad resonance. With self-gravity, each torque includes what
        the wake carries from one resonance to another.

        Returns
        -------
        xarray.Dataset
            `torque_by_resonance` is over (harmonic, m1, time), for |m1| up to 4. The rest is in
            `torque_of_other_resonances`, and `torque` is the response's own.
        """
        if not isinstance(self._method, FirstOrder):
            raise InputError("only the linear method splits the torque by resonance")
        result = self._wake.new_result()
        if "amplitude" in self._run.attrs:
            result.attrs["amplitude"] = self._run.attrs["amplitude"]
        result["torque"] = self._run["torque"]
        add_torques(result, "harmonic", self._method.torques())
        return result.assign_coords(harmonic=self._run["harmonic"])

    def _new_result(self, time: float, caveats: Sequence[Caveat] = (), **attrs: Any) -> xr.Dataset:
        if self._is_linear:
            return self._wake.new_result(caveats, **attrs)
        caveats = [*caveats, *self._wake.past_linear(time)]
        return self._wake.new_result(caveats, **attrs, method="orbits")

    def _place(self, azimuth: float, time: float, frame: str) -> dict[str, Any]:
        """The attributes that record a place and a time. `place_azimuth` is inertial."""
        azimuth = PLACE_AZIMUTH.check_as("azimuth", azimuth)
        return {
            "place_frame": frame,
            "azimuth_in_frame": azimuth,
            "place_azimuth": azimuth + self._wake.frame_angle(frame, time),
            "snapshot_time": time,
        }

    def _moments(self, radius: Array) -> Any:
        """The unperturbed moments, at radii that must all have stars."""
        moments = self._disc.moments(radius)
        if not moments.surface_density.all():
            empty = radius.flat[moments.surface_density.argmin()]
            raise InputError(f"the disc has no stars at R = {shown(empty, dim.LENGTH, 6)}")
        return moments

    def _on_grid(
        self, radius: ArrayLike, azimuth: float, v_r: Array, v_phi: Array, step: int
    ) -> tuple[Array, Array, Array | None]:
        """F, f and any error of f, on the grid to which these coordinates broadcast."""
        stars = np.array(np.broadcast_arrays(radius, azimuth, v_r, v_phi))
        f, error = self._method.change(stars.reshape(4, -1), step)
        df = self._disc.df_at(stars[0], stars[2], stars[3])
        return df, f.reshape(df.shape), None if error is None else error.reshape(df.shape)

    def _detuning(self, frequencies: Array, harmonic: int, step: int) -> Array:
        """m.Omega - l Omega_p over (perturber, m1, ...), which is zero on each resonance."""
        radial_frequency, azimuthal_frequency = frequencies
        pattern_speed = self._wake.pattern_speeds(step)[:, None, None, None]
        m1 = LISTED_M1[:, None, None]
        return m1 * radial_frequency + harmonic * (azimuthal_frequency - pattern_speed)

    def _add_resonances(
        self, result: xr.Dataset, name: str, dims: str, plane: Array, step: int
    ) -> None:
        """Store the detuning of a plane of stars (R, v_R, v_phi), if the potential turns."""
        harmonic = self._wake.main_harmonic
        if not harmonic:
            return
        frequencies = velocities.frequencies_on_plane(self._disc.potential, plane)
        result[name] = labelled(
            f"perturber m1 {dims}",
            self._detuning(frequencies, harmonic, step),
            f"m.Omega - {harmonic} Omega_p",
            dim.FREQUENCY,
        )
        result.coords.update({"perturber": self._run["perturber"], "m1": M1_COORDINATE})


def _find_component(model: Disc | Galaxy, stars: Disc, name: str) -> tuple[int, Disc]:
    """The stellar disc of this name, and its number among the model's live stellar discs."""
    if isinstance(stars, SeveralDiscs):
        discs = stars.components
    else:
        discs = {key: disc for key, disc in Galaxy.of(model).discs.items() if disc.is_stellar}
    names = list(discs)
    if name not in names:
        raise InputError(
            f"component: `{name}` is no live stellar disc; {suggest(str(name), names)}"
        )
    return names.index(name), discs[name]
