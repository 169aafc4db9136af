"""The config's keys for a disc whose surface density and dispersion are given as profiles."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from discwake.data.tables import naming
from discwake.errors import InputError
from discwake.models.discs.base import ACTIVE_FRACTION, OWN_THICKNESS
from discwake.models.discs.observed.curve_source import CurveSource
from discwake.models.discs.observed.measurements import measured
from discwake.models.discs.observed.profile_disc import TOOMRE_Q, ProfileDisc, require_one_of
from discwake.models.discs.observed.table_source import TableSource
from discwake.parameters.dimensions import LENGTH, MASS, SPEED, SURFACE_DENSITY
from discwake.parameters.kinds import REQUIRED, Number, gathered
from discwake.parameters.model import Model, Part
from discwake.parameters.quantities import in_force
from discwake.parameters.units import Units

UNITS = Part(None, "The units that tables and galpy potentials are converted to.", of=Units)


@dataclass(frozen=True, kw_only=True)
class ProfileSource(TableSource):
    """A profile that is either a table or the exponential value exp[-(R - at) / scale_length]."""

    value: float | None = Number(None, "The value at the radius `at`.", above=0)
    at: float | None = Number(
        None,
        "The radius at which the profile has its `value`. Left out, the centre.",
        LENGTH,
        at_least=0,
    )
    scale_length: float | None = Number(
        None, "The length over which the profile falls by a factor of e.", LENGTH, above=0
    )

    name: ClassVar[str]

    def __post_init__(self) -> None:
        super().__post_init__()
        has_formula = (self._value, self.at, self.scale_length) != (None,) * 3
        is_table = self.file is not None and not has_formula
        is_exponential = self.file is None and self._value is not None
        if not (is_table or is_exponential):
            raise InputError("give either `value`, `at` and `scale_length`, or a table as `file`")
        if is_exponential:
            self._refuse_table_keys()

    @property
    def _value(self) -> float | None:
        return self.value

    def profile(self, units: Any) -> Any:
        """A function of R, or a checked table, in these `Units`."""
        value = self._value
        if value is not None:
            reference_radius = self.at or 0.0
            scale_length = self.scale_length or np.inf
            return lambda radius: value * np.exp((reference_radius - radius) / scale_length)
        dimension = self.dimension_of("value")
        columns = self._read_measurements(dimension, units)
        with in_force(units), naming(str(self.file)):
            return measured(self.name, dimension, *columns)


@dataclass(frozen=True, kw_only=True)
class DensitySource(ProfileSource):
    """A surface density: an exponential, or a table."""

    value: float | None = Number(None, "Σ at the radius `at`.", SURFACE_DENSITY, above=0)
    mass: float | None = Number(None, "In place of `value`: the whole mass.", MASS, above=0)

    name = "the surface density"

    def __post_init__(self) -> None:
        if self.mass is not None and any(x is not None for x in (self.value, self.at, self.file)):
            raise InputError(
                "`mass` stands in for `value` and `at`, and needs only a `scale_length`"
            )
        has_size = self.value is not None or self.mass is not None
        if has_size and self.file is None and self.scale_length is None:
            raise InputError("needs a `scale_length`, or the disc's mass would be infinite")
        super().__post_init__()

    @property
    def _value(self) -> float | None:
        if self.mass and self.scale_length:
            return self.mass / (2 * np.pi * self.scale_length**2)
        return self.value


@dataclass(frozen=True, kw_only=True)
class DispersionSource(ProfileSource):
    """A radial dispersion: an exponential, a constant if it has no scale length, or a table."""

    value: float | None = Number(None, "σ_R at the radius `at`.", SPEED, above=0)

    name = "the dispersion"


@dataclass(frozen=True, kw_only=True)
class SoundSpeedSource(ProfileSource):
    """A sound speed: an exponential, a constant if it has no scale length, or a table."""

    value: float | None = Number(None, "c at the radius `at`.", SPEED, above=0)

    name = "the sound speed"


@dataclass(frozen=True, kw_only=True)
class DiscFromProfiles(Model):
    """A disc with a given rotation curve, surface density, and dispersion or Toomre's Q."""

    rotation_curve: CurveSource = Part(
        REQUIRED, "The rotation curve of all the mass.", of=CurveSource
    )
    surface_density: DensitySource = Part(
        REQUIRED, "The surface density of the stars.", of=DensitySource
    )
    dispersion: DispersionSource | None = Part(
        None, "Their radial dispersion.", of=DispersionSource
    )
    toomre_q: float | None = TOOMRE_Q
    active_fraction: float = ACTIVE_FRACTION
    thickness: float | None = OWN_THICKNESS
    units: Units | None = UNITS

    def __post_init__(self) -> None:
        with in_force(self.units):
            super().__post_init__()
        require_one_of(self.dispersion, self.toomre_q)
        # The tables are read at once, so that the mistakes in all of them are reported together.
        readers = {
            "rotation_curve": self.rotation_curve.data,
            "surface_density": self.surface_density.profile,
        }
        if self.dispersion:
            readers["dispersion"] = self.dispersion.profile
        gathered((key, read, self.units) for key, read in readers.items())

    def load(self) -> ProfileDisc:
        """Read the tables, and make the disc."""
        with in_force(self.units):
            return ProfileDisc(
                self.rotation_curve.load(self.units),
                self.surface_density.profile(self.units),
                self.dispersion and self.dispersion.profile(self.units),
                self.toomre_q,
                active_fraction=self.active_fraction,
                thickness=self.thickness,
                source=self,
            )
