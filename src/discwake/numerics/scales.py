"""Where a grid in ln R is laid, so that no result depends on the unit of length."""

import math

LOG_LIMIT = 50.0
"""Whatever has no known scale is looked for between the radii e^-50 and e^50."""

# Every grid is wide enough to be this far off centre, as tests/test_rescaling.py checks.
_NEAR_UNITY = 3.0


def grid_centre(scale: float) -> float:
    """The ln R on which the grids of a model of this size are centred.

    Models within a factor of 20 of the unit share the grids about R = 1. So a small change to one
    does not move its nodes, or draw other stars for its N-body runs.
    """
    centre = math.log(scale)
    return centre if abs(centre) > _NEAR_UNITY else 0.0
