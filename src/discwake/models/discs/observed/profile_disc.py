"""A disc from what is observed of it: its potential, its density, and its dispersion or Q."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.discs.base import ACTIVE_FRACTION, OWN_THICKNESS, TOOMRE
from discwake.models.discs.fitted import FittedDisc
from discwake.models.discs.observed.dehnen import (
    MATCH,
    DehnenDF,
    Profiles,
    circular_energy,
    fit_dehnen,
)
from discwake.models.discs.observed.measurements import Measured, poor_fit
from discwake.models.discs.observed.profile import TableProfile, profile_from, sample_of
from discwake.models.potentials.custom import potential_from
from discwake.numerics.arrays import Array
from discwake.numerics.scales import LOG_LIMIT
from discwake.parameters.dimensions import LENGTH, SPEED, SURFACE_DENSITY
from discwake.parameters.kinds import Number
from discwake.parameters.model import Model
from discwake.parameters.quantities import in_force, shown, units_for
from discwake.parameters.units import Units

TOOMRE_Q = Number(None, "In place of a dispersion: Toomre's Q, at every radius.", above=0)
#: sigma_R is at least this share of v_c. The sums over orbits do not resolve a colder disc.
FLOOR = 0.01
#: Pressure bears at most this share of gravity. At 1, the disc would not rotate at all.
MOST_PRESSURE = 0.8

# The profiles are sampled this far apart in ln R, and at most this far from the peak of the mass.
_STEP, _REACH = 0.01, 16.0
# The disc ends where its mass in a unit of ln R has fallen to this share of its peak. It must have
# fallen to the second share within that reach.
_ENDED, _FALLEN = 1e-14, 1e-3
# Corners of the profiles are rounded over this ln R.
_ROUNDING = 0.03
# A table should cover all but this share of the mass.
_UNMEASURED = 0.25


class ProfileDisc(FittedDisc):
    """A disc in any potential, whose F is fitted to give a density and a radial dispersion.

    Each profile is a function of R in the model's units, or a table (radii, values) or (radii,
    values, errors), which is smoothed. `toomre_q` sets sigma_R = 3.36 Q G Sigma / kappa instead.
    F has the form of Dehnen (1999), and `active_fraction` only multiplies it.

    No thin disc is very hot, and a very cold one cannot be computed, so sigma_R has a cap and a
    floor. `caveats` says where they act, and where the moments miss the profiles by over 2%.
    """

    retrograde = True

    def __init__(
        self,
        potential: Any,
        surface_density: Any,
        dispersion: Any = None,
        toomre_q: float | None = None,
        *,
        active_fraction: float = 1.0,
        thickness: float | None = None,
        source: Model | None = None,
    ) -> None:
        require_one_of(dispersion, toomre_q)
        self.toomre_q = TOOMRE_Q.check_as("toomre_q", toomre_q)
        self.active_fraction = ACTIVE_FRACTION.check_as("active_fraction", active_fraction)
        self.source = source
        units = units_for(potential, sample_of(surface_density), sample_of(dispersion), thickness)
        vars(self)["model_units"] = units
        with in_force(units):
            vars(self)["thickness"] = OWN_THICKNESS.check_as("thickness", thickness)
            self._potential = potential_from(potential, units and Units(*units))
            density = profile_from(surface_density, "surface_density", SURFACE_DENSITY)
            self._given = {"surface_density": density}
            if dispersion is not None:
                self._given["radial_dispersion"] = profile_from(dispersion, "dispersion", SPEED)
            self._asked = self._sample()

    def __repr__(self) -> str:
        given = f"toomre_q={self.toomre_q}" if self.toomre_q else "a given dispersion"
        return f"ProfileDisc({given} in {self._potential!r})"

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        return self.active_fraction * self._fitted.parts(energy, angular_momentum)[0]

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        by_energy, by_momentum = self._fitted.gradient(energy, angular_momentum)
        return self.active_fraction * by_energy, self.active_fraction * by_momentum

    def _velocity_sums(self, radii: Array) -> Array:
        # A cold centre would fall between even nodes that reach the fast stars passing through it.
        energy, radial, azimuthal, area = self._fitted.velocity_nodes(radii)
        mass = area * self.df(energy, radii[:, None, None] * azimuthal)
        factors = 1.0, azimuthal, radial**2, azimuthal**2
        return np.array([(mass * factor).sum(axis=(1, 2)) for factor in factors])

    @property
    def measurements(self) -> dict[str, Measured]:
        given = self._given.items()
        tables = {name: each.data for name, each in given if isinstance(each, TableProfile)}
        return tables | super().measurements

    def _sample(self) -> Profiles:
        """The profiles as they were asked for, over all the radii that hold stars."""
        radius = _radii_with_stars(self._given["surface_density"])
        # Deep in a core, or far from a mass, neighbouring energies differ by their round-off.
        energy = circular_energy(self.potential, radius)
        distinct = np.flatnonzero(np.gradient(energy) > 1e-11 * np.abs(energy))
        if distinct.size < 1 / _STEP:
            raise InputError("the potential is level where the stars are; check the units of both")
        radius = radius[distinct[0] : distinct[-1] + 1]
        density = self._given["surface_density"](radius)
        _require_positive("surface_density", radius, density, density >= 0)
        if self.toomre_q:
            kappa = self.potential.epicycle_frequency(radius)
            return Profiles(radius, density, self.toomre_q * TOOMRE * density / kappa)
        dispersion = self._given["radial_dispersion"](radius)
        _require_positive("dispersion", radius, dispersion, dispersion >= 0)
        return Profiles(radius, density, dispersion)

    @cached_property
    def _wanted(self) -> Profiles:
        """The nearest profiles that a thin disc can have.

        The Jeans equation limits the pressure P = Sigma sigma_R^2, since -dP/d ln R is the part of
        Sigma v_c^2 that rotation does not bear.
        """
        radius, density, dispersion = self._asked
        speed = self.potential.circular_speed(radius)
        # No edge can be sharper than the epicycles of the coldest stars.
        slope = np.arange(radius.size) * _STEP / FLOOR
        logs = np.log(np.maximum(density, 1e-300))
        logs = np.maximum.accumulate(logs + slope) - slope
        logs = np.maximum.accumulate((logs - slope)[::-1])[::-1] + slope
        density = np.exp(_rounded(logs))
        pressure = density * dispersion**2
        most = MOST_PRESSURE * _STEP * np.convolve(density * speed**2, [0.5, 0.5], "valid")
        for index in reversed(range(radius.size - 1)):
            pressure[index] = min(pressure[index], pressure[index + 1] + most[index])
        # The floor comes in gently, since a corner in F could make a mode of its own.
        dispersion = np.sqrt(np.hypot(pressure / density, (FLOOR * speed) ** 2))
        return Profiles(radius, density, np.exp(_rounded(np.log(dispersion))))

    @cached_property
    def _fitted(self) -> DehnenDF:
        return fit_dehnen(self.potential, self._wanted)

    @cached_property
    def caveats(self) -> list[Caveat]:
        with in_force(self.model_units):
            found = [*getattr(self.potential, "caveats", []), *self._table_caveats()]
            texts = self._adjustments()
            return [*found, *(Caveat("adjusted", text) for text in texts), *super().caveats]

    def _table_caveats(self) -> list[Caveat]:
        found = []
        for name, profile in self._given.items():
            if not isinstance(profile, TableProfile):
                continue
            data, words = profile.data, name.replace("_", " ")
            reason = "Features that narrow are taken for noise."
            found += poor_fit(words, data, profile(data.radius), reason)
            inner, outer = np.interp(data.radius[[0, -1]], self._asked.radius, self._asked.enclosed)
            if (outside := 1 + inner - outer) > _UNMEASURED:
                text = (
                    f"The {words} is given only {_between(data.radius)}, and {outside:.0%} of the "
                    "disc's mass lies outside those radii, where the profile is extrapolated."
                )
                found.append(Caveat("adjusted", text))
        return found

    def _adjustments(self) -> list[str]:
        """Where the body of the disc is not what was asked for."""
        body = np.flatnonzero(self._asked.body)[::4]
        radius, density, asked = (each[body] for each in self._asked)
        wanted, moments = self._wanted.dispersion[body], self.moments(radius)
        found, dispersion = (
            moments.surface_density / self.active_fraction,
            moments.radial_dispersion,
        )
        toomre = dispersion * self.potential.epicycle_frequency(radius) / (TOOMRE * found)
        texts = []
        if (capped := wanted < (1 - MATCH) * asked).any():
            at = (wanted / np.where(capped, asked, wanted)).argmin()
            texts.append(
                f"The dispersion is capped {_between(radius[capped])}, where pressure would bear "
                f"over {MOST_PRESSURE:.0%} of gravity. At R = {shown(radius[at], LENGTH)} it is "
                f"{shown(wanted[at], SPEED)} and not {shown(asked[at], SPEED)}, and Q is "
                f"{toomre[at]:.2g}. A mode that lives there depends on this cap."
            )
        if (floored := wanted > (1 + MATCH) * asked).any():
            texts.append(
                f"The dispersion is raised to its floor, {FLOOR:.0%} of the circular speed, "
                f"{_between(radius[floored])}."
            )
        for name, ratio in ("density", density / found), ("dispersion", wanted / dispersion):
            if (missed := np.abs(ratio - 1) > MATCH).any():
                at = np.abs(ratio - 1).argmax()
                texts.append(
                    f"The {name} of the fitted F misses its profile by over {MATCH:.0%} in places "
                    f"{_between(radius[missed])}, and by {abs(ratio[at] - 1):.1%} at R = "
                    f"{shown(radius[at], LENGTH)}. Stars this hot cannot make so sharp a feature."
                )
        return texts


def require_one_of(dispersion: Any, toomre_q: float | None) -> None:
    """Refuse a disc whose heat is given twice, or not at all."""
    if (dispersion is None) == (toomre_q is None):
        both = ", but not both" * (toomre_q is not None)
        raise InputError(f"give either `dispersion` or `toomre_q`{both}")


def _radii_with_stars(density: Callable[[Array], Array]) -> Array:
    """Evenly spaced in ln R. A formula may fail far from the disc, where it is not believed."""
    wide = np.arange(-LOG_LIMIT, LOG_LIMIT, 10 * _STEP)
    values = density(np.exp(wide))
    mass = np.where(np.isfinite(values), np.abs(values), 0) * np.exp(2 * wide)
    if not mass.any():
        raise InputError("surface_density is zero or not finite at every radius")
    # The grid is laid about the mean ln R of the mass, and so moves with the units.
    centre = np.average(wide, weights=mass / mass.max())
    radius = np.exp(centre + np.arange(-_REACH, _REACH, _STEP))
    mass = np.nan_to_num(np.abs(density(radius)), posinf=0) * radius**2
    if (ends := mass[[0, -1]] >= _FALLEN * mass.max()).any():
        raise InputError(
            f"surface_density has no finite mass: R^2 Sigma must fall {'out' if ends[1] else 'in'}"
            "ward. Give it a taper, or extend its table to where it falls"
        )
    held = np.flatnonzero(mass > _ENDED * mass.max())
    # A margin lets an abrupt edge be spread out.
    margin = round(-np.log(_ENDED) * FLOOR / _STEP)
    abrupt = mass[held[[0, -1]]] > 1e3 * _ENDED * mass.max()
    return radius[max(held[0] - margin * abrupt[0], 0) : held[-1] + 1 + margin * abrupt[1]]


def _require_positive(name: str, radius: Array, values: Array, allowed: Array) -> None:
    if (wrong := np.flatnonzero(~(allowed & np.isfinite(values)))).size:
        at = wrong[np.abs(wrong - radius.size // 2).argmin()]
        raise InputError(
            f"{name} must be finite and not negative, but it is {values[at]:.3g} at "
            f"R = {shown(radius[at], LENGTH)}"
        )


def _rounded(logs: Array) -> Array:
    """A Gaussian smoothing, applied to what it leaves out too, so that smooth parts do not move."""
    width = _ROUNDING / _STEP
    pad = int(10 * width)
    padded = np.pad(logs, pad, "reflect", reflect_type="odd")
    once = scipy.ndimage.gaussian_filter1d(padded, width, truncate=5)
    return (2 * once - scipy.ndimage.gaussian_filter1d(once, width, truncate=5))[pad:-pad]


def _between(radii: Array) -> str:
    return f"between R = {shown(radii[0], LENGTH, 2)} and {shown(radii[-1], LENGTH, 2)}"
