"""A snapshot's particles: checked, centred, and seen face-on so that they turn anticlockwise."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from discwake.errors import InputError
from discwake.numerics.arrays import Array

#: With fewer particles, the noise of F is as large as its features.
FEWEST_PARTICLES = 1000
# A particle that is this many times as heavy as all but a thousandth is no star of the disc.
_HEAVY = 100.0
# One that moves this many times as fast as the median has no say in the centre or the axis.
_FAST = 5.0
# The centre is found to this share of the half-mass radius, in at most this many steps.
_CENTRED, _MOST_STEPS = 1e-6, 100
_EDGE_ON = 0.9


class Particles(NamedTuple):
    """Particles in the plane of their disc."""

    radius: Array
    azimuth: Array
    radial_velocity: Array
    azimuthal_velocity: Array
    height: Array
    mass: Array

    def where(self, kept: Array) -> "Particles":
        """Some of them."""
        return Particles(*(each[kept] for each in self))


def _numbers(name: str, values: ArrayLike) -> Array:
    try:
        if np.iscomplexobj(values):
            raise TypeError
        return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of real numbers") from None


def require_shapes(parts: Sequence[tuple[tuple[int, ...], ...]]) -> None:
    """Refuse sets of position, velocity and mass with these shapes, unless they are a snapshot."""
    for position, velocity, mass in parts:
        if len(position) != 2 or position[1] not in (2, 3):
            hint = "; transpose it" * (len(position) == 2 and position[0] in (2, 3))
            raise InputError(f"position must be over (particle, 2 or 3), not {position}{hint}")
        if velocity != position:
            raise InputError(f"velocity has the shape {velocity}, but position has {position}")
        if mass not in ((), (1,), position[:1]):
            raise InputError(
                f"mass must be one number, or one for each of the {position[0]:,} particles, and "
                f"not of the shape {mass}"
            )
    if (count := sum(part[0][0] for part in parts)) < FEWEST_PARTICLES:
        raise InputError(f"a snapshot needs at least {FEWEST_PARTICLES:,} particles, not {count:,}")


def face_on(
    position: ArrayLike, velocity: ArrayLike, mass: ArrayLike, centre: bool
) -> tuple[Particles, int]:
    """The particles whose numbers make sense, and how many were given.

    Unless they are to be `centre`d and turned, they stay in the frame that they were given in.
    """
    place, motion = _numbers("position", position), _numbers("velocity", velocity)
    masses = _numbers("mass", mass)
    require_shapes([(place.shape, motion.shape, masses.shape)])
    masses = np.broadcast_to(masses, given := len(place))
    with np.errstate(over="ignore", invalid="ignore"):
        sound = np.isfinite(_squares(place.T) + _squares(motion.T) + masses) & (masses > 0)
    if sound.sum() < given / 2:
        raise InputError(
            f"{given - sound.sum():,} of the {given:,} particles have a position or a velocity "
            "that is not finite, or a mass that is not above zero"
        )
    sound &= masses < _HEAVY * np.quantile(masses[sound], 0.999)
    masses, space = masses[sound], np.zeros((2, 3, sound.sum()))
    space[:, : place.shape[1]] = place[sound].T, motion[sound].T
    place, motion = space

    axes = np.eye(3)
    if centre:
        weight = _centre(place, motion, masses / masses.max())
        axes = _axes(np.cross(place, motion, axis=0), weight)
    (x, y, height), (vx, vy, _) = axes @ place, axes @ motion
    azimuth = np.arctan2(y, x)
    cos, sin = np.cos(azimuth), np.sin(azimuth)
    velocities = vx * cos + vy * sin, vy * cos - vx * sin
    return Particles(np.hypot(x, y), azimuth, *velocities, height, masses), given


def _squares(vectors: Array) -> Array:
    return np.einsum("ij,ij->j", vectors, vectors)


def _centre(place: Array, motion: Array, mass: Array) -> Array:
    """Move both arrays to the centre, and give the particles' weights in finding it.

    It is the mean under a Gaussian window as wide as the median radius. A satellite then has no
    say, and unlike a shrinking sphere, the window cannot slide onto the rim of a central hole.
    """
    for each in place, motion:
        each -= np.median(each, axis=1, keepdims=True)
    speeds = _squares(motion)
    if not (np.median(_squares(place)) > 0 and np.median(speeds) > 0):
        raise InputError("most of the particles have the same position, or the same velocity")
    mass = mass * (speeds < _FAST**2 * np.median(speeds))
    for _ in range(_MOST_STEPS):
        squares = _squares(place)
        width = np.median(squares)
        weight = mass * np.exp(-squares / (2 * width))
        shift = place @ weight / weight.sum()
        place -= shift[:, None]
        if shift @ shift < _CENTRED**2 * width:
            break
    motion -= (motion @ weight / weight.sum())[:, None]
    return weight


def _axes(spin: Array, weight: Array) -> Array:
    """A right-handed frame, whose third axis is the one that the particles turn about.

    It is the principal axis of their angular momenta, which a counter-rotating part shares. The
    first is the old x axis as seen face-on, or the y axis if the disc is nearly edge-on to that.
    """
    spin = spin * (weight > 0)
    spin /= np.abs(spin).max() or 1.0
    _, directions = np.linalg.eigh((spin * weight) @ spin.T)
    pole = directions[:, 2] if directions[:, 2] @ spin @ weight >= 0 else -directions[:, 2]
    first = np.eye(3)[int(abs(pole[0]) > _EDGE_ON)]
    first = first - pole * (pole @ first)
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(pole, first), pole])
