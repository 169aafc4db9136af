"""Families of orbits, with all that a sum over resonances needs to know of them.

A family is the orbits of one radial amplitude and every apocentre. An integral over action space is
a sum over the families of an integral along each, so that

    (2 pi)^2 sum_m int dJ (m.dF/dJ) g = sum over families of (volume * df_gradient * g).sum().
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.ndimage import maximum_filter1d

from discwake.linear.quadrature.action_grid import Nodes, amplitude_nodes, apocentre_nodes
from discwake.linear.quadrature.fourier import (
    angle_nodes,
    apocentre_rate,
    fourier_coefficients,
    fourier_power,
)
from discwake.linear.quadrature.geometry import Geometry
from discwake.linear.quadrature.m1_sample import M1Sample
from discwake.linear.quadrature.survey import RADIAL_ORBIT_AMPLITUDE, Survey, orbits_of, step_share
from discwake.linear.settings import Accuracy
from discwake.models.orbits.quadrature import Orbits
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress
from discwake.numerics.threads import ONE_AT_A_TIME, in_order

Result = TypeVar("Result")

#: The terms that are left out may hold this share of `accuracy.tolerance`.
NEGLECTED_SHARE = 0.3
# One orbit in this many is tried, to find the range of m1.
_SAMPLING = 6
# The first range of m1 to try is this many times the functions' bandwidth.
_FIRST_TRY = 2.0
# This is the largest |m1|, unless `max_m1` is given. Eccentric orbits cost more, and get fewer.
_M1_LIMIT = 192


class Refinement(NamedTuple):
    """The orbits that a caller needs, beyond those that the survey's functions do."""

    duration: float = 0.0
    """The orbits resolve the resonances, which narrow with time, up to this time."""
    density: float = 0.0
    """There are at least this many orbits in a unit of ln R_+."""
    families: int = 0
    """There are this many more families."""
    turning_bandwidth: float = 40.0
    """This is added to the functions' bandwidth if m.Omega has an extremum in radius. Each family
    then puts a spike in S, and it takes many families to smooth those."""
    every_m1: bool = True
    """If not, a faint m1 stands for its neighbours as well, which will do for a sum over them."""


AT_ONE_FREQUENCY = Refinement(turning_bandwidth=300.0)
"""The refinement for an S that is read at single frequencies, and not integrated over many."""


@dataclass(frozen=True)
class Family:
    """The terms of one m2 on the orbits of one radial amplitude. Arrays are over (m1, orbit)."""

    geometry: Geometry
    log_radial_amplitude: float
    direction: int
    """1, or -1 for the mirror images of these orbits, such as a disc's retrograde ones."""
    on_step: bool
    """Whether these are the radial orbits that carry the delta function of a step in F at L = 0."""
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

    def df_gradient_of(self, stars: Geometry) -> Array:
        """m.dF/dJ on these orbits, for any stars that move in the same potential."""
        if stars is self.geometry:
            return self.df_gradient
        return _df_gradient(
            stars, self.orbits, self.direction, self.on_step, self.m2, self.frequency
        )


def _df_gradient(
    stars: Geometry, orbits: Orbits, direction: int, on_step: bool, m2: int, frequency: Array
) -> Array:
    """m.dF/dJ = m.Omega dF/dE + m2 dF/dL. On the step of F, it is the delta function's weight."""
    if on_step:
        return np.broadcast_to(m2 * stars.df_step(orbits), frequency.shape)
    by_energy, by_angular_momentum = stars.df_gradient(orbits, direction)
    return frequency * by_energy + m2 * by_angular_momentum


def orbit_families(
    survey: Survey, accuracy: Accuracy, refinement: Refinement, first_row: int = 0
) -> Iterator[Family]:
    """Every family of the quadrature, one after another.

    They have as many m1 as the tolerance needs, as judged on the rows of S from `first_row` on.
    """
    quadrature = _Quadrature(survey, accuracy, refinement, first_row)
    for plan in quadrature.plans():
        yield from quadrature.families(plan)


def map_families(
    function: Callable[[Family], Result],
    survey: Survey,
    accuracy: Accuracy,
    refinement: Refinement,
    first_row: int = 0,
    progress: Progress | None = None,
) -> Iterator[Result]:
    """A function of each of the `orbit_families`, worked out on several threads but given in order.

    If the geometry `is_odd`, the mirror images are left out, since symmetry gives their terms.
    """
    quadrature = _Quadrature(survey, accuracy, refinement, first_row, survey.geometry.is_odd)
    plans = quadrature.plans()

    def results_of(plan: _Plan) -> list[Result]:
        return [function(family) for family in quadrature.families(plan)]

    for done, results in enumerate(in_order(partial(results_of, plan) for plan in plans), 1):
        yield from results
        if progress is not None:
            progress(done / len(plans))


class _Plan(NamedTuple):
    """What is settled about the families of one radial amplitude, before any orbit is computed."""

    log_radial_amplitude: float
    width: float
    """The range of radial amplitude that it stands for."""
    error_budget: float
    on_step: bool
    number: int
    """Its place among all the plans, from 1."""


@dataclass(frozen=True)
class _Quadrature:
    """Chooses the families, then the orbits and the m1 of each, and computes their terms."""

    survey: Survey
    accuracy: Accuracy
    refinement: Refinement
    first_row: int
    without_mirror_images: bool = False

    def plans(self) -> list[_Plan]:
        """A plan for each radial amplitude, and for the step of F if it has one."""
        survey = self.survey
        extra_bandwidth = self.refinement.turning_bandwidth if survey.breaks.size else 0.0
        amplitudes, widths = amplitude_nodes(
            survey, self.accuracy, self.refinement.families, extra_bandwidth
        )
        # Every family may lose as much as any other, which is a larger share of a faint one.
        allowed = NEGLECTED_SHARE * self.accuracy.tolerance
        shares = np.array([survey.share(amplitude) for amplitude in amplitudes]) * widths
        budgets = allowed / np.maximum(shares * amplitudes.size, 2 * allowed)

        plans: list[_Plan] = []
        for amplitude, width, budget in zip(amplitudes, widths, budgets, strict=True):
            plans.append(_Plan(amplitude, width, budget, False, len(plans) + 1))
        if _has_step(survey):
            plans.append(_Plan(RADIAL_ORBIT_AMPLITUDE, 1.0, allowed, True, len(plans) + 1))
        return plans

    def families(self, plan: _Plan) -> list[Family]:
        """The planned families: one for each m2 and each direction, all on the same orbits."""
        with ONE_AT_A_TIME:
            apocentres = apocentre_nodes(
                self.survey,
                plan.log_radial_amplitude,
                neglected=3e-3 * plan.error_budget,
                resolution=self.accuracy.resolution,
                duration=self.refinement.duration,
                least_density=self.refinement.density,
            )
        sample, m1_max = self._choose_m1(plan, apocentres)
        samples = dict.fromkeys(self.survey.geometry.m2_values, sample)
        if self.without_mirror_images and 0 in samples:
            samples[0] = sample.folded()  # There, the terms of -m1 are the mirror images of m1.
        return self._compute(plan, apocentres, samples, m1_max)

    def _compute(
        self, plan: _Plan, apocentres: Nodes, samples: dict[int, M1Sample], m1_max: Array
    ) -> list[Family]:
        """The families, with the m1 of each m2's sample up to each orbit's `m1_max`."""
        geometry = self.survey.geometry
        node_count = angle_nodes(
            self.survey, plan.log_radial_amplitude, int(m1_max.max()), self.accuracy.resolution
        )
        with ONE_AT_A_TIME:
            orbits = orbits_of(geometry, apocentres.values, plan.log_radial_amplitude, node_count)
            area = self._action_area(plan, apocentres, orbits)
        m1_by_m2 = {m2: sample.m1 for m2, sample in samples.items()}
        fourier = fourier_coefficients(self.survey, orbits, m1_by_m2, m1_max)

        # A mirror image has the same W, at the opposite m1 and the opposite frequency.
        is_one_way = plan.on_step or self.without_mirror_images
        directions = (1,) if is_one_way else geometry.orbit_directions
        families = []
        for (m2, sample), direction in product(samples.items(), directions):
            counts = sample.counts[:, None] if sample.counts.max() > 1 else 1
            frequency = direction * (
                sample.m1[:, None] * orbits.radial_frequency + m2 * orbits.azimuthal_frequency
            )
            with ONE_AT_A_TIME:
                df_gradient = _df_gradient(geometry, orbits, direction, plan.on_step, m2, frequency)
            family = Family(
                geometry=geometry,
                log_radial_amplitude=float(plan.log_radial_amplitude),
                direction=direction,
                on_step=plan.on_step,
                log_apocentre=apocentres.values,
                orbits=orbits,
                m1=direction * sample.m1,
                m2=m2,
                frequency=frequency,
                volume=(2 * np.pi) ** 2 * area * geometry.measure(orbits, m2) * counts,
                df_gradient=df_gradient,
                fourier=fourier[m2],
                error_budget=plan.error_budget,
            )
            families.append(family)
        return families

    def _action_area(self, plan: _Plan, apocentres: Nodes, orbits: Orbits) -> Array:
        """The dJ_r dL that each orbit stands for."""
        if not plan.on_step:
            return 2 * orbits.jacobian * plan.width * apocentres.widths
        # The delta function in dF/dL leaves dJ_r = dE / Omega_1, and here dE = v_c^2 d ln R_+.
        speed = self.survey.geometry.stars.potential.circular_speed(np.exp(apocentres.values))
        return speed**2 * apocentres.widths / orbits.radial_frequency

    def _choose_m1(self, plan: _Plan, apocentres: Nodes) -> tuple[M1Sample, Array]:
        """The m1 to sum, and the largest |m1| that each orbit needs.

        We try a few of the orbits, and widen the range of m1 until the last ones are negligible.
        """
        amplitude = plan.log_radial_amplitude
        limit = self.accuracy.max_m1 or int(_M1_LIMIT * min(1, 2.5 / apocentre_rate(amplitude)))
        least = min(limit, 4 + max(self.survey.geometry.m2_values))
        tried = min(limit, max(least, int(_FIRST_TRY * self.survey.bandwidth(amplitude))))
        while True:
            power = self._trial_power(plan, apocentres, tried)
            tail = np.cumsum(power[::-1], axis=0)
            allowed = plan.error_budget * tail[-1].sum()
            needed = int((tail.sum(axis=1) > allowed).sum())
            # A margin of negligible m1 shows that those beyond them are negligible too.
            if needed + max(2, tried // 6) <= tried or tried == limit:
                break
            tried = min(limit, tried + max(4, tried))

        most = max(least, min(tried, needed + max(2, needed // 5)))
        m1_max = np.clip(_needed_by_orbit(tail, allowed, apocentres.values.size), least, most)
        if self.refinement.every_m1 or self.accuracy.max_m1:
            return M1Sample.every(m1_max.max()), m1_max

        # Thinning may add an error that is small beside what the limit on m1 loses anyway. If the
        # power falls as 1 / m1^3, the top 30% of a range holds as much as all that lies beyond it.
        power = power.sum(axis=1)[: m1_max.max() + 1]
        lost = power[int(0.7 * power.size) :].sum() if needed > 0.7 * limit else 0.0
        return M1Sample.thinned(power, lost / self.accuracy.resolution**2, plan.number), m1_max

    def _trial_power(self, plan: _Plan, apocentres: Nodes, m1_max: int) -> Array:
        """The size of the terms on one orbit in every few, over (|m1| from 0, orbit).

        Every m2 counts alike, however faint it is.
        """
        chosen = slice(_SAMPLING // 2, None, _SAMPLING)
        few = Nodes(apocentres.values[chosen], apocentres.widths[chosen])
        sample = M1Sample.sparsest(m1_max, plan.number)
        samples = dict.fromkeys(self.survey.geometry.m2_values, sample)
        computed = self._compute(plan, few, samples, np.full(few.values.size, m1_max))
        total = np.zeros((sample.m1.size, few.values.size))
        for m2 in samples:
            families = [family for family in computed if family.m2 == m2]
            weight = sum(np.abs(family.volume * family.df_gradient) for family in families)
            power = fourier_power(families[0].fourier, self.first_row) * weight
            total += power / (power.sum() or 1.0)
        return sample.by_size(total)


def _needed_by_orbit(tail: Array, allowed: float, orbit_count: int) -> Array:
    """The largest |m1| that each orbit needs, from the needs of the nearest ones that were tried.

    `tail` is the power that is summed downwards from the highest |m1|, over (|m1|, tried orbit).
    """
    tried_count = tail.shape[1]
    needed = (tail > 0.2 * allowed / tried_count).sum(axis=0)
    with_margin = maximum_filter1d(needed, 3) + 2
    return with_margin[np.minimum(np.arange(orbit_count) // _SAMPLING, tried_count - 1)]


def _has_step(survey: Survey) -> bool:
    """Whether F jumps at L = 0 by enough to matter."""
    geometry = survey.geometry
    return geometry.harmonic > 0 and step_share(geometry, survey.log_apocentres[::3]) > 1e-9
