"""A grid over the actions, on which the flux of F is mapped."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from discwake.analysis.relaxation.terms import NEGLIGIBLE, Terms
from discwake.linear.coupling import CoupledChannels
from discwake.linear.kernel.compute import survey_of
from discwake.linear.kernel.kernel import geometry_of
from discwake.linear.kernel.perturber_kernel import column_bases
from discwake.linear.quadrature.fourier import angle_nodes, fourier_coefficients
from discwake.linear.quadrature.survey import Survey
from discwake.models.orbits.actions import apsides
from discwake.models.orbits.quadrature import Orbits, orbits_from_apsides
from discwake.numerics.arrays import Array

_RADIAL_ACTIONS = 80
_ANGULAR_MOMENTA = 280
# The grid leaves out this share of the orbits' importance at each end of L.
_LEFT_OUT = 3e-4
# It leaves out orbits where F is below this share of its largest value at that L.
_EMPTY = 1e-5
# Its terms have |m1| up to this, plus the harmonic.
_LARGEST_M1 = 16
_NEWTON_STEPS = 10
_ORBITS_AT_ONCE = 512


class ActionGrid:
    """Nodes that are even in ln J_r and ln |L|, wherever a galaxy's stars meet its first basis.

    A map is over (direction, J_r, |L|). The directions are the prograde and any retrograde one.
    """

    def __init__(self, coupled: CoupledChannels) -> None:
        self.geometry = geometry_of(coupled.galaxy.stars, coupled.first.degree)
        self._potential = potential = coupled.galaxy.stars.potential
        survey = survey_of(self.geometry, column_bases(coupled.first.basis))
        typical = survey.log_radial_amplitude_below(0.5)
        largest = survey.log_radial_amplitude_below(0.999)
        radii = np.exp(survey.apocentre_range(typical, _LEFT_OUT)) * [np.exp(-2 * typical), 1]
        inner, outer = radii
        coldest = orbits_from_apsides(potential, inner * np.exp(-typical / 4), inner)
        hottest = orbits_from_apsides(potential, outer * np.exp(-2 * largest), outer)
        least, most = radii * potential.circular_speed(radii)
        self.angular_momentum = np.geomspace(least, most, _ANGULAR_MOMENTA)
        self.radial_action = np.geomspace(
            coldest.radial_action, hottest.radial_action, _RADIAL_ACTIONS
        )

    @cached_property
    def area(self) -> Array:
        """The dJ_r dL of each node."""
        axes = self.radial_action, self.angular_momentum
        return np.outer(*(axis * np.log(axis[1] / axis[0]) for axis in axes))

    @cached_property
    def nodes(self) -> tuple[Array, Orbits]:
        """The numbers of the nodes that have stars, and their orbits."""
        places, pericentre, apocentre = self._occupied
        return places, orbits_from_apsides(self._potential, pericentre, apocentre)

    def terms(self, survey: Survey) -> Terms:
        """The terms of a survey's stars. Retrograde orbits are numbered after the prograde ones."""
        places, pericentre, apocentre = self._occupied
        largest_m1 = _LARGEST_M1 + survey.geometry.degree
        m1 = np.arange(-largest_m1, largest_m1 + 1)
        parts: list[Terms] = []
        for start in range(0, places.size, _ORBITS_AT_ONCE):
            some = slice(start, start + _ORBITS_AT_ONCE)
            log_radial_amplitude = float(np.log(apocentre[some] / pericentre[some]).max() / 2)
            count = angle_nodes(survey, log_radial_amplitude, largest_m1)
            orbits = orbits_from_apsides(self._potential, pericentre[some], apocentre[some], count)
            parts += self._terms_on(survey, orbits, places[some], m1)
        terms = Terms.joined(parts)
        power = terms.power
        return terms.where(power > NEGLIGIBLE**2 * np.bincount(terms.place, power)[terms.place])

    def summed(self, terms: Terms, values: Array) -> Array:
        """The map of the weighted sum of the terms' values."""
        directions = len(self.geometry.orbit_directions) if self.geometry.turns else 1
        total = np.bincount(terms.place, terms.weight * values, directions * self.area.size)
        return total.reshape(directions, *self.area.shape)

    def divergence(self, flux: Array) -> Array:
        """The divergence of a flux of F, whose first axis holds its maps along J_r and |L|."""
        states = self.geometry.states(self.angular_momentum)
        by_log_action = np.gradient(flux[0], np.log(self.radial_action), axis=-2)
        by_log_momentum = np.gradient(states * flux[1], np.log(self.angular_momentum), axis=-1)
        along_action = by_log_action / self.radial_action[:, None]
        return along_action + by_log_momentum / (states * self.angular_momentum)

    def _terms_on(
        self, survey: Survey, orbits: Orbits, places: Array, m1: Array
    ) -> Iterator[Terms]:
        geometry = survey.geometry
        by_m2 = fourier_coefficients(survey, orbits, dict.fromkeys(geometry.m2_values, m1))
        for m2, fourier in by_m2.items():
            frequency = m1[:, None] * orbits.radial_frequency + m2 * orbits.azimuthal_frequency
            weight = geometry.measure(orbits, m2) / geometry.states(orbits.angular_momentum)
            for direction in geometry.orbit_directions:
                by_energy, by_angular_momentum = geometry.df_gradient(orbits, direction)
                is_retrograde = direction < 0 and geometry.turns
                yield Terms(
                    m1=direction * m1[:, None],
                    m2=np.array(direction * m2),
                    frequency=direction * frequency,
                    df=geometry.df_on(orbits, direction),
                    gradient=direction * frequency * by_energy + m2 * by_angular_momentum,
                    weight=weight,
                    place=places + self.area.size if is_retrograde else places,
                    fourier=fourier,
                ).flattened()

    @cached_property
    def _occupied(self) -> tuple[Array, Array, Array]:
        """The numbers of the nodes that have stars, with their pericentres and apocentres."""
        action, momentum = np.meshgrid(self.radial_action, self.angular_momentum, indexing="ij")
        energy, is_bound = self._energies(action, momentum)
        stars = self.geometry.stars
        df = stars.df(energy, momentum) + stars.df(energy, -momentum)
        places = np.flatnonzero(is_bound & (df > _EMPTY * df.max(axis=0)))
        # Orbits of like eccentricity need a like number of nodes, so they are kept together.
        places = places[np.argsort((action / momentum).flat[places])]
        pericentre, apocentre = apsides(self._potential, energy, momentum)
        return places, pericentre.flat[places], apocentre.flat[places]

    def _energies(self, action: Array, momentum: Array) -> tuple[Array, Array]:
        """E(J_r, L) by Newton's method, and whether it was found. If not, it is all but unbound."""
        potential = self._potential
        guiding = potential.circular_radius(self.angular_momentum)
        circular = potential.value(guiding) + (self.angular_momentum / guiding) ** 2 / 2
        depth = potential.value(guiding * np.exp(12.0)) - circular
        # E(J_r) is concave, so these guesses start below it, and the steps do not overshoot.
        epicyclic = potential.epicycle_frequency(guiding) * action
        excess = epicyclic / (1 + epicyclic / depth) / (1 + action / momentum)
        for _ in range(_NEWTON_STEPS):
            orbits = orbits_from_apsides(
                potential, *apsides(potential, circular + excess, momentum)
            )
            rise = orbits.radial_frequency * (action - orbits.radial_action)
            excess = np.clip(excess + rise, excess / 4, depth)
        return circular + excess, np.abs(orbits.radial_action / action - 1) < 0.03
