"""Families of orbits of one spread and every size, with the Fourier coefficients W on them.

An integral over action space is a Gauss sum over families of integrals along each. Along a family
the orbits are evenly spaced in a stretched ln R_+, in which W is smooth enough to interpolate.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from discwake.arrays import Array
from discwake.linear.accuracy import M1_LIMIT, Accuracy
from discwake.linear.survey import RADIAL_SPREAD, Survey, orbits_of
from discwake.orbits.quadrature import Orbits

# Orbits in a unit of ln R_+: for a smooth disc, and for each unit of the functions' wavenumber.
_BASE_DENSITY = 9.0
_WAVE_DENSITY = 0.8
# A little above zero, where F is taken to have its limit.
_TINY_MOMENTUM = 1e-30


@dataclass(frozen=True)
class Family:
    """Arrays over (m1, orbit), where m1 is counted as for a prograde orbit.

    A retrograde orbit is the mirror image of a prograde one: it has the same W at -m1, and the
    opposite frequency.
    """

    spread: float
    sense: int
    """1 for prograde orbits, -1 for retrograde ones."""
    on_step: bool
    """Whether these are the radial orbits that carry the step of F at L = 0."""
    log_size: Array
    orbits: Orbits
    m1: Array
    """The true m1 of each row."""
    frequency: Array
    """m.Omega."""
    area: Array
    """The dJ that each orbit stands for; dE / Omega_1 on the step."""
    weight: Array
    """(2 pi)^2 dJ m.dF/dJ."""
    fourier: Array
    """W of the survey's scaled functions, which lie along a last axis."""
    slack: float
    """The share of this family's weight that may be neglected."""
    progress: float


def fourier_coefficients(survey: Survey, orbits: Orbits, reach: int) -> Array:
    """W = (1 / pi) int U cos[m1 theta_1 + l (theta_2 - phi)] dtheta_1, for |m1| <= reach."""
    # Single precision is a thousand times finer than the quadrature, and twice as fast.
    angle, lag, weight = (
        each.astype(np.float32)[:, None, :]
        for each in (orbits.radial_angle(), survey.harmonic * orbits.lag(), orbits.weight)
    )
    m1 = np.arange(-reach, reach + 1, dtype=np.float32)[:, None]
    values = survey.values(orbits.log_radius)
    values *= weight.swapaxes(1, 2)
    result = np.empty((m1.size, len(angle), values.shape[-1]), np.float32)
    # In blocks of orbits, so that the waves stay in the cache.
    block = max(1, 80_000 // (m1.size * angle.shape[-1]))
    for start in range(0, len(angle), block):
        part = slice(start, start + block)
        waves = m1 * angle[part]
        waves += lag[part]
        np.matmul(np.cos(waves, out=waves), values[part], out=result[:, part].swapaxes(0, 1))
    return result


def angle_nodes(survey: Survey, spread: float, reach: int, resolution: float = 1.0) -> int:
    """Nodes in eta that resolve the product of the functions with the fastest wave.

    N midpoints integrate 2N harmonics, and theta_1 runs about sqrt(1 + 6 spread) times faster
    than eta at apocentre.
    """
    fastest = 1.05 * (reach + survey.harmonic) * np.sqrt(1 + 6 * spread)
    return int(0.5 * fastest + resolution * (0.4 * survey.bandwidth(spread) + 8))


def _spreads(survey: Survey, accuracy: Accuracy, extra: int) -> tuple[Array, Array]:
    """Nodes and weights, even among the common orbits and sparser in the tail.

    This is the midpoint rule in a variable that makes the integrand vanish smoothly at zero.
    """
    largest = min(RADIAL_SPREAD, survey.spread_below(1 - 3e-3 * accuracy.tolerance))
    knee = min(survey.spread_below(0.8), 1.0)
    stretch = np.arcsinh(largest / knee)
    sharpness = max((place / width for place, width in survey.disc.features), default=0.0)
    waves = survey.bandwidth(knee) + min(2 * sharpness * knee, 60)
    # Each family has a spike in S of its own where a resonance turns back, and they must blend.
    waves += 40 * (survey.breaks.size > 0)
    count = max(8, round(accuracy.resolution * (5 + stretch * (5 + 0.22 * waves))) + extra)
    node = np.arange(count) + 0.5
    ramp = np.tanh(node / 3)
    scale = stretch / (count - 3 * np.tanh(count / 3))
    angle = scale * (node - 3 * ramp)
    return knee * np.sinh(angle), knee * np.cosh(angle) * scale * ramp**2


def _sizes(
    survey: Survey, spread: float, lost: float, resolution: float, duration: float
) -> tuple[Array, Array]:
    """ln R_+ at even steps of the stretched variable, and the length of each step."""
    low, high = survey.size_range(spread, lost)
    grid = np.linspace(low, high, int((high - low) / 0.02) + 8)
    waves = np.maximum(survey.wavenumber(grid), survey.wavenumber(grid - 2 * spread))
    density = _BASE_DENSITY + _WAVE_DENSITY * gaussian_filter1d(waves, 4.0)
    if survey.disc.features:
        coarse = grid[::8]
        momentum = np.log(orbits_of(survey.disc, coarse, spread).angular_momentum)
        for place, width in survey.disc.features:
            distance = np.interp(grid, coarse, momentum) - np.log(place)
            density += 5 / np.hypot(width / place, 0.5 * distance)
    if duration:
        # A resonance is 1 / t wide in frequency after a time t.
        frequency = survey.disc.potential.epicycle_frequency(np.exp(grid))
        density += duration * np.minimum(frequency, 4 * survey.typical_frequency)
    number = CubicSpline(grid, resolution * density).antiderivative()(grid)
    count = max(12, int(number[-1]) + 2)
    size_at = CubicSpline(number * (count - 1) / number[-1], grid)
    return size_at(np.arange(count)), size_at(np.arange(count), 1)


def _sheets(
    survey: Survey, orbits: Orbits, m1: Array, area: Array, on_step: bool
) -> list[tuple[int, Array, Array]]:
    """(sense, frequency, weight) for each sense of rotation that has stars."""
    disc, harmonic = survey.disc, survey.harmonic
    frequency = m1[:, None] * orbits.radial_frequency + harmonic * orbits.azimuthal_frequency
    measure = (2 * np.pi) ** 2 * area
    if on_step:
        weight = measure * harmonic * _step(survey, orbits)
        return [(1, frequency, np.broadcast_to(weight, frequency.shape))]
    sheets = []
    for sense in (1, -1) if disc.retrograde else (1,):
        by_energy, by_momentum = disc.df_gradient(orbits.energy, sense * orbits.angular_momentum)
        gradient = sense * frequency * by_energy + harmonic * by_momentum
        sheets.append((sense, sense * frequency, measure * gradient))
    return sheets


def _step(survey: Survey, orbits: Orbits) -> Array:
    """F(E, 0+) - F(E, 0-)."""
    tiny = np.full_like(orbits.energy, _TINY_MOMENTUM)
    return survey.disc.df(orbits.energy, tiny) - survey.disc.df(orbits.energy, -tiny)


def has_step(survey: Survey) -> bool:
    """Whether F jumps at L = 0 by enough to matter."""
    sizes = np.linspace(-6, 6, 25)
    jump = np.abs(_step(survey, orbits_of(survey.disc, sizes, RADIAL_SPREAD)))
    circular = orbits_of(survey.disc, sizes, 0.01)
    peak = survey.disc.df(circular.energy, circular.angular_momentum).max()
    return survey.harmonic > 0 and bool(jump.max() > 1e-9 * peak)


def families(
    survey: Survey, accuracy: Accuracy, split: int = 0, duration: float = 0.0, extra: int = 0
) -> Iterator[Family]:
    """Every family of the quadrature, each with as many m1 as the tolerance needs.

    The range of m1 is judged on the products of the functions from `split` on with all of them.
    A `duration` packs the orbits closely enough to be summed directly at that time, and `extra`
    adds families.
    """
    spreads, widths = _spreads(survey, accuracy, extra)
    shares = np.array([survey.share(spread) for spread in spreads]) * widths
    lines = [(*line, False) for line in zip(spreads, widths, shares * spreads.size, strict=True)]
    if has_step(survey):
        lines.append((RADIAL_SPREAD, 1.0, 1.0, True))
    limit = accuracy.max_m1 or M1_LIMIT
    reach = min(limit, 4 + survey.harmonic)
    for index, (spread, width, prominence, on_step) in enumerate(lines):
        slack = min(0.5, 0.3 * accuracy.tolerance / (prominence + 1e-300))
        log_size, size_step = _sizes(survey, spread, 3e-3 * slack, accuracy.resolution, duration)
        while True:
            nodes = angle_nodes(survey, spread, reach, accuracy.resolution)
            orbits = orbits_of(survey.disc, log_size, spread, nodes)
            if on_step:
                pull = survey.disc.potential.circular_speed(np.exp(log_size)) ** 2
                area = pull * size_step / orbits.radial_frequency
            else:
                area = 2 * orbits.jacobian * width * size_step
            m1 = np.arange(-reach, reach + 1)
            sheets = _sheets(survey, orbits, m1, area, on_step)
            fourier = fourier_coefficients(survey, orbits, reach)
            power = fourier_power(fourier, split) * sum(np.abs(sheet[2]) for sheet in sheets)
            beyond = np.cumsum(np.bincount(np.abs(m1), power.sum(axis=1))[::-1])[::-1]
            needed = int((beyond > slack * beyond[0]).sum())
            # A margin of rows shows that the tail beyond them is small too.
            if needed + max(2, reach // 6) <= reach or reach == limit:
                break
            reach = min(limit, reach + max(4, reach // 2))
        for sense, frequency, weight in sheets:
            yield Family(
                spread=float(spread),
                sense=sense,
                on_step=on_step,
                log_size=log_size,
                orbits=orbits,
                m1=sense * m1,
                frequency=frequency,
                area=area,
                weight=weight,
                fourier=fourier,
                slack=slack,
                progress=(index + 1) / len(lines),
            )
        reach = min(limit, max(4 + survey.harmonic, int(1.35 * needed) + 3))


def fourier_power(fourier: Array, split: int) -> Array:
    """A bound on the size of W_p W_q, for p from `split` on and any q."""
    left = np.einsum("mof,mof->mo", fourier[..., split:], fourier[..., split:])
    rest = np.einsum("mof,mof->mo", fourier[..., :split], fourier[..., :split])
    return np.sqrt(left.astype(float) * (left + rest))
