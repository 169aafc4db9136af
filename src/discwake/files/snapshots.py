"""Reads particles from NumPy's .npz files, and from HDF5 files laid out as Gadget's are."""

import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from discwake.errors import InputError
from discwake.numerics.arrays import Array

#: Gadget's type of particle for the stars of a disc.
DISC_TYPE = 2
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

    def joined(self) -> tuple[Array, Array, Array]:
        """The position, velocity and mass of all the types together."""
        whole = ((x, v, np.broadcast_to(m, len(x))) for x, v, m in self.parts)
        position, velocity, mass = (
            np.concatenate(each, dtype=float) for each in zip(*whole, strict=True)
        )
        return position, velocity, mass


def read_snapshot(path: str, types: Sequence[int] | None, values: bool = True) -> Snapshot:
    """The particles of these types. Without `values`, only the file's headers are read."""
    with _readable():
        with Path(path).open("rb") as file:
            zipped = file.read(2) == b"PK"
        if not zipped:
            return _read_hdf5(path, types or (DISC_TYPE,), values)
        if types is not None:
            raise InputError("an .npz file has no types of particle, so leave out `particle_types`")
        return _read_npz(path, values)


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


def _read_hdf5(path: str, types: Sequence[int], values: bool) -> Snapshot:
    import h5py

    if not h5py.is_hdf5(path):
        raise InputError(
            "it is neither an HDF5 file nor an .npz. Read it with your own tools, and write its "
            "disc with np.savez(file, position=..., velocity=..., mass=...)"
        )
    with h5py.File(path, "r") as file:
        groups = (file[k] for k in ("Cosmology", "Parameters", "Units", "Header") if k in file)
        header = {key: np.ravel(value) for each in groups for key, value in each.attrs.items()}
        _require_whole_and_isolated(header)
        counts = {k: len(file[k].get("Coordinates", ())) for k in file if k.startswith("PartType")}

        def array(name: str) -> Array:
            if not isinstance(stored := file.get(name), h5py.Dataset):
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
