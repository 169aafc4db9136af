"""What every disc offers: a potential, a distribution function, and the moments that follow."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.component import Component
from discwake.models.discs.moments import NEGLIGIBLE, Moments, velocity_integrals
from discwake.models.discs.own_gravity import heavy_disc
from discwake.models.extent import Extent, find_extent
from discwake.models.potentials.base import Potential, Radii
from discwake.numerics.arrays import Array
from discwake.numerics.scales import grid_centre
from discwake.parameters.common import THICKNESS
from discwake.parameters.kinds import Number
from discwake.parameters.model import checked

#: Toomre's (1964) Q is sigma_R kappa / (TOOMRE G Sigma).
TOOMRE = 3.36
# The mass is summed at these ln R about the disc's `grid_centre`.
_MASS_GRID = np.linspace(-12.0, 12.0, 241)
# The `sampled_profiles` have this many radii in a unit of ln R.
_SAMPLE_DENSITY = 8
#: Where a disc of infinite mass needs an end, it is at this many times its scale.
ENDLESS_REACH = 20.0

ACTIVE_FRACTION = Number(1.0, "The share of the mass that responds, ξ.", above=0, at_most=1)
OWN_THICKNESS = THICKNESS.but(
    help="The scale height h, if the density falls as exp(−|z| / h). Left out, it is razor-thin."
)


def toomre_q(dispersion: Array, epicycle_frequency: Array, surface_density: Array) -> Array:
    """Toomre's (1964) Q = sigma_R kappa / (3.36 G Sigma)."""
    return dispersion * epicycle_frequency / (TOOMRE * surface_density)


def loaded(model: Any) -> Any:
    """A model itself, or if it only names a user's files, the model that they hold."""
    return model.load() if hasattr(model, "load") else model


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Disc(Component):
    """A disc of stars in equilibrium, with a distribution function F(E, L) in a potential Phi(R).

    Any F of the energy and the angular momentum is steady, by Jeans's theorem (Binney & Tremaine
    2008, section 4.2). A subclass gives `potential`, `df` and `df_gradient`, and all else follows
    from them. Whatever mass F does not hold is a rigid background.
    """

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

    def require_one_potential(self) -> None:
        """Refuse to follow its orbits, if it is a sum of discs that each have their own."""

    @property
    def resampled(self) -> "tuple[Disc, ...]":
        """If F was fitted to particles, the discs that are fitted to resamplings of them."""
        return ()

    @property
    def retrograde(self) -> bool:
        """Whether any star has L < 0."""
        return False

    @property
    def _orbit_directions(self) -> tuple[int, ...]:
        """The signs of L that its stars have."""
        return (1, -1) if self.retrograde else (1,)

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

    @property
    def other_curves(self) -> tuple[Potential, ...]:
        """If many stars lie outside the data of its rotation curve, others that fit those data."""
        return ()

    @property
    def proviso(self) -> str:
        """If it is not the disc that was asked for, the sentence that any verdict must end with."""
        return ""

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
        return self._heavy_caveats()

    def _heavy_caveats(self) -> list[Caveat]:
        return heavy_disc(self.potential, self.surface_density, self.scale_radius)

    def df_at(self, radius: ArrayLike, radial: ArrayLike, azimuthal: ArrayLike) -> Array:
        """F at the radius R and the velocity (v_R, v_phi)."""
        energy = self.potential.value(radius) + 0.5 * (np.square(radial) + np.square(azimuthal))
        angular_momentum = np.multiply(radius, azimuthal)
        return self.df(*np.broadcast_arrays(energy, angular_momentum))

    def sample_values(self, radius: Array, harmonic: int) -> Array:
        """The circular speed, and F on and near circular orbits, which tell two discs apart."""
        speed = self.potential.circular_speed(radius)
        circular = self.df_at(radius, 0.0, speed)
        eccentric = self.df_at(radius, 0.2 * speed, 0.9 * speed)
        return np.array([speed, circular, eccentric])

    @checked
    def moments(self, radius: Radii) -> Moments:
        """Sigma, the mean v_phi and both dispersions, by quadrature of F over velocity.

        Examples
        --------
        >>> import discwake as dw
        >>> dw.MestelDisc(dispersion=0.3).moments([2, 5]).radial_dispersion.round(6)
        array([0.3, 0.3])
        """
        radii = np.ravel(radius).astype(float)
        blocks = np.array_split(radii, radii.size // 64 + 1)
        integrals = np.concatenate([self._velocity_integrals(block) for block in blocks], axis=1)
        moments = Moments.from_integrals(integrals)
        return Moments(*(moment.reshape(np.shape(radius)) for moment in moments))

    def _velocity_integrals(self, radius: Array) -> Array:
        """The integrals of F times 1, v_phi, v_R^2 and v_phi^2, over (moment, radius)."""
        directions = self._orbit_directions
        return np.sum([velocity_integrals(self, radius, sign) for sign in directions], axis=0)

    def surface_density(self, radius: Radii) -> Array:
        """Sigma(R) of the stars that respond."""
        return self.moments(radius).surface_density

    @cached_property
    def sampled_profiles(self) -> tuple[Array, Array, Array]:
        """Radii that span the disc, and Sigma and sigma_R there, over (component, radius)."""
        inner, outer = self.radial_range
        radius = np.geomspace(inner, outer, int(_SAMPLE_DENSITY * np.log(outer / inner)) + 2)
        moments = [disc.moments(radius) for disc in self.components.values()]
        density = np.array([part.surface_density for part in moments])
        dispersion = np.array([part.radial_dispersion for part in moments])
        has_stars = (density > 0) & (dispersion > 0)
        # Where a component has no stars, it gets the others' dispersion and next to no density.
        density = np.where(has_stars, density, NEGLIGIBLE * density.max(axis=0))
        dispersion = np.where(has_stars, dispersion, dispersion.max(axis=0))
        kept = has_stars.any(axis=0)
        return radius[kept], density[:, kept], dispersion[:, kept]

    @staticmethod
    def reduction_factor(chi: Array) -> Array:
        """What is left of a cold disc's static response, at chi = (k sigma_R / kappa)^2."""
        return (1 - scipy.special.i0e(chi)) / chi

    def radii_holding(self, inside: float, outside: float) -> tuple[float, float]:
        """The radii that leave out these shares of the mass. An endless disc ends at 20 scales."""
        radius, density, _ = self.sampled_profiles
        kept = (radius < ENDLESS_REACH * self.scale_radius) | np.isfinite(self.mass)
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
        """The mass of the stars that respond. It is infinite if its integral does not converge."""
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

    @property
    def half_mass_radius(self) -> float:
        if not np.isfinite(self.mass):
            return self.scale_radius
        log_radius = np.log(self._mass_radii)
        enclosed = scipy.interpolate.CubicSpline(
            log_radius, self._mass_by_log_radius
        ).antiderivative()
        half = float(enclosed(log_radius[-1])) / 2
        return float(np.exp(enclosed.solve(half, extrapolate=False)[0]))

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
