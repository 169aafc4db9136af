"""Physical units: in the config, as astropy's quantities, and on the way out."""

import subprocess
import sys

import astropy.units as u
import numpy as np
import pytest
from astropy.constants import G

import discwake as dw
from discwake.parameters import dimensions
from discwake.parameters.quantities import in_model_units, shown
from discwake_workflow.definition import make_plan
from tests.config.helpers import load, refusal
from tests.linear.models import apart

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")

KMS = u.km / u.s
UNITS = dw.Units(2, 200)
HEAD = "units: {length_kpc: 2, speed_kms: 200}\n"
MYR = (2 * u.kpc / (200 * KMS)).to_value(u.Myr)
MSUN = (2 * u.kpc * (200 * KMS) ** 2 / G).to_value(u.Msun)
ROUGH = dw.Accuracy(resolution=0.5, tolerance=0.02, max_m1=4)


@pytest.mark.parametrize(
    ("key", "typed", "expected"),
    [
        ("radius", "3 kpc", 1.5),
        ("radius", "3000pc", 1.5),
        ("radius", "3 Kpc", 1.5),
        ("pattern_speed", "40 km/s/kpc", 0.4),
        ("pattern_speed", "40 km s^-1 kpc^-1", 0.4),
        ("pattern_speed", "0.05 rad/Myr", 0.05 * MYR),
        ("pattern_speed", "50/Gyr", 0.05 * MYR),
        ("growth_time", "2pi Myr", 2 * np.pi / MYR),
        ("angle", "−28°", np.radians(-28)),
        ("amplitude", "1e7 Msun", 1e7 / MSUN),
        ("amplitude", "1e7 M☉", 1e7 / MSUN),
        ("inertia", "1e10 Msun kpc^2", 1e10 / MSUN / 4),
    ],
)
def test_a_value_in_the_config_may_carry_a_unit(tmp_path, key, typed, expected):
    config = load(tmp_path, f"{HEAD}perturbers: {{ring: {{{key}: {typed}}}}}")
    assert getattr(config["perturbers"]["ring"], key) == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "perturbers: {bar: {radius: 3 Myr}}", "bar.radius: `Myr` is a unit of time"),
        (HEAD + "perturbers: {bar: {radius: 3 deg}}", "takes a unit like kpc"),
        (HEAD + "perturbers: {bar: {radius: 3 kpcs}}", "`kpcs` is not a unit"),
        (HEAD + "perturbers: {bar: {radius: -3 kpc}}", "must be greater than 0"),
        (HEAD + "discs: {cold: {active_fraction: 1 kpc}}", "takes no unit"),
        (HEAD + "perturbers: {bar: {pattern_speed: [[1 kpc, 1]]}}", "takes a unit like Myr"),
        (HEAD + "perturbers: {kick: {shape: impulse, amplitude: 1 kpc}}", "amplitude: `kpc`"),
        (HEAD + "experiments: {one: {time: {step: 90 Myr}}}", "90 Myr is too coarse"),
        ("perturbers: {bar: {radius: 3 kpc}}", "`units: {length_kpc"),
    ],
)
def test_a_wrong_unit_is_refused_by_name(tmp_path, text, message):
    assert message in refusal(tmp_path, text)


def test_one_model_in_code_units_and_in_physical_ones_is_the_same_work(tmp_path):
    entries = """
discs: {cold: {dispersion: %s, outer_taper: {radius: %s}}}
perturbers:
  bar: {shape: sormani_bar, amplitude: %s, radius: %s, pattern_speed: [[0, %s], [300, %s]]}
  kick: {shape: impulse, profile: gaussian, amplitude: %s}
experiments: {one: {thickness: %s, perturber: [bar, kick]}}
"""
    bare = "0.35", "12", "1e-3", "1.5", "0.4", "0.3", "0.01", "0.15"
    physical = "70 km/s", "24 kpc", "40 km2/s2", "3 kpc", "40 km/s/kpc", "30 km/s/kpc"
    physical += "4 kpc km/s", "300 pc"
    plans = [make_plan(load(tmp_path, HEAD + entries % values)) for values in (bare, physical)]
    first, second = ({path: job.key for path, job in plan.jobs.items()} for plan in plans)
    assert first == second


def test_astropy_is_imported_only_for_a_value_with_a_unit(tmp_path):
    load(tmp_path, HEAD)
    code = "import sys, discwake as dw; dw.Project('.', 'extra.yaml'); print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert "astropy" not in imported


@pytest.mark.filterwarnings("ignore:.*multiple slashes")
@pytest.mark.parametrize(
    "name",
    [name for name, powers in vars(dimensions).items() if name.isupper() and any(powers[:3])],
)
def test_every_dimension_comes_in_and_goes_out_as_astropy_has_it(name):
    dimension = getattr(dimensions, name)
    length, speed, gravity, _ = dimension
    one = (2 * u.kpc) ** length * (200 * KMS) ** speed * G**gravity
    with UNITS:
        assert in_model_units(3 * one, dimension) == pytest.approx(3, rel=1e-8)
        number, _, unit = shown(3, dimension, 9).replace("M☉", "Msun").partition(" ")
    assert float((float(number) * u.Unit(unit) / one).decompose()) == pytest.approx(3, rel=1e-7)


@pytest.fixture(scope="module")
def twins():
    """One response from bare numbers, and one from quantities."""
    bar = dw.SormaniBar(amplitude=0.1, radius=1.5, pattern_speed=0.4)
    kernel = dw.compute_kernel(dw.MestelDisc(0.35), dw.CluttonBrockBasis(8, 3), 2, ROUGH)
    bare = dw.respond(kernel, bar, 20, 0.5, self_gravity=False)
    with UNITS:
        bar = dw.SormaniBar(
            amplitude=4000 * KMS**2, radius=3 * u.kpc, pattern_speed=40 * KMS / u.kpc
        )
        disc = dw.MestelDisc(70 * KMS)
        basis = dw.CluttonBrockBasis(8, 6000 * u.pc)
    kernel = dw.compute_kernel(disc, basis, 2, ROUGH)
    return bare, dw.respond(kernel, bar, 20 * MYR * u.Myr, 0.5, self_gravity=False), kernel


def test_quantities_give_the_same_numbers_and_are_remembered(twins, tmp_path):
    bare, physical, kernel = twins
    assert apart(physical.torque, bare.torque) < 1e-8
    assert "Myr" in physical.attrs["warnings"]
    assert "Myr" not in bare.attrs["warnings"]
    density = dw.load(physical).density([6, 8] * u.kpc, 90 * u.deg, 10 * MYR * u.Myr)
    expected = dw.load(bare).density([3, 4], np.pi / 2, 10)
    np.testing.assert_allclose(density, expected, rtol=1e-6)
    dw.save(kernel, tmp_path / "kernel.nc")
    disc = dw.read(tmp_path / "kernel.nc").disc
    assert disc.surface_density(4 * u.kpc) == dw.MestelDisc().surface_density(2)


def test_a_result_is_shown_in_physical_units(twins):
    bare, physical, _ = twins
    for shown_in in dw.in_physical_units(physical), dw.in_physical_units(bare, UNITS):
        assert (shown_in.time.units, shown_in.torque.units) == ("Myr", "M☉ km²/s²")
        np.testing.assert_allclose(shown_in.time, MYR * bare.time, rtol=1e-8)
        assert apart(shown_in.torque.values, bare.torque.values * MSUN * 200**2) < 1e-7
        np.testing.assert_allclose(shown_in.pattern_speed, 40)
        assert not any("_0" in variable.attrs["units"] for variable in shown_in.variables.values())
    with pytest.raises(dw.InputError, match="no physical units"):
        dw.in_physical_units(bare)
    with pytest.raises(dw.InputError, match="not its copy"):
        dw.load(shown_in)


def test_units_are_never_mixed(twins):
    solar = dw.SormaniBar(amplitude=1e-3, radius=8.2 * u.kpc, pattern_speed=0.4)
    assert solar.radius == 1
    with pytest.raises(dw.InputError, match=r"2 kpc and 200 km/s are mixed with .* 8.2 kpc"):
        dw.respond(twins[2], solar)
    assert dw.ExponentialDisc(scale_length=4.1 * u.kpc).surface_density(8.2 * u.kpc) > 0
    for call in (
        lambda: dw.MestelDisc().surface_density(8 * u.kpc),
        lambda: twins[2].disc.potential.circular_speed(8 * u.kpc),
        lambda: dw.load(twins[0]).density(8 * u.kpc, 0, 1),
        lambda: dw.simulate(dw.MestelDisc(), None, solar, 2),
    ):
        with pytest.raises(dw.InputError, match="has no physical units"):
            call()
    with pytest.raises(dw.InputError, match="radius: `Gyr` is a unit of time"):
        dw.SormaniBar(amplitude=1e-3, radius=1 * u.Gyr, pattern_speed=0.4)


@pytest.mark.parametrize("shape", [dw.SormaniBar, dw.KalnajsBar, dw.Spiral])
def test_a_force_ratio_is_that_of_the_stored_potential(twins, shape):
    with UNITS:
        bar = shape(force_ratio={"value": 2 * u.percent, "at": 8 * u.kpc}, pattern_speed=0.4)
    fields = dw.load(dw.respond(twins[2], bar, 8, 0.5, self_gravity=False, trapping=False))
    ends = fields.perturber_potential([[3.999], [4.001]], np.linspace(0, np.pi, 361), 8)
    # The force of the background is 1 / R.
    assert np.abs(np.diff(ends, axis=0) / 0.002).max() * 4 == pytest.approx(0.02, rel=2e-3)


def test_a_force_ratio_that_means_nothing_is_refused():
    with pytest.raises(dw.InputError, match="stands in for `amplitude`"):
        dw.SormaniBar(amplitude=1, force_ratio=dw.ForceRatio(0.02, 1), pattern_speed=1)
    radii = np.linspace(0.5, 3, 2001)
    bottom = radii[dw.SormaniBar(amplitude=1, pattern_speed=1).shape(radii, 2).argmin()]
    at_the_bottom = dw.SormaniBar(force_ratio=dw.ForceRatio(0.02, bottom), pattern_speed=1)
    with pytest.raises(dw.InputError, match="almost no radial force"):
        at_the_bottom.in_potential(dw.LogarithmicPotential(), [2])


def test_a_place_in_the_bars_frame_turns_with_the_bar(twins):
    _, physical, kernel = twins
    stars = dw.PhaseSpace(kernel.disc, physical)
    turning = stars.velocity_distribution(8 * u.kpc, -28 * u.deg, 10, 6, frame="bar")
    still = stars.velocity_distribution(4, 0.4 * 10 - np.radians(28), 10, 6)
    assert apart(turning.perturbed_df, still.perturbed_df) < 1e-6
    with pytest.raises(dw.InputError, match="`sun` is no perturber"):
        stars.velocity_distribution(4, 0, 10, frame="sun")


def test_a_summary_knows_the_units_that_its_disc_was_made_in():
    with dw.Units(2, 200):
        disc = dw.MestelDisc()
    assert dw.in_physical_units(dw.summarise_disc(disc)).circular_speed[0] == pytest.approx(200)
