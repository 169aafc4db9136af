"""The noise, the heating and the flux that one harmonic brings, with their errors."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from discwake.analysis.relaxation.grid import ActionGrid
from discwake.analysis.relaxation.noise import Noise, noise_spectra, relaxing_channels
from discwake.analysis.relaxation.terms import Terms, quadrature_terms
from discwake.linear.channels import Channel
from discwake.linear.coupling import CoupledChannels
from discwake.linear.errors import Budget, Change, Source, error_budget, unchanged
from discwake.linear.kernel.spectra import is_high_m1
from discwake.linear.modes.dispersion import Dispersion
from discwake.linear.quadrature.survey import Survey
from discwake.numerics.arrays import Array

Rates = dict[str, Array]
"""Quantities for particles of unit mass, by name. The first axis is (dressed, undressed)."""


class HarmonicRates(NamedTuple):
    """All that is found for one harmonic."""

    frequencies: Array
    rates: Rates
    budgets: dict[str, Budget]
    """The errors of the rates, if they were asked for."""


def rates_of(
    coupled: CoupledChannels,
    halo_particle_mass: float,
    grid: ActionGrid | None,
    sources: list[Source],
) -> HarmonicRates:
    """The rates of one harmonic. With a `grid` they include maps, and with `sources` errors."""
    measure = _Measure(coupled, halo_particle_mass, grid, errors=bool(sources))
    best = measure.rates(coupled)
    names = [name for name in best if name != "noise_covariance"]

    def solve(change: Change) -> Rates:
        if change is unchanged:
            return best
        alternative = change(coupled)
        rates = measure.rates(alternative)
        return rates | {"noise_power": _comparable_power(rates, best, alternative.first)}

    def distances(first: Rates, second: Rates) -> list[Array]:
        return [np.abs(first[name] - second[name]) for name in names]

    budgets = dict(zip(names, error_budget(sources, solve, distances), strict=bool(sources)))
    return HarmonicRates(measure.frequencies, best, budgets)


class _Measure:
    """Gives the rates of one harmonic, or of any alternative to it."""

    def __init__(
        self,
        coupled: CoupledChannels,
        halo_particle_mass: float,
        grid: ActionGrid | None,
        errors: bool,
    ) -> None:
        self.frequencies = Dispersion(coupled).real_nodes()
        self._spectra = noise_spectra(coupled, halo_particle_mass, errors)
        self._grid = grid
        self._best_terms = cache(quadrature_terms)
        self._grid_terms = cache(ActionGrid.terms)

    def rates(self, coupled: CoupledChannels) -> Rates:
        nodes = self.frequencies[:: 2 if coupled.first.approximation.fewer_nodes else 1]
        noise = Noise(coupled, self._spectra, nodes)
        channels = relaxing_channels(coupled)
        spectrum = [np.interp(self.frequencies, nodes, row) for row in noise.spectrum]
        rates = {
            "heating_rate": np.sum([self._heating(noise, channel) for channel in channels], axis=0),
            "noise_spectrum": np.array(spectrum),
            "noise_covariance": noise.covariance,
            "noise_power": np.diagonal(noise.covariance, axis1=1, axis2=2).real,
        }
        if self._grid:
            fluxes = [self._fluxes(noise, channel, self._grid) for channel in channels]
            rates["friction"], rates["diffusion"] = np.sum(fluxes, axis=0).swapaxes(0, 1)
            rates["flux"] = rates["friction"] + rates["diffusion"]
            rates["df_rate"] = -self._grid.divergence(rates["flux"].swapaxes(0, 1))
        return rates

    def _heating(self, noise: Noise, channel: Channel) -> Array:
        """d/dt of the sum of mass times J_r, which is the integral of the flux along J_r."""
        terms = self._terms(channel)
        return noise.rates(channel, terms).sum(axis=1) @ (terms.weight * terms.m1)

    def _fluxes(self, noise: Noise, channel: Channel, grid: ActionGrid) -> Array:
        """Over (dressing, friction or diffusion, along J_r or |L|) and the axes of a map."""
        terms = self._grid_terms(grid, self._survey(channel))
        rates = noise.rates(channel, terms)
        maps = [
            grid.summed(terms, m * rate)
            for rate in rates.reshape(4, -1)
            for m in (terms.m1, terms.m2)
        ]
        return np.reshape(maps, (2, 2, 2, *maps[0].shape))

    def _terms(self, channel: Channel) -> Terms:
        """The terms of a quadrature over the channel's stars, under its approximation."""
        survey = self._survey(channel)
        accuracy = channel.kernel.accuracy
        approximation = channel.approximation
        if approximation.fewer_nodes:
            geometry = survey.geometry
            if approximation.resampling is not None and channel.kernel.resampling_count:
                refit = channel.component.resampled[approximation.resampling]
                geometry = replace(geometry, stars=refit)
            return quadrature_terms(survey, accuracy.coarser(), geometry)
        terms = self._best_terms(survey, accuracy)
        return terms.where(~is_high_m1(terms.m1)) if approximation.fewer_m1 else terms

    def _survey(self, channel: Channel) -> Survey:
        return self._spectra[channel.name, channel.degree].survey


def _comparable_power(rates: Rates, best: Rates, channel: Channel) -> Array:
    """An alternative's `noise_power`, for each function of the best basis."""
    power = rates["noise_power"]
    if channel.approximation.smaller_basis and not channel.basis.orthonormal:
        # Its functions are other ones, so only the total energy can be compared.
        ratio = rates["noise_spectrum"].sum(axis=1) / best["noise_spectrum"].sum(axis=1)
        return best["noise_power"] * ratio[:, None]
    lacking = best["noise_power"].shape[1] - power.shape[1]
    return np.pad(power, [(0, 0), (0, lacking)])
