"""The total potential of perturbers and wake, recovered from a stored response."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr
from scipy import fft

from discwake.data.total_potential import multipole_parts, potential_parts, radial_functions
from discwake.errors import InputError
from discwake.linear.quadrature.geometry import DiscGeometry, Geometry
from discwake.linear.quadrature.sphere import SphereGeometry
from discwake.linear.quadrature.survey import Survey
from discwake.models.discs.base import Disc
from discwake.models.spheres.base import Sphere
from discwake.numerics.arrays import Array
from discwake.numerics.interpolation import interpolate

# Parts of the potential's history below this share of the largest are dropped.
_RANK_TOLERANCE = 3e-4
_OVERSAMPLING = 8


class TotalPotential:
    """One harmonic's psi(R, t), as a few real functions of R with complex coefficients in time."""

    def __init__(
        self, geometry: Geometry, harmonic: int, times: Array, radii: Array, parts: Sequence[Array]
    ) -> None:
        self.harmonic, self.times, degree = harmonic, times, geometry.degree
        table, lasting, kick = parts
        history = np.vstack([kick, lasting])

        # Keep the combinations of functions that give the largest forces where there are stars.
        cell = np.gradient(np.log(radii))
        inner, outer = geometry.stars.radial_range
        weight = np.sqrt(cell * ((radii > inner) & (radii < outer)))
        slopes = np.gradient(table, axis=0) / cell[:, None]
        each = np.vstack([slopes, degree * table]) * np.tile(weight, 2)[:, None]
        # These have the same sums of products over radius, in far fewer columns.
        forces = history @ np.transpose(np.linalg.qr(each, mode="r"))
        # Each time is judged against those before it, so that neither a kick nor a wake that
        # grows without bound makes the rest look negligible.
        sizes = np.linalg.norm(forces, axis=1, keepdims=True)
        sizes[1:] = np.maximum.accumulate(sizes[1:])
        sizes[sizes == 0] = np.inf
        signals, forces = (np.vstack([x.real / sizes, x.imag / sizes]) for x in (history, forces))
        vectors, values, _ = np.linalg.svd(forces, full_matrices=False)
        if not values[0] > 0:
            raise InputError(f"the potential of harmonic {harmonic} is zero throughout the run")
        vectors = vectors[:, values > _RANK_TOLERANCE * values[0]]
        self.functions = radial_functions(radii, table @ (signals.T @ vectors), degree)
        self.survey = Survey(geometry, self.functions, np.ones(vectors.shape[1]))
        real, imaginary = np.split(vectors, 2)
        coefficients = (real + 1j * imaginary) * np.nan_to_num(sizes, posinf=0)
        # A kick is replaced by a stimulus of the same integral over the first half step.
        coefficients[1] += 2 * coefficients[0] / self.times[1]
        self.coefficients = coefficients[1:]
        """(time, function), of the functions before the survey scales them."""


def in_disc(disc: Disc, response: xr.Dataset, harmonic: int) -> TotalPotential:
    """The potential of one harmonic that a disc's stars feel."""
    grids = response["time"].values, response["radius"].values
    parts = potential_parts(response.sel(harmonic=harmonic))
    return TotalPotential(DiscGeometry(disc, harmonic), harmonic, *grids, parts)


def in_sphere(sphere: Sphere, response: xr.Dataset) -> Iterator[TotalPotential]:
    """That of each term which a sphere's stars feel."""
    grids = response["time"].values, response["sphere_radius"].values
    for index in range(response.sizes["term"]):
        one = response.isel(term=index)
        table, lasting, kick = parts = multipole_parts(one)
        if (table.any(axis=0) & (lasting.any(axis=0) | (kick != 0))).any():
            geometry = SphereGeometry(sphere, int(one["term_degree"]))
            yield TotalPotential(geometry, int(one["term_harmonic"]), *grids, parts)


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
