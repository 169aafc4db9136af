"""Families of orbits of one radial amplitude and every apocentre, and W on each orbit.

An integral over action space is a sum over families of integrals along each. Along a family
the orbits are evenly spaced in a stretched ln R_+, in which W is smooth enough to interpolate.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d, maximum_filter1d
from scipy.optimize import brentq

from discwake.linear.quadrature.geometry import Geometry
from discwake.linear.quadrature.m1_sample import M1Sample
from discwake.linear.quadrature.survey import RADIAL_ORBIT_AMPLITUDE, Survey, orbits_of, step_share
from discwake.linear.settings import Accuracy
from discwake.models.orbits.quadrature import Orbits
from discwake.numerics.arrays import Array
from discwake.numerics.threads import ONE_AT_A_TIME

# With these densities, the benchmark's kernel meets the default tolerance of 1e-3.
# Orbits in a unit of ln R_+: for a smooth disc, and for each unit of the functions' wavenumber.
_BASE_DENSITY = 9.0
_WAVE_DENSITY = 0.95
# Families for each unit of the functions' bandwidth along an orbit.
_FAMILY_DENSITY = 0.16
# The step in ln R_+ at which that density is worked out, away from narrow features of F.
_GRID_STEP = 0.02
# Towards an edge of F: the further orbits in a unit of the root of the distance in ln R_+, and the
# least such root.
_EDGE_DENSITY, _NEAREST_ROOT = 14.0, 3e-4
# One orbit in this many is tried, to find the range of m1.
_SAMPLING = 6
# The first range of m1 to try, over the functions' bandwidth.
_FIRST_TRY = 2.0
# W is worked out for blocks of orbits whose arrays have this many numbers, to stay in the cache.
_CACHED = 400_000
# The largest |m1| unless `max_m1` is given. Eccentric orbits, where it costs more, get fewer.
_M1_LIMIT = 192
#: The terms that are left out may hold this share of `accuracy.tolerance`.
NEGLECTED_SHARE = 0.3


class Refinement(NamedTuple):
    """The orbits that a caller needs, beyond those that the survey's functions do."""

    duration: float = 0.0
    """They resolve the resonances, which narrow with time, up to this time."""
    density: float = 0.0
    """There are at least this many in a unit of ln R_+."""
    families: int = 0
    """There are this many more families."""
    turning_bandwidth: float = 40.0
    """Added to the functions' bandwidth if a resonance turns back in radius."""
    every_m1: bool = True
    """If not, a faint m1 stands for its neighbours as well, which will do for a sum over them."""


AT_ONE_FREQUENCY = Refinement(turning_bandwidth=300.0)
"""For a few functions whose S is read at single frequencies, and not integrated over many."""


class _Node(NamedTuple):
    """A node of the quadrature in the radial amplitude, for one m2."""

    m2: int
    log_radial_amplitude: float
    width: float
    error_budget: float
    on_step: bool
    turn: int
    progress: float
    log_apocentre: Array = np.empty(0)
    step: Array = np.empty(0)


@dataclass(frozen=True)
class Family:
    """The terms of one m2 on the orbits of one radial amplitude. Arrays are over (m1, orbit)."""

    log_radial_amplitude: float
    direction: int
    """1, or -1 for the mirror images of these orbits, such as a disc's retrograde ones."""
    on_step: bool
    """Whether these are the radial orbits that carry the step of F at L = 0."""
    log_apocentre: Array
    orbits: Orbits
    m1: Array
    m2: int
    frequency: Array
    """m.Omega."""
    volume: Array
    """The (2 pi)^2 dJ that each orbit stands for, times the number of m1 that each row does."""
    df_gradient: Array
    """m.dF/dJ."""
    fourier: Array
    """W of the survey's scaled functions, which lie along a last axis."""
    error_budget: float
    """The share of this family's sum that may be neglected."""
    progress: float

    def df_gradient_of(self, other: Geometry) -> Array:
        """m.dF/dJ on the same orbits, for another F in the same potential."""
        return _df_gradient(
            other, self.orbits, self.direction, self.on_step, self.m2, self.frequency
        )


def _df_gradient(
    geometry: Geometry, orbits: Orbits, direction: int, on_step: bool, m2: int, frequency: Array
) -> Array:
    if on_step:
        return np.broadcast_to(m2 * geometry.df_step(orbits), frequency.shape)
    by_energy, by_momentum = geometry.df_gradient(orbits, direction)
    return frequency * by_energy + m2 * by_momentum


def fourier_coefficients(
    survey: Survey, orbits: Orbits, m2: int, m1: Array, own_m1_max: Array | None = None
) -> Array:
    """W = (1 / pi) int U cos[m1 theta_1 + m2 (theta_2 - phi)] dtheta_1, for these rising m1.

    Beyond an orbit's `own_m1_max`, W may be left at zero.
    """
    # Single precision is a thousand times finer than the quadrature, and twice as fast.
    count, nodes = orbits.log_radius.shape
    distinct = slice(1 if orbits.are_alike else None)
    along = orbits.radial_angle()[distinct], m2 * orbits.lag()[distinct], orbits.weight[distinct]
    angle, lag, weight = (each.astype(np.float32)[:, None, :] for each in along)
    orders, size = m1.astype(np.float32)[:, None], survey.scales.size

    def waves(rows: slice, part: slice) -> Array:
        phase = orders[rows] * angle[part]
        phase += lag[part]
        return np.multiply(np.cos(phase, out=phase), weight[part], out=phase)

    shared = waves(slice(None), slice(1))[0] if orbits.are_alike else None
    result = np.zeros((m1.size, count, size), np.float32)
    block = max(1, _CACHED // (nodes * (size if orbits.are_alike else max(size, m1.size))))
    for start in range(0, count, block):
        part = slice(start, start + block)
        skipped = 0 if own_m1_max is None else np.searchsorted(m1, -own_m1_max[part].max())
        rows = slice(skipped, m1.size - skipped)
        if shared is None:
            values = survey.values(orbits.log_radius[part])
            np.matmul(waves(rows, part), values, out=result[rows, part].swapaxes(0, 1))
        else:
            values = survey.values(orbits.log_radius[part].T).reshape(nodes, -1)
            columns = slice(start * size, (start + block) * size)
            np.matmul(shared[rows], values, out=result.reshape(m1.size, -1)[rows, columns])
    return result


def _apocentre_rate(log_radial_amplitude: float) -> float:
    """Roughly d theta_1 / d eta at apocentre, where it is largest."""
    return float(np.sqrt(1 + 6 * log_radial_amplitude))


def angle_nodes(
    survey: Survey, log_radial_amplitude: float, m1_max: int, resolution: float = 1.0
) -> int:
    """Nodes in eta for the functions times the fastest wave. N of them integrate 2N harmonics."""
    fastest = 1.05 * (m1_max + survey.geometry.degree) * _apocentre_rate(log_radial_amplitude)
    return int(0.5 * fastest + resolution * (0.4 * survey.bandwidth(log_radial_amplitude) + 8))


def _amplitude_nodes(
    survey: Survey, accuracy: Accuracy, refinement: Refinement
) -> tuple[Array, Array]:
    """Nodes and weights, even among the common orbits and sparser in the tail.

    This is the midpoint rule in a variable that makes the integrand vanish smoothly at zero.
    """
    largest = min(
        RADIAL_ORBIT_AMPLITUDE, survey.log_radial_amplitude_below(1 - 3e-3 * accuracy.tolerance)
    )
    usual = min(survey.log_radial_amplitude_below(0.8), 1.0)
    knee = usual / 2
    stretch = np.arcsinh(largest / knee)
    sharpness = max((place / width for place, width in survey.geometry.stars.features), default=0.0)
    waves = survey.bandwidth(usual) + min(2 * sharpness * usual, 60)
    # Where a resonance turns back, each family puts a spike in S, and it takes many to smooth them.
    waves += refinement.turning_bandwidth * (survey.breaks.size > 0)
    needed = accuracy.resolution * (5 + stretch * (4 + _FAMILY_DENSITY * waves))
    count = max(8, round(needed) + refinement.families)
    node = np.arange(count) + 0.5
    ramp = np.tanh(node / 3)
    scale = stretch / (count - 3 * np.tanh(count / 3))
    angle = scale * (node - 3 * ramp)
    return knee * np.sinh(angle), knee * np.cosh(angle) * scale * ramp**2


def _apocentres(
    survey: Survey,
    log_radial_amplitude: float,
    neglected: float,
    resolution: float,
    refinement: Refinement,
) -> tuple[Array, Array]:
    """ln R_+ at even steps of the stretched variable, and the length of each step."""
    low, high = survey.apocentre_range(log_radial_amplitude, neglected)
    edge = _last_apocentre(survey.geometry, log_radial_amplitude, low, high)
    if edge is not None:
        low, high = min(low, edge - 1), edge
    grid = np.linspace(low, high, int((high - low) / _GRID_STEP) + 8)
    waves = np.maximum(survey.wavenumber(grid), survey.wavenumber(grid - 2 * log_radial_amplitude))
    density = _BASE_DENSITY + _WAVE_DENSITY * gaussian_filter1d(waves, 4.0)
    if survey.geometry.stars.features:
        close = _near_features(survey.geometry, grid, log_radial_amplitude)
        coarse, finer = np.union1d(grid[::8], close), np.union1d(grid, close)
        grid, density = finer, np.interp(finer, grid, density)
        momentum = np.log(orbits_of(survey.geometry, coarse, log_radial_amplitude).angular_momentum)
        for place, width in survey.geometry.stars.features:
            distance = np.interp(grid, coarse, momentum) - np.log(place)
            density += 5 / np.hypot(width / place, 0.5 * distance)
    if refinement.duration:
        # A resonance is 1 / t wide in frequency after a time t.
        frequency = survey.geometry.stars.potential.epicycle_frequency(np.exp(grid))
        density += refinement.duration / 4 * np.minimum(frequency, 4 * survey.typical_frequency)
    density = np.hypot(density, refinement.density)
    counted = CubicSpline(grid, resolution * density).antiderivative()
    number = counted(grid)
    if edge is not None:
        # Even steps in the root of the distance from the edge take up a 1 / sqrt(Q) in dF/dE.
        root = np.linspace(np.sqrt(high - low), _NEAREST_ROOT, 2 * grid.size)
        grid = high - root**2
        number = counted(grid) + resolution * _EDGE_DENSITY * (root[0] - root)
    count = max(12, int(number[-1]) + 2)
    size_at = CubicSpline(number * (count - 1) / number[-1], grid)
    return size_at(np.arange(count)), size_at(np.arange(count), 1)


def _last_apocentre(
    geometry: Geometry, log_radial_amplitude: float, low: float, high: float
) -> float | None:
    """The ln R_+ at which F ends, if that is before `high`."""

    def binding(log_apocentre: float) -> float:
        return float(
            geometry.binding(orbits_of(geometry, np.array([log_apocentre]), log_radial_amplitude))[
                0
            ]
        )

    if binding(high) > 0:
        return None
    while binding(low) <= 0:
        low -= 1
    return float(brentq(binding, low, high))


def _near_features(geometry: Geometry, grid: Array, log_radial_amplitude: float) -> Array:
    """Further ln R_+, which crowd about each feature of F that is too narrow for the grid."""
    features = geometry.stars.features
    narrow = [(np.log(place), width / place) for place, width in features]
    narrow = [(place, width) for place, width in narrow if width < _GRID_STEP / 2]
    if not narrow:
        return np.empty(0)
    momentum = np.log(orbits_of(geometry, grid, log_radial_amplitude).angular_momentum)
    crowds = []
    for place, width in narrow:
        reach = np.arcsinh(16 * _GRID_STEP / width)
        crowds.append(place + width * np.sinh(np.linspace(-reach, reach, 2 * int(6 * reach))))
    wanted = np.concatenate(crowds)
    return CubicSpline(momentum, grid)(wanted[(wanted > momentum[0]) & (wanted < momentum[-1])])


def _has_step(survey: Survey) -> bool:
    """Whether F jumps at L = 0 by enough to matter."""
    geometry = survey.geometry
    return geometry.harmonic > 0 and step_share(geometry, survey.log_apocentres[::3]) > 1e-9


def _families_at(
    survey: Survey, accuracy: Accuracy, node: _Node, sample: M1Sample, m1_max: Array
) -> list[Family]:
    """A node's family in each direction, up to each orbit's own `m1_max`."""
    geometry, m1, m2, largest = survey.geometry, sample.m1, node.m2, int(m1_max.max())
    log_apocentre, step = node.log_apocentre, node.step
    count = angle_nodes(survey, node.log_radial_amplitude, largest, accuracy.resolution)
    with ONE_AT_A_TIME:
        orbits = orbits_of(geometry, log_apocentre, node.log_radial_amplitude, count)
    fourier = fourier_coefficients(survey, orbits, m2, m1, m1_max)
    frequency = m1[:, None] * orbits.radial_frequency + m2 * orbits.azimuthal_frequency
    orbit_directions = (1,) if node.on_step else geometry.orbit_directions
    with ONE_AT_A_TIME:
        gradients = [
            _df_gradient(geometry, orbits, s, node.on_step, m2, s * frequency)
            for s in orbit_directions
        ]
        if node.on_step:
            # The delta function in dF/dL leaves dE / Omega_1 in the place of dJ.
            speed = geometry.stars.potential.circular_speed(np.exp(log_apocentre))
            area = speed**2 * step / orbits.radial_frequency
        else:
            area = 2 * orbits.jacobian * node.width * step
    if sample.counts.max() > 1:
        area = area * sample.counts[:, None]
    return [
        Family(
            log_radial_amplitude=float(node.log_radial_amplitude),
            direction=direction,
            on_step=node.on_step,
            log_apocentre=log_apocentre,
            orbits=orbits,
            m1=direction * m1,
            m2=m2,
            frequency=direction * frequency,
            volume=(2 * np.pi) ** 2 * area * geometry.measure(orbits, m2),
            df_gradient=gradient,
            fourier=fourier,
            error_budget=node.error_budget,
            progress=node.progress,
        )
        for direction, gradient in zip(orbit_directions, gradients, strict=True)
    ]


def _m1_ranges(
    survey: Survey, accuracy: Accuracy, node: _Node, first_row: int, every_m1: bool
) -> tuple[M1Sample, Array]:
    """The m1 to sum, and the largest that each orbit needs, from trials on a part of the family."""
    limit = accuracy.max_m1 or int(
        _M1_LIMIT * min(1, 2.5 / _apocentre_rate(node.log_radial_amplitude))
    )
    least = min(limit, 4 + node.m2)
    m1_max = min(limit, max(least, int(_FIRST_TRY * survey.bandwidth(node.log_radial_amplitude))))
    tried = slice(_SAMPLING // 2, None, _SAMPLING)
    few = node._replace(log_apocentre=node.log_apocentre[tried], step=node.step[tried])
    while True:
        sample = M1Sample.sparsest(m1_max, node.turn)
        trial = _families_at(survey, accuracy, few, sample, np.full(few.step.size, m1_max))
        weight = sum(np.abs(each.volume * each.df_gradient) for each in trial)
        power = sample.by_size(fourier_power(trial[0].fourier, first_row) * weight)
        beyond = np.cumsum(power[::-1], axis=0)
        allowed = node.error_budget * beyond[-1].sum()
        needed = int((beyond.sum(axis=1) > allowed).sum())
        # A margin of rows shows that the tail beyond them is small too.
        if needed + max(2, m1_max // 6) <= m1_max or m1_max == limit:
            break
        m1_max = min(limit, m1_max + max(4, m1_max))
    own = maximum_filter1d((beyond > 0.2 * allowed / few.step.size).sum(axis=0), 3)
    own = np.clip(own + 2, least, max(least, min(m1_max, needed + max(2, needed // 5))))
    own = own[np.minimum(np.arange(node.step.size) // _SAMPLING, own.size - 1)]
    if every_m1 or accuracy.max_m1:
        return M1Sample.every(own.max()), own
    # If the power falls as 1 / m1^3, the top 30% of a range holds as much as all beyond it.
    power = power.sum(axis=1)[: own.max() + 1]
    lost = power[int(0.7 * power.size) :].sum() if needed > 0.7 * limit else 0.0
    return M1Sample.thinned(power, lost / accuracy.resolution**2, node.turn), own


def family_makers(
    survey: Survey, accuracy: Accuracy, refinement: Refinement, first_row: int = 0
) -> list[Callable[[], list[Family]]]:
    """For each node of the quadrature, a function that gives its families in each direction.

    They have as many m1 as the tolerance needs, as judged on the rows of S from `first_row` on.
    """
    amplitudes, widths = _amplitude_nodes(survey, accuracy, refinement)
    allowed = NEGLECTED_SHARE * accuracy.tolerance
    shares = (
        np.array([survey.share(log_radial_amplitude) for log_radial_amplitude in amplitudes])
        * widths
    )
    budgets = allowed / np.maximum(shares * amplitudes.size, 2 * allowed)
    places = [(*each, False) for each in zip(amplitudes, widths, budgets, strict=True)]
    if _has_step(survey):
        places.append((RADIAL_ORBIT_AMPLITUDE, 1.0, allowed, True))
    nodes = list(product(survey.geometry.m2_values, places))

    def make(node: _Node) -> list[Family]:
        wanted = node.log_radial_amplitude, 3e-3 * node.error_budget, accuracy.resolution
        with ONE_AT_A_TIME:
            log_apocentre, step = _apocentres(survey, *wanted, refinement)
        node = node._replace(log_apocentre=log_apocentre, step=step)
        ranges = _m1_ranges(survey, accuracy, node, first_row, refinement.every_m1)
        return _families_at(survey, accuracy, node, *ranges)

    return [
        partial(
            make, _Node(m2, log_radial_amplitude, width, budget, on_step, done, done / len(nodes))
        )
        for done, (m2, (log_radial_amplitude, width, budget, on_step)) in enumerate(nodes, 1)
    ]


def orbit_families(
    survey: Survey, accuracy: Accuracy, refinement: Refinement, first_row: int = 0
) -> Iterator[Family]:
    """Every family of the quadrature, one after another."""
    for make in family_makers(survey, accuracy, refinement, first_row):
        yield from make()


def fourier_power(fourier: Array, first_row: int) -> Array:
    """A bound on the size of W_p W_q, for p from `first_row` on and any q."""
    left = np.einsum("mof,mof->mo", fourier[..., first_row:], fourier[..., first_row:])
    rest = np.einsum("mof,mof->mo", fourier[..., :first_row], fourier[..., :first_row])
    return np.sqrt(left.astype(float) * (left + rest))
