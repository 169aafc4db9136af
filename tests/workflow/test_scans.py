"""The workflow's files hold what the library gives for the same parameters."""

import shutil

import numpy as np
import pytest

import discwake as dw
from discwake.data.storage import read
from tests.linear.models import apart
from tests.workflow.helpers import ENSEMBLE, RESPONSE, Folder, job_counts

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning"),
]

EXTRA = """
discs:
  zang: {dispersion: sqrt(1/7), active_fraction: 1}
bases:
  auto: {like: small, size: auto, scale: 40}
perturbers:
  ring: {shape: dumbbell, amplitude: 1.0e-5, pattern_speed: 0.3, radius: 3, width: 0.15}
  arms: {shape: custom, file: arms.py, class: Arms, parameters: {radius: 4},
    amplitude: 1.0e-4, pattern_speed: 0.2}
experiments:
  pair: {like: one, perturber: [bar, arms], projection: least_squares}
  auto: {like: one, basis: auto, perturber: ring, tolerance: 0.2, projection: least_squares}
  heavy: {like: one, self_gravity: true, softening: 0.3}
modes:
  zang: {disc: zang, basis: small}
scans:
  speed: {experiment: one, vary: pattern_speed, values: [0.3, 0.1]}
  step: {experiment: one, vary: time.step, values: [0.5, 0.4]}
  seed: {experiment: one, vary: nbody.seed, values: [1, 2]}
  soft: {modes: zang, vary: softening, values: [0.1, 5]}
"""
ARMS = """
import numpy as np

class Arms:
    def __init__(self, radius):
        self.radius = radius

    def potential(self, R, harmonic):
        return -np.exp(-np.log(R / self.radius) ** 2)
"""
TARGETS = [
    *(f"results/scans/{name}.nc" for name in ("speed", "step", "seed", "soft")),
    *("results/responses/pair.nc", "results/ensembles/pair.nc", "results/responses/auto.nc"),
    *("results/responses/heavy.nc", "results/ensembles/heavy.nc"),
]


@pytest.fixture(scope="module")
def folder(original, tmp_path_factory):
    folder = Folder(shutil.copytree(original.path, tmp_path_factory.mktemp("scans") / "work"))
    (folder / "arms.py").write_text(ARMS)
    folder.edit(EXTRA)
    # The scans share the kernel and the realisation that the experiment already has.
    counts = job_counts(folder.snakemake(*TARGETS))
    assert (counts["kernel"], counts["realisation"]) == (1, 3)
    return folder


def test_scans_and_other_results(folder):
    """One test, so that the workflow runs once however the tests are shared out."""
    accuracy = dw.Accuracy(resolution=0.5, tolerance=0.02, max_m1=4)
    kernel = dw.compute_kernel(dw.MestelDisc(), dw.CluttonBrockBasis(8), 2, accuracy)

    def assert_torque(stored, speed, step):
        bar = dw.KalnajsBar(amplitude=2e-4, pattern_speed=speed)
        torque = dw.respond(kernel, bar, 20, step, self_gravity=False).torque
        np.testing.assert_allclose(
            stored.dropna("time"), torque, atol=1e-8 * float(abs(torque).max())
        )

    speed, step, seed, soft, pair, ensemble, auto, heavy, runs = (read(folder / p) for p in TARGETS)
    assert_torque(read(folder / RESPONSE).torque, 0.1, 0.5)
    assert_torque(speed.torque.sel(pattern_speed=0.3), 0.3, 0.5)
    assert_torque(step.torque.sel(step=0.4), 0.1, 0.4)
    assert float(step.peak_torque[0]) == pytest.approx(float(speed.peak_torque[1]), rel=1e-8)

    first = read(folder / ENSEMBLE).torque
    np.testing.assert_array_equal(seed.nbody_torque.sel(seed=1), first)
    assert not np.array_equal(seed.nbody_torque.sel(seed=2), first)

    assert list(soft.stable) == [0, 1]
    zang = dw.compute_kernel(dw.MestelDisc(7**-0.5, 1), kernel.basis, 2, accuracy)
    for name, expected in dw.find_modes(zang, 0.1)[["growth_rate", "pattern_speed"]].items():
        np.testing.assert_allclose(soft[name].sel(softening=0.1), expected, rtol=1e-5)
    assert soft.growth_rate.sel(softening=5).isnull().all()

    assert list(pair.perturber) == list(ensemble.perturber) == ["bar", "arms"]

    bar = dw.KalnajsBar(amplitude=2e-4, pattern_speed=0.1)
    assert apart(heavy.torque, dw.respond(kernel, bar, 20, 0.5, softening=0.3).torque) < 1e-6
    settings = dw.NBodySettings(600, step=0.1, rings=64, control_particles=60)
    run = dw.simulate(kernel.disc, None, bar, 2, 20, 0.5, settings=settings, softening=0.3)
    np.testing.assert_array_equal(runs.torque[0], run.torque)

    _, grown, ring = dw.models(auto)
    assert grown.size == auto.basis_size > 24
    larger = dw.compute_kernel(kernel.disc, grown, 2, accuracy, errors=False)
    fitted = dw.respond(larger, ring, 20, 0.5, self_gravity=False, projection="least_squares")
    assert apart(auto.torque, fitted.torque) < 1e-5
    for result in (speed, step, seed, soft, ensemble):
        for name, variable in result.variables.items():
            assert {"long_name", "units"} <= set(variable.attrs), name

    (folder / "arms.py").write_text(ARMS.replace("** 2", "** 4"))
    assert folder.pending(*TARGETS) == {"response": 1, "realisation": 1, "ensemble": 1}


MAPS = """
units: {length_kpc: 2, speed_kms: 200}
discs:
  zang: {dispersion: sqrt(1/7), active_fraction: 1}
  light: {like: cold, active_fraction: 0.1}
experiments:
  pair: {like: one, disc: [cold, light]}
modes:
  zang: {disc: zang, basis: small, harmonic: [1, 2]}
scans:
  first:
    experiment: one
    vary: [pattern_speed, active_fraction]
    values: [[30 km/s/kpc, 0.1, 0.2], [0.5, 0.25]]
  last:
    like: first
    vary: [active_fraction, pattern_speed]
    values: [[0.5, 0.25], [0.3, 0.1, 0.2]]
  each:
    like: first
    vary: [amplitude, active_fraction]
    values: [[2.0e-4, 4.0e-4, 6.0e-4], [0.5, 0.25]]
  pair: {experiment: pair, vary: disc.light.active_fraction, values: [0.1, 0.25]}
  modes: {modes: zang, vary: [active_fraction, softening], values: [[1], [0.2 kpc, 10 kpc]]}
"""


def test_maps(original, tmp_path):
    """Test particles give a torque in proportion to their mass, and to the squared amplitude."""
    folder = Folder(shutil.copytree(original.path, tmp_path / "work"))
    folder.edit(MAPS)
    paths = [f"results/scans/{name}.nc" for name in ("first", "last", "each", "pair", "modes")]
    folder.snakemake(*paths, RESPONSE)
    first, last, each, pair, modes = (read(folder / path) for path in paths)
    steady = float(read(folder / RESPONSE).steady_torque)

    assert first.torque.dims == ("pattern_speed", "active_fraction", "time")
    assert first.pattern_speed.units == "v_0/R_0"
    np.testing.assert_allclose(first.steady_torque[1], [steady, steady / 2], rtol=1e-5)
    for name in ("steady_torque", "peak_torque_error", "warned"):
        np.testing.assert_array_equal(last[name], first[name].T)
    np.testing.assert_allclose(each.steady_torque / steady, np.outer([1, 4, 9], [1, 0.5]), 1e-5)
    np.testing.assert_allclose(pair.steady_torque / steady, [1.2, 1.5], rtol=0.01)
    assert pair.attrs["key"] == "disc.light.active_fraction"

    assert modes.mode_harmonic.dims == ("active_fraction", "softening", "mode")
    assert modes.stable.values.tolist() == [[0, 1]]
    assert "At (disc.active_fraction, softening) = (1, 0.2 kpc)" in modes.warnings
    for result in (first, each, modes):
        for name, variable in result.variables.items():
            assert {"long_name", "units"} <= set(variable.attrs), name


EDGES = """
discs:
  zang: {dispersion: sqrt(1/7), active_fraction: 1, outer_taper: {radius: 11.5, index: 5}}
bases:
  central: {family: clutton_brock, size: 48, scale: 3}
modes:
  sharp: {disc: zang, basis: central}
  soft: {like: sharp, softening: 0.1}
scans:
  sharp: {modes: sharp, vary: disc.active_fraction, marginal: [0.5, 1]}
  soft: {like: sharp, modes: soft}
"""


def test_zangs_marginal_fractions_come_from_one_kernel(tmp_path):
    """The reference, by Landau's prescription, is good to 5e-4."""
    folder = Folder(tmp_path)
    (folder / "config.yaml").write_text(EDGES)
    paths = {0.688: "results/scans/sharp.nc", 0.751: "results/scans/soft.nc"}
    assert job_counts(folder.snakemake(*paths.values())) == {"kernel": 1, "scan": 2}
    for expected, path in paths.items():
        scan = read(folder / path)
        assert abs(scan.marginal_value - expected) < min(scan.marginal_value_error + 5e-4, 0.005)


def test_an_edge_in_a_key_that_changes_the_kernel(tmp_path):
    """At the marginal fraction of the reference, the marginal dispersion is Zang's own."""
    folder = Folder(tmp_path)
    (folder / "config.yaml").write_text(EDGES)
    folder.edit("discs: {zang: {active_fraction: 0.751}}\nbases: {central: {size: 32}}")
    folder.edit("scans: {soft: {vary: dispersion, marginal: [0.3, 0.45]}}")
    folder.snakemake(path := "results/scans/soft.nc")
    assert float(read(folder / path).marginal_value) == pytest.approx(7**-0.5, abs=0.005)
