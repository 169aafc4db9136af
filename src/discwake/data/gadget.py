"""The HDF5 snapshots of Gadget, and of the codes that follow it: AREPO, GIZMO and SWIFT."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from discwake.data.particle_files import Snapshot, blank
from discwake.errors import InputError
from discwake.numerics.arrays import Array

Header = dict[str, Array]

# The first stars of a disc are of the type 2, and those that form later are of the type 4.
_DISC, _NEW_STARS = 2, 4
# The groups whose attributes make the header. A later one overrides an earlier one.
_GROUPS = "Cosmology", "Parameters", "PhysicalConstants/CGS", "Units", "Header"
# The attributes that hold the units of length, speed and mass. SWIFT's second is a unit of time.
_GADGET_UNITS = "UnitLength_in_cm", "UnitVelocity_in_cm_per_s", "UnitMass_in_g"
_GIZMO_UNITS = "UnitLength_In_CGS", "UnitVelocity_In_CGS", "UnitMass_In_CGS"
_SWIFT_UNITS = "Unit length in cgs (U_L)", "Unit time in cgs (U_t)", "Unit mass in cgs (U_M)"
# The attributes that hold G in the file's units. The second is spelt so by GIZMO.
_GRAVITY_NAMES = "GravityConstantInternal", "Gravitational_Constant_In_Code_Inits"
# One kpc, one km/s and one solar mass, in cgs units.
_IN_CGS = np.array([3.0856775814913673e21, 1e5, 1.988409870698051e33])
# Positions in single precision may span a periodic box by this factor.
_ROUND_OFF = 1.0001


def read_gadget(file: Any, types: Sequence[int] | None, values: bool) -> Snapshot:
    """The particles of these types in an open file, or else all the stars of its disc."""
    header: Header = {}
    for group in _GROUPS:
        if group in file:
            header |= {key: np.ravel(value) for key, value in file[group].attrs.items()}
    _require_whole_and_isolated(header)
    types = list(dict.fromkeys(types or _types_of_stars(file, header)))
    parts = [_particles(file, header, number, values) for number in types]
    if values:
        parts = _unwrapped(parts, header.get("BoxSize", np.zeros(1)))

    units = _units(header)
    hubble = _number(header, "HubbleParam") or 1.0
    if _GIZMO_UNITS[0] in header:  # they already hold any 1 / h
        hubble = 1.0
    # Gadget-4 and AREPO say so, if lengths and masses are in units over h.
    power = file[f"PartType{types[0]}/Coordinates"].attrs.get("h_scaling")
    if units is not None and power is not None:
        units = units * hubble ** (np.ravel(power)[0] * np.array([1, 0, 1]))
        hubble = 1.0
    return Snapshot(parts, units, hubble, gravity=_gravity(header))


def _number(header: Header, name: str, default: float = 0.0) -> float:
    return float(header[name][0]) if name in header else default


def _counts(file: Any) -> dict[str, int]:
    groups = [name for name in file if name.startswith("PartType")]
    return {name: len(file[name].get("Coordinates", ())) for name in groups}


def _types_of_stars(file: Any, header: Header) -> list[int]:
    counts = _counts(file)
    present = [number for number in (_DISC, _NEW_STARS) if counts.get(f"PartType{number}")]
    if _SWIFT_UNITS[0] in header:  # its type 2 is dark matter
        return present[-1:] or [_NEW_STARS]
    return present or [_DISC]


def _particles(file: Any, header: Header, number: int, values: bool) -> tuple[Array, Array, Array]:
    """The position, velocity and mass of one type. Its one mass may be in the header's table."""
    group = f"PartType{number}"
    _require_particles(file, group)
    # In AREPO, a particle of this type that has no time of birth is gas in a wind.
    birth = file[group].get("GFM_StellarFormationTime")
    is_star = slice(None) if birth is None or not values else birth[()] >= 0

    def array(name: str) -> Array:
        path = f"{group}/{name}"
        stored = file.get(path)
        if not hasattr(stored, "dtype"):
            raise InputError(f"it has no dataset {path}")
        shape_alone = blank(path, stored.shape, stored.dtype)
        return stored[()][is_star] if values and stored.shape else shape_alone

    mass = header.get("MassTable", np.empty(0))[number : number + 1]
    if "Masses" in file[group] or not mass.any():
        mass = array("Masses")
    return array("Coordinates"), array("Velocities"), mass


def _require_particles(file: Any, group: str) -> None:
    counts = _counts(file)
    if counts.get(group):
        return
    held = ", ".join(f"{count:,} in {name}" for name, count in counts.items() if count)
    if held:
        hint = f"it has {held}, so choose with `particle_types`"
    else:
        hint = "it is not laid out as Gadget's snapshots are"
    raise InputError(f"it has no particles in {group}/Coordinates; {hint}")


def _require_whole_and_isolated(header: Header) -> None:
    remedy = "write the disc's particles with np.savez(file, position=..., velocity=..., mass=...)"
    files = _number(header, "NumFilesPerSnapshot", 1)
    if files > 1:
        raise InputError(
            f"it is one of the {files:.0f} files of a snapshot. Join them, and {remedy}"
        )
    # The redshift counts only if the file does not say what kind of run it comes from.
    comoving = _number(header, "Cosmological run", _number(header, "Redshift"))
    if _number(header, "ComovingIntegrationOn", comoving):
        raise InputError(
            "it comes from a cosmological run, so its coordinates are comoving. Cut out the "
            f"galaxy, convert it to physical units, and {remedy}"
        )


def _unwrapped(parts: Sequence[tuple[Array, ...]], box_size: Array) -> list[Any]:
    """The particles, each at its periodic image that is nearest to the middle of them all."""
    positions = [position.astype(float) for position, _, _ in parts]
    together = np.concatenate(positions)
    together = together[np.isfinite(together).all(axis=1)]
    for axis, side in enumerate(np.resize(box_size, together.shape[1])):
        # A run that is not periodic may name any box, and its particles need not fit in that.
        if together.size and 0 < np.ptp(together[:, axis]) <= _ROUND_OFF * side:
            phase = np.angle(np.exp(2j * np.pi * together[:, axis] / side).sum())
            middle = side * phase / (2 * np.pi)
            for position in positions:
                position[:, axis] -= side * np.round((position[:, axis] - middle) / side)
    return [(position, *part[1:]) for position, part in zip(positions, parts, strict=True)]


def _units_in_cgs(header: Header) -> Array | None:
    """The units of length, speed and mass, if they are stated."""
    for names in (_GIZMO_UNITS, _GADGET_UNITS, _SWIFT_UNITS):
        sizes = np.array([_number(header, name) for name in names])
        if (sizes > 0).all():
            if names == _SWIFT_UNITS:
                sizes[1] = sizes[0] / sizes[1]
            return sizes
    return None


def _units(header: Header) -> Array | None:
    """The same in kpc, km/s and solar masses. A run without units is set up with 1 cm and 1 g."""
    sizes = _units_in_cgs(header)
    return None if sizes is None or (sizes == 1).all() else sizes / _IN_CGS


def _gravity(header: Header) -> float | None:
    """G in the file's own units, if the file states it."""
    sizes = _units_in_cgs(header)
    if "newton_G" in header and sizes is not None:
        length, speed, mass = sizes
        return _number(header, "newton_G") * mass / (length * speed**2)
    return next(filter(None, (_number(header, name) for name in _GRAVITY_NAMES)), None)
