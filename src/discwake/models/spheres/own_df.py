"""A user's own F(E, L) of a sphere in their own potential, with its gradient and its moments."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from discwake.data.usercode import evaluate
from discwake.errors import InputError
from discwake.models.discs.user_df import (
    RELATIVE_STEP,
    escape_energy,
    is_negative,
    one_sided_gradient,
    orbit_at,
)
from discwake.models.potentials.base import Potential
from discwake.models.potentials.custom import potential_from
from discwake.numerics.arrays import Array, gauss_legendre
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.quantities import shown

# Velocities are summed up to the one that would carry a star this much further out in ln r.
_REACH = 25.0
_ENERGY_NODES, _ANGLE_NODES = 320, 24
# The density from the gradient of F may differ from that of F by this share.
_MISMATCH = 0.05


class SphereMoments(NamedTuple):
    """The density, and Binney's beta = 1 - sigma_theta^2 / sigma_r^2."""

    density: Array
    anisotropy: Array


class VelocityNodes(NamedTuple):
    """Nodes for integrals over velocity. The arrays are over (radius, energy, angle)."""

    energy: Array
    angular_momentum: Array
    radial_squared: Array
    tangential_squared: Array
    volume: Array
    """The element d3v."""

    def integral(self, values: Array) -> Array:
        return (self.volume * values).sum(axis=(1, 2))


class OwnDistribution:
    """The F of a `model` that has `df(E, L)` and `potential(r)`. It is zero for unbound stars."""

    def __init__(self, model: Any) -> None:
        if not hasattr(model, "potential"):
            raise InputError("a sphere that has `df(E, L)` also needs a method `potential(r)`")
        self._function = model.df
        self.potential = potential_from(model.potential)
        self._escape_energy = escape_energy(self.potential)

    def df(self, energy: ArrayLike, angular_momentum: ArrayLike) -> Array:
        """F, which is zero wherever the formula is not a number."""
        df = evaluate(self._function, energy, np.abs(angular_momentum))
        df = np.nan_to_num(np.where(np.less(energy, self._escape_energy), df, 0), posinf=0)
        if is_negative(df):
            where = orbit_at(energy, angular_momentum, df.argmin())
            raise InputError(f"F(E, L) is negative {where}")
        return np.maximum(df, 0)

    def gradient(
        self, energy: ArrayLike, angular_momentum: ArrayLike, speed: float
    ) -> tuple[Array, Array]:
        """dF/dE and dF/dL, by differences. A typical `speed` sets the size of the step in E."""
        energy, angular_momentum = np.broadcast_arrays(energy, angular_momentum)
        energy_step = RELATIVE_STEP * np.minimum(np.abs(energy) + 1e-3 * speed**2, speed**2)
        momentum_step = -RELATIVE_STEP * (angular_momentum + 1e-300)
        return one_sided_gradient(self.df, energy, angular_momentum, energy_step, momentum_step)

    def moments(self, radius: Array) -> SphereMoments:
        """The density and the anisotropy, by quadrature of F over velocity."""
        blocks = np.array_split(np.ravel(radius), np.size(radius) // 100 + 1)
        integrals = np.hstack([self._velocity_integrals(block) for block in blocks])
        density, radial, tangential = integrals.reshape(3, *np.shape(radius))
        anisotropy = (2 * radial - tangential) / np.where(radial > 0, 2 * radial, np.inf)
        return SphereMoments(density, anisotropy)

    def require_continuous(self, radius: float) -> None:
        """Refuse an F that has a step among the stars at this radius, or at a quarter of it.

        Differences miss the delta function in its gradient, so rho = -int v_r^2 dF/dE d3v fails.
        """
        radii = radius * np.array([0.25, 1.0])
        nodes = velocity_nodes(self.potential, radii)
        speed = float(self.potential.circular_speed(radius))
        by_energy, _ = self.gradient(nodes.energy, nodes.angular_momentum, speed)
        from_gradient = -nodes.integral(nodes.radial_squared * by_energy)
        if not (np.abs(from_gradient / self.moments(radii).density - 1) < _MISMATCH).all():
            raise InputError(
                f"F(E, L) jumps, or is not smooth, among the stars at r = {shown(radius, LENGTH)}; "
                "let it fall continuously to zero where it ends"
            )

    def _velocity_integrals(self, radius: Array) -> list[Array]:
        """The integrals of F times 1, v_r^2 and v_t^2."""
        nodes = velocity_nodes(self.potential, radius)
        df = self.df(nodes.energy, nodes.angular_momentum)
        factors = 1.0, nodes.radial_squared, nodes.tangential_squared
        return [nodes.integral(df * factor) for factor in factors]


def velocity_nodes(potential: Potential, radius: Array) -> VelocityNodes:
    """An energy is named by the radius r exp(_REACH t^2) at which it would be at rest."""
    t, t_weights = gauss_legendre(_ENERGY_NODES)
    t, t_weights = t[:, None], t_weights[:, None]
    cosine, cosine_weights = gauss_legendre(_ANGLE_NODES)
    radius = radius[:, None, None]
    reach = radius * np.exp(_REACH * t**2)
    energy = potential.value(reach)
    energy_step = reach * potential.derivative(reach) * 2 * _REACH * t * t_weights
    speed_squared = np.maximum(2 * (energy - potential.value(radius)), 0)
    tangential_squared = speed_squared * (1 - cosine**2)
    return VelocityNodes(
        energy=energy,
        angular_momentum=radius * np.sqrt(tangential_squared),
        radial_squared=speed_squared * cosine**2,
        tangential_squared=tangential_squared,
        volume=4 * np.pi * np.sqrt(speed_squared) * energy_step * cosine_weights,
    )
