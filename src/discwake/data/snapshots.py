"""Reads particles from NumPy's .npz files, Gadget-style HDF5 files, and discwake's own."""

import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from discwake.data.gadget import read_gadget
from discwake.data.particle_files import Snapshot, blank
from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import LENGTH, MASS, SPEED, TIME
from discwake.parameters.quantities import scale_of, shown

# A time that is asked for may be off by this share of the last one.
_SAME_TIME = 0.01
# The names that each array may have in an .npz file.
_ARRAY_NAMES = {
    "position": ("position", "positions", "pos", "coordinates"),
    "velocity": ("velocity", "velocities", "vel"),
    "mass": ("mass", "masses"),
}


def read_snapshot(
    path: str, types: Sequence[int] | None, time: float | None = None, values: bool = True
) -> Snapshot:
    """The particles in a file.

    Parameters
    ----------
    path
        An .npz file, a Gadget-style HDF5 file, or a file of particles that discwake wrote.
    types
        The types of particle to take from a Gadget-style file. Left out, all the disc's stars.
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
            return read_gadget(file, types, values)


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
            return blank(name, stored.shape[-2:], stored.dtype)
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
        shape_alone = blank(wanted, shape, dtype)
        member.seek(0)
        return npy.read_array(member, allow_pickle=False) if values else shape_alone
