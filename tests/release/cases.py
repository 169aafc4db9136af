"""Small calculations through the documented Python calls, for comparison with release 0.2.0.

Each case returns a result. `make.py` ran them all with that release, and `numbers.json` holds what
they gave. They are too small to be converged: they show only whether a number has moved.
"""

from functools import cache

import discwake as dw
from tests.release.archives import POINTS

ROUGH = dw.Accuracy(resolution=0.5, tolerance=0.02, max_m1=6)
TIME = {"end": 30, "step": 0.5}

WARM = dw.MestelDisc(dispersion=0.45)
ZANG = dw.MestelDisc(dispersion=7**-0.5, active_fraction=1)
PLUMMER = dw.PlummerSphere()

BASIS = dw.CluttonBrockBasis(size=24, scale=3)
FEW = dw.CluttonBrockBasis(size=8, scale=3)
INNER = dw.CluttonBrockBasis(size=36, scale=2.5)
HALO_SHELLS = dw.CluttonBrockBasis3D(size=12, scale=3)
SHELLS = dw.CluttonBrockBasis3D(size=8, scale=1.5)

BAR = dw.SormaniBar(amplitude=1e-3, pattern_speed=0.3, radius=1.5)
SLOW_BAR = dw.KalnajsBar(amplitude=2e-4, pattern_speed=0.1)

CASES = {}


def case(function):
    CASES[function.__name__] = function
    return function


def with_wake(result):
    """A result, with the density and the potential of any wake at a few points."""
    if "response" not in result and "sphere_response" not in result:
        return result
    wake = dw.load(result)
    return result.assign(
        wake_density=("point", wake.density(**POINTS)),
        wake_potential=("point", wake.potential(**POINTS)),
    )


@cache
def kernel(stars=WARM, basis=BASIS, harmonic=2):
    return dw.compute_kernel(stars, basis, harmonic, ROUGH)


@cache
def bar_response():
    return dw.respond(kernel(), BAR, **TIME)


def halo_kernels(disc):
    halo = dw.Halo(dw.IsothermalSphere(active_fraction=0.2), disc)
    return [kernel(halo, HALO_SHELLS, degree) for degree in (2, 4)]


def nbody_run(estimator):
    settings = dw.NBodySettings(
        particles=2000, step=0.1, rings=64, control_particles=60, estimator=estimator
    )
    bar = dw.KalnajsBar(amplitude=0.01, pattern_speed=0.1)
    return dw.simulate(WARM, FEW, bar, 2, end=10, output_step=0.5, settings=settings, softening=0.5)


@case
def bar():
    return bar_response()


@case
def softened():
    return dw.respond(kernel(), BAR, softening=0.3, **TIME)


@case
def without_self_gravity():
    return dw.respond(kernel(), BAR, self_gravity=False, **TIME)


@case
def least_squares():
    return dw.respond(kernel(), SLOW_BAR, projection="least_squares", **TIME)


@case
def unstable_disc():
    return dw.respond(kernel(ZANG), BAR, **TIME)


@case
def gaussian_basis():
    basis = dw.GaussianBasis(size=16, inner=0.4, outer=15)
    return dw.respond(kernel(basis=basis), SLOW_BAR, softening=0.3, **TIME)


@case
def fitted_basis():
    basis = dw.fit_basis(kernel(), [bar_response()], size=6)
    return dw.respond(kernel(basis=basis), BAR, **TIME)


@case
def several_discs():
    thin = dw.MestelDisc(dispersion=0.35, active_fraction=0.2)
    thick = dw.MestelDisc(dispersion=0.5, active_fraction=0.3)
    discs = dw.SeveralDiscs({"thin": thin, "thick": thick})
    return dw.respond(dw.compute_kernel(discs, BASIS, 2, ROUGH), BAR, softening=0.2, **TIME)


@case
def satellite_with_recoil():
    satellite = dw.Satellite(mass=0.01, scale=2, radius=5, orbit="live", max_harmonic=2, extent=8)
    kernels = [kernel(basis=FEW, harmonic=harmonic) for harmonic in (0, 1, 2)]
    return dw.respond(kernels, satellite, softening=0.3, recoil=2, **TIME)


@case
def lone_sphere():
    kernels = [kernel(PLUMMER, SHELLS, degree) for degree in (2, 4)]
    bar = dw.KalnajsBar(amplitude=1e-4, radius=3, pattern_speed=0.4)
    return dw.respond(kernels, bar, **TIME)


@case
def live_halo():
    return dw.respond(kernel(), BAR, softening=0.2, halo=halo_kernels(WARM), **TIME)


@case
def kick():
    impulse = dw.Impulse(profile="gaussian", amplitude=1e-3, radius=4, width=1)
    return dw.respond(kernel(), impulse, **TIME)


@case
def live_bar():
    bar = dw.SormaniBar(amplitude=0.01, pattern_speed=0.3, radius=1.5, inertia=0.05)
    return dw.respond(kernel(), bar, **TIME)


@case
def scan_of_pattern_speeds():
    return dw.scan_pattern_speed(kernel(), BAR, [0.1, 0.2, 0.4], **TIME)


@case
def modes_of_a_disc():
    return dw.find_modes(kernel(ZANG), min_growth_rate=0.03)


@case
def modes_of_several_harmonics():
    kernels = [kernel(ZANG, harmonic=harmonic) for harmonic in (1, 2)]
    return dw.find_modes(kernels, softening=0.05, min_growth_rate=0.03)


@case
def modes_of_a_sphere():
    cluster = dw.PlummerSphere(anisotropy_radius=0.8)
    return dw.find_modes(kernel(cluster, SHELLS), min_growth_rate=0.005)


@case
def modes_in_a_live_halo():
    lighter = kernel(ZANG, INNER).with_active_fraction(0.8)
    return dw.find_modes(lighter, halo=halo_kernels(lighter.disc), min_growth_rate=0.02)


@case
def damped_modes():
    lighter = kernel(ZANG, INNER).with_active_fraction(0.65)
    return dw.find_modes(lighter, softening=0.1, max_damping_rate=0.05)


@case
def relaxation():
    return dw.relaxation(kernel(), particles=1e6, softening=0.3)


@case
def nbody_delta_f():
    return nbody_run("delta_f")


@case
def nbody_quiet():
    return nbody_run("quiet")


@case
def nbody_difference():
    return nbody_run("difference")


@case
def nbody_noisy():
    return nbody_run("noisy")


@case
def velocity_distribution():
    stars = dw.PhaseSpace(WARM, bar_response())
    return stars.velocity_distribution(radius=3, azimuth=0.3, time=30, points=6)


@case
def angular_momentum_gain():
    return dw.PhaseSpace(WARM, bar_response()).angular_momentum_gain(30)


@case
def torque_by_resonance():
    return dw.PhaseSpace(WARM, bar_response()).torque_by_resonance()
