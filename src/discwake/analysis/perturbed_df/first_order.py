"""The perturbed distribution function to first order, from the potential that a response stored.

In angles and actions, f = sum_m f_m exp(i m.theta), and the linearised Boltzmann equation gives

    f_m(J, t) = i (m.dF/dJ) int_0^t exp(-i m.Omega (t - t')) psi_m(J, t') dt'.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from discwake.analysis.perturbed_df import action_map
from discwake.analysis.perturbed_df.moment_maps import LOG_STEP, moment_profiles
from discwake.analysis.perturbed_df.potential import TimeIntegral, in_disc
from discwake.analysis.perturbed_df.torques import resonant_torques
from discwake.analysis.perturbed_df.views import Gain, Maps
from discwake.linear.quadrature.families import Refinement, orbit_families
from discwake.linear.quadrature.fourier import angle_nodes, fourier_coefficients
from discwake.linear.settings import Accuracy
from discwake.models.discs.base import Disc
from discwake.models.orbits.actions import angles_on, apsides
from discwake.models.orbits.quadrature import Orbits, orbits_from_apsides
from discwake.numerics.arrays import Array

_MAX_M1 = 32
_M1 = np.arange(-_MAX_M1, _MAX_M1 + 1)[:, None]
_ACCURACY = Accuracy(max_m1=_MAX_M1)
# This many stars are worked on at once, to bound the memory.
_BLOCK = 1000


class FirstOrder:
    """f of a disc in a linear `response`. A `step` is the index of one of its stored times."""

    def __init__(self, disc: Disc, response: xr.Dataset) -> None:
        self._disc = disc
        self._times = response["time"].values
        self._potentials = [
            in_disc(disc, response, harmonic) for harmonic in response["harmonic"].values.tolist()
        ]

    def change(self, stars: Array, step: int) -> tuple[Array, None]:
        """f at stars (R, phi, v_R, v_phi), which has no estimate of its error.

        It lacks the delta function that a step in F at L = 0 would give.
        """
        radius, _, radial_velocity, azimuthal_velocity = stars
        occupied = np.flatnonzero(self._disc.df_at(radius, radial_velocity, azimuthal_velocity) > 0)
        # Stars of like angular momentum need like numbers of nodes, so they share a block.
        occupied = occupied[np.argsort(np.abs(azimuthal_velocity[occupied]))]
        integrals = [TimeIntegral(psi, self._times[step]) for psi in self._potentials]
        f = np.zeros(radius.size)
        for start in range(0, occupied.size, _BLOCK):
            block = occupied[start : start + _BLOCK]
            f[block] = self._sum_over_resonances(stars[:, block], integrals)
        return f, None

    def _sum_over_resonances(self, stars: Array, integrals: list[TimeIntegral]) -> Array:
        radius, azimuth, radial_velocity, azimuthal_velocity = stars
        kinetic = 0.5 * (radial_velocity**2 + azimuthal_velocity**2)
        energy = self._disc.potential.value(radius) + kinetic
        angular_momentum = radius * azimuthal_velocity
        by_energy, by_angular_momentum = self._disc.df_gradient(energy, angular_momentum)
        orbits, radial_angle, lag = self._orbits(energy, angular_momentum, radius, radial_velocity)
        direction = np.where(azimuthal_velocity < 0, -1, 1)

        total = np.zeros(radius.size)
        for psi, integral in zip(self._potentials, integrals, strict=True):
            m2 = psi.harmonic
            frequency = direction * (
                _M1 * orbits.radial_frequency + m2 * orbits.azimuthal_frequency
            )
            fourier = fourier_coefficients(psi.survey, orbits, {m2: _M1[:, 0]})[m2]
            df_gradient = frequency * by_energy + m2 * by_angular_momentum
            phase = direction * (_M1 * radial_angle + m2 * lag) + m2 * azimuth
            terms = 1j * df_gradient * integral.along(frequency, fourier) * np.exp(1j * phase)
            # The harmonic -l is the complex conjugate of l.
            total += (2 if m2 else 1) * terms.real.sum(axis=0)
        return total

    def _orbits(
        self, energy: Array, angular_momentum: Array, radius: Array, radial_velocity: Array
    ) -> tuple[Orbits, Array, Array]:
        """The stars' orbits, and their theta_1 and theta_2 - phi on them."""
        potential = self._disc.potential
        pericentre, apocentre = apsides(potential, energy, angular_momentum)
        amplitudes = 0.5 * np.log(apocentre / (pericentre + 1e-6 * apocentre))
        amplitude = abs(float(np.quantile(amplitudes, 0.9)))
        nodes = max(angle_nodes(psi.survey, amplitude, _MAX_M1) for psi in self._potentials)
        orbits = orbits_from_apsides(potential, pericentre, apocentre, nodes)
        radial_angle, lag = angles_on(orbits, (pericentre, apocentre), radius, radial_velocity >= 0)
        return orbits, radial_angle, lag

    def maps(self, steps: Sequence[int]) -> Maps:
        """The changes of the moments, to first order in f."""
        log_radii = self._log_radii()
        times = self._times[list(steps)]
        surface_density, rotation, *dispersions = self._disc.moments(np.exp(log_radii))
        refinement = Refinement(duration=times.max(), density=1.5 / LOG_STEP, families=8)
        profiles = []
        for psi in self._potentials:
            integrals = [TimeIntegral(psi, time) for time in times]
            families = orbit_families(psi.survey, _ACCURACY, refinement)
            profiles.append(moment_profiles(families, integrals, log_radii, rotation))

        density, radial_flux, azimuthal_flux, *second_moments = np.swapaxes(profiles, 0, 1)
        mass = np.where(surface_density > 0, surface_density, np.inf)
        changes = [density, radial_flux / mass, azimuthal_flux / mass]
        for second_moment, sigma in zip(second_moments, dispersions, strict=True):
            # The second moment is Sigma sigma^2, and this is its differential solved for sigma's.
            divisor = 2 * mass * np.where(sigma > 0, sigma, 1)
            changes.append((second_moment - sigma**2 * density) / divisor)
        harmonics = np.array([psi.harmonic for psi in self._potentials])
        return Maps(np.exp(log_radii), harmonics, np.array(changes))

    def _log_radii(self) -> Array:
        """A grid of ln R that spans the stars which the potential stirs."""
        ranges = np.array([psi.survey.apocentre_range(0.3, 1e-5) for psi in self._potentials])
        low, high = np.clip([ranges.min() - 0.6, ranges.max()], *np.log(self._disc.radial_range))
        return np.arange(low, high, LOG_STEP)

    def gain(self, step: int) -> Gain:
        """The gain of angular momentum, with the resonances of the harmonic that moves the most."""
        time = self._times[step]
        by_harmonic = {}
        for psi in self._potentials:
            if psi.harmonic:
                integral = TimeIntegral(psi, time)
                families = orbit_families(psi.survey, _ACCURACY, Refinement(time, families=16))
                by_harmonic[psi.harmonic] = [
                    action_map.family_gain(family, integral) for family in families
                ]
        all_gains = [family for gains in by_harmonic.values() for family in gains]
        edges = action_map.cell_edges(all_gains)
        maps, frequencies = {}, {}
        for harmonic, gains in by_harmonic.items():
            maps[harmonic], frequencies[harmonic] = action_map.binned(gains, *edges)
        strongest = max(maps, key=lambda harmonic: np.abs(maps[harmonic]).sum())
        return Gain(
            edges=edges,
            gain=np.sum(list(maps.values()), axis=0),
            total=sum(family.gain.sum() for family in all_gains),
            harmonic=strongest,
            frequencies=frequencies[strongest],
        )

    def torques(self) -> Array:
        """The torques over (harmonic, m1, time), for each listed m1 and then for all the rest."""
        return np.array([resonant_torques(psi, psi.survey) for psi in self._potentials])
