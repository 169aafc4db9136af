"""Discs from particles, against Zang's disc, which the particles were drawn from by other means."""

import h5py
import numpy as np
import pytest
from astropy import units as u
from scipy.spatial.transform import Rotation

import discwake as dw
from discwake.models.discs.snapshot.circularity import CircularOrbits
from discwake.models.discs.snapshot.orbit_cells import OrbitCells
from discwake.parameters.model import read_model
from examples import make_snapshot
from examples.make_snapshot import zang_particles

ZANG = dw.MestelDisc(7**-0.5, 1.0, dw.Taper(1, 4), dw.Taper(11.5, 5))
FLAT = ZANG.potential
UNITS = dw.Units(make_snapshot.KPC, make_snapshot.KMS)
RADII = np.array([1.5, 3, 6, 10])
COUNT = 50_000
POSITION, VELOCITY, MASS = zang_particles(COUNT, 1)


@pytest.fixture(scope="module")
def disc():
    return dw.SnapshotDisc(FLAT, POSITION, VELOCITY, MASS)


def test_the_fit_has_the_moments_and_the_gradient_of_the_true_f(disc):
    np.testing.assert_allclose(disc.moments(RADII), ZANG.moments(RADII), 0.04)
    assert disc.mass == pytest.approx(COUNT * MASS, rel=0.005)
    orbits = np.log(RADII) + 0.6, 0.9 * RADII
    np.testing.assert_allclose(disc.df_gradient(*orbits), ZANG.df_gradient(*orbits), 0.2)
    assert not disc.caveats
    radius, measured, error = disc.measurements["surface_density"]
    body = (radius > 1) & (radius < 12)
    assert np.abs((measured - ZANG.surface_density(radius)) / error)[body].max() < 4


def test_the_gradient_is_that_of_f(disc):
    energy = np.log(RADII) + 0.7
    momentum = 0.8 * RADII
    step = 1e-6
    by_energy = disc.df(energy + step, momentum) - disc.df(energy - step, momentum)
    by_momentum = disc.df(energy, momentum + step) - disc.df(energy, momentum - step)
    expected = np.array([by_energy, by_momentum]) / (2 * step)
    np.testing.assert_allclose(disc.df_gradient(energy, momentum), expected, 1e-4)


def test_the_cells_have_the_volumes_of_the_isochrones_phase_space():
    """There dJ_r = dE / (-2E)^(3/2) at any L, and a cell holds (2 pi)^2 dJ_r dL."""
    potential = dw.IsochroneSphere().potential
    random = np.random.default_rng(0)
    radius = random.uniform(0.1, 30, 1000)
    momentum = radius * potential.circular_speed(radius) * random.uniform(-1, 1, 1000)
    circular = CircularOrbits(potential, 1.0)
    cells = OrbitCells(circular, potential.circular_energy(radius), momentum, np.ones(1000))

    edges = cells.radius(cells.x[1:])  # The first edge is the centre.
    action_step = np.diff((-2 * potential.circular_energy(edges)) ** -0.5, axis=0)
    middles = cells.radius((cells.x[1:-1] + cells.x[2:]) / 2)
    momentum_step = middles * potential.circular_speed(middles) * np.diff(cells.eta)
    volumes = cells.volumes().reshape(cells.shape)[1:]
    np.testing.assert_allclose(volumes, (2 * np.pi) ** 2 * action_step * momentum_step, 1e-3)


def test_any_frame_and_any_units_give_the_same_disc(disc):
    turn = Rotation.from_euler("xy", [150, 40], degrees=True)  # so that it is upside down
    position = (UNITS.length_kpc * turn.apply(POSITION) + [100, 3, -40]) * 1000 * u.pc
    velocity = (UNITS.speed_kms * turn.apply(VELOCITY) + [0, 500, 20]) * u.km / u.s
    with UNITS:
        moved = dw.SnapshotDisc(FLAT, position, velocity, MASS * UNITS.scale("mass") * u.Msun)
    np.testing.assert_allclose(moved.moments(RADII), disc.moments(RADII), 5e-3)


def test_a_few_bad_particles_are_left_out_and_counted(disc):
    position, velocity = POSITION[:, :2].copy(), VELOCITY[:, :2].copy()
    position[:3] = np.nan
    velocity[3:5] = 1e4
    fitted = dw.SnapshotDisc(FLAT, position, velocity, MASS)
    assert "leaves out 5 of the 50,000" in fitted.caveats[0]
    np.testing.assert_allclose(fitted.moments(RADII), disc.moments(RADII), 0.01)


def test_a_barred_snapshot_is_warned_of():
    barred = dw.SnapshotDisc(FLAT, POSITION * [1.25, 0.8, 1], VELOCITY, MASS)
    (warning,) = (caveat for caveat in barred.caveats if caveat.kind == "asymmetry")
    assert "harmonic 2" in warning


def test_a_wrong_rotation_curve_and_wrong_masses_are_warned_of():
    wrong = dw.SnapshotDisc(dw.LogarithmicPotential(speed=1.4), POSITION, VELOCITY, 1e-10 * MASS)
    assert "out of equilibrium" in " ".join(wrong.caveats)
    assert "unit of their masses" in " ".join(wrong.caveats)


@pytest.mark.parametrize(
    ("particles", "message"),
    [
        ((POSITION.T, VELOCITY.T, MASS), "transpose it"),
        ((POSITION, VELOCITY[:, :2], MASS), "velocity has the shape"),
        ((POSITION, VELOCITY, [1, 2]), "mass must be one number"),
        ((POSITION[:50], VELOCITY[:50], MASS), "at least 1,000 particles"),
        ((POSITION, VELOCITY, -MASS), "mass that is not above zero"),
        ((POSITION, 200 * VELOCITY, MASS), "units of the velocities"),
        ((POSITION * u.s, VELOCITY, MASS), "position: .*unit of time"),
    ],
)
def test_bad_particles_are_refused(particles, message):
    with UNITS, pytest.raises(dw.InputError, match=message):
        dw.SnapshotDisc(FLAT, *particles)


@pytest.fixture
def keys(tmp_path):
    make_snapshot.write(tmp_path, COUNT)
    curve = {"file": str(tmp_path / "zang_curve.csv")}
    return {"file": str(tmp_path / "zang.hdf5"), "rotation_curve": curve, "units": UNITS}


def test_files_give_the_disc_of_their_arrays(disc, keys, tmp_path):
    plain = tmp_path / "a.npz"
    np.savez(plain, Pos=POSITION, vel=VELOCITY, mass=MASS)
    with UNITS:
        sizes = {"length_unit": 2 * u.kpc, "speed_unit": 1.0, "mass_unit": 1.0}
        sources = [
            dw.SnapshotFromFile(**keys),
            dw.SnapshotFromFile(**keys | sizes | {"file": str(plain)}),
        ]
    for source in sources:
        np.testing.assert_allclose(source.load().moments(RADII), disc.moments(RADII), 5e-3)


@pytest.mark.parametrize(
    ("header", "more", "message"),
    [
        ({}, {"particle_types": [4]}, "50,000 in PartType2, so choose"),
        ({"NumFilesPerSnapshot": 8}, {}, "one of the 8 files"),
        ({"Redshift": 2.0}, {}, "cosmological run"),
        ({"HubbleParam": 0.7}, {}, "Give `length_unit` and `mass_unit`"),
        ({}, {"file": __file__}, "neither an HDF5 file nor an .npz"),
    ],
)
def test_a_file_that_would_be_misread_is_refused(keys, header, more, message):
    with h5py.File(keys["file"], "a") as file:
        file["Header"].attrs.update(header)
    with pytest.raises(dw.InputError, match=message):
        read_model(dw.SnapshotFromFile, keys | more | {"units": vars(UNITS)})


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
def test_a_million_particles_give_zangs_mode_and_its_torque_within_their_errors(tmp_path):
    fitted = dw.SnapshotDisc(FLAT, *zang_particles(10**6, 2026))
    basis = dw.choose_basis(fitted)
    dw.save(dw.compute_kernel(fitted, basis), tmp_path / "kernel.nc")
    kernel = dw.read(tmp_path / "kernel.nc", disc=fitted)
    modes = dw.find_modes(kernel)
    mode = modes.isel(mode=0)
    miss = abs(complex(mode.frequency, mode.growth_rate) - (0.878852 + 0.127181j))
    assert miss < min(0.04, 2 * mode.growth_rate_error)
    assert mode.growth_rate_error < 0.04
    assert mode.error_parts.idxmax("source") == "sampling"

    bar = dw.KalnajsBar(amplitude=1e-5, pattern_speed=0.1)
    kernels = kernel, dw.compute_kernel(ZANG, basis)
    response, true = (dw.respond(k.with_active_fraction(0.5), bar, 100) for k in kernels)
    assert np.abs(response.torque - true.torque).max() < 2 * response.torque_error.max()
    assert response.torque_error.max() < 0.2 * np.abs(true.torque).max()
