"""The stellar disc of a galaxy in the SPARC survey, with all else rigid."""

from collections.abc import Callable
from dataclasses import dataclass

from discwake.data.tables.conversion import NEEDS_UNITS
from discwake.errors import InputError
from discwake.models.discs.base import ACTIVE_FRACTION, OWN_THICKNESS
from discwake.models.discs.observed.profile_disc import TOOMRE_Q, ProfileDisc, require_one_of
from discwake.models.discs.observed.profile_source import UNITS, DispersionSource
from discwake.models.discs.observed.rotation_curve import RotationCurve
from discwake.models.discs.observed.sparc_file import (
    MASS_TO_LIGHT_DEX,
    USUAL_MASS_TO_LIGHT,
    MassModel,
    SparcFileKeys,
)
from discwake.models.draws import Draw, require_values_of_errors, spread_of
from discwake.numerics.arrays import Array
from discwake.parameters.kinds import REQUIRED, File, Number
from discwake.parameters.model import Part
from discwake.parameters.quantities import current, in_force
from discwake.parameters.units import Units

SPARC_FILE = File(REQUIRED, "The galaxy's `_rotmod.dat` file, or the survey's combined table.")
MASS_TO_LIGHT = Number(
    None,
    "The stellar disc's ratio at 3.6 μm, in M☉/L☉. Left out, it is 0.5, uncertain by 0.1 dex.",
    above=0,
)
MASS_TO_LIGHT_ERROR = Number(None, "The error of a given `mass_to_light`, in M☉/L☉.", at_least=0)


@dataclass(frozen=True, kw_only=True)
class DiscFromSparc(SparcFileKeys):
    """The stellar disc of a SPARC galaxy, in the potential of its observed rotation curve.

    The gas, the bulge and the halo are rigid parts of that potential. For all of them, and for a
    disc of any thickness, give the file to a galaxy's `sparc` instead.
    """

    file: str = SPARC_FILE
    mass_to_light: float | None = MASS_TO_LIGHT
    mass_to_light_error: float | None = MASS_TO_LIGHT_ERROR
    toomre_q: float | None = TOOMRE_Q
    dispersion: DispersionSource | None = Part(
        None, "The stars' radial dispersion.", of=DispersionSource
    )
    active_fraction: float = ACTIVE_FRACTION
    thickness: float | None = OWN_THICKNESS
    units: Units | None = UNITS

    def __post_init__(self) -> None:
        with in_force(self.units):
            super().__post_init__()
        scale = current()
        if self.units is None and scale:
            vars(self)["units"] = Units(*scale)
        require_one_of(self.dispersion, self.toomre_q)
        require_values_of_errors(self)
        self._mass_model()
        if self.dispersion:
            self.dispersion.profile(self.units)

    def _mass_model(self) -> MassModel:
        if self.units is None:
            raise InputError(f"a SPARC file is in kpc and km/s, so the config {NEEDS_UNITS}")
        return self._read(self.file, self.units)

    def load(self) -> ProfileDisc:
        """Read the file, and make the disc."""
        data = self._mass_model()
        with in_force(self.units):
            return ProfileDisc(
                RotationCurve(*data.curve),
                data.light_profile(self.mass_to_light or USUAL_MASS_TO_LIGHT),
                self.dispersion and self.dispersion.profile(self.units),
                self.toomre_q,
                active_fraction=self.active_fraction,
                thickness=self.thickness,
                source=self,
            )

    def drawn_density(
        self, density: Callable[[Array], Array], draw: Draw
    ) -> Callable[[Array], Array]:
        """The disc's surface density, for a draw of its mass-to-light ratio."""
        spread = spread_of(self.mass_to_light, self.mass_to_light_error, MASS_TO_LIGHT_DEX)
        factor = draw.scattered("the mass-to-light ratio", 1.0, spread)
        return (lambda radius: factor * density(radius)) if spread else density
