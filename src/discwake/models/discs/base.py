"""What every disc offers: a potential, a distribution function, and the moments that follow."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.component import Component
from discwake.models.discs.own_gravity import heavy_disc
from discwake.models.extent import Extent, find_extent
from discwake.models.potentials.base import Potential, Radii
from discwake.numerics.arrays import Array, gauss_legendre
from discwake.numerics.scales import grid_centre
from discwake.parameters.common import THICKNESS
from discwake.parameters.dimensions import LENGTH, SPEED
from discwake.parameters.kinds import Number
from discwake.parameters.model import checked
from discwake.parameters.quantities import shown

#: Toomre's (1964) Q is sigma_R kappa / (TOOMRE G Sigma).
TOOMRE = 3.36
# Velocities where F is below this share of its local peak are left out of the moments.
_NEGLIGIBLE = 1e-13
# The mass is summed at these ln R about the disc's `grid_centre`.
_MASS_GRID = np.linspace(-12.0, 12.0, 241)
# A box of velocities is cut into this many cells along each side, and shrunk to those that F fills.
_CELLS = 40
# That is done at least and at most this many times. The most suffices for Phi up to R^10.
_FEWEST_ZOOMS, _MOST_ZOOMS = 3, 60
_RADII_AN_E_FOLD, _ENDLESS = 8, 20
# Potentials are compared at these multiples of a disc's radius, to this accuracy in v_c.
_COMPARED_AT, _SAME_SPEED = np.geomspace(0.02, 20, 25), 1e-5

ACTIVE_FRACTION = Number(1.0, "The share of the mass that responds, ξ.", above=0, at_most=1)
OWN_THICKNESS = THICKNESS.but(
    help="The scale height h, if the density falls as exp(−|z| / h). Left out, it is razor-thin."
)


class Moments(NamedTuple):
    """Velocity moments of F at given radii."""

    surface_density: Array
    mean_rotation: Array
    radial_dispersion: Array
    azimuthal_dispersion: Array


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Disc(Component):
    """A disc of stars in equilibrium. Whatever mass F does not hold is a rigid background."""

    thickness: float | None = OWN_THICKNESS

    is_stellar = True
    joined_by = "models.discs.several.SeveralDiscs"

    @abstractmethod
    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        """F(E, L), the mass in a unit of d2x d2v, for either sign of L. It may step at L = 0."""

    @abstractmethod
    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        """dF/dE and dF/dL away from L = 0. Linear theory adds the step's delta function."""

    @property
    def components(self) -> "dict[str, Disc]":
        """The discs that this one is the sum of, by name."""
        return {"disc": self}

    @property
    def resampled(self) -> "tuple[Disc, ...]":
        """If F was fitted to particles, the discs that are fitted to resamplings of them."""
        return ()

    @property
    def retrograde(self) -> bool:
        """Whether any star has L < 0."""
        return False

    @property
    def features(self) -> tuple[tuple[float, float], ...]:
        """(L, width in L) of each place where F changes sharply, for quadratures to resolve."""
        return ()

    @property
    def measurements(self) -> Mapping[str, tuple[Array, Array, Array | None]]:
        """The (radius, value, error) of any data that the disc was fitted to.

        The keys are among "circular_speed", "surface_density" and "radial_dispersion".
        """
        return {}

    @cached_property
    def extent(self) -> Extent:
        """Roughly how the mass is spread in radius, whatever the units."""
        return find_extent(self.potential, self.df)

    @property
    def scale_radius(self) -> float:
        """The disc's own unit of length: roughly the geometric mean radius of its mass.

        If the mass is infinite, it is where the density bends from one power law to another. A
        disc that is a single power law has no scale, and gives 1.
        """
        return self.extent.scale

    @property
    def scale_speed(self) -> float:
        """The circular speed at `scale_radius`."""
        return float(self.potential.circular_speed(self.scale_radius))

    @property
    def scale_frequency(self) -> float:
        """The circular frequency at `scale_radius`."""
        return self.scale_speed / self.scale_radius

    @cached_property
    def caveats(self) -> list[Caveat]:
        """The warnings that every result of this disc should carry."""
        return heavy_disc(self.potential, self.surface_density, self.scale_radius)

    def df_at(self, radius: ArrayLike, radial: ArrayLike, azimuthal: ArrayLike) -> Array:
        """F at a radius and a radial and azimuthal velocity."""
        kinetic = 0.5 * (np.square(radial) + np.square(azimuthal))
        energy, momentum = self.potential.value(radius) + kinetic, np.multiply(radius, azimuthal)
        return self.df(*np.broadcast_arrays(energy, momentum))

    def sample_values(self, radius: Array, harmonic: int) -> Array:
        """The circular speed, and F on and near circular orbits, which tell two discs apart."""
        speed = self.potential.circular_speed(radius)
        warm = self.df_at(radius, 0.2 * speed, 0.9 * speed)
        return np.array([speed, self.df_at(radius, 0.0, speed), warm])

    def velocity_box(self, radius: ArrayLike, sense: int = 1) -> tuple[Array, Array, Array]:
        """Largest |v_R|, and least and largest |v_phi|, of the stars that turn in this sense."""
        radii = np.reshape(radius, (-1, 1, 1)).astype(float)
        far = self.potential.value(radii * np.exp(30.0))
        top = np.sqrt(2 * (far - self.potential.value(radii)))
        box = np.array([top, np.zeros_like(top), top])
        loose = np.arange(len(radii))
        for zoom in range(1, _MOST_ZOOMS + 1):
            before = box[:, loose]
            box[:, loose] = after = self._zoom(radii[loose], sense, *before)
            if zoom >= _FEWEST_ZOOMS:
                # A box is found once F fills a fair part of it, or is too small to hold any star.
                widths = [np.array([each[0], each[2] - each[1]]) for each in (before, after)]
                least = 1e-9 * self.potential.circular_speed(radii[loose])
                shrank = (widths[1] < widths[0] / 4) & (widths[1] > least)
                loose = loose[shrank.any(axis=0).ravel()]
            if not loose.size:
                break
        radial, low, high = box.reshape(3, *np.shape(radius))
        return radial, low, high

    def _zoom(self, radii: Array, sense: int, radial: Array, low: Array, high: Array) -> Array:
        """The part of a box that F fills. A cold disc may show only on the circular orbit."""
        fraction = (np.arange(_CELLS) + 0.5) / _CELLS
        circular = np.clip(self.potential.circular_speed(radii), low, high)
        along = np.concatenate([low + (high - low) * fraction, circular], axis=2)
        across = radial * (fraction[:, None] - fraction[0])
        values = self.df_at(radii, across, sense * along)
        filled = values > _NEGLIGIBLE * values.max(axis=(1, 2), keepdims=True)
        rows, columns = filled.any(axis=2, keepdims=True), filled.any(axis=1, keepdims=True)
        cell = (high - low) / _CELLS
        radial = np.where(rows, across, 0).max(axis=1, keepdims=True) + radial / _CELLS
        first = np.where(columns, along, np.inf).min(axis=2, keepdims=True)
        last = np.where(columns, along, 0).max(axis=2, keepdims=True)
        low = np.where(np.isfinite(first), np.maximum(first - cell, low), low)
        return np.array([radial, low, np.minimum(np.maximum(last, low) + cell, high)])

    @checked
    def moments(self, radius: Radii) -> Moments:
        """Sigma, the mean v_phi and both dispersions, by quadrature of F over velocity."""
        radii = np.ravel(radius).astype(float)
        parts = np.array_split(radii, radii.size // 64 + 1)
        sums = np.concatenate([self._velocity_sums(part) for part in parts], axis=1)
        density = sums[0]
        mean, radial, azimuthal = sums[1:] / np.where(density > 0, density, np.inf)
        columns = density, mean, np.sqrt(radial), np.sqrt(np.maximum(azimuthal - mean**2, 0))
        return Moments(*(column.reshape(np.shape(radius)) for column in columns))

    def _velocity_sums(self, radii: Array) -> Array:
        """The integrals of F times 1, v_phi, v_R^2 and v_phi^2."""
        across, across_weights = gauss_legendre(32)
        sums = np.zeros((4, radii.size))
        column = radii[:, None, None]
        for sense in (1, -1) if self.retrograde else (1,):
            top, low, high = self.velocity_box(column, sense)
            along, along_weights = self._azimuthal_rule(column, sense, low, high)
            radial, azimuthal = top * across[:, None], sense * along
            weights = 2 * top * across_weights[:, None] * along_weights
            mass = weights * self.df_at(column, radial, azimuthal)
            for row, factor in enumerate((1.0, azimuthal, radial**2, azimuthal**2)):
                sums[row] += (mass * factor).sum(axis=(1, 2))
        return sums

    def _azimuthal_rule(
        self, radii: Array, sense: int, low: Array, high: Array
    ) -> tuple[Array, Array]:
        """Nodes and weights in |v_phi|, on panels that narrow towards each of the `features`."""
        edges = [low + (high - low) * np.linspace(0, 1, 17 if self.features else 2)]
        for momentum, width in self.features:
            rungs = 4.0 ** np.arange(np.log(1 + abs(momentum) / width) / np.log(4) + 1)
            near = sense * momentum + width * np.concatenate([-rungs, [0], rungs])
            edges.append(np.clip(near / radii, low, high))
        cuts = np.sort(np.concatenate(edges, axis=2))[..., None]
        nodes, weights = gauss_legendre(12 if self.features else 128)
        start, length, shape = cuts[:, :, :-1], np.diff(cuts, axis=2), (len(radii), 1, -1)
        return (start + length * nodes).reshape(shape), (length * weights).reshape(shape)

    def surface_density(self, radius: Radii) -> Array:
        """Sigma(R) of the responsive stars."""
        return self.moments(radius).surface_density

    @cached_property
    def sampled_profiles(self) -> tuple[Array, Array, Array]:
        """Radii that span the disc, and Sigma and sigma_R there, over (component, radius)."""
        inner, outer = self.radial_range
        radius = np.geomspace(inner, outer, int(_RADII_AN_E_FOLD * np.log(outer / inner)) + 2)
        moments = np.array([each.moments(radius) for each in self.components.values()])
        density, dispersion = moments[:, 0], moments[:, 2]
        held = (density > 0) & (dispersion > 0)
        # Where a component has no stars, it gets the others' dispersion and next to no density.
        density = np.where(held, density, _NEGLIGIBLE * density.max(axis=0))
        dispersion = np.where(held, dispersion, dispersion.max(axis=0))
        kept = held.any(axis=0)
        return radius[kept], density[:, kept], dispersion[:, kept]

    def other_rotation(self, potential: Potential) -> tuple[str, str, str] | None:
        """If another potential is not this disc's: a radius, and the speeds of both there."""
        radius = self.scale_radius * _COMPARED_AT
        own, theirs = (each.circular_speed(radius) for each in (self.potential, potential))
        at = (misfit := np.abs(theirs / own - 1)).argmax()
        if misfit[at] <= _SAME_SPEED:
            return None
        return shown(radius[at], LENGTH), shown(own[at], SPEED, 6), shown(theirs[at], SPEED, 6)

    def radii_holding(self, inside: float, outside: float) -> tuple[float, float]:
        """The radii that leave out these shares of the mass. An endless disc ends at 20 scales."""
        radius, density, _ = self.sampled_profiles
        kept = (radius < _ENDLESS * self.scale_radius) | np.isfinite(self.mass)
        enclosed = np.cumsum((density.sum(axis=0) * radius**2)[kept])
        low, high = np.interp([inside, 1 - outside], enclosed / enclosed[-1], radius[kept])
        return float(low), float(high)

    @property
    def _mass_radii(self) -> Array:
        return np.exp(grid_centre(self.scale_radius) + _MASS_GRID)

    @cached_property
    def _mass_by_log_radius(self) -> Array:
        radii = self._mass_radii
        profile = 2 * np.pi * radii**2 * self.surface_density(radii)
        if not profile.any():
            raise InputError("the disc has no stars: its F(E, L) is zero everywhere")
        return profile

    @cached_property
    def mass(self) -> float:
        """The mass of the responsive stars; infinite if its integral does not converge."""
        if self.extent.outgrows:
            return np.inf
        profile = self._mass_by_log_radius
        total = profile.sum()
        # Each end is continued as the power law that it has reached.
        for last, before in (profile[[0, 1]], profile[[-1, -2]]):
            if last > 1e-12 * total:
                if last > 0.999 * before:
                    return np.inf
                total += last**2 / (before - last)
        return float(total * (_MASS_GRID[1] - _MASS_GRID[0]))

    @cached_property
    def radial_range(self) -> tuple[float, float]:
        """The radii that leave out 1e-6 of the mass at each end, within about e^12 of the scale.

        If the mass is infinite, they take in every radius at which it is not negligible.
        """
        if not np.isfinite(self.mass):
            inner, outer = np.exp(self.extent.log_radius[[0, -1]])
            return float(inner), float(outer)
        enclosed = np.cumsum(self._mass_by_log_radius)
        first, last = np.searchsorted(enclosed, np.array([1e-6, 1 - 1e-6]) * enclosed[-1])
        return float(self._mass_radii[max(first - 1, 0)]), float(self._mass_radii[last])
