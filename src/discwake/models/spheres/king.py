"""King's lowered isothermal spheres."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import scipy

from discwake.models.spheres.base import InvertedSphere
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, MASS
from discwake.parameters.kinds import Number

# The solution starts from its series at this many King radii, and is stored at this many radii.
_START, _NODES = 1e-4, 400


@dataclass(frozen=True, kw_only=True)
class KingSphere(InvertedSphere):
    """King's (1966) model. If it is isotropic, F ∝ exp(Q/σ²) − 1 inside its tidal radius."""

    depth: float = Number(6.0, "The central potential over σ², W₀.", at_least=0.5, at_most=14)
    mass: float = Number(1.0, "The whole mass.", MASS, above=0)
    scale: float = Number(1.0, "The King radius, 3σ / √(4πρ₀).", LENGTH, above=0)

    @property
    def scale_radius(self) -> float:
        return self.scale

    @property
    def edge(self) -> float:
        return self.scale * _solution(self.depth)[1]

    def whole_density(self, radius: Array) -> Array:
        depth_at, tidal, mass = _solution(self.depth)
        inside = np.minimum(radius / self.scale, tidal)
        depth = np.exp(depth_at(np.arcsinh(inside))) * (tidal - inside)
        return self.mass / (mass * self.scale**3) * _density(depth) / _density(self.depth)


def _density(depth: Any) -> Array:
    """Up to a factor, in the potential W = (Phi_edge - Phi) / sigma^2."""
    return np.exp(depth) * scipy.special.gammainc(2.5, np.maximum(depth, 0))


@lru_cache(maxsize=16)
def _solution(depth: float) -> tuple[Any, float, float]:
    """ln[W / (r_t - r)] against arcsinh r; r_t; and the mass. The units are r_0 and rho_0.

    It is a smooth spline, since Eddington's inversion takes three derivatives of the density.
    """

    def poisson(radius: float, state: Array) -> list[Any]:
        return [state[1], -9 * _density(state[0]) / _density(depth) - 2 * state[1] / radius]

    def edge(_: float, state: Array) -> float:
        return float(state[0])

    vars(edge)["terminal"] = True
    first = [depth - 1.5 * _START**2, -3 * _START]
    exact: Any = {"method": "DOP853", "rtol": 1e-13, "atol": 1e-16, "dense_output": True}
    found: Any = scipy.integrate.solve_ivp(poisson, (_START, 1e6), first, events=edge, **exact)
    tidal, slope = float(found.t[-1]), float(found.y[1, -1])
    places = np.linspace(0, np.arcsinh(tidal), _NODES)
    radius = np.sinh(places[1:-1])
    ratio = np.concatenate([[depth / tidal], found.sol(radius)[0] / (tidal - radius), [-slope]])
    spline = scipy.interpolate.make_interp_spline(places, np.log(ratio), 7)
    return spline, tidal, -4 * np.pi / 9 * tidal**2 * slope
