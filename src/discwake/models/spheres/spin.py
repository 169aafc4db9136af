"""The angular momentum of a spinning sphere, as the spin parameter of cosmology."""

import numpy as np
import scipy

from discwake.models.spheres.base import Sphere
from discwake.models.spheres.models import virial_radius_of
from discwake.models.spheres.own_df import velocity_nodes
from discwake.numerics.arrays import Array, gauss_legendre
from discwake.parameters.quantities import current

# Integrals over radius span this range of ln r, with this many nodes.
_LOG_SPAN = 12.0
_NODES = 48


def spin_parameter(sphere: Sphere) -> float:
    """lambda = J / (sqrt(2) M V r), where V^2 = G M / r (Bullock et al. 2001).

    J and M are the sphere's own, inside r. With physical units, r is the radius that holds 200
    times the critical density. Without, it is the half-mass radius, and if the mass is infinite,
    lambda is NaN.
    """
    radius, mass = _outer_radius(sphere)
    if not np.isfinite(mass):
        return np.nan
    nodes, weights = gauss_legendre(_NODES)
    shells = min(radius, sphere.edge) * np.exp(-_LOG_SPAN * nodes**2)
    volumes = 4 * np.pi * shells**3 * 2 * _LOG_SPAN * nodes * weights
    per_unit_mass = (volumes @ _momentum_density(sphere, shells)) / (
        volumes @ sphere.density(shells)
    )
    return float(per_unit_mass / np.sqrt(2 * mass * radius))


def _momentum_density(sphere: Sphere, radius: Array) -> Array:
    """The mean of rho L_z on each shell. Over all directions, L_z^2 / L has the mean L / 3."""
    nodes = velocity_nodes(sphere.potential, radius)
    df, _, _ = sphere.spinning_df(nodes.energy, nodes.angular_momentum)
    return nodes.integral(df * nodes.angular_momentum / 3)


def _outer_radius(sphere: Sphere) -> tuple[float, float]:
    """The radius r of the spin parameter, and the mass inside it."""
    log_radius = np.log(sphere.scale_radius) + np.linspace(-_LOG_SPAN, 2 * _LOG_SPAN, 3601)
    radius = np.exp(log_radius)
    in_shells = 4 * np.pi * radius**3 * sphere.whole_density(radius)
    mass = scipy.integrate.cumulative_trapezoid(in_shells, log_radius, initial=0)
    if units := current() or sphere.model_units:
        excess = radius - virial_radius_of(mass, units)
    elif np.isfinite(sphere.mass):
        excess = mass - mass[-1] / 2
    else:
        return np.inf, np.inf
    last = np.flatnonzero(excess < 0)[-1]
    pair = slice(last, last + 2)
    return np.interp(0, excess[pair], radius[pair]), np.interp(0, excess[pair], mass[pair])
