"""The velocities near the Sun under Dehnen's (2000) bar, by discwake and by galpy."""

import warnings
from collections.abc import Iterator

import numpy as np
import xarray as xr

import discwake as dw
from benchmarks.harness import Row, measure, timed
from discwake.data.offline_galpy import import_galpy
from discwake.numerics.arrays import Array

# In units of 8.2 kpc and 230 km/s, in which 57.4 is 2 Gyr. The bar grows over half of that, to
# Dehnen's strength. At twice that, many orbits are chaotic, and no two integrators agree on them.
END, SPEED, LENGTH, FORCE_RATIO = 57.4, 1.85, 0.8 / 1.85, 0.01
SCALE_LENGTH, DISPERSION, AZIMUTH = 1 / 3, 0.15, np.radians(-28)
AMPLITUDE = FORCE_RATIO / (3 * LENGTH**3)


class DehnenDisc:
    """The F of Dehnen (1999) in a flat rotation curve, with exponential profiles."""

    retrograde = False

    def potential(self, R: Array) -> Array:
        return np.log(R)

    def df(self, E: Array, L: Array) -> Array:
        radius = np.exp(np.clip(E - 0.5, -30, 4))
        variance = DISPERSION**2 * np.exp(-2 * (radius - 1))
        exponent = np.minimum(L / radius - 1, 0) / variance - (radius - 1) / SCALE_LENGTH
        return 0.01 * np.exp(exponent) / variance


DISC = dw.CustomDisc(DehnenDisc())


def bar_response() -> xr.Dataset:
    """Without self-gravity, the response only carries the bar, so its kernel may be rough."""
    x = np.linspace(-1, 1, 201)
    growth = np.column_stack([(x + 1) * END / 4, 3 / 16 * x**5 - 5 / 8 * x**3 + 15 / 16 * x + 0.5])
    bar = dw.CustomPattern(
        model=lambda R, _: np.where(R > LENGTH, -((LENGTH / R) ** 3), (R / LENGTH) ** 3 - 2),
        amplitude=(growth * [1, AMPLITUDE]).tolist(),
        pattern_speed=SPEED,
        growth_time=0,
    )
    rough = dw.Accuracy(resolution=0.25, tolerance=0.1, max_m1=1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dw.DiscwakeWarning)
        kernel = dw.compute_kernel(DISC, dw.CluttonBrockBasis(8, 0.5), 2, rough, errors=False)
        return dw.respond(kernel, bar, END, 0.1, self_gravity=False, errors=False, trapping=False)


def velocity_plane(response: xr.Dataset, points: int) -> xr.Dataset:
    """F and its change at the Sun."""
    stars = dw.PhaseSpace(DISC, response, "orbits")
    return stars.velocity_distribution(1, AZIMUTH, END, points, frame="bar")


def with_galpy(plane: xr.Dataset) -> Array:
    """F + f on the same grid, from galpy's own F, bar and integrator."""
    import_galpy()
    from galpy.df import dehnendf, evolveddiskdf
    from galpy.orbit import Orbit
    from galpy.potential import DehnenBarPotential, LogarithmicHaloPotential

    period = 2 * np.pi / SPEED
    timing = {"tform": -END / period, "tsteady": END / 2 / period, "barphi": 0.0}
    bar = DehnenBarPotential(omegab=SPEED, rb=LENGTH, Af=AMPLITUDE, **timing)
    first = dehnendf(beta=0.0, profileParams=(SCALE_LENGTH, 1.0, DISPERSION))
    evolved = evolveddiskdf(first, LogarithmicHaloPotential(normalize=1.0) + bar, to=-END)
    values = [
        evolved(Orbit([1.0, radial, azimuthal, AZIMUTH]), 0.0, integrate_method="rk6_c")
        for azimuthal in plane["azimuthal_velocity"].values
        for radial in plane["radial_velocity"].values
    ]
    norm = DISC.df(0.5, 1.0) / first(Orbit([1.0, 0.0, 1.0]))
    return norm * np.reshape(values, plane["df"].shape)


def rows() -> Iterator[Row]:
    """Our time includes that of the response, which holds the bar."""
    own = measure(lambda: velocity_plane(bar_response(), 200), 1)
    expected, seconds = timed(lambda: with_galpy(own.result))
    error = float(np.abs(own.result.df + own.result.perturbed_df - expected).max() / expected.max())
    yield Row(
        "Velocity plane by orbits, 200 x 200, after 2 Gyr",
        "galpy's evolveddiskdf, with rk6_c",
        own.seconds,
        seconds,
        own.peak_bytes,
        error,
        speedup=20,
        holds=error < 0.02,
    )
