"""The total potential of perturbers and wake, recovered from a stored response."""

import numpy as np
import xarray as xr
from scipy import fft

from discwake.discs.base import Disc
from discwake.errors import InputError
from discwake.files.total_potential import potential_parts, radial_functions
from discwake.linear.quadrature.geometry import DiscGeometry
from discwake.linear.quadrature.survey import Survey
from discwake.numerics.arrays import Array
from discwake.numerics.interpolation import interpolate

# Parts of the potential's history below this share of the largest are dropped.
_RANK_TOLERANCE = 3e-4
_OVERSAMPLING = 8


class TotalPotential:
    """One harmonic's psi(R, t), as a few real functions of R with complex coefficients in time."""

    def __init__(self, disc: Disc, response: xr.Dataset, harmonic: int) -> None:
        self.harmonic = harmonic
        self.times = response["time"].values
        one = response.sel(harmonic=harmonic)
        radii = one["radius"].values
        table, lasting, kick = potential_parts(one)
        history = lasting @ table.T

        # Keep the combinations of functions that give the largest forces where there are stars.
        cell = np.gradient(np.log(radii))
        inner, outer = disc.radial_range
        weight = np.sqrt(cell * ((radii > inner) & (radii < outer)))
        history = np.vstack([kick @ table.T, history])
        forces = np.hstack([np.gradient(history, axis=1) / cell, harmonic * history])
        forces *= np.tile(weight, 2)
        # Each time is judged against those before it, so that neither a kick nor a wake that
        # grows without bound makes the rest look negligible.
        sizes = np.linalg.norm(forces, axis=1, keepdims=True)
        sizes[1:] = np.maximum.accumulate(sizes[1:])
        sizes[sizes == 0] = np.inf
        parts, forces = (np.vstack([x.real / sizes, x.imag / sizes]) for x in (history, forces))
        vectors, values, _ = np.linalg.svd(forces, full_matrices=False)
        if not values[0] > 0:
            raise InputError(f"the potential of harmonic {harmonic} is zero throughout the run")
        vectors = vectors[:, values > _RANK_TOLERANCE * values[0]]
        functions = radial_functions(radii, parts.T @ vectors, harmonic)
        self.survey = Survey(DiscGeometry(disc, harmonic), functions, np.ones(vectors.shape[1]))
        real, imaginary = np.split(vectors, 2)
        coefficients = (real + 1j * imaginary) * np.nan_to_num(sizes, posinf=0)
        # A kick is replaced by a stimulus of the same integral over the first half step.
        coefficients[1] += 2 * coefficients[0] / self.times[1]
        self.coefficients = coefficients[1:]
        """(time, function), of the functions before the survey scales them."""


class TimeIntegral:
    """Psi_m = int_0^t exp(-i m.Omega (t - t')) psi_m(t') dt', so that f_m = i (m.dF/dJ) Psi_m."""

    def __init__(self, potential: TotalPotential, time: float) -> None:
        last = round(time / potential.times[1])
        self.time = float(potential.times[last])
        self._step = potential.times[1]
        weighted = self._step * potential.coefficients[: last + 1] * potential.survey.scales
        weighted[[0, -1]] /= 2
        self._length = fft.next_fast_len(_OVERSAMPLING * (last + 1))
        # About the middle of the run, the transform is smoothest in frequency.
        middle = last // 2
        self._lag = self._step * (last - middle)
        padded = np.zeros((self._length, weighted.shape[1]), np.complex64)
        padded[np.arange(last + 1) - middle] = weighted
        table = fft.ifft(padded, axis=0, norm="forward")
        self._table = np.vstack([table[-2:], table, table[:3]]).view(np.float32)

    def along(self, frequency: Array, fourier: Array) -> Array:
        """Psi for orbits with these m.Omega, and W along a further axis."""
        position = (frequency * self._step / (2 * np.pi)) % 1 * self._length + 2
        transform = interpolate(self._table, position, 4).view(np.complex64)
        # Above the time grid's Nyquist frequency the transform is an alias, and the truth is tiny.
        resolved = np.abs(frequency) * self._step < np.pi
        return (transform * fourier).sum(axis=-1) * np.exp(-1j * frequency * self._lag) * resolved
