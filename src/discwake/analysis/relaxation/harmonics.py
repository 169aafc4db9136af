"""Where a sum over harmonics may end, and the error of leaving out the rest.

Encounters at the distance R / m heat the stars through the harmonic m. So the heating falls only as
a power of 1 / m, until the softening cuts it off.
"""

from collections.abc import Sequence

import numpy as np

from discwake.analysis.relaxation.rates import HarmonicRates
from discwake.linear.errors import Source

_REST = Source(
    "harmonics",
    "the harmonics that were left out, which describe close encounters. Give a `softening` or a "
    "`thickness`, which weakens such encounters, or list more under `harmonic`",
)
# With the power 1 the sum would have no end, and its error no bound.
_LEAST_POWER = 1.2
# The rest may have this share of the tolerance.
_SHARE_OF_TOLERANCE = 0.7
# From this harmonic on, the sum ends if even its last possible one would be far from enough.
_PATIENT_UNTIL = 12
_FAR = 3.0


def _power(heating: Sequence[float], last: int) -> float:
    """The power of 1 / m with which the heating falls, from the harmonic `last` - 2 to `last`."""
    if len(heating) < 3 or last < 3 or not (heating[-1] and heating[-3]):
        return _LEAST_POWER
    return max(np.log(abs(heating[-3] / heating[-1])) / np.log(last / (last - 2)), _LEAST_POWER)


def rest_over_last(heating: Sequence[float], last: int) -> float:
    """The sum of all the harmonics after the `last`, over that one, if the power stays as it is."""
    power = _power(heating, last)
    return (last + 0.5) * (last / (last + 0.5)) ** power / (power - 1)


def needs_another(heating: Sequence[float], last: int, most: int, tolerance: float) -> bool:
    """Whether to add a harmonic to those whose `heating` is known. None may pass the `most`."""
    if last >= most:
        return False
    rest = rest_over_last(heating, last) * abs(heating[-1])
    allowed = _SHARE_OF_TOLERANCE * tolerance * abs(sum(heating))
    rest_after_most = rest * (last / most) ** (_power(heating, last) - 1)
    is_hopeless = last >= _PATIENT_UNTIL and rest_after_most > _FAR * allowed
    return rest > allowed and not is_hopeless


def with_rest(measured: list[HarmonicRates], factor: float) -> list[HarmonicRates]:
    """The rates, with this multiple of the last harmonic's as one more source of their errors."""

    def with_error(one: HarmonicRates) -> HarmonicRates:
        share = factor if one is measured[-1] else 0.0
        budgets = {
            name: budget.plus(_REST, share * np.abs(one.rates[name]))
            for name, budget in one.budgets.items()
        }
        return one._replace(budgets=budgets)

    return [with_error(one) for one in measured]
