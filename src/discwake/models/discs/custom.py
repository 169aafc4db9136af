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
from discwake.models.extent import Extent, find_extent
from discwake.models.potentials.base import Potential
from discwake.models.potentials.custom import CustomPotential
from discwake.numerics.arrays import Array
from discwake.numerics.scales import LOG_LIMIT, grid_centre
from discwake.parameters.model import Part
from discwake.parameters.units import Units

_STEP = 1e-6
# Orbits to try F on: guiding radii down the rows, energies above the circular one across.
# Both are in the disc's own units.
_GUIDING_RADII = np.exp(np.linspace(-12, 12, 481))[:, None]
_EXCESS = np.geomspace(1e-7, 30, 96)
_NEGLIGIBLE = 1e-5


@dataclass(frozen=True, eq=False)
class CustomDisc(Disc):
    """The disc that `model` describes, with G = 1, through these attributes:

    - `potential(R)`: Phi. It may instead be a galpy potential, which `units` converts.
    - `df(E, L)`: the mass in a unit of d2x d2v. It is taken as zero for unbound stars.

    Optional: `potential_derivative(R)`; `df_gradient(E, L)`, which returns dF/dE and dF/dL;
    `retrograde = False`, to make F zero for L < 0; `features`, the (L, width) of each narrow
    groove or edge; and `radial_range`, the radii outside which `potential` must not be called.
    """

    model: Any
    units: Units | None = None
    source: "DiscFromFile | None" = field(default=None, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.model, type):
            raise InputError(f"pass an instance, {self.model.__name__}(), not the class")
        for name, signature in ("potential", "potential(self, R)"), ("df", "df(self, E, L)"):
            if not hasattr(self.model, name):
                raise InputError(f"{type(self.model).__name__} needs a method {signature}")
        if not (np.isfinite(self.features).all() and all(each[1] > 0 for each in self.features)):
            raise InputError("each of `features` needs a finite L and a width above zero")
        for sense in (1, -1) if self.retrograde else (1,):
            self._check(sense)

    @cached_property
    def potential(self) -> Potential:
        if isinstance(self.model.potential, Potential):
            return self.model.potential
        return CustomPotential(
            self.model.potential,
            getattr(self.model, "potential_derivative", None),
            radial_range=getattr(self.model, "radial_range", None),
            units=self.units,
        )

    @cached_property
    def retrograde(self) -> bool:
        if hasattr(self.model, "retrograde"):
            return bool(self.model.retrograde)
        energy, momentum = self._orbits(self._guiding_radii, _EXCESS)
        forward, backward = (np.nan_to_num(self._raw(energy, s * momentum)) for s in (1, -1))
        if forward.any() and np.allclose(forward, backward, rtol=1e-9, atol=0):
            raise InputError(
                "F(E, L) is the same for both signs of L, so the disc would not rotate. Add "
                "`retrograde = False` to the class to keep only L > 0, or `retrograde = True` "
                "if this is meant"
            )
        # A formula like L**q is NaN for L < 0, and its author means that no star is there.
        return bool(backward.any())

    @cached_property
    def features(self) -> tuple[tuple[float, float], ...]:
        try:
            return tuple((float(a), float(b)) for a, b in getattr(self.model, "features", ()))
        except (TypeError, ValueError):
            raise InputError("features must be a list of pairs (L, width)") from None

    @cached_property
    def extent(self) -> Extent:
        return find_extent(self.potential, self._raw)

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        # The checks have shown that F overflows only where the disc has no mass.
        values = np.nan_to_num(self._raw(energy, angular_momentum), posinf=0, neginf=0)
        if not self.retrograde:
            values = np.where(np.asarray(angular_momentum) > 0, values, 0)
        if values.size and values.min() < -1e-10 * values.max():
            at = np.unravel_index(values.argmin(), values.shape)
            energies, momenta = np.broadcast_arrays(energy, angular_momentum)
            where = _place(energies, momenta, at)
            hint = "; if no star has L < 0, add `retrograde = False` to the class"
            hint *= int(momenta[at] < 0)
            raise InputError(f"F(E, L) is negative ({values[at]:.3g}) {where}{hint}")
        return np.maximum(values, 0)

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        energy, momentum = np.broadcast_arrays(energy, angular_momentum)
        if not hasattr(self.model, "df_gradient"):
            return self._differences(energy, momentum)

        @wraps(self.model.df_gradient)  # so that an error names the user's method and line
        def slope(energy: Array, momentum: Array, part: int) -> Any:
            return self.model.df_gradient(energy, momentum)[part]

        occupied = self.df(energy, momentum) > 0
        slopes = [evaluate(slope, energy, momentum, extra=(part,)) for part in (0, 1)]
        return np.where(occupied, slopes[0], 0), np.where(occupied, slopes[1], 0)

    def _differences(self, energy: Array, momentum: Array) -> tuple[Array, Array]:
        """Of second order, and away from circular orbits, past which F may not exist."""
        # The zero of Phi is arbitrary, and may be far from the energies of the stars.
        size = np.minimum(np.abs(energy), np.abs(energy - self.potential.value(self._unit)))
        up = _STEP * (np.maximum(size, 1e-3 * np.abs(energy)) + 0.1 * self._energy_scale)
        inward = -_STEP * np.where(momentum == 0, self._unit * self._energy_scale**0.5, momentum)
        here = self.df(energy, momentum)
        hotter = [self.df(energy + k * up, momentum) - here for k in (1, 2)]
        slower = [self.df(energy, momentum + k * inward) - here for k in (1, 2)]
        return (2 * hotter[0] - hotter[1] / 2) / up, (2 * slower[0] - slower[1] / 2) / inward

    def _raw(self, energy: ArrayLike, momentum: ArrayLike) -> Array:
        values = evaluate(self.model.df, energy, momentum)
        return np.where(np.asarray(energy) < self._escape_energy, values, 0)

    @cached_property
    def _escape_energy(self) -> float:
        with np.errstate(over="ignore"):
            return float(self.potential.value(np.exp(2 * LOG_LIMIT)))

    @cached_property
    def _unit(self) -> float:
        return float(np.exp(grid_centre(self.scale_radius)))

    @property
    def _guiding_radii(self) -> Array:
        return self._unit * _GUIDING_RADII

    @cached_property
    def _energy_scale(self) -> float:
        return float(self.potential.circular_speed(self._unit) ** 2)

    def _orbits(self, radius: ArrayLike, excess: ArrayLike) -> tuple[Array, Array]:
        """E and L, from the guiding radius and the energy above the circular orbit's."""
        speed = self.potential.circular_speed(radius)
        circular = self.potential.value(radius) + speed**2 / 2
        energy = circular + self._energy_scale * np.asarray(excess)
        return energy, np.broadcast_to(np.asarray(radius) * speed, energy.shape)

    def _check(self, sense: int) -> None:
        energy, momentum = self._orbits(self._guiding_radii, _EXCESS)
        momentum = sense * momentum
        values = self.df(energy, momentum)
        # Roughly the mass that each of these orbits stands for.
        volume = np.abs(momentum) * _EXCESS / self.potential.epicycle_frequency(self._guiding_radii)
        by_radius = (values * volume).sum(axis=1)
        broken = ~np.isfinite(self._raw(energy, momentum))
        near_mass = np.convolve(by_radius > _NEGLIGIBLE * by_radius.max(), np.ones(3), "same") > 0
        harmful = broken & (near_mass[:, None] | (not values.any()))
        if harmful.any():
            where = _place(energy, momentum, tuple(np.argwhere(harmful)[harmful.sum() // 2]))
            raise InputError(
                f"F(E, L) is not finite {where}. Return 0 where there are no stars, with "
                "np.where, and join large and small factors inside one np.exp"
            )
        if not values.any():
            if sense > 0:
                raise InputError("F(E, L) is zero for every L > 0; the disc must turn that way")
            return
        weight = volume / (values * volume).max()
        self._check_continuous(sense, weight)
        if hasattr(self.model, "df_gradient"):
            slopes = self.df_gradient(energy, momentum), self._differences(energy, momentum)
            for name, given, measured in zip(("dF/dE", "dF/dL"), *slopes, strict=True):
                unit = self._energy_scale if name == "dF/dE" else np.abs(momentum)
                misfit = np.nan_to_num(np.abs(given - measured), nan=np.inf) * unit * weight
                if misfit.sum() > 1e-3 * np.sum((np.abs(measured) * unit + values) * weight):
                    at = np.unravel_index(misfit.argmax(), misfit.shape)
                    raise InputError(
                        f"df_gradient gives {name} = {given[at]:.6g} "
                        f"{_place(energy, momentum, at)}, but the slope of df is {measured[at]:.6g}"
                    )

    def _check_continuous(self, sense: int, weight: Array) -> None:
        """A step in F is a delta function in its gradient, which no quadrature would see."""

        def sample(radius: Array, excess: Array) -> Array:
            energy, momentum = self._orbits(radius, excess)
            return self.df(energy, sense * momentum)

        radius, excess = np.broadcast_arrays(self._guiding_radii, _EXCESS)
        for here, there in (np.s_[:-1, ::8], np.s_[1:, ::8]), (np.s_[::8, :-1], np.s_[::8, 1:]):
            start, end = (np.array([radius[part], excess[part]]) for part in (here, there))
            jump, place = _largest_jumps(sample, start, end)
            jump *= weight[here]
            if jump.max() > 1e-3:
                energy, momentum = self._orbits(*place)
                at = np.unravel_index(jump.argmax(), jump.shape)
                where = _place(energy, sense * momentum, at)
                raise InputError(
                    f"F(E, L) jumps {where}. Only a step at L = 0 is allowed; smooth this one "
                    "with a taper, and list it in `features` if it is narrow"
                )


def _largest_jumps(
    function: Callable[[Array, Array], Array], start: Array, end: Array
) -> tuple[Array, Array]:
    """Halve each segment toward its larger change. What is left of that change is a jump."""
    first, last = function(*start), function(*end)
    for _ in range(20):
        middle = (start + end) / 2
        value = function(*middle)
        early = np.abs(value - first) > np.abs(last - value)
        start, first = np.where(early, start, middle), np.where(early, first, value)
        end, last = np.where(early, middle, end), np.where(early, value, last)
    return np.abs(last - first), start


def _place(energy: Array, momentum: Array, index: tuple[Any, ...]) -> str:
    return f"at E = {energy[index]:.4g}, L = {momentum[index]:.4g}"


@dataclass(frozen=True, kw_only=True)
class DiscFromFile(UserCode):
    """Your own potential and distribution function, from a class in a Python file."""

    units: Units | None = Part(None, "The units that a galpy potential is converted to.", of=Units)

    thickness: float | None = OWN_THICKNESS

    def load(self) -> CustomDisc:
        """Run the file, and check the disc that its class describes."""
        model = self.instance()
        try:
            return CustomDisc(model, self.units, self, thickness=self.thickness)
        except InputError as error:
            raise InputError(f"{self.class_name} in {self.file}: {error}") from error
