"""Keeps what was computed for a component, for as long as that component exists."""

import json
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from discwake.data.provenance import description_of
from discwake.models.component import Component

Value = TypeVar("Value")


def remembered(
    component: Component, slot: Hashable, compute: Callable[[], Value], depends_on: Any = None
) -> Value:
    """The value that is kept in one of a component's slots, or else `compute()`.

    A slot holds one value. It is computed again if what it `depends_on` differs, or if the
    component does, as a user's own model may at any time.
    """
    # A halo is made anew each time that a sphere is set in a disc, so the disc keeps its values.
    keeper = component.host or component
    slots = vars(keeper).setdefault("_remembered", {})
    slot = type(component).__name__, slot
    state = json.dumps(description_of(component), default=repr), depends_on
    if slot not in slots or slots[slot][0] != state:
        slots[slot] = state, compute()
    return slots[slot][1]
