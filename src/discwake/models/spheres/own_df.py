"""A user's own F(E, L) in their own potential, with its gradient and its moments."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from discwake.data.usercode import evaluate
from discwake.errors import InputError
from discwake.models.potentials.custom import potential_from
from discwake.numerics.arrays import Array, gauss_legendre
from discwake.numerics.scales import LOG_LIMIT
from discwake.parameters.dimensions import LENGTH
from discwake.parameters.quantities import shown

# The relative step of a difference of F.
_STEP = 1e-6
# Velocities are summed out to the energy of rest at this ln r further out, on these many nodes.
_REACH, _ENERGY_NODES, _ANGLE_NODES = 25.0, 320, 24
# The density from the gradient of F may differ from that of F by this share.
_MISMATCH = 0.05


class OwnDistribution:
    """`model` has `potential(r)`, and `df(E, L)`, which is taken as zero for unbound stars."""

    def __init__(self, model: Any) -> None:
        if not hasattr(model, "potential"):
            raise InputError("a sphere that has `df(E, L)` also needs a method `potential(r)`")
        self._function, self.potential = model.df, potential_from(model.potential, None)
        with np.errstate(over="ignore"):
            self._escape = float(self.potential.value(np.exp(2 * LOG_LIMIT)))

    def df(self, energy: ArrayLike, momentum: ArrayLike) -> Array:
        """F, which is zero wherever the formula is not a number."""
        values = evaluate(self._function, energy, np.abs(momentum))
        values = np.nan_to_num(np.where(np.less(energy, self._escape), values, 0), posinf=0)
        if values.min(initial=0) < -1e-10 * values.max(initial=0):
            at = (each.flat[values.argmin()] for each in np.broadcast_arrays(energy, momentum))
            raise InputError("F(E, L) is negative at E = {:.4g}, L = {:.4g}".format(*at))
        return np.maximum(values, 0)

    def gradient(self, energy: ArrayLike, momentum: ArrayLike, speed: float) -> tuple[Array, Array]:
        """dF/dE and dF/dL, by differences away from circular orbits. `speed` is a typical one."""
        energy, momentum = np.broadcast_arrays(energy, momentum)
        up = _STEP * np.minimum(np.abs(energy) + 1e-3 * speed**2, speed**2)
        inward, here = -_STEP * (momentum + 1e-300), self.df(energy, momentum)
        hotter = [self.df(energy + k * up, momentum) - here for k in (1, 2)]
        slower = [self.df(energy, momentum + k * inward) - here for k in (1, 2)]
        return (2 * hotter[0] - hotter[1] / 2) / up, (2 * slower[0] - slower[1] / 2) / inward

    def _nodes(self, radius: Array) -> tuple[Array, Array, Array, Array, Array]:
        """E, L, v_r^2, v^2 and d3v, over (radius, energy, angle)."""
        (root, along), (cosine, across) = map(gauss_legendre, (_ENERGY_NODES, _ANGLE_NODES))
        radius, root = radius[:, None, None], root[:, None]
        outer = radius * np.exp(_REACH * root**2)
        energy = self.potential.value(outer)
        square = np.maximum(2 * (energy - self.potential.value(radius)), 0)
        step = outer * self.potential.derivative(outer) * 2 * _REACH * root * along[:, None]
        momentum = radius * np.sqrt(square * (1 - cosine**2))
        volume = 4 * np.pi * np.sqrt(square) * step * across
        return energy, momentum, square * cosine**2, square, volume

    def moments(self, radius: Array) -> tuple[Array, Array]:
        """The density, and Binney's beta."""
        sums = []
        for block in np.array_split(np.ravel(radius), np.size(radius) // 100 + 1):
            energy, momentum, radial, square, volume = self._nodes(block)
            mass = volume * self.df(energy, momentum)
            sums.append([(mass * each).sum(axis=(1, 2)) for each in (1, radial, square - radial)])
        density, radial, tangential = np.hstack(sums).reshape(3, *np.shape(radius))
        return density, (2 * radial - tangential) / np.where(radial > 0, 2 * radial, np.inf)

    def require_continuous(self, radius: float) -> None:
        """A step in F, which its gradient misses, breaks rho = -int v_r^2 dF/dE d3v."""
        radii = radius * np.array([0.25, 1.0])
        energy, momentum, radial, _, volume = self._nodes(radii)
        slope = self.gradient(energy, momentum, float(self.potential.circular_speed(radius)))[0]
        misfit = (volume * radial * slope).sum(axis=(1, 2)) / self.moments(radii)[0] + 1
        if not (np.abs(misfit) < _MISMATCH).all():
            raise InputError(
                f"F(E, L) jumps, or is not smooth, among the stars at r = {shown(radius, LENGTH)}; "
                "let it fall continuously to zero where it ends"
            )
