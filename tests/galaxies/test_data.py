"""A whole galaxy from a SPARC file, the draws of its data, and a sample of files."""

import astropy.units as u
import numpy as np
import pytest
import scipy
from astropy.table import Table

import discwake as dw
from discwake.models.draws import Draw
from discwake.resources import ROOT
from examples.make_galaxy import Truth

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")

FILE = ROOT / "examples" / "Invented_rotmod.dat"
RADII = np.array([2.0, 6.0, 12.0, 18.0])
ROUGH = {"basis": dw.CluttonBrockBasis(24, 6), "accuracy": dw.Accuracy(0.6, 0.01)}


def density_of(galaxy, name):
    return galaxy.components[name].mass.density(RADII)


@pytest.fixture(scope="module")
def galaxy():
    return dw.Galaxy.from_sparc(FILE, rigid=["halo"])


@pytest.fixture(scope="module")
def modes(galaxy):
    return dw.find_modes(galaxy, draws=4, **ROUGH)


def test_the_file_gives_back_the_galaxy_that_it_was_made_from(galaxy):
    truth = Truth()
    assert list(galaxy.components) == ["stars", "gas", "halo"]
    np.testing.assert_allclose(density_of(galaxy, "stars"), 0.5 * truth.light(RADII), rtol=0.03)
    np.testing.assert_allclose(density_of(galaxy, "gas"), truth.gas(RADII), rtol=0.15)
    assert galaxy.thickness_of("stars") == pytest.approx(truth.usual_thickness, rel=0.03)
    true_speed = truth.galaxy(("halo",)).potential.circular_speed(RADII)
    np.testing.assert_allclose(galaxy.potential.circular_speed(RADII), true_speed, rtol=0.03)


@pytest.mark.thorough
def test_other_units_give_the_same_verdict(modes):
    units = dw.Units(length_kpc=3e3, speed_kms=0.02)
    other = dw.Galaxy.from_sparc(FILE, rigid=["halo"], units=units)
    basis = dw.CluttonBrockBasis(24, 6 / units.length_kpc)
    found = dw.find_modes(other, draws=4, **ROUGH | {"basis": basis})
    found, expected = dw.in_physical_units(found), dw.in_physical_units(modes)
    assert float(found.growth_rate[0]) == pytest.approx(float(expected.growth_rate[0]), rel=0.02)
    np.testing.assert_allclose(found.draw_growth_rate, expected.draw_growth_rate, rtol=0.05)


def test_another_distance_stretches_the_galaxy_and_keeps_its_brightness(galaxy):
    further = dw.Galaxy.from_sparc(FILE, distance=11 * u.Mpc, mass_to_light=0.5, rigid=["halo"])
    stretched = further.components["stars"].mass.density(1.1 * RADII)
    np.testing.assert_allclose(stretched, density_of(galaxy, "stars"), rtol=1e-6)
    speed = further.potential.circular_speed(1.1 * RADII)
    np.testing.assert_allclose(speed, galaxy.potential.circular_speed(RADII), rtol=1e-3)


def test_a_ratio_that_would_outweigh_the_curve_is_lowered_in_every_draw(tmp_path):
    file = tmp_path / "light_rotmod.dat"
    Truth(brightness=900, halo_speed=0.13).observe(file, np.random.default_rng(0), error_kms=0.5)
    header = "".join(line for line in file.read_text().splitlines(True) if line.startswith("#"))
    columns = np.loadtxt(file)
    columns[:, [4, 6]] *= (0.5 / 0.3) ** np.array([0.5, 1])  # the same stars give more light
    np.savetxt(file, columns, header=header, comments="")
    galaxy = dw.Galaxy.from_sparc(file, rigid=["halo"])
    light = Truth().light(RADII)
    assert density_of(galaxy, "stars") / light == pytest.approx(0.305, rel=0.04)
    assert "would outweigh the rotation curve" in galaxy.remarks[0]
    for number in range(8):
        _, components = galaxy.source.inputs(Draw(number, 8))
        assert (components["stars"].mass.density(RADII) / light).max() < 0.32


@pytest.mark.parametrize(
    ("keys", "drawn"),
    [
        ({}, True),
        ({"mass_to_light": 0.4}, False),
        ({"mass_to_light": 0.4, "mass_to_light_error": 0.05}, True),
    ],
)
def test_a_value_that_is_given_is_exact_unless_it_has_an_error(keys, drawn):
    draw = Draw(0, 16)
    dw.GalaxyFromSparc(file=FILE, **keys).inputs(draw)
    assert ("the mass-to-light ratio" in draw.deviates) == drawn


def test_sixteen_draws_cover_each_prior_evenly_and_independently():
    deviates = np.array([[draw.normal(name) for name in "abcdefg"] for draw in _draws(16)])
    shares = np.sort(scipy.special.ndtr(deviates), axis=0).T
    np.testing.assert_allclose(shares, np.tile((np.arange(16) + 0.5) / 16, (7, 1)))
    assert np.abs(np.corrcoef(deviates.T) - np.eye(7)).max() < 0.3


def _draws(count):
    return [Draw(number, count) for number in range(count)]


def test_the_errors_of_the_data_are_in_the_error_bar(galaxy, modes):
    alone = dw.find_modes(galaxy, draws=0, **ROUGH)
    np.testing.assert_array_equal(alone.growth_rate, modes.growth_rate)
    assert "draws" in alone.error_scope
    assert "unstable_fraction" not in alone
    of_data = modes.error_parts.sel(source="data")
    np.testing.assert_allclose(modes.growth_rate_error, alone.growth_rate_error + of_data)
    assert of_data[0] > 0.3 * modes.draw_growth_rate.std() > 0
    assert modes.unstable_fraction == (modes.draw_growth_rate > 0).mean()
    low, median, high = modes.growth_rate_quantiles.values
    assert low < median < high


def test_the_verdict_is_in_words_and_in_physical_units(modes):
    unstable = int((modes.draw_growth_rate > 0).sum())
    assert f"nstable in {unstable} of 4 draws." in modes.verdict
    speed = float(dw.in_physical_units(modes).pattern_speed[0])
    assert f"turns at {speed:.3g} km/s/kpc" in modes.verdict
    assert "The error of the distance and of the inclination is left out" in modes.verdict


def test_a_stable_verdict_says_what_it_does_not_mean():
    disc = dw.MestelDisc(0.5, 0.3)
    assert "can still make a bar" in dw.find_modes(disc, basis=dw.CluttonBrockBasis(32, 3)).verdict


def test_the_page_of_a_galaxy_has_all_its_panels(galaxy, modes):
    axes = dw.plot_galaxy(dw.summarise_disc(galaxy), modes)
    assert sum(bool(ax.has_data()) for ax in axes) >= 8


def test_a_galaxy_that_fails_has_its_reason_in_its_row(modes, tmp_path):
    broken = tmp_path / "=broken_rotmod.dat"
    broken.write_text("# nothing was observed\n")

    def search(file):
        return modes if file == FILE else dw.find_modes(dw.Galaxy.from_sparc(file))

    sample = dw.scan(search, file=[broken, FILE])
    assert list(sample.stability.values) == ["failed", modes.stability]
    assert broken.name in sample.verdict.values[0]

    dw.save(sample, tmp_path / "sample.ecsv")
    table = Table.read(tmp_path / "sample.ecsv")
    assert table["galaxy"][1] == "Invented"
    rate = table["growth_rate"].quantity[1].to_value(u.km / u.s / u.kpc)
    assert rate == pytest.approx(100 * float(modes.growth_rate[0]))
