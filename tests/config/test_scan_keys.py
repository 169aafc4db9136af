"""What a scan may vary, in which units, and the jobs that follow."""

import pytest

from discwake.parameters import dimensions
from discwake_workflow.config.varied import dimension_of_key, with_value
from discwake_workflow.definition import make_plan
from tests.config.helpers import load, refusal

MORE = """
units: {length_kpc: 2, speed_kms: 200}
discs:
  light: {like: cold, active_fraction: 0.1}
perturbers:
  my.bar: {shape: sormani_bar, pattern_speed: 0.1, force_ratio: {value: 0.01, at: 4}}
experiments:
  forced: {like: one, perturber: my.bar}
modes:
  search: {disc: cold, basis: small}
  pair: {like: search, disc: [cold, light], harmonic: [1, 2]}
"""


def text(scan):
    return f"scans:\n  s: {{{scan}}}"


def planned(folder, scan):
    return make_plan(load(folder, MORE, text(scan))).jobs["results/scans/s.nc"]


@pytest.mark.parametrize(
    ("scan", "values", "dimension"),
    [
        (
            "experiment: one, vary: pattern_speed, values: [30 km/s/kpc, 0.1]",
            [0.3, 0.1],
            "FREQUENCY",
        ),
        ("experiment: one, vary: time.end, values: 977.7922217 Myr", [100], "TIME"),
        ("experiment: one, vary: nbody.particles, values: 1e4", [1e4], "NUMBER"),
        ("experiment: forced, vary: perturber.force_ratio.value, values: 2%", [0.02], "NUMBER"),
        ("experiment: forced, vary: force_ratio.at, values: 6 kpc", [3], "LENGTH"),
        (
            "modes: search, vary: thickness, values: {from: 0, to: 400 pc, count: 3}",
            [0, 0.1, 0.2],
            "LENGTH",
        ),
        (
            "modes: pair, vary: disc.light.dispersion, marginal: [90 km/s, 0.3]",
            [0.3, 0.45],
            "SPEED",
        ),
    ],
)
def test_values_are_converted_by_the_dimension_of_their_key(tmp_path, scan, values, dimension):
    given = planned(tmp_path, scan).parameters
    assert given["values"] == pytest.approx(values)
    assert dimension_of_key(given, given["vary"]) == getattr(dimensions, dimension)


def test_two_keys_change_together_and_the_last_changes_fastest(tmp_path):
    """A run of 0.2 is shorter than the usual step, so the end could not be changed first."""
    scan = "experiment: one, vary: [end, time.step], values: [[0.2, 5], [0.1, 0.2]]"
    given = planned(tmp_path, scan).parameters
    times = [tuple((given | point)["time"].values()) for point in given["points"]]
    assert times == [(0.2, 0.1), (0.2, 0.2), (5, 0.1), (5, 0.2)]


def test_one_key_in_a_list_is_the_same_scan(tmp_path):
    forms = "vary: softening, values: [0, 0.1]", "vary: [softening], values: [[0, 200 pc]]"
    assert len({planned(tmp_path, f"modes: search, {form}").key for form in forms}) == 1


def test_the_edge_in_the_active_fraction_needs_one_kernel(tmp_path):
    job = planned(tmp_path, "modes: search, vary: active_fraction, marginal: [0.3, 1]")
    assert len(job.inputs) == 1


def test_a_search_between_the_ends_gets_the_parameters_that_the_plan_would_give(tmp_path):
    given = planned(
        tmp_path, "modes: pair, vary: light.dispersion, marginal: [0.3, 0.4]"
    ).parameters
    assert with_value(given, given["vary"], 0.4) == given | given["points"][1] != given


@pytest.mark.parametrize(
    ("scan", "message"),
    [
        ("vary: softening, values: 3 km/s", "values: for `softening`, `km / s` is a unit of"),
        ("vary: softening, values: {from: 0, to: 1 Myr, count: 2}", "values: for `softening`"),
        ("vary: active_fraction, marginal: [0.5, 1 kpc]", "marginal: for `disc.active_fraction`"),
        ("vary: softening, values: [1, 2 kpc]", "values: holds a value twice"),
        ("vary: softening, values: -1 kpc", "values: at -1 kpc, softening: must be at least 0"),
        ("vary: softening", "values: is missing"),
        ("vary: [softening, dispersion], values: [0.1, 0.2]", "values: must be two lists"),
        ("vary: softening, values: [[0.1], [0.2]]", "values: must be one list"),
        (
            "vary: [dispersion, disc.dispersion], values: [[0.1], [0.2]]",
            "vary: names one key twice",
        ),
        ("vary: [softening, dispersion], marginal: [0, 1]", "marginal: needs a scan of `modes`"),
        ("vary: basis.size, marginal: [10, 20]", "must be a whole number"),
        ("vary: softening, marginal: [1, 2 kpc]", "marginal: the two ends must differ"),
        ("vary: active_fraction, marginal: [0.5, 2]", "marginal: at 2, active_fraction: must be"),
    ],
)
def test_mistakes_are_named(tmp_path, scan, message):
    assert message in refusal(tmp_path, MORE, text(f"modes: search, {scan}"))


def test_a_key_of_several_discs_must_name_one(tmp_path):
    message = refusal(tmp_path, MORE, text("modes: pair, vary: dispersion, values: 0.3"))
    assert "could be `disc.cold.dispersion` or `disc.light.dispersion`" in message
