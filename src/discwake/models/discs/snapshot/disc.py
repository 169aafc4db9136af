"""The disc of a snapshot, and what it warns of."""

from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.discs.base import ACTIVE_FRACTION, OWN_THICKNESS, Moments
from discwake.models.discs.fitted import FittedDisc
from discwake.models.discs.observed.measurements import Measured
from discwake.models.discs.own_gravity import heavy_disc
from discwake.models.discs.snapshot.checks import SIGMAS, Rings
from discwake.models.discs.snapshot.circularity import CircularOrbits
from discwake.models.discs.snapshot.df_fit import ParticleFit
from discwake.models.discs.snapshot.particles import FEWEST_PARTICLES, Particles, face_on
from discwake.models.extent import Extent, find_extent
from discwake.models.potentials.custom import potential_from
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, MASS, SPEED
from discwake.parameters.kinds import Flag, gathered
from discwake.parameters.quantities import in_force, in_model_units, units_for
from discwake.parameters.units import Units

# A stray lies beyond 99% of the particles by this many times their own distance beyond the median,
# in ln R_c. Kuzmin's disc, whose mass falls off slowest, has 3 stars in a million there.
_STRAY = 2.0
# The largest share by which particles may differ from a good fit, beyond their noise.
_MISFIT = 0.05
# A disc with G M / (R v_c^2) below this, at its median radius, is most likely in the wrong units.
_LIGHT = 1e-3


class SnapshotDisc(FittedDisc):
    """The smooth, axisymmetric F(E, L) that particles sample, in the whole `potential`.

    `position` and `velocity` are over (particle, 2 or 3), in any frame. `mass` is one number, or
    one for each particle. They are in units with G = 1, or are quantities. The particles are
    centred, turned face-on so that they rotate prograde, and projected on their plane. With
    `centre=False` they are taken to lie so already, as those of `particles` do.
    Results for this disc count the noise of its particles in their errors.
    """

    def __init__(
        self,
        potential: Any,
        position: ArrayLike,
        velocity: ArrayLike,
        mass: ArrayLike,
        active_fraction: float = 1.0,
        *,
        centre: bool = True,
        thickness: float | None = None,
    ) -> None:
        self.active_fraction = ACTIVE_FRACTION.check_as("active_fraction", active_fraction)
        vars(self)["model_units"] = units = units_for(potential, position, velocity, mass)
        with in_force(units):
            vars(self)["thickness"] = OWN_THICKNESS.check_as("thickness", thickness)
        given = {
            "position": (position, LENGTH),
            "velocity": (velocity, SPEED),
            "mass": (mass, MASS),
        }
        with in_force(units):
            self._potential = potential = potential_from(potential, units and Units(*units))
            arrays = gathered((k, lambda pair: in_model_units(*pair), v) for k, v in given.items())
        stars, count = face_on(**arrays, centre=Flag(True, "").check_as("centre", centre))

        middle = float(np.median(stars.radius))
        circular = CircularOrbits(potential, middle)
        kinetic = (stars.radial_velocity**2 + stars.azimuthal_velocity**2) / 2
        with np.errstate(all="ignore"):
            energy = potential.value(stars.radius) + kinetic
        kept = _in_the_disc(circular, energy)
        self._left_out = count, count - kept.size, kept.size - int(kept.sum())
        stars, energy = stars.where(kept), energy[kept]
        if (effective := 1 / np.sum((stars.mass / stars.mass.sum()) ** 2)) < FEWEST_PARTICLES / 2:
            raise InputError(
                f"the masses are so unequal that the noise is that of {effective:.0f} particles, "
                "which is too few; leave out those that are not stars of the disc"
            )
        momentum = stars.radius * stars.azimuthal_velocity
        self._fit = ParticleFit(potential, circular, energy, momentum, stars.mass)
        self._gravity = float(stars.mass.sum() / (middle**2 * potential.derivative(middle)))
        self._stars = stars
        self._df, self._rings = self._fit.best, Rings(stars)

    def __repr__(self) -> str:
        return f"SnapshotDisc({self._left_out[0]:,} particles in {self._potential!r})"

    @property
    def particles(self) -> Particles:
        """Those that F was fitted to, with the mass that responds."""
        return self._stars._replace(mass=self.active_fraction * self._stars.mass)

    @property
    def retrograde(self) -> bool:
        return self._df.retrograde

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        return self.active_fraction * self._df.evaluate(energy, angular_momentum, False)[0]

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        values = self.active_fraction * self._df.evaluate(energy, angular_momentum, True)
        return values[1], values[2]

    @cached_property
    def extent(self) -> Extent:
        return find_extent(self.potential, self.df, self._df.outer_radius)

    @property
    def measurements(self) -> dict[str, Measured]:
        return self._rings.measurements | super().measurements

    @cached_property
    def resampled(self) -> tuple[Self, ...]:
        return tuple(self._but(_df=each) for each in self._fit.resampled)

    @cached_property
    def caveats(self) -> list[Caveat]:
        def whole(radius: Array) -> Moments:
            found = self.moments(radius)
            return found._replace(surface_density=found.surface_density / self.active_fraction)

        with in_force(self.model_units):
            rings = self._rings.asymmetry() + self._rings.thickness() + self._rings.imbalance(whole)
            heavy = heavy_disc(self.potential, self.surface_density, self.scale_radius)
        fitting = _left_out(*self._left_out) + _poor_fit(self._fit.misfit(SIGMAS))
        return fitting + rings + _too_light(self._gravity) + heavy


def _in_the_disc(circular: CircularOrbits, energy: Array) -> Array:
    """Which particles are bound, on orbits that do not lie far outside those of the rest."""
    bound = energy < circular.highest
    if bound.sum() < energy.size / 2:
        raise InputError(
            f"{energy.size - bound.sum():,} of the {energy.size:,} particles are too fast to be "
            "held by this potential; check the rotation curve, and the units of the velocities"
        )
    log_radius = np.log(circular.at(np.where(bound, energy, circular.highest))[0])
    middle, far = np.quantile(log_radius[bound], [0.5, 0.99])
    return bound & (log_radius <= far + _STRAY * (far - middle))


def _left_out(count: int, bad: int, strays: int) -> list[Caveat]:
    reasons = {
        "with a number that is not finite, or a mass that is zero, negative or huge": bad,
        "unbound, or on an orbit far outside the disc": strays,
    }
    listed = "; ".join(f"{number:,} {reason}" for reason, number in reasons.items() if number)
    text = f"The fit leaves out {bad + strays:,} of the {count:,} particles: {listed}."
    return [Caveat("adjusted", text)] * bool(listed)


def _too_light(gravity: float) -> list[Caveat]:
    text = (
        f"The particles give only about {gravity:.0e} of the radial force, so the disc has next to "
        "no gravity of its own. Check the unit of their masses: bare numbers must have G = 1."
    )
    return [Caveat("adjusted", text)] * (gravity < _LIGHT)


def _poor_fit(misfit: float) -> list[Caveat]:
    text = (
        f"The smooth F fits the particles poorly: in parts of action space they differ from it by "
        f"{misfit:.0%}, beyond their noise. The snapshot has clumps, sharp edges or grooves "
        "that the fit cannot follow, and the error bars do not cover their effect."
    )
    return [Caveat("adjusted", text)] * (misfit > _MISFIT)
