"""The waves in a linear response or in N-body runs: their speeds, pitch angles and growth."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy
import xarray as xr

from discwake.analysis import exponentials, settings
from discwake.analysis.source import Source
from discwake.data.caveats import Caveat
from discwake.data.labels import labelled
from discwake.errors import InputError
from discwake.linear.settings import TOLERANCE
from discwake.models.discs.base import Disc
from discwake.numerics.arrays import Array
from discwake.parameters import dimensions as dim
from discwake.parameters.model import checked
from discwake.parameters.quantities import Scale, current, shown

_RESONANCES = (-1, 0, 1)
# The numbers of radii, pattern speeds and wavenumbers, and the most times of a spectrum of those.
_RADII, _SPEEDS, _WAVENUMBERS, _TIMES = 256, 400, 161, 300
# The radii leave out this share of the wake's energy at each end.
_LEFT_OUT = 0.002
# The tightest spiral that is looked for has this pitch angle, in degrees.
_TIGHTEST = 3.0
# The range of ln R over which a wake is faded out.
_FADE = 0.7
_FEWEST_STEPS = 8
# A mode is no longer linear once its density is this share of the disc's.
_LARGEST_CONTRAST = 0.3


class Waves:
    """One harmonic of a wake. `start` and `end` choose the time that is analysed.

    Of an ensemble, each run is measured by itself, and their scatter gives the errors.
    """

    model_units: Scale | None = None

    @checked
    def __init__(
        self, disc: Disc, result: xr.Dataset, harmonic: int | None = settings.WAVE_HARMONIC
    ) -> None:
        self._disc, self._source, self.model_units = disc, Source(disc, result, None), current()
        held = [each for each in self._source.data["harmonic"].values.tolist() if each]
        harmonic = harmonic or (2 if 2 in held else min(held, default=0))
        if harmonic not in held:
            raise InputError(f"waves need a harmonic above 0 that the run has, and it has {held}")
        self._harmonic, one = harmonic, self._source.data.sel(harmonic=harmonic)
        self._times, self._forcing = self._source.times, one["perturber_coefficient"]
        wake, self._error = one["response"].values, one.get("wake_amplitude_error")
        self._wake = wake.reshape(-1, *wake.shape[-2:])
        if not self._wake.any():
            raise InputError(f"the wake of harmonic {harmonic} is zero throughout the run")
        radii, functions = one["radius"].values, (one["basis_density"], one["basis_potential"])
        weight = 2 * np.pi * radii * np.gradient(radii)
        self._energy = -(functions[0].values.T * weight) @ functions[1].values
        self._radius = self._radii_of_the_wake(radii, *(each.values for each in functions))
        splines = [scipy.interpolate.CubicSpline(radii, each.values) for each in functions]
        self._density, self._potential = (each(self._radius).T for each in splines)
        self._density_at = splines[0]

    def _radii_of_the_wake(self, radii: Array, density: Array, potential: Array) -> Array:
        """Even in ln R. Each time counts alike, however weak the wake is then."""
        few = self._wake[0, :: self._times.size // 50 + 1]
        energy = np.abs((few @ density.T) * (few @ potential.T)) * radii * np.gradient(radii)
        totals = energy.sum(axis=1, keepdims=True)
        enclosed = np.cumsum((energy / np.where(totals > 0, totals, 1)).sum(axis=0))
        ends = np.interp(np.array([_LEFT_OUT, 1 - _LEFT_OUT]) * enclosed[-1], enclosed, radii)
        low, high = np.clip(ends, *self._disc.radial_range)
        return np.geomspace(low, high, _RADII)

    def _window(self, start: float | None, end: float | None) -> slice:
        last = self._source.step_at(end) if end else self._times.size - 1
        first = int(np.ceil((start or 0) / self._times[1] - 1e-9))
        if last - first < _FEWEST_STEPS:
            span = " to ".join(shown(t, dim.TIME, 6) for t in (start or 0, self._times[last]))
            raise InputError(f"the time from {span} must hold at least {_FEWEST_STEPS} steps")
        return slice(first, last + 1)

    def _result(self, caveats: Sequence[Caveat] = (), **attrs: Any) -> xr.Dataset:
        method = "linear" if self._source.is_linear else "nbody"
        return self._source.result(caveats, harmonic=self._harmonic, method=method, **attrs)

    def _with_radii(self, result: xr.Dataset) -> xr.Dataset:
        result.coords["radius"] = labelled("radius", self._radius, "radius", dim.LENGTH)
        result.coords["m1"] = labelled("m1", list(_RESONANCES), "radial harmonic of the resonance")
        return result

    @checked
    def spectrogram(
        self, start: float | None = settings.START, end: float | None = settings.END
    ) -> xr.Dataset:
        """|int w(t) Sigma_l(R, t) exp(il Omega_p t) dt| over pattern speed and radius.

        w is Hann's window, of unit area, so a steady wave has its own amplitude. `wave_spectrum` is
        the same of the wake's gravitational energy, and `resonance_speed` is Omega + m1 kappa / l.
        """
        window, harmonic, potential = self._window(start, end), self._harmonic, self._disc.potential
        times = self._times[window]
        resonances = potential.circular_frequency(self._radius) + np.outer(
            _RESONANCES, potential.epicycle_frequency(self._radius) / harmonic
        )
        weights = np.hanning(times.size) / np.hanning(times.size).sum()
        speeds, resolution = self._speeds(window, weights), 2 * np.pi / (harmonic * np.ptp(times))
        waves = (weights * np.exp(1j * harmonic * np.outer(speeds, times))) @ self._wake[:, window]
        spectra = self._amplitude(waves)
        peaks = [_peak(speeds, each) for each in spectra]
        result = self._result(window_start=times[0], window_end=times[-1])
        dims, units = "pattern_speed radius", dim.SURFACE_DENSITY
        _add_mean(result, "spectrogram", dims, np.abs(waves @ self._density), "wave density", units)
        _add_mean(
            result,
            "wave_spectrum",
            "pattern_speed",
            spectra,
            "root of the energy",
            dim.ROOT_OF_ENERGY,
        )
        _add_mean(result, "peak_pattern_speed", "", np.array(peaks), "its peak", dim.FREQUENCY)
        text = "the least difference of pattern speeds that the window tells apart"
        result["resolution"] = labelled((), 2 * resolution, text, dim.FREQUENCY)
        result["resonance_speed"] = labelled("m1 radius", resonances, "resonance", dim.FREQUENCY)
        result.coords["pattern_speed"] = labelled(
            "pattern_speed", speeds, "pattern speed", dim.FREQUENCY
        )
        return self._with_radii(result)

    def _speeds(self, window: slice, weights: Array) -> Array:
        """Pattern speeds that hold nearly all of the power, with zero and as much room again."""
        transform = scipy.fft.ifft(weights[:, None] * self._wake[:, window], axis=1)
        power = scipy.fft.fftshift((self._amplitude(transform) ** 2).sum(axis=0))
        speeds = scipy.fft.fftshift(scipy.fft.fftfreq(power.size, self._times[1]))
        speeds *= 2 * np.pi / self._harmonic
        low, high = np.interp(np.array([0.02, 0.98]) * power.sum(), np.cumsum(power), speeds)
        usual = self._disc.scale_frequency
        low, high = np.clip([2 * min(low, 0), 2 * max(high, usual)], speeds[0], speeds[-1])
        return np.linspace(low, high, _SPEEDS)

    def _amplitude(self, coefficients: Array) -> Array:
        """The square root of -int Sigma_l* Phi_l d2x."""
        squares = (coefficients.conj() * (coefficients @ self._energy)).real.sum(axis=-1)
        return np.sqrt(np.maximum(squares, 0))

    @checked
    def pitch_angles(self) -> xr.Dataset:
        """|int R^2 Sigma_l exp(-ip ln R) d ln R| at each time: the wake as logarithmic spirals.

        The pitch angle is arctan(l / p), and trailing spirals have p > 0.
        """
        largest = self._harmonic / np.tan(np.radians(_TIGHTEST))
        wavenumber = np.linspace(-largest, largest, _WAVENUMBERS)
        # Beyond its radii the wake is faded out, since an edge would look like tight spirals.
        low, high = np.log(self._radius[[0, -1]])
        ends = np.clip([low - _FADE, high + _FADE], *np.log(self._density_at.x[[0, -1]] + 1e-300))
        u = np.linspace(ends[0], ends[1], 2 * _RADII)
        fade = np.cos(np.pi / 2 * (u - np.clip(u, low, high)) / _FADE) ** 2
        waves = np.exp(2 * u[:, None] - 1j * np.outer(u - u[0], wavenumber)) * (u[1] - u[0])
        kept = slice(None, None, self._times.size // _TIMES + 1)
        spirals = np.abs(self._wake[:, kept] @ (fade * self._density_at(np.exp(u)).T @ waves))
        result, dims = self._result(), "spiral_time wavenumber"
        _add_mean(result, "spiral_amplitude", dims, spirals, "mass in each spiral", dim.MASS)
        pitch = np.degrees(np.arctan2(self._harmonic, np.abs(wavenumber)))
        degrees, pitch = dim.Dimension(unit="deg"), np.copysign(pitch, wavenumber)
        result.coords["wavenumber"] = labelled("wavenumber", wavenumber, "wavenumber in ln R")
        result.coords["pitch_angle"] = labelled("wavenumber", pitch, "pitch angle", degrees)
        result.coords["spiral_time"] = labelled("spiral_time", self._times[kept], "time", dim.TIME)
        return result

    @checked
    def amplification(self, since: float | None = settings.START) -> xr.Dataset:
        """The root of the wake's gravitational energy, over its value at the time `since`.

        Left out, that is when the perturbers are strongest, if they fade away in the run. Otherwise
        it is the first time at which the wake stops growing, or 0 if there is no perturber.
        """
        amplitudes = self._amplitude(self._wake)
        if since is not None:
            step = self._source.step_at(since) if since else 0
        else:
            by_time = self._forcing.transpose("time", ...).values.reshape(self._times.size, -1)
            forcing = np.abs(by_time).max(axis=1)
            falling = np.flatnonzero(np.diff(amplitudes.mean(axis=0)) < 0)
            step = int(falling[0]) if falling.size else self._times.size - 1
            if not forcing.any() or (forcing[1:].any() and not forcing[-1]):
                step = int(forcing.argmax())
        if not (reference := amplitudes[:, step, None]).all():
            raise InputError(f"there is no wake yet at t = {shown(self._times[step], dim.TIME)}")
        result, gains = self._result(), amplitudes / reference
        _add_mean(
            result, "wake_amplitude", "time", amplitudes, "root of the energy", dim.ROOT_OF_ENERGY
        )
        _add_mean(result, "amplification", "time", gains, "that over its value at reference_time")
        _add_mean(
            result, "peak_amplification", "", gains[:, step:].max(axis=1), "its largest since"
        )
        if self._error is not None:
            error = self._error.values
            doubt = (error + gains[0] * error[step]) / reference[0]
            result["wake_amplitude_error"] = labelled(
                "time", error, "its error", dim.ROOT_OF_ENERGY
            )
            result["amplification_error"] = labelled("time", doubt, "its error")
            at_peak = doubt[step + gains[0, step:].argmax()]
            result["peak_amplification_error"] = labelled((), at_peak, "its error")
        result["reference_time"] = labelled((), self._times[step], "time", dim.TIME)
        result.coords["time"] = labelled("time", self._times, "time", dim.TIME)
        return result

    @checked
    def modes(
        self,
        count: int = settings.MODE_COUNT,
        start: float | None = settings.START,
        end: float | None = settings.END,
        tolerance: float = TOLERANCE,
    ) -> xr.Dataset:
        """The modes whose sum fits the wake best, fastest first, with the names of `find_modes`.

        Choose a time in which they stand above the noise, but are still linear. Left out, `start`
        is half way to the `end`. The error is half the difference between fits to the two halves of
        that time, together with the scatter of the runs.
        """
        window = self._window((end or self._times[-1]) / 2 if start is None else start, end)
        window = slice(max(window.start, 1), window.stop)  # a driven wake starts from zero
        times, harmonic = self._times[window], self._harmonic
        # The potential has less shot noise than the density.
        histories = self._wake[:, window] @ (self._potential * np.sqrt(self._radius))
        guess = exponentials.first_guess(times, histories[0], count)
        guess = exponentials.fitted(times, histories[0], guess)
        guess, middle = guess[np.argsort(-guess.imag)], times.size // 2
        parts = slice(None), slice(middle + 1), slice(middle, None)
        whole, early, late = np.array(
            [[exponentials.fitted(times[p], each[p], guess) for each in histories] for p in parts]
        )
        roots, drift = whole.mean(axis=0), np.abs((late - early).mean(axis=0)) / 2
        scatter = whole.std(axis=0, ddof=1) / np.sqrt(len(whole)) if whole[1:].size else 0.0
        error = np.hypot(drift, scatter)
        shapes = exponentials.amplitudes(times, self._wake[0, window], whole[0])[0]
        density = shapes @ self._density
        peak = np.take_along_axis(density, np.abs(density).argmax(axis=1, keepdims=True), axis=1)

        result = self._result(self._doubts(density, roots, error, tolerance))
        speeds, resonances = roots.real / harmonic, np.full((roots.size, len(_RESONANCES)), np.nan)
        for mode, column in np.ndindex(resonances.shape):
            radii = self._disc.potential.resonance_radii(
                speeds[mode], harmonic, _RESONANCES[column]
            )
            resonances[mode, column] = radii[-1] if radii.size else np.nan
        for name, values, text in (
            ("pattern_speed", speeds, "pattern speed"),
            ("frequency", roots.real, "Re omega"),
            ("growth_rate", roots.imag, "growth rate"),
            ("pattern_speed_error", error / harmonic, "error of the pattern speed"),
            ("growth_rate_error", error, "error of the growth rate"),
        ):
            result[name] = labelled("mode", values, text, dim.FREQUENCY)
        converged = (error < np.abs(roots.imag)).astype("i1")
        result["converged"] = labelled("mode", converged, "1 if the rate exceeds its error")
        result["mode_density"] = labelled("mode radius", density / peak, "density, 1 at its peak")
        text = "outermost radius of the resonance"
        result["resonance_radius"] = labelled("mode m1", resonances, text, dim.LENGTH)
        return self._with_radii(result)

    def _doubts(self, density: Array, roots: Array, error: Array, tolerance: float) -> list[Caveat]:
        found, weight = [], np.abs(density[0] * self._radius) ** 2
        contrast = (
            2 * weight @ np.abs(density[0]) / (weight @ self._disc.surface_density(self._radius))
        )
        if contrast > _LARGEST_CONTRAST and not self._source.is_linear:
            text = (
                f"The fastest mode reaches {contrast:.2g} of the disc's density in the time that "
                "is fitted, so it has begun to saturate. End that time earlier."
            )
            found.append(Caveat("trapping", text))
        if error[0] > tolerance * abs(roots[0].imag):
            text = (
                f"The fitted growth rate is {shown(roots[0].imag, dim.FREQUENCY)} ± "
                f"{shown(error[0], dim.FREQUENCY, 2)}. Fit another time or another number of "
                "modes, or use more particles."
            )
            found.append(Caveat("accuracy", text))
        return found


def _add_mean(
    result: xr.Dataset,
    name: str,
    dims: str,
    runs: Array,
    text: str,
    units: dim.Dimension = dim.NUMBER,
) -> None:
    """Store the mean over the first axis, and its error if that has several runs."""
    result[name] = labelled(dims, runs.mean(axis=0), text, units)
    if len(runs) > 1:
        error = runs.std(axis=0, ddof=1) / np.sqrt(len(runs))
        result[f"{name}_error"] = labelled(dims, error, "its error", units)


def _peak(speeds: Array, spectrum: Array) -> float:
    """The top of a parabola through the highest point and its neighbours."""
    if not 0 < (top := int(spectrum.argmax())) < speeds.size - 1:
        return float(speeds[top])
    low, middle, high = spectrum[top - 1 : top + 2]
    return float(
        speeds[top] + (speeds[1] - speeds[0]) * (high - low) / (2 * (2 * middle - low - high))
    )
