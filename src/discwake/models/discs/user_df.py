"""What a disc and a sphere both need, to use an F(E, L) that the user has written."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.numerics.scales import LOG_LIMIT

#: F is differenced with steps of about this share of E and of L.
RELATIVE_STEP = 1e-6


def escape_energy(potential: Potential) -> float:
    """The energy above which a star is unbound. It is huge if Phi rises without end."""
    with np.errstate(over="ignore"):
        return float(potential.value(np.exp(2 * LOG_LIMIT)))


def one_sided_gradient(
    df: Callable[[Array, Array], Array],
    energy: Array,
    angular_momentum: Array,
    energy_step: Array,
    momentum_step: Array,
) -> tuple[Array, Array]:
    """dF/dE and dF/dL, by differences of second order.

    F may not exist beyond the circular orbits. So the steps are to one side only, and should raise
    E and lower |L|.
    """
    here = df(energy, angular_momentum)

    def slope(step: Array, one_step_on: Array, two_steps_on: Array) -> Array:
        return (2 * (one_step_on - here) - (two_steps_on - here) / 2) / step

    hotter = [df(energy + count * energy_step, angular_momentum) for count in (1, 2)]
    slower = [df(energy, angular_momentum + count * momentum_step) for count in (1, 2)]
    return slope(energy_step, *hotter), slope(momentum_step, *slower)


def is_negative(df: Array) -> bool:
    """Whether any of these values of F is below zero by more than round-off."""
    return bool(df.min(initial=0) < -1e-10 * df.max(initial=0))


def orbit_at(energy: ArrayLike, angular_momentum: ArrayLike, index: int | np.intp) -> str:
    """The E and L at one flat index of their arrays, for a message."""
    energy, angular_momentum = np.broadcast_arrays(energy, angular_momentum)
    return f"at E = {energy.flat[index]:.4g}, L = {angular_momentum.flat[index]:.4g}"
