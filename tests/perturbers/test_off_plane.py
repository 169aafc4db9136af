"""Satellites that leave the plane, and paths that users give."""

import astropy.table
import astropy.units as u
import numpy as np
import pytest
import scipy

import discwake as dw
from discwake.models.perturbers.driver import Driver, joint_profiles
from discwake.numerics.arrays import time_grid

FLAT = dw.LogarithmicPotential()
BODY = {"mass": 2.0, "scale": 2.0, "growth_time": 0.0, "extent": 20.0, "max_harmonic": 30}
TIME = np.linspace(0, 30, 61)
HELIX = np.column_stack([5 * np.cos(TIME / 5), 6 * np.sin(TIME / 5), TIME / 3 - 4])
BODIES = {
    "circular": dw.Satellite(**BODY, radius=6, inclination=1.2, angle=0.7),
    "polar": dw.Satellite(**BODY, radius=4, inclination=np.pi / 2),
    "free": dw.Satellite(**BODY, radius=6, orbit="free", tangential_velocity=-0.7, inclination=0.5),
    "flyby": dw.Flyby(**BODY, impact=4, speed=1, closest_time=9, inclination=1.0, angle=2),
    "trajectory": dw.Trajectory(TIME, HELIX, **BODY),
}


def position_of(driver):
    (motion,) = driver.motions.values()
    return motion.path.position


@pytest.mark.parametrize("name", BODIES)
def test_the_plane_and_a_sphere_feel_a_plummer_mass_where_it_is(name):
    body, harmonics = BODIES[name], range(31)
    degrees = {m: list(range(m, 31)) for m in harmonics}
    driver = Driver(body, FLAT, harmonics, time_grid(12, 0.1), degrees=degrees)
    random = np.random.default_rng(3)
    radius, azimuth, polar = random.uniform([0.5, 0, 0], [9, 2 * np.pi, np.pi], (30, 3)).T
    for step in 30, 63, 120:

        def exact(polar, step=step):
            flat = radius * np.sin(polar) * np.exp(1j * azimuth)
            place = np.column_stack([flat.real, flat.imag, radius * np.cos(polar)])
            return -2 / np.hypot(np.linalg.norm(place - position_of(driver)[step], axis=1), 2)

        in_plane = in_space = 0
        for m in harmonics:
            wave = (2 if m else 1) * np.exp(1j * m * azimuth)
            in_plane += (wave * (driver.profiles[m](radius) @ driver.seen_by(None, m, step))).real
            for l in degrees[m]:
                term = joint_profiles(body, m, FLAT, l)(radius) @ driver.seen_by(l, m, step)
                in_space += (wave * term * scipy.special.sph_harm_y(l, m, polar, 0)).real
        np.testing.assert_allclose(in_plane, exact(np.pi / 2), rtol=1e-3)
        np.testing.assert_allclose(in_space, exact(polar), rtol=1e-3)


@pytest.mark.parametrize("speed", [1.0, -1.0])
def test_an_orbit_crosses_the_plane_upwards_at_its_angle(speed):
    body = dw.Satellite(**BODY, radius=2, tangential_velocity=speed, inclination=0.4, angle=1.0)
    position = position_of(Driver(body, FLAT, [2], time_grid(np.pi, np.pi / 10)))
    np.testing.assert_allclose(position[0], [2 * np.cos(1), 2 * np.sin(1), 0], atol=1e-12)
    assert position[-1, 2] == pytest.approx(2 * np.sin(0.4))
    assert np.sign(np.cross(position[0], position[1])[2]) == speed


def test_a_live_orbit_cannot_be_inclined():
    with pytest.raises(dw.InputError, match="bending"):
        dw.Satellite(**BODY, radius=6, orbit="live", inclination=0.3)


def write(path, rows, header="t x y z"):
    np.savetxt(path, rows, header=header, comments="")
    return path


ROWS = np.column_stack([TIME, HELIX])


def test_a_table_gives_the_path_in_any_order_of_rows_and_columns_and_in_any_units(tmp_path):
    mass = 1e10 * np.exp(-TIME / 20)
    with dw.Units(8, 200) as units:
        time = TIME * units.length_kpc / units.speed_kms * (u.kpc / (u.km / u.s)).to("Gyr") * u.Gyr
        columns = dict(zip("xyz", 8000 * HELIX.T * u.pc, strict=True))
        columns |= {"v_x": TIME * u.km / u.s, "Mass": mass * u.Msun, "t": time - time[-1]}
        astropy.table.QTable(columns)[::-1].write(tmp_path / "orbit.ecsv")
        read = dw.Trajectory(file=tmp_path / "orbit.ecsv", scale=2, start=-time[-1])
        given = dw.Trajectory(time, 8 * HELIX * u.kpc, mass * u.Msun, scale=2)
    first, second = (Driver(body, FLAT, [2], time_grid(29, 0.5)) for body in (read, given))
    np.testing.assert_allclose(position_of(first), HELIX[:-2], atol=1e-8)
    np.testing.assert_allclose(first.stimulus(2, 40), second.stimulus(2, 40), rtol=1e-4, atol=1e-9)
    (motion,) = first.motions.values()
    assert motion.grown_mass[40] / motion.grown_mass[20] == pytest.approx(np.exp(-0.5))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (np.delete(ROWS, range(20, 30), axis=0), "gap from t = 9.5 to 15"),
        (np.where(ROWS[7, 2] == ROWS, np.nan, ROWS), "line 9, column 3"),
        (np.vstack([ROWS, ROWS[7] * [1, 1, 1, 2]]), "time 3.5 twice"),
        (np.vstack([ROWS, ROWS[7]]), "line 9 has the same time"),
        (ROWS[::15], "too few rows"),
        (ROWS - [30, 0, 0, 0], "set `start`"),
    ],
)
def test_a_damaged_table_is_refused(tmp_path, rows, message):
    with pytest.raises(dw.InputError, match=message):
        dw.Trajectory(file=write(tmp_path / "orbit.txt", rows), mass=1, scale=1)


def test_a_table_must_name_its_columns_and_have_a_mass(tmp_path):
    with pytest.raises(dw.InputError, match="no columns headed `x`"):
        dw.Trajectory(file=write(tmp_path / "a.txt", ROWS, "t R phi z"), mass=1, scale=1)
    with pytest.raises(dw.InputError, match="has no mass"):
        dw.Trajectory(file=write(tmp_path / "b.txt", ROWS), scale=1)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ((TIME, HELIX.T, 1), r"shape \(61, 3\)"),
        ((TIME, HELIX, TIME[1:]), "one for each time"),
        ((TIME, HELIX, -1), "positive"),
        ((TIME, np.where(HELIX[4, 0] == HELIX, np.nan, HELIX), 1), "row 4"),
    ],
)
def test_damaged_arrays_are_refused(arrays, message):
    with pytest.raises(dw.InputError, match=message):
        dw.Trajectory(*arrays, scale=1)


@pytest.mark.parametrize("run", [dw.respond, dw.simulate])
def test_a_path_that_ends_before_the_run_is_refused(run):
    with pytest.raises(dw.InputError, match="ends at t = 30 of the run"):
        run(dw.MestelDisc(), perturbers=BODIES["trajectory"], end=31)
