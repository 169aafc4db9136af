"""The perturbed distribution function to first order, from the potential that a response stored.

f_m(J, t) = i (m.dF/dJ) int_0^t exp(-i m.Omega (t - t')) psi_m(J, t') dt'.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from discwake.analysis.perturbed_df import action_map
from discwake.analysis.perturbed_df.moment_maps import LOG_STEP, moment_profiles
from discwake.analysis.perturbed_df.potential import TimeIntegral, in_disc
from discwake.analysis.perturbed_df.torques import resonant_torques
from discwake.analysis.views import Gain, Maps
from discwake.linear.quadrature.families import Refinement, orbit_families
from discwake.linear.quadrature.fourier import angle_nodes, fourier_coefficients
from discwake.linear.settings import Accuracy
from discwake.models.discs.base import Disc
from discwake.models.orbits.actions import angles_on, apsides
from discwake.models.orbits.quadrature import orbits_from_apsides
from discwake.numerics.arrays import Array

_MAX_M1 = 32
_ACCURACY = Accuracy(max_m1=_MAX_M1)


class FirstOrder:
    """`response` is a linear one. Times are given as its steps."""

    def __init__(self, disc: Disc, response: xr.Dataset) -> None:
        self._disc, self._times = disc, response["time"].values
        self._potentials = [in_disc(disc, response, int(h)) for h in response.harmonic]

    def change(self, stars: Array, step: int) -> tuple[Array, None]:
        """f at stars (R, phi, v_R, v_phi), without the delta function of a step in F at L = 0."""
        values = np.zeros(stars.shape[1])
        occupied = np.flatnonzero(self._disc.df_at(stars[0], *stars[2:]) > 0)
        # Stars of like angular momentum need like numbers of nodes.
        occupied = occupied[np.argsort(np.abs(stars[3, occupied]))]
        integrals = [TimeIntegral(psi, self._times[step]) for psi in self._potentials]
        for start in range(0, occupied.size, 1000):
            block = occupied[start : start + 1000]
            values[block] = self._df_of(stars[:, block], integrals)
        return values, None

    def _df_of(self, stars: Array, integrals: list[TimeIntegral]) -> Array:
        radius, azimuth, radial, azimuthal = stars
        potential, direction = self._disc.potential, np.where(azimuthal < 0, -1, 1)
        energy = potential.value(radius) + 0.5 * (radial**2 + azimuthal**2)
        by_energy, by_momentum = self._disc.df_gradient(energy, radius * azimuthal)
        turning = apsides(potential, energy, radius * azimuthal)
        ratios = turning[1] / (turning[0] + 1e-6 * turning[1])
        log_radial_amplitude = float(np.quantile(0.5 * np.log(ratios), 0.9))
        nodes = max(
            angle_nodes(psi.survey, abs(log_radial_amplitude), _MAX_M1) for psi in self._potentials
        )
        orbits = orbits_from_apsides(potential, *turning, nodes)
        radial_angle, lag = angles_on(orbits, turning, radius, radial >= 0)
        m1 = np.arange(-_MAX_M1, _MAX_M1 + 1)[:, None]
        total = np.zeros(radius.size)
        for psi, integral in zip(self._potentials, integrals, strict=True):
            harmonic = psi.harmonic
            prograde = m1 * orbits.radial_frequency + harmonic * orbits.azimuthal_frequency
            frequency = direction * prograde
            fourier = fourier_coefficients(psi.survey, orbits, harmonic, m1[:, 0])
            phase = direction * (m1 * radial_angle + harmonic * lag) + harmonic * azimuth
            gradient = frequency * by_energy + harmonic * by_momentum
            f = 1j * gradient * integral.along(frequency, fourier) * np.exp(1j * phase)
            total += (2 if harmonic else 1) * f.real.sum(axis=0)
        return total

    def maps(self, steps: Sequence[int]) -> Maps:
        """Each orbit's share of f, added up along its path."""
        ranges = np.array([psi.survey.apocentre_range(0.3, 1e-5) for psi in self._potentials])
        low, high = np.clip([ranges.min() - 0.6, ranges.max()], *np.log(self._disc.radial_range))
        log_radii, times = np.arange(low, high, LOG_STEP), self._times[list(steps)]
        background, rotation, *spreads = self._disc.moments(np.exp(log_radii))
        profiles = []
        for psi in self._potentials:
            integrals = [TimeIntegral(psi, time) for time in times]
            refinement = Refinement(times.max(), 1.5 / LOG_STEP, families=8)
            families = orbit_families(psi.survey, _ACCURACY, refinement)
            profiles.append(moment_profiles(families, integrals, psi.harmonic, log_radii, rotation))
        density, *sums = np.swapaxes(profiles, 0, 1)
        mass = np.where(background > 0, background, np.inf)
        dispersions = [
            (square - spread**2 * density) / (2 * mass * np.where(spread > 0, spread, 1))
            for square, spread in zip(sums[2:], spreads, strict=True)
        ]
        changes = np.array([density, sums[0] / mass, sums[1] / mass, *dispersions])
        harmonics = np.array([psi.harmonic for psi in self._potentials])
        return Maps(np.exp(log_radii), harmonics, changes)

    def gain(self, step: int) -> Gain:
        """It is of second order, but follows from the first."""
        gains, time = {}, self._times[step]
        for psi in self._potentials:
            if psi.harmonic:
                families = orbit_families(psi.survey, _ACCURACY, Refinement(time, families=16))
                integral = TimeIntegral(psi, time)
                gains[psi.harmonic] = action_map.gains_by_family(families, integral, psi.harmonic)
        every = [family for each in gains.values() for family in each]
        edges = action_map.cell_edges(every)
        maps = {harmonic: action_map.binned(each, *edges) for harmonic, each in gains.items()}
        gain = np.sum([each[0] for each in maps.values()], axis=0)
        main = max(maps, key=lambda harmonic: np.abs(maps[harmonic][0]).sum())
        return Gain(edges, gain, sum(each.gain.sum() for each in every), main, maps[main][1])

    def torques(self) -> Array:
        """Over (harmonic, m1, time), for each of `LISTED_M1` and then for all the rest."""
        return np.array([resonant_torques(psi, psi.survey) for psi in self._potentials])
