"""When any perturber has pushed the stars too far for linear theory.

The term m of the potential gives a star the action -2 m Re[i chi exp(i m.theta)] at first order,
where chi = int psi_m exp(i m.Omega t) dt. That changes its frequency m.Omega, by the curvature
G = m.d(m.Omega)/dJ, and so pushes its resonant angle by about 2 G Y, where Y = int chi dt. The star
then meets the potential at another phase, and gains at second order a further

    chi_2 = 2 G int Y psi_m exp(i m.Omega t) dt,

and a like term with the conjugate of Y. A push counts only while the potential still acts on that
star, so a resonance that sweeps quickly by does no harm.
"""

import numpy as np
import xarray as xr

from discwake.analysis.perturbed_df.potential import (
    TimeIntegral,
    TotalPotential,
    in_disc,
    in_sphere,
)
from discwake.analysis.trapping.resonances import curvature_of
from discwake.data.by_disc import seen_by
from discwake.data.multipoles import as_plane
from discwake.linear.quadrature.families import Family, Refinement, orbit_families
from discwake.linear.quadrature.geometry import Geometry
from discwake.linear.settings import Accuracy
from discwake.models.discs.base import Disc
from discwake.models.galaxy import Galaxy
from discwake.models.spheres.base import Sphere
from discwake.numerics.arrays import Array

# Linear theory ends at this `pushed_share`, or at this `density_contrast`. Both were set on seed 1
# of benchmarks.linearity, where N-body runs leave it by 15% at no less than 1.4 times these.
_LARGEST_SHARE = 0.1
_LARGEST_CONTRAST = 0.3
_ACCURACY = Accuracy(resolution=0.6, tolerance=0.02, max_m1=8)
# This many terms are followed in time, so many at once. They are picked by their weight at the end
# of the run, at half of it, and so on for this many times.
_TERMS, _BLOCK, _PICKED_AT = 2000, 250, 5
# So are up to this many of a sphere's multipoles, with over this share of the strongest's energy.
_MOST_MULTIPOLES, _WEAKEST_MULTIPOLE = 4, 0.03


def density_contrast(disc: Disc | Sphere, response: xr.Dataset) -> Array:
    """The wake's amplitude over Sigma at each time, as a mean that is weighted by its square."""
    response = as_plane(response) if isinstance(disc, Sphere) else response
    radius, tiny = response["radius"].values, np.finfo(float).tiny
    densities = response["basis_density"].values.swapaxes(1, 2)
    factors = np.where(response["harmonic"].values > 0, 2, 1)
    background = (disc.density if isinstance(disc, Sphere) else disc.surface_density)(radius[::4])
    area, found = (radius ** (disc.dimensions - 1) * np.gradient(radius))[::4], []
    for block in np.array_split(response["response"].values, response.sizes["time"] // 2000 + 1, 1):
        waves = np.abs(block @ densities[..., ::4]) * factors[:, None, None]
        amplitude = np.linalg.norm(waves, axis=0)
        weight = amplitude**2 * area
        weight /= weight.max(axis=1, keepdims=True) + tiny
        found.append((weight * amplitude).sum(axis=1) / (weight @ background + tiny))
    return np.concatenate(found)


def _curvature(geometry: Geometry, family: Family) -> Array:
    """G over (m1, orbit), times the most that an orbit feels of W. It is quadratic in m1."""
    orbits, m1 = np.ones_like(family.log_apocentre), family.direction * family.m1[:, None]
    place = np.array(family.m2), family.log_apocentre, family.log_radial_amplitude * orbits
    low, middle, high = (curvature_of(geometry, each * orbits, *place) for each in (-1, 0, 1))
    curvature = middle + m1 * (high - low) / 2 + m1**2 * ((high + low) / 2 - middle)
    return geometry.strongest(family.m2) * curvature


def _sample(psi: TotalPotential) -> tuple[Array, Array, Array, Array]:
    """m.Omega, G, the weight |dJ m.dF/dJ| and W of terms, picked where they matter."""
    end = psi.times[-1]
    times = np.unique(np.maximum(end / 2.0 ** np.arange(_PICKED_AT), psi.times[1]))
    integrals = [TimeIntegral(psi, time) for time in times]
    columns, fourier = [], []
    for family in orbit_families(psi.survey, _ACCURACY, Refinement(duration=end)):
        if not family.on_step:
            curvature = _curvature(psi.survey.geometry, family)
            weight = np.abs(family.volume * family.df_gradient)
            chi = np.abs([each.along(family.frequency, family.fourier) for each in integrals])
            push = np.minimum(2 * np.abs(curvature) * chi * times[:, None, None], 1)
            gained = weight * chi.astype(float) ** 2
            rows = [family.frequency, curvature, weight, *gained, *(gained * push**2)]
            columns.append(np.reshape(rows, (len(rows), -1)))
            fourier.append(family.fourier.reshape(weight.size, -1))
    table = np.hstack(columns)
    totals = table[3:].sum(axis=1)
    chance = np.mean(table[3:][totals > 0] / totals[totals > 0, None], axis=0)
    picks = np.searchsorted(np.cumsum(chance), (np.arange(_TERMS) + 0.5) / _TERMS)
    picked, count = np.unique(picks, return_counts=True)
    frequency, curvature, weight = table[:3, picked]
    functions = np.vstack(fourier)[picked] * psi.survey.scales
    return frequency, curvature, weight * count / (_TERMS * chance[picked]), functions


def _strongest_terms(response: xr.Dataset) -> xr.Dataset:
    """The few terms of a sphere that hold most of the energy of its wake."""
    sizes = np.abs(response["sphere_response"].values)
    energy = ((sizes / (sizes.max() or 1)) ** 2).sum(axis=(1, 2))
    order = np.argsort(-energy)[:_MOST_MULTIPOLES]
    return response.isel(term=order[energy[order] > _WEAKEST_MULTIPOLE * energy.max()])


def _integral(values: Array) -> Array:
    """The running integral over the first axis by the trapezium rule, in units of the step."""
    return np.cumsum(values, axis=0) - (values + values[0]) / 2


def pushed_share(galaxy: Galaxy, response: xr.Dataset) -> Array:
    """The mean of |chi_2|^2 / (|chi|^2 + |chi_2|^2) at each time, weighted by |m.dF/dJ| |chi|^2.

    That weight is each term's share in the exchange of action between the stars and the potential.
    """
    times = response["time"].values
    pushed, total, step = np.zeros(times.size), np.zeros(times.size), times[1]
    acting = response["perturber_coefficient"].any(["time", "profile"])
    potentials = [
        in_disc(disc, seen_by(response, name), int(harmonic))
        for name, disc in galaxy.discs.items()
        for harmonic in response["harmonic"].values[acting]
        if disc.is_stellar
    ]
    if galaxy.sphere:
        potentials += in_sphere(galaxy.sphere, _strongest_terms(response))
    for psi in potentials:
        terms = _sample(psi)
        for start in range(0, terms[0].size, _BLOCK):
            frequency, curvature, weight, fourier = (x[start : start + _BLOCK] for x in terms)
            force = step * (psi.coefficients @ fourier.T) * np.exp(1j * np.outer(times, frequency))
            chi = _integral(force)
            push = 2 * curvature * step * _integral(chi)
            first = np.abs(chi) ** 2
            second = sum(np.abs(_integral(force * y)) ** 2 for y in (push, push.conj())) / 2
            pushed += (first * (second / np.maximum(first + second, np.finfo(float).tiny))) @ weight
            total += first @ weight
    return pushed / np.where(total > 0, total, 1)


def crowded_from(disc: Disc | Sphere, response: xr.Dataset) -> float:
    """When the wake's density is no longer small. It is infinite if that is not within the run."""
    return _first(response, density_contrast(disc, response) > _LARGEST_CONTRAST)


def pushed_from(galaxy: Galaxy, response: xr.Dataset) -> float:
    """When the push is no longer small, or infinity as above."""
    return _first(response, pushed_share(galaxy, response) > _LARGEST_SHARE)


def _first(response: xr.Dataset, over: Array) -> float:
    """The last time before the limit is passed."""
    return float(response["time"][max(over.argmax() - 1, 0)]) if over.any() else np.inf
