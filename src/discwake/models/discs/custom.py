"""A disc from the user's own Phi(R) and F(E, L), checked before anything is built on it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from discwake.data.usercode import UserCode, evaluate
from discwake.errors import InputError
from discwake.models.discs.base import OWN_THICKNESS, Disc
from discwake.models.discs.user_df import (
    RELATIVE_STEP,
    escape_energy,
    is_negative,
    one_sided_gradient,
    orbit_at,
)
from discwake.models.extent import Extent, find_extent
from discwake.models.potentials.base import Potential
from discwake.models.potentials.custom import potential_from
from discwake.numerics.arrays import Array
from discwake.numerics.scales import grid_centre
from discwake.parameters.model import Part
from discwake.parameters.quantities import holds_quantity, in_force
from discwake.parameters.units import Units

# F is checked on a grid of trial orbits. Its rows have these guiding radii, and its columns have
# these energies above that of the circular orbit. Both are in the disc's own units.
_GUIDING_RADII = np.exp(np.linspace(-12, 12, 481))[:, None]
_EXCESS_ENERGIES = np.geomspace(1e-7, 30, 96)
# F need not be finite at guiding radii that hold less than this share of the mass at the peak.
_NEGLIGIBLE = 1e-5


@dataclass(frozen=True, eq=False)
class CustomDisc(Disc):
    """A disc from your own potential and distribution function, in units with G = 1.

    Parameters
    ----------
    model
        An object with these two attributes, whose functions take NumPy arrays:

        - `potential(R)` gives Phi. It may instead be a galpy potential.
        - `df(E, L)` gives the mass in a unit of d2x d2v. It is taken as zero for unbound stars.

        It may also have any of these:

        - `potential_derivative(R)` gives dPhi/dR.
        - `df_gradient(E, L)` gives dF/dE and dF/dL.
        - `retrograde = False` makes F zero for L < 0.
        - `features` lists the (L, width) of each narrow groove or edge.
        - `radial_range` is the two radii outside which `potential` must not be called.
    units
        The units that a galpy potential, or a `thickness` that is a quantity, is converted to.
    source
        The entry of a config that it was loaded from, if any.

    Examples
    --------
    >>> class Polytrope:
    ...     retrograde = False
    ...     def potential(self, R):
    ...         return -1 / np.sqrt(1 + R**2)
    ...     def df(self, E, L):
    ...         return 3 * E**2 / (2 * np.pi**2)
    >>> round(CustomDisc(Polytrope()).mass, 3)
    1.0
    """

    model: Any
    units: Units | None = None
    source: "DiscFromFile | None" = field(default=None, repr=False)

    def __post_init__(self) -> None:
        with in_force(self.units if holds_quantity(self.thickness) else None):
            super().__post_init__()
        if isinstance(self.model, type):
            raise InputError(f"pass an instance, {self.model.__name__}(), not the class")
        for name, arguments in ("potential", "R"), ("df", "E, L"):
            if not hasattr(self.model, name):
                kind = type(self.model).__name__
                raise InputError(f"{kind} needs a method {name}(self, {arguments})")
        if not (np.isfinite(self.features).all() and all(width > 0 for _, width in self.features)):
            raise InputError("each of `features` needs a finite L and a width above zero")
        for direction in self._orbit_directions:
            self._check_df(direction)

    @cached_property
    def potential(self) -> Potential:
        return potential_from(self.model, self.units)

    @cached_property
    def retrograde(self) -> bool:
        if hasattr(self.model, "retrograde"):
            return bool(self.model.retrograde)
        # A formula like L**q is NaN for L < 0, and its author means that no star is there.
        forward = np.nan_to_num(self._users_df(*self._trial_orbits(1)))
        backward = np.nan_to_num(self._users_df(*self._trial_orbits(-1)))
        if forward.any() and np.allclose(forward, backward, rtol=1e-9, atol=0):
            raise InputError(
                "F(E, L) is the same for both signs of L, so the disc would not rotate. Add "
                "`retrograde = False` to the class to keep only L > 0, or `retrograde = True` "
                "if this is meant"
            )
        return bool(backward.any())

    @cached_property
    def features(self) -> tuple[tuple[float, float], ...]:
        given = getattr(self.model, "features", ())
        try:
            return tuple((float(centre), float(width)) for centre, width in given)
        except (TypeError, ValueError):
            raise InputError("features must be a list of pairs (L, width)") from None

    @cached_property
    def extent(self) -> Extent:
        return find_extent(self.potential, self._users_df)

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        # The checks have shown that F overflows only where the disc has no mass.
        df = np.nan_to_num(self._users_df(energy, angular_momentum), posinf=0, neginf=0)
        if not self.retrograde:
            df = np.where(np.asarray(angular_momentum) > 0, df, 0)
        if is_negative(df):
            where = orbit_at(energy, angular_momentum, df.argmin())
            problem = f"F(E, L) is negative ({df.min():.3g}) {where}"
            if np.broadcast_to(angular_momentum, df.shape).flat[df.argmin()] < 0:
                problem += "; if no star has L < 0, add `retrograde = False` to the class"
            raise InputError(problem)
        return np.maximum(df, 0)

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        energy, angular_momentum = np.broadcast_arrays(energy, angular_momentum)
        if not hasattr(self.model, "df_gradient"):
            return self._differenced_gradient(energy, angular_momentum)

        @wraps(self.model.df_gradient)  # An error then names the user's method and line.
        def slope(energy: Array, angular_momentum: Array, index: int) -> Any:
            return self.model.df_gradient(energy, angular_momentum)[index]

        occupied = self.df(energy, angular_momentum) > 0
        by_energy = evaluate(slope, energy, angular_momentum, extra=(0,))
        by_l = evaluate(slope, energy, angular_momentum, extra=(1,))
        return np.where(occupied, by_energy, 0), np.where(occupied, by_l, 0)

    def _differenced_gradient(self, energy: Array, angular_momentum: Array) -> tuple[Array, Array]:
        # The zero of Phi is arbitrary, and may be far from the energies of the stars.
        size = np.minimum(np.abs(energy), np.abs(energy - self.potential.value(self._length_unit)))
        size = np.maximum(size, 1e-3 * np.abs(energy)) + 0.1 * self._energy_unit
        action_unit = self._length_unit * self._energy_unit**0.5
        momentum_step = -RELATIVE_STEP * np.where(
            angular_momentum == 0, action_unit, angular_momentum
        )
        return one_sided_gradient(
            self.df, energy, angular_momentum, RELATIVE_STEP * size, momentum_step
        )

    def _users_df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        """F as the user's formula gives it, but for unbound stars."""
        df = evaluate(self.model.df, energy, angular_momentum)
        return np.where(np.asarray(energy) < self._escape_energy, df, 0)

    @cached_property
    def _escape_energy(self) -> float:
        return escape_energy(self.potential)

    @cached_property
    def _length_unit(self) -> float:
        return float(np.exp(grid_centre(self.scale_radius)))

    @cached_property
    def _energy_unit(self) -> float:
        return float(self.potential.circular_speed(self._length_unit) ** 2)

    def _trial_orbits(
        self, direction: int, guiding: Array = _GUIDING_RADII, excess: Array = _EXCESS_ENERGIES
    ) -> tuple[Array, Array]:
        """E and L, from the guiding radius and the excess energy in the disc's own units."""
        radius = self._length_unit * guiding
        energy = self.potential.circular_energy(radius) + self._energy_unit * excess
        angular_momentum = direction * radius * self.potential.circular_speed(radius)
        return energy, np.broadcast_to(angular_momentum, energy.shape)

    def _check_df(self, direction: int) -> None:
        """Check F on the prograde trial orbits (direction 1) or on the retrograde ones (-1)."""
        energy, angular_momentum = self._trial_orbits(direction)
        # This is roughly the volume of phase space that each orbit stands for.
        kappa = self.potential.epicycle_frequency(self._length_unit * _GUIDING_RADII)
        volume = np.abs(angular_momentum) * _EXCESS_ENERGIES / kappa
        mass = self.df(energy, angular_momentum) * volume
        self._check_finite(energy, angular_momentum, mass)
        if not mass.any():
            if direction > 0:
                raise InputError("F(E, L) is zero for every L > 0; the disc must turn that way")
            return
        weight = volume / mass.max()
        self._check_continuous(direction, weight)
        if hasattr(self.model, "df_gradient"):
            self._check_gradient(energy, angular_momentum, weight)

    def _check_finite(self, energy: Array, angular_momentum: Array, mass: Array) -> None:
        """Refuse an F that is not finite at or beside the guiding radii that hold the mass."""
        harmful = ~np.isfinite(self._users_df(energy, angular_momentum))
        if mass.any():
            by_radius = mass.sum(axis=1)
            holds_mass = by_radius > _NEGLIGIBLE * by_radius.max()
            harmful &= np.convolve(holds_mass, np.ones(3), "same")[:, None] > 0
        if harmful.any():
            where = orbit_at(energy, angular_momentum, np.flatnonzero(harmful)[harmful.sum() // 2])
            raise InputError(
                f"F(E, L) is not finite {where}. Return 0 where there are no stars, with "
                "np.where, and join large and small factors inside one np.exp"
            )

    def _check_continuous(self, direction: int, weight: Array) -> None:
        """Refuse a step in F. Its gradient is a delta function, which no quadrature would see."""

        def df(labels: Array) -> Array:
            return self.df(*self._trial_orbits(direction, *labels))

        labels = np.array(np.broadcast_arrays(_GUIDING_RADII, _EXCESS_ENERGIES))
        along_radius = np.s_[..., :-1, ::8], np.s_[..., 1:, ::8]
        along_energy = np.s_[..., ::8, :-1], np.s_[..., ::8, 1:]
        for starts, ends in along_radius, along_energy:
            jump, jump_labels = _largest_jumps(df, labels[starts], labels[ends])
            jump *= weight[starts]
            if jump.max() > 1e-3:
                where = orbit_at(*self._trial_orbits(direction, *jump_labels), jump.argmax())
                raise InputError(
                    f"F(E, L) jumps {where}. Only a step at L = 0 is allowed; smooth this one "
                    "with a taper, and list it in `features` if it is narrow"
                )

    def _check_gradient(self, energy: Array, angular_momentum: Array, weight: Array) -> None:
        """Refuse a `df_gradient` that is not the slope of `df`."""
        df = self.df(energy, angular_momentum)
        for name, unit, given, differenced in zip(
            ("dF/dE", "dF/dL"),
            (self._energy_unit, np.abs(angular_momentum)),
            self.df_gradient(energy, angular_momentum),
            self._differenced_gradient(energy, angular_momentum),
            strict=True,
        ):
            misfit = np.nan_to_num(np.abs(given - differenced), nan=np.inf) * unit * weight
            if misfit.sum() > 1e-3 * np.sum((np.abs(differenced) * unit + df) * weight):
                at = misfit.argmax()
                raise InputError(
                    f"df_gradient gives {name} = {given.flat[at]:.6g} "
                    f"{orbit_at(energy, angular_momentum, at)}, but the slope of df is "
                    f"{differenced.flat[at]:.6g}"
                )


def _largest_jumps(
    function: Callable[[Array], Array], start: Array, end: Array
) -> tuple[Array, Array]:
    """The size and the place of any jump of a function along each of some straight segments.

    Each segment is halved many times towards its larger change. What is left of that is a jump.
    """
    first, last = function(start), function(end)
    for _ in range(20):
        middle = (start + end) / 2
        value = function(middle)
        in_first_half = np.abs(value - first) > np.abs(last - value)
        start = np.where(in_first_half, start, middle)
        first = np.where(in_first_half, first, value)
        end = np.where(in_first_half, middle, end)
        last = np.where(in_first_half, value, last)
    return np.abs(last - first), start


@dataclass(frozen=True, kw_only=True)
class DiscFromFile(UserCode):
    """Your own potential and distribution function, from a class in a Python file.

    `CustomDisc` lists what the class must have.
    """

    units: Units | None = Part(None, "The units that a galpy potential is converted to.", of=Units)
    thickness: float | None = OWN_THICKNESS

    def __post_init__(self) -> None:
        with in_force(self.units if holds_quantity(self.thickness) else None):
            super().__post_init__()

    def load(self) -> CustomDisc:
        """Run the file, and check the disc that its class describes."""
        model = self.instance()
        try:
            with in_force(self.model_units):
                return CustomDisc(model, self.units, self, thickness=self.thickness)
        except InputError as error:
            raise InputError(f"{self.class_name} in {self.file}: {error}") from error
