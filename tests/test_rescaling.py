"""Nothing has a scale of its own: in any units, every result is the rescaled result.

Each case runs in the units that it is written in, and again with lengths and speeds multiplied by
seeded factors of up to 10^±6. The grids of the two fall differently on the model, so they agree to
the accuracy of the quadrature and not to round-off.
"""

import re
import zlib
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
import pytest

import discwake as dw
from discwake import catalogue
from discwake.files.labels import stored_warnings
from discwake.parameters import dimensions as dim
from discwake.parameters.dimensions import FREQUENCY, LENGTH, POTENTIAL, SPEED, TIME
from discwake.perturbers.driver import Driver
from tests.rescaling import Rescaling, dimension_of, table_file

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")

SEED = 2026
SAME = Rescaling()
# Of each variable's peak. A kernel is good to 1e-3, and self-gravity magnifies that.
EXACT, LINEAR, MAPPED = 1e-4, 5e-3, 2e-2


def documented_disc(**parameters):
    page = (Path(__file__).parents[1] / "docs" / "own-disc.md").read_text("utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    return dw.CustomDisc(names["MyDisc"](**parameters))


CB = dw.CluttonBrockBasis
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
    "unstable": (documented_disc(density=0.04), 2.5),
}
BASES = {
    "kalnajs": dw.KalnajsBasis(12, 16),
    "clutton_brock": CB(10, 4),
    "gaussian": dw.GaussianBasis(10, 0.5),
    "gaussian_density": dw.GaussianDensityBasis(10, 0.5),
}
ROWS = np.linspace(0, 8, 41)
TABLE = table_file(ROWS, -(ROWS**2) * np.exp(-(ROWS**2) / 6))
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
    "impulse": dw.Impulse(amplitude=1e-4, radius=20),
    "gaussian_impulse": dw.Impulse(profile="gaussian", amplitude=1e-4, radius=6, width=1),
    "point_impulse": dw.Impulse(profile="point_mass", amplitude=1e-4, radius=2, width=0.5),
    "satellite": dw.Satellite(**BODY, radius=6),
    "free_satellite": dw.Satellite(**BODY, radius=6, orbit="free", radial_velocity=0.2),
    # From R = 6, its table would end on a rung, and round-off would decide whether to add one.
    "live_satellite": dw.Satellite(**BODY, radius=6.2, orbit="live"),
    "flyby": dw.Flyby(**BODY, impact=6, speed=1.5, closest_time=10),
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
        if any(dimension_of(each.attrs.get("units", "1"))[:2])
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
    return to.disc(DISCS[name][0])


@lru_cache(maxsize=32)
def kernel_in(name, to, basis=None, harmonic=2):
    basis = to.declared(basis or CB(10, DISCS[name][1]))
    return dw.compute_kernel(disc_in(name, to), basis, harmonic)


def timing(to, end=20, step=0.25):
    return to(end, TIME), to(step, TIME)


@cache
def response_in(to, perturber="sormani_bar", basis=None, **options):
    kernel, perturber = kernel_in("mestel", to, basis), to.perturber(PERTURBERS[perturber])
    return dw.respond(kernel, perturber, *timing(to), softening=to(0.2, LENGTH), **options)


def test_every_built_in_model_has_a_case():
    assert set(catalogue.DISCS) <= set(DISCS)
    assert set(catalogue.BASES) <= set(BASES)
    assert set(catalogue.PERTURBERS) <= set(PERTURBERS)


def test_units_are_read_as_they_are_printed():
    for each in (dim.NUMBER, dim.ANGLE, dim.TIME, dim.TORQUE, dim.PHASE_SPACE_DENSITY):
        assert dimension_of(str(each))[:2] == each[:2]


@cases(DISCS, quick=DISCS)
def test_moments(name, to):
    first, disc = disc_in(name, SAME), disc_in(name, to)
    radius = DISCS[name][1] * np.geomspace(0.1, 4, 7)
    dimensions = dim.SURFACE_DENSITY, SPEED, SPEED, SPEED
    columns = zip(disc.moments(to(radius, LENGTH)), first.moments(radius), dimensions, strict=True)
    for values, expected, dimension in columns:
        assert values == pytest.approx(to(expected, dimension), rel=EXACT, abs=0)
    assert disc.mass == pytest.approx(to(first.mass, dim.MASS), rel=EXACT, abs=0)
    assert [each.kind for each in disc.caveats] == [each.kind for each in first.caveats]
    if name != "scale_free":
        assert disc.scale_radius / to.length == pytest.approx(first.scale_radius, rel=0.01)


@cases([name for name in DISCS if name != "scale_free"], quick=["custom"])
def test_summaries(name, to):
    first, result = (dw.summarise_disc(disc_in(name, each)) for each in (SAME, to))
    half = result.radius_50 / to.length
    assert half == pytest.approx(first.radius_50, rel=0.01, nan_ok=True)
    least = [float(each["toomre_q"].min()) for each in (result, first)]
    assert least[0] == pytest.approx(least[1], rel=0.01)
    # The frame is a round number, so it follows the disc only roughly.
    assert result.outer_radius / to.length == pytest.approx(first.outer_radius, rel=0.1)


@cases(["mestel", "kuzmin", "custom"], quick=["mestel", "kuzmin"])
def test_orbits(name, to):
    random = np.random.default_rng(SEED)
    radius, azimuth = np.exp(random.uniform(-2, 2, 50)), random.uniform(0, 6, 50)
    circular = disc_in(name, SAME).potential.circular_speed(radius)
    velocity = circular * random.uniform([[-0.4], [0.3]], [[0.4], [1.1]], (2, 50))
    results, resonances = [], []
    for each in SAME, to:
        potential = disc_in(name, each).potential
        place = each(radius, LENGTH), azimuth, *each(velocity, SPEED)
        results.append(dw.actions_and_angles(potential, *place))
        results[-1]["energy"].values -= potential.value(each.length)  # whose zero is arbitrary
        found = [potential.resonance_radii(each(0.05, FREQUENCY), 2, m1) for m1 in (-1, 0, 1)]
        resonances.append(np.concatenate(found) / each.length)
    check(results[1], results[0], to, EXACT, " ".join(results[0]))
    assert misfit(*resonances) < EXACT


@cases(BASES, quick=BASES)
def test_bases(name, to):
    def softened_share(basis, softening):
        return np.linalg.solve(basis.overlap(2), basis.overlap(2, softening))

    first, basis = BASES[name], to.declared(BASES[name])
    assert misfit(softened_share(basis, to(0.2, LENGTH)), softened_share(first, 0.2)) < EXACT
    # Each basis has its own norm, but the potential of a density scales as a length.
    results = dw.summarise_basis(basis), dw.summarise_basis(first)
    norm = np.abs(results[0]["basis_density"]).max() / np.abs(results[1]["basis_density"]).max()
    for variable, unit in ("basis_density", norm), ("basis_potential", norm * to.length):
        values, expected = (each[variable].sel(harmonic=[1, 2, 4]) for each in results)
        assert misfit(values / unit, expected) < EXACT, variable


@cases(DISCS, quick=["scale_free"])
def test_kernels(name, to):
    for harmonic in (2,) if name != "kuzmin" else (0, 1):
        first, kernel = (kernel_in(name, each, None, harmonic) for each in (SAME, to))
        unit = DISCS[name][0].potential.circular_frequency(DISCS[name][1])
        times, frequencies = np.linspace(0, 30, 16) / unit, unit * (np.arange(4) + 0.2j)
        matrix = kernel.response_matrix(to(frequencies, FREQUENCY))
        assert misfit(matrix, first.response_matrix(frequencies)) < LINEAR
        assert misfit(kernel.at(to(times, TIME)) * to(1, TIME), first.at(times)) < LINEAR


def check_response(result, first, to):
    check(result, first, to, LINEAR, " ".join(set(physical(first)) - {"linear_until"}))
    assert misfit(wake(result, to), wake(first, SAME)) < LINEAR
    assert result.stable == first.stable


@cases(BASES, quick=["clutton_brock"])
def test_responses_with_their_errors_and_trapping(name, to):
    result, first = (response_in(each, basis=BASES[name]) for each in (to, SAME))
    check_response(result, first, to)
    assert np.isfinite(first["steady_torque"])
    check(result, first, to, MAPPED, "linear_until")
    # A part of each error bar is the difference of two quadratures, which fall as they may.
    assert result.relative_error == pytest.approx(first.relative_error, rel=0.2, abs=LINEAR)
    assert misfit(to.undone(result["torque_error"]), first["torque_error"]) < 0.5


@cases(PERTURBERS, quick=PERTURBERS)
def test_the_potentials_of_perturbers(name, to):
    def potential(to):
        background = dw.LogarithmicPotential(speed=to.speed)
        driver = Driver(
            to.perturber(PERTURBERS[name]), background, [2], to(np.arange(40) / 4, TIME)
        )
        # A live perturber's course is known only as far as it has been pushed.
        for step in range(driver.count if driver.live else 0):
            driver.advance(step, {2: np.zeros(driver.profiles[2].size, complex)})
        history = driver.stimulus(2, slice(None)) + driver.impulse[2] / to(1, TIME)
        return history @ driver.profiles[2](to(np.geomspace(0.1, 30, 40), LENGTH)).T

    assert misfit(potential(to) / to(1, POTENTIAL), potential(SAME)) < EXACT


@cases(PERTURBERS, quick=["dumbbell", "live_bar"])
def test_perturbers(name, to):
    result, first = (response_in(each, name, errors=False) for each in (to, SAME))
    check_response(result, first, to)
    if "linear_until" in first:
        check(result, first, to, MAPPED, "linear_until")


@cases(["kalnajs", "gaussian"])
def test_least_squares(name, to):
    options = {"basis": BASES[name], "projection": "least_squares", "errors": False}
    check_response(response_in(to, **options), response_in(SAME, **options), to)


@cases(["zang", "unstable", "kuzmin", "mestel", "custom"], quick=["zang"])
def test_modes(name, to):
    result, first = (dw.find_modes(kernel_in(name, each)) for each in (to, SAME))
    assert result.stable == first.stable == (name == "mestel")
    fastest = [each.isel(mode=slice(1)) for each in (result, first)]
    check(*fastest, to, LINEAR, "pattern_speed growth_rate resonance_radius radius")
    check(*fastest, to, MAPPED, "mode_density")
    assert 0.5 < result.min_growth_rate / to(first.min_growth_rate, FREQUENCY) < 2


@pytest.mark.parametrize("length", [5e3, 1e4])
def test_zangs_published_mode_in_other_units(length):
    to = Rescaling(length)
    kernel = dw.compute_kernel(disc_in("zang", to), CB(20, 3 * length), errors=False)
    mode = dw.find_modes(kernel).isel(mode=0)
    omega = length * complex(mode["frequency"], mode["growth_rate"])
    assert omega == pytest.approx(0.8789 + 0.1272j, abs=1e-3)


@pytest.mark.parametrize("to", [Rescaling(length=300), Rescaling(speed=1e-3)], ids=str)
def test_a_slowly_turning_disc_is_still_unstable(to):
    kernel = dw.compute_kernel(disc_in("unstable", to), CB(24, 2.5 * to.length), errors=False)
    fastest = dw.find_modes(kernel, to(0.1, LENGTH))["growth_rate"].values.max(initial=0)
    assert fastest / to(1, FREQUENCY) == pytest.approx(0.222, abs=1e-3)


@cases(["custom"], quick=["custom"])
def test_test_particles(name, to):
    def respond(to):
        basis, bar = CB(2, to(2.5, LENGTH)), to.perturber(PERTURBERS["sormani_bar"])
        kernel = dw.compute_kernel(disc_in(name, to), basis, errors=False)
        return dw.respond(kernel, bar, *timing(to), self_gravity=False, trapping=False)

    check_response(respond(to), respond(SAME), to)


@cases(["unstable", "mestel"], quick=["mestel"])
def test_stability(name, to):
    result, first = (dw.assess_stability(kernel_in(name, each)) for each in (to, SAME))
    assert result.stable == first.stable == (name == "mestel")
    assert result.stability == first.stability
    check(result, first, to, LINEAR, "growth_rate")


@cases(["sormani_bar", "live_bar"], quick=["sormani_bar"])
def test_scans(name, to):
    def scan(to):
        pattern, speeds = to.perturber(PERTURBERS[name]), to(np.array([0.1, 0.4]), FREQUENCY)
        return dw.scan_pattern_speed(kernel_in("mestel", to), pattern, speeds, *timing(to))

    check(scan(to), scan(SAME), to, LINEAR)


@cache
def phase_space_in(to):
    return dw.PhaseSpace(disc_in("mestel", to), response_in(to, errors=False))


@cases(["velocities", "resonances", "gain", "maps"], quick=["velocities"])
def test_phase_space(name, to):
    def look(to):
        stars, time = phase_space_in(to), to(15, TIME)
        if name == "velocities":
            return stars.velocity_distribution(to(3, LENGTH), 0.5, time, points=12)
        if name == "resonances":
            return stars.torque_by_resonance()
        if name == "gain":
            # The cells follow the quadrature, so only the sums can be compared.
            return stars.angular_momentum_gain(time)[["total_gain", "perturber_loss"]]
        return stars.maps([time]).interp(radius=to(np.geomspace(1, 10, 20), LENGTH))

    check(look(to), look(SAME), to, MAPPED)


@cases(["turning", "at_rest"], quick=["turning"])
def test_sections(name, to):
    def section(to):
        speed, jacobi = (0.5, 0.23) if name == "turning" else (0.0, 1.3)
        pattern = to.perturber(dw.SormaniBar(amplitude=1e-2, pattern_speed=speed))
        potential = to.declared(dw.LogarithmicPotential(core=0.1))
        # This potential is zero at a unit of length, so its zero moves with the unit.
        shifted = to(jacobi + np.log(to.length), POTENTIAL)
        return dw.surface_of_section(potential, pattern, 2, shifted, orbits=4, periods=5)

    result, first = section(to), section(SAME)
    check(result, first, to, MAPPED)
    assert (result["trapped"] == first["trapped"]).all()


NBODY_CASES = {
    "delta_f": ("mestel", "kalnajs_bar", {}),
    "quiet": ("mestel", "live_bar", {"estimator": "quiet"}),
    "difference": ("mestel", "live_bar", {"estimator": "difference"}),
    "mesh": ("mestel", "kalnajs_bar", {"solver": "mesh", "mesh_cells": 64}),
    # In a small sample, a few stars of low L make most of this torque.
    "kuzmin": ("kuzmin", "sormani_bar", {"particles": 96_000}),
    "exponential": ("exponential", "sormani_bar", {}),
    "custom": ("custom", "sum", {}),
    "live_satellite": ("mestel", "live_satellite", {}),
    "flyby": ("mestel", "flyby", {}),
    "density_table": ("mestel", "density_table", {}),
    "grooved": ("grooved", "kalnajs_bar", {}),
}


@cache
def run_in(name, to, realisation=0):
    disc, perturber, options = NBODY_CASES[name]
    settings = dw.NBodySettings(step=0.05, control_particles=16, **{"particles": 6000} | options)
    models = disc_in(disc, to), to.declared(CB(4, DISCS[disc][1]))
    perturber, settings = to.perturber(PERTURBERS[perturber]), to.declared(settings)
    options = {"settings": settings, "softening": to(0.2, LENGTH), "realisation": realisation}
    return dw.simulate(*models, perturber, 2, *timing(to, 10, 0.5), **options)


@cases(NBODY_CASES, quick=["delta_f", "quiet", "difference", "mesh", "custom"])
def test_nbody(name, to):
    """Far from R = 1 the grids follow the disc, and so the very same stars are drawn."""
    result, first, other = run_in(name, to), run_in(name, SAME), run_in(name, SAME, realisation=1)
    noise = misfit(other["torque"], first["torque"])
    check(result, first, to, noise / 2, "torque")
    assert (
        misfit(wake(result, to), wake(first, SAME))
        < misfit(*(wake(each, SAME) for each in (other, first))) / 2
    )
    if abs(np.log10(to.length)) >= 3:
        far = Rescaling(length=1e3)
        for variable in physical(first):
            values = to.undone(result[variable]), far.undone(run_in(name, far)[variable])
            assert misfit(*values) < LINEAR, variable
