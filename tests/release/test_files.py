"""Every kind of file that a release stored opens whole, and can still be used."""

import json
import runpy
from contextlib import chdir
from pathlib import PurePosixPath

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

import discwake as dw
from tests.release.archives import KERNEL_TIMES, POINTS, VERSIONS, paths, snakemake, text, unpack

pytestmark = pytest.mark.filterwarnings("ignore::discwake.DiscwakeWarning")

ANSWERS = {version: json.loads(text(version, "answers.json")) for version in VERSIONS}
FILES = [(version, path) for version in VERSIONS for path in paths(version, "*.nc")]
TIME = {"end": 10, "step": 0.5}


def kind_of(path):
    """A file's kind is the name of its folder, but rows lie among the kernels."""
    return "rows" if "-rows" in path else PurePosixPath(path).parent.name


def files_of(*kinds):
    return [(version, path) for version, path in FILES if kind_of(path) in kinds]


def assert_close(values, expected, tolerance):
    """The tolerance is a share of the peak."""
    peak = np.max(np.abs(expected))
    assert peak > 0
    np.testing.assert_allclose(values, expected, rtol=0, atol=tolerance * peak)


def assert_same_attributes(attributes, stored):
    for name, value in stored.items():
        np.testing.assert_array_equal(attributes[name], value, err_msg=name)


def assert_same_variable(variable, stored):
    """Plain xarray sees a complex array as its real and imaginary parts, along `ri`."""
    assert_same_attributes(variable.attrs, stored.attrs)
    if "ri" in stored.dims:
        stored = stored.isel(ri=0) + 1j * stored.isel(ri=1)
    xr.testing.assert_equal(variable, stored)


@pytest.fixture
def result(frozen):
    """A function that reads one of the results in a release's project."""
    return lambda version, name: dw.read(frozen[version] / f"project/results/{name}.nc")


@pytest.fixture
def cached(frozen):
    """A function that reads the one kernel, or set of rows, whose name fits a pattern."""

    def read(version, pattern, **options):
        (path,) = paths(version, f"project/results/kernels/{pattern}-{'[0-9a-f]' * 16}.nc")
        return dw.read(frozen[version] / path, **options)

    return read


@pytest.fixture
def cold_kernel(frozen):
    """A function that reads a release's kernel of the default disc, in one harmonic."""

    def read(version, harmonic):
        names = paths(version, f"project/results/kernels/mestel-*-l{harmonic}-*.nc")
        kernels = [dw.read(frozen[version] / name) for name in names if kind_of(name) != "rows"]
        (kernel,) = [kernel for kernel in kernels if kernel.disc == dw.MestelDisc()]
        return kernel

    return read


# Reading


@pytest.mark.parametrize(
    ("version", "path"),
    [file for file in FILES if kind_of(file[1]) not in ("kernels", "rows", "arrays")],
)
def test_a_result_opens_whole(frozen, version, path):
    stored = xr.load_dataset(frozen[version] / path, decode_timedelta=False)
    opened = dw.read(frozen[version] / path)
    assert_same_attributes(opened.attrs, stored.attrs)
    for name, variable in stored.variables.items():
        assert_same_variable(opened.variables[name], variable)


@pytest.mark.parametrize(("version", "path"), files_of("arrays"))
def test_a_single_array_opens_as_an_array(frozen, version, path):
    stored = xr.load_dataarray(frozen[version] / path)
    opened = dw.read(frozen[version] / path)
    assert isinstance(opened, xr.DataArray)
    assert_same_variable(opened.variable, stored.variable)
    xr.testing.assert_identical(opened.coords.to_dataset(), stored.coords.to_dataset())


@pytest.mark.parametrize(("version", "path"), files_of("kernels"))
def test_a_kernel_gives_the_released_kernel_in_time(frozen, version, path):
    kernel = dw.read(frozen[version] / path)
    parts = ANSWERS[version][path]["kernel"]
    assert isinstance(kernel, dw.Kernel)
    assert_close(kernel.at(KERNEL_TIMES), parts["real"] + 1j * np.array(parts["imag"]), 1e-9)


@pytest.mark.parametrize(("version", "path"), files_of("kernels", "rows"))
def test_kernels_and_rows_lose_no_numbers_when_saved_again(frozen, version, path, tmp_path):
    """They open as objects, so only another file can show all that they hold."""
    dw.save(dw.read(frozen[version] / path), tmp_path / "again.nc")
    again = xr.load_dataset(tmp_path / "again.nc")
    for name, variable in xr.load_dataset(frozen[version] / path).variables.items():
        np.testing.assert_array_equal(again[name], variable, err_msg=name)


@pytest.mark.parametrize(("version", "path"), files_of("responses", "ensembles"))
def test_load_gives_the_released_fields(frozen, version, path):
    options = {"wake": {}, "sphere_wake": {"halo": True, "latitude": 0.3}}
    assert "wake" in ANSWERS[version][path]
    for wake_name, fields in ANSWERS[version][path].items():
        wake = dw.load(frozen[version] / path, **options[wake_name])
        for field, expected in fields.items():
            peak = np.max(np.abs(expected))  # A kick has no potential at these times.
            values = getattr(wake, field)(**POINTS)
            np.testing.assert_allclose(values, expected, rtol=0, atol=1e-9 * peak, err_msg=field)


# Models


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("name", ["responses/one", "ensembles/one"])
def test_models_gives_the_disc_the_basis_and_the_bar(result, version, name):
    models = dw.models(result(version, name))
    size = {"0.1.0": 5, "0.2.0": 6}[version]
    assert models.disc == dw.MestelDisc(dispersion=0.35)
    assert models.basis == dw.CluttonBrockBasis(size=size, scale=3)
    assert models.perturbers == {"bar": dw.KalnajsBar(amplitude=2e-4, pattern_speed=0.1)}


@pytest.mark.parametrize("version", VERSIONS)
def test_models_gives_the_disc_of_a_search(result, version):
    assert dw.models(result(version, "modes/heavy")).disc == dw.MestelDisc(active_fraction=1)


def test_models_gives_a_sphere_in_the_place_of_the_disc(result):
    models = dw.models(result("0.2.0", "responses/sphere"))
    assert models.disc == dw.PlummerSphere()
    assert models.basis == dw.CluttonBrockBasis3D(size=4, scale=2)


def test_models_gives_several_discs_and_several_perturbers(result):
    models = dw.models(result("0.2.0", "responses/several"))
    assert isinstance(models.disc, dw.SeveralDiscs)
    assert [disc.dispersion for disc in models.disc.discs] == [0.35, 0.5]
    assert list(models.perturbers) == ["bar", "kick"]
    assert models.perturbers["kick"] == dw.Impulse(
        profile="gaussian", amplitude=1e-4, radius=4, width=1
    )


def test_models_gives_the_disc_of_a_live_halo_and_its_satellite(result):
    models = dw.models(result("0.2.0", "responses/live_halo"))
    assert models.disc == dw.MestelDisc()
    assert models.perturbers["satellite"] == dw.Satellite(
        mass=0.01, scale=2, radius=5, orbit="live", max_harmonic=1, extent=8
    )


@pytest.mark.parametrize("version", VERSIONS)
def test_models_names_the_disc_of_every_result_that_has_one(frozen, version):
    kinds = ["responses", "ensembles", "realisations", "modes", "stability", "phase_space"]
    kinds += ["waves", "particles", "relaxation", "evolution", "sections", "discs"]
    for path in paths(version, "*.nc"):
        if kind_of(path) in kinds:
            assert dw.models(dw.read(frozen[version] / path)).disc is not None, path


# Computing with what was stored


def assert_gives_response(stored, kernels, **options):
    """The error bars come from the coarser spectra that a kernel's file holds beside the best."""
    perturbers = options.pop("perturbers", None) or dw.models(stored).perturbers
    response = dw.respond(kernels, perturbers, **TIME, **options)
    assert_close(response.torque, stored.torque, 1e-4)
    error = response.error_parts.drop_sel(source="harmonics", errors="ignore").sum("source")
    assert 1 / 1.5 < error.max() / stored.torque_error.max() < 1.5


@pytest.mark.parametrize("version", VERSIONS)
def test_a_stored_kernel_and_its_rows_serve_a_bar(result, cached, cold_kernel, version):
    rows = cached(version, "mestel-*-kalnajs_bar-rows")
    stored = result(version, "responses/one")
    assert_gives_response(stored, cold_kernel(version, 2), rows=rows, softening=0.5)


def test_a_stored_verdict_serves_a_response(frozen, result, cold_kernel):
    (path,) = paths("0.2.0", "project/results/stability/mestel-*-l2-*.nc")
    stability = {2: dw.read(frozen["0.2.0"] / path)}
    stored = result("0.2.0", "responses/one")
    assert_gives_response(stored, cold_kernel("0.2.0", 2), stability=stability, softening=0.5)


def test_stored_rows_are_refused_for_another_perturber(cached, cold_kernel):
    rows = cached("0.2.0", "mestel-*-kalnajs_bar-rows")
    other = dw.SormaniBar(amplitude=1e-4, pattern_speed=0.1)
    with pytest.raises(dw.InputError, match="another perturber"):
        dw.respond(cold_kernel("0.2.0", 2), other, rows=rows, **TIME)


def test_the_first_releases_rows_serve_a_moving_satellite(result, cached, cold_kernel):
    rows = cached("0.1.0", "mestel-*-satellite-rows")
    stored = result("0.1.0", "responses/satellite")
    satellite = dw.models(stored).perturbers
    options = {"rows": rows, "softening": 0.5, "recoil": False}
    response = dw.respond(cold_kernel("0.1.0", 1), satellite, **options, **TIME)
    assert_close(response.torque, stored.torque, 1e-4)


def test_stored_kernels_and_rows_serve_a_satellite_in_a_live_halo(result, cached, cold_kernel):
    # The workflow stores these for a halo that is all live, and rescales them as it uses them.
    halo = cached("0.2.0", "halo-*-l1").with_active_fraction(0.2)
    rows = cached("0.2.0", "mestel-*-satellite-rows")
    stored = result("0.2.0", "responses/live_halo")
    kernel = cold_kernel("0.2.0", 1)
    assert_gives_response(stored, kernel, halo=[halo], rows=rows, softening=0.5, recoil=2)


def test_a_stored_kernel_and_its_rows_serve_a_sphere(result, cached):
    rows = cached("0.2.0", "plummer-*-rows")
    kernel = cached("0.2.0", "plummer-*-l2")
    assert_gives_response(result("0.2.0", "responses/sphere"), kernel, rows=rows)


def test_a_stored_kernel_and_its_rows_serve_several_discs(result, cached):
    rows = cached("0.2.0", "several-*-rows")
    kernel = cached("0.2.0", "several-*-l2")
    stored = result("0.2.0", "responses/several")
    assert_gives_response(stored, kernel, rows=rows, softening=0.5)


@pytest.mark.parametrize("version", VERSIONS)
def test_the_kernel_of_a_users_disc_serves_once_that_disc_is_given(
    frozen, result, cached, version, monkeypatch
):
    project = frozen[version] / "project"
    monkeypatch.syspath_prepend(project)
    disc = dw.CustomDisc(runpy.run_path(str(project / "my_disc.py"))["MyDisc"](dispersion=0.3))
    kernel = cached(version, "custom-*-l2", disc=disc)
    motion = {"pattern_speed": 0.3, "growth_time": 2 * np.pi}
    bar = dw.TablePattern(file=project / "bar.csv", amplitude=1e-4, **motion)
    response = dw.respond(kernel, bar, self_gravity=False, **TIME)
    assert_close(response.torque, result(version, "responses/own").torque, 1e-4)


def test_stored_runs_hold_the_torques_of_the_stored_ensemble(frozen, result):
    runs = paths("0.2.0", "project/results/realisations/mestel-*.nc")
    torques = [dw.read(frozen["0.2.0"] / path).torque for path in runs]
    assert_close(np.array(torques), result("0.2.0", "ensembles/one").torque, 1e-12)


def test_stored_stages_make_an_evolved_disc(result):
    stages = result("0.2.0", "evolution/grainy")
    disc = dw.models(stages).disc
    assert_close(dw.EvolvedDisc(disc, stages, time=10).mass, disc.mass, 1e-3)


# Plots


def plot_last_wake(response):
    return dw.plot_wake(response, float(response.time[-1]))


PLOTS = {
    "*/responses/*": ["plot_torque", "plot_torque_split", plot_last_wake],
    "*/ensembles/*": [plot_last_wake],
    "*/modes/*": ["plot_determinant"],
    "*/modes/heavy.nc": ["plot_mode"],
    "saved/modes/*": ["plot_mode"],
    "*/modes/damped.nc": ["plot_frequency_response"],
    "*/scans/*": ["plot_scan"],
    "*/phase_space/*": ["plot_resonance_map"],
    "saved/phase_space/*": ["plot_velocity_distribution", "plot_ridges"],
    "*waves/*": ["plot_spectrogram", "plot_pitch_angles"],
    "*/waves/*": ["plot_amplification"],
    "*/relaxation/*": ["plot_relaxation"],
    "*/sections/*": ["plot_section"],
    "*/bases/*": ["plot_basis"],
    "*/discs/*": ["plot_disc_density", "plot_disc_summary", "plot_disc_profile"],
    "*/spheres/*": ["plot_sphere_profile"],
}
DRAWINGS = [
    (version, path, plot)
    for pattern, plots in PLOTS.items()
    for version in VERSIONS
    for path in paths(version, pattern)
    for plot in plots
]


@pytest.mark.parametrize(("version", "path", "plot"), DRAWINGS)
def test_a_stored_result_is_drawn(frozen, version, path, plot):
    draw = plot if callable(plot) else getattr(dw, plot)
    try:
        draw(dw.read(frozen[version] / path))
        assert any(axes.has_data() for axes in plt.gcf().axes)
    finally:
        plt.close("all")


# The workflow


@pytest.mark.slow
@pytest.mark.parametrize("version", VERSIONS)
def test_a_finished_project_runs_again_and_keeps_its_costly_files(result, version, tmp_path):
    folder = unpack(version, tmp_path) / "project"
    costly = [*folder.glob("results/kernels/*.nc"), *folder.glob("results/realisations/*.nc")]
    before = {path: path.read_bytes() for path in costly}
    snakemake(folder)
    assert [path.name for path in costly if not path.exists()] == []
    assert [path.name for path in costly if path.read_bytes() != before[path]] == []
    assert "Nothing to be done" in snakemake(folder)

    # A `Project` refuses any result that is missing, damaged or out of date.
    with chdir(folder):
        project = dw.Project(folder)
        for path in paths(version, "project/results/responses/*.nc"):
            name = PurePosixPath(path).stem
            stored = result(version, f"responses/{name}")
            response = project.response(name)
            # The defaults of these two have been corrected: a growth time now follows the disc, and
            # the origin falls freely. Tests above hold them to their numbers with the old values.
            if name == "own" or (version, name) == ("0.1.0", "satellite"):
                continue
            density = dw.load(response).density(**POINTS)
            if name == "several":
                # Each disc now has its own quadrature, which is good to the config's 2%.
                # The kernel of their sum still gives the release's wake.
                assert_close(density, dw.load(stored).density(**POINTS), 0.02)
                perturbers = dw.models(stored).perturbers
                summed = dw.respond(project.kernel(name), perturbers, softening=0.5, **TIME)
                density = dw.load(summed).density(**POINTS)
            assert_close(density, dw.load(stored).density(**POINTS), 1e-3)
            if name != "kick":  # A kick feels no torque.
                assert_close(response.torque, stored.torque, 1e-3)
        assert_close(project.ensemble("one").torque, result(version, "ensembles/one").torque, 1e-3)
        fastest = result(version, "modes/heavy").growth_rate[0]
        assert_close(project.modes("heavy").growth_rate[0], fastest, 1e-3)
