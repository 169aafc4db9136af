"""The response of an experiment, with its torques and its error bars."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from discwake.data.labels import labelled
from discwake.linear.modes.stability import add_stability
from discwake.linear.response.error_bars import add_error_bars
from discwake.linear.response.experiment import Experiment
from discwake.linear.response.torque_shares import add_torque_shares
from discwake.linear.response.wakes import described
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress
from discwake.parameters.dimensions import TORQUE


def response_of(
    experiment: Experiment,
    times: Array,
    stability: Mapping[int, xr.Dataset],
    tolerance: float | None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Solve an experiment. With a `tolerance`, it gets error bars, and a warning if it misses that.

    `stability` holds the verdict on each harmonic. Test particles need none.
    """
    experiment = experiment.keeping_kernels(times)
    evolution = experiment.evolve(times, progress)
    result = described(experiment, evolution)
    add_stability(result, stability)
    _add_steady_torque(result, experiment)
    add_torque_shares(result, experiment, evolution)
    if tolerance and all(coupled.has_errors for coupled in experiment.harmonics):
        add_error_bars(result, experiment, evolution, tolerance)
    return result


def _add_steady_torque(result: xr.Dataset, experiment: Experiment) -> None:
    """Only a galaxy that is known to be stable has a steady state."""
    unknown = np.full(len(experiment.equations), np.nan)
    torques = experiment.steady_torques() if result.attrs["stable"] else unknown
    result["steady_torque"] = labelled((), torques.sum(), "steady torque", TORQUE)
    text = "steady torque of each harmonic"
    result["steady_torque_by_harmonic"] = labelled("harmonic", torques, text, TORQUE)
