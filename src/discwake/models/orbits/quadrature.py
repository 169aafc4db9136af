"""Orbits sampled along their radial period, with frequencies, actions and angles.

A phase eta runs from 0 at the pericentre R_- to pi at the apocentre R_+, with

    ln R = ln sqrt(R_- R_+) - h cos(eta),    where h = ln(R_+ / R_-) / 2.

h is called the log radial amplitude. Every integrand is smooth and periodic in eta, so the midpoint
rule converges exponentially, and a cosine series gives the angles at any point. The integrals are
those of Binney & Tremaine (2008, sections 3.1 and 3.5).
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from discwake.errors import InputError
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array

# h is kept between these, so that circular and radial orbits are limits and not special cases.
_LEAST_AMPLITUDE, _LARGEST_AMPLITUDE = 1e-6, 12.0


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
        """Copies of one orbit of unit apocentre at other sizes, in a potential with no scale."""
        speed = potential.circular_speed(apocentre) / potential.circular_speed(1.0)
        action = apocentre * speed
        frequency = speed / apocentre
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
        """The angle theta_1 at every node, or at one value of eta for each orbit."""
        return self.weight.shape[-1] * self._integral(self.weight, phase)

    def lag(self, phase: Array | None = None) -> Array:
        """theta_2 - phi at every node, or at one value of eta for each orbit."""
        return self._integral(self.lag_rate, phase)

    def _integral(self, rate: Array, phase: Array | None) -> Array:
        """The integral over eta, from pericentre, of a rate that is given at the nodes."""
        count = rate.shape[-1]
        rule = _midpoint_rule(count)
        if phase is not None:
            return ((rate @ rule.cosine_series) * _integrated_cosines(phase, count)).sum(axis=-1)
        if self.are_alike:
            return np.broadcast_to(rate[0] @ rule.integral_in_eta, rate.shape)
        return rate @ rule.integral_in_eta


class _MidpointRule(NamedTuple):
    """Even nodes in eta, and matrices that act on the values of a function at those nodes."""

    eta: Array
    cosine_series: Array
    """Gives the coefficients of cos(n eta)."""
    integral_in_eta: Array
    """Gives the integral over eta, from pericentre to each node."""
    integral_in_cosine: Array
    """Gives the integral over -cos(eta), from pericentre to each node and then to apocentre."""


@lru_cache(maxsize=64)
def _midpoint_rule(count: int) -> _MidpointRule:
    orders = np.arange(count)
    eta = np.pi * (orders + 0.5) / count
    series = np.cos(np.outer(eta, orders)) * np.where(orders, 2, 1) / count
    # A cosine series in eta is a Chebyshev series in -cos(eta), with alternate signs.
    antiderivative = chebyshev.chebint(series.T * (-1.0) ** orders[:, None], lbnd=-1)
    in_cosine = chebyshev.chebvander(np.append(-np.cos(eta), 1.0), count) @ antiderivative
    return _MidpointRule(eta, series, series @ _integrated_cosines(eta, count).T, in_cosine.T)


def _integrated_cosines(phase: Array, count: int) -> Array:
    """sin(n eta) / n, with n along a new last axis."""
    phase = np.asarray(phase)[..., None]
    return phase * np.sinc(phase * np.arange(count) / np.pi)


def orbits_from_apsides(
    potential: Potential, pericentre: ArrayLike, apocentre: ArrayLike, nodes: int = 0
) -> Orbits:
    """The orbits that turn at these radii.

    With integrals from pericentre to apocentre,

        pi / Omega_1 = int dR / v_R,    pi Omega_2 / Omega_1 = int L dR / (R^2 v_R),
        pi J_r = int v_R dR.

    Parameters
    ----------
    potential
        The potential that the stars move in.
    pericentre, apocentre
        The radii R_- and R_+, which are broadcast against each other.
    nodes
        The least number of nodes along each orbit. Eccentric orbits get more.

    Examples
    --------
    On a nearly circular orbit in a flat rotation curve, Omega_1 = sqrt(2) v_c / R.

    >>> import discwake as dw
    >>> orbit = orbits_from_apsides(dw.LogarithmicPotential(), 0.999, 1.001)
    >>> print(orbit.radial_frequency.round(4))
    1.4142
    """
    amplitude = _log_radial_amplitude(pericentre, apocentre)
    apocentre = np.asarray(apocentre, float)
    pericentre = apocentre * np.exp(-2 * amplitude)
    rule = _midpoint_rule(_node_count(amplitude, nodes))
    h = amplitude[..., None]
    log_over_pericentre = 2 * h * np.sin(rule.eta / 2) ** 2
    log_radius = np.log(pericentre)[..., None] + log_over_pericentre
    radius = np.exp(log_radius)

    # Phi(R) - Phi(R_-) is found as an integral of the force. A difference of potentials would lose
    # every digit on nearly circular orbits, and deep in a core.
    rise = h * ((radius * potential.derivative(radius)) @ rule.integral_in_cosine)
    peri_speed_squared = -2 * rise[..., -1] / np.expm1(-4 * amplitude)
    angular_momentum = pericentre * np.sqrt(peri_speed_squared)
    apo_speed_squared = (angular_momentum / apocentre) ** 2
    radial_squared = -peri_speed_squared[..., None] * np.expm1(-2 * log_over_pericentre)
    radial_squared -= 2 * rise[..., :-1]
    _require_radial_motion(radius, radial_squared)
    radial_velocity = np.sqrt(radial_squared)

    # These are dt / d eta and d phi / d eta.
    time_rate = radius * h * np.sin(rule.eta) / radial_velocity
    azimuth_rate = angular_momentum[..., None] / radius**2 * time_rate
    radial_frequency = 1 / time_rate.mean(axis=-1)
    azimuthal_frequency = radial_frequency * azimuth_rate.mean(axis=-1)

    # These are R |dv_R / dt| at the two apsides.
    peri_push = peri_speed_squared - pericentre * potential.derivative(pericentre)
    apo_pull = apocentre * potential.derivative(apocentre) - apo_speed_squared
    return Orbits(
        energy=potential.value(apocentre) + apo_speed_squared / 2,
        angular_momentum=angular_momentum,
        radial_action=(radial_squared * time_rate).mean(axis=-1),
        radial_frequency=radial_frequency,
        azimuthal_frequency=azimuthal_frequency,
        jacobian=peri_push * apo_pull * angular_momentum / (2 * rise[..., -1] * radial_frequency),
        log_radius=log_radius,
        radial_velocity=radial_velocity,
        weight=time_rate * radial_frequency[..., None] / rule.eta.size,
        lag_rate=azimuthal_frequency[..., None] * time_rate - azimuth_rate,
    )


def _log_radial_amplitude(pericentre: ArrayLike, apocentre: ArrayLike) -> Array:
    low, high = np.asarray(pericentre, float), np.asarray(apocentre, float)
    if not ((low >= 0) & (high >= low) & (high > 0) & np.isfinite(high)).all():
        raise InputError("apsides must be finite, with 0 <= pericentre <= apocentre")
    with np.errstate(divide="ignore"):
        return np.clip(0.5 * np.log(high / low), _LEAST_AMPLITUDE, _LARGEST_AMPLITUDE)


def _node_count(amplitude: Array, least: int) -> int:
    """Enough nodes for the most eccentric orbit, rounded up so that few rules are kept."""
    needed = max(least, 16 + 12 * amplitude.max(initial=0))
    multiple = 8 if needed < 192 else 24
    return multiple * int(np.ceil(needed / multiple))


def _require_radial_motion(radius: Array, radial_velocity_squared: Array) -> None:
    moving = radial_velocity_squared > 0
    if not moving.all():
        where = radius[~moving].flat[0]
        raise InputError(f"the potential has no smooth, stable orbits near R = {where:.3g}")
