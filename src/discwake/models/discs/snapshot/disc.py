"""The disc of a snapshot, and what it warns of."""

from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from discwake.data.caveats import Caveat
from discwake.errors import InputError
from discwake.models.discs.fitted import FittedDisc
from discwake.models.discs.observed.measurements import Measured
from discwake.models.discs.snapshot.checks import SIGMAS, Rings
from discwake.models.discs.snapshot.circularity import CircularOrbits
from discwake.models.discs.snapshot.df_fit import ParticleFit
from discwake.models.discs.snapshot.particles import FEWEST_PARTICLES, Particles, face_on
from discwake.models.extent import Extent, find_extent
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, MASS, SPEED
from discwake.parameters.kinds import Flag, gathered
from discwake.parameters.quantities import in_force, in_model_units

# A stray lies beyond 99% of the particles by this many times their own distance beyond the median,
# in ln R_c. Kuzmin's disc, whose mass falls off slowest, has 3 stars in a million there.
_STRAY = 2.0
# Beyond their noise, the particles may differ from a good fit by this share.
_MISFIT = 0.05
# A disc with G M / (R v_c^2) below this, at its median radius, is most likely in the wrong units.
_LIGHT = 1e-3


class SnapshotDisc(FittedDisc):
    """The smooth, axisymmetric F(E, L) that the particles of a simulation sample.

    The particles are counted in cells of energy and of circularity L / L_c(E). ln F is a sum of
    splines, which is fitted to those counts by penalised maximum likelihood. Results for this disc
    count the noise of its particles in their errors, through the discs in `resampled`.

    Parameters
    ----------
    potential
        The whole potential: one of discwake's or galpy's, or a function Phi(R).
    position, velocity
        Arrays over (particle, 2 or 3), in any frame. They are quantities, or in units with G = 1.
    mass
        One number, or one for each particle.
    centre
        If true, the particles are centred, turned face-on so that they rotate prograde, and
        projected on their plane. If false, they must lie so already, as those of `particles` do.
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
        super().__init__(potential, [position, velocity, mass], active_fraction, thickness)
        with in_force(self.model_units):
            arrays = gathered(
                [
                    ("position", partial(in_model_units, dimension=LENGTH), position),
                    ("velocity", partial(in_model_units, dimension=SPEED), velocity),
                    ("mass", partial(in_model_units, dimension=MASS), mass),
                ]
            )
        centre = Flag(True, "").check_as("centre", centre)
        stars, self._given_count = face_on(**arrays, centre=centre)
        self._valid_count = stars.mass.size

        self._median_radius = float(np.median(stars.radius))
        circular = CircularOrbits(self.potential, self._median_radius)
        with np.errstate(all="ignore"):
            energy = self.potential.value(stars.radius) + stars.kinetic_energy
        kept = _in_the_disc(circular, energy)
        stars = stars.where(kept)
        _require_even_masses(stars.mass)
        self._stars = stars
        self._fit = ParticleFit(circular, energy[kept], stars.angular_momentum, stars.mass)
        self._df = self._fit.best
        self._rings = Rings(stars)

    def __repr__(self) -> str:
        return f"SnapshotDisc({self._given_count:,} particles in {self._potential!r})"

    @property
    def particles(self) -> Particles:
        """The particles that F was fitted to, with the mass that responds."""
        return self._stars._replace(mass=self.active_fraction * self._stars.mass)

    @property
    def retrograde(self) -> bool:
        return self._df.retrograde

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        return self.active_fraction * self._df(energy, angular_momentum)

    def df_gradient(self, energy: ArrayLike, angular_momentum: ArrayLike) -> tuple[Array, Array]:
        by_energy, by_l = self.active_fraction * self._df.gradient(energy, angular_momentum)
        return by_energy, by_l

    @cached_property
    def extent(self) -> Extent:
        return find_extent(self.potential, self.df, self._df.outer_radius)

    @property
    def measurements(self) -> dict[str, Measured]:
        return self._rings.measurements | super().measurements

    @cached_property
    def resampled(self) -> tuple[Self, ...]:
        return tuple(self._copy_with(_df=df) for df in self._fit.resampled)

    @cached_property
    def caveats(self) -> list[Caveat]:
        with in_force(self.model_units):
            return [
                *self._left_out(),
                *self._poor_fit(),
                *self._rings.asymmetry(),
                *self._rings.thickness(),
                *self._rings.imbalance(self.with_active_fraction(1.0).moments),
                *self._too_light(),
                *super().caveats,
            ]

    def _left_out(self) -> list[Caveat]:
        invalid = self._given_count - self._valid_count
        strays = self._valid_count - self._stars.mass.size
        if not (invalid or strays):
            return []
        reasons = {
            "with a number that is not finite, or a mass that is zero, negative or huge": invalid,
            "unbound, or on an orbit far outside the disc": strays,
        }
        listed = "; ".join(f"{count:,} {reason}" for reason, count in reasons.items() if count)
        text = (
            f"The fit leaves out {invalid + strays:,} of the {self._given_count:,} particles: "
            f"{listed}."
        )
        return [Caveat("adjusted", text)]

    def _poor_fit(self) -> list[Caveat]:
        misfit = self._fit.misfit(SIGMAS)
        if misfit <= _MISFIT:
            return []
        text = (
            "The smooth F fits the particles poorly: in parts of action space they differ from it "
            f"by {misfit:.0%}, beyond their noise. The snapshot has clumps, sharp edges or grooves "
            "that the fit cannot follow, and the error bars do not cover their effect."
        )
        return [Caveat("adjusted", text)]

    def _too_light(self) -> list[Caveat]:
        radius = self._median_radius
        share = float(self._stars.mass.sum() / (radius**2 * self.potential.derivative(radius)))
        if share >= _LIGHT:
            return []
        text = (
            f"The particles give only about {share:.0e} of the radial force, so the disc has next "
            "to no gravity of its own. Check the unit of their masses: bare numbers must have "
            "G = 1."
        )
        return [Caveat("adjusted", text)]


def _in_the_disc(circular: CircularOrbits, energy: Array) -> Array:
    """Which particles are bound, on orbits that do not lie far outside those of the rest."""
    bound = energy < circular.highest
    if bound.sum() < energy.size / 2:
        raise InputError(
            f"{energy.size - bound.sum():,} of the {energy.size:,} particles are too fast to be "
            "held by this potential; check the rotation curve, and the units of the velocities"
        )
    radius, _ = circular.at(np.where(bound, energy, circular.highest))
    log_radius = np.log(radius)
    middle, far = np.quantile(log_radius[bound], [0.5, 0.99])
    return bound & (log_radius <= far + _STRAY * (far - middle))


def _require_even_masses(mass: Array) -> None:
    effective_count = 1 / np.sum((mass / mass.sum()) ** 2)
    if effective_count < FEWEST_PARTICLES / 2:
        raise InputError(
            f"the masses are so unequal that the noise is that of {effective_count:.0f} particles, "
            "which is too few; leave out those that are not stars of the disc"
        )
