"""When resonances trap stars, and the torque once they have."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from discwake.analysis.perturbed_df.torques import LISTED_M1
from discwake.analysis.trapping.layers import Layers
from discwake.analysis.trapping.pendulum import saturation
from discwake.analysis.trapping.resonances import ResonantOrbits, resonant_orbits
from discwake.data.labels import labelled
from discwake.linear.kernel.kernel import geometry_of
from discwake.linear.response.equations import Equations
from discwake.linear.response.experiment import Experiment
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import TIME, TORQUE

# Trapping has set in when it moves the torque by this share of its peak.
_THRESHOLD = 0.1
# The layers that are followed hold all but this share of the change that trapping makes.
_NEGLECTED = 0.01
# The wake amplifies the pendulums' own error, so with self-gravity they must be thin layers.
_LARGEST_NEGLECTED_TORQUE = 0.2


class _Resonances:
    """The resonant orbits of one steady wave, in the potential of perturber and wake."""

    def __init__(self, equations: Equations, frequency: float, amplitude: Array) -> None:
        self.frequency = frequency
        potential, _ = equations.steady(frequency, amplitude)
        coupled = equations.coupled
        parts = []
        in_sphere = []
        for index, channel in enumerate(coupled.channels):
            functions = partial(equations.functions, index)
            felt = functions(channel.basis.radii())[:, -potential.size :] @ potential
            if channel.component.is_stellar and felt.any():
                geometry = geometry_of(channel.component, channel.degree)
                parts.append(resonant_orbits(geometry, frequency, functions, potential))
                in_sphere.append(np.full(parts[-1].m1.size, channel in coupled.sphere_channels))
        self.in_sphere = np.concatenate(in_sphere)
        self.orbits = ResonantOrbits(*map(np.concatenate, zip(*parts, strict=True)))
        strength = np.abs(self.orbits.fourier[:, -potential.size :] @ potential)
        self.share = 2 * np.pi * coupled.harmonic * self.orbits.density * strength**2
        self.libration = np.sqrt(2 * strength * np.abs(self.orbits.curvature))

    def change(self, elapsed: Array) -> Array:
        """What trapping adds to each orbit's torque, as (time, orbit)."""
        return self.share * (saturation(np.outer(np.maximum(elapsed, 0), self.libration)) - 1)

    def by_resonance(self, m2: int | None = None) -> tuple[Array, Array]:
        """Each listed resonance's torque, and 2 pi over its torque-weighted mean of omega_b.

        They are the disc's, or else the sphere's with this m2.
        """
        counted = ~self.in_sphere if m2 is None else self.in_sphere & (self.orbits.m2 == m2)
        member = counted & (self.orbits.m1 == LISTED_M1[:, None])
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
    # Nor do a sphere's orbits, which feel the same term in strengths that go by their tilt.
    if len(experiment.equations) > 1 or experiment.galaxy.sphere or experiment.galaxy.recoil:
        return None
    # While the change is this small, its effect on the wake is not worth a second solve.
    if not experiment.self_gravity or np.abs(shift).max() < 0.002 * peak:
        return torque + shift
    (resonances,) = found.values()
    if resonances.neglected_torque(times[-1]) > _LARGEST_NEGLECTED_TORQUE * peak:
        return None
    trapped = experiment.evolve(times, further=resonances.layers(times)).torque
    return trapped if trapped.size == times.size else None


def _add_resonances(
    result: xr.Dataset, experiment: Experiment, found: dict[int, _Resonances]
) -> None:
    blank = np.zeros(LISTED_M1.size), np.full(LISTED_M1.size, np.nan)

    def listed(m2: int | None) -> list[tuple[Array, Array]]:
        return [found[h].by_resonance(m2) if h in found else blank for h in experiment.equations]

    tables: dict[str, Any] = {"": ("harmonic m1", listed(None))} if "response" in result else {}
    result.coords["m1"] = labelled("m1", LISTED_M1, "radial harmonic of the resonance")
    if "sphere_response" in result:
        values = sorted({m2 for l in result["term_degree"].values for m2 in range(l % 2, l + 1, 2)})
        result.coords["m2"] = labelled("m2", values, "harmonic of the angle in an orbit's plane")
        tables["sphere_"] = "harmonic m2 m1", [*zip(*map(listed, values), strict=True)]
    for prefix, (dims, table) in tables.items():
        shares, periods = np.moveaxis(np.array(table), -2, 0)
        text = "steady torque of each resonance"
        result[f"{prefix}steady_torque_by_resonance"] = labelled(dims, shares, text, TORQUE)
        result[f"{prefix}libration_period"] = labelled(dims, periods, "libration period", TIME)


def add_trapping(result: xr.Dataset, experiment: Experiment) -> float | None:
    """Store the libration periods and `trapped_torque`, if there is one steady perturber.

    In that case, return the time at which trapping first moves the torque by a tenth of its peak.
    """
    waves = [wave for wave in experiment.steady_waves() or [] if wave[0] and wave[2].any()]
    if len(experiment.perturbers) > 1 or not waves:
        return None
    (perturber,) = experiment.perturbers.values()
    times, torque = result["time"].values, result["torque"].values
    found = {h: _Resonances(experiment.equations[h], omega, a) for h, omega, a in waves}

    def change(at: Array) -> Array:
        elapsed = at - perturber.grown_by / 2
        return np.sum([each.change(elapsed).sum(axis=1) for each in found.values()], axis=0)

    # The search goes on past the end of the run, so that users know how much longer they have.
    ahead = np.append(times, times[-1] * np.geomspace(1.01, 1e4, 500))
    shift = change(ahead)
    peak = max(np.abs(torque).max(), abs(float(result["steady_torque"])))
    over = np.abs(shift) > _THRESHOLD * peak
    until = float(ahead[over.argmax()]) if over.any() else np.inf

    _add_resonances(result, experiment, found)
    trapped = _trapped_torque(experiment, found, times, torque, shift[: times.size], peak)
    if trapped is not None:
        result["trapped_torque"] = labelled("time", trapped, "torque with trapping", TORQUE)
    return until
