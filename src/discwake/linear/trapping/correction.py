"""When resonances trap stars, and the torque once they have."""

from functools import partial

import numpy as np
import xarray as xr

from discwake.files.labels import labelled
from discwake.linear.solver.coupling import Coupling
from discwake.linear.solver.experiment import Experiment
from discwake.linear.trapping.layers import Layers
from discwake.linear.trapping.pendulum import saturation
from discwake.linear.trapping.resonances import ResonantOrbits, resonant_orbits
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import TIME, TORQUE

_LISTED_M1 = np.arange(-4, 5)
# Trapping has set in when it moves the torque by this share of its peak.
_THRESHOLD = 0.1
# The layers that are followed hold all but this share of the change that trapping makes.
_NEGLECTED = 0.01
# The wake amplifies the pendulums' own error, so with self-gravity they must be thin layers.
_LARGEST_NEGLECTED_TORQUE = 0.2


class _Resonances:
    """The resonant orbits of one steady wave, in the potential of perturber and wake."""

    def __init__(self, coupling: Coupling, frequency: float, amplitude: Array) -> None:
        self.frequency = frequency
        potential = coupling.steady(frequency, amplitude)[0]
        parts = [
            resonant_orbits(k.geometry, frequency, partial(coupling.functions, index), potential)
            for index, k in enumerate(coupling.system.kernels)
        ]
        self.orbits = ResonantOrbits(*map(np.concatenate, zip(*parts, strict=True)))
        strength = np.abs(self.orbits.fourier[:, -potential.size :] @ potential)
        self.share = 2 * np.pi * coupling.system.harmonic * self.orbits.density * strength**2
        self.libration = np.sqrt(2 * strength * np.abs(self.orbits.curvature))

    def change(self, elapsed: Array) -> Array:
        """What trapping adds to each orbit's torque, as (time, orbit)."""
        return self.share * (saturation(np.outer(np.maximum(elapsed, 0), self.libration)) - 1)

    def by_resonance(self) -> tuple[Array, Array]:
        """Each listed resonance's torque, and 2 pi over its torque-weighted mean of omega_b."""
        member = self.orbits.m1 == _LISTED_M1[:, None]
        weights = member * np.abs(self.share)
        with np.errstate(invalid="ignore", divide="ignore"):
            return member @ self.share, 2 * np.pi * weights.sum(axis=1) / (weights @ self.libration)

    def _effect(self, end: float) -> Array:
        """The size of each orbit's change of torque by this time: 1 - g first grows as t^4."""
        return np.abs(self.share) * np.minimum(self.libration * end / 4, 1) ** 4

    def neglected_torque(self, end: float) -> float:
        """What pendulums leave out: each layer's change of torque, times its width over its L."""
        orbits = self.orbits
        width = 2 * orbits.m2 * self.libration / (np.abs(orbits.curvature) + 1e-300)
        return float(self._effect(end) @ np.minimum(width / orbits.angular_momentum, 1))

    def layers(self, times: Array) -> Layers | None:
        """Markers around the orbits that matter before the run ends."""
        effect = self._effect(times[-1])
        order = np.argsort(effect)
        kept = order[np.cumsum(effect[order]) > _NEGLECTED * effect.sum()]
        if kept.size == 0:
            return None
        orbits = ResonantOrbits(*(column[kept] for column in self.orbits))
        return Layers(orbits, self.libration[kept], self.frequency, times)


def _trapped_torque(
    experiment: Experiment,
    found: dict[int, _Resonances],
    times: Array,
    torque: Array,
    shift: Array,
    peak: float,
) -> Array | None:
    """The corrected torque, where pendulums can give one. `shift` is that of test particles."""
    # Several harmonics of one perturber share their resonances, and so make no simple pendulum.
    if len(experiment.couplings) > 1:
        return None
    # While the change is this small, its effect on the wake is not worth a second solve.
    if not experiment.first.self_gravity or np.abs(shift).max() < 0.002 * peak:
        return torque + shift
    (resonances,) = found.values()
    if resonances.neglected_torque(times[-1]) > _LARGEST_NEGLECTED_TORQUE * peak:
        return None
    trapped = experiment.evolve(times, source=resonances.layers(times)).torque
    return trapped if trapped.size == times.size else None


def add_trapping(result: xr.Dataset, experiment: Experiment) -> float | None:
    """Store the libration periods and `trapped_torque`, if there is one steady perturber.

    In that case, return the time at which trapping first moves the torque by a tenth of its peak.
    """
    waves = [wave for wave in experiment.steady_stimuli() or [] if wave[0] and wave[2].any()]
    if len(experiment.perturbers) > 1 or not waves:
        return None
    (perturber,) = experiment.perturbers.values()
    times, torque = result["time"].values, result["torque"].values
    found = {h: _Resonances(experiment.couplings[h], omega, a) for h, omega, a in waves}

    def change(at: Array) -> Array:
        elapsed = at - perturber.grown_by / 2
        return np.sum([each.change(elapsed).sum(axis=1) for each in found.values()], axis=0)

    # The search goes on past the end of the run, so that users know how much longer they have.
    ahead = np.append(times, times[-1] * np.geomspace(1.01, 1e4, 500))
    shift = change(ahead)
    peak = max(np.abs(torque).max(), abs(float(result["steady_torque"])))
    over = np.abs(shift) > _THRESHOLD * peak
    until = float(ahead[over.argmax()]) if over.any() else np.inf

    blank = np.zeros(_LISTED_M1.size), np.full(_LISTED_M1.size, np.nan)
    listed = [found[h].by_resonance() if h in found else blank for h in experiment.couplings]
    shares, periods = np.swapaxes(listed, 0, 1)
    result.coords["m1"] = labelled("m1", _LISTED_M1, "radial harmonic of the resonance")
    text = "steady torque of each resonance"
    result["steady_torque_by_resonance"] = labelled("harmonic m1", shares, text, TORQUE)
    result["libration_period"] = labelled("harmonic m1", periods, "libration period", TIME)

    trapped = _trapped_torque(experiment, found, times, torque, shift[: times.size], peak)
    if trapped is not None:
        result["trapped_torque"] = labelled("time", trapped, "torque with trapping", TORQUE)
    return until
