"""Keeps what was computed for a component, for as long as that component exists."""

import json
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from discwake.data.provenance import declaration, is_own, sample_radii

Value = TypeVar("Value")

# A user's own F is sampled at these velocities, over the circular speed, at each of many radii.
_RADIAL_VELOCITIES = np.array([0.0, 0.03, 0.1, 0.3, 0.6, 1.0, 1.5])[:, None, None]
_TANGENTIAL_VELOCITIES = np.linspace(-1.45, 1.45, 30)[:, None]


def remembered(
    component: Any, slot: Hashable, compute: Callable[[], Value], depends_on: Any = None
) -> Value:
    """The value that is kept in one of a component's slots, or else `compute()`.

    A slot holds one value. It is computed again if what it `depends_on` differs, or if the
    component does, as a user's own model may at any time.
    """
    # A halo is made anew each time that a sphere is set in a disc, so the disc keeps its values.
    keeper = component.host or component
    slots = vars(keeper).setdefault("_remembered", {})
    slot = type(component).__name__, component.spin is None, slot
    # What is kept serves every spin. Anything that does not must say so in `depends_on`.
    unit = component if component.spin is None else component.with_spin(1.0)
    state = fingerprint(unit), depends_on
    if slot not in slots or slots[slot][0] != state:
        slots[slot] = state, compute()
    return slots[slot][1]


def fingerprint(stars: Any) -> tuple[str, bytes]:
    """The parameters of a disc or a sphere, and if it has a user's own code, many of its values."""
    parameters = declaration(stars)
    text = json.dumps(parameters, default=repr)
    if not (is_own(parameters) and stars.is_stellar):
        return text, b""
    radius = sample_radii(stars)
    speed = stars.potential.circular_speed(radius)
    kinetic = 0.5 * speed**2 * (_RADIAL_VELOCITIES**2 + _TANGENTIAL_VELOCITIES**2)
    energy = stars.potential.value(radius) + kinetic
    momentum = np.broadcast_to(radius * speed * _TANGENTIAL_VELOCITIES, energy.shape)
    with np.errstate(all="ignore"):
        df = stars.df(energy, np.abs(momentum) if stars.dimensions == 3 else momentum)
    return text, speed.tobytes() + df.tobytes()
