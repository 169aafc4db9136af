"""The torque on one pattern at many pattern speeds, from a single solve."""

from collections.abc import Sequence
from typing import Annotated, Unpack

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from discwake.analysis.speed_scan import SpeedScan
from discwake.api.posing import Options, Subject, pose
from discwake.data.labels import issue_warnings
from discwake.errors import InputError
from discwake.linear.draws import add_data_errors
from discwake.linear.problem import Problem
from discwake.linear.settings import DRAWS, MAX_SCAN_VALUES, PROJECTION, TOLERANCE
from discwake.models.perturbers.pattern import Pattern
from discwake.numerics.arrays import time_grid
from discwake.parameters.common import END, GIVEN_SOFTENING, SELF_GRAVITY, STEP
from discwake.parameters.dimensions import FREQUENCY
from discwake.parameters.kinds import REQUIRED, Many, Number
from discwake.parameters.model import checked

_SPEEDS = Many(REQUIRED, "The pattern speeds.", of=Number(0, ""), most=MAX_SCAN_VALUES)


@checked
def scan_pattern_speed(
    kernel: Subject,
    pattern: Pattern,
    speeds: Annotated[ArrayLike, FREQUENCY],
    end: float = END,
    step: float = STEP,
    *,
    self_gravity: bool = SELF_GRAVITY,
    softening: float | None = GIVEN_SOFTENING,
    harmonics: int | Sequence[int] | None = None,
    projection: str = PROJECTION,
    tolerance: float = TOLERANCE,
    errors: bool = True,
    trapping: bool = True,
    draws: int = DRAWS,
    **options: Unpack[Options],
) -> xr.Dataset:
    """The torque of `respond` at each pattern speed, with its steady value and its peak.

    The galaxy's reaction to one step of stimulus is solved for once, and then convolved with the
    stimulus of each speed. A run that stops early is padded with NaN. `warned` is 1 at each speed
    that has a warning.

    Parameters
    ----------
    kernel
        A `Galaxy`, a disc or a sphere, or its kernel. Only one harmonic may answer.
    pattern
        A bar or another rigid pattern. Its own `pattern_speed` is not used.
    speeds
        The pattern speeds.
    harmonics, errors, trapping, **options
        As in `respond`.
    """
    speeds = np.array(_SPEEDS.check_as("speeds", np.ravel(speeds).tolist()))
    problem = pose(kernel, pattern, harmonics, softening, **options)
    times = time_grid(*problem.galaxy.yardstick.run_times(end, step))

    def scan_of(problem: Problem) -> SpeedScan:
        experiment = problem.experiment(pattern, self_gravity, projection)
        return SpeedScan(experiment, problem.stability() if self_gravity else {}, speeds, times)

    def solve_roughly(problem: Problem) -> xr.Dataset:
        experiment = problem.experiment(pattern, self_gravity, projection)
        return SpeedScan(experiment, {}, speeds, times).result(None, False)

    if len(problem.harmonics) > 1:
        raise InputError("a scan of pattern speeds takes one harmonic")
    allowed = tolerance if errors else None
    problem, result = problem.converged(
        lambda trial: scan_of(trial).result(allowed, trapping), tolerance
    )
    add_data_errors(
        result, problem, draws, solve_roughly, ["torque", "steady_torque", "peak_torque"]
    )
    issue_warnings(result)
    return result
