"""Whole runs: conservation, estimators, solvers, stopping, warnings and bad input."""

from contextlib import closing

import numpy as np
import pytest

from discwake.data.labels import stored_warnings
from discwake.errors import DiscwakeWarning, InputError
from discwake.models.bases.clutton_brock import CluttonBrockBasis
from discwake.models.bases.gaussian import GaussianBasis
from discwake.models.discs.kuzmin import KuzminDisc
from discwake.models.discs.mestel import Groove, MestelDisc, Taper
from discwake.models.galaxy import Galaxy
from discwake.models.perturbers.impulse import Impulse
from discwake.models.perturbers.satellite import Satellite
from discwake.models.perturbers.shapes import Dumbbell, KalnajsBar
from discwake.nbody.dataset import to_dataset
from discwake.nbody.engine import blocks, weights
from discwake.nbody.engine.team import Team
from discwake.nbody.ensemble import combine
from discwake.nbody.plan import RunPlan
from discwake.nbody.run import Run
from discwake.nbody.settings import NBodySettings
from discwake.nbody.simulation import simulate

pytestmark = pytest.mark.filterwarnings("error::discwake.errors.DiscwakeWarning")

COLD, BASIS = MestelDisc(), CluttonBrockBasis(8, 5.0)
SOFTENED = Galaxy(disc=COLD, softening=0.18, recoil=False)
BAR = KalnajsBar(amplitude=0.01, pattern_speed=0.1)
FAINT = KalnajsBar(amplitude=1e-14, pattern_speed=0.1, radius=5)
LONG = {"end": 150, "step": 0.05, "options": {"softening": 0.05}}


def run(perturber=BAR, end=40, disc=COLD, harmonics=2, options=None, **settings):
    settings = NBodySettings(**{"particles": 6000, "step": 0.1, "rings": 200} | settings)
    options = {"softening": 0.18} | (options or {})
    return simulate(disc, BASIS, perturber, harmonics, end, 0.5, settings=settings, **options)


def rms(values):
    return float(np.sqrt(np.mean(np.abs(np.asarray(values)) ** 2)))


def started(perturber, harmonics, steps, estimator="quiet"):
    settings = NBodySettings(particles=3000, step=0.05, estimator=estimator)
    return Run(RunPlan(SOFTENED, perturber, harmonics, 0.05 * steps, 0.05, settings), 0, Team())


def disc_momentum(realisation):
    x, y, vx, vy, mass = realisation.discs[0].swarm.particles.swapaxes(0, 1)
    return (mass * (x * vy - y * vx)).sum()


@pytest.mark.parametrize(
    ("perturber", "harmonics"),
    [
        (KalnajsBar(amplitude=0.05, pattern_speed=0.2, inertia=3.0), [2]),
        (Satellite(mass=0.05, scale=1.0, radius=5, orbit="live", max_harmonic=2), [2, 0, 1]),
    ],
)
def test_the_disc_gains_the_angular_momentum_that_a_live_perturber_loses(perturber, harmonics):
    realisation = started(perturber, harmonics, 400)
    before = disc_momentum(realisation)
    while not realisation.finished:
        realisation.advance()
    result = to_dataset(realisation)
    held = result.get("angular_momentum", 3.0 * result.pattern_speed)
    # The particles have not had the last half kick.
    gained = disc_momentum(realisation) - before - 0.025 * float(result.torque[-1])
    assert abs(gained) > 1e-3
    assert gained == pytest.approx(float(held[0] - held[-1]), rel=1e-9)


def test_carried_weights_follow_the_distribution_function_along_the_orbits():
    realisation = started(BAR, [2], 600, "delta_f")

    def df_and_weights():
        x, y, vx, vy, mass, energy, by_energy, by_momentum = realisation.discs[
            0
        ].swarm.particles.swapaxes(0, 1)
        momentum = x * vy - y * vx
        true_energy = np.log(np.hypot(x, y)) + (vx**2 + vy**2) / 2
        return COLD.df(true_energy, momentum), mass - by_energy * energy - by_momentum * momentum

    first, none = df_and_weights()
    while realisation.step < 555:
        realisation.advance()
    realisation.discs[0].swarm.step(0.025, 0.0)
    now, carried = df_and_weights()
    assert rms(none) < 1e-15
    expected = (1 - now / first) * realisation.discs[0].weights.mass
    assert rms(carried - expected) < 0.06 * rms(expected)


def test_fitting_the_weights_at_every_chance_changes_little(monkeypatch):
    bar = Dumbbell(amplitude=1e-4, pattern_speed=0.5)
    usual = run(bar, 60).torque
    monkeypatch.setattr(weights, "_TOLERANCE", 0.0)
    assert 0 < rms(run(bar, 60).torque - usual) < 0.003 * np.abs(usual).max()


@pytest.mark.thorough
def test_the_three_estimators_agree_within_their_errors():
    means, errors = {}, {}
    for estimator, particles in {"delta_f": 15_000, "quiet": 15_000, "difference": 80_000}.items():
        runs = [
            run(estimator=estimator, particles=particles, options={"realisation": index})
            for index in range(6)
        ]
        late = combine(runs).torque.sel(time=slice(25, 40)).mean("time")
        means[estimator], errors[estimator] = float(late.mean()), float(late.std(ddof=1)) / 6**0.5
    assert max(errors.values()) < 0.1 * abs(means["delta_f"])
    for other in ("quiet", "difference"):
        assert abs(means[other] - means["delta_f"]) < 3 * np.hypot(errors[other], errors["delta_f"])


def test_the_mesh_approaches_the_rings_as_its_cells_shrink():
    options = {"softening": 0.5}
    rings = run(end=30, options=options).torque
    meshes = [
        run(end=30, options=options, solver="mesh", mesh_cells=cells, mesh_radius=30).torque
        for cells in (30, 60, 120)
    ]
    errors = [rms(mesh - rings) / np.abs(rings).max() for mesh in meshes]
    assert errors[0] > 2 * errors[1] > 4 * errors[2]
    assert errors[2] < 0.01


@pytest.mark.parametrize("solver", ["rings", "mesh"])
def test_a_self_gravitating_disc_left_alone_keeps_its_profile(solver):
    """The twin of a `difference` run is such a disc, with its initial monopole subtracted."""
    settings = NBodySettings(20_000, step=0.1, estimator="difference", solver=solver, mesh_cells=60)
    nothing = KalnajsBar(amplitude=0.0, pattern_speed=0.1)
    with closing(Team()) as team:
        realisation = Run(RunPlan(SOFTENED, nothing, [0, 1, 2], 30, 1, settings), 0, team)
        particles = realisation.discs[0].swarm.particles

        def radii():
            radius = np.hypot(particles[:, blocks.X], particles[:, blocks.Y])
            return np.quantile(radius, [0.25, 0.5, 0.75])

        before = radii()
        while not realisation.finished:
            realisation.advance()
    np.testing.assert_allclose(radii(), before, rtol=0.03)
    assert not realisation.discs[0].recorded_wake.any()


@pytest.mark.parametrize("estimator", ["delta_f", "quiet"])
def test_a_quiet_disc_left_alone_stays_quiet(estimator):
    result = run(
        KalnajsBar(amplitude=0.0, pattern_speed=0.5), estimator=estimator, min_apocentres=3
    )
    assert np.abs(result.response).max() < 1e-12
    assert result.trapped_fraction > 0
    assert abs(result.trapped_fraction - result.trapped_fraction_unperturbed) < 2e-3


def test_the_wake_is_the_same_in_a_basis_that_is_not_orthogonal():
    def potential(basis):
        settings = NBodySettings(particles=6000, step=0.1)
        last = simulate(COLD, basis, BAR, 2, 20, 0.5, settings=settings).isel(time=-1, harmonic=0)
        return basis.potential(np.array([3.0, 5.0, 8.0]), 2) @ last.response.to_numpy()

    expected = potential(CluttonBrockBasis(30, 5.0))
    assert rms(potential(GaussianBasis(40, 0.2, 100)) - expected) < 0.03 * rms(expected)


def test_the_step_shows_second_order():
    steps = (0.25, 0.125, 1 / 64)
    settings = {"rings": 1000, "estimator": "quiet", "disc": MestelDisc(inner_taper=Taper(3, 6))}
    torques = [run(end=20, step=step, **settings).torque for step in steps]
    assert 3 < rms(torques[0] - torques[2]) / rms(torques[1] - torques[2]) < 5


def test_perturbers_and_harmonics_have_shares_in_the_order_given():
    both = {
        "bar": KalnajsBar(amplitude=1e-3, pattern_speed=0.1, harmonic=3),
        "dumbbell": Dumbbell(amplitude=1e-5, pattern_speed=0.1),
    }
    result = run(both, 20, harmonics=[3, 2], particles=42_000)
    alone = run(both["bar"], 20, harmonics=3, particles=18_000)
    for share in (result.torque_by_perturber.sel(perturber="bar"), result.torque_by_harmonic[0]):
        assert rms(share - alone.torque) < 0.01 * rms(alone.torque)
    assert rms(result.response[0] - alone.response[0]) < 0.01 * rms(alone.response)
    assert np.isnan(result.trapped_fraction)


def test_runs_that_stop_are_cut_to_the_shortest_with_its_reason():
    satellite = Satellite(
        mass=1.0, scale=2.0, radius=3.5, tangential_velocity=0.6, orbit="live", max_harmonic=2
    )
    with pytest.warns(DiscwakeWarning, match="reached the centre"):
        runs = [
            run(satellite, 200, harmonics=[1, 2], estimator="quiet", options={"realisation": index})
            for index in range(3)
        ]
    lengths = [each.sizes["time"] for each in runs]
    ensemble = combine(runs)
    assert ensemble.sizes["time"] == min(lengths) < max(lengths)
    assert stored_warnings(ensemble) == stored_warnings(runs[np.argmin(lengths)])
    assert ensemble.perturber_radius.dims == ("realisation", "time")
    assert "realisation" in ensemble.perturber_coefficient.dims
    assert (ensemble.perturber_radius >= 1).all()


def test_an_ensemble_shares_what_cannot_differ_and_refuses_strangers():
    runs = [run(end=2, options={"realisation": index}) for index in (4, 7)]
    ensemble = combine(runs)
    assert list(ensemble.realisation) == [4, 7]
    assert ensemble.response.dims == ("realisation", "harmonic", "time", "function")
    assert ensemble.stimulus.dims == ("harmonic", "time", "function")
    assert ensemble.trapped_fraction.dims == ("realisation",)
    assert all({"long_name", "units"} <= set(each.attrs) for each in ensemble.variables.values())
    with pytest.raises(InputError, match="one experiment"):
        combine([*runs, run(KalnajsBar(amplitude=0.02, pattern_speed=0.1), end=2)])
    with pytest.raises(InputError, match="at least one"):
        combine([])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"perturber": Dumbbell(amplitude=3e-3, pattern_speed=0.1), "end": 100}, "weights grew"),
        ({"disc": MestelDisc(inner_taper=None)}, "shorten the N-body step"),
        ({"perturber": Dumbbell(amplitude=1e-6, pattern_speed=0.1), "rings": 40}, "raise rings"),
        ({"solver": "mesh", "mesh_cells": 16, "mesh_radius": 5}, "raise mesh_radius"),
        ({"solver": "mesh", "mesh_cells": 120, "mesh_radius": 100}, "lower mesh_radius"),
        ({"solver": "mesh", "mesh_cells": 12}, "raise mesh_cells"),
        ({"perturber": KalnajsBar(amplitude=0, pattern_speed=0), "ring_scale": 0.02}, "too wide"),
        ({"perturber": FAINT, "estimator": "difference", **LONG}, "drifted apart"),
        ({"perturber": FAINT, "disc": KuzminDisc(), **LONG}, "scaled back"),
        ({"disc": MestelDisc(active_fraction=1, groove=Groove(5, 2, -1.5))}, "negative mass"),
        ({"harmonics": [0, 1, 2], "estimator": "quiet"}, "quiet estimator"),
        (
            {"disc": KuzminDisc(), "perturber": Impulse(amplitude=1e-3), "harmonics": [0, 1, 4]},
            "steps at L = 0",
        ),
    ],
)
def test_doubtful_runs_say_so(arguments, message):
    with pytest.warns(DiscwakeWarning, match=message):
        result = run(**{"end": 1} | arguments)
    assert message in stored_warnings(result)[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"harmonics": 0, "estimator": "quiet"}, "harmonic above 0"),
        ({"harmonics": []}, "at least one harmonic"),
        ({"harmonics": 2.5}, "whole number"),
        ({"harmonics": [2, 2]}, "twice"),
        ({"disc": MestelDisc(outer_taper=None)}, "finite mass"),
        ({"particles": 100.5}, "particles"),
        ({"particles": float("nan")}, "particles"),
        ({"step": 0}, "step"),
        ({"solver": "tree"}, "rings, mesh"),
        ({"estimator": "deltaf"}, "delta_f"),
        ({"options": {"softening": -1}}, "softening"),
        ({"options": {"threads": 0}}, "threads"),
        ({"solver": "mesh", "mesh_angles": 8, "harmonics": 4}, "mesh_angles"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        run(**arguments)
