"""A whole galaxy from its file in the SPARC survey: stars, gas, any bulge, and the halo."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from discwake.data.tables import naming
from discwake.errors import InputError
from discwake.models.discs.observed.measurements import Measured
from discwake.models.discs.observed.profile_source import UNITS
from discwake.models.discs.observed.rotation_curve import RotationCurve
from discwake.models.discs.observed.sparc import MASS_TO_LIGHT, MASS_TO_LIGHT_ERROR, SPARC_FILE
from discwake.models.discs.observed.sparc_file import (
    MASS_TO_LIGHT_DEX,
    USUAL_MASS_TO_LIGHT,
    MassModel,
    SparcFileKeys,
)
from discwake.models.draws import Draw, require_values_of_errors, spread_of
from discwake.models.galaxy import Galaxy
from discwake.models.galaxy_sources import RIGID, GalaxySource
from discwake.models.layers.from_speeds import density_from_speeds
from discwake.models.layers.gas import SOUND_SPEED, SOUND_SPEED_ERROR, Gas
from discwake.models.layers.layer import THICKNESS_ERROR
from discwake.models.layers.stars import DISPERSION_RATIO, DISPERSION_RATIO_ERROR, Stars
from discwake.models.spheres.base import SPIN
from discwake.models.spheres.bulge import MeasuredBulge
from discwake.models.spheres.remainder import RemainderHalo
from discwake.numerics.arrays import Array
from discwake.parameters.common import THICKNESS
from discwake.parameters.dimensions import ANGLE, SPEED, Dimension
from discwake.parameters.kinds import Number, ParameterError
from discwake.parameters.quantities import current, in_force
from discwake.parameters.text import suggest
from discwake.parameters.units import Units

#: The model's units, unless others are given.
SPARC_UNITS = Units(length_kpc=1.0, speed_kms=100.0)
_MEGAPARSECS = Dimension(unit="Mpc")
_COMPONENTS = "stars", "gas", "bulge", "halo"
# The mass-to-light ratio of a bulge is this many times its disc's (Lelli et al. 2016).
_BULGE_RATIO = 1.4
# The survey's speeds of the gas are for a layer about this thin, in kpc.
_THIN_GAS = 0.05
# The cosine of an inclination counts as at least this, since no disc looks thinner (80 degrees).
_LEAST_COSINE = 0.17
_LEAST_INCLINATION = np.radians(10)
# No mass-to-light ratio is taken that is below this, however heavy the gas is.
_LEAST_MASS_TO_LIGHT = 0.05


@dataclass(frozen=True, kw_only=True)
class SparcKeys(SparcFileKeys):
    """All that a SPARC file leaves open. A value that is given is exact, unless it has an error."""

    mass_to_light: float | None = MASS_TO_LIGHT.but(
        help=f"{MASS_TO_LIGHT.help} It is then lowered, if it would outweigh the rotation curve."
    )
    mass_to_light_error: float | None = MASS_TO_LIGHT_ERROR
    bulge_ratio: float | None = Number(
        None, "The bulge's mass-to-light ratio over the disc's. Left out, it is 1.4.", at_least=0
    )
    thickness: float | None = THICKNESS.but(
        help="The scale height h of the stars. Left out, it follows from their scale length."
    )
    thickness_error: float | None = THICKNESS_ERROR
    dispersion_ratio: float | None = DISPERSION_RATIO
    dispersion_ratio_error: float | None = DISPERSION_RATIO_ERROR
    sound_speed: float | None = Number(None, SOUND_SPEED.help, SPEED, above=0)
    sound_speed_error: float | None = SOUND_SPEED_ERROR
    gas_thickness: float | None = THICKNESS.but(
        help="The scale height of the gas. Left out, it is 0.1 kpc."
    )
    gas_thickness_error: float | None = THICKNESS_ERROR.but(
        help="The error of a given `gas_thickness`. One that is left out is uncertain by 0.15 dex."
    )
    halo_spin: float | None = SPIN.but(help="The `spin` of the halo.")
    distance: float | None = Number(
        None, "Left out, it is the file's. Another one rescales the file.", _MEGAPARSECS, above=0
    )
    distance_error: float | None = Number(None, "The distance's error.", _MEGAPARSECS, at_least=0)
    inclination: float | None = Number(
        None,
        "The one that the file's values were corrected for, as in `60 deg`. It matters only with "
        "its error.",
        ANGLE,
        above=0,
        at_most=1.571,
    )
    inclination_error: float | None = Number(
        None, "The inclination's error, as in `3 deg`.", ANGLE, at_least=0, below=1
    )


class _View(NamedTuple):
    """The factors on a file's values, for another distance and inclination than it assumes."""

    length: float
    speed: float
    """That on the observed speed."""
    density: float


@dataclass(frozen=True, kw_only=True)
class GalaxyFromSparc(SparcKeys, GalaxySource):
    """The `stars`, the `gas`, any `bulge` and the `halo` of a SPARC galaxy.

    The stars are the disc's light times the mass-to-light ratio. The gas and the bulge are fitted
    to the speeds that the file gives for them, and the halo is all the rest of the observed curve.
    """

    file: str = SPARC_FILE
    rigid: tuple[str, ...] = RIGID
    units: Units = UNITS

    def __post_init__(self) -> None:
        if self.units is None:
            scale = current()
            vars(self)["units"] = Units(*scale) if scale else SPARC_UNITS
        with in_force(self.units):
            super().__post_init__()
        require_values_of_errors(self, "distance")
        for name in set(self.rigid) - set(_COMPONENTS):
            problem = f"`{name}` is no component; {suggest(name, _COMPONENTS)}"
            raise ParameterError((("rigid",), problem))

    def outline(self) -> dict[str, Any]:
        sphere = RemainderHalo()
        return {"stars": Stars(1.0), "gas": Gas(1.0), "bulge": sphere, "halo": sphere}

    def with_spins(self, fastest: float | None) -> "GalaxyFromSparc":
        return replace(self, halo_spin=fastest)

    @property
    def spin(self) -> float | None:
        return self.halo_spin

    @cached_property
    def data(self) -> MassModel:
        """What the file holds."""
        data = self._read(self.file, self.units)
        missing = [name for name in ("Vdisk", "Vgas", "Vbul") if name not in data.speeds]
        with naming(self.file):
            if missing:
                raise InputError(f"has no column {missing[0]}, which a whole galaxy needs")
            is_rescaled = self.distance or self.distance_error
            if is_rescaled and not data.distance_mpc:
                raise InputError(
                    "does not say what distance it assumes; add a line `# Distance = 6.26 Mpc`"
                )
        return data

    def _new_galaxy(self) -> Galaxy:
        curve, components = self.inputs(None)
        rigid = [name for name in self.rigid if name in components]
        galaxy = Galaxy(components, rotation_curve=curve, rigid=rigid)
        galaxy.remarks = tuple(self._remarks())
        return galaxy

    def inputs(self, draw: Draw | None) -> tuple[RotationCurve, dict[str, Any]]:
        """The rotation curve and the components, at their best values or for a draw of the file."""
        view = self._view(draw)
        radius, speed, error = (
            self.data.curve.drawn(draw, "the rotation curve") if draw else self.data.curve
        )
        assert error is not None
        observed = Measured(view.length * radius, view.speed * speed, view.speed * error)
        mass_to_light = self._mass_to_light(observed.value, view, draw)

        components: dict[str, Any] = {"stars": self._stars(mass_to_light, view)}
        if self._gas_density:
            components["gas"] = self._gas(self._gas_density, view)
        if bulge := self._bulge(mass_to_light, view):
            components["bulge"] = bulge
        return RotationCurve(*observed), components | {"halo": RemainderHalo(spin=self.halo_spin)}

    def _view(self, draw: Draw | None) -> _View:
        assumed = self.data.distance_mpc or 1.0
        distance = self.distance or assumed
        if draw and self.distance_error:
            distance = draw.scattered("the distance", distance, self.distance_error / distance)
        if not (draw and self.inclination and self.inclination_error):
            return _View(distance / assumed, 1.0, 1.0)
        shifted = self.inclination + self.inclination_error * draw.normal("the inclination")
        angles = np.array(
            [self.inclination, max(shifted, min(_LEAST_INCLINATION, self.inclination))]
        )
        sine, new_sine = np.sin(angles)
        cosine, new_cosine = np.maximum(np.abs(np.cos(angles)), _LEAST_COSINE)
        return _View(distance / assumed, sine / new_sine, new_cosine / cosine)

    def _mass_to_light(self, observed: Array, view: _View, draw: Draw | None) -> float:
        ratio = self.mass_to_light or USUAL_MASS_TO_LIGHT
        is_exact = self.mass_to_light and not self.mass_to_light_error
        largest = np.inf if is_exact else self._largest_mass_to_light(observed, view)
        if draw is None:
            return self.mass_to_light or min(ratio, largest)
        spread = spread_of(self.mass_to_light, self.mass_to_light_error, MASS_TO_LIGHT_DEX)
        return draw.scattered("the mass-to-light ratio", ratio, spread, at_most=largest)

    def _largest_mass_to_light(self, observed: Array, view: _View) -> float:
        """The ratio at which stars and gas give the curve's v^2, averaged over the stellar mass."""
        data = self.data
        radius = data.curve.radius
        mass = radius * self._light(radius) * np.gradient(radius)

        def mean(name: str) -> float:
            speed = np.interp(radius, data.radius, data.speeds[name])
            return view.length * float(mass @ (speed * np.abs(speed)))

        of_light = view.density * mean("Vdisk") + self._bulge_ratio * mean("Vbul")
        room = mass @ observed**2 - view.density * mean("Vgas")
        return max(float(room / of_light), _LEAST_MASS_TO_LIGHT) if of_light > 0 else np.inf

    @property
    def _bulge_ratio(self) -> float:
        return _BULGE_RATIO if self.bulge_ratio is None else self.bulge_ratio

    @cached_property
    def _light(self) -> Callable[[Array], Array]:
        return self.data.light_profile()

    @cached_property
    def _gas_density(self) -> Callable[[Array], Array] | None:
        """The fit to the speeds of the gas, or None if the file has none."""
        off_centre = self.data.radius > 0
        speed = self.data.speeds["Vgas"][off_centre]
        if not (speed > 0).any():
            return None
        thickness = _THIN_GAS / self.units.length_kpc
        return density_from_speeds(self.data.radius[off_centre], speed, thickness)

    def _stars(self, mass_to_light: float, view: _View) -> Stars:
        return Stars(
            _rescaled(self._light, view.length, mass_to_light * view.density),
            thickness=self.thickness,
            thickness_error=self.thickness_error,
            dispersion_ratio=self.dispersion_ratio,
            dispersion_ratio_error=self.dispersion_ratio_error,
        )

    def _gas(self, density: Callable[[Array], Array], view: _View) -> Gas:
        return Gas(
            _rescaled(density, view.length, view.density),
            sound_speed=self.sound_speed,
            sound_speed_error=self.sound_speed_error,
            thickness=self.gas_thickness,
            thickness_error=self.gas_thickness_error,
        )

    def _bulge(self, mass_to_light: float, view: _View) -> MeasuredBulge | None:
        speed = self.data.speeds["Vbul"] * np.sqrt(self._bulge_ratio * mass_to_light * view.length)
        radius, first = np.unique(self.data.radius, return_index=True)
        has_mass = (radius > 0) & (speed[first] > 0)
        if has_mass.sum() < 2:
            return None
        return MeasuredBulge(view.length * radius[has_mass], speed[first][has_mass])

    def _remarks(self) -> list[str]:
        remarks = []
        view = self._view(None)
        ratio = self._mass_to_light(self.data.curve.value, view, None)
        if self.mass_to_light is None and ratio < USUAL_MASS_TO_LIGHT:
            remarks.append(
                f"The mass-to-light ratio is {ratio:.2g}, since the usual {USUAL_MASS_TO_LIGHT} "
                "would outweigh the rotation curve."
            )
        unknown = [
            name for name in ("distance", "inclination") if getattr(self, f"{name}_error") is None
        ]
        if unknown:
            keys = " and ".join(f"`{name}_error`" for name in unknown)
            remarks.append(
                f"The error of the {' and of the '.join(unknown)} is left out, as the file has "
                f"none; give {keys}."
            )
        return remarks


def _rescaled(
    density: Callable[[Array], Array], length: float, factor: float
) -> Callable[[Array], Array]:
    """A surface density with its radii and its values multiplied by these."""
    return lambda radius: factor * density(radius / length)
