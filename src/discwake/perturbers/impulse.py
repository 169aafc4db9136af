"""Kicks: a potential that acts for an instant at t = 0."""

from dataclasses import dataclass

import numpy as np

from discwake.arrays import Array
from discwake.bases.kalnajs import KalnajsBasis
from discwake.discs.potentials import Potential
from discwake.errors import InputError, require_finite, require_non_negative, require_positive
from discwake.perturbers.base import Motion, Perturber, Profiles, Steps
from discwake.perturbers.plummer import plummer_harmonic

_DEFAULTS = {"kalnajs": (20.0, 0.0), "gaussian": (6.0, 1.0), "point_mass": (2.0, 0.0)}


@dataclass(frozen=True, kw_only=True)
class Impulse(Perturber):
    """The potential amplitude delta(t) U(R) exp(il (phi - angle)), plus its conjugate if l > 0.

    U is one of these profiles:

    - "kalnajs": the first Kalnajs function of order 4 and of this `radius` (20).
    - "gaussian": -exp(-(R - radius)^2 / 2 width^2), by default at 6 with a width of 1.
    - "point_mass": each harmonic of a unit mass at `radius` (2), softened by `width` (0).
      The response is the Green's function.
    """

    profile: str = "kalnajs"
    amplitude: float = 1.0
    radius: float | None = None
    width: float | None = None
    angle: float = 0.0

    def __post_init__(self) -> None:
        if self.profile not in _DEFAULTS:
            raise InputError(f"profile must be one of {', '.join(_DEFAULTS)}, not {self.profile!r}")
        require_finite(amplitude=self.amplitude, angle=self.angle)
        radius, width = self._place
        require_positive(radius=radius)
        (require_positive if self.profile == "gaussian" else require_non_negative)(width=width)

    @property
    def _place(self) -> tuple[float, float]:
        radius, width = _DEFAULTS[self.profile]
        return (
            radius if self.radius is None else self.radius,
            width if self.width is None else self.width,
        )

    @property
    def strength(self) -> float:
        return self.amplitude

    def acts_on(self, harmonic: int) -> bool:
        return True

    def profiles(self, harmonic: int, potential: Potential) -> Profiles:
        centre, width = self._place
        if self.profile == "kalnajs":
            return Profiles(1, lambda radius: KalnajsBasis(1, centre).potential(radius, harmonic))
        if self.profile == "gaussian":
            return Profiles(1, lambda r: -np.exp(-0.5 * ((r[..., None] - centre) / width) ** 2))
        return Profiles(1, lambda r: plummer_harmonic(r[..., None], centre, width, harmonic))

    def impulse(self, harmonic: int) -> Array:
        return np.array([self.amplitude * np.exp(-1j * harmonic * self.angle)])

    def motion(self, potential: Potential, times: Array) -> Motion:
        return _Gone(np.full((len(times), 1), float(self.angle)))


class _Gone(Motion):
    """After the kick there is nothing left of it."""

    def __init__(self, track: Array) -> None:
        self.track = track

    def coefficients(self, harmonic: int, steps: Steps) -> Array:
        return np.zeros_like(self.track[steps], dtype=complex)

    def angular_speed(self, steps: Steps) -> Array:
        return np.zeros_like(self.track[steps, 0])
