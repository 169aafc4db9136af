"""Nothing has a scale of its own: in any units, every result is the rescaled result.

Each case runs in the units that it is written in, and again with lengths and speeds multiplied by
seeded factors of up to 10^±6. The grids of the two fall differently on the model, so they agree to
the accuracy of the quadrature and not to round-off.
"""

from functools import cache, lru_cache

import numpy as np
import pytest

import discwake as dw
from discwake import catalogue
from discwake.data.physical import dimension_in
from discwake.models.perturbers.driver import Driver
from discwake.models.softening import Softening
from discwake.parameters import dimensions as dim
from discwake.parameters.dimensions import FREQUENCY, LENGTH, POTENTIAL, SPEED, TIME
from tests.rescaled_cases import (
    BASES,
    CB,
    DISCS,
    EXACT,
    FITTED,
    LINEAR,
    MAPPED,
    PERTURBERS,
    SAME,
    SEED,
    cases,
    check,
    disc_in,
    misfit,
    physical,
    timing,
    wake,
)
from tests.rescaling import Rescaling

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")


@lru_cache(maxsize=32)
def kernel_in(name, to, basis=None, harmonic=2):
    basis = to.declared(basis or CB(10, DISCS[name][1]))
    return dw.compute_kernel(disc_in(name, to), basis, harmonic)


@cache
def response_in(to, perturber="sormani_bar", basis=None, **options):
    kernel, perturber = kernel_in("mestel", to, basis), to.perturber(PERTURBERS[perturber])
    return dw.respond(kernel, perturber, *timing(to), softening=to(0.2, LENGTH), **options)


def test_every_built_in_model_has_a_case():
    # These have tests of their own, below and in tests/galaxies.
    assert set(catalogue.DISCS) - set(DISCS) == {"evolved", "stars", "gas", "part"}
    # So have the fitted bases. Those of spheres are rescaled with them, in tests/spheres.
    others = {"fitted", "combined", "clutton_brock_3d", "hernquist_3d"}
    assert set(catalogue.BASES) - set(BASES) == others
    assert set(catalogue.PERTURBERS) <= set(PERTURBERS)


def test_units_are_read_as_they_are_printed():
    for each in (dim.TIME, dim.TORQUE, dim.PHASE_SPACE_DENSITY, dim.Dimension(0.5, 2, -0.5)):
        assert dimension_in(str(each)) == each
    assert dimension_in(str(dim.NUMBER)) is dimension_in(str(dim.ANGLE)) is None


@cases(DISCS, quick=DISCS.keys() - {"sparc"})
def test_moments(name, to):
    tolerance = LINEAR if name in FITTED else EXACT  # a fit ends when it is good enough
    first, disc = disc_in(name, SAME), disc_in(name, to)
    radius = DISCS[name][1] * np.geomspace(0.1, 4, 7)
    dimensions = dim.SURFACE_DENSITY, SPEED, SPEED, SPEED
    columns = zip(disc.moments(to(radius, LENGTH)), first.moments(radius), dimensions, strict=True)
    for values, expected, dimension in columns:
        assert values == pytest.approx(to(expected, dimension), rel=tolerance, abs=0)
    assert disc.mass == pytest.approx(to(first.mass, dim.MASS), rel=tolerance, abs=0)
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
        return np.linalg.solve(basis.overlap(2), basis.overlap(2, Softening(softening)))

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
        unit = disc_in(name, SAME).potential.circular_frequency(DISCS[name][1])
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


@pytest.mark.thorough
@cases(["mestel"], quick=["mestel"])
def test_relaxation_and_an_evolved_disc(name, to):
    def evolved(to):
        given = kernel_in(name, to), 1e5, to(0.2, LENGTH)
        stages = dw.evolve(*given, until=to(20, TIME))
        disc, radius = disc_in(name, to), to(np.array([1.0, 2, 4]), LENGTH)
        orbits = disc.potential.value(radius) + to(0.55, POTENTIAL), radius * to(1, SPEED)
        change = np.log(dw.EvolvedDisc(disc, stages).df(*orbits) / disc.df(*orbits))
        return dw.relaxation(*given, errors=False, maps=False), change

    (result, change), (first, expected) = evolved(to), evolved(SAME)
    check(result, first, to, 0.01, "heating_rate heating_time")
    assert misfit(change, expected) < 0.1


@pytest.mark.thorough
@cases(["sormani_bar"], quick=["sormani_bar"])
def test_a_fitted_basis(name, to):
    def respond(to):
        basis = dw.fit_basis(kernel_in("mestel", to), response_in(to), size=4)
        kernel, bar = dw.compute_kernel(disc_in("mestel", to), basis), PERTURBERS[name]
        return dw.respond(kernel, to.perturber(bar), *timing(to), softening=to(0.2, LENGTH))

    check(respond(to), respond(SAME), to, LINEAR, "torque")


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


@cases(["velocities", "ridges", "gain", "maps"], quick=["velocities"])
def test_phase_space_by_orbits(name, to):
    def look(to):
        stars = dw.PhaseSpace(disc_in("mestel", to), response_in(to, errors=False), "orbits")
        time, radii = to(15, TIME), to(np.array([2, 5]), LENGTH)
        if name == "velocities":
            return stars.velocity_distribution(radii[0], 0.5, time, 8)[["df", "perturbed_df"]]
        if name == "ridges":
            return stars.ridges(radii, 0.5, time, 6)[["ridge_density", "ridge_radial_velocity"]]
        if name == "gain":
            return stars.angular_momentum_gain(time)[["total_gain"]]
        return stars.maps([time])[["density", "mean_radial_velocity", "radial_dispersion"]]

    check(look(to), look(SAME), to, MAPPED)


@cases(["spectrogram", "pitch_angles", "amplification", "modes"], quick=["spectrogram"])
def test_waves(name, to):
    def look(to):
        return getattr(dw.Waves(disc_in("mestel", to), response_in(to, errors=False)), name)()

    check(look(to), look(SAME), to, MAPPED)
