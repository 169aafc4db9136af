"""One case of every model, the seeded units that it is tried in, and how results are compared."""

import re
import zlib
from functools import lru_cache
from pathlib import Path
from tempfile import mkdtemp

import numpy as np
import pytest

import discwake as dw
from discwake.data.labels import stored_warnings
from discwake.data.physical import dimension_in
from discwake.parameters.dimensions import LENGTH, MASS, POTENTIAL, SPEED, SURFACE_DENSITY, TIME
from examples.make_snapshot import zang_particles
from tests.discs.made_up import write_sparc
from tests.rescaling import Rescaling, table_file

SEED = 2026
SAME = Rescaling()
# Of each variable's peak. A kernel is good to 1e-3, and self-gravity magnifies that.
EXACT, LINEAR, MAPPED = 1e-4, 5e-3, 2e-2


def documented_disc(**parameters):
    page = (Path(__file__).parents[1] / "docs" / "own-disc.md").read_text("utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    return dw.CustomDisc(names["MyDisc"](**parameters))


def from_profiles(to):
    radius = np.linspace(0.2, 12, 30)
    values = {SPEED: radius / np.hypot(radius, 1), SURFACE_DENSITY: 0.04 * np.exp(-radius / 2)}
    curve, density = ((to(radius, LENGTH), to(y, key)) for key, y in values.items())
    return dw.ProfileDisc(dw.RotationCurve(*curve), density, toomre_q=1.8)


def from_sparc(to):
    file, units = write_sparc(Path(mkdtemp())), dw.Units(2 / to.length, 160 / to.speed)
    return dw.DiscFromSparc(file=str(file), toomre_q=1.5, units=units).load()


def from_particles(to):
    particles = map(to, zang_particles(20_000, SEED), (LENGTH, SPEED, MASS))
    return dw.SnapshotDisc(dw.LogarithmicPotential(speed=to.speed), *particles)


CB = dw.CluttonBrockBasis
#: These are fitted anew to their rescaled data.
FITTED = {
    "profiles": (from_profiles, 2.5),
    "sparc": (from_sparc, 1.5),
    "snapshot": (from_particles, 3.0),
}
#: Each disc, with the scale of a basis that suits it.
DISCS = {
    "mestel": (dw.MestelDisc(), 4.0),
    "zang": (dw.MestelDisc(7**-0.5, 1, dw.Taper(1, 4), dw.Taper(11.5, 5)), 3.0),
    "grooved": (dw.MestelDisc(groove=dw.Groove(6, 0.1, 0.5)), 4.0),
    "endless": (dw.MestelDisc(outer_taper=None), 4.0),
    "scale_free": (dw.MestelDisc(0.45, 0.3, None, None), 4.0),
    "kuzmin": (dw.KuzminDisc(retrograde_fraction=0.2), 1.0),
    "exponential": (dw.ExponentialDisc(), 0.4),
    "custom": (documented_disc(), 2.5),
    "several": (dw.SeveralDiscs([dw.MestelDisc(0.25, 0.2), dw.MestelDisc(0.5, 0.2)]), 4.0),
    "unstable": (documented_disc(density=0.04), 2.5),
} | FITTED
BASES = {
    "kalnajs": dw.KalnajsBasis(12, 16),
    "clutton_brock": CB(10, 4),
    "gaussian": dw.GaussianBasis(10, 0.5),
    "gaussian_density": dw.GaussianDensityBasis(10, 0.5),
}
ROWS = np.linspace(0, 8, 41)
TABLE = table_file(ROWS, -(ROWS**2) * np.exp(-(ROWS**2) / 6))
HELIX = np.column_stack([6 * np.cos(ROWS), 7 * np.sin(ROWS), ROWS - 2])
TURNING = {"amplitude": 1e-4, "pattern_speed": 0.3}
BODY = {"mass": 1e-3, "scale": 2.0, "max_harmonic": 2, "extent": 10.0}
PERTURBERS = {
    "kalnajs_bar": dw.KalnajsBar(**TURNING),
    "dumbbell": dw.Dumbbell(**TURNING, width=0.3),
    "sormani_bar": dw.SormaniBar(**TURNING),
    "spiral": dw.Spiral(**TURNING, pitch_angle=25),
    "table": dw.TablePattern(**TURNING, file=TABLE),
    "density_table": dw.TablePattern(**TURNING, file=TABLE, quantity="density"),
    "custom": dw.CustomPattern(**TURNING, model=lambda R, l: -(R**2) / (2 + R) ** 5),
    "slowing": dw.SormaniBar(
        amplitude=[[0, 1e-4], [20, 3e-4]], pattern_speed=[[0, 0.4], [20, 0.3]]
    ),
    "live_bar": dw.KalnajsBar(amplitude=2e-3, pattern_speed=0.2, inertia=4e-3),
    "growing_bar": dw.SormaniBar(
        amplitude=2e-3, pattern_speed=0.3, inertia=0.05, grows_to=1.5, external_torque=-2e-4
    ),
    "wave_packet": dw.WavePacket(**TURNING, pitch_angle=-30, duration=10),
    "impulse": dw.Impulse(amplitude=1e-4, radius=20),
    "table_impulse": dw.TableImpulse(amplitude=1e-4, file=TABLE),
    "custom_impulse": dw.CustomImpulse(amplitude=1e-4, model=lambda R, l: -(R**2) / (2 + R) ** 5),
    "gaussian_impulse": dw.Impulse(profile="gaussian", amplitude=1e-4, radius=6, width=1),
    "point_impulse": dw.Impulse(profile="point_mass", amplitude=1e-4, radius=2, width=0.5),
    "satellite": dw.Satellite(**BODY, radius=6),
    "free_satellite": dw.Satellite(**BODY, radius=6, orbit="free", radial_velocity=0.2),
    # From R = 6, its table would end on a rung, and round-off would decide whether to add one.
    "live_satellite": dw.Satellite(**BODY, radius=6.2, orbit="live"),
    "flyby": dw.Flyby(**BODY, impact=6, speed=1.5, closest_time=10),
    "inclined_satellite": dw.Satellite(**BODY, radius=6, inclination=1.1),
    "trajectory": dw.Trajectory(5 * ROWS, HELIX, **BODY | {"mass": 1e-3 / (1 + ROWS)}),
    "sum": [dw.SormaniBar(**TURNING), dw.Impulse(amplitude=1e-4, radius=20)],
}


def cases(names, quick=()):
    """Each name in seeded units. The `quick` ones run once by default, and the rest are slow.

    The slow sweep adds two corners of the range and units close to the first. For discs it also
    rescales lengths alone, which their own parameters can do.
    """
    found = []
    for name in names:
        random = np.random.default_rng([SEED, zlib.crc32(str(name).encode())])
        far = random.choice([-1, 1], 2) * random.uniform(3, 6, 2)
        edge = random.choice([-6, 6])
        others = [(6, edge), (-6, edge), random.uniform(-2, 2, 2), *[(far[1], 0)] * (name in DISCS)]
        for index, powers in enumerate([far, *others]):
            to = Rescaling(*(float(10.0**power) for power in powers))
            marks = [] if index == 0 and name in quick else pytest.mark.slow
            found.append(pytest.param(name, to, id=f"{name}-{to}", marks=marks))
    return pytest.mark.parametrize(("name", "to"), found)


def misfit(values, expected):
    """The largest difference, over the peak of what is expected. NaNs must lie alike."""
    values, expected = np.asarray(values), np.asarray(expected)
    assert values.shape == expected.shape
    known = np.isfinite(expected)
    assert (np.isfinite(values) == known).all()
    difference = np.abs(values[known] - expected[known]).max(initial=0)
    return difference and difference / np.abs(expected[known]).max()


def check(result, first, to, tolerance, names=None):
    """These variables agree, or else all that have a dimension; and the warnings are alike."""
    for name in names.split() if names else physical(first):
        assert misfit(to.undone(result[name]), first[name]) < tolerance, name
    assert kinds(result) == kinds(first)


def physical(result):
    """The variables that are labelled with a dimension, but for error bars and basis functions."""
    return [
        name
        for name, each in result.variables.items()
        if dimension_in(each.attrs.get("units", "1"))
        and not {"function", "profile"} & set(each.dims)
        and "error" not in name
    ]


def kinds(result):
    return {each.kind for each in stored_warnings(result)}


def wake(result, to):
    """The wake's potential, which unlike its coefficients has one dimension in every basis."""
    product = np.einsum("htf,hrf->htr", result["response"], result["basis_potential"])
    return product / to(1, POTENTIAL)


@lru_cache(maxsize=32)
def disc_in(name, to):
    return FITTED[name][0](to) if name in FITTED else to.disc(DISCS[name][0])


def timing(to, end=20, step=0.25):
    return to(end, TIME), to(step, TIME)
