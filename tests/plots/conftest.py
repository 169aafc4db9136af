"""Small real results of every kind."""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import discwake as dw
from tests.plots import made_up


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="session")
def results():
    """Results by their folder and their name, as the workflow hands them to a figure."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dw.DiscwakeWarning)  # these results are rough on purpose
        return _compute()


def _merged(*parts):
    return xr.merge(parts, join="exact", compat="no_conflicts", combine_attrs="drop_conflicts")


def _responses(kernel, bar):
    arms = dw.Spiral(amplitude=1e-3, pattern_speed=0.3, pitch_angle=40, inertia=1)
    satellite = dw.Satellite(mass=0.01, scale=1.5, radius=4, orbit="circular")
    sphere = dw.PlummerSphere(scale=3)
    sphere_kernel = dw.compute_kernel(sphere, dw.CluttonBrockBasis3D(4, 3), 1, kernel.accuracy)
    respond = partial(dw.respond, end=10, step=0.5, self_gravity=False)
    return {
        "bar": respond(kernel, bar),
        "both": respond(kernel, {"bar": bar, "arms": arms}),
        "satellite": respond(kernel, satellite),
        "sphere": respond(
            sphere_kernel, replace(satellite, max_harmonic=1), trapping=False, recoil=1
        ),
    }


def _phase_space(disc, response):
    space = dw.PhaseSpace(disc, response)
    return {
        "bar": _merged(
            space.maps([5, 10]),
            space.angular_momentum_gain(10),
            space.torque_by_resonance(),
            space.velocity_distribution(3, 0, 10, points=12),
        ),
        "orbits": dw.PhaseSpace(disc, response, "orbits").ridges((2, 5), 0, 10, points=8),
    }


def _scan_of_sizes(modes):
    """The smallest basis finds no mode, and the others are out by 10% and by 1%."""
    fastest = modes[["pattern_speed", "growth_rate"]].isel(mode=[0])
    sizes = xr.DataArray([4, 8, 10], dims="size", name="size")
    return xr.concat([fastest * np.nan, fastest * 1.1, fastest * 1.01], sizes)


def _compute():
    disc = dw.MestelDisc(np.sqrt(1 / 7), 1.0)
    basis = dw.CluttonBrockBasis(size=10, scale=2)
    kernel = dw.compute_kernel(disc, basis, 2, dw.Accuracy(resolution=0.5, max_m1=4))
    lopsided = dw.compute_kernel(disc, basis, 1, kernel.accuracy)
    light = kernel.with_active_fraction(0.3)
    bar = dw.KalnajsBar(amplitude=1e-3, pattern_speed=0.2)
    responses = _responses(kernel, bar)
    waves = dw.Waves(disc, responses["bar"])
    modes = dw.find_modes(kernel)
    return {
        "relaxation": {"light": dw.relaxation(light, 1e5, 0.3, errors=False)},
        "evolution": {"light": dw.evolve(light, 1e5, 0.3, until=10)},
        "discs": {"kuzmin": dw.summarise_disc(dw.KuzminDisc()), "zang": dw.summarise_disc(disc)},
        "galaxies": {"unstable": dw.summarise_disc(dw.Galaxy(stars=disc))},
        "spheres": {"king": dw.summarise_sphere(dw.KingSphere(anisotropy_radius=8))},
        "bases": {"small": dw.summarise_basis(basis)},
        "responses": responses,
        "phase_space": _phase_space(disc, responses["bar"]),
        "waves": {
            "bar": _merged(waves.spectrogram(), waves.pitch_angles(), waves.amplification(2))
        },
        "modes": {
            "unstable": modes,
            "ringing": dw.find_modes(kernel, max_damping_rate=0.02),
            "stable": dw.find_modes(kernel, min_growth_rate=0.5),
            "harmonics": dw.find_modes([lopsided, kernel], 0, 0.05),
        },
        "scans": {
            "speeds": dw.scan_pattern_speed(kernel, bar, [0.1, 0.2, 0.4], 10, self_gravity=False),
            "map": made_up.stability_map(),
            "edge": dw.find_marginal(lambda x: made_up.search(0.4 * (x - 0.7)), 0.5, 1),
            "sizes": _scan_of_sizes(modes),
        },
        "sections": {
            "bar": dw.surface_of_section(disc.potential, bar, jacobi=1.2, orbits=3, periods=5)
        },
    }
