"""Sound results of release 0.1.0 are adopted. All open whole, and none is pruned for its age."""

import os
import shutil
import subprocess
from contextlib import chdir
from pathlib import Path

import pytest
import xarray as xr
from discwake.storage import read

import discwake as dw
from discwake.resources import ROOT
from discwake_workflow.cli import main
from discwake_workflow.definition import load_config, make_plan
from discwake_workflow.planning import revisions
from discwake_workflow.planning.job import checkpoint_of
from discwake_workflow.planning.plan import Freshness
from tests.release.make import COMMIT
from tests.workflow.helpers import ENSEMBLE, RESPONSE, Folder, job_counts, run

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")


@pytest.fixture
def project(release):
    """It runs by its own Snakefile, which the release's `discwake init` wrote."""
    return Folder(release / "project", release / "project")


def pending(project):
    """The jobs that a run would start."""
    with chdir(project.path):
        plan = make_plan(load_config([project / "config.yaml"]))
        return Freshness(plan).to_run(plan.targets)


def particles(project):
    return sum(job.rule == "realisation" for job in pending(project))


def contents(project):
    return {path: path.read_bytes() for path in project.path.glob("results/*/*.nc")}


def append(path, text):
    path.write_text(path.read_text() + text)


def revise(monkeypatch, tmp_path, stages):
    text = (ROOT / "workflow/revisions.yaml").read_text().replace("\nstages:", "\nold:")
    (tmp_path / "revisions.yaml").write_text(f"stages: {{{stages}}}\n{text}")
    monkeypatch.setattr(revisions, "LIST", tmp_path / "revisions.yaml")


@pytest.fixture
def uncorrected(monkeypatch, tmp_path, project):
    """A later release that has corrected nothing, and a config whose meaning it has not changed."""
    revise(monkeypatch, tmp_path, "")
    project.edit("scans: {speed: {errors: false}, seed: {errors: false}, soft: {errors: false}}")


@pytest.fixture
def corrected(monkeypatch, tmp_path, uncorrected):
    """One that has corrected only the N-body runs of the Mestel disc."""
    stages = "realisation: {revision: 2, corrections: {2: {reason: Why., only: [MestelDisc]}}}"
    revise(monkeypatch, tmp_path, stages)


def test_only_what_was_corrected_since_is_computed_again(project):
    jobs = pending(project)
    assert all(job.reasons for job in jobs)
    assert not {"realisation", "ensemble", "section", "basis"} & {job.rule for job in jobs}
    assert {"stability", "response", "modes", "scan"} <= {job.rule for job in jobs}
    kernels = [Path(job.output).name for job in jobs if job.rule in ("kernel", "rows")]
    assert [name.partition("-")[0] for name in kernels] == ["custom", "custom"]


@pytest.mark.parametrize(
    ("change", "stages"),
    [
        ("perturbers: {bar: {amplitude: 1.0e-3}}", set()),
        ("perturbers: {bar: {amplitude: 1.0e-14}}", {"realisation"}),
        ("bases: {small: {scale: 15000}}", {"kernel", "rows"}),
        ("discs: {cold: {outer_taper: {radius: 5000}}}", {"kernel", "rows", "realisation"}),
        ("discs: {cold: {groove: {angular_momentum: 6, width: 0.3, depth: 1}}}", set()),
        (
            "discs: {cold: {groove: {angular_momentum: 6, width: 0.01, depth: 1}}}",
            {"kernel", "rows"},
        ),
        ("experiments: {one: {perturber: measured}}", set()),
        (
            "experiments: {one: {perturber: measured}}\nperturbers: {measured: {file: edge.csv}}",
            {"rows", "realisation"},
        ),
    ],
)
def test_a_costly_result_is_corrected_only_where_it_could_be_wrong(project, change, stages):
    (project / "edge.csv").write_text("0,1\n1,1\n2,1\n3,1\n3.01,0\n4,0\n5,0\n6,0\n")
    project.edit(f"{change}\nscans: {{speed: null, seed: null}}\ntargets: [{RESPONSE}, {ENSEMBLE}]")
    with chdir(project.path):
        plan = make_plan(load_config([project / "config.yaml"]))
    origin = plan.jobs[RESPONSE].origin | plan.jobs[ENSEMBLE].origin
    assert origin.keys() & {"kernel", "rows", "realisation"} == stages


@pytest.mark.usefixtures("uncorrected")
def test_without_corrections_every_result_would_be_adopted(project):
    assert pending(project) == []


@pytest.mark.slow
def test_adopted_runs_are_untouched_and_can_be_built_on(project):
    project.edit(f"targets: [{ENSEMBLE}, results/ensembles/own.nc]")
    before = contents(project)
    assert "Nothing to be done" in project.snakemake()
    # Now that they are adopted, a comment in the user's own code costs nothing either.
    append(project / "my_disc.py", "# A remark.\n")
    old = read(project / ENSEMBLE)
    project.edit("experiments: {one: {nbody: {realisations: 3}}}")
    assert job_counts(project.snakemake()) == {"realisation": 1, "ensemble": 1}
    new = read(project / ENSEMBLE)
    # The bar's profile is computed again. It cancels at the centre, to each processor's round-off.
    xr.testing.assert_allclose(new.perturber_profile, old.perturber_profile, 1e-9, 1e-15)
    new, old = (each.drop_vars("perturber_profile") for each in (new, old))
    xr.testing.assert_allclose(new.isel(realisation=[0, 1]), old, rtol=1e-9, atol=1e-20)
    after = contents(project)
    assert [path for path in before if before[path] != after[path]] == [project / ENSEMBLE]


@pytest.mark.slow
def test_new_code_gives_the_numbers_that_the_release_stored(project):
    old = {path: read(project / path) for path in (RESPONSE, ENSEMBLE)}
    shutil.rmtree(project / "results")
    project.snakemake(*old)
    for path, stored in old.items():
        new = read(project / path)
        assert set(stored.variables) <= set(new.variables)
        for name in ("torque", "response", "stimulus"):
            assert abs(new[name] - stored[name]).max() < 1e-4 * abs(stored[name]).max(), name


@pytest.mark.parametrize(("basis", "reruns"), [("size: 3", 0), ("size: 6", 3), ("scale: 2", 3)])
def test_released_runs_serve_the_first_functions_of_their_basis(project, basis, reruns):
    project.edit(f"bases: {{small: {{{basis}}}}}")
    assert particles(project) == reruns
    if reruns == 0:
        old = read(project / ENSEMBLE).response
        assert job_counts(project.snakemake(ENSEMBLE)) == {"ensemble": 1}
        xr.testing.assert_equal(read(project / ENSEMBLE).response, old.isel(function=slice(3)))


@pytest.mark.usefixtures("uncorrected")
@pytest.mark.parametrize(
    ("file", "text"), [("my_disc.py", "x = 1\n"), ("profiles.py", "x = 1\n"), ("bar.csv", "31,0\n")]
)
def test_results_of_a_users_file_that_has_changed_are_not_adopted(project, file, text):
    append(project / file, text)
    assert {job.output for job in pending(project) if not job.is_cached} == {
        "results/responses/own.nc",
        "results/ensembles/own.nc",
        "figures/torque.pdf",
    }
    assert particles(project) == 1


@pytest.mark.usefixtures("uncorrected")
def test_results_stay_adopted_without_their_costly_inputs(project):
    for folder in ("kernels", "realisations", "stability"):
        shutil.rmtree(project / "results" / folder)
    assert pending(project) == []


@pytest.mark.usefixtures("corrected")
def test_a_correction_reruns_what_it_concerns_and_prune_keeps_the_old_results(project, capsys):
    jobs, before = pending(project), contents(project)
    assert [job.rule for job in jobs].count("realisation") == 2
    assert {r for job in jobs for r in job.reasons} == {
        "`realisation` reruns at its revision 2: Why."
    }
    assert main(["cache", "--prune", "--yes", "-d", str(project.path)]) == 0
    assert "4 file(s)" in capsys.readouterr().out.splitlines()[-1]
    assert contents(project) == before
    assert main(["cache", "--prune", "--yes", "--outdated", "-d", str(project.path)]) == 0
    gone = sorted(path.parent.name for path in before.keys() - contents(project).keys())
    assert gone == ["ensembles", "realisations", "realisations", "scans"]


@pytest.mark.usefixtures("corrected")
def test_prune_keeps_a_checkpoint_of_the_release_that_a_correction_has_outdated(project):
    with chdir(project.path):
        runs = Path("results/realisations").glob("mestel-*.nc")
        checkpoint = project / checkpoint_of(str(next(runs)))
    checkpoint.parent.mkdir(exist_ok=True)
    checkpoint.touch()
    assert main(["cache", "--prune", "--yes", "-d", str(project.path)]) == 0
    assert checkpoint.exists()
    assert main(["cache", "--prune", "--yes", "--outdated", "-d", str(project.path)]) == 0
    assert not checkpoint.exists()


@pytest.mark.usefixtures("uncorrected")
def test_every_file_opens_and_the_project_hands_them_out(project):
    for path in contents(project):
        thing = dw.read(path)
        if isinstance(thing, xr.Dataset):
            xr.testing.assert_identical(thing, read(path))
            dw.models(thing)
    opened = dw.Project(project.path)
    assert opened.modes("heavy").growth_rate[0] > 0
    assert opened.ensemble("one").sizes["realisation"] == 2
    assert opened.result("scans", "speed").sizes["pattern_speed"] == 2
    assert opened.kernel("heavy").disc == dw.MestelDisc(active_fraction=1)
    for name, options in {"one": {"softening": 0.5}, "own": {"self_gravity": False}}.items():
        stored = opened.response(name)
        perturbers = (
            dw.models(stored).perturbers
            if name == "one"
            else dw.TablePattern(file=project / "bar.csv", amplitude=1e-4, pattern_speed=0.3)
        )
        torque = dw.respond(opened.kernel(name), perturbers, 10, 0.5, **options).torque
        assert abs(torque - stored.torque).max() < 1e-4 * abs(stored.torque).max()
    with pytest.raises(dw.InputError, match="did you mean `one`"):
        opened.response("once")
    project.edit("discs: {cold: {dispersion: 0.4}}")
    with pytest.raises(dw.InputError, match=r"one\.nc is out of date"):
        dw.Project(project.path).response("one")
    with pytest.raises(dw.InputError, match="is missing; run `snakemake"):
        dw.Project(project.path).kernel("one")


@pytest.mark.slow
def test_a_run_that_the_release_left_unfinished_resumes_bit_for_bit(project, tmp_path):
    """A checkpoint fits only the kind of processor that wrote it, so the release is run here."""
    archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("needs the git history")
    (tmp_path / "old").mkdir()
    subprocess.run(["tar", "-x", "-C", tmp_path / "old"], input=archive.stdout, check=True)
    old = Folder(project.path, tmp_path / "old")
    # Keep the last checkpoint, as a kill just before the end would.
    runner = tmp_path / "old/src/discwake/jobs/__main__.py"
    runner.write_text(runner.read_text().replace("job.checkpoint.unlink(missing_ok=True)", "pass"))
    shutil.rmtree(project / "results")
    project.edit("checkpoint_seconds: 1.0e-6")
    clean = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    run(old.command(ENSEMBLE), project.path, env=clean)
    whole = read(project / ENSEMBLE)
    shutil.rmtree(project / "results/realisations")
    (project / ENSEMBLE).unlink()
    output = project.snakemake(ENSEMBLE)
    assert output.count("resuming from") == 2
    assert "starts from the beginning" not in output
    xr.testing.assert_equal(read(project / ENSEMBLE), whole)
    assert "Nothing to be done" in project.snakemake(ENSEMBLE)
