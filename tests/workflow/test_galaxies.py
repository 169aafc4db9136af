"""A config in physical units, with several discs, gives what the library does in the model's."""

import shutil

import numpy as np
import pytest
from astropy.table import Table

import discwake as dw
from discwake.resources import ROOT
from tests.discs.made_up import write_sparc
from tests.linear.models import apart
from tests.workflow.helpers import Folder, job_counts

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning"),
]

ACCURACY = dw.Accuracy(resolution=0.5, tolerance=0.02, max_m1=4)
EXTRA = """
units: {length_kpc: 2, speed_kms: 200}
discs:
  thin: {dispersion: 50 km/s, active_fraction: 0.1}
  thick: {model: custom, file: thick.py, class: Thick}
perturbers:
  strong: {shape: sormani_bar, radius: 3 kpc, pattern_speed: 40 km/s/kpc,
    force_ratio: {value: 2%, at: 8 kpc}}
experiments:
  both:
    like: one
    disc: [thin, thick]
    perturber: strong
    self_gravity: true
    thickness: 600 pc
    time: {end: 30}
    phase_space: {radius: 8 kpc, azimuth: -28 deg, frame: bar}
modes:
  all: {disc: thin, basis: small, harmonic: [0, 2], thickness: 600 pc}
"""
THICK = """
import numpy as np
import discwake as dw

class Thick:
    retrograde = False

    def potential(self, R):
        return np.log(R)

    def df(self, E, L):
        return dw.MestelDisc(0.5, 0.2).df(E, L)
"""
TARGETS = [f"results/{each}/both.nc" for each in ("responses", "ensembles", "phase_space")]


def test_several_discs_in_physical_units(done):
    (done / "thick.py").write_text(THICK)
    done.edit(EXTRA)
    assert "thin + thick, harmonic 2" in done.discwake("check")
    output = done.snakemake(*TARGETS, "results/modes/all.nc")
    assert " Myr" in output
    project = dw.Project(done.path)
    response, ensemble = project.response("both"), project.ensemble("both")

    discs = [dw.MestelDisc(0.25, 0.1), dw.MestelDisc(0.5, 0.2)]
    bar = dw.SormaniBar(pattern_speed=0.4, force_ratio=dw.ForceRatio(0.02, 4))
    basis = dw.CluttonBrockBasis(8)
    expected = dw.respond(discs, bar, 30, 0.5, thickness=0.3, basis=basis, accuracy=ACCURACY)
    assert apart(response.torque_by_component.values, expected.torque_by_component.values) < 1e-3
    assert list(response.component) == ["thin", "thick"]
    assert (ensemble.thickness, ensemble.amplitude) == (0.3, response.amplitude)
    place = project.result("phase_space", "both").place_azimuth
    assert place == pytest.approx(0.4 * 30 - np.radians(28))
    assert list(project.modes("all").harmonic) == [0, 2]
    with pytest.raises(dw.InputError, match="pass trust=True"):
        dw.models(response).disc.df(1, 1)


def test_another_active_fraction_computes_no_kernel(done):
    done.edit("discs: {cold: {active_fraction: 0.2}}")
    counts = job_counts(done.snakemake("results/responses/one.nc"))
    assert counts == {"response": 1}
    project = dw.Project(done.path)
    kernel = dw.compute_kernel(dw.MestelDisc(0.35, 0.2), dw.CluttonBrockBasis(8), 2, ACCURACY)
    bar = dw.KalnajsBar(amplitude=2e-4, pattern_speed=0.1)
    expected = dw.respond(kernel, bar, 20, 0.5, self_gravity=False).torque
    assert apart(project.response("one").torque, expected) < 1e-5
    assert project.kernel("one").disc == kernel.disc
    assert apart(project.kernel("one").at([1, 5]), kernel.at([1, 5])) < 1e-5


OBSERVED = """
units: {length_kpc: 8, speed_kms: 200}
discs:
  galaxy: {model: sparc, file: MadeUp_rotmod.dat, toomre_q: 1.5}
modes:
  galaxy: {disc: galaxy, thickness: 0.3 kpc, expect: [adjusted], draws: 0}
perturbers:
  weak: {shape: sormani_bar, radius: 1 kpc, pattern_speed: 40 km/s/kpc,
    force_ratio: {value: 1e-6, at: 8 kpc}}
experiments:
  galaxy:
    disc: galaxy
    perturber: weak
    self_gravity: false
    time: {end: 200 Myr, step: 2 Myr}
    nbody: {particles: 100000, realisations: 1, step: 0.2 Myr}
figures:
  profile: {plot: disc_profile, disc: galaxy}
  torque: {plot: torque, panels: galaxy}
targets: [profile, torque, results/modes/galaxy.nc]
"""


def test_an_observed_galaxy_needs_no_basis(tmp_path):
    write_sparc(tmp_path)
    (tmp_path / "config.yaml").write_text(OBSERVED)
    output = Folder(tmp_path).snakemake()
    assert "results/discs/galaxy.nc:" not in output.partition("Summary")[2]
    project = dw.Project(tmp_path)
    modes = project.modes("galaxy")
    assert modes.stability != "undecided"
    assert dw.models(modes).basis.size == modes.basis_size >= 40
    linear, runs = project.response("galaxy").torque, project.ensemble("galaxy").torque
    assert apart(runs.mean("realisation"), linear) < 0.05


LAYERED = """
galaxies:
  layered:
    components:
      thick: {model: mestel, dispersion: 0.5, active_fraction: 0.2, thickness: 0.6}
      thin: {like: cold, active_fraction: 0.2, thickness: 0.2}
experiments:
  layered: {like: one, disc: null, galaxy: layered, self_gravity: true, phase_space: {component: thick}}
sections:
  layered: {galaxy: layered, perturber: bar, jacobi: 1.9, orbits: 2, periods: 4}
figures:
  profiles: {plot: disc_summary, galaxy: layered}
targets: [profiles, results/ensembles/layered.nc, results/phase_space/layered.nc, results/sections/layered.nc]
"""  # noqa: E501


def test_a_galaxy_of_two_thicknesses_gives_what_python_does(done):
    done.edit(LAYERED)
    assert job_counts(done.snakemake())["kernel"] == 1  # the thin disc's is there already
    project = dw.Project(done.path)
    galaxy = dw.Galaxy(
        thick=dw.MestelDisc(0.5, 0.2, thickness=0.6), thin=dw.MestelDisc(0.35, 0.2, thickness=0.2)
    )
    basis = dw.CluttonBrockBasis(8)
    bar = dw.KalnajsBar(amplitude=2e-4, pattern_speed=0.1)

    response = project.response("layered")
    expected = dw.respond(galaxy, bar, 20, 0.5, basis=basis, accuracy=ACCURACY)
    assert list(response.component) == ["thick", "thin"]
    assert apart(response.torque_by_component.values, expected.torque_by_component.values) < 1e-5
    gain = dw.PhaseSpace(galaxy, expected, component="thick").torque_by_resonance()
    stored = project.result("phase_space", "layered")
    assert apart(stored.torque_by_resonance.values, gain.torque_by_resonance.values) < 1e-4

    settings = dw.NBodySettings(600, step=0.1, rings=64, control_particles=60)
    run = dw.simulate(galaxy, basis, bar, 2, 20, 0.5, settings=settings)
    ensemble = project.ensemble("layered")
    assert list(ensemble.disc) == ["thick", "thin"]
    np.testing.assert_array_equal(ensemble.torque[0], run.torque)

    kernel = project.kernel("layered", component="thick")
    assert kernel.disc == galaxy.live["thick"]
    expected = dw.compute_kernel(kernel.disc, basis, 2, ACCURACY)
    assert apart(kernel.at([1, 5]), expected.at([1, 5])) < 1e-5
    assert project.kernel("layered").disc == galaxy.stars


WITH_GAS = """
units: {length_kpc: 1, speed_kms: 100}
bases:
  wide: {family: clutton_brock, size: 8, scale: 4}
galaxies:
  whole:
    components:
      stars:
        {surface_density: {mass: 2e10 Msun, scale_length: 3 kpc}, toomre_q: 2.5, thickness: 0.3}
      gas: {surface_density: {mass: 2e9 Msun, scale_length: 5 kpc}, sound_speed: 20 km/s}
      halo: {model: nfw, virial_mass: 1e12 Msun, concentration: 10}
    rigid: [halo]
experiments:
  wet: {like: one, disc: null, galaxy: whole, basis: wide, self_gravity: true, draws: 4,
    nbody: {particles: 20000, step: 0.05, rings: 200}}
"""


def test_a_galaxy_of_masses_with_gas(done):
    done.edit(WITH_GAS)
    done.discwake("check")
    done.snakemake(
        *(f"results/{each}/wet.nc" for each in ("responses", "ensembles", "phase_space"))
    )
    project = dw.Project(done.path)
    response, ensemble = project.response("wet"), project.ensemble("wet")
    assert set(response.component.values) == set(ensemble.disc.values) == {"stars", "gas"}
    assert response.error_parts.sel(source="data").max() > 0  # from the thickness of the gas
    of_gas = (result.response_by_disc.sel(disc="gas").squeeze() for result in (ensemble, response))
    simulated, expected = (wake.isel(time=-1) for wake in of_gas)
    assert apart(simulated.values, expected.values) < 0.2
    assert project.kernel("wet", component="stars").basis.size == 8


SAMPLE = """
bases:
  wide: {family: clutton_brock, size: 12, scale: 6}
galaxies:
  mine: {sparc: sparc/Invented_rotmod.dat, rigid: [halo, gas]}
modes:
  verdict: {galaxy: mine, basis: wide, draws: 0}
scans:
  sample: {modes: verdict, vary: galaxy.sparc, values: "sparc/*_rotmod.dat"}
figures:
  sample: {plot: scan, scans: sample}
"""


def test_a_sample_has_a_job_and_a_row_for_each_file(done):
    (done / "sparc").mkdir()
    shutil.copy(ROOT / "examples" / "Invented_rotmod.dat", done / "sparc")
    done.edit(SAMPLE)
    done.snakemake("results/scans/sample.nc")
    (done / "sparc" / "Broken_rotmod.dat").write_text("# nothing was observed\n")
    output = done.snakemake("figures/sample.pdf")
    assert job_counts(output)["verdict"] == 1
    table = Table.read(done / "results" / "scans" / "sample.ecsv")
    assert list(table["galaxy"]) == ["Broken", "Invented"]
    assert table["stability"][0] == "failed" != table["stability"][1]
    assert table["growth_rate"].unit == "km / (kpc s)"
