"""A galaxy of the SPARC survey (Lelli, McGaugh & Schombert 2016)."""

from dataclasses import dataclass

import numpy as np

from discwake.data.tables import DECIMAL, naming, read_columns
from discwake.errors import InputError
from discwake.models.discs.base import ACTIVE_FRACTION, OWN_THICKNESS
from discwake.models.discs.observed.measurements import Measured, measured
from discwake.models.discs.observed.profile_disc import TOOMRE_Q, ProfileDisc, require_one_of
from discwake.models.discs.observed.profile_source import UNITS, DispersionSource
from discwake.models.discs.observed.rotation_curve import RotationCurve, curve_data
from discwake.models.discs.observed.table_source import NEEDS_UNITS, refuse_negative
from discwake.parameters.dimensions import SURFACE_DENSITY
from discwake.parameters.kinds import REQUIRED, File, Number
from discwake.parameters.model import Model, Part
from discwake.parameters.quantities import current, in_force
from discwake.parameters.units import Units

# The survey's headings of the columns that are used, and their places among its eight.
_COLUMNS = {"Rad": 1, "Vobs": 2, "errV": 3, "SBdisk": 7}
_WIDTH = 8
# The brightness has no error bars. It is given this share of itself, for the arms and the dust that
# do not trace the mass, and the rounding of its last digit, in L_sun / pc^2.
_BRIGHTNESS_ERROR, _ROUNDING = 0.05, 0.005


@dataclass(frozen=True, kw_only=True)
class DiscFromSparc(Model):
    """The stellar disc of a SPARC galaxy, in the potential of its observed rotation curve.

    The gas, the bulge and the halo are rigid parts of that potential.
    """

    file: str = File(REQUIRED, "The galaxy's `_rotmod.dat` file.")
    mass_to_light: float = Number(0.5, "That of the disc at 3.6 μm, in M☉/L☉.", above=0)
    toomre_q: float | None = TOOMRE_Q
    dispersion: DispersionSource | None = Part(None, "The radial one.", of=DispersionSource)
    active_fraction: float = ACTIVE_FRACTION
    thickness: float | None = OWN_THICKNESS
    decimal: str | None = DECIMAL
    units: Units | None = UNITS

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.units is None and (scale := current()):
            vars(self)["units"] = Units(*scale)
        require_one_of(self.dispersion, self.toomre_q)
        self._data()
        if self.dispersion:
            self.dispersion.profile(self.units)

    def _data(self) -> tuple[Measured, Measured]:
        """The rotation curve and the surface density, in the model's units."""
        if (units := self.units) is None:
            raise InputError(f"a SPARC file is in kpc and km/s, so the config {NEEDS_UNITS}")
        table = read_columns(self.file, [1, 2], self.decimal)
        if not table.headings[0] and table.width != _WIDTH:
            raise InputError(
                f"{self.file}: has {table.width} columns and no headings, but a SPARC file has "
                f"{_WIDTH}; for another table, use `model: profiles`"
            )
        columns = [*(_COLUMNS if table.headings[0] else _COLUMNS.values())]
        table = read_columns(self.file, columns, self.decimal)
        with in_force(units), naming(self.file):
            refuse_negative(table)
            radius, speed, error, light = np.array(table.columns)
            radius /= units.length_kpc
            curve = curve_data(radius, speed / units.speed_kms, error / units.speed_kms)
            both = np.array([light, np.hypot(_BRIGHTNESS_ERROR * light, _ROUNDING)])
            density = both * self.mass_to_light / units.scale("surface_density")
            return curve, measured("SBdisk", SURFACE_DENSITY, radius, *density, least=3)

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
