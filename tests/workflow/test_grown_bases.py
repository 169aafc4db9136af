"""The kernels of a basis that a job chooses or grows are stored and shared like any other."""

import pytest

import discwake as dw
from tests.linear.models import apart
from tests.workflow.helpers import RESPONSE, job_counts
from tests.workflow.test_pruning import prune

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning"),
]

GROWING = """
units: {length_kpc: 8, speed_kms: 220}
bases: {small: {size: auto, scale: 40}}
perturbers:
  ring: {shape: dumbbell, amplitude: 1.0e-5, pattern_speed: 0.3, radius: 3, width: 0.15}
experiments:
  one: {perturber: ring, tolerance: 0.2, projection: least_squares, nbody: null}
  twin: {like: one, time: {end: 19}}
"""


def kernels(folder):
    """When each file of a kernel or of rows was written."""
    return {path: path.stat().st_mtime_ns for path in folder.path.glob("results/kernels/*")}


def test_grown_kernels_are_shared_found_repaired_and_pruned(empty):
    empty.edit(GROWING)
    # The two jobs run side by side, and race for the same files.
    assert job_counts(empty.snakemake(RESPONSE, "results/responses/twin.nc")) == {"response": 2}
    made = kernels(empty)
    response = dw.read(empty / RESPONSE)
    size = int(response.basis_size)
    assert size > 24
    (first,) = (path for path in made if "clutton_brock24-" in path.name)
    assert dw.Project(empty.path).kernel("one").basis == dw.CluttonBrockBasis(size, 40)
    assert not prune(empty, "--outdated", "--untracked")

    # A job that is run again computes only the damaged one, and gives the same bits.
    first.write_bytes(first.read_bytes()[:-500])
    empty.snakemake(RESPONSE, "--force")
    assert {path for path, time in kernels(empty).items() if time != made[path]} == {first}
    assert dw.read(empty / RESPONSE).torque.equals(response.torque)
    assert len(list(empty.path.glob("results/rescued/kernels/*"))) == 1

    # The planner gives the same keys.
    fixed = f"bases={{small: {{size: {size}}}}}"
    assert empty.pending(RESPONSE, "--config", fixed) == {"response": 1}

    empty.edit("discs: {cold: {dispersion: 0.4}}")
    assert set(made) <= prune(empty)


def test_a_chosen_basis_keeps_its_rows_for_another_speed(empty):
    empty.edit("tolerance: 0.5\nexperiments: {one: {basis: null, nbody: null}}")
    empty.snakemake(RESPONSE)
    made = kernels(empty)
    assert any("-rows-" in path.name for path in made)
    empty.edit("perturbers: {bar: {pattern_speed: 0.11}}\ndiscs: {cold: {active_fraction: 0.499}}")
    empty.snakemake(RESPONSE)
    assert kernels(empty) == made

    bar = dw.KalnajsBar(amplitude=2e-4, pattern_speed=0.11)
    accuracy = dw.Accuracy(resolution=0.5, tolerance=0.02, max_m1=4)
    disc = dw.MestelDisc(active_fraction=0.499)
    expected = dw.respond(disc, bar, 20, 0.5, self_gravity=False, tolerance=0.5, accuracy=accuracy)
    assert apart(dw.read(empty / RESPONSE).torque, expected.torque) < 1e-4


def test_a_fitted_basis_grows(empty):
    empty.edit("""
        bases: {small: {size: 16}, few: {family: fitted, size: auto, experiments: one}}
        experiments: {one: {self_gravity: true}, reuse: {like: one, basis: few, tolerance: 1.0e-6}}
        accuracy: {max_m1: 24, resolution: 1, tolerance: 0.001}
    """)
    assert job_counts(empty.snakemake("results/responses/reuse.nc"))["kernel"] == 1
    project = dw.Project(empty.path)
    size = project.response("reuse").basis_size
    assert 4 < size == project.kernel("reuse").basis.size
    assert len(kernels(empty)) == 2
