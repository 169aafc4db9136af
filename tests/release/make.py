"""Freeze what a release stored, documented and computed.

Run this from the top of the repository, with a checkout of the release first on the path:

    git worktree add ../old 7c55494
    PYTHONPATH=../old/src python -m tests.release.make

It writes `VERSION.tar.xz`, which holds:

- `project/`, a finished workflow folder whose config is `inputs/VERSION.yaml`;
- `saved/`, files that `dw.save` wrote (from 0.2.0 on);
- `answers.json`, the K(t) and the wakes that the release read from all those files;
- `init/`, the folder that `discwake init` wrote, with the config, examples and presets;
- `docs/`, the README and the user docs.

Release 0.2.0 also writes `numbers.json`, with its results for `cases.py`.
"""

import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
import warnings
from contextlib import chdir
from pathlib import Path

import numpy as np
import xarray as xr

import discwake as dw
from discwake.resources import ROOT
from tests.release.archives import KERNEL_TIMES, POINTS, archive_of, snakemake

COMMITS = {"0.1.0": "8505785", "0.2.0": "7c55494"}
HERE = Path(__file__).resolve().parent

#: These results hold maps of megabytes whatever the settings, so only thinned copies are kept.
LARGE_KINDS = ["phase_space", "waves", "nbody_waves", "relaxation"]
THINNED_DIMENSIONS = ["radial_action", "angular_momentum", "pattern_speed", "wavenumber"]
THINNED_DIMENSIONS += ["radial_action_edge", "angular_momentum_edge"]

#: The variables that `numbers.json` holds, of those cases that have them.
COMPARED = """
    torque torque_by_harmonic torque_by_component torque_by_degree torque_by_resonance
    steady_torque peak_torque trapped_torque linear_until
    pattern_speed perturber_radius centre_position wake_density wake_potential
    growth_rate frequency mode_harmonic
    heating_rate heating_rate_undressed noise_power df perturbed_df total_gain
    wake_amplitude_error torque_error steady_torque_error peak_torque_error
    growth_rate_error pattern_speed_error heating_rate_error
""".split()  # noqa: SIM905


def require_release():
    """Later code bears the same version number until the next release, so ask git."""
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=ROOT, text=True)
    edits = subprocess.check_output(["git", "status", "--porcelain", "src"], cwd=ROOT, text=True)
    if edits or not commit.startswith(COMMITS[dw.__version__]):
        sys.exit(f"{ROOT} is not a clean checkout of release {dw.__version__}")


def copy_docs(folder):
    subprocess.run([sys.executable, "-m", "discwake", "init", folder / "init"], check=True)
    (folder / "init/workflow/config.schema.json").unlink()
    left_out = shutil.ignore_patterns("gallery", "contributing.md")
    shutil.copytree(ROOT / "docs", folder / "docs", ignore=left_out)
    shutil.copy(ROOT / "README.md", folder / "docs")


def run_project(folder):
    project = folder / "project"
    shutil.copytree(HERE / "inputs", project, ignore=shutil.ignore_patterns("*.yaml", "__*"))
    shutil.copy(HERE / f"inputs/{dw.__version__}.yaml", project / "config.yaml")
    shutil.copy(folder / "init/Snakefile", project)
    for table in folder.glob("init/examples/*_rotmod.dat"):
        shutil.copy(table, project)
    snakemake(project)
    shutil.rmtree(project / ".snakemake")
    shutil.rmtree(project / "results/logs")


def save(thing, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    dw.save(thing, path)


def thin_large_results(folder):
    every_fifth = dict.fromkeys(THINNED_DIMENSIONS, slice(None, None, 5))
    for kind in LARGE_KINDS:
        for path in folder.glob(f"project/results/{kind}/*.nc"):
            thinned = dw.read(path).isel(every_fifth, missing_dims="ignore")
            save(thinned, folder / "saved" / kind / path.name)
            path.unlink()


def save_from_python(folder, results):
    """Save what only Python makes, and those `results` of the cases that the project lacks."""
    project = dw.Project(folder / "project")
    kernel = project.kernel("one")
    response = project.response("one")
    fitted = dw.fit_basis(kernel, [response], size=3)
    gaussians = dw.GaussianBasis(size=5, inner=1, outer=10)
    bar = dw.models(response).perturbers["bar"]
    heavy = kernel.with_active_fraction(1)

    def search(fraction):
        return dw.find_modes(kernel.with_active_fraction(fraction), min_growth_rate=0.02)

    things = {
        "kernels/fitted": dw.compute_kernel(kernel.disc, fitted, 2, kernel.accuracy),
        "kernels/gaussian": dw.compute_kernel(kernel.disc, gaussians, 2, kernel.accuracy),
        "kernels/several": project.kernel("several"),
        "kernels/bar-rows": dw.compute_rows(kernel.disc, kernel.basis, bar, 2, kernel.accuracy),
        "stability/heavy": dw.assess_stability(heavy),
        "responses/satellite": results["satellite_with_recoil"],
        "modes/damped": results["damped_modes"],
        "modes/harmonics": results["modes_of_several_harmonics"],
        "modes/live_halo": results["modes_in_a_live_halo"],
        "modes/sphere": results["modes_of_a_sphere"],
        "scans/marginal": dw.find_marginal(search, 0.3, 1, key="active_fraction"),
        "arrays/torque": response.torque,
        "arrays/kernel": kernel.at(KERNEL_TIMES),
        "physical/response": dw.in_physical_units(response),
    }
    for name, thing in things.items():
        save(thing, folder / f"saved/{name}.nc")


def stored_kernel(path):
    if dw.__version__ != "0.1.0":
        return dw.read(path, trust=True)
    # That release had no `dw.read`. Its K(t) needs the stored spectrum and the basis, but no disc.
    from discwake.storage import read

    dataset = read(path)
    basis = json.loads(dataset.attrs["parameters"])["basis"]
    return dw.Kernel.from_dataset(
        dataset, None, dw.CluttonBrockBasis(basis["size"], basis["scale"])
    )


def fields_of(wake):
    names = ["density", "potential", "perturber_potential"]
    return {name: getattr(wake, name)(**POINTS).tolist() for name in names}


def answers_from(path):
    """What the release computes from a stored file."""
    stored = xr.load_dataset(path)
    answers = {}
    if path.parent.name == "kernels" and "-rows" not in path.name:
        matrices = np.asarray(stored_kernel(path).at(KERNEL_TIMES))
        answers["kernel"] = {"real": matrices.real.tolist(), "imag": matrices.imag.tolist()}
    if path.parent.name in ("responses", "ensembles"):
        answers["wake"] = fields_of(dw.load(path))
        if "sphere_response" in stored:
            answers["sphere_wake"] = fields_of(dw.load(path, halo=True, latitude=0.3))
    return answers


def write_answers(folder):
    with chdir(folder / "project"):
        files = sorted(folder.rglob("*.nc"))
        answers = {path.relative_to(folder).as_posix(): answers_from(path) for path in files}
    (folder / "answers.json").write_text(json.dumps(answers))


def numbers_of(result):
    """The variables that are compared, to nine digits. Of an error bar, only its peak is kept."""
    verdict = result.attrs.get("stability")
    if verdict == "undecided":
        sys.exit("Choose cases with a firm verdict: a steady torque means nothing without one.")
    numbers = {"stability": verdict} if verdict else {}
    for name in COMPARED:
        if name not in result.data_vars:
            continue
        variable = result[name]
        if (abs(variable) < 1e-16).all():
            continue  # It is zero but for rounding, as a kick's torque is.
        if name.endswith("_error"):
            variable = variable.max("time") if "time" in variable.dims else variable
        elif "time" in variable.dims:
            variable = variable.isel(time=slice(None, None, 4))
        rounded = np.vectorize(lambda value: float(f"{value:.9g}"))(variable.values)
        labels = {dim: variable[dim].values.tolist() for dim in variable.dims}
        numbers[name] = {"labels": labels, "values": rounded.tolist()}
    return numbers


def write_numbers(results):
    """Write one line for each variable of each case."""
    lines = [
        f'"{case}.{name}": {json.dumps(entry)}'
        for case, result in results.items()
        for name, entry in numbers_of(result).items()
    ]
    (HERE / "numbers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def pack(folder):
    def anonymous(member):
        if "__pycache__" in member.name:
            return None
        return member.replace(uid=0, gid=0, uname="", gname="", deep=False)

    with tarfile.open(archive_of(dw.__version__), "w:xz") as archive:
        for path in sorted(folder.iterdir()):
            archive.add(path, path.name, filter=anonymous)


def main():
    require_release()
    warnings.simplefilter("ignore", dw.DiscwakeWarning)
    with tempfile.TemporaryDirectory(prefix="discwake-release-") as name:
        folder = Path(name)
        copy_docs(folder)
        run_project(folder)
        if dw.__version__ != "0.1.0":
            from tests.release.cases import CASES, with_wake  # They need names that 0.1.0 lacks.

            results = {name: compute() for name, compute in CASES.items()}
            write_numbers({name: with_wake(result) for name, result in results.items()})
            thin_large_results(folder)
            save_from_python(folder, results)
        write_answers(folder)
        pack(folder)


if __name__ == "__main__":
    main()
