"""Python has the config's limits, and its messages."""

import numpy as np
import pytest
import xarray as xr

import discwake as dw
from tests.discs.models import Mestel

DISC, BASIS = dw.MestelDisc(), dw.CluttonBrockBasis(3, 3)
BAR = dw.SormaniBar(amplitude=1e-3, pattern_speed=0.2)
FAST = dw.SormaniBar(amplitude=1e-3, pattern_speed=90)
FIFTH = dw.Spiral(amplitude=1e-3, pattern_speed=0.2, harmonic=5)


@pytest.fixture(scope="module")
def kernel():
    rough = dw.Accuracy(resolution=0.5, tolerance=0.02, max_m1=4)
    return dw.compute_kernel(DISC, BASIS, 2, rough, errors=False)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: dw.CluttonBrockBasis(5000), "size: must be at most the limit of 500"),
        (lambda _: dw.compute_kernel(DISC, BASIS, 200), "harmonic: must be at most 32"),
        (lambda _: dw.compute_rows(DISC, BASIS, BAR, 200), "harmonic: must be at most 32"),
        (lambda _: dw.simulate(DISC, BASIS, BAR, [2, 200]), "harmonics: must be at most 32"),
        (lambda k: dw.respond(k, BAR, 1e12), "over the limit of 1,000,000"),
        (lambda _: dw.simulate(DISC, BASIS, BAR, 2, 1e12), "limit of 100,000,000 steps"),
        (lambda _: dw.simulate(DISC, BASIS, BAR, [2, 2], 2), "names a harmonic twice"),
        (lambda _: dw.simulate(DISC, BASIS, {"bar": BAR}, 3, 2), "`bar` has no harmonic 3"),
        (lambda k: dw.respond(k, {"a": BAR, "b": FIFTH}, 2), r"`b` acts on none .* \[5\]"),
        (lambda k: dw.respond(k, FAST, 2), "0.25 is too coarse for the pattern speed 90"),
        (lambda _: dw.simulate(DISC, BASIS, FAST, 2, 2), "too coarse for the pattern speed 90"),
        (lambda _: dw.Spiral(amplitude=np.empty((0, 2)), pattern_speed=0), "amplitude: must be"),
        (lambda _: dw.compute_kernel(BASIS, DISC), "disc: must be an instance of Disc"),
        (lambda _: dw.compute_kernel(Mestel(), BASIS), r"inside dw\.CustomDisc"),
        (lambda _: dw.actions_and_angles(DISC, 1, 0, 0, 1), "must be an instance of Potential"),
        (lambda k: dw.respond(k, dw.SormaniBar, 2), "is not a perturber"),
        (lambda k: dw.respond([k, DISC], BAR, 2), "give a kernel"),
        (lambda _: dw.respond("cold", BAR, 2), "must be a disc or a sphere"),
        (lambda _: dw.CustomPotential(np.log, radial_range=3), "two positive radii"),
    ],
)
def test_a_call_beyond_a_limit_is_refused_with_the_cause(kernel, call, message):
    with pytest.raises(dw.InputError, match=message):
        call(kernel)


def test_one_element_of_a_result_serves_as_a_number():
    assert dw.SormaniBar(amplitude=np.array(1e-3), pattern_speed=xr.DataArray(0.2)) == BAR
