"""Resonant terms on many orbits: those of the kernel's quadrature, or of a grid in the actions."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from discwake.linear.quadrature.families import Refinement, orbit_families
from discwake.linear.quadrature.fourier import angle_nodes, fourier_coefficients
from discwake.linear.quadrature.geometry import Geometry
from discwake.linear.quadrature.survey import Survey, orbits_of
from discwake.linear.settings import Accuracy
from discwake.models.orbits.actions import apsides
from discwake.models.orbits.quadrature import Orbits, orbits_from_apsides
from discwake.numerics.arrays import Array, gauss_legendre

# The grid's nodes in J_r and in |L|. It leaves out this share of the importance at each end of L.
_SHAPE, _LEFT_OUT = (80, 280), 3e-4
# It leaves out orbits where F is below this share of its largest value at that L.
_EMPTY = 1e-5
_GRID_M1, _NEWTON_STEPS, _BLOCK = 16, 10, 512
# A term is dropped from the quadrature if it has under this share of the mean of F |W|^2 dJ.
_NEGLIGIBLE = 1e-4


class Terms(NamedTuple):
    """Each has an orbit, and a resonance m along which its stars move in (J_r, |L|)."""

    m1: Array
    m2: Array
    frequency: Array
    """m.Omega."""
    df: Array
    gradient: Array
    """m.dF/dJ."""
    weight: Array
    """The volume of phase space that it stands for, in a quadrature. On a grid, in a unit of it."""
    place: Array
    """The number of its node, on a grid."""
    fourier: Array
    """W of the survey's scaled functions."""

    @classmethod
    def flattened(cls, *arrays: Array) -> Self:
        """From arrays over (m1, orbit), of which the last is W."""
        *columns, fourier = arrays
        flat = [np.broadcast_to(each, fourier.shape[:2]).ravel() for each in columns]
        return cls._make([*flat, fourier.reshape(-1, fourier.shape[-1])])

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        """They come sorted by frequency."""
        terms = cls(*map(np.concatenate, zip(*parts, strict=True)))
        return terms.where(np.argsort(terms.frequency))

    @property
    def power(self) -> Array:
        return np.einsum("tf,tf->t", self.fourier, self.fourier)

    def where(self, kept: Array) -> Self:
        return type(self)(*(each[kept] for each in self))


def quadrature_terms(survey: Survey, accuracy: Accuracy) -> Terms:
    """Those whose weighted sums are integrals over all the stars."""
    geometry = survey.geometry
    parts = [
        Terms.flattened(
            each.m1[:, None],
            np.array(each.direction * each.m2),
            each.frequency,
            geometry.df_on(each.orbits, each.direction) * (not each.on_step),
            each.df_gradient,
            each.volume,
            np.array(0),
            each.fourier,
        )
        for each in orbit_families(survey, geometry.needed(accuracy), Refinement())
    ]
    powers = [each.power * np.abs(each.weight * each.gradient) for each in parts]
    least = _NEGLIGIBLE * np.concatenate(powers).mean()
    # Most are dropped, and each part is let go before the rest are copied.
    return Terms.joined(parts.pop().where(power > least) for power in reversed(powers))


def summed_action(geometry: Geometry) -> float:
    """The sum of mass times J_r, over the stars within their `radial_range`."""
    (nodes, weights), (low, high) = gauss_legendre(48), np.log(geometry.stars.radial_range)
    log_apocentre, step = np.linspace(low, high, 400, retstep=True)
    total = 0.0
    for log_radial_amplitude, width in zip(4 * nodes**2, 8 * nodes * weights, strict=True):
        orbits = orbits_of(geometry, log_apocentre, log_radial_amplitude)
        df = sum(
            geometry.df_on(orbits, direction)
            for direction in geometry.orbit_directions[: 1 + geometry.turns]
        )
        volume = 2 * orbits.jacobian * width * step * geometry.states(orbits.angular_momentum)
        total += (2 * np.pi) ** 2 * float(np.sum(volume * df * orbits.radial_action))
    return total


class ActionGrid:
    """Nodes that are even in ln J_r and ln |L|, where the stars meet the survey's functions."""

    def __init__(self, survey: Survey) -> None:
        self._potential = potential = survey.geometry.stars.potential
        typical, largest = (survey.log_radial_amplitude_below(share) for share in (0.5, 0.999))
        radius = np.exp(survey.apocentre_range(typical, _LEFT_OUT)) * [np.exp(-2 * typical), 1]
        ends = [
            orbits_from_apsides(potential, r * np.exp(-2 * h), r)
            for r, h in zip(radius, (typical / 8, largest), strict=True)
        ]
        least, most = radius * potential.circular_speed(radius)
        self.momentum = np.geomspace(least, most, _SHAPE[1])
        self.action = np.geomspace(ends[0].radial_action, ends[1].radial_action, _SHAPE[0])
        self._stars = survey.geometry.stars

    @cached_property
    def area(self) -> Array:
        """The dJ_r dL of each node."""
        sides = [each * np.log(each[1] / each[0]) for each in (self.action, self.momentum)]
        return np.outer(*sides)

    @cached_property
    def _occupied(self) -> tuple[Array, ...]:
        """The numbers of the nodes that have stars, and their apsides, from Newton's method."""
        potential, (action, momentum) = (
            self._potential,
            np.meshgrid(self.action, self.momentum, indexing="ij"),
        )
        guiding = potential.circular_radius(self.momentum)
        least = potential.value(guiding) + (self.momentum / guiding) ** 2 / 2
        depth = potential.value(guiding * np.exp(12.0)) - least
        # E(J_r) is concave, so these start below it, and the steps do not overshoot.
        first = potential.epicycle_frequency(guiding) * action
        energy = least + first / (1 + first / depth) / (1 + action / momentum)
        for _ in range(_NEWTON_STEPS):
            turning = apsides(potential, energy, momentum)
            orbits = orbits_from_apsides(potential, *turning)
            rise = orbits.radial_frequency * (action - orbits.radial_action)
            energy = least + np.clip(energy - least + rise, (energy - least) / 4, depth)
        df = self._stars.df(energy, momentum) + self._stars.df(energy, -momentum)
        found = np.abs(orbits.radial_action / action - 1) < 0.03  # else it is all but unbound
        kept = np.flatnonzero(found & (df > _EMPTY * df.max(axis=0)))
        kept = kept[np.argsort((action / momentum).flat[kept])]  # like orbits need like nodes
        return kept, *(each.flat[kept] for each in apsides(potential, energy, momentum))

    @cached_property
    def nodes(self) -> tuple[Array, Orbits]:
        """The numbers of the nodes that have stars, and their orbits."""
        places, pericentre, apocentre = self._occupied
        return places, orbits_from_apsides(self._potential, pericentre, apocentre)

    def terms(self, survey: Survey) -> Terms:
        """A retrograde orbit's node is numbered after all the prograde ones."""
        geometry, parts = survey.geometry, []
        m1 = np.arange(-_GRID_M1 - geometry.degree, _GRID_M1 + geometry.degree + 1)[:, None]
        for start in range(0, self._occupied[0].size, _BLOCK):
            place, low, high = (each[start : start + _BLOCK] for each in self._occupied)
            count = angle_nodes(survey, float(np.log(high / low).max() / 2), int(m1.max()))
            orbits = orbits_from_apsides(self._potential, low, high, count)
            for m2 in geometry.m2_values:
                fourier = fourier_coefficients(survey, orbits, m2, m1[:, 0])
                frequency = m1 * orbits.radial_frequency + m2 * orbits.azimuthal_frequency
                weight = geometry.measure(orbits, m2) / geometry.states(orbits.angular_momentum)
                for direction in geometry.orbit_directions:
                    by_energy, by_momentum = geometry.df_gradient(orbits, direction)
                    gradient = direction * frequency * by_energy + m2 * by_momentum
                    node = place + self.area.size * (direction < 0 and geometry.turns)
                    resonance = direction * m1, np.array(direction * m2), direction * frequency
                    df = geometry.df_on(orbits, direction)
                    parts.append(Terms.flattened(*resonance, df, gradient, weight, node, fourier))
        terms = Terms.joined(parts)
        power = terms.power
        return terms.where(power > _NEGLIGIBLE**2 * np.bincount(terms.place, power)[terms.place])

    def summed(self, terms: Terms, values: Array, geometry: Geometry) -> Array:
        """The weighted sum of the terms at each node, as (direction, J_r, |L|)."""
        orbit_directions = len(geometry.orbit_directions) if geometry.turns else 1
        total = np.bincount(terms.place, terms.weight * values, orbit_directions * self.area.size)
        return total.reshape(orbit_directions, *self.area.shape)

    def divergence(self, flux: Array, geometry: Geometry) -> Array:
        """Of a flux of F whose first axis holds its parts along J_r and |L|."""
        states = geometry.states(self.momentum)
        radial = np.gradient(flux[0], np.log(self.action), axis=-2) / self.action[:, None]
        return radial + np.gradient(states * flux[1], np.log(self.momentum), axis=-1) / (
            states * self.momentum
        )
