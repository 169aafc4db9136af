"""The linear equations of a barotropic gas in one harmonic m, on a grid of rings.

Let sigma, u and v be the changes of its surface density, and of its radial and azimuthal velocity.
With the potential Psi, and D = d/dt + im Omega (Binney & Tremaine 2008, section 6.2.2),

    D sigma = -(1/R) d(R Sigma u)/dR - im Sigma v / R,
    (D + drag) u - 2 Omega v = -dH/dR,
    (D + drag) v + (kappa^2 / 2 Omega) u = -im H / R,
    H = Psi + c^2 (sigma + tau D sigma) / Sigma.

A gas has no Landau damping, so its waves must die in other ways. The time tau is that of a bulk
viscosity, which acts only on waves that are a few rings long. The drag is zero but in a sponge
beyond each edge of the disc, which keeps waves from coming back. The masses lie on the rings and
the velocities on the edges between them. For one frequency, the equations then reduce to a
tridiagonal system for H.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from discwake.models.gas.equilibrium import Equilibrium
from discwake.numerics.arrays import Array

# A ring is at most this wide in ln R, and at most the second share of c / kappa at the half-mass
# radius.
_WIDEST_RING = 0.015
_RING_OVER_WAVE = 0.4
_MOST_RINGS = 4000
#: The inner and the outer sponge span these factors in radius. Waves are longer at the centre.
SPONGE_WIDTHS = np.array([8.0, 2.0])
# The viscosity tau c^2 is this times kappa and the square of a ring's width. Beyond the half-mass
# radius kappa is taken there, since waves from further in are then the shorter ones.
_VISCOSITY = 0.12
# A step in time is the approximation exp(z) = sum of weight / (pole - z), which is of third order,
# and damps whatever turns too fast for it (the Pade approximant of degrees 1 and 2).
_POLES = np.array([2 + 1j * np.sqrt(2), 2 - 1j * np.sqrt(2)])
_WEIGHTS = (6 + 2 * _POLES) / (_POLES[::-1] - _POLES)
# Shear winds vorticity up until the rings would alias it. It is smoothed at this share of the rate
# at which neighbouring rings slide past each other.
_SMOOTHING = 0.5


class Flow(NamedTuple):
    """A disturbance of the gas, or one in each column."""

    mass: Array
    """sigma times the area of each ring."""
    radial: Array
    """u, on the edges between the rings."""
    azimuthal: Array
    """v, on the same edges."""


class GasEquations:
    """The equations on rings that are evenly spaced in ln R, across an equilibrium.

    Parameters
    ----------
    gas
        The unperturbed gas, with its sponges.
    harmonic
        The azimuthal harmonic m.
    middle
        The gas at its half-mass radius.
    resolution
        A factor on the number of rings, which leaves the viscosity as it is.
    damping
        A factor on the viscosity, and on the drag.
    """

    def __init__(
        self,
        gas: Equilibrium,
        harmonic: int,
        middle: Equilibrium,
        resolution: float,
        damping: float,
    ) -> None:
        first, last = np.log(gas.radius[[0, -1]])
        wave = middle.sound_speed / (middle.kappa * middle.radius)
        usual_step = max(min(_WIDEST_RING, _RING_OVER_WAVE * wave), (last - first) / _MOST_RINGS)
        count = round(resolution * (last - first) / usual_step)
        self.log_step = (last - first) / count
        log_edges = first + self.log_step * np.arange(1, count)
        #: The radius of each ring.
        self.radius = np.exp(first + self.log_step * (np.arange(count) + 0.5))
        rings = gas.at(self.radius[:, None])
        edges = gas.at(np.exp(log_edges)[:, None])

        #: The epicycle frequency of the last ring.
        self.slowest_frequency = float(rings.kappa[-1, 0])
        self._harmonic = harmonic
        crossing_time = usual_step * rings.radius / rings.sound_speed
        kappa = np.maximum(rings.kappa, middle.kappa)
        self._viscous_time = damping * _VISCOSITY * kappa * crossing_time**2
        self._ring_omega = rings.omega
        self._edges = edges
        self._vorticity = edges.kappa**2 / (2 * edges.omega)
        self._edge_mass = self._mass_of(edges)
        #: The enthalpy that a unit of mass gives to its ring.
        self._stiffness = rings.sound_speed**2 / self._mass_of(rings)

        from_ends = np.array([log_edges - first, last - log_edges]).T
        depth = np.maximum(1 - from_ends / np.log(SPONGE_WIDTHS), 0).max(axis=1, keepdims=True)
        self._drag = damping * edges.omega * np.sin(np.pi / 2 * depth) ** 2
        # The gradient at an edge is made of the values on the ring inside it and the one outside.
        self._across = 1 / (edges.radius * self.log_step)
        self._along = 0.5j * harmonic / edges.radius

    def _mass_of(self, gas: Equilibrium) -> Array:
        return 2 * np.pi * gas.radius**2 * self.log_step * gas.density

    def kick(self, potentials: Array) -> Flow:
        """The flow just after these potentials, over (ring, column), have acted as delta(t)."""
        radial, azimuthal = self._gradient(potentials)
        return Flow(np.zeros(potentials.shape, complex), -radial + 0j, -azimuthal)

    def steady_masses(self, frequencies: Array, potentials: Array) -> Iterator[Array]:
        """The mass on each ring, if these potentials vary as exp(-i frequency t), for each one."""
        rates = -1j * frequencies
        derivative, compliance = self._ring_terms(rates)
        forcing = derivative * compliance
        bands = self._bands(rates)
        potentials = potentials.astype(complex)
        for index in range(rates.size):
            mass = _solved(bands, index, forcing[:, index, None] * potentials)
            mass -= potentials
            mass *= compliance[:, index, None]
            yield mass

    def advanced(self, flow: Flow, step: float) -> Flow:
        """The flow after this time, with no potential acting."""
        first, second = (self._transform(pole / step, flow) for pole in _POLES)
        first_weight, second_weight = _WEIGHTS / step
        parts = (first_weight * a + second_weight * b for a, b in zip(first, second, strict=True))
        return self._smoothed(Flow(*parts), step)

    def pressure_energy(self, flow: Flow) -> float:
        """The integral of c^2 |sigma|^2 / Sigma over the disc."""
        return float(np.sum(self._stiffness * np.abs(flow.mass) ** 2))

    def _transform(self, rate: complex, start: Flow) -> Flow:
        """The Laplace transform of the free flow that starts like this, at the complex `rate`."""
        derivative, compliance = self._ring_terms(rate)
        viscous = self._viscous_time * self._stiffness * start.mass
        coasting = self._velocities(rate, start.radial, start.azimuthal)
        source = start.mass - derivative * compliance * viscous + self._inflow(*coasting)
        h = _solved(self._bands(rate), 0, source)
        radial, azimuthal = self._velocities(rate, *self._gradient(h))
        return Flow(compliance * (h + viscous), coasting[0] - radial, coasting[1] - azimuthal)

    def _ring_terms(self, rate: complex | Array) -> tuple[Array, Array]:
        """D on each ring, and the mass that a unit of H - Psi stands for there."""
        derivative = rate + 1j * self._harmonic * self._ring_omega
        return derivative, 1 / (self._stiffness * (1 + self._viscous_time * derivative))

    def _gradient(self, values: Array) -> tuple[Array, Array]:
        """The radial and the azimuthal gradient on the edges, of values on the rings."""
        inner, outer = values[:-1], values[1:]
        return self._across * (outer - inner), self._along * (outer + inner)

    def _velocities(
        self, rate: complex | Array, radial: Array, azimuthal: Array
    ) -> tuple[Array, Array]:
        """The u and v that the two equations of motion give for these forces."""
        edges = self._edges
        damped = rate + 1j * self._harmonic * edges.omega + self._drag
        inverse = 1 / (damped**2 + edges.kappa**2)
        u = damped * inverse * radial + 2 * edges.omega * inverse * azimuthal
        v = damped * inverse * azimuthal - self._vorticity * inverse * radial
        return u, v

    def _fluxes(self, u: Array, v: Array) -> tuple[Array, Array]:
        """The mass that an edge's velocities bring to the ring inside it, and to that outside."""
        outward = self._edge_mass * self._across * u
        around = self._edge_mass * self._along * v
        return -outward - around, outward - around

    def _inflow(self, u: Array, v: Array) -> Array:
        """The mass that flows into each ring in a unit of time."""
        to_inner, to_outer = self._fluxes(u, v)
        inflow = np.zeros((self.radius.size, u.shape[1]), complex)
        inflow[:-1] = to_inner
        inflow[1:] += to_outer
        return inflow

    def _bands(self, rate: complex | Array) -> tuple[Array, Array, Array]:
        """The equation of continuity for H, once the velocities and the masses are eliminated.

        These are its lower, main and upper diagonals, with a column for each rate.
        """
        derivative, compliance = self._ring_terms(rate)
        diagonal = derivative * compliance
        to_inner, lower = self._fluxes(*self._velocities(rate, -self._across, self._along))
        upper, to_outer = self._fluxes(*self._velocities(rate, self._across, self._along))
        diagonal[:-1] += to_inner
        diagonal[1:] += to_outer
        return lower, diagonal, upper

    def _smoothed(self, flow: Flow, step: float) -> Flow:
        sliding = self._harmonic * np.abs(np.diff(self._ring_omega, axis=0))[1:-1]
        share = np.minimum(_SMOOTHING * sliding * step, 0.25)
        flow.azimuthal[1:-1] += share * np.diff(flow.azimuthal, 2, axis=0)
        return flow


def _solved(bands: tuple[Array, Array, Array], column: int, source: Array) -> Array:
    """H, from one column of the `_bands`."""
    from discwake.numerics.tridiagonal import solve_tridiagonal  # numba is slow to import

    lower, diagonal, upper = (band[:, column] for band in bands)
    return solve_tridiagonal(lower, diagonal, upper, source)
