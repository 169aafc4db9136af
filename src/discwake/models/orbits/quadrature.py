"""Orbits sampled along their radial period, with frequencies, actions and angles.

With ln R = c - h cos(eta), every integrand is smooth and periodic in eta, so the midpoint rule
converges exponentially and a cosine series gives the angles at any point.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from discwake.errors import InputError
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array

# h is kept between these, so that circular and radial orbits are limits and not special cases.
_LEAST_HALF_RANGE = 1e-6
_LARGEST_HALF_RANGE = 12.0


@dataclass(frozen=True)
class Orbits:
    """Prograde orbits. Arrays with a further, last axis run from pericentre to apocentre."""

    energy: Array
    angular_momentum: Array
    radial_action: Array
    radial_frequency: Array
    azimuthal_frequency: Array
    jacobian: Array
    """|d(J_r, L) / d(ln R_-, ln R_+)|."""
    log_radius: Array
    radial_velocity: Array
    weight: Array
    """Each node's share of the radial period."""
    lag_rate: Array
    """d(theta_2 - phi) / d eta."""

    @property
    def are_alike(self) -> bool:
        """Whether they are one orbit at many sizes, as `enlarged` gives."""
        return self.weight.ndim == 2 and self.weight.strides[0] == 0

    def enlarged(self, potential: Potential, apocentre: Array) -> "Orbits":
        """The copies of one orbit of unit apocentre, in a potential that has no scale."""
        speed = potential.circular_speed(apocentre) / potential.circular_speed(1.0)
        action, frequency = apocentre * speed, speed / apocentre
        shape = apocentre.size, self.weight.size
        return Orbits(
            energy=potential.value(apocentre) + (self.angular_momentum * speed) ** 2 / 2,
            angular_momentum=self.angular_momentum * action,
            radial_action=self.radial_action * action,
            radial_frequency=self.radial_frequency * frequency,
            azimuthal_frequency=self.azimuthal_frequency * frequency,
            jacobian=self.jacobian * action**2,
            log_radius=self.log_radius + np.log(apocentre)[:, None],
            radial_velocity=self.radial_velocity * speed[:, None],
            weight=np.broadcast_to(self.weight, shape),
            lag_rate=np.broadcast_to(self.lag_rate, shape),
        )

    def radial_angle(self, phase: Array | None = None) -> Array:
        """theta_1 at every node, or at one value of eta for each orbit."""
        return self.weight.shape[-1] * self._integral(self.weight, phase)

    def lag(self, phase: Array | None = None) -> Array:
        """theta_2 - phi at every node, or at one value of eta for each orbit."""
        return self._integral(self.lag_rate, phase)

    def _integral(self, rate: Array, phase: Array | None) -> Array:
        count = rate.shape[-1]
        _, series, running, _ = _rules(count)
        if phase is not None:
            return ((rate @ series) * _integrated_cosines(phase, count)).sum(axis=-1)
        return np.broadcast_to(rate[0] @ running, rate.shape) if self.are_alike else rate @ running


@lru_cache(maxsize=64)
def _rules(count: int) -> tuple[Array, Array, Array, Array]:
    """Nodes, and matrices for a cosine series and for running integrals in eta and -cos(eta)."""
    eta = np.pi * (np.arange(count) + 0.5) / count
    orders = np.arange(count)
    series = np.cos(np.outer(eta, orders)) * np.where(orders, 2, 1) / count
    antiderivative = chebyshev.chebint(series.T * (-1.0) ** orders[:, None], lbnd=-1)
    in_cosine = chebyshev.chebvander(np.append(-np.cos(eta), 1.0), count) @ antiderivative
    return eta, series, series @ _integrated_cosines(eta, count).T, in_cosine.T


def _integrated_cosines(phase: Array, count: int) -> Array:
    phase = np.asarray(phase)[..., None]
    return phase * np.sinc(phase * np.arange(count) / np.pi)


def orbits_from_apsides(
    potential: Potential, pericentre: ArrayLike, apocentre: ArrayLike, nodes: int = 0
) -> Orbits:
    """The orbits that turn at these radii, on at least `nodes` nodes."""
    low, high = np.broadcast_arrays(np.asarray(pericentre, float), np.asarray(apocentre, float))
    if not ((low >= 0) & (high >= low) & (high > 0) & np.isfinite(high)).all():
        raise InputError("apsides must be finite, with 0 <= pericentre <= apocentre")
    with np.errstate(divide="ignore"):
        half = np.clip(0.5 * np.log(high / low), _LEAST_HALF_RANGE, _LARGEST_HALF_RANGE)
    least = max(nodes, 16 + 12 * half.max(initial=0))
    multiple = 8 if least < 192 else 24  # since each count has its own large `_rules`
    count = multiple * int(np.ceil(least / multiple))
    eta, _, _, in_cosine = _rules(count)
    h, low = half[..., None], high * np.exp(-2 * half)
    climb = 2 * h * np.sin(eta / 2) ** 2
    log_radius = np.log(low)[..., None] + climb
    radius = np.exp(log_radius)

    # Phi(R) - Phi(R_-) as an integral of the force: a difference of potentials would lose every
    # digit on nearly circular orbits and deep in a core.
    rise = h * ((radius * potential.derivative(radius)) @ in_cosine)
    fastest_squared = -2 * rise[..., -1] / np.expm1(-4 * half)
    speed_squared = -fastest_squared[..., None] * np.expm1(-2 * climb) - 2 * rise[..., :-1]
    if not (speed_squared > 0).all():
        where = radius[~(speed_squared > 0)].flat[0]
        raise InputError(f"the potential has no smooth, stable orbits near R = {where:.3g}")
    speed = np.sqrt(speed_squared)
    momentum = low * np.sqrt(fastest_squared)
    duration = radius * h * np.sin(eta) / speed
    radial_frequency = 1 / duration.mean(axis=-1)
    turning = momentum[..., None] / radius**2 * duration
    azimuthal_frequency = radial_frequency * turning.mean(axis=-1)

    slowest_squared = (momentum / high) ** 2
    inner_pull = fastest_squared - low * potential.derivative(low)
    outer_pull = high * potential.derivative(high) - slowest_squared
    return Orbits(
        energy=potential.value(high) + slowest_squared / 2,
        angular_momentum=momentum,
        radial_action=(speed_squared * duration).mean(axis=-1),
        radial_frequency=radial_frequency,
        azimuthal_frequency=azimuthal_frequency,
        jacobian=inner_pull * outer_pull * momentum / (2 * rise[..., -1] * radial_frequency),
        log_radius=log_radius,
        radial_velocity=speed,
        weight=duration * radial_frequency[..., None] / count,
        lag_rate=azimuthal_frequency[..., None] * duration - turning,
    )
