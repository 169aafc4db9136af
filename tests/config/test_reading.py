"""What people type means what it looks like, or is refused with its place and a remedy."""

import math
import random

import pytest

from discwake import CluttonBrockBasis
from discwake.parameters.text import number
from discwake_workflow.config.tree import ConfigError
from tests.config.helpers import BASE, load, refusal


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *[("1e-3", 1e-3), ("1E-3", 1e-3), ("1d-3", 1e-3), ("5e5", 5e5), ("100_000", 1e5)],
        *[("2*pi", math.tau), ("2pi", math.tau), ("π/2", math.pi / 2), ("1/7", 1 / 7)],
        *[("'0.35'", 0.35), ('" 0.35 "', 0.35), ("010", 10), (".5", 0.5), ("−0.1", -0.1)],
        *[("10^-3", 1e-3), ("sqrt(1/4)", 0.5), ("+2.", 2)],
    ],
)
def test_numbers(tmp_path, typed, meant):
    config = load(tmp_path, f"perturbers:\n  bar:\n    amplitude: {typed}")
    assert config["perturbers"]["bar"].amplitude == pytest.approx(meant, rel=1e-15)


def test_any_float_survives_its_own_repr():
    rng = random.Random(0)
    for _ in range(500):
        value = rng.uniform(-1, 1) * 10 ** rng.uniform(-30, 30)
        assert number(repr(value)) == value


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("latin-1"),
        lambda text: b"# caf\xe9 \x85\n" + text.encode("cp1252"),
        lambda text: text.replace("\n  ", "\n\xa0\xa0").encode(),
        lambda text: f"---\n{text}\n\t\n\t# a comment\n...\n".encode(),
    ],
)
def test_encodings(tmp_path, encode):
    text = "# Lindblad's résonance\n" + BASE.replace("[one]}", "[one], caption: Ångström}")
    assert load(tmp_path, base=encode(text)).entries == load(tmp_path, base=text).entries


def test_words_ignore_case_and_hyphens(tmp_path):
    config = load(
        tmp_path,
        "bases: {small: {family: Clutton-Brock}}\n"
        "experiments: {one: {self_gravity: No, projection: Least squares, nbody: {solver: MESH}}}",
    )
    one = config["experiments"]["one"]
    assert isinstance(config["bases"]["small"], CluttonBrockBasis)
    assert (one.self_gravity, one.projection, one.nbody.solver) == (False, "least_squares", "mesh")


def test_command_line_values_arrive_as_text(tmp_path):
    config = load(
        tmp_path,
        discs={"cold": {"outer_taper": "null", "dispersion": "4e-1"}},
        experiments={"one": {"self_gravity": "false", "nbody": "null"}},
        tolerance=0.01,
    )
    assert (config["discs"]["cold"].dispersion, config["discs"]["warm"].outer_taper) == (0.4, None)
    assert config["experiments"]["one"].self_gravity is False
    assert config["experiments"]["one"].nbody is None
    assert config.settings.tolerance == 0.01


@pytest.mark.parametrize("label", ["010", "no", "1e3", "50% of $x_1", r"'$\tau$'", "'{a}; `b`'"])
def test_labels_stay_as_typed(tmp_path, label):
    config = load(tmp_path, f"figures:\n  torque:\n    labels:\n      title: {label}")
    assert config["figures"]["torque"].labels["title"] == label.strip("'")


def test_yaml_anchors_and_merge_keys(tmp_path):
    config = load(tmp_path, "discs:\n  a: &a {dispersion: 0.2, groove: null}\n  b: {<<: *a}")
    assert config["discs"]["b"].dispersion == 0.2


def _experiment(text):
    return f"experiments:\n  one:\n    {text}"


def _disc(text):
    return f"discs:\n  cold:\n    {text}"


def _scan(text):
    return f"scans:\n  s:\n    {{experiment: one, {text}}}"


@pytest.mark.parametrize(
    ("extra", "place", "remedy"),
    [
        (_disc("dispersoin: 0.3"), "3: discs.cold.dispersoin", "did you mean `dispersion`?"),
        (_disc("inner_taper: {raduis: 1}"), "3: discs.cold.inner_taper.raduis", "`radius`?"),
        (_disc("inner_taper: {radius:1}"), "3: discs.cold.inner_taper", "then a space"),
        (_disc("inner_taper: 3"), "3: discs.cold.inner_taper", "radius, index"),
        ("\ndisks: {}", "2: disks", "did you mean `discs`?"),
        (_disc("model: mestle"), "3: discs.cold.model", "did you mean `mestel`?"),
        (_disc("dispersion: 0.3\n    dispersion: 0.4"), "4: discs.cold.dispersion", "line 3"),
        ("discs:\n\tcold: {}", "2", "indent with spaces"),
        (_disc("like: warm"), "3: discs.", "cold -> warm -> cold"),
        (_disc("like: hot"), "3: discs.cold.like", "no disc `hot`"),
        (_disc("dispersion: -0.3"), "3: discs.cold.dispersion", "greater than 0"),
        (_disc("active_fraction: 2"), "3: discs.cold.active_fraction", "at most 1"),
        (_disc("dispersion: .nan"), "3: discs.cold.dispersion", "finite"),
        (_disc("dispersion: 1e999"), "3: discs.cold.dispersion", "finite"),
        (_disc("dispersion:"), "3: discs.cold.dispersion", "give a number"),
        (_disc("dispersion: true"), "3: discs.cold.dispersion", "not a number"),
        (_disc("dispersion: 0,3"), "3: discs.cold.dispersion", "decimal point"),
        ("discs:\n  cold: {dispersion: 0,3}", "2: discs.cold.dispersion", "decimal comma"),
        (_scan("vary: softening, values: [0,1, 0,2]"), "3: scans.s.values", "decimal comma"),
        (_disc("dispersion: __import__('os').getpid()"), "3: discs.cold", "not a number"),
        (_disc("dispersion: 9**9**9**9"), "3: discs.cold.dispersion", "not a number"),
        (_disc("dispersion: !!python/name:os.sep x"), "3: discs.cold.dispersion", "tags"),
        ("discs:\n  cold: {dispersion: 0.3\nbases: {}", "2", "brackets"),
        ("discs: {}\n---\nbases: {}", "3", "second document"),
        ("- discs", "1", "sections"),
        ("discs: [cold]", "1: discs", "must hold entries"),
        (_experiment("disc: colder"), "3: experiments.one.disc", "did you mean `cold`?"),
        (_experiment("projection: exakt"), "3: experiments.one.projection", "`exact`?"),
        (_experiment("time: {step: 20}"), "3: experiments.one.time.step", "use about 2.5"),
        (_experiment("harmonic: 3\n    perturber: ring"), "3: experiments.one", "no harmonic 3"),
        (_experiment("harmonic: [2, 2]"), "3: experiments.one.harmonic", "twice"),
        (_experiment("perturber: [bar, bar]"), "3: experiments.one.perturber", "twice"),
        (_experiment("nbody: {particles: 100.5}"), "3: experiments.one.nbody", "whole number"),
        (_experiment("nbody: {particles: 1e12}"), "3: experiments.one.nbody", "limit"),
        (_experiment("nbody: {step: 1e-9}"), "3: experiments.one.nbody.step", "limit"),
        (_experiment("time: {end: 1e9}"), "3: experiments.one.time", "limit"),
        (_experiment("phase_space: {time: 400}"), "3: experiments.one.phase_space", "time.end"),
        ("bases:\n  small: {size: 1e5}", "2: bases.small.size", "limit"),
        ("bases:\n  new: {size: 5}", "2: bases.new.family", "choose from `kalnajs`"),
        ("discs:\n  ../up: {}", "2: discs.../up", "cannot be a name"),
        ("discs:\n  a;b: {}", "2: discs.a;b", "cannot be a name"),
        ("discs:\n  Cold: {}", "2: discs.Cold", "only in case"),
        ("discs:\n  own: {model: custom, file: no.py, class: A}", "2: discs.own.file", "no file"),
        ("figures:\n  torque:\n    panels: [once]", "3: figures.torque.panels", "`one`?"),
        ('figures:\n  torque: {caption: "$\\tau$"}', "2: figures.torque", "single quotes"),
        ('figures:\n  torque: {caption: "$\\Omega$"}', "2", "single quotes"),
        (_scan("vary: disc.dispersoin, values: 1"), "3: scans.s.vary", "`disc.dispersion`?"),
        (_scan("vary: radius, values: 1"), "3: scans.s.vary", "write it in full"),
        (_scan("vary: pattern_speed, values: [1, 9]"), "3: scans.s.values", "at 9, time.step"),
        (_scan("vary: basis.size, values: [2.5]"), "3: scans.s.values", "whole number"),
        (_scan("vary: softening, values: {from: 0, to: 1}"), "3: scans.s.values", "missing"),
    ],
)
def test_a_mistake_is_named_once(tmp_path, extra, place, remedy):
    message = refusal(tmp_path, extra)
    assert message.startswith((f"extra.yaml:{place}", f"config.yaml:{place}"))
    assert remedy in message
    assert "\n" not in message


def test_all_mistakes_are_reported_together(tmp_path):
    message = refusal(tmp_path, _disc("dispersion: 2"), "bases: {small: {sise: 3}}")
    assert [line.split(":")[0] for line in message.splitlines()] == ["extra.yaml", "extra1.yaml"]


def _doubling_aliases():
    lines = [f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]" for i in range(12)]
    return "\n".join(["a0: &a0 x", *lines])


@pytest.mark.parametrize(
    ("extra", "limit"),
    [
        ("#" * 2_000_000, "bytes"),
        ("a: " + "[" * 5000 + "]" * 5000, "levels"),
        ("a0: &a0 x\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(50)), "levels"),
        (_doubling_aliases(), "values"),
        ("a: &a [*a]", "is defined before this alias"),
        ("discs:\n" + "".join(f"  d{i}: {{}}\n" for i in range(5001)), "entries"),
    ],
    ids=lambda value: value[:12],
)
def test_limits(tmp_path, extra, limit):
    assert limit in refusal(tmp_path, extra)


def test_a_garbled_config_never_gives_a_traceback(tmp_path):
    rng = random.Random(1)
    pieces = [*":{}[],'\"#&*!|>-? \n\t\0", "null", "like: ", "[]", "{}", "0", ": ", "<<: "]
    refused = 0
    for _ in range(400):
        start = rng.randrange(len(BASE))
        text = BASE[:start] + rng.choice(pieces) + BASE[start + rng.randrange(8) :]
        try:
            load(tmp_path, base=text)
        except ConfigError:
            refused += 1
    assert refused > 300
