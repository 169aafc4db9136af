"""Layers, `like`, `null` and paths."""

from discwake_workflow.definition import load_config, make_plan
from tests.config.helpers import BASE, load, refusal


def test_like_merges_deeply_after_all_files(tmp_path):
    config = load(
        tmp_path,
        "discs: {cold: {inner_taper: {radius: 2}}, warm: {inner_taper: {index: 6}}}",
        "discs: {hot: {like: warm, dispersion: 0.6}}",
    )
    hot = config["discs"]["hot"]
    assert (hot.dispersion, hot.inner_taper.radius, hot.inner_taper.index) == (0.6, 2, 6)


def test_a_new_kind_drops_inherited_keys_but_not_its_own(tmp_path):
    extra = "bases:\n  other: {like: small, family: gaussian}\n  small: {order: 5}"
    assert load(tmp_path, extra)["bases"]["other"].size == 12
    assert load(tmp_path, "discs: {warm: {model: kuzmin}}")["discs"]["warm"].index == 3
    assert "order: unknown key" in refusal(tmp_path, "bases: {small: {family: gaussian, order: 5}}")


def test_null_turns_a_part_off_through_like(tmp_path):
    config = load(
        tmp_path,
        "discs: {cold: {inner_taper: null}}\nexperiments: {one: {nbody: null}, two: {like: one}}",
    )
    assert config["discs"]["warm"].inner_taper is None
    assert config["discs"]["warm"].outer_taper.radius == 10
    assert config["experiments"]["two"].nbody is None


def test_null_deletes_an_entry(tmp_path):
    assert list(load(tmp_path, "discs: {warm: null}")["discs"]) == ["cold"]
    message = refusal(tmp_path, "perturbers:\n  bar: null")
    assert message.startswith("config.yaml:13: experiments.one.perturber")
    assert "null (extra.yaml:2)" in message


def test_an_empty_heading_or_file_changes_nothing(tmp_path):
    assert load(tmp_path, "discs:\n#  hot: {}", "").entries == load(tmp_path).entries


def test_a_path_is_relative_to_the_file_that_names_it(tmp_path):
    other = tmp_path / "some where"
    other.mkdir()
    (other / "disc.py").touch()
    (other / "own.yaml").write_text(
        "discs: {own: {model: custom, file: disc.py, class: A, parameters: {n: 3, x: 1e-3, s: a}}}"
    )
    (tmp_path / "config.yaml").write_text(BASE.replace("discs:", "discs:\n  copy: {like: own}"))
    disc = load_config([tmp_path / "config.yaml", other / "own.yaml"])["discs"]["copy"]
    assert disc.file == str(other / "disc.py")
    assert disc.parameters == {"n": 3, "x": 1e-3, "s": "a"}


def test_harmonics_follow_the_perturbers(tmp_path):
    config = load(
        tmp_path,
        "perturbers: {moon: {shape: satellite, mass: 0.01, scale: 1, radius: 5, max_harmonic: 3}}\n"
        "experiments: {two: {like: one, perturber: moon}}",
    )
    harmonics = [config.setup(each).harmonics for each in config["experiments"].values()]
    assert harmonics == [[2], [0, 1, 2, 3]]


def test_accuracy_of_an_experiment_lies_over_the_top_level(tmp_path):
    config = load(
        tmp_path, "accuracy: {max_m1: 9}\nexperiments: {one: {accuracy: {resolution: 2}}}"
    )
    accuracy = config.setup(config["experiments"]["one"]).study.accuracy
    assert (accuracy.max_m1, accuracy.resolution) == (9, 2)


def test_a_figure_past_its_experiments_end_is_a_problem_of_that_figure_alone(tmp_path):
    plan = make_plan(
        load(tmp_path, "figures:\n  map: {plot: wake, experiment: one, times: [5, 500]}")
    )
    assert list(plan.problems) == ["figures/map.pdf"]
    assert "extra.yaml:2: figures.map.times: `one` ends at 300" in plan.problems["figures/map.pdf"]


def test_a_span_of_values(tmp_path):
    config = load(
        tmp_path,
        "scans:\n"
        "  a: {experiment: one, vary: dispersion, values: {from: 0.25, to: 0.45, count: 5}}\n"
        "  b: {like: a, values: {from: 0.1, to: 0.4, count: 3, spacing: log}}",
    )
    varied = {
        k: [s.disc.dispersion for s in v.grid(config).setups] for k, v in config["scans"].items()
    }
    assert varied == {"a": [0.25, 0.3, 0.35, 0.4, 0.45], "b": [0.1, 0.2, 0.4]}
