"""The perturbed distribution function, from the potential that a response has stored.

f_m(J, t) = i (m.dF/dJ) int_0^t exp(-i m.Omega (t - t')) psi_m(J, t') dt'.
"""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.signal import fftconvolve

from discwake.discs.base import Disc
from discwake.errors import InputError
from discwake.files.caveats import Caveat
from discwake.files.fields import Azimuths, Radii, Times
from discwake.files.labels import add_warnings, issue_warnings, labelled, stored_warnings
from discwake.files.matching import require_models
from discwake.files.provenance import stamped
from discwake.files.storage import in_model_form
from discwake.linear.kernel.orbit_sum import sum_over_orbits
from discwake.linear.phase_space import action_map
from discwake.linear.phase_space.moment_maps import LOG_STEP, moment_profiles
from discwake.linear.phase_space.potential import TimeIntegral, TotalPotential
from discwake.linear.quadrature.families import (
    Refinement,
    angle_nodes,
    fourier_coefficients,
    orbit_families,
)
from discwake.linear.settings import PLACE_AZIMUTH, PLACE_RADIUS, Accuracy
from discwake.numerics.arrays import Array
from discwake.orbits.actions import angles_on, apsides
from discwake.orbits.quadrature import orbits_from_apsides
from discwake.parameters import dimensions as dim
from discwake.parameters.kinds import REQUIRED, Whole
from discwake.parameters.model import checked
from discwake.parameters.quantities import Scale, current, shown
from discwake.parameters.text import suggest
from discwake.perturbers.driver import torque_of

_MAX_M1 = 32
_ACCURACY = Accuracy(max_m1=_MAX_M1)
_LISTED_M1 = np.arange(-4, 5)
_M1_COORDINATE = labelled("m1", _LISTED_M1, "radial harmonic of the resonance")
_POINTS = Whole(96, "The velocities along each axis.", at_least=2, at_most=4096)
# A negative density below this share of the peak would show on a plot.
_NOTICEABLE = 0.02

_Time = Annotated[float, dim.TIME]
_Velocities = Annotated[ArrayLike, dim.SPEED]


class PhaseSpace:
    """What a linear response does to the stars of its disc. Times go to the nearest stored one."""

    model_units: Scale | None = None

    @checked
    def __init__(self, disc: Disc, response: xr.Dataset) -> None:
        if "projection" not in response.attrs or "response" not in response:
            raise InputError("phase space needs a linear response, as `respond` returns it")
        require_models(response, "the response", disc=disc)
        response = in_model_form(response)
        self._disc, self._response, self.model_units = disc, response, current()
        self._potentials = [TotalPotential(disc, response, int(h)) for h in response.harmonic]

    def _result(self, caveats: Sequence[Caveat] = (), **attrs: Any) -> xr.Dataset:
        """An empty result with the response's models and warnings. Its own `caveats` are raised."""
        models = {key: value for key, value in self._response.attrs.items() if key == "models"}
        result = xr.Dataset(attrs=stamped(models | attrs))
        if "linear_until" in self._response:
            result["linear_until"] = self._response["linear_until"]
        add_warnings(result, caveats)
        issue_warnings(result)
        add_warnings(result, stored_warnings(self._response))
        return result

    @checked
    def perturbed_df(
        self,
        radius: Radii,
        azimuth: Azimuths,
        radial_velocity: _Velocities,
        azimuthal_velocity: _Velocities,
        time: _Time,
    ) -> xr.DataArray:
        """f at each star, to first order. It lacks the delta function of a step in F at L = 0.

        It is NaN for a star whose coordinates are not finite, or whose radius is not above zero.
        """
        given = np.broadcast_arrays(radius, azimuth, radial_velocity, azimuthal_velocity)
        stars = np.reshape(given, (4, -1)).astype(float)
        valid = np.flatnonzero(np.isfinite(stars).all(axis=0) & (stars[0] > 0))
        values = np.full(stars.shape[1], np.nan)
        values[valid] = 0.0
        occupied = valid[self._disc.df_at(stars[0, valid], *stars[2:, valid]) > 0]
        # Stars of like angular momentum need like numbers of nodes.
        occupied = occupied[np.argsort(np.abs(stars[3, occupied]))]
        integrals = [TimeIntegral(psi, time) for psi in self._potentials]
        for start in range(0, occupied.size, 1000):
            block = occupied[start : start + 1000]
            values[block] = self._df_of(stars[:, block], integrals)
        text = "perturbed distribution function"
        result = xr.DataArray(labelled("star", values, text, dim.PHASE_SPACE_DENSITY))
        attrs = self._result().attrs
        return result.assign_attrs({key: attrs[key] for key in ("warnings", "warning_kinds")})

    def _df_of(self, stars: Array, integrals: list[TimeIntegral]) -> Array:
        radius, azimuth, radial, azimuthal = stars
        potential, sense = self._disc.potential, np.where(azimuthal < 0, -1, 1)
        energy = potential.value(radius) + 0.5 * (radial**2 + azimuthal**2)
        by_energy, by_momentum = self._disc.df_gradient(energy, radius * azimuthal)
        turning = apsides(potential, energy, radius * azimuthal)
        ratios = turning[1] / (turning[0] + 1e-6 * turning[1])
        excursion = float(np.quantile(0.5 * np.log(ratios), 0.9))
        nodes = max(angle_nodes(psi.survey, abs(excursion), _MAX_M1) for psi in self._potentials)
        orbits = orbits_from_apsides(potential, *turning, nodes)
        radial_angle, lag = angles_on(orbits, turning, radius, radial >= 0)
        m1 = np.arange(-_MAX_M1, _MAX_M1 + 1)[:, None]
        total = np.zeros(radius.size)
        for psi, integral in zip(self._potentials, integrals, strict=True):
            harmonic = psi.harmonic
            prograde = m1 * orbits.radial_frequency + harmonic * orbits.azimuthal_frequency
            frequency = sense * prograde
            fourier = fourier_coefficients(psi.survey, orbits, harmonic, _MAX_M1)
            phase = sense * (m1 * radial_angle + harmonic * lag) + harmonic * azimuth
            gradient = frequency * by_energy + harmonic * by_momentum
            f = 1j * gradient * integral.along(frequency, fourier) * np.exp(1j * phase)
            total += (2 if harmonic else 1) * f.real.sum(axis=0)
        return total

    def _frame_angle(self, frame: str, time: float) -> float:
        """The azimuth from which a place in this frame is counted."""
        names = self._response["perturber"].values.tolist()
        if frame == "inertial":
            return 0.0
        if frame not in names and (frame != "bar" or names[1:]):
            choices = ["inertial", *names, *["bar"] * (len(names) == 1)]
            raise InputError(
                f"frame: `{frame}` is no perturber of the run; {suggest(frame, choices)}"
            )
        angles = self._response["perturber_angle"].isel(time=self._potentials[0].step_at(time))
        return float(angles.sel(perturber=frame) if names[1:] else angles)

    @checked
    def velocity_distribution(
        self, radius: float, azimuth: float, time: _Time, points: int = 96, frame: str = "inertial"
    ) -> xr.Dataset:
        """F and its perturbation f over (azimuthal_velocity, radial_velocity) at one place.

        In the `frame` "bar", or that of a perturber's name, the azimuth counts from that perturber.
        The velocities are inertial in any frame.
        """
        radius = PLACE_RADIUS.but(default=REQUIRED).check_as("radius", radius)
        azimuth = PLACE_AZIMUTH.check_as("azimuth", azimuth)
        place: dict[str, Any] = {"place_frame": frame, "azimuth_in_frame": azimuth}
        azimuth += self._frame_angle(frame, time)
        points = _POINTS.check_as("points", points)
        density, mean, across, along = (float(each) for each in self._disc.moments(radius))
        if density == 0:
            raise InputError(f"the disc has no stars at R = {shown(radius, dim.LENGTH, 6)}")
        span = np.linspace(-3.5, 3.5, points)
        v_r, v_phi = across * span, mean + along * span
        radial, azimuthal = np.meshgrid(v_r, v_phi)
        f = self.perturbed_df(radius, azimuth, radial, azimuthal, time).values.reshape(radial.shape)
        df, dims = self._disc.df_at(radius, radial, azimuthal), "azimuthal_velocity radial_velocity"
        where = f"{_at(radius, time)}, the distribution function F + f"
        caveats = _negative(where, (df + f).min() / df.max(), "the peak of F")
        place |= {"place_radius": radius, "place_azimuth": azimuth, "snapshot_time": time}
        result = self._result(caveats, **place)
        result["df"] = labelled(dims, df, "F", dim.PHASE_SPACE_DENSITY)
        result["perturbed_df"] = labelled(dims, f, "its perturbation f", dim.PHASE_SPACE_DENSITY)
        result["radial_velocity"] = labelled("radial_velocity", v_r, "v_R", dim.SPEED)
        result["azimuthal_velocity"] = labelled("azimuthal_velocity", v_phi, "v_phi", dim.SPEED)
        return result

    @checked
    def maps(self, times: Times) -> xr.Dataset:
        """The factors of exp(il phi) in the changes of Sigma and of the mean v_R and v_phi."""
        if not np.size(times):
            raise InputError("times: must have at least 1 item(s), not 0")
        ranges = np.array([psi.survey.apocentre_range(0.3, 1e-5) for psi in self._potentials])
        low, high = np.clip([ranges.min() - 0.6, ranges.max()], *np.log(self._disc.radial_range))
        log_radii = np.arange(low, high, LOG_STEP)
        profiles = []
        for psi in self._potentials:
            integrals = [TimeIntegral(psi, float(time)) for time in np.atleast_1d(times)]
            stored = [integral.time for integral in integrals]
            refinement = Refinement(max(stored), 1.5 / LOG_STEP, families=8)
            families = orbit_families(psi.survey, _ACCURACY, refinement)
            profiles.append(moment_profiles(families, integrals, psi.harmonic, log_radii))
        density, radial, azimuthal = np.swapaxes(profiles, 0, 1)
        background, rotation = self._disc.moments(np.exp(log_radii))[:2]
        mass = np.where(background > 0, background, np.inf)
        streaming = (azimuthal - rotation * density) / mass
        caveats = self._negative_density(density, background, np.exp(log_radii), stored)
        result, dims = self._result(caveats), "harmonic map_time radius"
        for name, values, text, units in (
            ("density", density, "surface density", dim.SURFACE_DENSITY),
            ("mean_radial_velocity", radial / mass, "mean v_R", dim.SPEED),
            ("mean_azimuthal_velocity", streaming, "mean v_phi", dim.SPEED),
        ):
            result[name] = labelled(dims, values, f"change of the {text}", units)
        result.coords["harmonic"] = self._response["harmonic"]
        result.coords["map_time"] = labelled("map_time", stored, "time", dim.TIME)
        result.coords["radius"] = labelled("radius", np.exp(log_radii), "radius", dim.LENGTH)
        result["background_density"] = labelled("radius", background, "Sigma", dim.SURFACE_DENSITY)
        return result

    def _negative_density(
        self, change: Array, background: Array, radii: Array, times: list[float]
    ) -> list[Caveat]:
        """A warning if Sigma and its change (harmonic, time, radius) add up to less than zero."""
        harmonics = self._response["harmonic"].values
        azimuths = np.linspace(0, 2 * np.pi, 16 * harmonics.max() + 1)[:, None]
        waves = np.where(harmonics, 2, 1) * np.exp(1j * harmonics * azimuths)
        lowest = background + np.tensordot(waves, change, 1).real.min(axis=0)
        # The mass in a unit of ln R and azimuth has a peak even if Sigma has a cusp.
        share = lowest * radii**2 / (background * radii**2).max()
        time, place = np.unravel_index(share.argmin(), share.shape)
        where = f"{_at(float(radii[place]), times[time])}, the map's R² (Σ + δΣ)"
        return _negative(where, share.min(), "the peak of R² Σ")

    @checked
    def angular_momentum_gain(self, time: _Time) -> xr.Dataset:
        """The angular momentum that the stars of each (J_r, L) have gained, at second order.

        `detuning` is m.Omega - l Omega_p in the harmonic that gains most: resonances lie at zero.
        """
        gains, step = {}, self._potentials[0].step_at(time)
        for psi in self._potentials:
            if psi.harmonic:
                families = orbit_families(psi.survey, _ACCURACY, Refinement(time, families=16))
                integral = TimeIntegral(psi, time)
                gains[psi.harmonic] = action_map.gains_by_family(families, integral, psi.harmonic)
        if not gains:
            raise InputError("the harmonic 0 alone moves no angular momentum")
        every = [family for each in gains.values() for family in each]
        edges = action_map.cell_edges(every)
        maps = {harmonic: action_map.binned(each, *edges) for harmonic, each in gains.items()}
        gain = np.sum([each[0] for each in maps.values()], axis=0)
        main = max(maps, key=lambda harmonic: np.abs(maps[harmonic][0]).sum())
        radial, azimuthal = maps[main][1]
        speeds = np.atleast_1d(self._response["pattern_speed"].isel(time=step))[:, None, None, None]
        detuning = _LISTED_M1[:, None, None] * radial + main * (azimuthal - speeds)
        lost = -np.trapezoid(self._response["torque"][: step + 1], dx=self._potentials[0].times[1])

        dims, units = "radial_action angular_momentum", dim.ANGULAR_MOMENTUM
        density, total = gain / np.outer(*map(np.diff, edges)), sum(s.gain.sum() for s in every)
        result = self._result(snapshot_time=time, detuning_harmonic=main)
        result["gain"] = labelled(dims, gain, "angular momentum gained in each cell", units)
        text = "gain in a unit of J_r L"
        result["gain_density"] = labelled(dims, density, text, dim.Dimension(0, 1, -1))
        result["total_gain"] = labelled((), total, "disc's gain", units)
        result["perturber_loss"] = labelled((), lost, "minus the integral of the torque", units)
        text = "m.Omega - l Omega_p"
        result["detuning"] = labelled(f"perturber m1 {dims}", detuning, text, dim.FREQUENCY)
        result.coords.update({"perturber": self._response["perturber"], "m1": _M1_COORDINATE})
        for name, edge in zip(dims.split(), edges, strict=True):
            text = name.replace("_", " ")
            result.coords[name] = labelled(name, (edge[1:] + edge[:-1]) / 2, text, dim.ACTION)
            result[f"{name}_edges"] = labelled(f"{name}_edge", edge, f"cells of {text}", dim.ACTION)
        return result

    @checked
    def torque_by_resonance(self) -> xr.Dataset:
        """Minus the rate at which the terms of each m1 take up angular momentum.

        With self-gravity, that includes what the wake carries from one resonance to another.
        """
        times, count = self._potentials[0].times, _LISTED_M1.size
        torque = np.zeros((len(self._potentials), count + 1, times.size))
        for row, psi in zip(torque, self._potentials, strict=True):
            if psi.harmonic == 0:
                continue
            spectrum = sum_over_orbits(psi.survey, _ACCURACY, _resonance_group, count + 1)
            weighted = psi.coefficients * np.where(times == 0, 0.5, 1)[:, None] * times[1]
            for group in range(count + 1):
                kernel = spectrum.select(group, 0).kernel(times)
                kernel[0] /= 2
                reaction = fftconvolve(kernel, weighted[:, None], axes=0)[: times.size].sum(axis=2)
                row[group, 1:] = torque_of(psi.harmonic, psi.coefficients, reaction)[1:]
        result = self._result(**{k: v for k, v in self._response.attrs.items() if k == "amplitude"})
        result["torque"] = self._response["torque"]
        listed, text = torque[:, :-1], "torque of each resonance"
        result["torque_by_resonance"] = labelled("harmonic m1 time", listed, text, dim.TORQUE)
        others, text = torque[:, -1], "torque of all higher m1"
        result["torque_of_other_resonances"] = labelled("harmonic time", others, text, dim.TORQUE)
        return result.assign_coords(harmonic=self._response["harmonic"], m1=_M1_COORDINATE)


def _at(radius: float, time: float) -> str:
    return f"At R = {shown(radius, dim.LENGTH)} and t = {shown(time, dim.TIME, 6)}"


def _negative(what: str, lowest: float, peak: str) -> list[Caveat]:
    text = (
        f"{what} falls to {lowest:.2g} times {peak}. No density can be negative, so linear theory "
        "has failed there. Lower the amplitude, take an earlier time, or use N-body runs."
    )
    return [Caveat("trapping", text)] if lowest < -_NOTICEABLE else []


def _resonance_group(m1: Array) -> Array:
    return np.where(np.abs(m1) <= _LISTED_M1[-1], m1 - _LISTED_M1[0], _LISTED_M1.size)
