"""Seeded properties that every kind of model and of perturber must have, with its defaults."""

import zlib
from dataclasses import replace

import numpy as np
import pytest
from astropy import units as u
from astropy.table import Table

import discwake as dw
from discwake.models.perturbers.satellite import PlummerBody
from discwake.parameters.dimensions import FREQUENCY, LENGTH, TIME
from discwake.parameters.kinds import Usual
from discwake.parameters.model import read_model
from discwake.parameters.yardstick import Yardstick
from tests import rescaled_cases as cases
from tests.rescaling import Rescaling

pytestmark = pytest.mark.filterwarnings("ignore::discwake.DiscwakeWarning")

ROUGH = dw.Accuracy(resolution=0.5, tolerance=0.02, max_m1=6)
SPHERES = {
    "plummer": dw.PlummerSphere(),
    "hernquist": dw.HernquistSphere(),
    "isochrone": dw.IsochroneSphere(),
    "king": dw.KingSphere(),
    "nfw": dw.NFWSphere(truncation_radius=5),
}
DISCS = "mestel", "grooved", "kuzmin", "exponential", "custom", "several", *cases.FITTED
KINDS = [name for name, perturber in cases.PERTURBERS.items() if not isinstance(perturber, list)]


def pairs(quick):
    """Each kind of perturber with a model, so that every model comes up. Most are slow."""
    models = np.resize(
        np.random.default_rng(cases.SEED).permutation([*DISCS, *SPHERES]), len(KINDS)
    )
    return pytest.mark.parametrize(
        ("model", "kind"),
        [
            pytest.param(str(model), kind, marks=[] if kind in quick else pytest.mark.slow)
            for model, kind in zip(models, KINDS, strict=True)
        ],
    )


def stars_in(name, to=cases.SAME):
    return to.declared(SPHERES[name]) if name in SPHERES else cases.disc_in(name, to)


def in_yardsticks(perturber, stars):
    """A perturber that was written for the paper's disc, with its given values scaled to others."""
    return rescaled(perturber, Rescaling(*stars.yardstick))


def rescaled(perturber, to):
    """It keeps its defaults, so that they are left to follow the stars."""
    usual = dict.fromkeys(perturber.usual_values())
    return replace(to.perturber(perturber), **usual)


def options_for(stars):
    family = dw.CluttonBrockBasis3D if stars.dimensions == 3 else dw.CluttonBrockBasis
    degree = {"max_degree": 2} if stars.dimensions == 3 else {}
    return {"basis": family(6), "end": stars.yardstick.value_of(Usual(10), TIME), **degree}


def linear(stars, perturbers, **more):
    more |= options_for(stars)
    return dw.respond(stars, perturbers, accuracy=ROUGH, errors=False, trapping=False, **more)


def nbody(stars, perturbers):
    softening = None if stars.dimensions == 3 else 0.5 * stars.yardstick.length
    settings = dw.NBodySettings(particles=3000, control_particles=16)
    options = options_for(stars) | {"settings": settings, "softening": softening}
    return dw.simulate(stars, perturbers=perturbers, **options)


def wake_of(result, to=cases.SAME):
    """The wake's potential in the harmonic 2, in the first units."""
    radius = to(np.array([1.0, 2.0, 4.0]), LENGTH)
    fields = dw.load(result.sel(harmonic=[2]) if "response" in result else result)
    return fields.potential(radius, 0.3, float(result.time[-1])) / to.speed**2


@pairs(quick=("spiral", "satellite", "gaussian_impulse"))
@pytest.mark.parametrize("solve", [linear, nbody])
def test_a_perturber_of_no_strength_changes_nothing(model, kind, solve):
    stars = stars_in(model)
    bar = in_yardsticks(dw.KalnajsBar(amplitude=1e-4, pattern_speed=0.2), stars)
    other = in_yardsticks(cases.PERTURBERS[kind], stars)
    key = "mass" if isinstance(other, PlummerBody) else "amplitude"
    faint = replace(other, **{key: 1e-12 * other.strength})
    alone, together = (solve(stars, company).torque for company in (bar, [bar, faint]))
    # Beside a satellite, a run has more copies of fewer stars, and so other noise.
    is_resampled = solve is nbody and isinstance(other, PlummerBody)
    assert cases.misfit(together, alone) < (0.3 if is_resampled else 0.02)


@pairs(quick=("sormani_bar", "flyby", "wave_packet"))
@pytest.mark.parametrize("solve", [linear, nbody])
def test_other_units_change_nothing(model, kind, solve):
    random = np.random.default_rng([cases.SEED, zlib.crc32(kind.encode())])
    to = Rescaling(*map(float, 10 ** random.uniform(-3, 3, 2)))
    stars = stars_in(model)
    perturber = in_yardsticks(cases.PERTURBERS[kind], stars)
    first = solve(stars, perturber)
    other = solve(stars_in(model, to), rescaled(perturber, to))
    np.testing.assert_allclose(to.undone(other.time), first.time, rtol=2e-3)
    # The tables from which stars are drawn lie otherwise in other units, and so does their noise.
    tolerance = 0.02 if solve is linear else 0.3
    assert cases.misfit(to.undone(other.torque), first.torque) < tolerance
    length = stars.yardstick.length
    wakes = (
        wake_of(other, Rescaling(length * to.length, to.speed)),
        wake_of(first, Rescaling(length)),
    )
    assert cases.misfit(*wakes) < tolerance


def test_the_papers_disc_keeps_its_defaults():
    assert dw.MestelDisc().yardstick == dw.MestelDisc(0.45).yardstick == (1, 1)
    assert dw.PlummerSphere().yardstick == (1, 1)
    bar = dw.MestelDisc().yardstick.applied_to(dw.SormaniBar(amplitude=1, pattern_speed=1))
    assert (bar.radius, bar.growth_time, bar.usual_values()) == (1.5, 2 * np.pi, {})
    assert Yardstick().run_times(Usual(300), Usual(0.25)) == (300, 0.25)


def test_only_what_was_left_out_follows_the_galaxy():
    yardstick = Yardstick(length=4, speed=2)
    packet = yardstick.applied_to(dw.WavePacket(amplitude=1, pattern_speed=1, radius=5))
    assert (packet.radius, packet.duration) == (5, 60)
    assert yardstick.value_of(Usual(1), FREQUENCY) == 0.5
    assert yardstick.run_times(100, 0.25) == (100, 0.25)
    assert Yardstick(length=1.13).run_times(100, Usual(0.25)) == (100, 0.25)


FORMATS = "ascii.ecsv", "ascii.ipac", "ascii.mrt", "ascii.latex", "ascii.aastex", "fits", "votable"
UNITS_OF = {
    "R": (u.kpc, u.pc, u.Mpc, u.lyr, u.m),
    "V": (u.km / u.s, u.m / u.s, u.pc / u.Myr),
    "Sigma": (u.Msun / u.pc**2, u.Msun / u.kpc**2, u.kg / u.m**2),
    "sigmaR": (u.km / u.s, u.m / u.s, u.kpc / u.Gyr),
}


def disc_from_tables(folder, form, choose_unit):
    radius = np.linspace(0.5, 20, 40)
    profiles = {
        "rotation_curve": ("V", 170 * radius / np.hypot(radius, 2)),
        "surface_density": ("Sigma", 300 * np.exp(-radius / 2.6)),
        "dispersion": ("sigmaR", 50 * np.exp(-radius / 9)),
    }
    for key, (name, values) in profiles.items():
        columns = {
            heading: (column * UNITS_OF[heading][0]).to(choose_unit(UNITS_OF[heading]))
            for heading, column in {"R": radius, name: values}.items()
        }
        Table(columns).write(folder / f"{key}.{form}", format=form)
    with dw.Units(8, 200):
        files = {key: {"file": str(folder / f"{key}.{form}")} for key in profiles}
        units = {"length_kpc": 8, "speed_kms": 200}
        return read_model(dw.DiscFromProfiles, files | {"units": units}).load()


@pytest.fixture(scope="module")
def plain_disc(tmp_path_factory):
    return disc_from_tables(tmp_path_factory.mktemp("plain"), "csv", lambda units: units[0])


@pytest.mark.parametrize("form", FORMATS)
def test_a_table_gives_the_same_disc_in_every_format_and_unit(tmp_path, plain_disc, form):
    random = np.random.default_rng([cases.SEED, zlib.crc32(form.encode())])
    disc = disc_from_tables(tmp_path, form, lambda units: units[random.integers(len(units))])
    radius = np.array([0.2, 0.5, 1.0])
    np.testing.assert_allclose(
        disc.sample_values(radius, 2), plain_disc.sample_values(radius, 2), rtol=1e-3
    )
