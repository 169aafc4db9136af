"""The config's `galaxies`: what they stand for, the jobs that follow, and what is refused."""

import pytest

import discwake as dw
from discwake_workflow.config.galaxies import galaxy_of
from discwake_workflow.config.tree import ConfigError
from discwake_workflow.config.varied import with_value
from discwake_workflow.definition import make_plan
from tests.config.helpers import load, refusal

GALAXIES = """
spheres: {dark: {model: isothermal, active_fraction: 0.5}}
bases: {shells: {family: clutton_brock_3d, size: 6}}
galaxies:
  whole:
    components:
      thin: {like: cold, active_fraction: 0.2, thickness: 0.1}
      thick: {model: mestel, dispersion: 0.45, active_fraction: 0.3, thickness: 0.3}
      halo: dark
  still: {like: whole, rigid: halo}
modes:
  live: {galaxy: whole, basis: small, halo: {basis: shells, max_degree: 4}}
  still: {galaxy: still, basis: small}
"""
THIN = dw.MestelDisc(0.35, 0.2, thickness=0.1)
THICK = dw.MestelDisc(0.45, 0.3, thickness=0.3)


def jobs(folder, *extras):
    return make_plan(load(folder, GALAXIES, *extras)).jobs


def kernels_of(jobs, output):
    return [path for path in jobs[output].inputs if jobs[path].rule == "kernel"]


def test_a_job_makes_the_galaxy_that_python_would(tmp_path):
    planned = jobs(tmp_path)
    for name, rigid in ("live", []), ("still", ["halo"]):
        halo = dw.IsothermalSphere(active_fraction=0.5)
        expected = dw.Galaxy(thin=THIN, thick=THICK, halo=halo, rigid=rigid)
        assert galaxy_of(planned[f"results/modes/{name}.nc"].parameters).live == expected.live


def test_a_remainder_makes_up_for_the_rigid_discs_too(tmp_path):
    rest = "{components: {halo: {model: remainder, active_fraction: 0.5}}, rigid: thick}"
    job = jobs(tmp_path, f"galaxies: {{whole: {rest}}}")["results/modes/live.nc"]
    assert galaxy_of(job.parameters).live == {
        "thin": THIN,
        "halo": dw.RemainderHalo([THIN, THICK], active_fraction=0.5),
    }


def test_a_halo_alone_answers_as_a_sphere_in_the_potential_of_rigid_discs(tmp_path):
    alone = "galaxies: {whole: {rigid: [thin, thick]}}\nmodes: {live: {basis: shells, halo: null}}"
    planned = jobs(tmp_path, alone)
    assert list(galaxy_of(planned["results/modes/live.nc"].parameters).live) == ["halo"]
    (kernel,) = kernels_of(planned, "results/modes/live.nc")
    assert planned[kernel].parameters["disc"]["sphere_model"] == "halo"


def test_each_disc_has_its_own_kernel_whatever_its_mass_and_thickness(tmp_path):
    planned = jobs(tmp_path, "modes: {warm: {disc: warm, basis: small}}")
    thin, thick, *of_halo = kernels_of(planned, "results/modes/live.nc")
    assert [thin] == kernels_of(planned, "results/responses/one.nc")
    assert [thick] == kernels_of(planned, "results/modes/warm.nc")
    assert len(of_halo) == 2
    other = "galaxies: {whole: {components: {thin: {thickness: 0.2, active_fraction: 0.1}}}}"
    assert kernels_of(jobs(tmp_path, other), "results/modes/live.nc") == [thin, thick, *of_halo]


@pytest.mark.parametrize(
    ("short", "galaxy"),
    [
        ("disc: cold, thickness: 0.2", "components: {stars: cold}, thickness: 0.2"),
        ("disc: [cold, warm]", "components: {thin: cold, thick: warm}"),
        ("disc: cold, halo: {sphere: dark}", "components: {stars: cold, rest: dark}"),
        ("disc: cold, halo: true", "components: {stars: cold, rest: {model: remainder}}"),
    ],
)
@pytest.mark.thorough
def test_a_short_way_shares_every_costly_file_with_its_galaxy(tmp_path, short, galaxy):
    def cached(*extras):
        return {path for path, job in jobs(tmp_path, *extras).items() if job.is_cached}

    named = f"galaxies: {{it: {{{galaxy}}}}}\nexperiments: {{one: {{disc: null, galaxy: it}}}}"
    assert cached(named) == cached(f"experiments: {{one: {{{short}}}}}") != cached()


def test_a_study_inherits_the_softening_of_its_galaxy_unless_it_gives_one(tmp_path):
    soft = """
        galaxies: {soft: {components: {stars: cold}, softening: 0.3}}
        modes: {inherits: {galaxy: soft}, sharp: {galaxy: soft, softening: 0}}
    """
    planned = jobs(tmp_path, soft)
    assert planned["results/modes/inherits.nc"].parameters["softening"] == 0.3
    assert planned["results/modes/sharp.nc"].parameters["softening"] == 0


@pytest.mark.parametrize(
    ("search", "typed", "component", "key"),
    [
        ("still", "galaxy.thin.thickness", "thin", "thickness"),
        ("still", "galaxy.components.thick.dispersion", "thick", "dispersion"),
        ("live", "halo.active_fraction", "halo", "active_fraction"),
    ],
)
def test_a_scan_varies_the_component_that_it_names(tmp_path, search, typed, component, key):
    scan = f"scans: {{it: {{modes: {search}, vary: {typed}, values: [0.25, 0.4]}}}}"
    given = jobs(tmp_path, scan)["results/scans/it.nc"].parameters
    assert given["key_names"] == [f"galaxy.{component}.{key}"]
    second = given | given["points"][1]
    assert getattr(galaxy_of(second).live[component], key) == 0.4
    assert with_value(given, given["vary"], 0.4) == second


def test_a_key_of_a_rigid_component_cannot_be_scanned(tmp_path):
    rigid = "galaxies: {whole: {rigid: thick}}\n"
    scan = "scans: {it: {modes: live, vary: galaxy.thick.dispersion, values: [0.4, 0.5]}}"
    with pytest.raises(ConfigError, match=r"scans\.it\.vary"):
        jobs(tmp_path, rigid + scan)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("components: {thin: clod}", "components.thin: there is no `clod` .* `cold`"),
        ("components: {thin: {like: clod}}", "components.thin.like: there is no `clod`"),
        ("components: {thin: {dispersion: 2}}", "components.thin.dispersion: must be less"),
        ("components: {halo: {mass: 2}}", "components.halo.model: is missing"),
        ("components: {thin: [cold]}", "components.thin: must be the name"),
        ("components: {a.b: cold}", "must not have a dot"),
        ("components: cold", "components: must give each component a name"),
        ("components: {more: {model: kuzmin}}", "must share one potential"),
        ("components: {halo: {model: plummer}}", "components: .* would be negative"),
        ("components: {thin: null, thick: null, rest: {model: remainder}}", "only a disc can have"),
        ("components: {more: {model: evolved, relaxation: it}}", "must stand under `discs`"),
        ("rigid: hallo", "rigid: `hallo` is no component; .* `halo`"),
        ("rigid: [thin, thick, halo]", "at least one component live"),
        ("rigid: halo", "modes.live.halo: .* has no live sphere"),
        ("thickness: 0.1", "`thick` has a `thickness` of its own"),
        ("softening: 0.1", "`thin` has a `thickness`"),
    ],
)
def test_a_galaxy_that_has_no_meaning_is_refused(tmp_path, change, message):
    with pytest.raises(dw.InputError, match=message):
        load(tmp_path, GALAXIES, f"galaxies: {{whole: {{{change}}}}}")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("modes: {live: {disc: cold}}", "disc: must not stand beside `galaxy`"),
        ("modes: {live: {galaxy: hole}}", "there is no galaxy `hole`"),
        ("modes: {live: {halo: {sphere: dark}}}", "halo.sphere: belongs among the `components`"),
        ("spheres: {cold: {model: plummer}}", "both a disc and a sphere"),
        ("relaxation: {it: {galaxy: still, particles: 1e6, evolve: true}}", "one `thickness`"),
        ("experiments: {one: {phase_space: {component: thin}}}", "component: is unknown"),
        ("scans: {it: {modes: still, vary: dispersion, values: 0.3}}", "`galaxy.thin.dispersion`"),
    ],
)
def test_a_use_of_a_galaxy_that_has_no_meaning_is_refused(tmp_path, change, message):
    assert message in refusal(tmp_path, GALAXIES, change)


def test_phase_space_must_be_told_which_disc_if_they_differ_in_thickness(tmp_path):
    layered = "experiments: {one: {disc: null, galaxy: still}}"
    plan = make_plan(load(tmp_path, GALAXIES, layered))
    assert "name one of thin, thick" in plan.problems["results/phase_space/one.nc"]
    told = "experiments: {one: {phase_space: {component: thin}}}"
    assert not make_plan(load(tmp_path, GALAXIES, layered, told)).problems
