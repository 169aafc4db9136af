"""The torque of each resonance at every time, from the potential that a response stored.

We sum the kernel K(t) apart for each m1, between the few functions of the total potential. Its
convolution with their coefficients gives the wake of that resonance, and so its torque.
"""

import numpy as np
import xarray as xr
from scipy.fft import fft, ifft, next_fast_len

from discwake.analysis.perturbed_df.potential import TotalPotential, in_sphere
from discwake.data.labels import labelled
from discwake.linear.kernel.orbit_sum import sum_over_orbits
from discwake.linear.kernel.panel_sums import Layout
from discwake.linear.quadrature.sphere import SphereGeometry, spin_gradient
from discwake.linear.quadrature.survey import Survey
from discwake.linear.settings import Accuracy
from discwake.models.perturbers.driver import torque_of
from discwake.models.spheres.base import Sphere
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import TORQUE

#: These m1 are reported one by one. All the others are reported together.
LISTED_M1 = np.arange(-4, 5)
M1_COORDINATE = labelled("m1", LISTED_M1, "radial harmonic of the resonance")
_GROUP_COUNT = LISTED_M1.size + 1
_ACCURACY = Accuracy(max_m1=32)


def resonant_torques(psi: TotalPotential, survey: Survey) -> Array:
    """The torques over (m1, time), for each of `LISTED_M1` and then for all the rest."""
    times = psi.times
    torque = np.zeros((_GROUP_COUNT, times.size))
    if psi.harmonic == 0:
        return torque
    layout = Layout(groups=_group_of, group_count=_GROUP_COUNT)
    accuracy = survey.geometry.needed_accuracy(_ACCURACY)
    spectrum = sum_over_orbits(survey, accuracy, layout)
    if spin := survey.geometry.stars.spin:
        of_spin = sum_over_orbits(survey, accuracy, layout, spin_gradient)
        spectrum = spectrum.plus(spin * psi.harmonic, of_spin)

    # The convolution is by the trapezium rule, which halves the first value of each factor.
    weighted = psi.coefficients * times[1]
    weighted[0] /= 2
    length = next_fast_len(2 * times.size)
    transform = fft(weighted, length, axis=0)[..., None]
    for group in range(_GROUP_COUNT):
        kernel = spectrum.select(group, 0).kernel(times)
        kernel[0] /= 2
        wake = ifft(fft(kernel, length, axis=0) @ transform, axis=0)[: times.size, :, 0]
        torque[group, 1:] = torque_of(psi.harmonic, psi.coefficients, wake)[1:]
    return torque


def _group_of(m1: Array) -> Array:
    return np.where(np.abs(m1) <= LISTED_M1[-1], m1 - LISTED_M1[0], LISTED_M1.size)


def sphere_torques(sphere: Sphere, response: xr.Dataset) -> dict[int, Array]:
    """The `resonant_torques` of each m2 of a sphere, summed over its harmonics and degrees."""
    torques: dict[int, Array] = {}
    for psi in in_sphere(sphere, response):
        if not psi.harmonic:
            continue
        for m2 in psi.survey.geometry.m2_values:
            geometry = SphereGeometry(sphere, psi.survey.geometry.degree, only_m2=m2)
            survey = Survey(geometry, psi.functions, np.ones(psi.coefficients.shape[1]))
            torques[m2] = torques.get(m2, 0.0) + resonant_torques(psi, survey)
    return dict(sorted(torques.items()))


def add_torques(result: xr.Dataset, first_dimension: str, torques: Array) -> None:
    """Store the `resonant_torques` of each harmonic, or of each m2, in a result."""
    result["torque_by_resonance"] = labelled(
        f"{first_dimension} m1 time", torques[:, :-1], "torque of each resonance", TORQUE
    )
    result["torque_of_other_resonances"] = labelled(
        f"{first_dimension} time", torques[:, -1], "torque of all higher m1", TORQUE
    )
    result.coords["m1"] = M1_COORDINATE
