"""Draws stars from any disc's distribution function.

A star is drawn as an orbit and then a place on it, with d2x d2v = dE dL dt dphi. The first two
coordinates of a low-discrepancy sample then stay evenly spread for ever, so each resonance holds
its fair share of stars at any time.

Tables only propose stars. Each carries the exact volume of phase space that it stands for, and F
times that as its mass, so sums over a sample are unbiased however coarse the tables are.
"""

import math
from collections.abc import Sequence
from copy import copy
from typing import Any, NamedTuple, Self, cast

import numpy as np
from scipy.stats import qmc

from discwake.errors import InputError
from discwake.models.discs.base import Disc
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array

_PERICENTRE_STEPS = 12
_GUIDING_CELLS = 512
_EXCURSION_CELLS = 128
_PHASE_CELLS = 32
_BATCH = 2**12
# A v_R^2 below this share of the terms that cancel in it is lost to round-off.
_ROUND_OFF = 1e-12
# `favouring_the_centre` draws as this power of the guiding radius, over the median one, within
# these bounds. It cut the variance of the torque on three bars by about 2.5.
_FAVOUR, _FAVOUR_RANGE = -0.6, (0.5, 4.0)


class Stars(NamedTuple):
    """Stars in Cartesian coordinates. Their masses may differ."""

    x: Array
    y: Array
    vx: Array
    vy: Array
    mass: Array
    volume: Array
    """Of phase space: mass / F."""
    pericentre: Array

    def taken(self, index: slice | Array) -> "Stars":
        """The stars at these places in the sample."""
        return Stars(*(column[index] for column in self))


def own_particles(disc: Disc) -> Stars:
    """The particles that a disc was fitted to. They stand for no known volume of phase space."""
    if (stars := getattr(disc, "particles", None)) is None:
        raise InputError("`start: snapshot` needs one disc that was made from a snapshot")
    turn = np.exp(1j * stars.azimuth)
    place = stars.radius * turn
    motion = (stars.radial_velocity + 1j * stars.azimuthal_velocity) * turn
    energy = disc.potential.value(stars.radius) + np.abs(motion) ** 2 / 2
    # R = |L| / v(R) leads down to the pericentre, which only a warning about the step needs.
    momentum, pericentre = np.abs(stars.radius * stars.azimuthal_velocity), stars.radius
    for _ in range(_PERICENTRE_STEPS):
        speed = np.sqrt(np.maximum(2 * (energy - disc.potential.value(pericentre)), 1e-300))
        pericentre = np.maximum(momentum / speed, 1e-6 * stars.radius)
    volume = np.full(turn.size, np.nan)
    return Stars(place.real, place.imag, motion.real, motion.imag, stars.mass, volume, pericentre)


def cancelling_turns(harmonics: Sequence[int]) -> Array:
    """The angles by which to turn copies of a star, for a quiet start in these harmonics.

    The copies hold no harmonic up to twice the highest. Half as many would do at the start, but
    a star's response to exp(il phi) also has a part exp(-il phi), which is measured as noise
    unless the harmonic 2l cancels too. For one harmonic, three copies are far quieter than two.
    """
    common = math.gcd(*harmonics)
    if common == 0:
        return np.zeros(1)
    copies = 2 * max(harmonics) // common + 1
    return 2 * np.pi * np.arange(copies) / (copies * common)


class _Orbits:
    """Orbits of guiding radius R_g and apocentre R_g (outer / R_g)^(z^3), for 0 <= z <= 1.

    Along each, R = mean - half cos(eta). `jacobian` is |d(E, L) / d(ln R_g, z)|.
    """

    def __init__(self, potential: Potential, guiding: Array, z: Array, outer: float) -> None:
        self._potential = potential
        frequency = potential.circular_frequency(guiding)
        self._epicycle = potential.epicycle_frequency(guiding)
        self.momentum = guiding**2 * frequency
        log_range = np.log(outer / guiding)
        self.apocentre = guiding * np.exp(log_range * z**3)
        spin = (self.momentum / self.apocentre) ** 2
        self.energy = potential.value(self.apocentre) + spin / 2
        self._noise = _ROUND_OFF * (np.abs(self.energy) + spin)
        rise = np.abs(self.apocentre * potential.derivative(self.apocentre) - spin)
        stiffness = (guiding * self._epicycle) ** 2
        self.jacobian = 3 * log_range * z**2 * rise * stiffness / (2 * frequency)
        self.pericentre = self._pericentre(guiding)

    def _speed_squared(self, radius: Array) -> Array:
        return 2 * (self.energy - self._potential.value(radius)) - (self.momentum / radius) ** 2

    def _pericentre(self, guiding: Array) -> Array:
        """Newton's method in 1 / R^2, in which the effective potential is convex."""
        radius = guiding**2 / self.apocentre
        eccentric = self._speed_squared(guiding) > 1e3 * self._noise
        for _ in range(20):
            slope = (self.momentum / radius) ** 2 - radius * self._potential.derivative(radius)
            change = self._speed_squared(radius) / np.where(eccentric & (slope > 0), slope, np.inf)
            radius = np.minimum(radius / np.sqrt(np.maximum(1 + change, 1e-8)), guiding)
            if np.abs(change).max() < 1e-8:
                break
        return radius

    def at(self, eta: Array, fallback: Array | None = None) -> tuple[Array, Array, Array]:
        """R, v_R and dt/d(eta). Where v_R is round-off, the last is `fallback`, or 1 / kappa."""
        half = (self.apocentre - self.pericentre) / 2
        radius = self.pericentre + 2 * half * np.sin(eta / 2) ** 2
        squared = self._speed_squared(radius)
        climb = half * np.sin(eta)
        rate = np.abs(climb) / np.sqrt(np.maximum(squared, 1e-300))
        sound = (squared > 1e3 * self._noise) & (rate > 0)
        rate = np.where(sound, rate, 1 / self._epicycle if fallback is None else fallback)
        return radius, climb / rate, rate

    def rates(self, cells: int) -> Array:
        """dt/d(eta) in the middle of equal cells from 0 to pi, as (cell, orbit)."""
        return np.array([self.at(np.array(np.pi * (i + 0.5) / cells))[2] for i in range(cells)])


def _pick(weights: Array, rows: Array, uniform: Array) -> tuple[Array, Array, Array]:
    """A cell of each given row of `weights`, the place in it, and the cell's probability."""
    edges = np.zeros((len(weights), weights.shape[1] + 1))
    np.cumsum(weights, axis=1, out=edges[:, 1:])
    edges /= np.maximum(edges[:, -1:], 1e-300)
    # Rows are set two apart on one axis, so that a single search serves them all.
    edges = (edges + 2 * np.arange(len(weights))[:, None]).ravel()
    target = 2 * rows + np.clip(uniform, 1e-10, 1 - 1e-10)
    found = np.searchsorted(edges, target, side="right") - 1
    chance = edges[found + 1] - edges[found]
    return found % (weights.shape[1] + 1), (target - edges[found]) / chance, chance


class Sampler:
    """Tabulates a disc's mass over orbits, and draws stars from it."""

    _uniforms, _kind = 4, cast(Any, Stars)

    def __init__(self, disc: Disc) -> None:
        if not np.isfinite(disc.mass):
            raise InputError(
                "an N-body run needs a disc of finite mass, and this one's is infinite: "
                "taper or truncate its distribution function"
            )
        self._tabulate(disc)
        if not abs((total := self._cells.sum()) / disc.mass - 1) < 0.05:
            raise InputError(
                f"the disc cannot be sampled: its orbits hold a mass of {total:.4g}, but its "
                f"surface density {disc.mass:.4g}; F must be finite and not too sharply peaked"
            )

    def _preference(self, apocentre: Array) -> Array | float:
        """The number of stars that are drawn for a unit of mass, up to a factor."""
        return 1.0

    def _tabulate(self, disc: Any) -> None:
        self._disc = disc
        inner, self._outer = disc.radial_range
        nodes = [np.linspace(np.log(inner) - 2, np.log(self._outer), _GUIDING_CELLS + 1)]
        for momentum, width in disc.features:
            nearby = np.abs(momentum + width * np.sinh(np.linspace(-3, 3, 49)))
            nodes.append(np.log(disc.potential.circular_radius(nearby)))
        log_guiding = np.unique(np.clip(np.concatenate(nodes), nodes[0][0], nodes[0][-1]))
        senses = (-1, 1) if disc.retrograde else (1,)
        self._cells = cells = self._masses(log_guiding, senses)
        self._sense = np.repeat(senses, log_guiding.size - 1)
        self._start = np.tile(log_guiding[:-1], len(senses))
        self._width = np.tile(np.diff(log_guiding), len(senses))
        enclosed = np.cumsum(cells.sum(axis=1).reshape(len(senses), -1).sum(axis=0))
        self._enclosed = enclosed / enclosed[-1], log_guiding[1:]

    def _masses(self, log_guiding: Array, senses: tuple[int, ...]) -> Array:
        """The rough mass in each cell of (sense and ln R_g, z).

        A mean over the corners, unlike a central value, misses no cell that F only partly fills.
        """
        z = np.linspace(0, 1, _EXCURSION_CELLS + 1)
        density = np.empty((len(senses), log_guiding.size, z.size))
        for first in range(0, log_guiding.size, 32):
            guiding = np.minimum(np.exp(log_guiding[first : first + 32, None]), self._outer)
            orbits = _Orbits(self._disc.potential, guiding + 0 * z, z, self._outer)
            volume = 4 * np.pi**2 * orbits.jacobian * orbits.rates(6).mean(axis=0)
            volume *= self._preference(orbits.apocentre)
            for row, sense in enumerate(senses):
                df = self._disc.df(orbits.energy, sense * orbits.momentum)
                density[row, first : first + 32] = volume * df
        if (density < 0).any():
            raise InputError("the disc cannot be sampled: its F(E, L) is negative in places")
        across = density[..., 1:] + density[..., :-1]
        cells = (across[:, 1:] + across[:, :-1]) * np.diff(log_guiding)[:, None] * z[1] / 4
        return cells.reshape(-1, _EXCURSION_CELLS)

    def guiding_radius(self, fraction: float) -> float:
        """The guiding radius within which this share of the mass lies."""
        return float(np.exp(np.interp(fraction, *self._enclosed)))

    def favouring_the_centre(self) -> Self:
        """A sampler of more and lighter inner stars, whose wakes are most of a torque's noise."""
        other, guiding = copy(self), np.exp(self._start) / self.guiding_radius(0.5)
        other._cells = self._cells * np.clip(guiding**_FAVOUR, *_FAVOUR_RANGE)[:, None]
        return other

    def draw(self, count: int, random: np.random.Generator, low_discrepancy: bool) -> Any:
        """`count` stars, from a scrambled Sobol sequence or independent of each other."""
        sobol = qmc.Sobol(self._uniforms, rng=random) if low_discrepancy else None
        stars = np.empty((len(self._kind._fields), count))
        for first in range(0, count, _BATCH):
            uniform = sobol.random(_BATCH) if sobol else random.random((_BATCH, self._uniforms))
            stars[:, first : first + _BATCH] = self._stars(uniform[: count - first].T, count)
        return self._kind(*stars)

    def _stars(self, uniform: Array, count: int) -> Any:
        each = np.arange(uniform.shape[1])
        row, place, row_chance = _pick(self._cells.sum(axis=1)[None], 0 * each, uniform[0])
        column, height, column_chance = _pick(self._cells, row, uniform[1])
        guiding = np.minimum(np.exp(self._start[row] + place * self._width[row]), self._outer)
        z = (column + height) / _EXCURSION_CELLS
        orbits = _Orbits(self._disc.potential, guiding, z, self._outer)
        rates = orbits.rates(_PHASE_CELLS)
        cell, within, phase_chance = _pick(rates.T, each, np.abs(2 * uniform[2] - 1))
        eta = np.copysign(np.pi * (cell + within) / _PHASE_CELLS, uniform[2] - 0.5)
        radius, radial, rate = orbits.at(eta, rates[cell, each])

        chance = _EXCURSION_CELLS * row_chance * column_chance
        volume = orbits.jacobian * self._width[row] / chance
        volume *= 4 * np.pi**2 * rate / (_PHASE_CELLS * phase_chance * count)
        momentum = self._sense[row] * orbits.momentum
        cos, sin = np.cos(2 * np.pi * uniform[3]), np.sin(2 * np.pi * uniform[3])
        azimuthal, mass = momentum / radius, volume * self._disc.df(orbits.energy, momentum)
        vx, vy = radial * cos - azimuthal * sin, radial * sin + azimuthal * cos
        return Stars(radius * cos, radius * sin, vx, vy, mass, volume, orbits.pericentre)
