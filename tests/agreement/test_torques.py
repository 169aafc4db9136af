"""The torque on steady patterns, from N-body and from equally softened linear theory."""

import numpy as np
import pytest

from discwake.models.bases.clutton_brock import CluttonBrockBasis
from discwake.models.bases.kalnajs import KalnajsBasis
from discwake.models.discs.exponential import ExponentialDisc
from discwake.models.discs.kuzmin import KuzminDisc
from discwake.models.discs.mestel import MestelDisc
from discwake.models.perturbers.shapes import Dumbbell, KalnajsBar, SormaniBar, Spiral
from tests.agreement.compare import Experiment, distance, scatter, span_means

COLD, WARM = MestelDisc(), MestelDisc(dispersion=0.45)
KALNAJS, CLUTTON_BROCK = KalnajsBasis(), CluttonBrockBasis()
WEAK_BAR = KalnajsBar(amplitude=2e-4, pattern_speed=0.1)
STRONG_BAR = KalnajsBar(amplitude=1e-2, pattern_speed=0.1)
SLOW_DUMBBELL = Dumbbell(amplitude=1e-4, pattern_speed=0.1)
FAST_DUMBBELL = Dumbbell(amplitude=1e-4, pattern_speed=0.5)

ROUGH = {"particles": 24_000, "step": 0.0625, "rings": 250}
SIZES = [pytest.param(ROUGH, id="rough"), pytest.param({}, id="full", marks=pytest.mark.slow)]


@pytest.mark.parametrize(("self_gravity", "allowed"), [(False, 0.03), (True, 0.07)])
@pytest.mark.parametrize(
    ("disc", "settings"),
    [
        pytest.param(COLD, ROUGH, id="cold-rough"),
        pytest.param(COLD, {}, id="cold-full", marks=pytest.mark.slow),
        pytest.param(WARM, {}, id="warm-full", marks=pytest.mark.slow),
    ],
)
def test_a_weak_bar_feels_the_linear_torque(disc, settings, self_gravity, allowed):
    experiment = Experiment(disc, KALNAJS, WEAK_BAR, 300, self_gravity)
    ensemble = experiment.nbody(5, **settings)
    assert distance(ensemble.torque, experiment.linear().torque) < allowed
    if disc is COLD:
        expected = (-5.88, -6.92, -6.74) if self_gravity else (-2.59, -2.53, -2.54)
        assert span_means(ensemble).mean(axis=0) == pytest.approx(expected, rel=allowed)


@pytest.mark.parametrize("settings", SIZES)
@pytest.mark.thorough
def test_the_slow_dumbbell_agrees(settings):
    experiment = Experiment(COLD, CLUTTON_BROCK, SLOW_DUMBBELL, 300)
    ensemble, linear = experiment.nbody(5, **settings), experiment.linear()
    peak = float(np.abs(linear.torque).max())
    print(f"scatter: {scatter(ensemble.torque) / peak:.2%} of the peak")
    # The noise grows with time, and must not widen a bound without limit.
    noise = scatter(ensemble.torque) / peak
    assert distance(ensemble.torque, linear.torque) < 0.75 * noise < (0.2 if settings else 0.08)
    early = {"time": slice(0, 30)}
    assert distance(ensemble.torque.sel(early), linear.torque.sel(early), linear.torque) < 0.04
    assert span_means(ensemble).mean(axis=0) == pytest.approx(span_means(linear), rel=0.1)
    assert ensemble.trapped_fraction.max() < 1e-4


@pytest.mark.parametrize("settings", SIZES)
def test_the_fast_dumbbells_torque_falls_away_from_the_linear_one(settings):
    experiment = Experiment(COLD, CLUTTON_BROCK, FAST_DUMBBELL, 300)
    ensemble, linear = experiment.nbody(3 if settings else 5, **settings), experiment.linear(True)
    early = {"time": slice(0, 25)}
    assert distance(ensemble.torque.sel(early), linear.torque.sel(early)) < 0.025
    assert span_means(linear) == pytest.approx((-809, -813, -813), rel=0.03)
    # Pendulums say how it falls, with no noise, so that a torque which merely dies would not pass.
    falling = {"time": slice(25, 150)}
    corrected = linear.trapped_torque.sel(falling)
    assert distance(ensemble.torque.sel(falling), corrected, linear.torque) < 0.1
    # The expected values are one realisation's, whose scatter grows with time.
    assert (np.abs(span_means(ensemble).mean(axis=0) - (-567, -250, 62)) < (60, 100, 250)).all()
    trapped, control = ensemble.trapped_fraction, ensemble.trapped_fraction_unperturbed
    print(f"trapped: {trapped.mean():.2%}, and {control.mean():.2%} at zero amplitude")
    assert (trapped > 1.5 * control).all()


@pytest.mark.slow
def test_a_strong_bars_torque_reverses():
    ensemble = Experiment(COLD, KALNAJS, STRONG_BAR, 300).nbody(5, estimator="quiet")
    # The expected values are one realisation's, of a noisier start.
    assert (np.abs(span_means(ensemble).mean(axis=0) - (-5.2, 3.7, 19)) < (0.5, 2.5, 5)).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pattern", "settings", "linear_distance"),
    [
        (STRONG_BAR, {"estimator": "quiet"}, 0.23),
        (FAST_DUMBBELL, {}, 0.56),
        (Dumbbell(amplitude=1e-3, pattern_speed=0.5), {}, 0.71),
    ],
    ids=["bar", "dumbbell", "strong_dumbbell"],
)
def test_the_pendulum_correction_follows_test_particles(pattern, settings, linear_distance):
    experiment = Experiment(COLD, CLUTTON_BROCK, pattern, 300, self_gravity=False)
    linear, torque = experiment.linear(trapping=True), experiment.nbody(5, **settings).torque
    assert distance(torque, linear.torque) == pytest.approx(linear_distance, abs=0.03)
    assert distance(torque, linear.trapped_torque, peak=linear.torque) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pattern", "runs"),
    # The bar's correction is 6% of the peak, and the noise in the mean of five runs is 4%.
    [(FAST_DUMBBELL, 5), (KalnajsBar(amplitude=2e-3, pattern_speed=0.1), 30)],
    ids=["dumbbell", "bar"],
)
def test_pendulum_layers_follow_a_self_gravitating_disc(pattern, runs):
    experiment = Experiment(COLD, CLUTTON_BROCK, pattern, 300)
    linear, torque = experiment.linear(trapping=True), experiment.nbody(runs).torque
    corrected = distance(torque, linear.trapped_torque, peak=linear.torque)
    assert corrected < min(0.2, distance(torque, linear.torque))


@pytest.mark.parametrize(
    "experiment",
    [
        Experiment(
            KuzminDisc(),
            CluttonBrockBasis(8, 1.0),
            SormaniBar(amplitude=1e-5, pattern_speed=0.5, radius=0.5),
            25,
            False,
            step=0.125,
        ),
        Experiment(
            KuzminDisc(retrograde_fraction=0.3),
            CluttonBrockBasis(20, 1.0),
            SormaniBar(amplitude=1e-5, pattern_speed=-0.3, radius=0.5),
            25,
            step=0.125,
        ),
        Experiment(
            ExponentialDisc(),
            CluttonBrockBasis(30, 0.5),
            Spiral(amplitude=1e-5, pattern_speed=1.0, radius=0.8, pitch_angle=30, growth_time=2),
            6,
            harmonics=(3,),
            softening=0.05,
            step=0.04,
        ),
    ],
    ids=["step_at_zero_momentum", "retrograde", "exponential"],
)
@pytest.mark.thorough
def test_other_discs_feel_the_linear_torque(experiment):
    ensemble = experiment.nbody(1, particles=200_000, step=experiment.step / 4)
    assert distance(ensemble.torque, experiment.linear().torque) < 0.03
