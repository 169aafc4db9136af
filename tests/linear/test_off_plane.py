"""The linear response to satellites that leave the plane."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

import discwake as dw

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")

DISC, PLUMMER = dw.MestelDisc(), dw.PlummerSphere()
BODY = {"mass": 1e-4, "scale": 2.0, "max_harmonic": 2}
QUICK = {"errors": False, "trapping": False}
IN_DISC = {"end": 40, "step": 0.25, "basis": dw.CluttonBrockBasis(12, 5)} | QUICK
IN_SPHERE = {"end": 12, "step": 0.2, "basis": dw.CluttonBrockBasis3D(8, 1)}
IN_SPHERE["accuracy"] = dw.Accuracy(resolution=0.5, tolerance=0.02)
TIME = np.linspace(0, 40, 201)


def apart(values, expected):
    share = np.abs(np.asarray(values) - np.asarray(expected)).max() / np.abs(expected).max()
    print(f"apart by {float(share):.2e}")
    return share


@pytest.fixture(scope="module")
def in_plane():
    return dw.respond(DISC, dw.Satellite(**BODY, radius=6), **IN_DISC)


def test_a_circle_in_the_plane_has_the_same_torque_however_it_is_given(in_plane):
    circle = 6 * np.column_stack([np.cos(TIME / 6), np.sin(TIME / 6), 0 * TIME])
    for body in dw.Satellite(**BODY, radius=6, inclination=0), dw.Trajectory(TIME, circle, **BODY):
        response = dw.respond(DISC, body, **IN_DISC)
        assert apart(response.torque, in_plane.torque) < 1e-3
        assert "assumption" not in response.attrs


def test_a_slight_inclination_changes_little_and_says_that_the_disc_does_not_bend(in_plane):
    response = dw.respond(DISC, dw.Satellite(**BODY, radius=6, inclination=1e-3), **IN_DISC)
    assert apart(response.torque, in_plane.torque) < 3e-3
    assert apart(response.torque_vector.sel(direction="z"), response.torque) < 1e-3
    assert apart(response.centre_velocity[:, :2], in_plane.centre_velocity) < 3e-3
    assert "does not bend" in response.assumption


def test_an_inclined_orbit_acts_as_a_sum_of_rigid_patterns():
    """Its potential is a Fourier series in the azimuth and in the phase of the orbit."""
    tilt, angles = 1.1, 2 * np.pi * np.arange(64) / 64
    x, y = 6 * np.cos(angles), 6 * np.cos(tilt) * np.sin(angles)
    grid = np.append(0, np.geomspace(0.01, 3000, 600))
    along = np.outer(np.cos(angles), x) + np.outer(np.sin(angles), y)
    potential = -((grid[:, None, None] ** 2 + 40 - 2 * grid[:, None, None] * along) ** -0.5)
    series = np.fft.fft2(potential).real / 64**2

    def pattern(n):
        spline = CubicSpline(grid, 2 * series[:, 2, -n])
        return dw.CustomPattern(
            model=lambda R, _: spline(np.minimum(R, 3000)), amplitude=1e-4, pattern_speed=n / 12
        )

    patterns = dw.respond(DISC, [pattern(n) for n in range(-14, 19, 2)], **IN_DISC)
    body = dw.Satellite(**BODY, radius=6, inclination=tilt)
    assert apart(dw.respond(DISC, body, harmonics=2, **IN_DISC).torque, patterns.torque) < 0.01


@pytest.fixture(scope="module")
def level():
    """A sphere under a satellite on an eccentric path in the plane, which loses mass."""
    time = TIME[:61]
    path = np.column_stack([2 * np.cos(time / 3), 1.5 * np.sin(time / 3), 0 * time])
    body = {"mass": 1e-3 * np.exp(-time / 20), "scale": 1.0, "max_harmonic": 2}

    def turned(rotation, **options):
        path_there = dw.Trajectory(time, rotation.apply(path), **body)
        return dw.respond(PLUMMER, path_there, **IN_SPHERE | QUICK | options)

    return turned


def test_turning_an_orbit_turns_a_spheres_drag_and_its_reflex(level):
    flat = level(Rotation.identity())
    first, second = Rotation.random(2, rng=7)
    one, other = level(first), level(second)
    for name in "drag", "centre_velocity":
        assert apart(first.inv().apply(one[name]), second.inv().apply(other[name])) < 1e-3
    about_normal = first.inv().apply(one.torque_vector)
    assert apart(about_normal, np.outer(flat.torque, [0, 0, 1])) < 3e-3
    assert apart(first.inv().apply(one.centre_velocity)[:, :2], flat.centre_velocity) < 3e-3

    place = first.apply([1.0, 0.5, 0.0])
    latitude, azimuth = np.arcsin(place[2] / np.hypot(1, 0.5)), np.arctan2(place[1], place[0])
    for field in "density", "perturber_potential":
        there = getattr(dw.load(one, latitude=latitude), field)(np.hypot(1, 0.5), azimuth, [6, 12])
        here = getattr(dw.load(flat), field)(np.hypot(1, 0.5), np.arctan(0.5), [6, 12])
        assert apart(there, here) < 0.01


def test_a_polar_orbit_in_a_sphere_is_judged_by_its_whole_torque(level, tmp_path):
    response = level(Rotation.from_rotvec([np.pi / 2, 0, 0]), errors=True, trapping=True)
    assert abs(response.torque).max() < 1e-4 * abs(response.torque_vector).max()
    flat = level(Rotation.identity(), errors=True)
    assert response.relative_error == pytest.approx(flat.relative_error, rel=0.3)
    assert response.drag_error[-1] > 0
    dw.save(response, tmp_path / "polar.nc")
    np.testing.assert_array_equal(dw.read(tmp_path / "polar.nc").drag, response.drag)
