"""Every kind of disc has a thickness of its own, which it checks, keeps and records."""

import numpy as np
import pytest
import xarray as xr
from astropy import units as u

import discwake as dw
from discwake.data.provenance import declaration, with_models
from discwake.models.discs.several import SeveralDiscs
from discwake.parameters.model import build
from examples.make_snapshot import zang_particles
from tests.discs import models
from tests.discs.made_up import write_sparc

# These are not the Sun's units, which a quantity falls back on when it is given no others.
UNITS = dw.Units(5, 200)
FLAT = dw.LogarithmicPotential()
PARTICLES = zang_particles(3000, 1)


def density(radius):
    return 0.1 * np.exp(-radius)


def evolution_of(disc):
    """A result of `evolve` in which nothing has changed."""
    stages = xr.Dataset(
        {"log_change": (("time", "function"), np.zeros((2, 6 * 14)))},
        coords={"time": [0.0, 1.0]},
        attrs={"knots": [0.0, 1.0, 0.1, 2.0, 0.25]},
    )
    return with_models(stages, disc=disc)


def evolved(thickness):
    disc = dw.MestelDisc(thickness=thickness)
    return dw.EvolvedDisc(disc, evolution_of(disc))


MAKERS = {
    "mestel": dw.MestelDisc,
    "kuzmin": dw.KuzminDisc,
    "exponential": dw.ExponentialDisc,
    "profiles": lambda **given: dw.ProfileDisc(FLAT, density, toomre_q=1.5, **given),
    "snapshot": lambda **given: dw.SnapshotDisc(FLAT, *PARTICLES, **given),
    "custom": lambda **given: dw.CustomDisc(models.Mestel(), **given),
    "several": lambda **given: SeveralDiscs([dw.MestelDisc(0.3), dw.MestelDisc(0.5)], **given),
    "evolved": evolved,
}


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    """The class of each source, with all that it needs but its units."""
    folder = tmp_path_factory.mktemp("sources")
    curve = folder / "curve.txt"
    np.savetxt(curve, [[radius, 200] for radius in range(1, 60, 5)])
    snapshot = folder / "snapshot.npz"
    position, velocity, mass = PARTICLES
    np.savez(snapshot, position=5 * position, velocity=200 * velocity, mass=4.65 * mass)
    rotation = {"rotation_curve": {"file": str(curve)}}
    profiles = {"surface_density": {"value": 0.1, "scale_length": 1}, "toomre_q": 1.5}
    return {
        "custom": (dw.DiscFromFile, {"file": models.__file__, "class_name": "Mestel"}),
        "profiles": (dw.DiscFromProfiles, rotation | profiles),
        "sparc": (dw.DiscFromSparc, {"file": str(write_sparc(folder)), "toomre_q": 1.5}),
        "snapshot": (dw.SnapshotFromFile, rotation | {"file": str(snapshot)}),
    }


def assert_has_thickness(disc, thickness):
    assert disc.thickness == pytest.approx(thickness)
    assert dw.Galaxy(stars=disc).thickness_of("stars") == pytest.approx(thickness)
    assert declaration(disc)["thickness"] == pytest.approx(thickness)
    if "active_fraction" in disc.declared:
        assert disc.with_active_fraction(0.3).thickness == disc.thickness


@pytest.mark.parametrize("kind", MAKERS)
@pytest.mark.parametrize("given", [0.06, 300 * u.pc], ids=str)
def test_a_disc_takes_a_thickness_as_a_number_or_a_quantity(kind, given):
    with UNITS:
        disc = MAKERS[kind](thickness=given)
    assert_has_thickness(disc, 0.06)


@pytest.mark.parametrize("kind", MAKERS)
def test_a_disc_refuses_a_negative_thickness(kind):
    with pytest.raises(dw.InputError, match="thickness: must be at least 0"):
        MAKERS[kind](thickness=-0.1)


@pytest.mark.parametrize("kind", ["custom", "profiles", "sparc", "snapshot"])
def test_a_source_converts_its_thickness_to_its_own_units_and_hands_it_on(sources, kind):
    source, keys = sources[kind]
    assert_has_thickness(source(**keys, units=UNITS, thickness=300 * u.pc).load(), 0.06)
    with pytest.raises(dw.InputError, match="thickness: must be at least 0"):
        source(**keys, units=UNITS, thickness=-0.1)


def test_a_custom_disc_converts_its_thickness_to_its_own_units():
    assert_has_thickness(dw.CustomDisc(models.Mestel(), UNITS, thickness=300 * u.pc), 0.06)


@pytest.mark.parametrize("kind", ["profiles", "snapshot"])
def test_a_quantity_is_refused_in_a_potential_that_has_no_units(kind):
    with pytest.raises(dw.InputError, match="has no physical units"):
        MAKERS[kind](thickness=300 * u.pc)


def test_a_stage_of_an_evolution_is_made_again_from_its_description(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = dw.MestelDisc(thickness=0.06)
    source = dw.DiscFromEvolution(relaxation="slow", first=first)
    path = tmp_path / source.results_read[0]
    path.parent.mkdir(parents=True)
    dw.save(evolution_of(first), path)
    assert build(declaration(source.load())).thickness == 0.06


def test_resampled_discs_keep_the_thickness_and_follow_the_active_fraction():
    disc = MAKERS["snapshot"](thickness=0.06)
    assert {version.thickness for version in disc.resampled} == {0.06}
    lighter = disc.with_active_fraction(0.25).resampled[0]
    assert lighter.thickness == 0.06
    assert lighter.df_at(3, 0.1, 0.9) == pytest.approx(disc.resampled[0].df_at(3, 0.1, 0.9) / 4)

    both = SeveralDiscs({"fitted": disc, "smooth": dw.MestelDisc()}, thickness=0.1)
    assert {version.thickness for version in both.resampled} == {0.1}
    assert both.resampled[0].components["fitted"].thickness == 0.06
