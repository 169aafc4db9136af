"""Break the physics on purpose, and see that the tests notice: `./run python -m tests.mutations`.

Each break is made in a copy of the project, and must fail the tests that are named with it. Those
hold the physics to something independent, so the fingerprints and pinned numbers play no part.
Give words to try only the breaks whose names hold one of them.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
TORQUES = "linear/test_reference.py::test_torque_on_the_kalnajs_bar"
STARTS = "linear/test_kernel.py::test_the_kernel_starts_as_free_streaming_demands"
SELF_GRAVITY = "agreement/test_self_gravity.py"
SCANS = "workflow/test_scans.py"

#: name: (file, right, wrong, tests)
BREAKS = {
    "sign of the torque": (
        "models/perturbers/driver.py",
        "return -2 * harm",
        "return 2 * harm",
        TORQUES,
    ),
    "kernel doubled": (
        "linear/quadrature/families.py",
        "volume=(2 * np.pi) ** 2",
        "volume=2 * (2 * np.pi) ** 2",
        STARTS,
    ),
    "one resonance dropped": (
        "linear/kernel/orbit_sum.py",
        "family.volume * _df_gradients(family, members, density)",
        "family.volume * _df_gradients(family, members, density) * (family.m1 != 3)[:, None]",
        "linear/test_kernel.py",
    ),
    "straight pieces keep the shares of their old nodes": (
        "linear/quadrature/pieces.py",
        " * (1 + shift @ derivative)",
        " + 0 * shift",
        "linear/test_shortcuts.py::test_straight_pieces_sum_as_any_others_do",
    ),
    "step at L = 0 dropped": (
        "linear/quadrature/families.py",
        "if _has_step(survey)",
        "if False",
        STARTS,
    ),
    "retrograde stars turn forward": (
        "linear/quadrature/families.py",
        "frequency = direction * (",
        "frequency = (",
        STARTS,
    ),
    "softening ignored in linear theory": (
        "linear/channels.py",
        "overlap(self.order, galaxy.softening_between(self.name, other.name))",
        "overlap(self.order)",
        SELF_GRAVITY,
    ),
    "a thick disc pulls as it does in its midplane": (
        "models/softening.py",
        "* (1 + k * reduced_height) / ((1 + k * a) * (1 + k * b))",
        "/ (1 + k * b)",
        "linear/test_galaxy.py::test_the_mode_of_thick_discs_with_no_basis_given",
    ),
    "a perturber takes on the harmonics of its company": (
        "models/perturbers/checks.py",
        "perturber.confined(harmonics)",
        "perturber",
        "perturbers/test_company.py::test_company_adds_no_harmonic_to_a_shape",
    ),
    "components do not attract each other": (
        "linear/coupling.py",
        "a.overlap_with(b, self.galaxy)",
        "a.overlap_with(b, self.galaxy) * (a is b)",
        "linear/test_galaxy.py::test_two_half_discs_answer_a_bar_as_one_whole_disc",
    ),
    "first step of the trapezium rule": (
        "numerics/volterra.py",
        "append(0.5 * x)",
        "append(x)",
        "linear/test_volterra.py",
    ),
    "pattern speed of a mode": (
        "linear/modes/search.py",
        "roots.real / coupled.harmonic if",
        "roots.real if",
        "linear/test_modes.py::test_zangs_mode",
    ),
    "libration frequency": (
        "analysis/trapping/libration.py",
        "np.sqrt(2 * strength",
        "np.sqrt(strength",
        "linear/test_trust.py::test_libration_periods_at_corotation",
    ),
    "error bar of the basis": (
        "linear/errors.py",
        "BASIS_FACTOR = 1.3",
        "BASIS_FACTOR = 0.13",
        "linear/test_trust.py::test_the_error_bar_holds_the_true_error_and_names_its_cause",
    ),
    "inertia of a live bar": (
        "models/perturbers/turning.py",
        "half_kick = 0.5 *",
        "half_kick = 1.0 *",
        "linear/test_reference.py::test_live_bar",
    ),
    "radial pull on a satellite": (
        "models/perturbers/orbiting.py",
        "2 * work if harmonic else work",
        "work",
        "perturbers/test_perturbers.py",
    ),
    "softening ignored on the rings": (
        "nbody/engine/gravity.py",
        "grid.green(harmonic, length)",
        "grid.green(harmonic, 0.0)",
        SELF_GRAVITY,
    ),
    "self-gravity of the rings halved": (
        "nbody/engine/gravity.py",
        "multiplicity(harmonic) * np.sum(parts, axis=0)",
        "np.sum(parts, axis=0)",
        "agreement/test_torques.py::test_the_slow_dumbbell_agrees",
    ),
    "softening ignored on the mesh": (
        "nbody/engine/gravity.py",
        "mesh.green(softening)",
        "mesh.green(Softening())",
        "nbody/test_simulation.py::test_the_mesh_approaches_the_rings_as_its_cells_shrink",
    ),
    "perturber a third too strong in N-body": (
        "nbody/engine/external.py",
        "Operator(multiplicity(l) * profiles)",
        "Operator(1.33 * multiplicity(l) * profiles)",
        "agreement/test_torques.py::test_the_fast_dumbbells_torque_falls_away_from_the_linear_one",
    ),
    "discs that share orbits all get the weights of the first": (
        "linear/kernel/products.py",
        "batch_weights[member])",
        "batch_weights[0])",
        "linear/test_shortcuts.py",
    ),
    "a block's first step takes the whole pull": (
        "nbody/engine/leapfrog.py",
        "inward = share * inward",
        "inward = 1.0 * inward",
        "nbody/test_block_steps.py",
    ),
    "softening ignored by a response job": (
        "discwake_workflow/config/galaxies.py",
        "for key in GRAVITY_KEYS if key in parameters}",
        "for key in GRAVITY_KEYS[1:] if key in parameters}",
        SCANS,
    ),
    "softening halved by a mode search job": (
        "discwake_workflow/jobs/linear.py",
        "dw.find_modes(galaxy, **options)",
        "dw.find_modes(galaxy, galaxy.softening / 2, **options)",
        SCANS,
    ),
    "softening ignored by an N-body job": (
        "discwake_workflow/jobs/nbody.py",
        "setup.study.softening if has_gravity else 0",
        "0",
        SCANS,
    ),
    "a basis of size auto never grows": (
        "linear/discretisation.py",
        "if self.basis.size < largest and",
        "if False and",
        SCANS,
    ),
}


def path_of(file, root=ROOT):
    """Where the file of a break lies. It is in the library, unless it names the workflow."""
    return root / ("workflow" if file.startswith("discwake_workflow/") else "src/discwake") / file


def caught(copy, file, right, wrong, tests):
    path = path_of(file, copy)
    original = path.read_text("utf-8")
    assert original.count(right) == 1, f"{file} does not hold `{right}` once"
    path.write_text(original.replace(right, wrong), "utf-8")
    command = [sys.executable, "-m", "pytest", "-n", "0", "-x", "-q", f"tests/{tests}"]
    command += ["-m", "not slow"]
    command += ["-m", "slow"] * (tests == SCANS)
    packages = os.pathsep.join([str(copy / "src"), str(copy / "workflow")])
    environment = os.environ | {"PYTHONPATH": packages, "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(command, cwd=copy, env=environment, capture_output=True, text=True)
    path.write_text(original, "utf-8")
    # A crash is no proof that a wrong number would be seen.
    return done.returncode == 1 and "FAILED" in done.stdout and "AssertionError" in done.stdout


def main(words):
    missed = 0
    with tempfile.TemporaryDirectory() as folder:
        left_out = shutil.ignore_patterns(".*", "__pycache__", "results", "figures")
        copy = shutil.copytree(ROOT, Path(folder) / "copy", ignore=left_out)
        for name, change in BREAKS.items():
            if not words or any(word in name for word in words):
                found = caught(copy, *change)
                print(f"{'caught' if found else 'MISSED'}  {name}", flush=True)
                missed += not found
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
