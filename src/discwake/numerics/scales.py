"""Where grids are laid and how numbers are scaled, so that no result depends on the units."""

import math

LOG_LIMIT = 50.0
"""Whatever has no known scale is looked for between the radii e^-50 and e^50."""

NEAR = 3.0
"""Every grid is wide enough to be this far off centre in ln R, as the rescaling tests check."""


def grid_centre(scale: float) -> float:
    """Return the ln R on which the grids of a model of this size are centred.

    Models within a factor of 20 of the unit share the grids about R = 1. So a small change to one
    does not move its nodes, or draw other stars for its N-body runs.
    """
    centre = math.log(scale)
    return centre if abs(centre) > NEAR else 0.0


def binary_unit(size: float) -> float:
    """Return a power of 4 that is near a size, or 1 for zero.

    Dividing by it, or by its square root, changes no binary digit of a number.
    """
    _, exponent = math.frexp(size)
    return 4.0 ** (exponent // 2)
