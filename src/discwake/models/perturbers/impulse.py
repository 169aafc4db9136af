"""Kicks: a potential that acts for an instant at t = 0."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from discwake.errors import InputError
from discwake.models.bases.kalnajs import KalnajsBasis
from discwake.models.bases.shells import in_plane
from discwake.models.perturbers.base import AZIMUTH, Motion, Profiles, ShapedPerturber, Steps
from discwake.models.perturbers.plummer import plummer_harmonic, plummer_multipole
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import ACTION, ANY, LENGTH, Dimension
from discwake.parameters.kinds import Choice, Number, Usual


class _KickProfile(NamedTuple):
    """A profile's default radius and width, and the dimension of the amplitude that it takes."""

    radius: float
    width: float
    amplitude_dimension: Dimension


_PROFILES = {
    "kalnajs": _KickProfile(20.0, 0.0, Dimension(1.5, 1, -0.5)),
    "gaussian": _KickProfile(6.0, 1.0, ACTION),
    "point_mass": _KickProfile(2.0, 0.0, Dimension(2, 1, -1)),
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
        return _AfterKick(self, np.full((len(times), 1), float(self.angle)))


@dataclass(frozen=True, kw_only=True)
class Impulse(Kick):
    """A kick at t = 0: a radial profile times δ(t).

    Its potential is amplitude delta(t) U(R) exp(il (phi - angle)), plus its conjugate if l > 0.
    U is one of these profiles:

    - "kalnajs": the first Kalnajs function of order 4 and of this `radius` (20).
    - "gaussian": -exp(-(R - radius)^2 / 2 width^2), by default at 6 with a width of 1.
    - "point_mass": each harmonic of a unit mass at `radius` (2), softened by `width` (0).
      The response is the Green's function.

    Examples
    --------
    >>> import discwake as dw
    >>> kick = dw.Impulse(profile="gaussian", amplitude=1e-3, radius=4, harmonic=[1, 2])
    >>> kick.natural_harmonics()
    [1, 2]
    """

    profile: str = Choice("kalnajs", "The radial profile.", of=tuple(_PROFILES))
    amplitude: float = Number(1.0, "Its strength, whose unit depends on the profile.", ANY)
    radius: float | None = Number(
        None,
        "Left out, in yardsticks: 20 for `kalnajs`, 6 for `gaussian`, 2 for `point_mass`.",
        LENGTH,
        above=0,
    )
    width: float | None = Number(
        None,
        "The Gaussian's width (1 yardstick), or the point mass's softening (0).",
        LENGTH,
        at_least=0,
    )
    angle: float = AZIMUTH

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.profile == "gaussian" and self.width == 0:
            raise InputError("a Gaussian's `width` must be greater than 0")

    def dimension_of(self, name: str) -> Dimension:
        if name == "amplitude":
            return _PROFILES[self.profile].amplitude_dimension
        return super().dimension_of(name)

    def usual_values(self) -> dict[str, Usual]:
        usual = _PROFILES[self.profile]._asdict()
        left_out = (name for name in ("radius", "width") if getattr(self, name) is None)
        return {name: Usual(usual[name]) for name in left_out}

    @property
    def _radius(self) -> float:
        return _PROFILES[self.profile].radius if self.radius is None else self.radius

    @property
    def _width(self) -> float:
        return _PROFILES[self.profile].width if self.width is None else self.width

    def profiles(self, harmonic: int, potential: Potential) -> Profiles:
        def profile(radius: Array) -> Array:
            if self.profile == "kalnajs":
                return KalnajsBasis(1, self._radius).potential(radius, harmonic)
            if self.profile == "gaussian":
                return -np.exp(-0.5 * ((radius[..., None] - self._radius) / self._width) ** 2)
            return plummer_harmonic(radius[..., None], self._radius, self._width, harmonic)

        return Profiles(1, profile)

    def multipoles(self, harmonic: int, degree: int, potential: Potential) -> Profiles:
        if self.profile != "point_mass":
            return super().multipoles(harmonic, degree, potential)
        factor = in_plane(degree, harmonic)

        def multipole(radius: Array) -> Array:
            return factor * plummer_multipole(radius[..., None], self._radius, self._width, degree)

        return Profiles(1, multipole)


@dataclass
class _AfterKick(Motion):
    """The motion of a kick, whose potential is zero at every step and does not turn."""

    kick: Kick
    track: Array

    def coefficients(self, harmonic: int, steps: Steps) -> Array:
        return np.zeros_like(self.track[steps]) * self.kick.impulse(harmonic)

    def angular_speed(self, steps: Steps) -> Array:
        return np.zeros_like(self.track[steps, 0])
