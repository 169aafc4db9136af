"""King's lowered isothermal spheres."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import scipy

from discwake.models.spheres.base import InvertedSphere
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, MASS
from discwake.parameters.kinds import Number

# Poisson's equation is integrated outward from this many King radii, where a series holds.
_START = 1e-4
# Its solution is stored at this many radii.
_NODES = 400


@dataclass(frozen=True, kw_only=True)
class KingSphere(InvertedSphere):
    """King's (1966) model. If it is isotropic, F ∝ exp(Q/σ²) − 1 inside its tidal radius.

    Here Q = Phi(r_t) - E, and r_t is the tidal radius. In W = [Phi(r_t) - Phi] / sigma^2, the
    density is proportional to exp(W) P(5/2, W), where P is the regularised incomplete gamma
    function. Poisson's equation then gives W(r) (Binney & Tremaine 2008, section 4.3.3).

    Examples
    --------
    >>> round(KingSphere(depth=6).edge, 1)
    18.0
    """

    depth: float = Number(6.0, "The central potential over σ², W₀.", at_least=0.5, at_most=14)
    mass: float = Number(1.0, "The whole mass.", MASS, above=0)
    scale: float = Number(1.0, "The King radius, 3σ / √(4πρ₀).", LENGTH, above=0)

    @property
    def scale_radius(self) -> float:
        return self.scale

    @property
    def edge(self) -> float:
        return self.scale * _solve_poisson(self.depth).tidal_radius

    def whole_density(self, radius: Array) -> Array:
        solution = _solve_poisson(self.depth)
        central_density = self.mass / (solution.mass * self.scale**3)
        depth = solution.depth(radius / self.scale)
        return central_density * _density(depth) / _density(self.depth)


class _Solution(NamedTuple):
    """A King model, in units of its King radius and its central density."""

    tidal_radius: float
    mass: float
    spline: "scipy.interpolate.BSpline"
    """ln[W / (r_t - r)] against asinh r. Eddington's inversion needs it to be very smooth."""

    def depth(self, radius: Array) -> Array:
        """W, which is zero beyond the tidal radius."""
        radius = np.minimum(radius, self.tidal_radius)
        return np.exp(self.spline(np.arcsinh(radius))) * (self.tidal_radius - radius)


def _density(depth: Any) -> Array:
    """The density where the potential is W, up to a constant factor."""
    return np.exp(depth) * scipy.special.gammainc(2.5, np.maximum(depth, 0))


@lru_cache(maxsize=16)
def _solve_poisson(central_depth: float) -> _Solution:
    """Integrate W'' + 2 W' / r = -9 rho / rho_0 from the centre, until W = 0."""

    def derivatives(radius: float, state: Array) -> list[Any]:
        depth, slope = state
        return [slope, -9 * _density(depth) / _density(central_depth) - 2 * slope / radius]

    def edge(_: float, state: Array) -> float:
        return float(state[0])

    vars(edge)["terminal"] = True
    integral: Any = scipy.integrate.solve_ivp(
        derivatives,
        (_START, 1e6),
        [central_depth - 1.5 * _START**2, -3 * _START],
        method="DOP853",
        events=edge,
        dense_output=True,
        rtol=1e-13,
        atol=1e-16,
    )
    tidal_radius = float(integral.t[-1])
    last_slope = float(integral.y[1, -1])
    x = np.linspace(0, np.arcsinh(tidal_radius), _NODES)
    radius = np.sinh(x[1:-1])
    inside = integral.sol(radius)[0] / (tidal_radius - radius)
    ratio = np.concatenate([[central_depth / tidal_radius], inside, [-last_slope]])
    mass = -4 * np.pi / 9 * tidal_radius**2 * last_slope
    return _Solution(tidal_radius, mass, scipy.interpolate.make_interp_spline(x, np.log(ratio), 7))
