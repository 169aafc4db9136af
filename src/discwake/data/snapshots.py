"""Reads particles from NumPy's .npz files, Gadget-style HDF5 files, and discwake's own."""

import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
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
_NAMES = {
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
    """The position, velocity and mass of each type. Unless they were read, only shapes count."""
    units: Array | None = None
    """The units of those in kpc, km/s and solar masses, if the file states them."""
    hubble: float = 1.0
    """Its Hubble parameter h, by which lengths and masses may or may not be divided."""
    is_own: bool = False
    """Whether discwake wrote it, so that it is centred and face-on, and has G = 1."""

    def joined(self) -> tuple[Array, Array, Array]:
        """The position, velocity and mass of all the types together."""
        whole = ((x, v, np.broadcast_to(m, len(x))) for x, v, m in self.parts)
        position, velocity, mass = (
            np.concatenate(each, dtype=float) for each in zip(*whole, strict=True)
        )
        return position, velocity, mass


def read_snapshot(
    path: str, types: Sequence[int] | None, time: float | None = None, values: bool = True
) -> Snapshot:
    """The particles of these types, or at this time. Without `values`, only headers are read."""
    import h5py

    with _readable():
        with Path(path).open("rb") as file:
            zipped = file.read(2) == b"PK"
        if not (zipped or h5py.is_hdf5(path)):
            raise InputError(
                "it is neither an HDF5 file nor an .npz. Read it with your own tools, and write "
                "its disc with np.savez(file, position=..., velocity=..., mass=...)"
            )
        with nullcontext() if zipped else h5py.File(path, "r", locking=False) as file:
            own = "discwake_version" in getattr(file, "attrs", ())
            if time is not None and not own:
                raise InputError("it holds only one time, so leave out `time`")
            if not (zipped or own):
                return _read_gadget(file, types or (DISC_TYPE,), values)
            if types is not None:
                raise InputError("it has no types of particle, so leave out `particle_types`")
            return _read_npz(path, values) if zipped else _read_own(file, time, values)


def _read_own(file: Any, time: float | None, values: bool) -> Snapshot:
    if "position" not in file or file.attrs.get("in_physical_units"):
        raise InputError("it is a result, but not one of results/particles/ or of `dw.particles`")
    times = np.atleast_1d(file["time"])
    index = times.size - 1 if time is None else int(np.abs(times - time).argmin())
    if time is not None and abs(times[index] - time) > _SAME_TIME * times[-1]:
        held = ", ".join(shown(each, TIME, 6) for each in times)
        raise InputError(f"it has no snapshot at t = {shown(time, TIME, 6)}, but only at {held}")
    position, velocity, mass = (
        file[name][(index,) * (file[name].ndim == 3)]
        if values
        else _blank(name, file[name].shape[-2:], file[name].dtype)
        for name in _NAMES
    )
    units = None
    if scale := scale_of(bytes(file.attrs.get("units", b"")).decode() or None):
        units = np.array([scale.physical(each)[0] for each in (LENGTH, SPEED, MASS)])
    return Snapshot([(position, velocity, mass)], units, is_own=True)


@contextmanager
def _readable() -> Iterator[None]:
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
    arrays, formats = [], np.lib.format
    with zipfile.ZipFile(path) as archive:
        held = {each.removesuffix(".npy").lower(): each for each in archive.namelist()}
        for wanted, names in _NAMES.items():
            if (name := next((held[each] for each in names if each in held), None)) is None:
                raise InputError(
                    f"it has no array `{wanted}`, only {', '.join(held) or 'none'}; write it with "
                    "np.savez(file, position=..., velocity=..., mass=...)"
                )
            with archive.open(name) as member:
                first = formats.read_magic(member) == (1, 0)
                header = formats.read_array_header_1_0 if first else formats.read_array_header_2_0
                shape, _, dtype = header(member)
                blank = _blank(wanted, shape, dtype)
                member.seek(0)
                arrays.append(formats.read_array(member, allow_pickle=False) if values else blank)
    return Snapshot([(arrays[0], arrays[1], arrays[2])])


def _read_gadget(file: Any, types: Sequence[int], values: bool) -> Snapshot:
    groups = (file[k] for k in ("Cosmology", "Parameters", "Units", "Header") if k in file)
    header = {key: np.ravel(value) for each in groups for key, value in each.attrs.items()}
    _require_whole_and_isolated(header)
    counts = {k: len(file[k].get("Coordinates", ())) for k in file if k.startswith("PartType")}

    def array(name: str) -> Array:
        if not hasattr(stored := file.get(name), "dtype"):
            raise InputError(f"it has no dataset {name}")
        blank = _blank(name, stored.shape, stored.dtype)
        return stored[()] if values else blank

    parts = []
    for number in dict.fromkeys(types):
        if not counts.get(group := f"PartType{number}"):
            listed = ", ".join(f"{n:,} in {name}" for name, n in counts.items() if n)
            hint = f"it has {listed}, so choose with `particle_types`"
            hint = hint if listed else "it is not laid out as Gadget's snapshots are"
            raise InputError(f"it has no particles in {group}/Coordinates; {hint}")
        tabled = header.get("MassTable", np.empty(0))[number : number + 1]
        own = "Masses" in file[group] or not tabled.any()
        mass = array(f"{group}/Masses") if own else tabled
        parts.append((array(f"{group}/Coordinates"), array(f"{group}/Velocities"), mass))
    return Snapshot(parts, _units(header), _number(header, "HubbleParam", 1.0) or 1.0)


def _number(header: dict[str, Array], name: str, default: float) -> float:
    return float(header[name][0]) if name in header else default


def _require_whole_and_isolated(header: dict[str, Array]) -> None:
    remedy = "write the disc's particles with np.savez(file, position=..., velocity=..., mass=...)"
    if (files := _number(header, "NumFilesPerSnapshot", 1)) > 1:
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
    for names in (*_UNIT_NAMES, _SWIFT_NAMES):
        sizes = np.array([_number(header, name, 0) for name in names])
        # Units of 1 cm and 1 g are how a run without units is set up.
        if (sizes > 0).all() and (sizes != 1).any():
            sizes[1] = sizes[0] / sizes[1] if names == _SWIFT_NAMES else sizes[1]
            return sizes / _IN_CGS
    return None
