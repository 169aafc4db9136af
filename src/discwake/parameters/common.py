"""The parameters that linear theory and N-body runs share."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from discwake.errors import InputError
from discwake.parameters.dimensions import LENGTH, TIME
from discwake.parameters.kinds import Flag, Number, Usual, Whole
from discwake.parameters.quantities import shown
from discwake.parameters.text import flag, word

MAX_HARMONIC = 32
MAX_TIME_STEPS = 1_000_000

HARMONIC = Whole(
    2,
    "The azimuthal harmonic ℓ, which is the number of arms: the wake varies as exp(iℓφ).",
    at_least=0,
    at_most=MAX_HARMONIC,
)
TURNING_HARMONIC = HARMONIC.but(at_least=1)
SELF_GRAVITY = Flag(True, "If false, the stars are test particles that do not feel their wake.")
SOFTENING = Number(0.0, "The Plummer length that softens the self-gravity.", LENGTH, at_least=0)
GIVEN_SOFTENING = SOFTENING.but(
    default=None, help=f"{SOFTENING.help} Left out, it is the galaxy's, which is 0 unless given."
)
THICKNESS = SOFTENING.but(
    default=None, help="In place of `softening`: the exponential scale height of the disc."
)


class _Recoil(Number):
    """Declares a radius, or else true or false."""

    @property
    def takes(self) -> str:
        return f"{super().takes}, `true` or `false`"

    @property
    def schema(self) -> dict[str, Any]:
        return {"anyOf": [super().schema, {"type": "boolean"}]}

    def read(self, typed: Any) -> Any:
        is_flag = word(str(typed)) in ("true", "yes", "on", "false", "no", "off")
        return flag(typed) if is_flag else super().read(typed)

    def check(self, value: Any) -> Any:
        return value if isinstance(value, bool) else super().check(value)


RECOIL = _Recoil(
    None,
    "The origin and all rigid mass fall freely, as a Plummer sphere of this radius would, which "
    "adds the indirect term to the harmonic 1. `false` holds them still. `true` chooses the "
    "radius, and is the default but for the modes and the relaxation of a disc alone.",
    LENGTH,
    above=0,
)
RECOIL_NEEDS_DIPOLE = "`recoil` acts on the harmonic 1 alone; add that, or leave `recoil` out"
MAX_DEGREE = Whole(
    8, "The highest spherical-harmonic degree that responds.", at_least=0, at_most=MAX_HARMONIC
)
END = Number(Usual(300.0), "The last time.", TIME, above=0)
STEP = Number(
    Usual(0.25), "The time step of linear theory, and between N-body outputs.", TIME, above=0
)


def checked_harmonics(harmonics: int | Sequence[int]) -> list[int]:
    """Check one harmonic or several, and return them as a list."""
    given = np.ravel(np.array(harmonics, object))
    if not given.size:
        raise InputError("at least one harmonic is needed")
    return [HARMONIC.check_as("harmonics", harmonic) for harmonic in given]


def step_count(end: float, step: float) -> int:
    """Return the number of steps that it takes to reach the time `end`."""
    if step > end:
        raise InputError(
            f"the time step ({shown(step, TIME, 6)}) is longer than the run ({shown(end, TIME, 6)})"
        )
    if end / step > MAX_TIME_STEPS:
        raise InputError(f"end / step is over the limit of {MAX_TIME_STEPS:,}; lengthen the step")
    # The margin keeps round-off in the division from adding a step.
    return math.ceil(end / step * (1 - 1e-9))
