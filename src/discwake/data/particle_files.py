"""What a file of particles holds, whatever its format."""

from typing import Any, NamedTuple

import numpy as np

from discwake.errors import InputError
from discwake.numerics.arrays import Array


class Snapshot(NamedTuple):
    """A file's particles, in its own units."""

    parts: list[tuple[Any, Any, Any]]
    """The position, velocity and mass of each type. If only headers were read, they are zeros."""
    units: Array | None = None
    """Its units of length, speed and mass in kpc, km/s and solar masses, if it states them."""
    hubble: float = 1.0
    """Its Hubble parameter h, if it does not say whether lengths and masses are over that."""
    is_own: bool = False
    """Whether discwake wrote it, so that it is centred and face-on, and has G = 1."""
    gravity: float | None = None
    """G in its own units, if it states that."""

    def joined(self) -> tuple[Array, Array, Array]:
        """The position, velocity and mass of all the types together."""
        positions, velocities, masses = [], [], []
        for position, velocity, mass in self.parts:
            positions.append(position)
            velocities.append(velocity)
            masses.append(np.broadcast_to(mass, len(position)))
        return (
            np.concatenate(positions, dtype=float),
            np.concatenate(velocities, dtype=float),
            np.concatenate(masses, dtype=float),
        )


def blank(name: str, shape: tuple[int, ...], dtype: Any) -> Array:
    """An array of this shape that takes no memory."""
    if dtype.kind not in "fiu":
        raise InputError(f"`{name}` must be a plain array of real numbers, and not of type {dtype}")
    return np.broadcast_to(0.0, shape)
