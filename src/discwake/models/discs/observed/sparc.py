"""A galaxy of the SPARC survey (Lelli, McGaugh & Schombert 2016)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from discwake.data.tables import naming
from discwake.data.tables.conversion import NEEDS_UNITS, converted, units_of
from discwake.data.tables.files import read_file
from discwake.data.tables.headings import ColumnUnit
from discwake.data.tables.keys import COLUMN_UNITS, DECIMAL, WHERE
from discwake.data.tables.points import Where, read_points
from discwake.data.tables.table import Table
from discwake.errors import InputError
from discwake.models.discs.base import ACTIVE_FRACTION, OWN_THICKNESS
from discwake.models.discs.observed.measurements import Measured, measured
from discwake.models.discs.observed.profile_disc import TOOMRE_Q, ProfileDisc, require_one_of
from discwake.models.discs.observed.profile_source import UNITS, DispersionSource
from discwake.models.discs.observed.rotation_curve import RotationCurve, curve_data
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import SURFACE_DENSITY, Dimension
from discwake.parameters.kinds import REQUIRED, File, Number
from discwake.parameters.model import Model, Part
from discwake.parameters.quantities import SOLAR, current, in_force
from discwake.parameters.units import Units


class _Column(NamedTuple):
    """A column that is used, as a galaxy's own file and the survey's combined table head it."""

    number: int
    heading: str
    combined_heading: str
    dimension: Dimension


_COLUMNS = (
    _Column(1, "Rad", "R", Dimension(unit="kpc")),
    _Column(2, "Vobs", "Vobs", Dimension(unit="km/s")),
    _Column(3, "errV", "e_Vobs", Dimension(unit="km/s")),
    _Column(7, "SBdisk", "SBdisk", Dimension(unit="Lsun/pc^2")),
)
# A galaxy's own file has this many columns.
_WIDTH = 8
# The brightness has no error bars. It is given this share of itself, for the arms and the dust that
# do not trace the mass.
_BRIGHTNESS_ERROR = 0.05
# The rounding of its last digit adds this error, in L_sun / pc^2.
_ROUNDING = 0.005


@dataclass(frozen=True, kw_only=True)
class DiscFromSparc(Model):
    """The stellar disc of a SPARC galaxy, in the potential of its observed rotation curve.

    The gas, the bulge and the halo are rigid parts of that potential.
    """

    file: str = File(REQUIRED, "The galaxy's `_rotmod.dat` file, or the survey's combined table.")
    mass_to_light: float = Number(0.5, "The disc's ratio at 3.6 μm, in M☉/L☉.", above=0)
    toomre_q: float | None = TOOMRE_Q
    dispersion: DispersionSource | None = Part(
        None, "The stars' radial dispersion.", of=DispersionSource
    )
    active_fraction: float = ACTIVE_FRACTION
    thickness: float | None = OWN_THICKNESS
    column_units: Sequence[str] | None = COLUMN_UNITS.but(
        help="The units of Rad, Vobs, errV and SBdisk, if the file leaves them in doubt.", most=4
    )
    decimal: str | None = DECIMAL
    where: Where | None = WHERE
    units: Units | None = UNITS

    def __post_init__(self) -> None:
        with in_force(self.units):
            super().__post_init__()
        scale = current()
        if self.units is None and scale:
            vars(self)["units"] = Units(*scale)
        require_one_of(self.dispersion, self.toomre_q)
        self._data()
        if self.dispersion:
            self.dispersion.profile(self.units)

    def _data(self) -> tuple[Measured, Measured]:
        """The rotation curve and the surface density, in the model's units."""
        units = self.units
        if units is None:
            raise InputError(f"a SPARC file is in kpc and km/s, so the config {NEEDS_UNITS}")
        with in_force(units), naming(self.file):
            radius_kpc, speed_kms, error_kms, brightness = self._read_columns()
            radius = radius_kpc / units.length_kpc
            curve = curve_data(radius, speed_kms / units.speed_kms, error_kms / units.speed_kms)
            brightness_error = np.hypot(_BRIGHTNESS_ERROR * brightness, _ROUNDING)
            density = brightness * self.mass_to_light / units.scale("surface_density")
            error = brightness_error * self.mass_to_light / units.scale("surface_density")
            return curve, measured("SBdisk", SURFACE_DENSITY, radius, density, error, least=3)

    def _read_columns(self) -> list[Array]:
        """The radius, the speed, its error and the disc's brightness, in the survey's units."""
        table = read_file(self.file)
        points = read_points(table, _column_numbers(table), self.decimal, self.where)
        units = units_of(points, self.column_units)
        if not units[2].name:
            units[2] = ColumnUnit(units[1].name)  # An error is in the unit of its value.
        columns = []
        for position, column in enumerate(_COLUMNS):
            values = converted(points, position, units[position], column.dimension, SOLAR)
            points.refuse_negative(position, values)
            columns.append(values)
        return columns

    def load(self) -> ProfileDisc:
        """Read the file, and make the disc."""
        curve, density = self._data()
        with in_force(self.units):
            return ProfileDisc(
                RotationCurve(*curve),
                density,
                self.dispersion and self.dispersion.profile(self.units),
                self.toomre_q,
                active_fraction=self.active_fraction,
                thickness=self.thickness,
                source=self,
            )


def _column_numbers(table: Table) -> list[int]:
    """Where the columns that are used lie, by their headings or else by the survey's order."""
    if not table.headings:
        if len(table.columns) != _WIDTH:
            raise InputError(
                f"has {len(table.columns)} columns and no headings, but a SPARC file has "
                f"{_WIDTH}; for another table, use `model: profiles`"
            )
        return [column.number for column in _COLUMNS]
    names = {heading.casefold() for row in table.headings for heading in row}
    headings = [
        column.combined_heading if column.combined_heading.casefold() in names else column.heading
        for column in _COLUMNS
    ]
    return [table.index_of(heading) + 1 for heading in headings]
