"""Families of orbits of one spread and every size, with the Fourier coefficients W on them.

An integral over action space is a sum over families of integrals along each. Along a family
the orbits are evenly spaced in a stretched ln R_+, in which W is smooth enough to interpolate.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from discwake.arrays import Array
from discwake.linear.accuracy import M1_LIMIT, Accuracy
from discwake.linear.survey import RADIAL_SPREAD, Survey, orbits_of
from discwake.orbits.quadrature import Orbits

# Orbits in a unit of ln R_+: for a smooth disc, and for each unit of the functions' wavenumber.
_BASE_DENSITY = 9.0
_WAVE_DENSITY = 0.95
# Families for each unit of the functions' bandwidth along an orbit.
_FAMILY_DENSITY = 0.16
# One orbit in this many is tried, to find the range of m1.
_SAMPLING = 6
# A little above zero, where F is taken to have its limit.
_TINY_MOMENTUM = 1e-30


class Packing(NamedTuple):
    """What a caller needs of the orbits, beyond what the survey's functions do."""

    duration: float = 0.0
    """Close enough to be summed directly at this time."""
    density: float = 0.0
    """At least this many in a unit of ln R_+."""
    families: int = 0
    """This many more families."""
    blending: float = 40.0
    """Families as for this much more bandwidth, if a resonance turns back."""


_LOOSE = Packing()
POINTWISE = Packing(blending=300.0)
"""For a few functions whose S is read at single frequencies."""


class _Line(NamedTuple):
    """A node of the quadrature in spread, and the share of its family that may be neglected."""

    spread: float
    width: float
    slack: float
    on_step: bool = False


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
    weight: Array
    """(2 pi)^2 dJ m.dF/dJ."""
    fourier: Array
    """W of the survey's scaled functions, which lie along a last axis."""
    slack: float
    """The share of this family's weight that may be neglected."""
    progress: float


def fourier_coefficients(
    survey: Survey, orbits: Orbits, reach: int, own_reach: Array | None = None
) -> Array:
    """W = (1 / pi) int U cos[m1 theta_1 + l (theta_2 - phi)] dtheta_1, for |m1| <= reach.

    Beyond an orbit's `own_reach`, W may be left at zero.
    """
    # Single precision is a thousand times finer than the quadrature, and twice as fast.
    angle, lag, weight = (
        each.astype(np.float32)[:, None, :]
        for each in (orbits.radial_angle(), survey.harmonic * orbits.lag(), orbits.weight)
    )
    m1 = np.arange(-reach, reach + 1, dtype=np.float32)[:, None]
    values = survey.values(orbits.log_radius)
    values *= weight.swapaxes(1, 2)
    result = np.zeros((m1.size, len(angle), values.shape[-1]), np.float32)
    # In blocks of orbits, so that the waves stay in the cache.
    block = max(1, 80_000 // (m1.size * angle.shape[-1]))
    for start in range(0, len(angle), block):
        part = slice(start, start + block)
        skipped = 0 if own_reach is None else max(0, reach - int(own_reach[part].max()))
        rows = slice(skipped, m1.size - skipped)
        waves = m1[rows] * angle[part]
        waves += lag[part]
        np.matmul(np.cos(waves, out=waves), values[part], out=result[rows, part].swapaxes(0, 1))
    return result


def _haste(spread: float) -> float:
    """About how much faster than eta theta_1 runs at apocentre."""
    return float(np.sqrt(1 + 6 * spread))


def angle_nodes(survey: Survey, spread: float, reach: int, resolution: float = 1.0) -> int:
    """Nodes in eta for the functions times the fastest wave. N of them integrate 2N harmonics."""
    fastest = 1.05 * (reach + survey.harmonic) * _haste(spread)
    return int(0.5 * fastest + resolution * (0.4 * survey.bandwidth(spread) + 8))


def _spreads(survey: Survey, accuracy: Accuracy, packing: Packing) -> tuple[Array, Array]:
    """Nodes and weights, even among the common orbits and sparser in the tail.

    This is the midpoint rule in a variable that makes the integrand vanish smoothly at zero.
    """
    largest = min(RADIAL_SPREAD, survey.spread_below(1 - 3e-3 * accuracy.tolerance))
    usual = min(survey.spread_below(0.8), 1.0)
    knee = usual / 2
    stretch = np.arcsinh(largest / knee)
    sharpness = max((place / width for place, width in survey.disc.features), default=0.0)
    waves = survey.bandwidth(usual) + min(2 * sharpness * usual, 60)
    # Each family has a spike in S of its own where a resonance turns back, and they must blend.
    waves += packing.blending * (survey.breaks.size > 0)
    count = max(
        8,
        round(accuracy.resolution * (5 + stretch * (4 + _FAMILY_DENSITY * waves)))
        + packing.families,
    )
    node = np.arange(count) + 0.5
    ramp = np.tanh(node / 3)
    scale = stretch / (count - 3 * np.tanh(count / 3))
    angle = scale * (node - 3 * ramp)
    return knee * np.sinh(angle), knee * np.cosh(angle) * scale * ramp**2


def _sizes(
    survey: Survey, spread: float, lost: float, resolution: float, packing: Packing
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
    if packing.duration:
        # A resonance is 1 / t wide in frequency after a time t.
        frequency = survey.disc.potential.epicycle_frequency(np.exp(grid))
        density += packing.duration / 4 * np.minimum(frequency, 4 * survey.typical_frequency)
    density = np.hypot(density, packing.density)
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


def _area(survey: Survey, orbits: Orbits, line: _Line, log_size: Array, size_step: Array) -> Array:
    """The dJ that each orbit stands for; dE / Omega_1 on the step."""
    if not line.on_step:
        return 2 * orbits.jacobian * line.width * size_step
    pull = survey.disc.potential.circular_speed(np.exp(log_size)) ** 2
    return pull * size_step / orbits.radial_frequency


def _reaches(
    survey: Survey,
    accuracy: Accuracy,
    line: _Line,
    sizes: tuple[Array, Array],
    split: int,
    guess: int,
) -> Array:
    """The largest |m1| that each orbit needs, from trials on a sample of the family."""
    limit = accuracy.max_m1 or int(M1_LIMIT * min(1, 2.5 / _haste(line.spread)))
    least = min(limit, 4 + survey.harmonic)
    reach = min(limit, max(least, guess))
    log_size, size_step = (each[_SAMPLING // 2 :: _SAMPLING] for each in sizes)
    while True:
        nodes = angle_nodes(survey, line.spread, reach, accuracy.resolution)
        orbits = orbits_of(survey.disc, log_size, line.spread, nodes)
        m1 = np.arange(-reach, reach + 1)
        area = _area(survey, orbits, line, log_size, size_step)
        weight = sum(np.abs(sheet[2]) for sheet in _sheets(survey, orbits, m1, area, line.on_step))
        power = fourier_power(fourier_coefficients(survey, orbits, reach), split) * weight
        power[reach + 1 :] += power[:reach][::-1]
        beyond = np.cumsum(power[: reach - 1 : -1], axis=0)
        allowed = line.slack * beyond[-1].sum()
        needed = int((beyond.sum(axis=1) > allowed).sum())
        # A margin of rows shows that the tail beyond them is small too.
        if needed + max(2, reach // 6) <= reach or reach == limit:
            break
        reach = min(limit, reach + max(4, reach // 2))
    own = maximum_filter1d((beyond > 0.2 * allowed / log_size.size).sum(axis=0), 3)
    own = np.clip(own + 2, least, max(least, min(reach, needed + max(2, needed // 5))))
    return own[np.minimum(np.arange(sizes[0].size) // _SAMPLING, own.size - 1)]


def families(
    survey: Survey, accuracy: Accuracy, split: int = 0, packing: Packing = _LOOSE
) -> Iterator[Family]:
    """Every family of the quadrature, each with as many m1 as the tolerance needs.

    The range of m1 is judged on the products of the functions from `split` on with all of them.
    """
    spreads, widths = _spreads(survey, accuracy, packing)
    allowed = 0.3 * accuracy.tolerance
    shares = np.array([survey.share(spread) for spread in spreads]) * widths
    slacks = allowed / np.maximum(shares * spreads.size, 2 * allowed)
    lines = [_Line(*each) for each in zip(spreads, widths, slacks, strict=True)]
    if has_step(survey):
        lines.append(_Line(RADIAL_SPREAD, 1.0, allowed, on_step=True))
    reach = 0
    for index, line in enumerate(lines):
        sizes = _sizes(survey, line.spread, 3e-3 * line.slack, accuracy.resolution, packing)
        own_reach = _reaches(survey, accuracy, line, sizes, split, int(1.2 * reach))
        reach = int(own_reach.max())
        nodes = angle_nodes(survey, line.spread, reach, accuracy.resolution)
        orbits = orbits_of(survey.disc, sizes[0], line.spread, nodes)
        fourier = fourier_coefficients(survey, orbits, reach, own_reach)
        m1, area = np.arange(-reach, reach + 1), _area(survey, orbits, line, *sizes)
        for sense, frequency, weight in _sheets(survey, orbits, m1, area, line.on_step):
            yield Family(
                spread=float(line.spread),
                sense=sense,
                on_step=line.on_step,
                log_size=sizes[0],
                orbits=orbits,
                m1=sense * m1,
                frequency=frequency,
                weight=weight,
                fourier=fourier,
                slack=line.slack,
                progress=(index + 1) / len(lines),
            )


def fourier_power(fourier: Array, split: int) -> Array:
    """A bound on the size of W_p W_q, for p from `split` on and any q."""
    left = np.einsum("mof,mof->mo", fourier[..., split:], fourier[..., split:])
    rest = np.einsum("mof,mof->mo", fourier[..., :split], fourier[..., :split])
    return np.sqrt(left.astype(float) * (left + rest))
