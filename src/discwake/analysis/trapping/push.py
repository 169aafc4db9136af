"""When any perturber has pushed the stars too far for linear theory.

The term m of the potential gives a star the action -2 m Re[i chi exp(i m.theta)] at first order,
where chi = int psi_m exp(i m.Omega t) dt. That changes its frequency m.Omega, by the curvature
G = m.d(m.Omega)/dJ, and so pushes its resonant angle by about 2 G Y, where Y = int chi dt. The star
then meets the potential at another phase, and gains at second order a further

    chi_2 = 2 G int Y psi_m exp(i m.Omega t) dt,

and a like term with the conjugate of Y. A push counts only while the potential still acts on that
star, so a resonance that sweeps quickly by does no harm.
"""

from collections.abc import Iterator
from typing import NamedTuple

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
from discwake.data.total_potential import potential_parts
from discwake.linear.quadrature.families import Family, Refinement, orbit_families
from discwake.linear.settings import Accuracy
from discwake.models.discs.base import Disc
from discwake.models.galaxy import Galaxy
from discwake.numerics.arrays import Array

_ACCURACY = Accuracy(resolution=0.6, tolerance=0.02, max_m1=8)
# This many terms are drawn from the sum over orbits and resonances, to be followed in time.
_DRAWS = 2000
# They are followed this many at once, to bound the memory that it takes.
_TERMS_AT_ONCE = 250
# They are drawn by their weight at the end of the run, at half of it, and so on, this many times.
_WEIGHINGS = 5
# At most this many of a sphere's multipoles are followed.
_MOST_MULTIPOLES = 4
# A multipole is left out if it has less than this share of the strongest one's energy.
_WEAKEST_MULTIPOLE = 0.03


class _Terms(NamedTuple):
    """Terms of the sum over orbits and resonances, along the first axis of each array."""

    frequency: Array
    """m.Omega."""
    curvature: Array
    """G, times the most that the orbit feels of W."""
    weight: Array
    """The |dJ m.dF/dJ| that the term stands for."""
    fourier: Array
    """W of the functions of the potential."""

    def select(self, index: Array | slice) -> "_Terms":
        return _Terms(*(column[index] for column in self))


def pushed_share(galaxy: Galaxy, response: xr.Dataset) -> Array:
    """The mean of |chi_2|^2 / (|chi|^2 + |chi_2|^2) at each time, weighted by |m.dF/dJ| |chi|^2.

    That weight is each term's share in the exchange of action between the stars and the potential.
    The mean is over the stars of all the components, and is zero while none has felt anything.
    """
    pushed = np.zeros(response.sizes["time"])
    total = np.zeros(response.sizes["time"])
    for potential in _potentials_on_stars(galaxy, response):
        sample = _sample(potential)
        for start in range(0, sample.weight.size, _TERMS_AT_ONCE):
            terms = sample.select(slice(start, start + _TERMS_AT_ONCE))
            first_order, second_order = _squared_chi(potential, terms)
            share = second_order / np.maximum(first_order + second_order, np.finfo(float).tiny)
            pushed += (first_order * share) @ terms.weight
            total += first_order @ terms.weight
    return pushed / np.where(total > 0, total, 1)


def _squared_chi(potential: TotalPotential, terms: _Terms) -> tuple[Array, Array]:
    """|chi|^2 and |chi_2|^2, over (time, term). The second is a mean over Y and its conjugate."""
    step = potential.times[1]
    turning = np.exp(1j * np.outer(potential.times, terms.frequency))
    kicks = step * (potential.coefficients @ terms.fourier.T) * turning
    chi = _running_integral(kicks)
    push = 2 * terms.curvature * step * _running_integral(chi)
    chi_2 = _running_integral(kicks * push)
    conjugate_chi_2 = _running_integral(kicks * push.conj())
    return np.abs(chi) ** 2, (np.abs(chi_2) ** 2 + np.abs(conjugate_chi_2) ** 2) / 2


def _running_integral(values: Array) -> Array:
    """The running integral over the first axis by the trapezium rule, in units of the step."""
    return np.cumsum(values, axis=0) - (values + values[0]) / 2


def _potentials_on_stars(galaxy: Galaxy, response: xr.Dataset) -> Iterator[TotalPotential]:
    """The potential of each harmonic as each stellar disc feels it, and then a sphere's."""
    for name, disc in galaxy.discs.items():
        felt = seen_by(response, name)
        for harmonic in response["harmonic"].values.tolist():
            if disc.is_stellar and _reaches(disc, felt.sel(harmonic=harmonic)):
                yield in_disc(disc, felt, harmonic)
    if galaxy.sphere:
        yield from in_sphere(galaxy.sphere, _strongest_multipoles(response))


def _reaches(disc: Disc, of_harmonic: xr.Dataset) -> bool:
    """Whether the potential of one harmonic is ever other than zero where the disc has stars."""
    functions, histories, kick = potential_parts(of_harmonic)
    inner, outer = disc.radial_range
    radius = of_harmonic["radius"].values
    among_stars = functions[(radius > inner) & (radius < outer)].any(axis=0)
    return bool((among_stars & (histories.any(axis=0) | (kick != 0))).any())


def _strongest_multipoles(response: xr.Dataset) -> xr.Dataset:
    """The response with only the few multipoles that hold most of the energy of a sphere's wake."""
    sizes = np.abs(response["sphere_response"].values)
    energy = ((sizes / (sizes.max() or 1)) ** 2).sum(axis=(1, 2))
    order = np.argsort(-energy)[:_MOST_MULTIPOLES]
    return response.isel(term=order[energy[order] > _WEAKEST_MULTIPOLE * energy.max()])


def _sample(potential: TotalPotential) -> _Terms:
    """A few terms that stand for all of them, drawn in proportion to how much they matter."""
    terms, importance = _all_terms(potential)
    totals = importance.sum(axis=1)
    chance = np.mean(importance[totals > 0] / totals[totals > 0, None], axis=0)
    draws = np.searchsorted(np.cumsum(chance), (np.arange(_DRAWS) + 0.5) / _DRAWS)
    drawn, count = np.unique(draws, return_counts=True)
    sample = terms.select(drawn)
    return sample._replace(
        weight=sample.weight * count / (_DRAWS * chance[drawn]),
        fourier=sample.fourier * potential.survey.scales,
    )


def _all_terms(potential: TotalPotential) -> tuple[_Terms, Array]:
    """Every term, with W of the survey's scaled functions, and the `_importance` of each."""
    end = potential.times[-1]
    times = np.unique(np.maximum(end / 2.0 ** np.arange(_WEIGHINGS), potential.times[1]))
    integrals = [TimeIntegral(potential, time) for time in times]
    by_family = []
    importance = []
    for family in orbit_families(potential.survey, _ACCURACY, Refinement(duration=end)):
        if family.on_step:
            continue
        terms = _Terms(
            family.frequency.ravel(),
            _curvature(family).ravel(),
            np.abs(family.volume * family.df_gradient).ravel(),
            family.fourier.reshape(family.frequency.size, -1),
        )
        chi = np.abs([integral.along(terms.frequency, terms.fourier) for integral in integrals])
        by_family.append(terms)
        importance.append(_importance(terms, chi, times))
    return _Terms(*map(np.concatenate, zip(*by_family, strict=True))), np.hstack(importance)


def _importance(terms: _Terms, chi: Array, times: Array) -> Array:
    """Measures of how much each term matters, over (measure, term), from |chi| at a few times.

    Each time gives two: the term's exchange of action, and roughly the part of it that is pushed.
    """
    exchange = terms.weight * chi.astype(float) ** 2
    push = np.minimum(2 * np.abs(terms.curvature) * chi * times[:, None], 1)
    return np.vstack([exchange, exchange * push**2])


def _curvature(family: Family) -> Array:
    """G over (m1, orbit), times the most that an orbit feels of W.

    G is quadratic in m1, so its values at m1 = -1, 0 and 1 give all the others.
    """
    ones = np.ones_like(family.log_apocentre)
    log_radial_amplitude = family.log_radial_amplitude * ones
    m2 = np.array(family.m2)
    low, middle, high = (
        curvature_of(family.geometry, m1 * ones, m2, family.log_apocentre, log_radial_amplitude)
        for m1 in (-1, 0, 1)
    )
    m1 = family.direction * family.m1[:, None]
    curvature = middle + m1 * (high - low) / 2 + m1**2 * ((high + low) / 2 - middle)
    return family.geometry.strongest(family.m2) * curvature
