"""Makes up a galaxy, and observes it as the SPARC survey would.

`python -m examples.make_galaxy` writes `examples/Invented_rotmod.dat` again. Lengths are in kpc and
speeds in 100 km/s, which are the units of a model that `Galaxy.from_sparc` makes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import astropy.constants
import astropy.units as u
import numpy as np

import discwake as dw
from discwake.models.potentials.base import Potential

SPEED_KMS = 100.0
#: The model's value of a surface density of 1 M_sun / pc^2.
SOLAR_DENSITY = float(
    astropy.constants.G * u.Msun / u.pc**2 * u.kpc / (SPEED_KMS * u.km / u.s) ** 2
)
DISTANCE_MPC = 10.0
_HEADER = f"""A made-up galaxy with made-up noise, laid out as the files of the SPARC survey are
Distance = {DISTANCE_MPC} Mpc
Rad\tVobs\terrV\tVgas\tVdisk\tVbul\tSBdisk\tSBbul
kpc\tkm/s\tkm/s\tkm/s\tkm/s\tkm/s\tL/pc^2\tL/pc^2"""


@dataclass(frozen=True)
class Truth:
    """Exponential discs of stars and gas, in the rotation curve that a Hernquist halo gives them.

    The curve is the one that the last five values give at their defaults. With others, the halo
    makes up the difference, so that the curve says nothing of them, as a verdict assumes.
    """

    scale_length: float = 4.0
    brightness: float = 1500.0
    """That of the centre, in L_sun / pc^2."""
    halo_speed: float = 0.4
    """Its speed at 2.2 scale lengths, over that of stars with a mass-to-light ratio of 0.5."""
    gas_density: float = 25.0
    """That of the centre, in M_sun / pc^2. Its scale length is 2.5 times that of the stars."""
    mass_to_light: float = 0.5
    thickness_factor: float = 1.0
    """The scale height of the stars, over the survey's usual one."""
    dispersion_ratio: float = 0.6
    sound_speed: float = 0.1
    gas_thickness: float = 0.1

    @property
    def usual_thickness(self) -> float:
        """The scale height that the survey assumes."""
        return 0.196 * self.scale_length**0.633

    def light(self, radius: np.ndarray) -> np.ndarray:
        """The surface density of stars whose mass-to-light ratio is 1."""
        return SOLAR_DENSITY * self.brightness * np.exp(-radius / self.scale_length)

    def gas(self, radius: np.ndarray) -> np.ndarray:
        """The surface density of the gas."""
        return SOLAR_DENSITY * self.gas_density * np.exp(-radius / (2.5 * self.scale_length))

    @cached_property
    def curve(self) -> Potential:
        """The potential in the midplane."""
        usual = Truth(self.scale_length, self.brightness, self.halo_speed, self.gas_density)
        radius, scale = 2.2 * self.scale_length, 10 * self.scale_length
        speed = self.halo_speed * np.sqrt(0.5) * self._disc_speed(radius)
        halo = dw.HernquistSphere(mass=(speed * (radius + scale)) ** 2 / radius, scale=scale)
        return dw.Galaxy(usual.discs(), halo=halo, rigid="halo").potential

    def discs(self) -> dict[str, dw.Stars | dw.Gas]:
        """The stars and the gas."""
        stars = dw.Stars(
            lambda radius: self.mass_to_light * self.light(radius),
            thickness=self.thickness_factor * self.usual_thickness,
            dispersion_ratio=self.dispersion_ratio,
        )
        return {"stars": stars, "gas": dw.Gas(self.gas, self.sound_speed, self.gas_thickness)}

    def galaxy(self, rigid: tuple[str, ...] = ()) -> dw.Galaxy:
        """The galaxy as it really is."""
        return dw.Galaxy(self.discs(), halo=True, rotation_curve=self.curve, rigid=rigid)

    @property
    def outweighs_curve(self) -> bool:
        """Whether the discs alone give more than the curve's v^2, on average over the stars."""
        radius = self._observed_radii
        of_gas = _own_speed(self.gas, self.gas_thickness, radius) ** 2
        of_stars = self.mass_to_light * self._disc_speed(radius) ** 2
        left_over = self.curve.circular_speed(radius) ** 2 - of_gas - of_stars
        return bool(left_over @ (radius * self.light(radius)) < 0)

    def observe(self, path: Path, random: np.random.Generator, error_kms: float = 4.0) -> None:
        """Write its file, with 24 speeds that each have this error."""
        radius = self._observed_radii
        speed = SPEED_KMS * self.curve.circular_speed(radius)
        error = np.full(radius.size, error_kms)
        of_gas = SPEED_KMS * _own_speed(self.gas, 0.05, radius)
        of_disc = SPEED_KMS * self._disc_speed(radius)
        brightness = self.light(radius) / SOLAR_DENSITY
        zero = np.zeros(radius.size)
        columns = (
            radius,
            random.normal(speed, error),
            error,
            of_gas,
            of_disc,
            zero,
            brightness,
            zero,
        )
        np.savetxt(path, np.transpose(columns), "%.2f", "\t", header=_HEADER)

    @property
    def _observed_radii(self) -> np.ndarray:
        return self.scale_length * np.linspace(0.25, 6, 24)

    def _disc_speed(self, radius: np.ndarray | float) -> np.ndarray:
        return _own_speed(self.light, self.usual_thickness, radius)


def _own_speed(density: Callable, thickness: float, radius: np.ndarray | float) -> np.ndarray:
    """The circular speed that a layer gives by itself."""
    layer = dw.Gas(density, sound_speed=1e-3, thickness=thickness)
    return dw.Galaxy(layer=layer).potential.circular_speed(radius)


if __name__ == "__main__":
    Truth().observe(Path(__file__).with_name("Invented_rotmod.dat"), np.random.default_rng(1))
