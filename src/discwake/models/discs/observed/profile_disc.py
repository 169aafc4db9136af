"""A disc from what is observed of it: its potential, its density, and its dispersion or Q."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.discs.base import TOOMRE, toomre_q
from discwake.models.discs.fitted import FittedDisc
from discwake.models.discs.moments import velocity_sums
from discwake.models.discs.observed.dehnen import DehnenDF, Profiles
from discwake.models.discs.observed.dehnen_fit import MATCH, fit_dehnen
from discwake.models.discs.observed.mass_span import radii_with_mass, require_not_negative
from discwake.models.discs.observed.measurements import Measured, poor_fit
from discwake.models.discs.observed.profile import TableProfile, profile_from, sample_of
from discwake.models.discs.observed.rotation_curve import RotationCurve
from discwake.models.discs.observed.thin_disc_limits import FLOOR, MOST_PRESSURE, STEP, attainable
from discwake.models.draws import Draw
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, SPEED, SURFACE_DENSITY
from discwake.parameters.kinds import Number
from discwake.parameters.model import Model
from discwake.parameters.quantities import in_force, shown

TOOMRE_Q = Number(None, "In place of a dispersion: Toomre's Q, at every radius.", above=0)

# A table should cover all but this share of the mass.
_UNMEASURED = 0.25
# If this share of the mass lies outside a rotation curve's data, other curves are tried there.
_OFF_THE_CURVE = 0.05
# An F that misses a profile by this share is that of another disc.
_ANOTHER_DISC = 0.1


class _Body(NamedTuple):
    """The body of a disc: as it was asked for, as a thin disc can have it, and as it was fitted."""

    asked: Profiles
    attainable: Profiles
    fitted: Profiles
    toomre_q: Array


class ProfileDisc(FittedDisc):
    """A disc in any potential, whose F is fitted to give a density and a radial dispersion.

    F has the form of Dehnen (1999). Near the circular orbit of each energy it is

        F = (2 Omega / kappa) S / (2 pi s^2) exp[Omega (L - L_c) / s^2],

    where S and s are adjusted until the moments of F are the given Sigma and sigma_R.

    No thin disc is very hot, and a very cold one cannot be computed, so sigma_R has a cap and a
    floor. `caveats` says where they act, and where the moments miss the profiles by over 2%.

    Parameters
    ----------
    potential
        The whole potential: one of discwake's or galpy's, or a function Phi(R).
    surface_density, dispersion
        Sigma and sigma_R. Each is a function of R in the model's units, or a table that is to be
        smoothed, as (radii, values) or (radii, values, errors). sigma_R may also be one number.
    toomre_q
        In place of a dispersion, this sets sigma_R = 3.36 Q G Sigma / kappa.
    source
        The entry of a config that it was loaded from, if any.

    Examples
    --------
    >>> import discwake as dw
    >>> disc = ProfileDisc(dw.KuzminPotential(), lambda R: 0.1 * np.exp(-R), toomre_q=1.5)
    >>> print(disc.surface_density(1.0).round(3))
    0.037
    """

    retrograde = True

    _least_gain_of_fit = 1e-4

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
        self.source = source
        samples = [sample_of(surface_density), sample_of(dispersion)]
        super().__init__(potential, samples, active_fraction, thickness)
        with in_force(self.model_units):
            density = profile_from(surface_density, "surface_density", SURFACE_DENSITY)
            self._profiles = {"surface_density": density}
            if dispersion is not None:
                self._profiles["radial_dispersion"] = profile_from(dispersion, "dispersion", SPEED)
            self._asked = self._sample_profiles()

    def __repr__(self) -> str:
        given = f"toomre_q={self.toomre_q}" if self.toomre_q else "a given dispersion"
        return f"ProfileDisc({given} in {self._potential!r})"

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        return self.active_fraction * self._dehnen(energy, angular_momentum)

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        by_energy, by_l = self._dehnen.gradient(energy, angular_momentum)
        return self.active_fraction * by_energy, self.active_fraction * by_l

    @property
    def measurements(self) -> dict[str, Measured]:
        return {name: table.data for name, table in self._tables.items()} | super().measurements

    @cached_property
    def caveats(self) -> list[Caveat]:
        with in_force(self.model_units):
            of_curve = getattr(self.midplane_potential, "caveats", [])
            return [*of_curve, *self._table_caveats(), *self._fit_caveats(), *super().caveats]

    @property
    def other_curves(self) -> tuple[Potential, ...]:
        curve = self.midplane_potential
        if not isinstance(curve, RotationCurve):
            return ()
        return curve.others if self._share_outside(curve.data.radius) > _OFF_THE_CURVE else ()

    def in_potential(self, potential: Potential) -> "ProfileDisc":
        return self._refitted(potential, self._profiles)

    def drawn(self, draw: Draw, name: str) -> "ProfileDisc":
        """The disc fitted to a draw of its rotation curve, and of any tables with errors."""
        potential = draw.of(self.potential)
        profiles = dict(self._profiles)
        if drawn_density := getattr(self.source, "drawn_density", None):
            profiles["surface_density"] = drawn_density(profiles["surface_density"], draw)
        for key, table in self._tables.items():
            if table.is_uncertain:
                profiles[key] = table.drawn(draw, f"the {key.replace('_', ' ')} of `{name}`")
        if potential is self.potential and profiles == self._profiles:
            return self
        return self._refitted(potential, profiles)

    def _refitted(self, potential: Potential, profiles: dict[str, Any]) -> "ProfileDisc":
        other = self._copy_with(_potential=potential, _profiles=profiles, _remembered={})
        for fitted in "_attainable", "_dehnen", "_body":
            vars(other).pop(fitted, None)
        other._asked = other._sample_profiles()
        return other

    @property
    def proviso(self) -> str:
        if not any(caveat.kind == "altered" for caveat in self.caveats):
            return ""
        least = self._body.toomre_q.argmin()
        asked = f"Q = {self.toomre_q:g}" if self.toomre_q else "the profiles"
        with in_force(self.model_units):
            return (
                f"This holds for the disc that could be fitted, and not for {asked} as given: its "
                f"least Q is {self._body.toomre_q[least]:.3g}, at R = "
                f"{shown(self._body.asked.radius[least], LENGTH, 2)}."
            )

    def _share_outside(self, radii: Array) -> float:
        """The share of the mass that lies inside the first of some radii, or beyond the last."""
        inner, outer = np.interp(radii[[0, -1]], self._asked.radius, self._asked.enclosed)
        return float(1 + inner - outer)

    def _velocity_integrals(self, radius: Array) -> Array:
        # A cold centre would fall between even nodes that reach the fast stars passing through it.
        nodes = self._dehnen.velocity_nodes(radius)
        mass = nodes.area * self.df(nodes.energy, nodes.angular_momentum)
        return velocity_sums(mass, nodes.radial, nodes.azimuthal)

    def _sample_profiles(self) -> Profiles:
        """The profiles as they were asked for, over all the radii that hold stars."""
        radius = radii_with_mass(self._profiles["surface_density"])
        # Deep in a core, or far from a mass, neighbouring energies differ by their round-off.
        energy = self.potential.circular_energy(radius)
        distinct = np.flatnonzero(np.gradient(energy) > 1e-11 * np.abs(energy))
        if distinct.size < 1 / STEP:
            raise InputError("the potential is level where the stars are; check the units of both")
        radius = radius[distinct[0] : distinct[-1] + 1]
        density = self._profiles["surface_density"](radius)
        require_not_negative("surface_density", radius, density)
        if self.toomre_q:
            kappa = self.potential.epicycle_frequency(radius)
            return Profiles(radius, density, self.toomre_q * TOOMRE * density / kappa)
        dispersion = self._profiles["radial_dispersion"](radius)
        require_not_negative("dispersion", radius, dispersion)
        return Profiles(radius, density, dispersion)

    @cached_property
    def _attainable(self) -> Profiles:
        return attainable(self.potential, self._asked)

    @cached_property
    def _dehnen(self) -> DehnenDF:
        return fit_dehnen(self.potential, self._attainable, self._least_gain_of_fit)

    @property
    def _tables(self) -> dict[str, TableProfile]:
        profiles = self._profiles.items()
        return {name: profile for name, profile in profiles if isinstance(profile, TableProfile)}

    def _table_caveats(self) -> list[Caveat]:
        """Warnings of any table that is fitted poorly, or that covers too little of the disc."""
        caveats = []
        for name, table in self._tables.items():
            label = name.replace("_", " ")
            radius = table.data.radius
            reason = "The fit treats such narrow features as noise."
            caveats += poor_fit(label, table.data, table(radius), reason)
            unmeasured = self._share_outside(table.fitted.radius)
            if unmeasured > _UNMEASURED:
                text = (
                    f"The {label} is given only {_between(radius)}, and {unmeasured:.0%} of the "
                    "disc's mass lies outside those radii, where the profile is extrapolated."
                )
                caveats.append(Caveat("adjusted", text))
        return caveats

    @cached_property
    def _body(self) -> _Body:
        places = np.flatnonzero(self._asked.body)[::4]
        asked = self._asked.where(places)
        moments = self.moments(asked.radius)
        density = moments.surface_density / self.active_fraction
        kappa = self.potential.epicycle_frequency(asked.radius)
        fitted = Profiles(asked.radius, density, moments.radial_dispersion)
        fitted_q = toomre_q(fitted.dispersion, kappa, density)
        return _Body(asked, self._attainable.where(places), fitted, fitted_q)

    def _fit_caveats(self) -> list[Caveat]:
        """Warnings of where the body of the disc is not what was asked for."""
        asked, possible, fitted, fitted_q = self._body
        return [
            *_cap_caveats(asked, possible.dispersion, fitted_q),
            *_floor_caveats(asked, possible.dispersion),
            *self._density_caveats(),
            *_misfit_caveats("dispersion", asked.radius, possible.dispersion / fitted.dispersion),
        ]

    def _density_caveats(self) -> list[Caveat]:
        asked, _, fitted, _ = self._body
        return _misfit_caveats("density", asked.radius, asked.density / fitted.density)


def require_one_of(dispersion: Any, toomre_q: float | None) -> None:
    """Refuse a disc whose random motion is given twice, or not at all."""
    if dispersion is None and toomre_q is None:
        raise InputError("give either `dispersion` or `toomre_q`")
    if dispersion is not None and toomre_q is not None:
        raise InputError("give either `dispersion` or `toomre_q`, but not both")


def _cap_caveats(asked: Profiles, dispersion: Array, fitted_q: Array) -> list[Caveat]:
    capped = np.flatnonzero(dispersion < (1 - MATCH) * asked.dispersion)
    if not capped.size:
        return []
    at = capped[(dispersion[capped] / asked.dispersion[capped]).argmin()]
    text = (
        f"The dispersion is capped {_between(asked.radius[capped])}, where pressure would bear "
        f"over {MOST_PRESSURE:.0%} of gravity. At R = {shown(asked.radius[at], LENGTH)} it is "
        f"{shown(dispersion[at], SPEED)} and not {shown(asked.dispersion[at], SPEED)}, and Q is "
        f"{fitted_q[at]:.2g}. A mode that lives there depends on this cap."
    )
    return [Caveat("altered", text)]


def _floor_caveats(asked: Profiles, dispersion: Array) -> list[Caveat]:
    raised = dispersion > (1 + MATCH) * asked.dispersion
    if not raised.any():
        return []
    text = (
        f"The dispersion is raised to its floor, {FLOOR:.0%} of the circular speed, "
        f"{_between(asked.radius[raised])}."
    )
    return [Caveat("adjusted", text)]


def _misfit_caveats(name: str, radius: Array, wanted_over_fitted: Array) -> list[Caveat]:
    misfit = np.abs(wanted_over_fitted - 1)
    missed = misfit > MATCH
    if not missed.any():
        return []
    at = misfit.argmax()
    text = (
        f"The {name} of the fitted F misses its profile by over {MATCH:.0%} in places "
        f"{_between(radius[missed])}, and by {misfit[at]:.1%} at R = "
        f"{shown(radius[at], LENGTH)}. Stars this hot cannot make so sharp a feature."
    )
    return [Caveat("altered" if misfit[at] > _ANOTHER_DISC else "adjusted", text)]


def _between(radii: Array) -> str:
    inner = shown(radii[0], LENGTH, 2)
    outer = shown(radii[-1], LENGTH, 2)
    return f"near R = {inner}" if inner == outer else f"between R = {inner} and {outer}"
