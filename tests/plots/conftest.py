"""Small real results of every kind."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import discwake as dw
from tests.plots import made_up


@pytest.fixture(scope="session")
def results():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dw.DiscwakeWarning)  # these results are rough on purpose
        return _compute()


def merged(parts):
    return xr.merge(parts, join="exact", compat="no_conflicts", combine_attrs="drop_conflicts")


def _compute():
    disc, basis = dw.MestelDisc(np.sqrt(1 / 7), 1.0), dw.CluttonBrockBasis(size=10, scale=2)
    kernel = dw.compute_kernel(disc, basis, 2, dw.Accuracy(resolution=0.5, max_m1=4))
    bar = dw.KalnajsBar(amplitude=1e-3, pattern_speed=0.2)
    arms = dw.Spiral(amplitude=1e-3, pattern_speed=0.3, pitch_angle=40, inertia=1)
    satellite = dw.Satellite(mass=0.01, scale=1.5, radius=4, orbit="circular")
    driven = {"bar": bar, "both": {"bar": bar, "arms": arms}, "satellite": satellite}
    responses = {
        name: dw.respond(kernel, each, end=10, step=0.5, self_gravity=False)
        for name, each in driven.items()
    }
    shells = dw.compute_kernel(
        dw.PlummerSphere(scale=3), dw.CluttonBrockBasis3D(4, 3), 1, kernel.accuracy
    )
    quick = {"self_gravity": False, "trapping": False, "recoil": 1}
    responses["sphere"] = dw.respond(shells, replace(satellite, max_harmonic=1), 10, 0.5, **quick)
    space = dw.PhaseSpace(disc, responses["bar"])
    parts = [
        space.maps([5, 10]),
        space.angular_momentum_gain(10),
        space.torque_by_resonance(),
        space.velocity_distribution(3, 0, 10, points=12),
    ]
    ridges = dw.PhaseSpace(disc, responses["bar"], "orbits").ridges((2, 5), 0, 10, points=8)
    waves = dw.Waves(disc, responses["bar"])
    modes = dw.find_modes(kernel)
    found = modes[["pattern_speed", "growth_rate"]].isel(mode=[0])
    sizes = xr.DataArray([4, 8, 10], dims="size", name="size")
    light = kernel.with_active_fraction(0.3)
    return {
        "relaxation": {"light": dw.relaxation(light, 1e5, 0.3, errors=False)},
        "evolution": {"light": dw.evolve(light, 1e5, 0.3, until=10)},
        "discs": {"kuzmin": dw.summarise_disc(dw.KuzminDisc()), "zang": dw.summarise_disc(disc)},
        "spheres": {"king": dw.summarise_sphere(dw.KingSphere(anisotropy_radius=8))},
        "bases": {"small": dw.summarise_basis(basis)},
        "responses": responses,
        "phase_space": {"bar": merged(parts), "orbits": ridges},
        "waves": {
            "bar": merged([waves.spectrogram(), waves.pitch_angles(), waves.amplification(2)])
        },
        "modes": {
            "unstable": modes,
            "ringing": dw.find_modes(kernel, max_damping_rate=0.02),
            "stable": dw.find_modes(kernel, min_growth_rate=0.5),
            "harmonics": dw.find_modes(
                [dw.compute_kernel(disc, basis, 1, kernel.accuracy), kernel], 0, 0.05
            ),
        },
        "scans": {
            "speeds": dw.scan_pattern_speed(kernel, bar, [0.1, 0.2, 0.4], 10, self_gravity=False),
            "map": made_up.stability_map(),
            "edge": dw.find_marginal(lambda x: made_up.search(0.4 * (x - 0.7)), 0.5, 1),
            "sizes": xr.concat([found * np.nan, found * 1.1, found * 1.01], sizes),
        },
        "sections": {
            "bar": dw.surface_of_section(disc.potential, bar, jacobi=1.2, orbits=3, periods=5)
        },
    }
