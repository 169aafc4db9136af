"""Discs from profiles: their moments by a plain sum over velocities, and what they own up to."""

import numpy as np
import pytest
from astropy import units as u

import discwake as dw
from discwake.parameters.model import build, describe, read_model
from tests.discs.made_up import UNITS, light, speed, write_sparc

CORED = dw.LogarithmicPotential(core=0.1)
RADII = np.array([0.08, 0.3, 0.6, 1.0])


def density(radius):
    return 0.3 * np.exp(-radius / 0.32)


def dispersion(radius):
    return 0.3 * np.exp(-radius / 0.8)


def summed_moments(disc, radius):
    """Sigma and sigma_R from F on a fixed square of velocities."""
    speeds = (np.arange(-200, 200) + 0.5) / 80
    values = disc.df_at(radius, speeds[200:, None], speeds)
    variance = speeds[200:] ** 2 @ values.sum(axis=1) / values.sum()
    return 2 * values.sum() / 80**2, np.sqrt(variance)


def warnings_of(disc):
    return " ".join(disc.caveats)


@pytest.fixture(scope="module")
def disc():
    return dw.ProfileDisc(CORED, density, dispersion)


def test_the_moments_of_f_are_those_asked_for(disc):
    fitted = np.transpose([summed_moments(disc, radius) for radius in RADII])
    np.testing.assert_allclose(fitted, [density(RADII), dispersion(RADII)], 0.02)
    np.testing.assert_allclose(disc.moments(RADII)[::2], fitted, 1e-3)
    assert disc.mass == pytest.approx(2 * np.pi * 0.3 * 0.32**2, rel=2e-3)
    assert not disc.caveats


@pytest.mark.parametrize("potential", [dw.LogarithmicPotential(), dw.KuzminPotential()])
def test_toomre_q_is_met_in_a_cusp_and_in_a_core(potential):
    disc = dw.ProfileDisc(potential, lambda r: 0.1 * np.exp(-r), toomre_q=1.4)
    for radius in (0.3, 1.0, 2.5):
        fitted, spread = summed_moments(disc, radius)
        toomre = spread * potential.epicycle_frequency(radius) / (3.36 * fitted)
        assert (fitted, toomre) == pytest.approx((0.1 * np.exp(-radius), 1.4), rel=0.02)


def test_tables_give_the_disc_of_their_functions(disc):
    radius = np.linspace(0.05, 2, 25)
    tabled = dw.ProfileDisc(CORED, (radius, density(radius)), (radius, dispersion(radius), 0.01))
    np.testing.assert_allclose(tabled.moments(RADII), disc.moments(RADII), 2e-3)
    assert set(tabled.measurements) == {"surface_density", "radial_dispersion"}


def test_the_active_fraction_only_multiplies_f(disc):
    whole_mass = disc.mass
    half = disc.with_active_fraction(0.5)
    assert half.mass == pytest.approx(whole_mass / 2)
    np.testing.assert_allclose(half.df_at(RADII, 0.1, 0.8), disc.df_at(RADII, 0.1, 0.8) / 2)
    assert not half.caveats


def test_functions_may_take_and_give_quantities(disc):
    unit = UNITS.scale("surface_density") * u.Msun / u.pc**2
    with UNITS:
        physical = dw.ProfileDisc(
            CORED,
            lambda radius: 0.3 * unit * np.exp(-radius / (0.32 * 8.2 * u.kpc)),
            lambda radius: 230 * u.km / u.s * dispersion(radius),
        )
    np.testing.assert_allclose(physical.df_at(RADII, 0.1, 0.8), disc.df_at(RADII, 0.1, 0.8), 1e-4)


@pytest.mark.slow
def test_a_disc_that_cannot_be_says_what_was_changed():
    heavy = dw.ProfileDisc(dw.LogarithmicPotential(core=0.5), lambda r: 8 * density(r), toomre_q=2)
    assert "is capped between" in warnings_of(heavy)
    assert {caveat.kind for caveat in heavy.caveats} == {"adjusted", "heavy_disc"}
    cold = dw.ProfileDisc(CORED, lambda radius: density(radius) / 100, toomre_q=1.5)
    assert "raised to its floor" in warnings_of(cold)
    cut = dw.ProfileDisc(CORED, lambda radius: density(radius) * (radius < 0.7), 0.2)
    assert "density of the fitted F misses" in warnings_of(cut)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((CORED, density), "either `dispersion` or `toomre_q`"),
        ((CORED, density, dispersion, 1.5), "not both"),
        ((CORED, density, None, -1), "toomre_q: must be greater than 0"),
        ((CORED, lambda radius: 1 / radius, 0.2), "no finite mass"),
        ((CORED, lambda radius: np.cos(radius) * density(radius), 0.2), "not negative"),
        ((CORED, density, lambda radius: 0.3 - radius), "dispersion must be finite and not neg"),
        ((CORED, np.ones(9), 0.2), r"or \(radii, values\)"),
        (("flat", density, 0.2), "a potential must be"),
    ],
)
def test_bad_profiles_are_refused_at_once(arguments, message):
    with pytest.raises(dw.InputError, match=message):
        dw.ProfileDisc(*arguments)


def test_the_config_gives_the_values_that_it_names(tmp_path):
    radius = np.arange(1, 20)
    curve = tmp_path / "curve.txt"
    np.savetxt(curve, np.transpose([radius, speed(radius)]))
    table = tmp_path / "mass.txt"
    np.savetxt(table, np.transpose([radius, light(radius) / 2]))
    typed = {
        "rotation_curve": {"file": str(curve)},
        "dispersion": {"value": "25 km/s", "at": "8.2 kpc", "scale_length": "30 kpc"},
        "units": describe(UNITS),
    }
    formula = {"value": "350 Msun/pc^2", "scale_length": "2500 pc"}
    with UNITS:
        sources = [
            read_model(dw.DiscFromProfiles, typed | {"surface_density": given})
            for given in (formula, {"file": str(table)})
        ]
    disc, tabled = (build(describe(source)) for source in sources)
    assert disc.source == sources[0]
    fitted, _, spread, _ = disc.moments(1.0)
    unit = UNITS.scale("surface_density")
    assert (unit * fitted, 230 * spread) == pytest.approx((light(8.2) / 2, 25), rel=0.02)
    np.testing.assert_allclose(unit * tabled.measurements["surface_density"][1], light(radius) / 2)


@pytest.mark.filterwarnings("ignore:The dispersion")
def test_a_sparc_file_is_read_as_it_comes(tmp_path):
    keys = {"file": str(write_sparc(tmp_path)), "toomre_q": 1.5, "mass_to_light": 0.4}
    disc = dw.DiscFromSparc(**keys, units=UNITS).load()
    radius = np.array([2.0, 5.0, 9.0])
    fitted = disc.surface_density(radius / 8.2) * UNITS.scale("surface_density")
    np.testing.assert_allclose(fitted, 0.4 * light(radius), 0.02)
    np.testing.assert_allclose(
        230 * disc.potential.circular_speed(radius / 8.2), speed(radius), 0.01
    )

    summary = dw.summarise_disc(disc)
    assert summary.measured_circular_speed.size == 70
    assert summary.measured_surface_density.size < 70  # a brightness of 0.00 is not a measurement
    figure = pytest.importorskip("matplotlib.figure").Figure()
    curve, *_ = dw.plot_disc_profile(summary, figure.subplots(5), units=UNITS)
    points = curve.containers[0].lines[0].get_xydata()
    np.testing.assert_allclose(points[:, 1], speed(points[:, 0]), atol=0.01)
    with pytest.raises(dw.InputError, match="needs `units`"):
        dw.DiscFromSparc(**keys)


def test_another_table_does_not_pass_for_a_sparc_file(tmp_path):
    path = tmp_path / "other.dat"
    np.savetxt(path, np.arange(1, 50).reshape(7, 7))
    with pytest.raises(dw.InputError, match="has 7 columns"):
        dw.DiscFromSparc(file=str(path), toomre_q=1.5, units=UNITS)
