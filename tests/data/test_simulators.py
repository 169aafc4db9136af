"""Snapshots as Gadget-4, AREPO, GIZMO and SWIFT write them all give one disc."""

import h5py
import numpy as np
import pytest

import discwake as dw
from discwake.models.discs.snapshot import source
from examples.make_snapshot import zang_particles

UNITS = dw.Units(2, 200)
POSITION, VELOCITY, MASS = zang_particles(3000, 1)
KPC, KMS, TEN_BILLION_SUNS = 3.085678e21, 1e5, 1.98841e43
GRAVITY = 43009.17
GADGET = {
    "UnitLength_in_cm": KPC,
    "UnitVelocity_in_cm_per_s": KMS,
    "UnitMass_in_g": TEN_BILLION_SUNS,
}


def write(path, groups, types=(2,), *, length=1.0, gravity=GRAVITY, box=0.0, shift=0.0):
    """The disc in units of `length` kpc and km/s, dealt among the `types`, beside a halo."""
    position = 2 * POSITION / length + shift
    with h5py.File(path, "w") as file:
        file.create_group("Header").attrs["BoxSize"] = box
        for name, attributes in groups.items():
            file.require_group(name).attrs.update(attributes)
        for number, part in zip(types, np.array_split(np.arange(3000), len(types)), strict=True):
            file[f"PartType{number}/Coordinates"] = position[part] % box if box else position[part]
            file[f"PartType{number}/Velocities"] = 200 * VELOCITY[part]
            file[f"PartType{number}/Masses"] = np.full(
                part.size, MASS * 2 / length * 200**2 / gravity
            )
        for name in "Coordinates", "Velocities", "Masses":
            file[f"PartType1/{name}"] = 3 * file[f"PartType{types[0]}/{name}"][()]
    return path


@pytest.fixture
def read(monkeypatch, tmp_path):
    """Gives the arrays in the model's units that F would be fitted to."""

    class Arrays:
        def __init__(self, potential, *arrays, **_):
            self.arrays = arrays[:3]

    monkeypatch.setattr(source, "SnapshotDisc", Arrays)
    curve = tmp_path / "curve.csv"
    curve.write_text("".join(f"{radius},200\n" for radius in range(1, 9)))
    keys = {"rotation_curve": {"file": str(curve)}, "units": UNITS}
    return lambda path, **more: dw.SnapshotFromFile(file=str(path), **keys | more).load().arrays


def assert_is_the_disc(arrays):
    position, velocity, mass = arrays
    np.testing.assert_allclose(position - position[0], POSITION - POSITION[0], atol=1e-3)
    np.testing.assert_allclose(velocity, VELOCITY, rtol=1e-5)
    np.testing.assert_allclose(mass, MASS, rtol=1e-3)


def test_new_stars_are_read_with_the_old_unless_the_types_are_named(read, tmp_path):
    path = write(tmp_path / "a.hdf5", {"Parameters": GADGET}, (2, 4))
    assert_is_the_disc(read(path))
    assert len(read(path, particle_types=[2])[0]) == 1500


def test_arepos_winds_are_no_stars(read, tmp_path):
    path = write(tmp_path / "a.hdf5", {"Parameters": GADGET}, (2, 4))
    with h5py.File(path, "a") as file:
        file["PartType4/GFM_StellarFormationTime"] = np.where(np.arange(1500) < 100, -1.0, 0.5)
    assert len(read(path)[0]) == 2900


@pytest.mark.parametrize("units", [UNITS, None])
def test_a_files_own_gravity_gives_its_masses(read, tmp_path, units):
    groups = {"Parameters": GADGET | {"GravityConstantInternal": 1.0}}
    position, velocity, mass = read(write(tmp_path / "a.hdf5", groups, gravity=1), units=units)
    length, speed = (1, 1) if units else (2, 200)
    assert_is_the_disc([position / length, velocity / speed, mass / (length * speed**2)])


@pytest.mark.parametrize("shift", [0, 1000, 1995])
def test_a_disc_is_joined_across_the_edge_of_its_box(read, tmp_path, shift):
    assert_is_the_disc(read(write(tmp_path / "a.hdf5", {}, box=2000.0, shift=shift)))


def test_a_box_that_the_particles_do_not_fit_in_is_no_period(read, tmp_path):
    assert_is_the_disc(read(write(tmp_path / "a.hdf5", {"Header": {"BoxSize": 1.0}})))


def test_gizmos_units_already_hold_the_hubble_parameter(read, tmp_path):
    header = {
        "HubbleParam": 0.7,
        "UnitLength_In_CGS": KPC / 0.7,
        "UnitVelocity_In_CGS": KMS,
        "UnitMass_In_CGS": TEN_BILLION_SUNS / 0.7,
    }
    assert_is_the_disc(read(write(tmp_path / "a.hdf5", {"Header": header}, length=1 / 0.7)))


def test_gadget_4_says_which_power_of_the_hubble_parameter_a_length_has(read, tmp_path):
    path = write(tmp_path / "a.hdf5", {"Parameters": GADGET | {"HubbleParam": 0.7}}, length=1 / 0.7)
    with h5py.File(path, "a") as file:
        file["PartType2/Coordinates"].attrs["h_scaling"] = -1.0
    assert_is_the_disc(read(path))


def test_swift_has_all_its_stars_in_one_type(read, tmp_path):
    groups = {
        "Units": {
            "Unit length in cgs (U_L)": [1000 * KPC],
            "Unit time in cgs (U_t)": [1000 * KPC / KMS],
            "Unit mass in cgs (U_M)": [TEN_BILLION_SUNS],
        },
        "PhysicalConstants/CGS": {"newton_G": [6.6743e-8]},
        "Cosmology": {"Cosmological run": [0], "h": [0.7]},
    }
    sizes = {"length": 1000, "gravity": GRAVITY / 1000, "box": np.full(1, 2.0)}
    path = write(tmp_path / "a.hdf5", groups, (4,), **sizes)
    with h5py.File(path, "a") as file:
        file["PartType2"] = file["PartType1"]
    assert_is_the_disc(read(path))
