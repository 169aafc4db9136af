"""The total potential psi of perturbers and wake, and its integral in time along an orbit."""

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
# A history is padded to this many times its length, so that its transform can be interpolated.
_OVERSAMPLING = 8


class TotalPotential:
    """One harmonic's psi(R, t), as a few real functions of R with complex coefficients in time.

    A result stores psi in many functions, but its history keeps to a few combinations of them. We
    find those by a singular value decomposition, which makes every sum over orbits far cheaper.

    Parameters
    ----------
    parts
        The stored functions (radius, n), their coefficients (time, n), and those of any kick.

    Attributes
    ----------
    functions
        The few functions of R.
    coefficients
        Their coefficients, over (time, function).
    survey
        The survey of the orbits for these functions. Its W are those of the scaled functions.
    """

    def __init__(
        self, geometry: Geometry, harmonic: int, times: Array, radii: Array, parts: Sequence[Array]
    ) -> None:
        self.harmonic = harmonic
        self.times = times
        table, lasting, kick = parts
        history = np.vstack([kick, lasting])
        forces = history @ _force_matrix(geometry, radii, table)

        # Each time is judged against those before it, so that neither a kick nor a wake that
        # grows without bound makes the rest look negligible.
        sizes = np.linalg.norm(forces, axis=1, keepdims=True)
        sizes[1:] = np.maximum.accumulate(sizes[1:])
        if not sizes.any():
            raise InputError(f"the potential of harmonic {harmonic} is zero throughout the run")
        courses, strengths, _ = np.linalg.svd(_scaled_parts(forces, sizes), full_matrices=False)
        courses = courses[:, strengths > _RANK_TOLERANCE * strengths[0]]

        combinations = _scaled_parts(history, sizes).T @ courses
        self.functions = radial_functions(radii, table @ combinations, geometry.degree)
        self.survey = Survey(geometry, self.functions, np.ones(courses.shape[1]))
        real, imaginary = np.split(courses, 2)
        coefficients = (real + 1j * imaginary) * sizes
        self.coefficients = coefficients[1:]
        # A kick is replaced by a stimulus of the same integral over the first half step.
        self.coefficients[0] += 2 * coefficients[0] / times[1]


def _force_matrix(geometry: Geometry, radii: Array, table: Array) -> Array:
    """A matrix G such that |c @ G| measures the force of the potential table @ c on the stars."""
    log_step = np.gradient(np.log(radii))
    inner, outer = geometry.stars.radial_range
    weight = np.sqrt(log_step * ((radii > inner) & (radii < outer)))
    radial = np.gradient(table, axis=0) / log_step[:, None]
    forces = np.vstack([radial, geometry.degree * table]) * np.tile(weight, 2)[:, None]
    # The triangular factor has the same sums of products, in far fewer rows.
    return np.transpose(np.linalg.qr(forces, mode="r"))


def _scaled_parts(rows: Array, sizes: Array) -> Array:
    """The real parts of the rows and then their imaginary parts, each divided by its row's size."""
    sizes = np.where(sizes == 0, np.inf, sizes)
    return np.vstack([rows.real / sizes, rows.imag / sizes])


def in_disc(disc: Disc, response: xr.Dataset, harmonic: int) -> TotalPotential:
    """The potential of one harmonic that a disc's stars feel."""
    return TotalPotential(
        DiscGeometry(disc, harmonic),
        harmonic,
        response["time"].values,
        response["radius"].values,
        potential_parts(response.sel(harmonic=harmonic)),
    )


def in_sphere(sphere: Sphere, response: xr.Dataset) -> Iterator[TotalPotential]:
    """The potential of each spherical harmonic that a sphere's stars feel, unless it is zero."""
    for index in range(response.sizes["term"]):
        term = response.isel(term=index)
        table, lasting, kick = multipole_parts(term)
        acting = table.any(axis=0) & (lasting.any(axis=0) | (kick != 0))
        if acting.any():
            yield TotalPotential(
                SphereGeometry(sphere, int(term["term_degree"])),
                int(term["term_harmonic"]),
                response["time"].values,
                response["sphere_radius"].values,
                (table, lasting, kick),
            )


class TimeIntegral:
    """Psi_m = int_0^t exp(-i m.Omega (t - t')) psi_m(t') dt', so that f_m = i (m.dF/dJ) Psi_m.

    This is a Fourier transform of the potential's coefficients, at the frequency m.Omega. We
    tabulate that transform once, by the trapezium rule, and interpolate it for each orbit.
    """

    def __init__(self, potential: TotalPotential, time: float) -> None:
        self._step = potential.times[1]
        last = round(time / self._step)
        self.time = float(potential.times[last])
        weighted = self._step * potential.coefficients[: last + 1] * potential.survey.scales
        weighted[[0, -1]] /= 2

        # The transform is smoothest in frequency if time is counted from the middle of the run.
        middle = last // 2
        self._since_middle = self._step * (last - middle)
        self._length = fft.next_fast_len(_OVERSAMPLING * (last + 1))
        padded = np.zeros((self._length, weighted.shape[1]), np.complex64)
        padded[np.arange(last + 1) - middle] = weighted
        transform = fft.ifft(padded, axis=0, norm="forward")
        # It is periodic, and a few rows are wrapped around each end for the interpolation.
        self._table = np.vstack([transform[-2:], transform, transform[:3]]).view(np.float32)

    def along(self, frequency: Array, fourier: Array) -> Array:
        """Psi for orbits with these m.Omega, whose W lie along a further axis."""
        position = (frequency * self._step / (2 * np.pi)) % 1 * self._length + 2
        transform = interpolate(self._table, position, 4).view(np.complex64)
        integral = (transform * fourier).sum(axis=-1) * np.exp(-1j * frequency * self._since_middle)
        # Above the time grid's Nyquist frequency the transform is an alias, and the truth is tiny.
        return np.where(np.abs(frequency) * self._step < np.pi, integral, 0)
