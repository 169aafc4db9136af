"""Phase space, waves and resonances of a galaxy, whose discs may differ in thickness."""

from functools import cache

import numpy as np
import pytest
import xarray as xr

import discwake as dw
from tests.linear.models import apart

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")

THIN = dw.MestelDisc(0.3, 0.25, thickness=0.05)
THICK = dw.MestelDisc(0.5, 0.4, thickness=1.0)
LAYERED = dw.Galaxy(thin=THIN, thick=THICK)
BASIS = dw.CluttonBrockBasis(12, 4)
BAR = dw.SormaniBar(amplitude=1e-4, pattern_speed=0.6, radius=2.5, growth_time=5)
END = 25
STEP = 0.25


@cache
def response(self_gravity=True):
    return dw.respond(
        LAYERED,
        BAR,
        END,
        STEP,
        basis=BASIS,
        self_gravity=self_gravity,
        errors=False,
        trapping=False,
    )


def test_the_discs_gain_between_them_what_the_perturber_loses():
    gains = [
        dw.PhaseSpace(LAYERED, response(), component=name).angular_momentum_gain(END).total_gain
        for name in LAYERED.discs
    ]
    loss = -float(response().torque.integrate("time"))
    assert min(gains) > 0.1 * loss
    assert float(sum(gains)) == pytest.approx(loss, rel=0.005)


@pytest.mark.parametrize("name", LAYERED.discs)
def test_the_density_from_a_discs_f_is_its_own_stored_wake(name):
    density = dw.PhaseSpace(LAYERED, response(), component=name).maps(END).density[0, 0]
    radius = density.radius.values
    potentials = BASIS.potential(radius, 2)
    projections = -2 * np.pi * np.trapezoid(potentials.T * density.values * radius, radius)
    stored = response().response_by_disc.sel(disc=name, harmonic=2, time=END)
    assert apart(projections, stored.values) < 0.02


def test_orbits_in_the_wakes_of_a_run_feel_the_gravity_between_the_layers():
    """A run is given the wakes of linear theory, so that no noise hides a wrong potential."""
    settings = dw.NBodySettings(particles=2000)
    run = dw.simulate(LAYERED, BASIS, BAR, 2, END, STEP, settings=settings)
    for variable in ("response", "response_by_disc"):
        run[variable].values[...] = response()[variable].values
    stars = ([2, 3, 4, 6], 0.5, 0.1, 0.9, END)
    for name in LAYERED.discs:
        linear = dw.PhaseSpace(LAYERED, response(), component=name).perturbed_df(*stars)
        orbits = dw.PhaseSpace(LAYERED, run, "orbits", component=name).perturbed_df(*stars)
        assert apart(orbits, linear) < 0.02
    with pytest.raises(dw.InputError, match="differ in thickness"):
        dw.PhaseSpace(LAYERED, run, "orbits")


def test_without_self_gravity_the_discs_may_be_taken_together():
    def f(component):
        stars = dw.PhaseSpace(LAYERED, response(False), component=component)
        return stars.perturbed_df([2, 3, 4], 0.5, 0.1, 0.9, END)

    assert apart(f("thin") + f("thick"), f(None)) < 1e-3


def test_a_saved_response_gives_the_same_f(tmp_path):
    dw.save(response(), tmp_path / "response.nc")
    saved, fresh = (
        dw.PhaseSpace(LAYERED, result, component="thick").perturbed_df(3, 0.5, 0.1, 0.9, END)
        for result in (dw.read(tmp_path / "response.nc"), response())
    )
    assert apart(saved, fresh) < 1e-4


def test_the_waves_of_a_galaxy_are_those_of_its_discs_together():
    xr.testing.assert_equal(
        dw.Waves(LAYERED, response()).spectrogram(),
        dw.Waves([THIN, THICK], response()).spectrogram(),
    )


def test_the_resonances_of_a_galaxy_are_those_of_its_sphere():
    sphere = dw.PlummerSphere()
    rough = dw.Accuracy(resolution=0.3, tolerance=0.03, max_m1=4)
    kernel = dw.compute_kernel(sphere, dw.CluttonBrockBasis3D(3, 1), 2, rough, errors=False)
    result = dw.respond(kernel, BAR, 2, STEP, errors=False, trapping=False)
    xr.testing.assert_equal(
        dw.sphere_resonances(dw.Galaxy(cluster=sphere), result),
        dw.sphere_resonances(sphere, result),
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dw.PhaseSpace(LAYERED, response()), 'differ in thickness.*component="thin"'),
        (lambda: dw.PhaseSpace(LAYERED, response(), component="thinn"), "did you mean `thin`"),
        (lambda: dw.PhaseSpace(THIN, response()), "not computed for the disc"),
        (lambda: dw.Waves(dw.Galaxy(halo=dw.PlummerSphere()), response()), "instance of Disc"),
        (lambda: dw.sphere_resonances(LAYERED, response()), "no live sphere"),
    ],
)
def test_what_does_not_fit_the_galaxy_is_refused(call, message):
    with pytest.raises(dw.InputError, match=message):
        call()
