"""What the equations of a gas give: its K(t) and M(omega), and whether it is stable by itself."""

import math

import numpy as np

from discwake.models.gas.equations import GasEquations
from discwake.numerics.arrays import Array

# The equations are set up for this many frequencies together, whose arrays then stay in the cache.
_FREQUENCIES_AT_ONCE = 20
# A disturbance is followed for this many steps, to see whether it grows.
_TRIAL_STEPS = 600
# It has grown if its energy gains this factor in each of the last two quarters of that time.
_GROWN = 2.0


def response_matrix(equations: GasEquations, potentials: Array, frequencies: Array) -> Array:
    """M(omega) between these potentials, over (frequency, p, q).

    Each ring has a corotation of its own, which only a finite Im omega blurs into a continuum. So
    M is found no nearer to the real axis than the rings' spacing allows, and is extrapolated.
    """
    height = equations.log_step * np.maximum(np.abs(frequencies.real), equations.slowest_frequency)
    is_low = frequencies.imag < height
    lifted = frequencies.real + 1j * np.maximum(frequencies.imag, height)
    matrices = _solved_at(equations, potentials, lifted)
    further = _solved_at(equations, potentials, (lifted + 1j * height)[is_low])
    depth = (1 - frequencies.imag / height)[is_low, None, None]
    matrices[is_low] += depth * (matrices[is_low] - further)
    return matrices


def _solved_at(equations: GasEquations, potentials: Array, frequencies: Array) -> Array:
    size = potentials.shape[1]
    matrices = np.empty((frequencies.size, size, size), complex)
    for start in range(0, frequencies.size, _FREQUENCIES_AT_ONCE):
        block = frequencies[start : start + _FREQUENCIES_AT_ONCE]
        for index, mass in enumerate(equations.steady_masses(block, potentials), start):
            matrices[index] = _projections(potentials, mass)
    return matrices


class KickedGas:
    """Gives K(t) between some potentials, by following the flows that their kicks start.

    It goes on from the last time that it was asked for, so rising times cost least.
    """

    def __init__(self, equations: GasEquations, potentials: Array, longest_step: float) -> None:
        self._equations = equations
        self._potentials = potentials
        self._longest_step = longest_step
        self._time = np.inf

    def __call__(self, times: Array) -> Array:
        size = self._potentials.shape[1]
        kernel = np.empty((len(times), size, size), complex)
        for index in np.argsort(times):
            self._advance_to(max(times[index], 0.0))
            kernel[index] = _projections(self._potentials, self._flow.mass)
        return kernel

    def _advance_to(self, time: float) -> None:
        if time < self._time:
            self._flow = self._equations.kick(self._potentials)
            self._time = 0.0
        span = time - self._time
        count = math.ceil(span / self._longest_step)
        for _ in range(count):
            self._flow = self._equations.advanced(self._flow, span / count)
        self._time = time


def free_growth_rate(equations: GasEquations, step: float) -> float:
    """The rate at which a disturbance grows without any gravity, or 0 if it does not.

    That is the Rossby wave instability of a sharp ring (Lovelace et al. 1999). Only modes that turn
    by under a radian in the `step`, and grow within some hundred steps, are seen.
    """
    ripples = np.sin(np.log(equations.radius[:, None]) * [3, 7, 16]).sum(axis=1, keepdims=True)
    flow = equations.kick(ripples)
    energy = np.empty(_TRIAL_STEPS)
    for index in range(_TRIAL_STEPS):
        flow = equations.advanced(flow, step)
        energy[index] = equations.pressure_energy(flow)
    _, second, third, last = energy.reshape(4, -1).mean(axis=1)
    if not (last > _GROWN * third and third > _GROWN * second):
        return 0.0
    return float(np.log(last / third) / (step * _TRIAL_STEPS / 2))


def _projections(potentials: Array, mass: Array) -> Array:
    """y_p = -2 pi int U_p sigma R dR. The potentials are real, which halves the work."""
    return -(potentials.T @ np.ascontiguousarray(mass).view(float)).view(complex)
