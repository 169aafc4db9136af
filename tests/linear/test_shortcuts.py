"""Each way in which a kernel is made quicker, against the same sum without it."""

from dataclasses import fields
from itertools import product, starmap

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import discwake as dw
from discwake.linear.kernel import compute, perturber_kernel, products
from discwake.linear.kernel.compute import kernels_of
from discwake.linear.kernel.kernel import Kernel
from discwake.linear.kernel.perturber_kernel import PerturberKernel
from discwake.linear.quadrature import pieces
from discwake.linear.quadrature.m1_sample import M1Sample
from discwake.models.orbits.quadrature import orbits_from_apsides
from discwake.numerics import threads
from discwake.numerics.cosines import fill_cosines
from discwake.numerics.lagrange import interpolator
from discwake.numerics.precision import is_rounded, rounded
from discwake_workflow.jobs.rounding import rounded_spectra
from tests.linear.models import COLD, PLAIN, SMALL, apart, kernel_of

FEW = dw.CluttonBrockBasis(8, 3)
TIMES = np.linspace(0, 100, 101)


def test_orbits_of_one_shape_are_one_orbit_enlarged():
    potential, apocentre = dw.MestelDisc().potential, np.geomspace(1e-3, 1e3, 7)
    found = orbits_from_apsides(potential, 0.3, 1.0).enlarged(potential, apocentre)
    expected = orbits_from_apsides(potential, 0.3 * apocentre, apocentre)
    assert found.are_alike
    assert not expected.are_alike
    for name in (each.name for each in fields(found)):
        np.testing.assert_allclose(getattr(found, name), getattr(expected, name), 1e-9, 1e-12)
    np.testing.assert_allclose(found.lag(), expected.lag(), atol=1e-10)


def test_a_thinned_sample_of_m1_sums_a_falling_power_without_bias():
    power = (1.0 + np.arange(150)) ** -3
    samples = [M1Sample.thinned(power, 1e-3, turn) for turn in range(34)]
    assert {each.counts.sum() for each in samples} == {299}
    assert samples[0].m1.size < 100
    tails = [(each.counts * power[abs(each.m1)])[each.m1 > 0].sum() for each in samples]
    assert abs(np.mean(tails) - power[1:].sum()) < 0.1 * np.std(tails) + 1e-6


@pytest.mark.parametrize(
    ("stars", "basis"),
    [
        (COLD, FEW),
        (dw.KuzminDisc(), dw.CluttonBrockBasis(7, 1)),
        (dw.PlummerSphere(), dw.CluttonBrockBasis3D(5, 1)),
    ],
    ids=["no scale", "core", "sphere"],
)
def test_straight_pieces_sum_as_any_others_do(monkeypatch, stars, basis):
    frequencies = np.linspace(-1, 2, 31) + 0.05j
    found = dw.compute_kernel(stars, basis, errors=False).response_matrix(frequencies)
    monkeypatch.setattr(pieces, "_MOST_BEND", 0.0)
    expected = dw.compute_kernel(stars, basis, errors=False).response_matrix(frequencies)
    assert 0 < apart(found, expected) < 2e-5


@pytest.mark.parametrize("resolution", [0.5, 1])
def test_straight_pieces_cost_no_accuracy_even_on_the_real_axis(monkeypatch, resolution):
    def on_axis(most_bend, longest_piece):
        monkeypatch.setattr(pieces, "_MOST_BEND", most_bend)
        monkeypatch.setattr(pieces, "_LONGEST_PIECE", longest_piece)
        accuracy = dw.Accuracy(resolution=resolution, tolerance=1e-5, max_m1=4)
        kernel = dw.compute_kernel(COLD, dw.CluttonBrockBasis(20, 3), 2, accuracy, errors=False)
        return kernel.response_matrix(np.linspace(-0.5, 1.5, 201)).values

    usual = pieces._MOST_BEND, pieces._LONGEST_PIECE
    straight, bent, exact = on_axis(*usual), on_axis(0, usual[1]), on_axis(0, 0.5)
    assert 0 < np.linalg.norm(straight - exact) < 1.1 * np.linalg.norm(bent - exact)


@pytest.mark.parametrize("degree", [0, 2])
def test_a_spheres_terms_of_negative_m1_follow_from_the_others(monkeypatch, degree):
    sphere, basis = dw.PlummerSphere(anisotropy_radius=2), dw.CluttonBrockBasis3D(4, 1)
    found = dw.compute_kernel(sphere, basis, degree, errors=False).at(TIMES)
    monkeypatch.setattr(M1Sample, "folded", lambda sample: sample)
    expected = dw.compute_kernel(sphere, basis, degree, errors=False).at(TIMES)
    assert 0 < apart(found, expected) < 3e-4


@pytest.mark.parametrize("multiples", [[-300, -41, -2, -1, 0, 1, 7, 300], [3, 4], [-5], []])
def test_turning_a_step_at_a_time_gives_the_cosines(multiples):
    angle, start = np.random.default_rng(8).uniform(0, np.pi, (2, 3, 21))
    starts, steps = (np.stack([np.cos(x), np.sin(x)], 1).astype("f4") for x in (start, angle))
    multiples = np.array(multiples, int)
    found = np.full((3, multiples.size, 21), np.nan, "f4")
    fill_cosines(found, multiples, starts, steps, np.empty_like(starts[0]))
    expected = np.cos(start[:, None] + multiples[:, None] * angle[:, None])
    assert (abs(found - expected) < 1e-7 * (1 + abs(multiples[:, None]))).all()


def test_each_compiled_loop_is_given_one_kind_of_array():
    """Two jobs that compiled different kinds at once could get each other's code from the cache."""
    sphere = dw.PlummerSphere()
    bar = dw.KalnajsBar(amplitude=1e-4, pattern_speed=0.1)
    response = dw.respond(kernel_of(COLD, FEW), bar, 20, self_gravity=False, errors=False)
    dw.PhaseSpace(COLD, response).velocity_distribution(radius=5, azimuth=0, time=20, points=4)
    dw.compute_kernel(sphere, dw.CluttonBrockBasis3D(1, 1), 0, dw.Accuracy(0.5, 0.05))
    kinds = product((4, 8), map(np.dtype, ("f4", "f8")), (False, True))
    loops = [fill_cosines, products._add_straight, products._add_bent]
    counts = [len(loop.signatures) for loop in (*loops, *starmap(interpolator, kinds))]
    assert max(counts) == 1


def test_threads_find_the_same_modes(monkeypatch):
    disc = dw.MestelDisc(7**-0.5, 1.0, dw.Taper(1, 4), dw.Taper(11.5, 5))
    kernel = dw.compute_kernel(disc, dw.CluttonBrockBasis(24, 2), errors=False)
    with threadpool_limits(1):
        alone = dw.find_modes(kernel, min_growth_rate=0.05)
    monkeypatch.setattr(threads, "thread_count", lambda: 3)
    together = dw.find_modes(kernel, min_growth_rate=0.05)
    assert together.sizes["mode"] == 1
    assert apart(together.growth_rate, alone.growth_rate) < 1e-12
    assert apart(together.determinant, alone.determinant) < 1e-12


def test_threads_give_the_same_kernel_and_pass_on_an_error(monkeypatch):
    with threadpool_limits(1):
        alone = dw.compute_kernel(COLD, FEW, errors=False).at(TIMES)
    monkeypatch.setattr(threads, "thread_count", lambda: 3)
    assert apart(dw.compute_kernel(COLD, FEW, errors=False).at(TIMES), alone) < 1e-6
    with pytest.raises(ZeroDivisionError):
        list(threads.in_order(lambda n=n: 1 / n for n in range(5, -5, -1)))


def test_a_few_combinations_of_a_flybys_profiles_give_its_torque(monkeypatch):
    flyby = dw.Flyby(mass=0.01, scale=1.5, impact=6, speed=1.5, closest_time=15)
    kernel, options = kernel_of(COLD, FEW), PLAIN | {"self_gravity": False}
    few = PerturberKernel.from_dataset(dw.compute_rows(COLD, FEW, flyby).to_dataset())
    monkeypatch.setattr(perturber_kernel, "LOST_SHARE", 1e-9)
    monkeypatch.setattr(perturber_kernel, "_USUAL_RANK", 1000)
    every = dw.compute_rows(COLD, FEW, flyby)
    assert few.mixing.shape[1] < every.mixing.shape[1] <= len(every.mixing)
    found, expected = (dw.respond(kernel, flyby, 30, rows=x, **options) for x in (few, every))
    assert apart(found.torque, expected.torque) < 1e-3


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_rounding_keeps_its_digits_at_any_size(scale):
    random = np.random.default_rng(5)
    values = scale * random.normal(size=2000) * np.exp(10 * random.normal(size=2000))
    found = rounded(values, 18)
    assert 2**-20 < np.abs(found / values - 1).max() <= 2**-18
    assert is_rounded(found)
    assert not is_rounded(values)


def test_a_stored_kernel_is_far_smaller_and_as_good(tmp_path):
    kernel = kernel_of(COLD, SMALL, 2, True)
    stored = Kernel.from_dataset(rounded_spectra(kernel.to_dataset(), SMALL), COLD, SMALL)
    for name, each in {"whole": kernel, "rounded": stored}.items():
        dw.save(each, tmp_path / f"{name}.nc")
    assert (tmp_path / "rounded.nc").stat().st_size < (tmp_path / "whole.nc").stat().st_size / 2
    again = dw.read(tmp_path / "rounded.nc")
    assert apart(again.at(TIMES), kernel.at(TIMES)) < 3e-5
    assert apart(again.response_matrix(0.2), kernel.response_matrix(0.2)) < 3e-5


@pytest.mark.parametrize(
    "discs",
    [
        [dw.MestelDisc(dispersion=each) for each in (0.4, 0.05, 0.2, 0.3)],
        [dw.MestelDisc(inner_taper=dw.Taper(each, 4)) for each in (0.5, 1, 2)],
        [dw.KuzminDisc(index=5), COLD, dw.KuzminDisc(index=8, active_fraction=1e-6)],
    ],
    ids=["dispersions", "tapers", "two potentials"],
)
def test_kernels_that_share_their_orbits_are_those_of_each_disc_alone(discs):
    for disc, found in zip(discs, dw.compute_kernels(discs, FEW), strict=True):
        alone = dw.compute_kernel(disc, FEW, errors=False)
        assert (found.disc, found.accuracy, found.has_errors) == (disc, alone.accuracy, True)
        assert apart(found.at(TIMES), alone.at(TIMES)) < 2e-3
        assert apart(found.response_matrix(0.5 + 0.1j), alone.response_matrix(0.5 + 0.1j)) < 2e-3


def test_only_discs_of_like_orbits_in_one_potential_share_them(monkeypatch):
    sizes = []

    def counted(geometry, *arguments):
        sizes.append(len(geometry.members))
        return kernels_of(geometry, *arguments)

    monkeypatch.setattr(compute, "kernels_of", counted)
    discs = [dw.MestelDisc(dispersion=each) for each in (0.3, 0.05, 0.35, 0.06, 0.4)]
    rough = dw.Accuracy(resolution=0.3, tolerance=0.05)
    dw.compute_kernels([*discs, dw.KuzminDisc()], FEW, 2, rough, errors=False)
    assert sizes == [2, 3, 1]
    with pytest.raises(dw.InputError, match="must be a list of discs"):
        dw.compute_kernels(COLD, FEW)
