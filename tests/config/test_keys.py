"""Every field of the config reaches the cache keys of what it affects, and no others."""

import copy
import json
import shutil

import h5py
import numpy as np
import pytest
import xarray as xr

from discwake.data.storage import write
from discwake.parameters.kinds import Whole
from discwake.parameters.model import Part, keys_of
from discwake_workflow.config.studies import Settings
from discwake_workflow.definition import SECTIONS, make_plan
from tests.config.helpers import BASE, load

FILES = {
    "a.py": "x = 1",
    "b.py": "x = 2",
    "a.txt": "".join(f"{r} {50 / 2**r} {60 / 2**r}\n" for r in range(1, 12)),
    "b.txt": "".join(f"{r} {40 / 2**r} {60 / 2**r}\n" for r in range(1, 12)),
    "a.csv": "R,U,V\n" + "".join(f"{r},{-r},{r}\n" for r in range(1, 12)),
    "b.csv": "R,U,V\n" + "".join(f"{r},{-2 * r},{r}\n" for r in range(1, 12)),
    **{
        name: "t x y z other\n" + "".join(f"{50 * n} {x} {n} {n + 1} {n + 2}\n" for n in range(12))
        for name, x in [("a.tab", 5), ("b.tab", 6)]
    },
    **{
        name: "# Distance = 9 Mpc\n"
        + "".join(f"{r} {speed} 5 0 0 0 {100 / r} 0\n" for r in range(1, 12))
        for name, speed in [("a.dat", 200), ("b.dat", 210)]
    },
}
UNITS = {"units": {"length_kpc": 8, "speed_kms": 220}}
TABLE, FORMULA = {"file": "a.dat", "columns": [1, 2]}, {"value": 0.2, "at": 1, "scale_length": 2}
CODE = {"file": "a.py", "class": "A"}
IN_CODE = "class", "parameters", "depends_on"
PATTERN = {"amplitude": 0.01, "pattern_speed": 0.1}
PLUMMER = {"mass": 0.01, "scale": 1}
#: What each kind needs besides its defaults.
REQUIRED = {
    ("discs", "mestel"): {"groove": {"angular_momentum": 3, "width": 0.1, "depth": 0.5}},
    ("discs", "custom"): CODE | UNITS,
    ("discs", "profiles"): {"rotation_curve": TABLE, "surface_density": FORMULA, "toomre_q": 2}
    | UNITS,
    ("spheres", "custom"): CODE,
    ("spheres", "nfw"): {"truncation_radius": 20},
    ("discs", "stars"): {"surface_density": FORMULA, "thickness": 0.05},
    ("discs", "gas"): {"surface_density": FORMULA, "thickness": 0.05, "sound_speed": 0.05},
    ("discs", "sparc"): {"file": "a.dat", "toomre_q": 2} | UNITS,
    ("discs", "snapshot"): {"file": "a.hdf5", "rotation_curve": TABLE} | UNITS,
    **{("perturbers", kind): PATTERN for kind in ("kalnajs_bar", "dumbbell", "sormani_bar")},
    **{("perturbers", kind): PATTERN for kind in ("spiral", "wave_packet")},
    ("perturbers", "table_impulse"): {"file": "a.csv", "columns": [1, 2]},
    ("perturbers", "custom_impulse"): CODE,
    ("perturbers", "table"): PATTERN | {"file": "a.csv", "columns": [1, 2]},
    ("perturbers", "custom"): PATTERN | CODE,
    ("perturbers", "satellite"): PLUMMER | {"radius": 5, "orbit": "free"},
    ("perturbers", "flyby"): PLUMMER | {"impact": 5, "speed": 1, "closest_time": 10},
    ("perturbers", "trajectory"): PLUMMER | {"file": "a.tab"},
}
#: Other values for the keys of a trajectory, and its path if that is in no file.
OF_PATH = {
    "time": [0, 210, 420, 630],
    "position": [[6, n, n] for n in range(4)],
    "columns": [1, 2, 3, 5],
    "column_units": ["model", "kpc", "kpc", "kpc"],
    "where": {"3": list(range(11))},
    "start": 5,
}
PATH = {"file": None, "time": [0, 200, 400, 600], "position": [[5, n, n] for n in range(4)]}
#: Another value for each key that is not simply a number. Numbers move a little.
OTHER = {
    "class": "B",
    "parameters": {"a": 1},
    "depends_on": "b.csv",
    "quantity": "density",
    "columns": [1, 3],
    "column_units": ["pc", "model"],
    "where": {"1": [1, 2, 3, 4, 5]},
    "galpy": "NFWPotential",
    "particle_types": [3],
    "decimal": ".",
    "profile": "gaussian",
    "orbit": "live",
    "harmonic": 3,
    "self_gravity": False,
    "projection": "least_squares",
    "estimator": "quiet",
    "times": [1],
    "solver": "rings",
    "disc": "other",
    "sphere": "other",
    "galaxy": "other",
    "component": "disc",
    "components": {"it": {"model": "mestel", "dispersion": 0.45}},
    "rigid": ["spare"],
    "basis": "other",
    "perturber": "other",
    "vary": "time.step",
    "values": [0.3],
    "errors": False,
    "adaptive": False,
    "frame": "bar",
    "expect": ["trapping"],
    "tolerance": 0.02,
    "against": "pattern_speed",
    "method": "orbits",
    "wake": "linear",
    "ridges": [1, 2],
    "snapshots": [1],
    "start": "sample",
    "run": 1,
    "sparc": "b.dat",
    "draws": 8,
    "spin": 0.5,
    "halo_spin": 0.5,
}

LINEAR = {"kernel", "rows", "stability", "response", "phase_space", "scan", "modes"}
DRIVEN = {"response", "phase_space", "scan", "figure"}
NBODY = {"realisation", "ensemble", "figure"}
MOTION = {"amplitude", "pattern_speed", "growth_time", "angle", "inertia", "harmonic", "mass"}
MOTION |= {"force_ratio", "external_torque", "torque_file", "duration"}


def whole_config():
    return {
        "units": {"length_kpc": 8, "speed_kms": 220},
        "discs": {"it": {}, "other": {"dispersion": 0.4}},
        "spheres": {"it": {"model": "plummer"}, "other": {"model": "isothermal"}},
        "bases": {"it": {"family": "kalnajs", "radius": 20}, "other": {"family": "gaussian"}},
        "perturbers": {
            "it": {"shape": "kalnajs_bar", "radius": 20} | PATTERN,
            "other": {"shape": "spiral"} | PATTERN,
        },
        "experiments": {
            "it": {"disc": "it", "basis": "it", "perturber": "it", "harmonic": 2}
            | {"nbody": {"solver": "mesh"}, "phase_space": {}, "accuracy": {}},
        },
        "modes": {"it": {"disc": "it", "basis": "it", "accuracy": {}}},
        "scans": {"it": {"experiment": "it", "vary": "time.end", "values": [20, 30]}},
        "sections": {"it": {"disc": "other", "perturber": "other"}},
        "figures": {"it": {"plot": "torque", "panels": "it"}},
    }


def affected(section, key):
    """The rules whose work a key changes."""
    first, last = key[0], key[-1]
    if first == "expect":
        return set()
    if section == "discs":
        rescaled = {"kernel", "rows"} if first in ("active_fraction", "thickness") else set()
        return (LINEAR | NBODY | {"disc"}) - rescaled
    if section == "galaxies":
        of_components = {"components": {"galaxy", "kernel", "rows"}, "recoil": set()}
        return DRIVEN | NBODY | {"stability"} | of_components.get(first, {"galaxy"})
    if section == "spheres":
        return {"sphere", "modes"} | (set() if first == "active_fraction" else {"kernel"})
    if section == "bases":
        return LINEAR | {"basis", "ensemble", "figure"}
    if section == "perturbers":
        return DRIVEN | NBODY | (set() if first in {*MOTION, "max_harmonic"} else {"rows"})
    if section == "relaxation":
        if first in ("simulation", "draws", "evolve"):
            return {"evolution" if first == "evolve" else "relaxation"}
        return {"relaxation", "evolution"} | affected("modes", key) - {"modes"}
    if section == "modes":
        return {"modes"} | (
            {"kernel"}
            if first in ("disc", "sphere", "galaxy", "halo", "basis", "harmonic", "accuracy")
            and last != "active_fraction"
            else set()
        )
    if section == "experiments":
        return {
            **dict.fromkeys(["disc", "galaxy", "harmonic"], LINEAR - {"modes"} | NBODY),
            "basis": LINEAR - {"modes"} | {"ensemble", "figure"},
            "accuracy": LINEAR - {"modes"} | {"figure"},
            "perturber": DRIVEN | NBODY | {"rows"},
            **dict.fromkeys(["softening", "thickness"], DRIVEN | NBODY | {"stability"}),
            "self_gravity": DRIVEN | NBODY,
            "recoil": DRIVEN | NBODY | {"stability"},
            **dict.fromkeys(["sphere", "max_degree"], LINEAR - {"modes"} | NBODY),
            "halo": LINEAR - {"modes"} | NBODY,
            "time": (DRIVEN | NBODY) - ({"scan"} if last == "end" else set()),
            "tolerance": DRIVEN,
            "projection": DRIVEN,
            "draws": DRIVEN,
            "phase_space": {"phase_space"},
            "waves": {"waves", "nbody_waves"},
            "nbody": {"threads": set(), "snapshots": NBODY | {"particles"}}.get(last, NBODY),
        }[first]
    if section is None:
        named = DRIVEN | {"modes", "ensemble", "section", "disc", "sphere", "basis", "stability"}
        return {
            "units": named,
            "tolerance": DRIVEN | {"modes"},
            "accuracy": LINEAR | {"figure"},
            "checkpoint_seconds": set(),
            "targets": set(),
        }[first]
    if section == "scans":
        return {"scan"}
    return {"section"}


def leaves(model, prefix=()):
    for key, name in keys_of(model).items():
        field = model.declared[name]
        if isinstance(field, Part):
            yield from leaves(field.of, (*prefix, key))
        else:
            yield (*prefix, key), field


def needs_whole_galaxy(section, kind, key):
    """Whether a key has a meaning only in a galaxy that is put together from its masses or data."""
    if section == "galaxies":
        return key[0] not in ("components", "rigid", "softening", "thickness", "recoil")
    return kind in ("stars", "gas")


def cases(of_whole_galaxies=False):
    return [case for case in _cases() if needs_whole_galaxy(*case[:3]) == of_whole_galaxies]


def _cases():
    yield from ((None, "", *leaf) for leaf in leaves(Settings))
    for heading, section in SECTIONS.items():
        for kind, model in section.models.items() if heading != "figures" else ():
            if not hasattr(model, "results_read"):  # those have a test of their own
                yield from ((heading, kind, *leaf) for leaf in leaves(model))


def keys(folder, config):
    for name, text in FILES.items():
        (folder / name).write_text(text)
    plan = make_plan(load(folder, base=json.dumps(config)))
    return {(job.rule, job.key) for job in plan.jobs.values()}


def write_snapshots(folder):
    for name, speed in ("a.hdf5", 200), ("b.hdf5", 210):
        with h5py.File(folder / name, "w") as file:
            for group in ("PartType2", "PartType3"):
                file[f"{group}/Coordinates"], file[f"{group}/Masses"] = np.ones((1000, 2)), [1e-3]
                file[f"{group}/Velocities"] = np.full((1000, 2), speed)


def write_particles(path):
    stars = ("time", "particle", "axis"), np.ones((2, 1000, 2))
    variables = {"position": stars, "velocity": stars, "mass": ("particle", np.ones(1000))}
    write(xr.Dataset(variables, {"time": [0.0, 16.0]}), path)


def with_source(key):
    """The keys of a disc that give a profile or a curve in the form that has this key."""
    if key[-1] in ("galpy", *IN_CODE):
        source = {"galpy": "MWPotential2014"} if key[-1] == "galpy" else CODE
    else:
        source = FORMULA if key[-1] in FORMULA else TABLE
    if key[-1] == "mass":
        source = {"mass": 0.5, "scale_length": 2}
    return {key[0]: dict(source)} | ({"toomre_q": None} if key[0] == "dispersion" else {})


def spheres_alone(config, kind):
    """The spheres of a config, and a search for the modes of one."""
    basis = {"family": kind if kind.endswith("_3d") else "hernquist_3d", "scale": 1}
    search = {"sphere": "it", "basis": "it"}
    return {"spheres": config["spheres"], "bases": {"it": basis}, "modes": {"it": search}}


def changed(entry, key, field, section, kind):
    for part in key[:-1]:
        entry = entry.setdefault(part, {})
    now = entry.get(key[-1], 1.0 if field.default is ... else field.default)
    special = {
        "file": "b" + str(now)[1:],
        "harmonic": 2 if section == "perturbers" or key[0] == "waves" else 3,
        "modes": 2,
        "targets": "it",
        "tangential_velocity": 0.5,
        "nbody": True,
        "disc": "it" if section == "sections" else "other",
        "perturber": "it" if section == "sections" else "other",
        "experiment": "copy",
        "values": [0.7],
    }
    if kind == "trajectory" and key[-1] in OF_PATH:
        entry[key[-1]] = OF_PATH[key[-1]]
    elif key == ("inclination",):
        entry[key[-1]] = 0.5
    elif key == ("column_units",) and kind == "sparc":
        entry[key[-1]] = ["pc", "km/s"]
    elif key == ("torque_file", "column_units"):
        entry[key[-1]] = ["Myr", "model"]
    elif key[-1] in OTHER | special:
        entry[key[-1]] = (OTHER | special)[key[-1]]
    elif now is None:
        entry[key[-1]] = 16
    else:
        whole = isinstance(field, Whole)
        entry[key[-1]] = now + 1 if whole else 0.9 * now or 0.1


def as_param(section, kind, key, field):
    # A halo's F is found afresh for each of its jobs.
    marks = [pytest.mark.thorough] * (key[0] == "halo" and section != "modes")
    name = ".".join([str(section), kind, *key])
    return pytest.param(section, kind, key, field, id=name, marks=marks)


@pytest.mark.parametrize(("section", "kind", "key", "field"), [as_param(*case) for case in cases()])
def test_each_field_reaches_exactly_what_it_affects(tmp_path, section, kind, key, field):
    before = whole_config()
    if kind:
        required = REQUIRED.get((section, kind), {})
        before[section]["it"] = {SECTIONS[section].selector: kind} | copy.deepcopy(required)
    if kind == "snapshot":
        write_snapshots(tmp_path)
    if (kind, key) == ("snapshot", ("time",)):
        before[section]["it"]["file"] = "a.nc"
        write_particles(tmp_path / "a.nc")
    if key[0] in ("rotation_curve", "surface_density", "dispersion") and key[1:]:
        before[section]["it"] |= with_source(key)
    if key == ("mass_to_light_error",):
        before[section]["it"]["mass_to_light"] = 0.5
    if kind == "nfw" and key[0] in ("virial_mass", "concentration", "units"):
        before[section]["it"] |= {"virial_mass": 20, "concentration": 10} | copy.deepcopy(UNITS)
    if section == "spheres" or kind.endswith("_3d") or (section, key) == ("modes", ("sphere",)):
        before = spheres_alone(before, kind)
    if section == "relaxation":
        before[section] = {"it": copy.deepcopy(before["modes"]["it"]) | {"particles": 1e6}}
        before[section]["it"]["harmonic"] = 2
        before[section]["it"]["evolve"] = {}
        before[section]["it"]["simulation"] = {"until": 100}
        before["experiments"]["copy"] = {"like": "it"} if key[-1] == "experiment" else None
    if key == ("particle_mass",):
        before[section]["it"] |= {"particles": None, "particle_mass": 1e-6}
    if section in ("experiments", "relaxation") and key in [("sphere",), ("max_degree",)]:
        before["bases"]["shells"] = {"family": "hernquist_3d"}
        before[section]["it"] |= {"disc": None, "sphere": "it", "basis": "shells"}
        before[section]["it"] |= {"nbody": {}} if section == "experiments" else {"evolve": None}
    if section == "galaxies":
        before["galaxies"] = {"it": {"components": {"it": "stars", "spare": "stars"}}}
        before["discs"]["stars"] = {}
        before["experiments"]["it"] |= {"disc": None, "galaxy": "it", "harmonic": 1}
        before["perturbers"]["it"] = before["perturbers"]["other"]
    elif key == ("galaxy",):
        discs = {"it": {"model": "mestel"}, "other": {"model": "mestel", "dispersion": 0.45}}
        before["galaxies"] = {name: {"components": {"it": disc}} for name, disc in discs.items()}
        before[section]["it"] |= {"disc": None, "galaxy": "it"}
    elif key == ("recoil",):
        before[section]["it"]["harmonic"] = 1
    if key[0] == "halo":
        family = {"family": "hernquist_3d"}
        before["bases"] |= {"shells": family, "other": family | {"size": 8}}
        before["spheres"]["it"] = {"model": "hernquist"}
        before[section]["it"]["halo"] = {"sphere": "it", "basis": "shells", "max_degree": 7}
        before[section]["it"]["halo"]["active_fraction"] = 0.5
    if key[0] == "force_ratio":
        before[section]["it"] |= {"amplitude": None, "force_ratio": {"value": 0.02, "at": 3}}
    if key[0] in ("external_torque", "torque_file"):
        before[section]["it"] |= {"inertia": 1}
    if key[0] == "torque_file":
        table = {"file": "a.csv", "columns": [1, 2]}
        before[section]["it"][key[0]] = dict(CODE if key[1] in IN_CODE else table)
    if key[-1] == "distance" or (section == "perturbers" and "units" in key):
        # A table depends on these keys only if its radii are angles, or state a unit.
        table = before[section]["it"]
        table = table.get(key[0], table)
        if key[-1] == "distance":
            table |= {"column_units": ["arcsec", "model"], "distance": 1e5}
        else:
            table |= {"column_units": ["Myr" if key[0] == "torque_file" else "kpc", "model"]}
            table |= {"units": before.pop("units")}
        if kind == "trajectory":
            table["column_units"] = OF_PATH["column_units"]
    if kind == "trajectory" and key[0] in ("time", "position"):
        before[section]["it"] |= PATH
    if key == ("phase_space", "run"):
        before[section]["it"]["phase_space"] = {"method": "orbits", "wake": "nbody"}
    if section == "scans":
        before["experiments"]["copy"] = {"like": "it", "softening": 0.1}
        before["scans"]["it"] |= {"vary": "pattern_speed", "values": [0.1, 0.2]}
    after = copy.deepcopy(before)
    expected = affected(section, key)
    if key == ("modes",):
        after["scans"]["it"] = {"modes": "it", "vary": "softening", "values": 0.1}
    elif key == ("marginal",):
        before["scans"]["it"] = {"modes": "it", "vary": "softening", "values": [0, 0.1]}
        after["scans"]["it"] = before["scans"]["it"] | {"marginal": [0, 0.1]}
    else:
        changed(after[section]["it"] if section else after, key, field, section, kind)
    if kind.endswith("_3d"):
        expected = {"basis", "kernel", "modes"}
    if section == "experiments":
        expected -= {("halo", "basis"): {"realisation"}}.get(key, set())
        expected -= {"kernel", "rows"} if key == ("halo", "active_fraction") else set()
    if (section, key) == ("relaxation", ("sphere",)):
        expected -= {"evolution"}
    if (section, key) == ("scans", ("nbody",)):
        expected = {"scan", "realisation"}
    for source, made in (("response", "waves"), ("ensemble", "nbody_waves")):
        flat = not before.get(section, {}).get("it", {}).get("sphere")
        expected = expected | ({made} if source in expected and flat else set())
    assert {rule for rule, _ in keys(tmp_path, after) - keys(tmp_path, before)} == expected


@pytest.mark.parametrize(
    ("section", "kind", "key", "field"), [as_param(*case) for case in cases(of_whole_galaxies=True)]
)
def test_each_field_of_a_whole_galaxy_reaches_its_search(tmp_path, section, kind, key, field):
    disc = {"model": kind or "stars"} | copy.deepcopy(REQUIRED["discs", kind or "stars"])
    galaxy = {"components": {"it": "it"}, "rotation_curve": dict(TABLE)}
    if not kind and key[0] != "rotation_curve":
        galaxy = {"sparc": "a.dat", "inclination": 1, "distance": 9}
    before = UNITS | {"discs": {"it": disc}, "galaxies": {"it": galaxy}}
    before["modes"] = {"it": {"galaxy": "it"}}
    entry = before[section]["it"]
    if key[1:]:
        entry |= with_source(key)
    if key[0] == "surface_density" and "file" in entry[key[0]]:
        entry[key[0]]["file"] = "a.txt"
    if key[1:] == ("distance",):
        entry[key[0]] |= {"column_units": ["arcsec", "model"], "distance": 1e5}
    if key[0].endswith("_error"):
        entry.setdefault(key[0].removesuffix("_error"), 0.5)
        entry[key[0]] = 0.01
    after = copy.deepcopy(before)
    changed(after[section]["it"], key, field, section, kind or "sparc")
    assert {rule for rule, _ in keys(tmp_path, after) - keys(tmp_path, before)} == {
        "modes",
        "galaxy",
    }


FIGURE_VALUES = {
    "discs": "it",
    "spheres": "it",
    "disc": "it",
    "basis": "it",
    "pairs": [["it", "it"]],
    "times": [1],
    "experiment": "it",
    "experiments": "it",
    "scans": "it",
    "modes": "it",
    "section": "it",
    "relaxation": "it",
}


@pytest.mark.parametrize("kind", SECTIONS["figures"].models)
def test_a_figure_is_keyed_by_all_of_its_fields(tmp_path, kind):
    model = SECTIONS["figures"].models[kind]
    panels = [{"scans": "it", "experiment": "it"}] if kind == "convergence" else "it"
    values = FIGURE_VALUES | {"panels": panels}
    config = whole_config()
    config["experiments"]["it"]["phase_space"] = {"radius": 2, "ridges": [1, 3]}
    config["relaxation"] = {"it": config["modes"]["it"] | {"particles": 1e6, "evolve": True}}
    required = {key: values[key] for key, each in model.declared.items() if each.default is ...}
    config["figures"]["it"] = {"plot": kind} | required
    if "galaxy" in model.declared:  # which reaches the plot as its `disc`
        config["figures"]["it"]["disc"] = "it"
    job = make_plan(load(tmp_path, base=json.dumps(config))).jobs["figures/it.png"]
    assert set(job.parameters["options"]) == {"plot", *model.declared} - {"galaxy"}
    before = keys(tmp_path, config)
    config["figures"]["it"]["size"] = [5, 5]
    assert {rule for rule, _ in keys(tmp_path, config) - before} == {job.rule}


def outputs(folder, *extras, **options):
    plan = make_plan(load(folder, *extras, **options))
    return {path: job.key for path, job in plan.jobs.items()}


def cached(folder, *extras, **options):
    return {path for path in outputs(folder, *extras, **options) if "-" in path}


MADE = """
discs: {later: {model: evolved, relaxation: slow}}
bases:
  shells: {family: clutton_brock, size: 12}
  few: {family: fitted, size: 4, experiments: seed}
relaxation: {slow: {disc: cold, basis: small, particles: 1e6, evolve: true}}
experiments:
  reuse: {disc: later, basis: few, perturber: bar}
  seed: {disc: cold, basis: shells, perturber: ring}
"""


@pytest.mark.parametrize(
    ("change", "kernels_stay"),
    [
        ("relaxation: {slow: {particles: 2e6}}", False),
        ("discs: {later: {time: 5}}", False),
        ("perturbers: {ring: {pattern_speed: 0.3}}", True),
        ("bases: {few: {size: 5}}", True),
    ],
)
def test_a_model_that_is_made_from_results_follows_them(tmp_path, change, kernels_stay):
    before, after = outputs(tmp_path, MADE), outputs(tmp_path, MADE, change)
    assert before["results/responses/reuse.nc"] != after["results/responses/reuse.nc"]
    assert ({p for p in after if "kernels/" in p} <= set(before)) == kernels_stay


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("relaxation: {slow: {evolve: null}}", "is not evolved"),
        ("relaxation: {slow: {disc: later}}", "must come before it"),
        ("relaxation: {slow: {particles: null}}", "either this or `particle_mass`"),
        ("discs: {later: {relaxation: slwo}}", "slow"),
        ("bases: {few: {experiments: reuse}}", "one basis of a fixed size"),
        ("bases: {few: {size: 13}}", "at most that of its parent"),
    ],
)
def test_such_a_model_is_refused_if_it_cannot_be_made(tmp_path, change, message):
    with pytest.raises(ValueError, match=message):
        outputs(tmp_path, MADE, change)


def test_spelling_changes_no_key(tmp_path):
    respelt = """
        figures: {torque: {panels: [[one]], plot: Torque}}  # a comment
        experiments:
          one: {nbody: {realisations: 2.0, particles: 1e3, seed: 1}, harmonic: [2], softening: -0.0,
                perturber: [bar], basis: small, disc: cold, time: {end: 3e2}}
        perturbers:
          ring: {pattern_speed: 1/2, amplitude: 0.0001, shape: dumbbell, radius: 2.0}
          bar: {pattern_speed: "0.1", amplitude: 2e-4, shape: kalnajs_bar, growth_time: 2*pi}
        bases: {small: {size: 12.0, family: Kalnajs, radius: 20}}
        discs: {warm: {dispersion: 0.45}, cold: {inner_taper: {index: 4.0}}}
    """
    typed, plain = outputs(tmp_path, base=respelt), outputs(tmp_path)
    # A basis by itself has no galaxy, so there its default radius is not yet the number 20.
    assert {path for path in plain if typed[path] != plain[path]} == {"results/bases/small.nc"}


def test_renaming_keeps_costly_files(tmp_path):
    renamed = BASE.replace("cold", "chilly").replace("small", "tiny").replace(" bar", " rod")
    assert cached(tmp_path, base=renamed.replace(" one", " uno").replace("[one", "[uno")) == cached(
        tmp_path
    )


def test_more_realisations_keep_the_old_ones(tmp_path):
    before, after = (
        cached(tmp_path),
        cached(tmp_path, "experiments: {one: {nbody: {realisations: 5}}}"),
    )
    assert before < after
    assert len(after - before) == 3


def test_test_particles_ignore_the_solver_of_self_gravity(tmp_path):
    off = "experiments: {one: {self_gravity: false}}"
    other = "experiments: {one: {softening: 0.2, nbody: {mesh_cells: 50}}}"
    assert cached(tmp_path, off, other) == cached(tmp_path, off)


def test_a_users_file_counts_by_content_with_its_imports(tmp_path):
    extra = "discs: {cold: {model: custom, file: disc.py, class: A}, warm: null}"
    here, there = tmp_path / "here", tmp_path / "there"
    here.mkdir()
    (here / "disc.py").write_text("import numpy as np, helper\n")
    (here / "helper.py").write_text("x = 1\n")
    shutil.copytree(here, there)
    assert outputs(here, extra) == outputs(there, extra)
    (there / "helper.py").write_text("x = 2\n")
    assert not cached(here, extra) & cached(there, extra)
    assert not cached(here, extra) & cached(here, extra, "units: {length_kpc: 8, speed_kms: 220}")
