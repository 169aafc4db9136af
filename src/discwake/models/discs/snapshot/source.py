"""A config's snapshot: a file of particles, their units, and the potential that they move in."""

from dataclasses import dataclass

import numpy as np

from discwake.data.particle_files import Snapshot
from discwake.data.snapshots import read_snapshot
from discwake.data.tables import naming
from discwake.errors import InputError
from discwake.models.discs.base import ACTIVE_FRACTION, OWN_THICKNESS
from discwake.models.discs.observed.curve_source import CurveSource
from discwake.models.discs.observed.table_source import NEEDS_UNITS
from discwake.models.discs.snapshot.disc import SnapshotDisc
from discwake.models.discs.snapshot.particles import require_shapes
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, MASS, SPEED, TIME
from discwake.parameters.kinds import REQUIRED, File, Many, Number, Whole
from discwake.parameters.model import Model, Part
from discwake.parameters.quantities import GRAVITY, in_force, scale_of
from discwake.parameters.units import Units

# Gadget's usual units of length, speed and mass, in kpc, km/s and solar masses.
_USUAL_UNITS = np.array([1.0, 1.0, 1e10])
# Codes differ in the value of G, and of the solar mass, by less than this share.
_SAME_GRAVITY = 2e-3
_UNIT = Number(None, "", above=0)


@dataclass(frozen=True, kw_only=True)
class SnapshotFromFile(Model):
    """The smooth distribution function that fits the particles of a simulation.

    With `units`, the file is in those of its header, or else in kpc, km/s and 10^10 solar masses.
    Without, it is in the model's. If the file states its own G, the unit of mass follows from that.
    """

    file: str = File(
        REQUIRED,
        "A Gadget-style HDF5 file, an .npz of position, velocity and mass, or one of discwake's.",
    )
    rotation_curve: CurveSource = Part(
        REQUIRED, "The rotation curve of all the mass together.", of=CurveSource
    )
    particle_types: tuple[int, ...] | None = Many(
        None,
        "The N of each PartTypeN to read. Left out, 2 and 4, or 4 alone in SWIFT's files.",
        of=Whole(0, "", at_least=0),
    )
    time: float | None = Number(
        None, "Which of discwake's snapshots to read. Left out, the last.", TIME, at_least=0
    )
    length_unit: float | None = _UNIT.but(
        help="The file's unit of length, as `1 kpc`.", dimension=LENGTH
    )
    speed_unit: float | None = _UNIT.but(help="Its unit of speed, as `1 km/s`.", dimension=SPEED)
    mass_unit: float | None = _UNIT.but(help="Its unit of mass, as `1e10 Msun`.", dimension=MASS)
    active_fraction: float = ACTIVE_FRACTION
    thickness: float | None = OWN_THICKNESS
    units: Units | None = Part(None, "The units that the files are converted to.", of=Units)

    def __post_init__(self) -> None:
        with in_force(self.units):
            super().__post_init__()
        self.rotation_curve.data(self.units)
        with naming(self.file):
            headers = read_snapshot(self.file, self.particle_types, self.time, values=False)
            require_shapes([tuple(map(np.shape, part)) for part in headers.parts])
            self._unit_sizes(headers)

    def _unit_sizes(self, snapshot: Snapshot) -> Array:
        """The file's units of length, speed and mass, in the model's."""
        given = np.array([self.length_unit, self.speed_unit, self.mass_unit], float)
        length, speed, mass = np.where(np.isnan(given), self._own_units(snapshot), given)
        if snapshot.gravity and self.mass_unit is None:
            mass = snapshot.gravity * length * speed**2
        return np.array([length, speed, mass])

    def _own_units(self, snapshot: Snapshot) -> Array:
        """Those units, as far as the file itself tells them."""
        stated = snapshot.units
        scale = scale_of(self.units)
        if scale is None or (snapshot.is_own and stated is None):
            any_given = self.length_unit or self.speed_unit or self.mass_unit
            if stated is not None and not (any_given or snapshot.gravity):
                _require_unit_gravity(*stated)
            return np.ones(3)
        if snapshot.hubble != 1 and (self.length_unit is None or self.mass_unit is None):
            raise InputError(
                f"its HubbleParam is {snapshot.hubble:g}, and only some codes divide lengths and "
                "masses by that. Give `length_unit` and `mass_unit`, such as `1 kpc` and "
                f"`1e10 Msun`, or `1/{snapshot.hubble:g} kpc` and `1e10/{snapshot.hubble:g} Msun`"
            )
        of_file = _USUAL_UNITS if stated is None else stated
        of_model = np.array([scale.physical(dimension)[0] for dimension in (LENGTH, SPEED, MASS)])
        return of_file / of_model

    def load(self) -> SnapshotDisc:
        """Read the particles, and fit their distribution function."""
        potential = self.rotation_curve.load(self.units)
        with in_force(self.units), naming(self.file):
            snapshot = read_snapshot(self.file, self.particle_types, self.time)
            position, velocity, mass = snapshot.joined()
            length_unit, speed_unit, mass_unit = self._unit_sizes(snapshot)
            disc = SnapshotDisc(
                potential,
                position * length_unit,
                velocity * speed_unit,
                mass * mass_unit,
                self.active_fraction,
                centre=not snapshot.is_own,
                thickness=self.thickness,
            )
        disc.source = self
        return disc


def _require_unit_gravity(length_kpc: float, speed_kms: float, solar_masses: float) -> None:
    """Refuse a file whose own units do not have G = 1, when the model has none to convert to."""
    gravity = GRAVITY * solar_masses / (length_kpc * speed_kms**2)
    if abs(gravity - 1) > _SAME_GRAVITY:
        raise InputError(f"in its units G is {gravity:.5g}, so the config {NEEDS_UNITS}")
