"""Kicks: a potential that acts for an instant at t = 0."""

from dataclasses import dataclass

import numpy as np

from discwake.errors import InputError
from discwake.models.bases.kalnajs import KalnajsBasis
from discwake.models.bases.shells import in_plane
from discwake.models.perturbers.base import AZIMUTH, Motion, Profiles, ShapedPerturber, Steps
from discwake.models.perturbers.plummer import plummer_harmonic, plummer_multipole
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import ACTION, ANY, LENGTH, Dimension
from discwake.parameters.kinds import Choice, Number

# For each profile: its default radius and width, and the dimension of the amplitude.
_PROFILES = {
    "kalnajs": (20.0, 0.0, Dimension(1.5, 1, -0.5)),
    "gaussian": (6.0, 1.0, ACTION),
    "point_mass": (2.0, 0.0, Dimension(2, 1, -1)),
}


class Kick(ShapedPerturber):
    """A perturber that acts only at t = 0, with this `amplitude` and at this `angle`."""

    amplitude: float
    angle: float

    not_in_profiles = {"amplitude": 1.0, "angle": 0.0, "harmonic": None}

    @property
    def strength(self) -> float:
        return self.amplitude

    def impulse(self, harmonic: int) -> Array:
        return np.array([self.amplitude * np.exp(-1j * harmonic * self.angle)])

    def motion(self, potential: Potential, times: Array) -> Motion:
        return _Gone(self, np.full((len(times), 1), float(self.angle)))


@dataclass(frozen=True, kw_only=True)
class Impulse(Kick):
    """A kick at t = 0: a radial profile times δ(t).

    Its potential is amplitude delta(t) U(R) exp(il (phi - angle)), plus its conjugate if l > 0.
    U is one of these profiles:

    - "kalnajs": the first Kalnajs function of order 4 and of this `radius` (20).
    - "gaussian": -exp(-(R - radius)^2 / 2 width^2), by default at 6 with a width of 1.
    - "point_mass": each harmonic of a unit mass at `radius` (2), softened by `width` (0).
      The response is the Green's function.
    """

    profile: str = Choice("kalnajs", "The radial profile.", of=tuple(_PROFILES))
    amplitude: float = Number(1.0, "Its strength, whose unit depends on the profile.", ANY)
    radius: float | None = Number(
        None, "Left out: 20 for `kalnajs`, 6 for `gaussian`, 2 for `point_mass`.", LENGTH, above=0
    )
    width: float | None = Number(
        None, "The Gaussian's width (1), or the point mass's softening (0).", LENGTH, at_least=0
    )
    angle: float = AZIMUTH

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.profile == "gaussian" and self.width == 0:
            raise InputError("a Gaussian's `width` must be greater than 0")

    def dimension_of(self, name: str) -> Dimension:
        return _PROFILES[self.profile][2] if name == "amplitude" else super().dimension_of(name)

    @property
    def _place(self) -> tuple[float, float]:
        radius, width, _ = _PROFILES[self.profile]
        return self.radius or radius, width if self.width is None else self.width

    def profiles(self, harmonic: int, potential: Potential) -> Profiles:
        centre, width = self._place
        if self.profile == "kalnajs":
            return Profiles(1, lambda radius: KalnajsBasis(1, centre).potential(radius, harmonic))
        if self.profile == "gaussian":
            return Profiles(1, lambda r: -np.exp(-0.5 * ((r[..., None] - centre) / width) ** 2))
        return Profiles(1, lambda r: plummer_harmonic(r[..., None], centre, width, harmonic))

    def multipoles(self, harmonic: int, degree: int, potential: Potential) -> Profiles:
        if self.profile != "point_mass":
            return super().multipoles(harmonic, degree, potential)
        factor, place = in_plane(degree, harmonic), self._place
        return Profiles(1, lambda r: factor * plummer_multipole(r[..., None], *place, degree))


@dataclass
class _Gone(Motion):
    """After the kick there is nothing left of it."""

    kick: Kick
    track: Array

    def coefficients(self, harmonic: int, steps: Steps) -> Array:
        return np.zeros_like(self.track[steps]) * self.kick.impulse(harmonic)

    def angular_speed(self, steps: Steps) -> Array:
        return np.zeros_like(self.track[steps, 0])
