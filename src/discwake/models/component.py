"""What every part of a galaxy offers, whether it is made of stars or not."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from discwake.data.caveats import Caveat
from discwake.models.extent import Extent
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, SPEED
from discwake.parameters.model import Model
from discwake.parameters.quantities import current, shown
from discwake.parameters.yardstick import Yardstick

# Unless a component knows better, its mass lies within this factor of its scale radius.
_SPAN = 1e3
# The mass has ended where its amount in a unit of ln R has fallen to this share of the peak.
_ENDED = 1e-2
# The `scale_radius` of the default `MestelDisc`, whose yardstick is 1 by definition.
_SCALE_OF_PAPERS_DISC = 5.449886
# Two potentials are the same if v_c agrees to this share, at these multiples of the scale radius.
_SAME_SPEED = 1e-5
_COMPARED_RADII = np.geomspace(0.02, 20, 25)


class Susceptibility(NamedTuple):
    """How one channel of a component answers a potential, before any gravity of its own.

    Let the potential be the sum over q of A_q(t) U_q(R) exp(im phi). The density of the wake has
    the projections y_p = -2 pi int U_p Sigma R dR, and

        y(t) = int_0^t K(t - t') A(t') dt',    or    y = M(omega) A  if A varies as exp(-i omega t).

    Both matrices are symmetric, and M(omega) = int_0^infinity K(t) exp(i omega t) dt.

    Parameters
    ----------
    kernel
        Gives K at an array of times, over (time, p, q).
    response_matrix
        Gives M at an array of frequencies with Im omega >= 0, over (frequency, p, q).
    frequencies
        Rising real frequencies that span all the resonances. M is smooth between neighbours.
    """

    kernel: Callable[[Array], Array]
    response_matrix: Callable[[Array], Array]
    frequencies: Array

    def mapped(self, function: Callable[[Array], Array]) -> "Susceptibility":
        """The susceptibility whose K and M are this linear function of the present ones."""
        return Susceptibility(
            lambda times: function(self.kernel(times)),
            lambda frequencies: function(self.response_matrix(frequencies)),
            self.frequencies,
        )


class Component(Model, ABC):
    """A part of a galaxy that answers a change in the potential.

    A `Disc` or a `Sphere` is made of stars, and its answer follows from its distribution function.
    Any other component lies in the plane of the disc. It gives its `potential`, its `scale_radius`
    and its own `susceptibility`, and then has modes, responses and error bars as stars do.
    """

    sets_scale = True
    dimensions: ClassVar[int] = 2
    is_stellar: ClassVar[bool] = False
    thickness: float | None = None
    spin: float | None = None

    def __new__(cls, *_: Any, **__: Any) -> Self:
        component = super().__new__(cls)
        vars(component)["model_units"] = current()
        return component

    @property
    @abstractmethod
    def potential(self) -> Potential:
        """The whole unperturbed potential that it moves in, its own gravity included."""

    @property
    @abstractmethod
    def scale_radius(self) -> float:
        """A radius in the midst of its mass."""

    def susceptibility(
        self, functions: Callable[[Array], Array], harmonic: int, resolution: float
    ) -> Susceptibility:
        """K(t) and M(omega) between some radial functions, unless the component is stellar.

        Parameters
        ----------
        functions
            Gives the real potentials U_p at an array of radii, with p along a new last axis.
        harmonic
            The azimuthal harmonic m.
        resolution
            The number of nodes in any numerical grid should be in proportion to this. It is 1 by
            default, and lower when the error bars measure the effect of the grid.
        """
        raise NotImplementedError(f"{type(self).__name__} must define `susceptibility`")

    def free_growth_rate(self, harmonic: int) -> float:
        """The rate at which it is unstable without any gravity of its own. Stars never are."""
        return 0.0

    def with_less_damping(self) -> Self | None:
        """The same with half of any damping that was put in by hand, or None if it has none."""
        return None

    @property
    def midplane_potential(self) -> Potential:
        """The galaxy's potential in the midplane, which is the one that satellites move in."""
        return self.host.midplane_potential if self.host else self.potential

    def other_rotation(self, potential: Potential) -> tuple[str, str, str] | None:
        """Where another potential differs most from its `midplane_potential`, if it does at all.

        It gives the radius, the component's v_c there and the other's, as text for a message.
        """
        radius = self.scale_radius * _COMPARED_RADII
        speed = self.midplane_potential.circular_speed(radius)
        other = potential.circular_speed(radius)
        misfit = np.abs(other / speed - 1)
        at = misfit.argmax()
        if misfit[at] <= _SAME_SPEED:
            return None
        return shown(radius[at], LENGTH), shown(speed[at], SPEED, 6), shown(other[at], SPEED, 6)

    @property
    def host(self) -> "Component | None":
        """The disc whose halo it is, if any."""
        return None

    @property
    def inner_edge(self) -> float | None:
        """The radius inside which it is cut out, if the model names one."""
        return None

    @property
    def radial_range(self) -> tuple[float, float]:
        """The radii between which its mass matters."""
        return self.scale_radius / _SPAN, self.scale_radius * _SPAN

    @property
    def extent(self) -> Extent:
        """Roughly how its mass is spread in radius."""
        low, high = np.log(self.radial_range)
        log_radius = np.linspace(low, high, 200)
        mass = np.exp(-0.5 * (log_radius - np.log(self.scale_radius)) ** 2)
        return Extent(log_radius, mass, self.scale_radius, outgrows=False)

    @property
    def yardstick(self) -> Yardstick:
        """The length and the speed in which the defaults of its experiments are measured."""
        mass = self.extent.mass
        # If the mass has no end, the scale radius is that of a taper, as R_0 is in the paper.
        has_ends = max(mass[0], mass[-1]) < _ENDED * mass.max()
        length = self.scale_radius / (_SCALE_OF_PAPERS_DISC if has_ends else 1)
        return Yardstick.of(length, float(self.potential.circular_speed(self.scale_radius)))

    @property
    def half_mass_radius(self) -> float:
        """The radius that holds half of its mass, or if that is not known, its scale radius."""
        return self.scale_radius

    def in_potential(self, potential: Potential) -> "Component | None":
        """The same component, fitted again in another potential. None if it was not fitted."""
        return None

    @property
    def caveats(self) -> list[Caveat]:
        """The warnings that every result of this component should carry."""
        return []

    def with_active_fraction(self, active_fraction: float) -> Self:
        """The same component with another `active_fraction`, if it has one."""
        return replace(self, active_fraction=active_fraction)  # type: ignore[type-var]
