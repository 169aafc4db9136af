"""When the resonances of one steady perturber trap stars, and the torque once they have."""

import numpy as np
import xarray as xr

from discwake.analysis.perturbed_df.torques import LISTED_M1
from discwake.analysis.trapping.libration import Pendulums, pendulums_of
from discwake.data.labels import labelled
from discwake.linear.response.experiment import Experiment
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import TIME, TORQUE

# Trapping has set in when it moves the torque by this share of its peak.
_THRESHOLD = 0.1
# A change below this share of the peak does too little to the wake to be worth a second solve.
_SLIGHT_CHANGE = 0.002
# The wake amplifies the pendulums' own error, so with self-gravity that must be below this share.
_LARGEST_NEGLECTED_TORQUE = 0.2


def add_trapping(result: xr.Dataset, experiment: Experiment) -> float | None:
    """Store each resonance's torque and libration period, and any `trapped_torque`.

    Returns the time at which trapping first moves the torque by a tenth of its peak, which may be
    past the end of the run. Unless stars feel one steady perturber, it stores nothing and returns
    None.
    """
    pendulums = _pendulums_by_harmonic(experiment)
    if not pendulums:
        return None
    _add_resonances(result, pendulums)

    # The search goes on past the end of the run, so that users know how much longer they have.
    times = result["time"].values
    longer_times = np.append(times, times[-1] * np.geomspace(1.01, 1e4, 500))
    (perturber,) = experiment.perturbers.values()
    elapsed = longer_times - perturber.grown_by / 2
    change = np.sum([wave.torque_change(elapsed) for wave in pendulums.values()], axis=0)

    torque = _trapped_torque(result, experiment, pendulums, change[: times.size])
    if torque is not None:
        result["trapped_torque"] = labelled("time", torque, "torque with trapping", TORQUE)
    is_trapped = np.abs(change) > _THRESHOLD * _peak_torque(result)
    return float(longer_times[is_trapped.argmax()]) if is_trapped.any() else np.inf


def _pendulums_by_harmonic(experiment: Experiment) -> dict[int, Pendulums]:
    """The pendulums of each harmonic that exerts a torque, if there is one steady perturber."""
    if len(experiment.perturbers) > 1:
        return {}
    by_harmonic = {}
    for wave in experiment.steady_waves() or []:
        if wave.harmonic and wave.amplitude.any():
            by_harmonic[wave.harmonic] = pendulums_of(experiment.equations[wave.harmonic], wave)
    return {harmonic: pendulums for harmonic, pendulums in by_harmonic.items() if pendulums}


def _peak_torque(result: xr.Dataset) -> float:
    """The largest size of the linear torque, during the run or in the steady state."""
    return max(np.abs(result["torque"].values).max(), abs(float(result["steady_torque"])))


def _trapped_torque(
    result: xr.Dataset, experiment: Experiment, pendulums: dict[int, Pendulums], change: Array
) -> Array | None:
    """The torque with trapping, or None if pendulums cannot give it.

    The `change` is what trapping would add to the torque if it left the wake as it is.
    """
    # Several harmonics of one perturber share their resonances, and so make no simple pendulum.
    # Nor do a sphere's orbits, which feel the same term in strengths that go by their tilt.
    if len(experiment.equations) > 1 or experiment.galaxy.sphere or experiment.galaxy.recoil:
        return None
    peak = _peak_torque(result)
    if not experiment.self_gravity or np.abs(change).max() < _SLIGHT_CHANGE * peak:
        return result["torque"].values + change

    times = result["time"].values
    (wave,) = pendulums.values()
    if wave.neglected_torque(times[-1]) > _LARGEST_NEGLECTED_TORQUE * peak:
        return None
    torque = experiment.evolve(times, further=wave.layers(times)).torque
    return torque if torque.size == times.size else None  # A run that overflows stops early.


def _add_resonances(result: xr.Dataset, pendulums: dict[int, Pendulums]) -> None:
    """Store the steady torque and the libration period of each resonance of discs and sphere."""

    def listed(harmonic: int, m2: int | None = None) -> tuple[Array, Array]:
        if harmonic in pendulums:
            return pendulums[harmonic].by_resonance(m2)
        return np.zeros(LISTED_M1.size), np.full(LISTED_M1.size, np.nan)

    def store(prefix: str, dims: str, table: Array) -> None:
        torques, periods = np.moveaxis(table, -2, 0)
        text = "steady torque of each resonance"
        result[f"{prefix}steady_torque_by_resonance"] = labelled(dims, torques, text, TORQUE)
        result[f"{prefix}libration_period"] = labelled(dims, periods, "libration period", TIME)

    harmonics = result["harmonic"].values.tolist()
    result.coords["m1"] = labelled("m1", LISTED_M1, "radial harmonic of the resonance")
    if "response" in result:
        store("", "harmonic m1", np.array([listed(harmonic) for harmonic in harmonics]))
    if "sphere_response" in result:
        degrees = result["term_degree"].values
        m2_values = sorted({m2 for l in degrees for m2 in range(l % 2, l + 1, 2)})
        result.coords["m2"] = labelled("m2", m2_values, "harmonic of the angle in an orbit's plane")
        table = [[listed(harmonic, m2) for m2 in m2_values] for harmonic in harmonics]
        store("sphere_", "harmonic m2 m1", np.array(table))
