"""A Plummer mass that moves in three dimensions, as the plane and as a sphere feel it.

In the degree l and the order m of a sphere, it acts as it would from the plane at the same
distance r, times Y_lm of its direction.

In the plane, a mass of scale b at (R, z) has the potential of one of scale sqrt(b^2 + z^2) that
lies at R. That is smoother than the potential of a mass in the plane, so it is fitted by a sum of
those, on a ladder of radii. The ladder is the same for every inclination.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from discwake.models.bases.shells import on_equator
from discwake.models.perturbers.base import Motion, Record, Steps
from discwake.models.perturbers.plummer import plummer_harmonic
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import ANGULAR_MOMENTUM, LENGTH

#: Neighbouring rungs lie this many Plummer radii apart.
SPACING = 0.4
# The further rungs reach out to this many times the last radius that the body visits.
_REACH = 3.0
# The fit trades this share of its terms' sizes for closeness, since their rows have errors too.
_DAMPING = 1e-5
# Outside the `extent`, the weight of the fit falls as this power of R.
_FADING = 10
# A force is measured over this share of the body's scale.
_NUDGE = 1e-5


@dataclass(frozen=True)
class Ladder:
    """The `visited` rungs that span a body's distances, and ever wider ones inside and outside."""

    visited: tuple[float, ...]
    scale: float
    extent: float

    @cached_property
    def radii(self) -> Array:
        """The radius of each rung."""
        first, last = self.visited[0], self.visited[-1]
        inner, outer = [first], [last]
        while (step := SPACING * np.hypot(self.scale, first - inner[-1])) < inner[-1]:
            inner.append(inner[-1] - step)
        last_step = last - self.visited[-2]
        while outer[-1] < _REACH * (last + self.scale):
            outer.append(outer[-1] + np.hypot(last_step, SPACING * (outer[-1] - last)))
        return np.concatenate([inner[:0:-1], self.visited, outer[1:]])

    @cached_property
    def is_visited(self) -> Array:
        """Whether each rung is one of the `visited`. A sphere needs no others."""
        return np.isin(self.radii, self.visited)

    def in_plane(self, radius: Array, harmonic: int) -> Array:
        """The potential of each rung's mass, which is wider where the further rungs are sparse."""
        wider = np.maximum(np.gradient(self.radii) / SPACING, self.scale)
        scales = np.where(self.is_visited, self.scale, wider)
        return plummer_harmonic(radius[..., None], self.radii, scales, harmonic)

    def weights_in_plane(self, harmonic: int, position: Array) -> Array:
        """The masses on the rungs that stand for a unit mass at the R and z of each position."""
        source = np.hypot(position[:, 0], position[:, 1])
        scale = np.hypot(position[:, 2], self.scale)
        points, to_weights = self._fit(harmonic)
        return plummer_harmonic(points, source[:, None], scale[:, None], harmonic) @ to_weights

    def weights_in_degree(self, degree: int, distance: Array) -> Array:
        """The masses on the rungs that stand for a unit mass at each distance."""
        on_ladder = np.minimum(distance, self.visited[-1])
        fading = (self.visited[-1] / np.maximum(distance, self.visited[-1])) ** (degree + 1)
        weights = np.zeros((distance.size, self.radii.size))
        weights[:, self.is_visited] = fading[:, None] * self._spline(on_ladder)
        return weights

    @cached_property
    def _spline(self) -> "scipy.interpolate.BSpline":
        return scipy.interpolate.make_interp_spline(self.visited, np.eye(len(self.visited)), k=5)

    @lru_cache(maxsize=64)  # noqa: B019, since a ladder is small
    def _fit(self, harmonic: int) -> tuple[Array, Array]:
        """Some radii, and the matrix that turns a potential there into the rungs' masses."""
        edges = np.append(0, self.radii[self.radii > 0])
        among_stars = np.linspace(0, min(self.extent, edges[-1]), 12)[1:]
        halves = np.interp(np.arange(1, 2 * edges.size - 1) / 2, range(edges.size), edges)
        points = np.union1d(halves, among_stars)
        importance = 1 / (1 + (points / self.extent) ** _FADING)
        design = importance[:, None] * self.in_plane(points, harmonic)
        sizes = np.linalg.norm(design, axis=0)
        sizes[sizes == 0] = 1.0
        damped = np.vstack([design / sizes, _DAMPING * np.eye(sizes.size)])
        return points, importance[:, None] * np.linalg.pinv(damped).T[: points.size] / sizes


class Path(NamedTuple):
    """Where a body is at each step."""

    position: Array
    """Over (step, axis)."""
    velocity: Array
    mass: Array


def tilted(track: Array, node: float, inclination: float) -> tuple[Array, Array]:
    """The positions and velocities on a `track` in the plane, once that plane has been tilted.

    It turns about the line at the azimuth `node`, so that the body crosses that line upwards.
    """
    angle, angular_momentum, radius, radial_velocity = track.T
    direction = np.exp(1j * (angle - node))
    tilt = -inclination if angular_momentum[0] < 0 else inclination

    def in_space(vector: Array) -> Array:
        level = (vector.real + 1j * np.cos(tilt) * vector.imag) * np.exp(1j * node)
        return np.column_stack([level.real, level.imag, np.sin(tilt) * vector.imag])

    velocity = (radial_velocity + 1j * angular_momentum / radius) * direction
    return in_space(radius * direction), in_space(velocity)


class PathInSpace(Motion):
    """The motion of a body along a given `path`.

    Its mass acts with the factor `grown` at each step, and each harmonic with any of the `gains`.
    If the path is a tilted `orbit` in the plane, it ends where that does.
    """

    def __init__(
        self,
        path: Path,
        grown: Array,
        ladder: Ladder,
        gains: Mapping[int, float],
        orbit: Motion | None = None,
    ) -> None:
        self.path = path
        self.grown_mass = grown * path.mass
        self._ladder = ladder
        self._gains = gains
        self._orbit = orbit
        x, y, _ = path.position.T
        self.track = np.unwrap(np.arctan2(y, x))[:, None]
        self._distance = np.linalg.norm(path.position, axis=1)
        self._angular_momentum = np.cross(path.position, path.velocity)

    def coefficients(self, harmonic: int, steps: Steps) -> Array:
        return self.seen_by(None, harmonic, steps)

    def seen_by(self, degree: int | None, harmonic: int, steps: Steps) -> Array:
        mass = self._gains.get(harmonic, 1.0) * self.grown_mass[steps]
        position = self.path.position[steps]
        per_unit_mass = self._per_unit_mass(degree, harmonic, position.reshape(-1, 3))
        return (np.reshape(mass, (-1, 1)) * per_unit_mass).reshape(*np.shape(mass), -1)

    def _per_unit_mass(self, degree: int | None, harmonic: int, position: Array) -> Array:
        """The coefficients of a unit mass at each position, over (position, rung)."""
        x, y, z = position.T
        phasor = np.exp(-1j * harmonic * np.arctan2(y, x))[:, None]
        if degree is None:
            return phasor * _weights_in_plane(self._ladder, harmonic, position.tobytes())
        polar_angle = np.arctan2(np.hypot(x, y), z)
        harmonic_there = scipy.special.sph_harm_y(degree, harmonic, polar_angle, 0).real
        weights = self._ladder.weights_in_degree(degree, np.linalg.norm(position, axis=1))
        return phasor * harmonic_there[:, None] / on_equator(degree, harmonic) * weights

    def force(self, steps: Array, reactions: Iterable[tuple[int, int | None, Array]]) -> Array:
        """The force of the wakes over (step, axis), which is the gradient of A^H y.

        `reactions` has the harmonic, the degree and the y of each view.
        """
        nudge = _NUDGE * self._ladder.scale
        position = self.path.position[steps]
        work = np.zeros((4, steps.size))
        for harmonic, degree, reaction in reactions:
            # Every harmonic but 0 comes with its conjugate.
            weight = (2 if harmonic else 1) * self._gains.get(harmonic, 1.0)
            for row, shift in zip(work, nudge * np.eye(4, 3), strict=True):
                coefficients = self._per_unit_mass(degree, harmonic, position + shift)
                row += weight * np.einsum("tj,tj->t", coefficients.conj(), reaction).real
        return (self.grown_mass[steps] * (work[:3] - work[3]) / nudge).T

    def pull_on_centre(self, radius: float) -> Array:
        """The acceleration of a Plummer sphere of this radius at the origin, over (step, axis)."""
        softened = np.hypot(self._distance, self._ladder.scale + radius)
        return (self.grown_mass / softened**3)[:, None] * self.path.position

    def angular_speed(self, steps: Steps) -> Array:
        """The rate at which its direction turns, in the plane of its orbit."""
        distance = np.maximum(self._distance[steps], self._ladder.scale / 2)
        return np.linalg.norm(self._angular_momentum[steps], axis=-1) / distance**2

    def fault(self, steps: Array) -> tuple[int, str] | None:
        return self._orbit.fault(steps) if self._orbit else None

    def records(self, steps: Steps) -> dict[str, Record]:
        about_z = self.path.mass[steps] * self._angular_momentum[steps, 2]
        return {
            "perturber_radius": Record(self._distance[steps], "radius of the satellite", LENGTH),
            "perturber_height": Record(self.path.position[steps, 2], "its height z", LENGTH),
            "angular_momentum": Record(about_z, "satellite's angular momentum", ANGULAR_MOMENTUM),
        }


@lru_cache(maxsize=256)
def _weights_in_plane(ladder: Ladder, harmonic: int, position: bytes) -> Array:
    """These are slow to find, and every alternative of an error bar asks for the same ones."""
    return ladder.weights_in_plane(harmonic, np.frombuffer(position).reshape(-1, 3))
