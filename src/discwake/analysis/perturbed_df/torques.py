"""The torque of each resonance at every time, from the potential that a response stored."""

import numpy as np
import xarray as xr
from scipy.fft import fft, ifft, next_fast_len

from discwake.analysis.perturbed_df.potential import TotalPotential, in_sphere
from discwake.linear.kernel.orbit_sum import sum_over_orbits
from discwake.linear.quadrature.sphere import SphereGeometry
from discwake.linear.quadrature.survey import Survey
from discwake.linear.settings import Accuracy
from discwake.models.perturbers.driver import torque_of
from discwake.models.spheres.base import Sphere
from discwake.numerics.arrays import Array

LISTED_M1 = np.arange(-4, 5)
_ACCURACY = Accuracy(max_m1=32)


def resonant_torques(psi: TotalPotential, survey: Survey) -> Array:
    """Over (m1, time), for each of `LISTED_M1` and then for all the rest."""
    times, count = psi.times, LISTED_M1.size + 1
    torque = np.zeros((count, times.size))
    if psi.harmonic == 0:
        return torque
    spectrum = sum_over_orbits(survey, survey.geometry.needed(_ACCURACY), _group, count)
    weighted = psi.coefficients * np.where(times == 0, 0.5, 1)[:, None] * times[1]
    length = next_fast_len(2 * times.size)
    by_frequency = fft(weighted, length, axis=0)[..., None]
    for group in range(count):
        kernel = spectrum.select(group, 0).kernel(times)
        kernel[0] /= 2
        reaction = ifft(fft(kernel, length, axis=0) @ by_frequency, axis=0)[: times.size, :, 0]
        torque[group, 1:] = torque_of(psi.harmonic, psi.coefficients, reaction)[1:]
    return torque


def sphere_torques(sphere: Sphere, response: xr.Dataset) -> dict[int, Array]:
    """The same for each m2 of a sphere, summed over its harmonics and degrees."""
    found: dict[int, Array] = {}
    for psi in (each for each in in_sphere(sphere, response) if each.harmonic):
        for m2 in psi.survey.geometry.m2_values:
            geometry = SphereGeometry(sphere, psi.survey.geometry.degree, m2)
            survey = Survey(geometry, psi.functions, np.ones(psi.coefficients.shape[1]))
            found[m2] = found.get(m2, 0.0) + resonant_torques(psi, survey)
    return dict(sorted(found.items()))


def _group(m1: Array) -> Array:
    return np.where(np.abs(m1) <= LISTED_M1[-1], m1 - LISTED_M1[0], LISTED_M1.size)
