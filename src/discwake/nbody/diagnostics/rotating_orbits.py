"""The compiled integrator of one orbit in a steady pattern, which finds the orbit's apocentres.

Positions and inertial velocities are x + iy along the pattern's axes.
"""

import math
from typing import Any, NamedTuple

from discwake.numerics.arrays import Array
from discwake.numerics.compiling import compiled, inlined

#: The number of cells of the radial grid, which is a `RingGrid`.
CELLS = 8192
# Yoshida's three leapfrog steps, of these lengths, make one step of fourth order.
_OUTER_STAGE = 1 / (2 - 2 ** (1 / 3))
_STAGES = (_OUTER_STAGE, 1 - 2 * _OUTER_STAGE, _OUTER_STAGE)
_BISECTIONS = 36


class Field(NamedTuple):
    """The background, and the pattern Re T(R) exp(il phi) that turns at `pattern_speed`.

    `splines` holds the cubics of v_c^2 and of T on the grid of this `scale`, over (cell, power, 2).
    """

    splines: Array
    scale: float
    harmonic: int
    pattern_speed: float


@compiled
def find_apocentres(
    position: complex, velocity: complex, field: Field, step: float, steps: int, apocentres: Array
) -> None:
    """Fill `apocentres` (passage, 2) with positions and velocities, in at most so many `steps`."""
    turns = _frame_turns(field, step)
    count = 0
    was_rising = False
    for _ in range(steps):
        next_position, next_velocity = _step(position, velocity, field, step, turns)
        radial = (next_position.conjugate() * next_velocity).real
        if was_rising and radial <= 0:
            apocentres[count, 0], apocentres[count, 1] = _apocentre(position, velocity, field, step)
            count += 1
            if count == len(apocentres):
                return
        position, velocity = next_position, next_velocity
        was_rising = radial > 0


@inlined
def _apocentre(position: complex, velocity: complex, field: Field, step: float) -> Any:
    """The apocentre that lies within the next step, by bisection on the length of that step."""
    low, high = 0.0, step
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        turns = _frame_turns(field, middle)
        new_position, new_velocity = _step(position, velocity, field, middle, turns)
        if (new_position.conjugate() * new_velocity).real > 0:
            low = middle
        else:
            high = middle
    return new_position, new_velocity


@inlined
def _frame_turns(field: Field, step: float) -> Any:
    """The factors by which the frame turns a vector during a half drift of each stage."""
    outer = -0.5 * field.pattern_speed * step * _STAGES[0]
    inner = -0.5 * field.pattern_speed * step * _STAGES[1]
    outer_turn = complex(math.cos(outer), math.sin(outer))
    return outer_turn, complex(math.cos(inner), math.sin(inner)), outer_turn


@inlined
def _step(position: complex, velocity: complex, field: Field, step: float, turns: Any) -> Any:
    for stage in range(3):
        length = step * _STAGES[stage]
        turn = turns[stage]
        position, velocity = (position + 0.5 * length * velocity) * turn, velocity * turn
        velocity += length * _acceleration(position, field)
        position, velocity = (position + 0.5 * length * velocity) * turn, velocity * turn
    return position, velocity


@inlined
def _acceleration(position: complex, field: Field) -> complex:
    splines, scale, harmonic, _ = field
    radius = math.sqrt(position.real**2 + position.imag**2)
    s = CELLS * radius / (radius + scale)
    cell = int(s) if s < len(splines) - 1 else len(splines) - 1
    place = min(s - cell, 1.0)
    squared_speed = 0.0
    value = slope = 0j
    for power in range(4):
        squared_speed = squared_speed * place + splines[cell, power, 0].real
        slope = slope * place + value
        value = value * place + splines[cell, power, 1]
    direction = position * (1 / radius)
    phase = direction
    for _ in range(harmonic - 1):
        phase *= direction
    inward = squared_speed / radius + (slope * phase).real * CELLS * scale / (radius + scale) ** 2
    return direction * complex(-inward, harmonic * (value * phase).imag / radius)
