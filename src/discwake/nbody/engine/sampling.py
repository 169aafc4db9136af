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
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from scipy.stats import qmc

from discwake.errors import InputError
from discwake.models.discs.base import Disc
from discwake.nbody.engine.orbits import Orbits
from discwake.numerics.arrays import Array

_PERICENTRE_STEPS = 12
# The table of orbits has these many cells in ln R_g and in z (see `Orbits`).
_GUIDING_CELLS = 512
_AMPLITUDE_CELLS = 128
# Each half of an orbit is cut into this many cells of phase.
_PHASE_CELLS = 32
# These bound the memory.
_ROWS_IN_A_BATCH = 32
_STARS_IN_A_BATCH = 2**12
# `favouring_the_centre` draws as this power of the guiding radius, over the median one, within
# these bounds. It cut the variance of the torque on three bars by about 2.5.
_FAVOUR_POWER = -0.6
_LEAST_FAVOUR, _MOST_FAVOUR = 0.5, 4.0


class Stars(NamedTuple):
    """Stars in Cartesian coordinates. Each stands for a `volume` of phase space, mass / F."""

    x: Array
    y: Array
    vx: Array
    vy: Array
    mass: Array
    volume: Array
    pericentre: Array

    def taken(self, index: slice | Array) -> "Stars":
        """The stars at these places in the sample."""
        return Stars(*(column[index] for column in self))


def own_particles(disc: Disc) -> Stars:
    """The particles that a disc was fitted to. They stand for no known volume of phase space."""
    stars = getattr(disc, "particles", None)
    if stars is None:
        raise InputError("`start: snapshot` needs one disc that was made from a snapshot")
    direction = np.exp(1j * stars.azimuth)
    position = stars.radius * direction
    velocity = (stars.radial_velocity + 1j * stars.azimuthal_velocity) * direction
    energy = disc.potential.value(stars.radius) + np.abs(velocity) ** 2 / 2
    angular_momentum = np.abs(stars.radius * stars.azimuthal_velocity)
    # R = |L| / v(R) leads down to the pericentre, which only a warning about the step needs.
    pericentre = stars.radius
    for _ in range(_PERICENTRE_STEPS):
        speed = np.sqrt(np.maximum(2 * (energy - disc.potential.value(pericentre)), 1e-300))
        pericentre = np.maximum(angular_momentum / speed, 1e-6 * stars.radius)
    volume = np.full(position.size, np.nan)
    return Stars(
        position.real, position.imag, velocity.real, velocity.imag, stars.mass, volume, pericentre
    )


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


class Sampler:
    """Tabulates a disc's mass over orbits, and draws stars from it.

    The table has a row for each direction of rotation and each cell of ln R_g, and a column for
    each cell of the radial amplitude z.
    """

    _uniforms_per_star = 4
    _sample_type: ClassVar[Any] = Stars

    def __init__(self, disc: Disc) -> None:
        if not np.isfinite(disc.mass):
            raise InputError(
                "an N-body run needs a disc of finite mass, and this one's is infinite: "
                "taper or truncate its distribution function"
            )
        self._tabulate(disc)
        tabulated_mass = self._table.sum()
        if not abs(tabulated_mass / disc.mass - 1) < 0.05:
            raise InputError(
                f"the disc cannot be sampled: its orbits hold a mass of {tabulated_mass:.4g}, but "
                f"its surface density {disc.mass:.4g}; F must be finite and not too sharply peaked"
            )

    def guiding_radius(self, fraction: float) -> float:
        """The guiding radius within which this share of the mass lies."""
        return float(np.exp(np.interp(fraction, self._enclosed_share, self._log_guiding[1:])))

    def favouring_the_centre(self) -> Self:
        """A sampler of more and lighter inner stars, whose wakes are most of a torque's noise."""
        relative_radius = np.exp(self._row_starts) / self.guiding_radius(0.5)
        favour = np.clip(relative_radius**_FAVOUR_POWER, _LEAST_FAVOUR, _MOST_FAVOUR)
        sampler = copy(self)
        sampler._table = self._table * favour[:, None]
        return sampler

    def draw(self, count: int, random: np.random.Generator, low_discrepancy: bool) -> Any:
        """`count` stars, from a scrambled Sobol sequence or independent of each other."""
        sobol = qmc.Sobol(self._uniforms_per_star, rng=random) if low_discrepancy else None
        columns = np.empty((len(self._sample_type._fields), count))
        for first in range(0, count, _STARS_IN_A_BATCH):
            if sobol:
                uniform = sobol.random(_STARS_IN_A_BATCH)
            else:
                uniform = random.random((_STARS_IN_A_BATCH, self._uniforms_per_star))
            batch = slice(first, first + _STARS_IN_A_BATCH)
            columns[:, batch] = self._stars(uniform[: count - first].T, count)
        return self._sample_type(*columns)

    def _preference(self, apocentre: Array) -> Array | float:
        """The number of stars that are drawn for a unit of mass, up to a factor."""
        return 1.0

    def _tabulate(self, disc: Any) -> None:
        self._disc = disc
        _, self._outer_radius = disc.radial_range
        self._log_guiding = _log_guiding_nodes(disc)
        directions = (-1, 1) if disc.retrograde else (1,)
        self._table = self._cell_masses(directions)
        self._row_directions = np.repeat(directions, self._log_guiding.size - 1)
        self._row_starts = np.tile(self._log_guiding[:-1], len(directions))
        self._row_widths = np.tile(np.diff(self._log_guiding), len(directions))
        enclosed = np.cumsum(self._table.sum(axis=1).reshape(len(directions), -1).sum(axis=0))
        self._enclosed_share = enclosed / enclosed[-1]

    def _cell_masses(self, directions: tuple[int, ...]) -> Array:
        """The rough mass in each cell of the table.

        A mean over the corners, unlike a central value, misses no cell that F only partly fills.
        """
        z = np.linspace(0, 1, _AMPLITUDE_CELLS + 1)
        density = np.empty((len(directions), self._log_guiding.size, z.size))
        for first in range(0, self._log_guiding.size, _ROWS_IN_A_BATCH):
            rows = slice(first, first + _ROWS_IN_A_BATCH)
            orbits = self._orbits(self._log_guiding[rows, None] + 0 * z, z)
            volume = 4 * np.pi**2 * orbits.jacobian * orbits.time_per_phase(6).mean(axis=0)
            volume *= self._preference(orbits.apocentre)
            for index, direction in enumerate(directions):
                df = self._disc.df(orbits.energy, direction * orbits.angular_momentum)
                density[index, rows] = volume * df
        if (density < 0).any():
            raise InputError("the disc cannot be sampled: its F(E, L) is negative in places")
        edges = density[..., 1:] + density[..., :-1]
        corners = edges[:, 1:] + edges[:, :-1]
        masses = corners * np.diff(self._log_guiding)[:, None] * z[1] / 4
        return masses.reshape(-1, _AMPLITUDE_CELLS)

    def _orbits(self, log_guiding: Array, z: Array) -> Orbits:
        guiding_radius = np.minimum(np.exp(log_guiding), self._outer_radius)
        return Orbits(self._disc.potential, guiding_radius, z, self._outer_radius)

    def _stars(self, uniform: Array, count: int) -> Any:
        """Some stars of a sample of `count`, from `uniform` numbers over (coordinate, star)."""
        orbits, direction, volume = self._draw_orbits(uniform[0], uniform[1])
        radius, radial_velocity, time_per_phase, chance = _draw_phases(orbits, uniform[2])
        volume *= 4 * np.pi**2 * time_per_phase / (_PHASE_CELLS * chance * count)
        angular_momentum = direction * orbits.angular_momentum
        mass = volume * self._disc.df(orbits.energy, angular_momentum)

        azimuth = 2 * np.pi * uniform[3]
        cos, sin = np.cos(azimuth), np.sin(azimuth)
        azimuthal_velocity = angular_momentum / radius
        vx = radial_velocity * cos - azimuthal_velocity * sin
        vy = radial_velocity * sin + azimuthal_velocity * cos
        return Stars(radius * cos, radius * sin, vx, vy, mass, volume, orbits.pericentre)

    def _draw_orbits(self, for_row: Array, for_column: Array) -> tuple[Orbits, Array, Array]:
        """Orbits, their directions, and dE dL over the probability of drawing each."""
        row_masses = self._table.sum(axis=1)
        row, in_row, row_chance = _pick(row_masses[None], np.zeros(for_row.size, int), for_row)
        column, in_column, column_chance = _pick(self._table, row, for_column)
        log_guiding = self._row_starts[row] + in_row * self._row_widths[row]
        orbits = self._orbits(log_guiding, (column + in_column) / _AMPLITUDE_CELLS)
        chance = _AMPLITUDE_CELLS * row_chance * column_chance
        return orbits, self._row_directions[row], orbits.jacobian * self._row_widths[row] / chance


def _log_guiding_nodes(disc: Any) -> Array:
    """Even steps in ln R_g, with more nodes around each sharp feature of F."""
    inner, outer = disc.radial_range
    even = np.linspace(np.log(inner) - 2, np.log(outer), _GUIDING_CELLS + 1)
    nodes = [even]
    for angular_momentum, width in disc.features:
        nearby = np.abs(angular_momentum + width * np.sinh(np.linspace(-3, 3, 49)))
        nodes.append(np.log(disc.potential.circular_radius(nearby)))
    return np.unique(np.clip(np.concatenate(nodes), even[0], even[-1]))


def _draw_phases(orbits: Orbits, uniform: Array) -> tuple[Array, Array, Array, Array]:
    """R, v_R and dt/d(eta) at a random time on each orbit, and the chance of its cell of phase."""
    stars = np.arange(uniform.size)
    times = orbits.time_per_phase(_PHASE_CELLS)
    cell, in_cell, chance = _pick(times.T, stars, np.abs(2 * uniform - 1))
    eta = np.copysign(np.pi * (cell + in_cell) / _PHASE_CELLS, uniform - 0.5)
    return *orbits.at(eta, fallback=times[cell, stars]), chance


def _pick(weights: Array, rows: Array, uniform: Array) -> tuple[Array, Array, Array]:
    """A cell of each given row of `weights`, the place in it, and the cell's probability."""
    edges = np.zeros((len(weights), weights.shape[1] + 1))
    np.cumsum(weights, axis=1, out=edges[:, 1:])
    edges /= np.maximum(edges[:, -1:], 1e-300)
    # Rows are set two apart on one axis, so that a single search serves them all.
    edges = (edges + 2 * np.arange(len(weights))[:, None]).ravel()
    target = 2 * rows + np.clip(uniform, 1e-10, 1 - 1e-10)
    below = np.searchsorted(edges, target, side="right") - 1
    chance = edges[below + 1] - edges[below]
    return below % (weights.shape[1] + 1), (target - edges[below]) / chance, chance
