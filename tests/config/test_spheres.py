"""A sphere or a halo that does not fit its search is refused before anything runs."""

import pytest

import discwake as dw
from tests.config.helpers import load

SPHERES = """
spheres: {plummer: {}, isothermal: {}, empty: {model: plummer, active_fraction: 0}}
bases: {shells: {family: clutton_brock_3d}}
"""
HALO = "disc: cold, halo: {sphere: isothermal, basis: shells"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("basis: small", "disc: is missing; add it, or `sphere`"),
        ("disc: cold, sphere: plummer", "goes under `halo`"),
        ("sphere: plummer, basis: small", "basis: this basis is a disc's"),
        ("disc: cold, basis: shells", "basis: this basis is a sphere's"),
        ("sphere: plummer, softening: 0.1", "softening: belongs with a disc"),
        ("sphere: empty", "no live stars"),
        ("sphere: plumer", "plummer"),
        (
            "disc: cold, halo: {sphere: isothermal, basis: small}",
            "halo.basis: this basis is a disc",
        ),
        ("disc: cold, halo: {sphere: plummer, basis: shells}", "halo.sphere: .* would be negative"),
        (HALO + ", max_degree: 1}", "halo.max_degree: must be at least"),
    ],
)
def test_a_search_that_has_no_meaning_is_refused(tmp_path, keys, message):
    with pytest.raises(dw.InputError, match=message):
        load(tmp_path, f"{SPHERES}modes: {{it: {{{keys}}}}}")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("sphere: plummer, nbody: {}", "perturber: is missing"),
        ("disc: cold, perturber: bar, max_degree: 4", "belongs with a `sphere`"),
        ("sphere: plummer, perturber: bar, max_degree: 1", "at least the highest harmonic"),
        ("disc: cold, perturber: bar, recoil: 1", "harmonic 1 alone"),
        ("sphere: plummer, perturber: bar, nbody: {estimator: quiet}", "only `delta_f`"),
        ("sphere: plummer, perturber: bar, nbody: {snapshots: 1}", "only a disc's particles"),
        ("sphere: plummer, perturber: bar, phase_space: {radius: 1}", "only the torques"),
        ("disc: cold, perturber: bar, halo: {active_fraction: 2}", "active_fraction"),
    ],
)
def test_an_experiment_that_has_no_meaning_is_refused(tmp_path, keys, message):
    bar = "perturbers: {bar: {shape: sormani_bar, amplitude: 1e-3, pattern_speed: 0.3}}"
    with pytest.raises(dw.InputError, match=message):
        load(tmp_path, f"{SPHERES}{bar}\nexperiments: {{it: {{{keys}}}}}")
