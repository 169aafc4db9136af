"""A mass model of the SPARC survey (Lelli, McGaugh & Schombert 2016), as its file holds it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from discwake.data.tables import naming
from discwake.data.tables.conversion import converted, units_of
from discwake.data.tables.files import read_file
from discwake.data.tables.headings import ColumnUnit
from discwake.data.tables.keys import COLUMN_UNITS, DECIMAL, WHERE
from discwake.data.tables.points import Where, read_points
from discwake.data.tables.table import Table, as_number
from discwake.errors import InputError
from discwake.models.discs.observed.centre import with_centre
from discwake.models.discs.observed.measurements import Measured, measured
from discwake.models.discs.observed.profile import TableProfile
from discwake.models.discs.observed.rotation_curve import curve_data
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import SPEED, SURFACE_DENSITY, Dimension
from discwake.parameters.model import Model
from discwake.parameters.quantities import SOLAR, in_force
from discwake.parameters.units import Units

#: The mass-to-light ratio of a stellar disc at 3.6 micron, and its scatter in dex (Lelli et al.).
USUAL_MASS_TO_LIGHT, MASS_TO_LIGHT_DEX = 0.5, 0.1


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
# A file need not have these. They are the speeds that the stellar disc, the gas and the bulge give.
_PART_SPEEDS = (
    _Column(5, "Vdisk", "Vdisk", Dimension(unit="km/s")),
    _Column(4, "Vgas", "Vgas", Dimension(unit="km/s")),
    _Column(6, "Vbul", "Vbul", Dimension(unit="km/s")),
)
# The combined table has the distance in a column, and a galaxy's own file has it in a comment.
_DISTANCE = _Column(0, "D", "D", Dimension(unit="Mpc"))
_DISTANCE_NOTE = re.compile(r"distance\W*(\d+(?:[.,]\d*)?)\W*(Mpc|kpc)", re.IGNORECASE)
# The survey took a disc of scale length R_d to have a scale height of this factor times R_d to
# this power, with both in kpc (Bershady et al. 2010).
_HEIGHT_FACTOR, _HEIGHT_POWER = 0.196, 0.633
# A galaxy's own file has this many columns.
_WIDTH = 8
# The brightness has no error bars. It is given this share of itself, for the arms and the dust that
# do not trace the mass.
_BRIGHTNESS_ERROR = 0.05
# The rounding of its last digit adds this error, in L_sun / pc^2.
_ROUNDING = 0.005


def usual_height_kpc(scale_length_kpc: float) -> float:
    """The scale height that the survey gave to a stellar disc of this scale length."""
    return _HEIGHT_FACTOR * scale_length_kpc**_HEIGHT_POWER


class MassModel(NamedTuple):
    """What a file holds, in the model's units and for a mass-to-light ratio of 1."""

    curve: Measured
    light: Measured
    """The surface density of the stellar disc."""
    radius: Array
    speeds: dict[str, Array]
    """Those of "Vdisk", "Vgas" and "Vbul" that the file has. A negative one is an outward pull."""
    distance_mpc: float | None
    units: Units

    def light_profile(self, mass_to_light: float = 1.0) -> TableProfile:
        """The fit to Sigma. If the file has the disc's own speed, that fixes the centre."""
        radius, light, error = self.light
        assert error is not None
        density = Measured(radius, mass_to_light * light, mass_to_light * error)
        plain = TableProfile(density, only_weights=True)
        speed = np.sqrt(mass_to_light) * self.speeds.get("Vdisk", 0 * self.radius)
        pulls_inward = (self.radius > 0) & (speed > 0)
        if pulls_inward.sum() < 3 or not (radius[0] and plain.inverse_length):
            return plain
        own = measured("Vdisk", SPEED, self.radius[pulls_inward], speed[pulls_inward], least=1)
        kpc = self.units.length_kpc
        return with_centre(density, own, usual_height_kpc(kpc / plain.inverse_length) / kpc)


@dataclass(frozen=True, kw_only=True)
class SparcFileKeys(Model):
    """How the survey's file of one galaxy, or its combined table, is to be read."""

    column_units: Sequence[str] | None = COLUMN_UNITS.but(
        help="The units of Rad, Vobs, errV and SBdisk, if the file leaves them in doubt.", most=4
    )
    decimal: str | None = DECIMAL
    where: Where | None = WHERE

    def _read(self, file: str, units: Units) -> MassModel:
        with in_force(units), naming(file):
            table = read_file(file)
            columns = self._columns(table)
            radius = columns["Rad"] / units.length_kpc
            speed, error = (columns[name] / units.speed_kms for name in ("Vobs", "errV"))
            curve = curve_data(radius, speed, error)
            brightness = columns["SBdisk"]
            brightness_error = np.hypot(_BRIGHTNESS_ERROR * brightness, _ROUNDING)
            density, error = np.array([brightness, brightness_error]) / units.scale(
                "surface_density"
            )
            light = measured("SBdisk", SURFACE_DENSITY, radius, density, error, least=3)
        names = [column.heading for column in _PART_SPEEDS if column.heading in columns]
        speeds = {name: columns[name] / units.speed_kms for name in names}
        distance = float(columns["D"][0]) if "D" in columns else _noted_distance(table)
        return MassModel(curve, light, radius, speeds, distance, units)

    def _columns(self, table: Table) -> dict[str, Array]:
        """The columns that are used, by their usual headings, in the survey's units."""
        further = [column for column in (*_PART_SPEEDS, _DISTANCE) if _has_column(table, column)]
        wanted = [*_COLUMNS, *further]
        points = read_points(table, _column_numbers(table, wanted), self.decimal, self.where)
        units = units_of(points, self.column_units)
        columns = {}
        for position, column in enumerate(wanted):
            unit = units[position]
            if not unit.name and column.dimension.unit == "km/s":
                unit = ColumnUnit(units[1].name)  # Every speed is in the unit of the observed one.
            columns[column.heading] = converted(points, position, unit, column.dimension, SOLAR)
            if column not in _PART_SPEEDS:
                points.refuse_negative(position, columns[column.heading])
        return columns


def _headings(table: Table) -> set[str]:
    return {heading.casefold() for row in table.headings for heading in row}


def _has_column(table: Table, column: _Column) -> bool:
    if not table.headings:
        return column.number > 0
    return column.heading.casefold() in _headings(table)


def _noted_distance(table: Table) -> float | None:
    """The distance in Mpc that a comment gives, if any does."""
    lines = [*table.notes, *map(" ".join, table.headings)]
    found = _DISTANCE_NOTE.search("\n".join(lines))
    if not found:
        return None
    return as_number(found[1]) * (1e-3 if found[2].lower() == "kpc" else 1)


def _column_numbers(table: Table, columns: list[_Column]) -> list[int]:
    """Where these columns lie, by their headings or else by the survey's order."""
    if not table.headings:
        if len(table.columns) != _WIDTH:
            raise InputError(
                f"has {len(table.columns)} columns and no headings, but a SPARC file has "
                f"{_WIDTH}; for another table, use `model: profiles`"
            )
        return [column.number for column in columns]
    names = _headings(table)
    headings = [
        column.combined_heading if column.combined_heading.casefold() in names else column.heading
        for column in columns
    ]
    return [table.index_of(heading) + 1 for heading in headings]
