"""Reads particles from NumPy's .npz files, Gadget-style HDF5 files, and discwake's own."""

import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, MASS, SPEED, TIME
from discwake.parameters.quantities import scale_of, shown

#: Gadget's type of particle for the stars of a disc.
DISC_TYPE = 2
# A time that is asked for may be off by this share of the last one.
_SAME_TIME = 0.01
# The names that each array may have in an .npz file.
_ARRAY_NAMES = {
    "position": ("position", "positions", "pos", "coordinates"),
    "velocity": ("velocity", "velocities", "vel"),
    "mass": ("mass", "masses"),
}
# The attributes that hold the units of length, speed and mass, as Gadget and GIZMO name them.
_UNIT_NAMES = (
    ("UnitLength_in_cm", "UnitVelocity_in_cm_per_s", "UnitMass_in_g"),
    ("UnitLength_In_CGS", "UnitVelocity_In_CGS", "UnitMass_In_CGS"),
)
# SWIFT gives a unit of time in the place of that of speed.
_SWIFT_NAMES = "Unit length in cgs (U_L)", "Unit time in cgs (U_t)", "Unit mass in cgs (U_M)"
# One kpc, one km/s and one solar mass, in cgs units.
_IN_CGS = np.array([3.0856775814913673e21, 1e5, 1.988409870698051e33])


class Snapshot(NamedTuple):
    """A file's particles, in its own units."""

    parts: list[tuple[Any, Any, Any]]
    """The position, velocity and mass of each type. If only headers were read, they are zeros."""
    units: Array | None = None
    """Its units of length, speed and mass in kpc, km/s and solar masses, if it states them."""
    hubble: float = 1.0
    """Its Hubble parameter h, by which lengths and masses may or may not be divided."""
    is_own: bool = False
    """Whether discwake wrote it, so that it is centred and face-on, and has G = 1."""

    def joined(self) -> tuple[Array, Array, Array]:
        """The position, velocity and mass of all the types together."""
        positions, velocities, masses = [], [], []
        for position, velocity, mass in self.parts:
            positions.append(position)
            velocities.append(velocity)
            masses.append(np.broadcast_to(mass, len(position)))
        return (
            np.concatenate(positions, dtype=float),
            np.concatenate(velocities, dtype=float),
            np.concatenate(masses, dtype=float),
        )


def read_snapshot(
    path: str, types: Sequence[int] | None, time: float | None = None, values: bool = True
) -> Snapshot:
    """The particles in a file.

    Parameters
    ----------
    path
        An .npz file, a Gadget-style HDF5 file, or a file of particles that discwake wrote.
    types
        The types of particle to take from a Gadget-style file. Left out, those of the disc.
    time
        The time to take from one of discwake's files. Left out, the last.
    values
        Whether to read the arrays. If not, only their shapes are read, which is quick.
    """
    import h5py

    with _readable():
        if _is_zip(path):
            _refuse_time(time)
            _refuse_types(types)
            return _read_npz(path, values)
        if not h5py.is_hdf5(path):
            raise InputError(
                "it is neither an HDF5 file nor an .npz. Read it with your own tools, and write "
                "its disc with np.savez(file, position=..., velocity=..., mass=...)"
            )
        with h5py.File(path, "r", locking=False) as file:
            if "discwake_version" in file.attrs:
                _refuse_types(types)
                return _read_result(file, time, values)
            _refuse_time(time)
            return _read_gadget(file, types or (DISC_TYPE,), values)


def _is_zip(path: str) -> bool:
    """Whether a file starts as an archive does. One that is cut short still does."""
    with Path(path).open("rb") as file:
        return file.read(2) == b"PK"


def _refuse_time(time: float | None) -> None:
    if time is not None:
        raise InputError("it holds only one time, so leave out `time`")


def _refuse_types(types: Sequence[int] | None) -> None:
    if types is not None:
        raise InputError("it has no types of particle, so leave out `particle_types`")


def _read_result(file: Any, time: float | None, values: bool) -> Snapshot:
    """The particles in a file that discwake wrote."""
    if "position" not in file or file.attrs.get("in_physical_units"):
        raise InputError("it is a result, but not one of results/particles/ or of `dw.particles`")
    index = _index_of_time(np.atleast_1d(file["time"]), time)

    def array(name: str) -> Array:
        stored = file[name]
        if not values:
            return _blank(name, stored.shape[-2:], stored.dtype)
        has_times = stored.ndim == 3
        return stored[index] if has_times else stored[()]

    units = None
    scale = scale_of(bytes(file.attrs.get("units", b"")).decode() or None)
    if scale:
        units = np.array([scale.physical(dimension)[0] for dimension in (LENGTH, SPEED, MASS)])
    return Snapshot([(array("position"), array("velocity"), array("mass"))], units, is_own=True)


def _index_of_time(times: Array, time: float | None) -> int:
    if time is None:
        return times.size - 1
    index = int(np.abs(times - time).argmin())
    if abs(times[index] - time) > _SAME_TIME * times[-1]:
        held = ", ".join(shown(stored, TIME, 6) for stored in times)
        raise InputError(f"it has no snapshot at t = {shown(time, TIME, 6)}, but only at {held}")
    return index


@contextmanager
def _readable() -> Iterator[None]:
    """Turn the errors that a damaged file causes into one clear message."""
    try:
        yield
    except InputError:
        raise
    except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"it cannot be read, and may be damaged or cut short ({error})") from None


def _blank(name: str, shape: tuple[int, ...], dtype: Any) -> Array:
    """An array of this shape that takes no memory."""
    if dtype.kind not in "fiu":
        raise InputError(f"`{name}` must be a plain array of real numbers, and not of type {dtype}")
    return np.broadcast_to(0.0, shape)


def _read_npz(path: str, values: bool) -> Snapshot:
    with zipfile.ZipFile(path) as archive:
        position, velocity, mass = (_npz_array(archive, name, values) for name in _ARRAY_NAMES)
    return Snapshot([(position, velocity, mass)])


def _npz_array(archive: zipfile.ZipFile, wanted: str, values: bool) -> Array:
    """One array of an .npz file. np.load cannot tell a shape without reading the values."""
    members = {member.removesuffix(".npy").lower(): member for member in archive.namelist()}
    matches = [members[name] for name in _ARRAY_NAMES[wanted] if name in members]
    if not matches:
        raise InputError(
            f"it has no array `{wanted}`, only {', '.join(members) or 'none'}; write it with "
            "np.savez(file, position=..., velocity=..., mass=...)"
        )
    npy = np.lib.format
    with archive.open(matches[0]) as member:
        if npy.read_magic(member) == (1, 0):
            shape, _, dtype = npy.read_array_header_1_0(member)
        else:
            shape, _, dtype = npy.read_array_header_2_0(member)
        blank = _blank(wanted, shape, dtype)
        member.seek(0)
        return npy.read_array(member, allow_pickle=False) if values else blank


def _read_gadget(file: Any, types: Sequence[int], values: bool) -> Snapshot:
    header: dict[str, Array] = {}
    for group in ("Cosmology", "Parameters", "Units", "Header"):
        if group in file:
            header |= {key: np.ravel(value) for key, value in file[group].attrs.items()}
    _require_whole_and_isolated(header)
    parts = [_gadget_type(file, header, number, values) for number in dict.fromkeys(types)]
    return Snapshot(parts, _units(header), _number(header, "HubbleParam", 1.0) or 1.0)


def _gadget_type(
    file: Any, header: dict[str, Array], number: int, values: bool
) -> tuple[Array, Array, Array]:
    """The position, velocity and mass of one type. Its one mass may be in the header's table."""
    group = f"PartType{number}"
    _require_particles(file, group)

    def array(name: str) -> Array:
        path = f"{group}/{name}"
        stored = file.get(path)
        if not hasattr(stored, "dtype"):
            raise InputError(f"it has no dataset {path}")
        blank = _blank(path, stored.shape, stored.dtype)
        return stored[()] if values else blank

    mass = header.get("MassTable", np.empty(0))[number : number + 1]
    if "Masses" in file[group] or not mass.any():
        mass = array("Masses")
    return array("Coordinates"), array("Velocities"), mass


def _require_particles(file: Any, group: str) -> None:
    groups = [name for name in file if name.startswith("PartType")]
    counts = {name: len(file[name].get("Coordinates", ())) for name in groups}
    if counts.get(group):
        return
    held = ", ".join(f"{count:,} in {name}" for name, count in counts.items() if count)
    if held:
        hint = f"it has {held}, so choose with `particle_types`"
    else:
        hint = "it is not laid out as Gadget's snapshots are"
    raise InputError(f"it has no particles in {group}/Coordinates; {hint}")


def _number(header: dict[str, Array], name: str, default: float) -> float:
    return float(header[name][0]) if name in header else default


def _require_whole_and_isolated(header: dict[str, Array]) -> None:
    remedy = "write the disc's particles with np.savez(file, position=..., velocity=..., mass=...)"
    files = _number(header, "NumFilesPerSnapshot", 1)
    if files > 1:
        raise InputError(
            f"it is one of the {files:.0f} files of a snapshot. Join them, and {remedy}"
        )
    # The redshift counts only if the file does not say what kind of run it comes from.
    comoving = _number(header, "Cosmological run", _number(header, "Redshift", 0))
    if _number(header, "ComovingIntegrationOn", comoving):
        raise InputError(
            "it comes from a cosmological run, so its coordinates are comoving. Cut out the "
            f"galaxy, convert it to physical units, and {remedy}"
        )


def _units(header: dict[str, Array]) -> Array | None:
    """The units of length, speed and mass in kpc, km/s and solar masses, if they are stated."""
    for names in (*_UNIT_NAMES, _SWIFT_NAMES):
        sizes = np.array([_number(header, name, 0) for name in names])
        # Units of 1 cm and 1 g are how a run without units is set up.
        if (sizes > 0).all() and (sizes != 1).any():
            if names == _SWIFT_NAMES:
                sizes[1] = sizes[0] / sizes[1]
            return sizes / _IN_CGS
    return None
