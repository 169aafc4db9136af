"""Runs that are continued, runs with no perturber, and particles out and in."""

import numpy as np
import pytest
import xarray as xr

import discwake as dw
from discwake.models.discs.snapshot.source import SnapshotFromFile
from tests.agreement.compare import rms

DISC, BASIS = dw.MestelDisc(), dw.CluttonBrockBasis(6, 5.0)
BAR = dw.SormaniBar(amplitude=0.02, pattern_speed=0.3, radius=3)
LIVE = dw.SormaniBar(
    amplitude=0.02, pattern_speed=0.3, inertia=1, grows_to=1.5, external_torque=-0.005
)
SLOWING = dw.KalnajsBar(amplitude=[[0, 1e-3], [9, 2e-3]], pattern_speed=[[0, 0.2], [20, 0.1]])


def run(perturber, end, particles=3000, estimator="delta_f", start=None, disc=DISC, **options):
    settings = dw.NBodySettings(particles, step=0.05, rings=100, estimator=estimator, start=start)
    options = {"softening": 0.3, "settings": settings} | options
    return dw.simulate(disc, BASIS, perturber, 2, end, 0.25, **options)


@pytest.mark.parametrize(
    ("perturber", "estimator"), [(LIVE, "delta_f"), (SLOWING, "difference"), (None, "noisy")]
)
def test_a_later_end_continues_the_run_bit_for_bit(perturber, estimator, tmp_path):
    options, seen = {"estimator": estimator, "checkpoint": tmp_path / "state"}, []
    run(perturber, 6, snapshots=[3], **options)
    longer = run(perturber, 10, snapshots=[3, 6, 8], progress=seen.append, **options)
    assert seen[0] > 0.55
    whole = run(perturber, 10, snapshots=[3, 6, 8], estimator=estimator)
    xr.testing.assert_identical(longer, whole)
    unwatched = run(perturber, 10, estimator=estimator)
    xr.testing.assert_identical(unwatched.response, whole.response)


def test_a_state_that_cannot_serve_is_named_and_a_longer_one_is_kept(tmp_path):
    run(BAR, 6, checkpoint=(path := tmp_path / "state"))
    stored = path.read_bytes()
    with pytest.warns(dw.DiscwakeWarning, match="past this `end`"):
        xr.testing.assert_identical(run(BAR, 3, checkpoint=path), run(BAR, 3))
    assert path.read_bytes() == stored
    with pytest.warns(dw.DiscwakeWarning, match="lacks a snapshot"):
        again = run(BAR, 8, checkpoint=path, snapshots=[2])
    xr.testing.assert_identical(again, run(BAR, 8, snapshots=[2]))


def test_particles_keep_their_actions_when_nothing_acts_on_them():
    stars = dw.particles(DISC, run(None, 10, self_gravity=False, snapshots=[0, 10]))
    first, last = stars.isel(time=0), stars.isel(time=1)
    assert float(stars.mass.sum()) == pytest.approx(DISC.mass, rel=0.02)
    np.testing.assert_allclose(last.angular_momentum, first.angular_momentum, 1e-10)
    # Velocities that were half a step behind the positions would change J_r by over 0.5%.
    assert np.median(np.abs(last.radial_action / first.radial_action - 1)) < 1e-3
    turned = last.radial_angle - first.radial_angle - 10 * first.radial_frequency
    assert np.median(np.abs(np.sin(turned / 2))) < 1e-3


def test_the_weights_of_the_particles_add_up_to_the_stored_wake():
    result = run(BAR, 10, snapshots=[10])
    stars = dw.particles(DISC, result).isel(time=0)
    place = stars.position.values @ [1, 1j]
    sums = (stars.weight.values * np.exp(-2j * np.angle(place))) @ BASIS.potential(abs(place), 2)
    wake = -np.linalg.solve(BASIS.overlap(2), sums)
    assert rms(wake - result.response[0, -1].values) < 0.03 * rms(wake)
    assert "particle" not in dw.combine([result]).dims


def test_a_disc_alone_has_the_shot_noise_of_its_particles():
    def noise(particles):
        return rms(run(None, 40, particles, "noisy", self_gravity=False).response)

    assert noise(1000) / noise(16_000) == pytest.approx(4, rel=0.3)
    assert run(None, 1, estimator="difference").estimator == "noisy"
    assert rms(run(None, 1).response) < 1e-10 * noise(1000)


@pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
def test_a_run_goes_on_from_a_file_of_its_own_particles(tmp_path):
    whole = run(None, 10, 20_000, "noisy", snapshots=[0, 5, 10])
    dw.save(dw.particles(DISC, whole), file := tmp_path / "particles.nc")
    (curve := tmp_path / "flat.py").write_text(
        "import discwake as dw\nclass Flat:\n    potential = dw.LogarithmicPotential()"
    )
    keys = {"file": str(file), "rotation_curve": {"file": str(curve), "class": "Flat"}}
    fitted = SnapshotFromFile(**keys, time=5).load()
    np.testing.assert_allclose(fitted.moments([3, 6]), DISC.moments([3, 6]), 0.06)
    rest = run(None, 5, start="snapshot", disc=fitted)
    expected = whole.response.sel(time=slice(5, None)).values
    assert rest.attrs["particles"] == 20_000
    assert rms(rest.response.values - expected) < 0.01 * rms(expected)
    with pytest.raises(dw.InputError, match="no snapshot at t = 7, but only at 0, 5, 10"):
        SnapshotFromFile(**keys, time=7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"snapshots": [11]}, "snapshots: must not be past `end`"),
        ({"start": "snapshot"}, "made from a snapshot"),
        ({"start": "snapshot", "realisation": 1}, "only one sample"),
    ],
)
def test_what_cannot_be_run_is_refused(options, message):
    with pytest.raises(dw.InputError, match=message):
        run(BAR, 10, **options)
