"""The wake and the perturbers as radial functions and their coefficients, ready to store."""

import numpy as np
import xarray as xr

from discwake import labels
from discwake.arrays import Array
from discwake.bases.base import Basis
from discwake.labels import labelled
from discwake.perturbers.driver import Driver


def add_expansion(
    result: xr.Dataset, driver: Driver, basis: Basis, steps: Array, response: Array
) -> None:
    """Add the response (harmonic, step, function), the stimulus, and the functions of both."""
    radii = basis.radii()
    size = max(profiles.size for profiles in driver.profiles.values())
    profile = np.zeros((len(driver.harmonics), radii.size, size))
    coefficient = np.zeros((len(driver.harmonics), steps.size, size), complex)
    stimulus = np.zeros_like(response)
    residual = np.zeros(len(driver.harmonics))
    for index, harmonic in enumerate(driver.harmonics):
        profiles = driver.profiles[harmonic]
        used = driver.stimulus(harmonic, steps).astype(complex)
        used[0] += driver.impulse[harmonic]
        profile[index, :, : profiles.size] = profiles(radii)
        coefficient[index, :, : profiles.size] = used
        fit, residuals = basis.fit(profiles, harmonic)
        stimulus[index] = used @ fit.T
        weights = np.abs(used).sum(axis=0)
        residual[index] = residuals @ weights / weights.sum() if weights.any() else 0.0
    result.coords["radius"] = labelled("radius", radii, "radius", labels.LENGTH)
    result["stimulus"] = labelled("harmonic time function", stimulus, "the perturber in the basis")
    result["stimulus_residual"] = labelled(
        "harmonic", residual, "relative rms residual of the perturber's fit in the basis"
    )
    result["response"] = labelled("harmonic time function", response, "the wake in the basis")
    for name, functions, units in (
        ("potential", basis.potential, labels.POTENTIAL),
        ("density", basis.density, labels.SURFACE_DENSITY),
    ):
        values = [functions(radii, harmonic) for harmonic in driver.harmonics]
        result[f"basis_{name}"] = labelled(
            "harmonic radius function", values, f"basis {name}", units
        )
    result["perturber_profile"] = labelled(
        "harmonic radius profile", profile, "perturber's profiles", labels.POTENTIAL
    )
    result["perturber_coefficient"] = labelled(
        "harmonic time profile", coefficient, "their coefficients"
    )
