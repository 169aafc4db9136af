"""A disc of gas, in the potential of its galaxy."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from discwake.data.caveats import Caveat
from discwake.models.component import Component, Susceptibility
from discwake.models.discs.base import OWN_THICKNESS
from discwake.models.discs.observed.mass_span import radii_with_mass, require_not_negative
from discwake.models.discs.observed.thin_disc_limits import STEP, without_sharp_edges
from discwake.models.extent import Extent
from discwake.models.gas.answers import KickedGas, free_growth_rate, response_matrix
from discwake.models.gas.equations import SPONGE_WIDTHS, GasEquations
from discwake.models.gas.equilibrium import Equilibrium, equilibrium
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.quantities import in_force, shown

# The sponges start at the radii that leave out these shares of the mass, inside and outside.
_LEFT_OUT = 1e-4, 1e-3
# A step in time turns the phase by at most this, at all radii but those of this share of the mass.
_LARGEST_PHASE = 1.0
_INNERMOST_SHARE = 0.01
# Its `frequencies` lie this far apart in ln omega.
_FREQUENCY_STEP = 0.25
# There is a warning if the sound speed had to be lowered by this share, among most of the mass.
_COOLED = 0.1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GasDisc(Component):
    """A `Gas` that has been set in a galaxy's potential. A `Galaxy` makes it.

    Parameters
    ----------
    density_profile, sound_speed_profile
        Sigma and c, as functions of R.
    layer_potential
        The potential that it moves in.
    midplane
        The galaxy's potential in the midplane.
    refit
        Gives the same gas, in a galaxy that has another potential there.
    damping
        A factor on its viscosity and on the drag of its sponges.
    """

    density_profile: Callable[[Array], Array]
    sound_speed_profile: Callable[[Array], Array]
    layer_potential: Potential
    midplane: Potential
    refit: Callable[[Potential], Component]
    thickness: float | None = OWN_THICKNESS
    damping: float = 1.0

    def __repr__(self) -> str:
        return f"GasDisc(thickness={self.thickness})"

    @property
    def potential(self) -> Potential:
        return self.layer_potential

    @property
    def midplane_potential(self) -> Potential:
        return self.midplane

    def in_potential(self, potential: Potential) -> Component:
        return self.refit(potential)

    def surface_density(self, radius: Array) -> Array:
        """Sigma(R)."""
        return self.density_profile(np.asarray(radius, float))

    def sample_values(self, radius: Array, harmonic: int) -> Array:
        """The circular speed, Sigma and c, which tell two discs apart."""
        profiles = self.potential.circular_speed, self.density_profile, self.sound_speed_profile
        return np.array([profile(radius) for profile in profiles])

    @cached_property
    def extent(self) -> Extent:
        radius = radii_with_mass(self.density_profile)
        density = self.density_profile(radius)
        require_not_negative("surface_density", radius, density)
        mass = 2 * np.pi * radius**2 * density
        scale = np.exp(np.average(np.log(radius), weights=mass))
        return Extent(np.log(radius), mass, float(scale), outgrows=False)

    @property
    def scale_radius(self) -> float:
        return self.extent.scale

    @property
    def mass(self) -> float:
        """Its whole mass."""
        return float(self.extent.mass.sum() * STEP)

    def radii_holding(self, inside: float, outside: float) -> tuple[float, float]:
        """The radii that leave out these shares of the mass."""
        log_radius, mass, _, _ = self.extent
        enclosed = (np.cumsum(mass) - mass / 2) / mass.sum()
        low, high = np.exp(np.interp([inside, 1 - outside], enclosed, log_radius))
        return float(low), float(high)

    @property
    def half_mass_radius(self) -> float:
        return self.radii_holding(0.5, 0.5)[0]

    @property
    def radial_range(self) -> tuple[float, float]:
        return self.radii_holding(*_LEFT_OUT)

    @cached_property
    def equilibrium(self) -> Equilibrium:
        """The unperturbed gas, from the inner end of one sponge to the outer end of the other."""
        inner, outer = self.radial_range * SPONGE_WIDTHS ** [-1, 1]
        radius = np.geomspace(inner, outer, round(np.log(outer / inner) / STEP) + 1)
        density = without_sharp_edges(self.density_profile(radius))
        sound_speed = self.sound_speed_profile(radius)
        require_not_negative("sound_speed", radius, np.where(sound_speed, sound_speed, np.nan))
        return equilibrium(radius, density, sound_speed, self.potential.circular_speed(radius))

    @cached_property
    def sampled_profiles(self) -> tuple[Array, Array, Array]:
        """Radii that span the disc, and Sigma and c there, as a stellar disc gives them."""
        inner, outer = self.radial_range
        gas = self.equilibrium.at(np.exp(np.arange(np.log(inner), np.log(outer), 0.1)))
        return gas.radius, gas.density[None], gas.sound_speed[None]

    @staticmethod
    def reduction_factor(chi: Array) -> Array:
        """The share of a cold disc's static response that is left, at chi = (k c / kappa)^2."""
        return 1 / (1 + chi)

    def equations(self, harmonic: int, resolution: float = 1.0) -> GasEquations:
        """Its equations in one harmonic, on as many rings as this `resolution` asks for."""
        middle = self.equilibrium.at(np.array(self.half_mass_radius))
        return GasEquations(self.equilibrium, harmonic, middle, resolution, self.damping)

    def susceptibility(
        self, functions: Callable[[Array], Array], harmonic: int, resolution: float
    ) -> Susceptibility:
        equations = self.equations(harmonic, resolution)
        potentials = np.ascontiguousarray(functions(equations.radius))
        innermost, _ = self.radii_holding(_INNERMOST_SHARE, 0)
        step = _LARGEST_PHASE / (resolution * self._fastest_resonance(harmonic, innermost))
        fastest = self._fastest_resonance(harmonic, self.radial_range[0])
        sizes = np.exp(
            np.arange(np.log(equations.slowest_frequency), np.log(2 * fastest), _FREQUENCY_STEP)
        )
        return Susceptibility(
            kernel=KickedGas(equations, potentials, step),
            response_matrix=partial(response_matrix, equations, potentials),
            frequencies=np.r_[-sizes[::-1], sizes],
        )

    def _fastest_resonance(self, harmonic: int, radius: float) -> float:
        """The frequency m Omega + kappa, whose outer Lindblad resonance lies at this radius."""
        gas = self.equilibrium.at(np.array(radius))
        return float(harmonic * gas.omega + gas.kappa)

    def free_growth_rate(self, harmonic: int) -> float:
        equations = self.equations(harmonic)
        inner, outer = self.radii_holding(0.03, 0.1)
        # Each trial sees the modes of the radii from one of these to about three times that.
        radii = np.exp(np.arange(np.log(inner), np.log(outer), 1.0))
        steps = (_LARGEST_PHASE / self._fastest_resonance(harmonic, radius) for radius in radii)
        return max((free_growth_rate(equations, step) for step in steps), default=0.0)

    def with_less_damping(self) -> "GasDisc":
        return replace(self, damping=self.damping / 2)

    @cached_property
    def caveats(self) -> list[Caveat]:
        """A warning if the gas had to be cooled, other than at its very edges."""
        radius = np.geomspace(*self.radii_holding(0.05, 0.05), 100)
        cooling = 1 - self.equilibrium.at(radius).sound_speed / self.sound_speed_profile(radius)
        cooled = radius[cooling > _COOLED]
        if not cooled.size:
            return []
        with in_force(self.model_units):
            text = (
                f"The sound speed is lowered by up to {cooling.max():.0%} between R = "
                f"{shown(cooled[0], LENGTH, 2)} and {shown(cooled[-1], LENGTH, 2)}, where the "
                "pressure of the gas would leave it no stable rotation."
            )
        return [Caveat("adjusted", text)]
