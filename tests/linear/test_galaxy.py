"""A galaxy of several components, and the choices that are made for one that names no basis."""

from dataclasses import replace

import astropy.units as u
import numpy as np
import pytest

import discwake as dw
from discwake.linear import cache
from discwake.linear.errors import sources_of_error, unchanged
from discwake.linear.kernel.memory import fingerprint
from discwake.numerics.arrays import time_grid
from tests.linear.models import BAR, PLAIN, WARM, apart, kernel_of, zang

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
FEW = dw.CluttonBrockBasis(16, 4)
TINY = dw.CluttonBrockBasis(8, 4)
SHELLS = dw.CluttonBrockBasis3D(6, 3)
ROUGH = dw.Accuracy(0.4, 0.02)
WEAK_BAR = replace(BAR, amplitude=1e-3)
HALF = replace(WARM, active_fraction=WARM.active_fraction / 2)
HALO = dw.IsothermalSphere(active_fraction=0.5)


def thick(fraction, height):
    return replace(zang(), active_fraction=fraction, thickness=height)


@pytest.mark.parametrize(
    ("discs", "omega"),
    [
        ([(1, 0.05)], 0.8152 + 0.0999j),
        ([(1, 0.15)], 0.7349 + 0.0529j),
        ([(0.6, 0.05), (0.4, 0.2)], 0.7672 + 0.0683j),
    ],
)
def test_the_mode_of_thick_discs_with_no_basis_given(discs, omega):
    """The values come from an independent code, and are good to 5e-4."""
    galaxy = dw.Galaxy({f"disc {n}": thick(*disc) for n, disc in enumerate(discs)})
    modes = dw.find_modes(galaxy)
    assert modes.stability == "unstable"
    assert abs(complex(modes.frequency[0], modes.growth_rate[0]) - omega) < 1e-3


@pytest.mark.parametrize("projection", ["exact", "least_squares"])
@pytest.mark.parametrize("self_gravity", [True, False])
def test_two_half_discs_answer_a_bar_as_one_whole_disc(self_gravity, projection):
    options = {"self_gravity": self_gravity, "softening": 0.3, "projection": projection}
    whole = dw.respond(WARM, WEAK_BAR, 40, basis=FEW, **options)
    halves = dw.respond(dw.Galaxy(a=HALF, b=HALF), WEAK_BAR, 40, basis=FEW, **options)
    for name in ("torque", "steady_torque", "response"):
        assert apart(halves[name], whole[name]) < 1e-4
    assert apart(halves.torque_by_component.sel(component="b"), whole.torque / 2) < 1e-4
    assert apart(halves.torque_error, whole.torque_error) < 0.01
    assert float(halves.linear_until) == pytest.approx(float(whole.linear_until), rel=0.02)


def test_a_thicker_disc_feels_less_of_the_wake_and_its_result_survives_a_file(tmp_path):
    galaxy = dw.Galaxy(thin=replace(HALF, thickness=0.1), thick=replace(HALF, thickness=1.0))
    dw.save(dw.respond(galaxy, WEAK_BAR, 40, basis=FEW), tmp_path / "response.nc")
    response = dw.read(tmp_path / "response.nc")
    assert response.thickness.tolist() == [0.1, 1.0]
    assert apart(response.torque_by_component.sum("component"), response.torque) < 1e-6
    assert apart(response.response_by_disc.sum("disc"), response.response) < 1e-12
    felt = np.abs(response.softened_response_by_disc).sum(["harmonic", "time", "function"])
    assert felt.sel(disc="thick") < 0.8 * felt.sel(disc="thin")
    assert dw.models(response).disc == galaxy.stars


def test_the_short_ways_name_the_same_galaxy():
    options = {"basis": TINY, "accuracy": ROUGH, "end": 10, **PLAIN}
    halo = {"halo_basis": SHELLS, "max_degree": 2}
    named = dw.Galaxy(stars=replace(WARM, thickness=0.2), dark=HALO)
    expected = dw.respond(named, BAR, **halo, **options).torque
    assert (
        apart(dw.respond(WARM, BAR, thickness=0.2, halo=HALO, **halo, **options).torque, expected)
        < 1e-9
    )
    rigid = dw.Galaxy(named.components, rigid="dark")
    alone = dw.respond(WARM, BAR, thickness=0.2, **options).torque
    assert apart(dw.respond(rigid, BAR, **options).torque, alone) < 1e-9
    assert apart(alone, expected) > 0.01


def test_a_second_call_computes_no_kernel_unless_the_model_has_changed(monkeypatch):
    class Model:
        dispersion = 0.45
        potential = WARM.potential
        retrograde = False

        def df(self, energy, angular_momentum):
            return replace(WARM, dispersion=self.dispersion).df(energy, angular_momentum)

    computed = []

    def counted(*arguments):
        computed.append(arguments)
        return dw.compute_kernel(*arguments)

    monkeypatch.setattr(cache, "compute_kernel", counted)
    disc = dw.CustomDisc(Model())
    options = {"basis": TINY, "accuracy": ROUGH, "self_gravity": False, **PLAIN}
    first = dw.respond(disc, BAR, 10, **options)
    dw.respond(dw.Galaxy(stars=disc), replace(BAR, pattern_speed=0.2), 10, **options)
    assert len(computed) == 1
    disc.model.dispersion = 0.4
    assert apart(dw.respond(disc, BAR, 10, **options).torque, first.torque) > 0.01
    assert len(computed) == 2


def test_a_change_to_the_retrograde_stars_of_a_users_model_is_seen():
    class Model:
        retrograde = True
        retrograde_excess = 0.0
        potential = dw.KuzminPotential()

        def df(self, energy, angular_momentum):
            excess = self.retrograde_excess * np.tanh(np.minimum(angular_momentum, 0)) ** 2
            return 0.1 * np.minimum(energy, 0) ** 4 * (1 + excess)

    disc = dw.CustomDisc(Model())
    before = fingerprint(disc)
    assert fingerprint(disc) == before
    disc.model.retrograde_excess = 3.0
    assert fingerprint(disc) != before


def test_a_setting_that_is_given_replaces_the_galaxys_even_if_it_is_zero():
    galaxy = dw.Galaxy(stars=WARM, softening=0.2)
    assert dw.pose(galaxy, basis=TINY).galaxy.softening == 0.2
    assert dw.pose(galaxy, softening=0, basis=TINY).galaxy.softening == 0


def test_a_galaxy_takes_the_units_of_its_discs():
    galaxy = dw.Galaxy(stars=dw.MestelDisc(thickness=0.3 * u.kpc))
    assert galaxy.model_units == galaxy.stars.model_units is not None
    with pytest.raises(dw.InputError, match="no physical units"):
        dw.Galaxy(stars=WARM, thickness=0.3 * u.kpc)


def test_another_perturber_does_not_get_the_rows_of_the_last():
    options = {"basis": TINY, "accuracy": ROUGH, "self_gravity": False, **PLAIN}
    short = replace(BAR, radius=10)
    dw.respond(WARM, BAR, 10, **options)
    fresh = dw.respond(replace(WARM), short, 10, **options)
    assert apart(dw.respond(WARM, short, 10, **options).torque, fresh.torque) < 1e-9


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dw.Galaxy(), "needs a component"),
        (lambda: dw.Galaxy(WARM), "give each component a name"),
        (lambda: dw.Galaxy(stars="warm"), "must be a disc or a sphere"),
        (lambda: dw.Galaxy(stars=WARM, rigid=["star"]), "`star` is unknown"),
        (lambda: dw.Galaxy(a=WARM, b=dw.KuzminDisc()), "share one potential"),
        (lambda: dw.Galaxy(a=WARM, b=dw.KuzminDisc(), rigid="b"), "share one potential"),
        (lambda: dw.Galaxy(a=HALF, b=HALF, halo=dw.RemainderHalo(HALF)), "a lighter disc"),
        (lambda: dw.find_modes(thick(1, 0.1), thickness=0), "`thickness` of its own"),
        (lambda: dw.find_modes(WARM, max_degree=4), "belong to a sphere"),
        (lambda: dw.find_modes(dw.PlummerSphere(), max_degree=4), "degrees as `harmonic`"),
        (lambda: dw.Galaxy(halo=HALO, thickness=0.1), "only a disc can have"),
        (lambda: dw.Galaxy(stars=thick(1, 0.1), softening=0.1), "stands in for `softening`"),
        (lambda: dw.find_modes(thick(1, 0.1), thickness=0.2), "`thickness` of its own"),
        (
            lambda: dw.Galaxy(both=dw.SeveralDiscs([HALF, replace(HALF, thickness=1)])),
            "a kernel each",
        ),
        (lambda: dw.find_modes(WARM, halo=kernel_of(WARM, TINY)), "give a sphere"),
        (lambda: dw.find_modes(WARM, basis=SHELLS), "this basis is a sphere's"),
        (lambda: dw.find_modes(kernel_of(WARM, TINY), basis=FEW), "a basis of their own"),
        (lambda: dw.find_modes(WARM, halo=HALO, max_degree=0), "at least the highest harmonic"),
    ],
)
def test_a_galaxy_that_makes_no_sense_is_refused(make, message):
    with pytest.raises(dw.InputError, match=message):
        make()


def test_a_kept_kernel_changes_no_alternative_on_any_grid():
    problem = dw.pose(WARM, halo=HALO, basis=TINY, halo_basis=SHELLS, max_degree=4, accuracy=ROUGH)
    plain = problem.experiment(WEAK_BAR)
    times = time_grid(10, 0.25)
    keeping = plain.keeping_kernels(times)
    sources = sources_of_error(plain.harmonics, plain.perturbers)
    changes = [unchanged, *(change for source in sources for _, change in source.comparisons)]
    assert len(changes) == 8
    for grid in times, times[::2], times[:9], time_grid(10, 0.125), times, time_grid(10, 0.3):
        for change in changes:
            found, truth = (each.changed(change).evolve(grid).torque for each in (keeping, plain))
            assert apart(found, truth) < 1e-10
    first, again = (keeping.equations[2].kernel_at(grid)[0].values for grid in (times, times[::2]))
    assert np.shares_memory(first, again)
