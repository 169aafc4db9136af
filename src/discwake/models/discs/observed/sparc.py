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
from discwake.models.discs.observed.centre import with_centre
from discwake.models.discs.observed.measurements import Measured, measured
from discwake.models.discs.observed.profile import TableProfile
from discwake.models.discs.observed.profile_disc import TOOMRE_Q, ProfileDisc, require_one_of
from discwake.models.discs.observed.profile_source import UNITS, DispersionSource
from discwake.models.discs.observed.rotation_curve import RotationCurve, curve_data
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import SPEED, SURFACE_DENSITY, Dimension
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
_DISC_SPEED = _Column(5, "Vdisk", "Vdisk", Dimension(unit="km/s"))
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
            radius_kpc, speed_kms, error_kms, brightness, *_ = self._read_columns()
            radius = radius_kpc / units.length_kpc
            curve = curve_data(radius, speed_kms / units.speed_kms, error_kms / units.speed_kms)
            brightness_error = np.hypot(_BRIGHTNESS_ERROR * brightness, _ROUNDING)
            density = brightness * self.mass_to_light / units.scale("surface_density")
            error = brightness_error * self.mass_to_light / units.scale("surface_density")
            return curve, measured("SBdisk", SURFACE_DENSITY, radius, density, error, least=3)

    def _read_columns(self) -> list[Array]:
        """The radius, the speed, its error, the disc's brightness, and any speed of its own."""
        table = read_file(self.file)
        wanted = [*_COLUMNS, _DISC_SPEED] if _has_disc_speed(table) else [*_COLUMNS]
        points = read_points(table, _column_numbers(table, wanted), self.decimal, self.where)
        units = units_of(points, self.column_units)
        columns = []
        for position, column in enumerate(wanted):
            unit = units[position]
            if not unit.name and column.dimension == _DISC_SPEED.dimension:
                unit = ColumnUnit(units[1].name)  # Every speed is in the unit of the observed one.
            values = converted(points, position, unit, column.dimension, SOLAR)
            if column is not _DISC_SPEED:  # which is negative where the disc pulls outwards
                points.refuse_negative(position, values)
            columns.append(values)
        return columns

    def _profile(self, density: Measured, units: Units) -> TableProfile:
        """The fit to Sigma. If the file has the disc's own speed, that fixes the centre."""
        plain = TableProfile(density)
        radius_kpc, _, _, _, *disc_speed = self._read_columns()
        pulls_inward = (radius_kpc > 0) & (disc_speed[0] > 0 if disc_speed else False)
        if pulls_inward.sum() < 3 or not (density.radius[0] and plain.inverse_length):
            return plain
        speed = disc_speed[0] * self.mass_to_light**0.5 / units.speed_kms
        own = measured(
            "Vdisk",
            SPEED,
            radius_kpc[pulls_inward] / units.length_kpc,
            speed[pulls_inward],
            least=1,
        )
        height_kpc = _HEIGHT_FACTOR * (units.length_kpc / plain.inverse_length) ** _HEIGHT_POWER
        return with_centre(density, own, height_kpc / units.length_kpc)

    def load(self) -> ProfileDisc:
        """Read the file, and make the disc."""
        curve, density = self._data()
        assert self.units
        with in_force(self.units):
            return ProfileDisc(
                RotationCurve(*curve),
                self._profile(density, self.units),
                self.dispersion and self.dispersion.profile(self.units),
                self.toomre_q,
                active_fraction=self.active_fraction,
                thickness=self.thickness,
                source=self,
            )


def _headings(table: Table) -> set[str]:
    return {heading.casefold() for row in table.headings for heading in row}


def _has_disc_speed(table: Table) -> bool:
    return not table.headings or _DISC_SPEED.heading.casefold() in _headings(table)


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
