"""The waves in a linear response or in N-body runs: their speeds, pitch angles and growth."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy
import xarray as xr

from discwake.analysis import exponentials, settings
from discwake.analysis.stored_wake import StoredWake, stellar_disc
from discwake.data.caveats import Caveat
from discwake.data.labels import labelled
from discwake.errors import InputError
from discwake.linear.settings import TOLERANCE
from discwake.models.discs.base import Disc
from discwake.models.galaxy import Galaxy
from discwake.numerics.arrays import Array
from discwake.parameters import dimensions as dim
from discwake.parameters.model import checked
from discwake.parameters.quantities import Scale, current, shown

# These m1 are the inner Lindblad resonance, corotation and the outer Lindblad resonance.
_RESONANCES = (-1, 0, 1)
# A result has this many radii, pattern speeds and wavenumbers, and spirals at no more times.
_RADII = 256
_SPEEDS = 400
_WAVENUMBERS = 161
_MOST_TIMES = 300
# The radii leave out this share of the wake's energy at each end.
_LEFT_OUT = 0.002
# The tightest spiral that is looked for has this pitch angle, in degrees.
_TIGHTEST = 3.0
# Beyond its radii, a wake is faded out over this range of ln R.
_FADE = 0.7
# The time that is analysed must hold this many stored steps.
_FEWEST_STEPS = 8
# A mode is no longer linear once its density is this share of the disc's.
_LARGEST_CONTRAST = 0.3
# Unless it is told otherwise, a fit ends at this share.
_FAINT_CONTRAST = 0.05


class Waves:
    """The waves in one harmonic l of a wake, measured as they would be in a simulation.

    The wake's surface density is Sigma_l(R, t) exp(il phi), plus its complex conjugate, and its
    potential is Phi_l likewise. Its *amplitude* is the root of its gravitational energy,

        A(t)^2 = -int conj(Sigma_l) Phi_l d^2x.

    Each run of an ensemble is measured by itself, and their scatter gives the errors.

    Parameters
    ----------
    disc
        The disc or the galaxy that the result was computed for.
    result
        A linear response, an N-body run or an ensemble of runs.

    Examples
    --------
    A steady bar drives a wave at its own pattern speed.

    >>> import discwake as dw
    >>> disc = dw.MestelDisc()
    >>> kernel = dw.compute_kernel(disc, dw.CluttonBrockBasis(6, 4), errors=False)
    >>> bar = dw.SormaniBar(amplitude=1e-4, pattern_speed=0.4)
    >>> response = dw.respond(kernel, bar, end=99, self_gravity=False, errors=False, trapping=False)
    >>> round(float(dw.Waves(disc, response).spectrogram().peak_pattern_speed), 2)
    0.4
    """

    model_units: Scale | None = None

    @checked
    def __init__(
        self, disc: Disc | Galaxy, result: xr.Dataset, harmonic: int | None = settings.WAVE_HARMONIC
    ) -> None:
        self.model_units = current()
        self._disc = stellar_disc(disc)
        self._wake = StoredWake(self._disc, result)
        self._times = self._wake.times
        self._harmonic = harmonic or self._wake.main_harmonic
        if self._harmonic not in self._wake.turning_harmonics:
            raise InputError(
                "waves need a harmonic above 0 that the run has, and it has "
                f"{self._wake.turning_harmonics}"
            )
        self._data = self._wake.data.sel(harmonic=self._harmonic)

        # The coefficients of the basis are over (run, time, function), even for a single run.
        coefficients = self._data["response"].values
        self._coefficients = coefficients.reshape(-1, *coefficients.shape[-2:])
        if not self._coefficients.any():
            raise InputError(f"the wake of harmonic {self._harmonic} is zero throughout the run")

        radii = self._data["radius"].values
        density = self._data["basis_density"].values
        potential = self._data["basis_potential"].values
        ring_areas = 2 * np.pi * radii * np.gradient(radii)
        self._energy_matrix = -(density.T * ring_areas) @ potential
        self._radius = self._radii_of_the_wake(radii, density, potential)
        self._density_at = scipy.interpolate.CubicSpline(radii, density)
        self._density = self._density_at(self._radius).T
        self._potential = scipy.interpolate.CubicSpline(radii, potential)(self._radius).T

    def _radii_of_the_wake(self, radii: Array, density: Array, potential: Array) -> Array:
        """Radii that are even in ln R, and hold the wake at all times, however weak it is then."""
        snapshots = self._coefficients[0, :: self._times.size // 50 + 1]
        energy = np.abs((snapshots @ density.T) * (snapshots @ potential.T))
        energy = energy * radii * np.gradient(radii)
        totals = energy.sum(axis=1, keepdims=True)
        enclosed = np.cumsum((energy / np.where(totals > 0, totals, 1)).sum(axis=0))
        ends = np.interp(np.array([_LEFT_OUT, 1 - _LEFT_OUT]) * enclosed[-1], enclosed, radii)
        low, high = np.clip(ends, *self._disc.radial_range)
        return np.geomspace(low, high, _RADII)

    @checked
    def spectrogram(
        self, start: float | None = settings.START, end: float | None = settings.END
    ) -> xr.Dataset:
        """The strength of the wake at each pattern speed and radius (Sellwood & Athanassoula 1986).

        It is |int w(t) Sigma_l(R, t) exp(il Omega_p t) dt|. The weight w is Hann's window, of unit
        area, so a steady wave shows with its own density.

        Returns
        -------
        xarray.Dataset
            `spectrogram` is over (pattern_speed, radius). `wave_spectrum` is the amplitude A at
            each pattern speed, which is largest at `peak_pattern_speed`. `resonance_speed` is
            Omega + m1 kappa / l.
        """
        window = self._window(start, end)
        times = self._times[window]
        weights = np.hanning(times.size) / np.hanning(times.size).sum()
        speeds = self._pattern_speeds(window, weights)
        transform = weights * np.exp(1j * self._harmonic * np.outer(speeds, times))
        waves = transform @ self._coefficients[:, window]
        spectra = self._amplitude(waves)
        peaks = np.array([_peak(speeds, spectrum) for spectrum in spectra])

        result = self._new_result(window_start=times[0], window_end=times[-1])
        density = np.abs(waves @ self._density)
        dims = "pattern_speed radius"
        _add_mean(result, "spectrogram", dims, density, "wave density", dim.SURFACE_DENSITY)
        _add_amplitude(result, "wave_spectrum", "pattern_speed", spectra)
        _add_mean(result, "peak_pattern_speed", "", peaks, "its peak", dim.FREQUENCY)
        result["resolution"] = labelled(
            (),
            4 * np.pi / (self._harmonic * np.ptp(times)),
            "the least difference of pattern speeds that the window tells apart",
            dim.FREQUENCY,
        )
        result["resonance_speed"] = labelled(
            "m1 radius", self._resonance_speeds(), "resonance", dim.FREQUENCY
        )
        result.coords["pattern_speed"] = labelled(
            "pattern_speed", speeds, "pattern speed", dim.FREQUENCY
        )
        return self._with_radii(result)

    def _pattern_speeds(self, window: slice, weights: Array) -> Array:
        """Pattern speeds that hold nearly all of the power, with zero and as much room again."""
        transform = scipy.fft.ifft(weights[:, None] * self._coefficients[:, window], axis=1)
        power = scipy.fft.fftshift((self._amplitude(transform) ** 2).sum(axis=0))
        speeds = scipy.fft.fftshift(scipy.fft.fftfreq(power.size, self._times[1]))
        speeds *= 2 * np.pi / self._harmonic
        low, high = np.interp(np.array([0.02, 0.98]) * power.sum(), np.cumsum(power), speeds)
        low, high = min(low, 0), max(high, self._disc.scale_frequency)
        low, high = np.clip([2 * low, 2 * high], speeds[0], speeds[-1])
        return np.linspace(low, high, _SPEEDS)

    def _resonance_speeds(self) -> Array:
        omega = self._disc.potential.circular_frequency(self._radius)
        kappa = self._disc.potential.epicycle_frequency(self._radius)
        return omega + np.outer(_RESONANCES, kappa / self._harmonic)

    @checked
    def pitch_angles(self) -> xr.Dataset:
        """The wake at each time, as a sum of logarithmic spirals.

        The spiral of wavenumber p has the mass |int R^2 Sigma_l exp(-ip ln R) d ln R|. Its pitch
        angle is arctan(l / p), and it trails if p > 0.

        Returns
        -------
        xarray.Dataset
            `spiral_amplitude` is that mass, over (spiral_time, wavenumber). The coordinate
            `pitch_angle` is in degrees.
        """
        largest = self._harmonic / np.tan(np.radians(_TIGHTEST))
        wavenumber = np.linspace(-largest, largest, _WAVENUMBERS)
        shown_times = slice(None, None, self._times.size // _MOST_TIMES + 1)
        spirals = np.abs(self._coefficients[:, shown_times] @ self._spirals_of_basis(wavenumber))
        pitch = np.degrees(np.arctan2(self._harmonic, np.abs(wavenumber)))

        result = self._new_result()
        dims = "spiral_time wavenumber"
        _add_mean(result, "spiral_amplitude", dims, spirals, "mass in each spiral", dim.MASS)
        result.coords["wavenumber"] = labelled("wavenumber", wavenumber, "wavenumber in ln R")
        result.coords["pitch_angle"] = labelled(
            "wavenumber", np.copysign(pitch, wavenumber), "pitch angle", dim.Dimension(unit="deg")
        )
        result.coords["spiral_time"] = labelled(
            "spiral_time", self._times[shown_times], "time", dim.TIME
        )
        return result

    def _spirals_of_basis(self, wavenumber: Array) -> Array:
        """The transform of each function's density, over (function, wavenumber).

        The density is faded out beyond the wake's radii, since an edge would look like tight
        spirals.
        """
        low, high = np.log(self._radius[[0, -1]])
        stored_low, stored_high = np.log(self._density_at.x[[0, -1]] + 1e-300)
        first, last = np.clip([low - _FADE, high + _FADE], stored_low, stored_high)
        log_radius = np.linspace(first, last, 2 * _RADII)
        beyond = log_radius - np.clip(log_radius, low, high)
        density = np.cos(np.pi / 2 * beyond / _FADE) ** 2 * self._density_at(np.exp(log_radius)).T
        phase = np.outer(log_radius - first, wavenumber)
        return density @ (np.exp(2 * log_radius[:, None] - 1j * phase) * (log_radius[1] - first))

    @checked
    def amplification(self, since: float | None = settings.SINCE) -> xr.Dataset:
        """How much the wake has grown: its amplitude A(t), over that at a time of reference.

        Returns
        -------
        xarray.Dataset
            `wake_amplitude` and `amplification` are over time. `peak_amplification` is the largest
            after the `reference_time`.
        """
        amplitudes = self._amplitude(self._coefficients)
        step = self._reference_step(since, amplitudes)
        reference = amplitudes[:, step, None]
        if not reference.all():
            raise InputError(f"there is no wake yet at t = {shown(self._times[step], dim.TIME)}")
        gains = amplitudes / reference

        result = self._new_result()
        _add_amplitude(result, "wake_amplitude", "time", amplitudes)
        _add_mean(result, "amplification", "time", gains, "that over its value at reference_time")
        peaks = gains[:, step:].max(axis=1)
        _add_mean(result, "peak_amplification", "", peaks, "its largest since")
        if "wake_amplitude_error" in self._data:  # A linear response has error bars of its own.
            error = self._data["wake_amplitude_error"].values
            gain_error = (error + gains[0] * error[step]) / reference[0]
            peak_error = gain_error[step + gains[0, step:].argmax()]
            result["wake_amplitude_error"] = labelled(
                "time", error, "its error", dim.ROOT_OF_ENERGY
            )
            result["amplification_error"] = labelled("time", gain_error, "its error")
            result["peak_amplification_error"] = labelled((), peak_error, "its error")
        result["reference_time"] = labelled((), self._times[step], "time", dim.TIME)
        result.coords["time"] = labelled("time", self._times, "time", dim.TIME)
        return result

    def _reference_step(self, since: float | None, amplitudes: Array) -> int:
        if since is not None:
            return self._wake.step_at(since) if since else 0
        by_time = self._data["perturber_coefficient"].transpose("time", ...).values
        forcing = np.abs(by_time.reshape(self._times.size, -1)).max(axis=1)
        fades_away = forcing[1:].any() and not forcing[-1]
        if fades_away or not forcing.any():
            return int(forcing.argmax())
        falling = np.flatnonzero(np.diff(amplitudes.mean(axis=0)) < 0)
        return int(falling[0]) if falling.size else self._times.size - 1

    @checked
    def modes(
        self,
        count: int = settings.MODE_COUNT,
        start: float | None = settings.FIT_START,
        end: float | None = settings.FIT_END,
        tolerance: float = TOLERANCE,
    ) -> xr.Dataset:
        """Fit the wake with a sum of modes, each of which varies as exp(-i omega t).

        Choose a time in which the modes stand above the noise, but are still linear. The error of
        omega is half the difference between fits to the two halves of that time, together with the
        scatter of the runs.

        Returns
        -------
        xarray.Dataset
            The modes, with the fastest growth first. As in `find_modes`, each has a
            `pattern_speed`, a `growth_rate`, their errors, and a `mode_density` over radius.
        """
        end = end or self._linear_until(start or 0)
        if start is None:
            start = end / 2
        window = self._window(start, end)
        window = slice(max(window.start, 1), window.stop)  # A driven wake starts from zero.
        times = self._times[window]
        coefficients = self._coefficients[:, window]
        # We fit the potential, which has less shot noise than the density.
        histories = coefficients @ (self._potential * np.sqrt(self._radius))
        by_run, error = exponentials.fit_frequencies(times, histories, count)
        omega = by_run.mean(axis=0)
        shapes, _ = exponentials.fit_amplitudes(times, coefficients[0], by_run[0])
        density = shapes @ self._density

        caveats = self._saturation(density[0]) + _poor_fit(omega[0].imag, error[0], tolerance)
        result = self._new_result(caveats)
        self._add_modes(result, omega, error, density)
        return self._with_radii(result)

    def _add_modes(self, result: xr.Dataset, omega: Array, error: Array, density: Array) -> None:
        speeds = omega.real / self._harmonic
        for name, values, meaning in (
            ("pattern_speed", speeds, "pattern speed"),
            ("frequency", omega.real, "Re omega"),
            ("growth_rate", omega.imag, "growth rate"),
            ("pattern_speed_error", error / self._harmonic, "error of the pattern speed"),
            ("growth_rate_error", error, "error of the growth rate"),
        ):
            result[name] = labelled("mode", values, meaning, dim.FREQUENCY)
        converged = (error < np.abs(omega.imag)).astype(np.int8)
        result["converged"] = labelled("mode", converged, "1 if the rate exceeds its error")
        peak = np.take_along_axis(density, np.abs(density).argmax(axis=1, keepdims=True), axis=1)
        result["mode_density"] = labelled("mode radius", density / peak, "density, 1 at its peak")
        outermost = self._disc.potential.outermost_resonance
        radii = [[outermost(speed, self._harmonic, m1) for m1 in _RESONANCES] for speed in speeds]
        result["resonance_radius"] = labelled(
            "mode m1", radii, "outermost radius of the resonance", dim.LENGTH
        )

    def _linear_until(self, start: float) -> float:
        """The end of the run, or the last time before a wake of N-body runs starts to saturate."""
        if self._wake.is_linear:
            return self._times[-1]
        contrast = self._contrast(self._coefficients[0] @ self._density)
        last_faint = np.flatnonzero(contrast <= _FAINT_CONTRAST).max(initial=0)
        is_long_enough = last_faint - np.searchsorted(self._times, start) > 2 * _FEWEST_STEPS + 1
        return self._times[last_faint if is_long_enough else -1]

    def _contrast(self, density: Array) -> Array:
        """A wake's density over the disc's, where it is strong. Radii lie along the last axis."""
        weight = np.abs(density * self._radius) ** 2
        background = weight @ self._disc.surface_density(self._radius)
        return 2 * (weight * np.abs(density)).sum(axis=-1) / (background + np.finfo(float).tiny)

    def _saturation(self, density: Array) -> list[Caveat]:
        """Warn if a mode of N-body runs has grown to this density, and is no longer linear."""
        contrast = self._contrast(density)
        text = (
            f"The fastest mode reaches {contrast:.2g} of the disc's density in the time that "
            "is fitted, so it has begun to saturate. End that time earlier."
        )
        saturates = contrast > _LARGEST_CONTRAST and not self._wake.is_linear
        return [Caveat("trapping", text)] if saturates else []

    def _amplitude(self, coefficients: Array) -> Array:
        """The amplitude A of the wakes whose coefficients lie along a last axis."""
        energy = (coefficients.conj() * (coefficients @ self._energy_matrix)).real.sum(axis=-1)
        return np.sqrt(np.maximum(energy, 0))

    def _window(self, start: float | None, end: float | None) -> slice:
        """The stored steps from `start` to `end`."""
        start = start or 0
        first = int(np.ceil(start / self._times[1] - 1e-9))
        last = self._wake.step_at(end) if end else self._times.size - 1
        if last - first < _FEWEST_STEPS:
            span = f"{shown(start, dim.TIME, 6)} to {shown(self._times[last], dim.TIME, 6)}"
            raise InputError(f"the time from {span} must hold at least {_FEWEST_STEPS} steps")
        return slice(first, last + 1)

    def _new_result(self, caveats: Sequence[Caveat] = (), **attrs: Any) -> xr.Dataset:
        method = "linear" if self._wake.is_linear else "nbody"
        return self._wake.new_result(caveats, harmonic=self._harmonic, method=method, **attrs)

    def _with_radii(self, result: xr.Dataset) -> xr.Dataset:
        return result.assign_coords(
            radius=labelled("radius", self._radius, "radius", dim.LENGTH),
            m1=labelled("m1", list(_RESONANCES), "radial harmonic of the resonance"),
        )


def _poor_fit(growth_rate: float, error: float, tolerance: float) -> list[Caveat]:
    text = (
        f"The fitted growth rate is {shown(growth_rate, dim.FREQUENCY)} ± "
        f"{shown(error, dim.FREQUENCY, 2)}. Fit another time or another number of "
        "modes, or use more particles."
    )
    return [Caveat("accuracy", text)] if error > tolerance * abs(growth_rate) else []


def _add_mean(
    result: xr.Dataset,
    name: str,
    dims: str,
    by_run: Array,
    meaning: str,
    units: dim.Dimension = dim.NUMBER,
) -> None:
    """Store the mean over the runs, and its error if there are several."""
    result[name] = labelled(dims, by_run.mean(axis=0), meaning, units)
    if len(by_run) > 1:
        error = by_run.std(axis=0, ddof=1) / np.sqrt(len(by_run))
        result[f"{name}_error"] = labelled(dims, error, "its error", units)


def _add_amplitude(result: xr.Dataset, name: str, dims: str, by_run: Array) -> None:
    _add_mean(result, name, dims, by_run, "root of the energy", dim.ROOT_OF_ENERGY)


def _peak(speeds: Array, spectrum: Array) -> float:
    """The speed at the top of a parabola through the highest point and its neighbours."""
    top = int(spectrum.argmax())
    if top in (0, speeds.size - 1):
        return float(speeds[top])
    before, highest, after = spectrum[top - 1 : top + 2]
    shift = (speeds[1] - speeds[0]) * (after - before) / (2 * (2 * highest - before - after))
    return float(speeds[top] + shift)
