"""Surfaces of section at apocentre, in the frame of a steadily turning pattern."""

import math
from typing import Any, cast

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, issue_warnings, labelled
from discwake.data.provenance import with_models
from discwake.errors import InputError
from discwake.models.perturbers.base import Perturber
from discwake.models.perturbers.pattern import Pattern, section_speed
from discwake.models.potentials.base import Potential
from discwake.nbody.diagnostics.trapping import crest, trapping_radius
from discwake.nbody.engine.compiling import compiled, inlined
from discwake.nbody.engine.rings import RingGrid
from discwake.nbody.settings import JACOBI, JACOBI_DRIFT, ORBITS, PERIODS
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress
from discwake.numerics.scales import LOG_LIMIT
from discwake.parameters.common import TURNING_HARMONIC
from discwake.parameters.dimensions import ACTION, ANGLE, LENGTH, POTENTIAL
from discwake.parameters.model import checked
from discwake.parameters.quantities import shown

_CELLS = 8192
# The range in ln R of the orbits' guiding radii, which takes in a strong pattern's whole island.
_BAND = 0.9
_FIRST_STEPS_PER_PERIOD = 128
_MOST_HALVINGS = 6
# Yoshida's three leapfrog steps, of these lengths, make one step of fourth order.
_OUTER = 1 / (2 - 2 ** (1 / 3))
_STAGES = (_OUTER, 1 - 2 * _OUTER, _OUTER)


@inlined
def _acceleration(position: complex, table: Array, scale: float, harmonic: int) -> complex:
    """From splines (cell, power, 2) in s of v_c^2 and of T, for the pattern Re T exp(il phi)."""
    radius = math.sqrt(position.real**2 + position.imag**2)
    s = _CELLS * radius / (radius + scale)
    cell = int(s) if s < len(table) - 1 else len(table) - 1
    place = min(s - cell, 1.0)
    speed, value, slope = 0.0, 0j, 0j
    for power in range(4):
        speed = speed * place + table[cell, power, 0].real
        slope = slope * place + value
        value = value * place + table[cell, power, 1]
    direction = position * (1 / radius)
    phase = direction
    for _ in range(harmonic - 1):
        phase *= direction
    radial = speed / radius + (slope * phase).real * _CELLS * scale / (radius + scale) ** 2
    return direction * complex(-radial, harmonic * (value * phase).imag / radius)


@inlined
def _turns(speed: float, step: float) -> Any:
    """How the frame turns during the outer and the inner half drifts."""
    outer, inner = -0.5 * speed * step * _STAGES[0], -0.5 * speed * step * _STAGES[1]
    first = complex(math.cos(outer), math.sin(outer))
    return first, complex(math.cos(inner), math.sin(inner)), first


@inlined
def _step(position: complex, velocity: complex, step: float, turns: Any, field: Any) -> Any:
    """Positions and inertial velocities are x + iy along the pattern's axes."""
    for stage in range(3):
        length, turn = step * _STAGES[stage], turns[stage]
        position, velocity = (position + 0.5 * length * velocity) * turn, velocity * turn
        velocity += length * _acceleration(position, *field)
        position, velocity = (position + 0.5 * length * velocity) * turn, velocity * turn
    return position, velocity


@compiled
def _follow(
    position: complex,
    velocity: complex,
    speed: float,
    step: float,
    steps: int,
    field: Any,
    found: Array,
) -> None:
    """Fill `found` (passage, 2) with the position and velocity at each apocentre."""
    turns = _turns(speed, step)
    count, before = 0, -1.0
    for _ in range(steps):
        ahead = _step(position, velocity, step, turns, field)
        after = (ahead[0].conjugate() * ahead[1]).real
        if before > 0 >= after:
            # Bisect on the length of a last, partial step.
            low, high = 0.0, step
            for _ in range(36):
                middle = (low + high) / 2
                there = _step(position, velocity, middle, _turns(speed, middle), field)
                if (there[0].conjugate() * there[1]).real > 0:
                    low = middle
                else:
                    high = middle
            found[count, 0], found[count, 1] = there
            count += 1
            if count == len(found):
                return
        (position, velocity), before = ahead, after


def _circle(potential: Potential, speed: float, jacobi: float) -> float:
    """Roughly the radius of the circular orbit whose Jacobi integral is nearest to this one."""
    radius = np.exp(np.arange(-LOG_LIMIT, LOG_LIMIT, 0.05))
    circular = potential.circular_speed(radius)
    integral = potential.value(radius) + circular**2 / 2 - speed * radius * circular
    return float(radius[np.argmin(np.abs(integral - jacobi) / circular**2)])


class _Frame:
    """The background and one harmonic of the grown pattern, at rest along the pattern's axes."""

    def __init__(
        self, potential: Potential, pattern: Pattern, harmonic: int, speed: float, usual: float
    ) -> None:
        self.potential, self.pattern = potential, pattern
        self.harmonic, self.speed = harmonic, speed
        self.centre = trapping_radius(potential, pattern, harmonic, usual)
        self.crest = crest(pattern, harmonic, self.centre)
        nodes = np.arange(_CELLS)
        radii = RingGrid(_CELLS, self.centre).radius(nodes + 1e-9)
        values = np.column_stack([radii * potential.derivative(radii), self._profile(radii)])
        table = np.ascontiguousarray(CubicSpline(nodes, values).c.swapaxes(0, 1), complex)
        self._field = table, self.centre, harmonic

    def _profile(self, radius: Array) -> Array:
        return 2 * self.pattern.strength * self.pattern.shape(radius, self.harmonic)

    def jacobi(self, position: Array, velocity: Array) -> Array:
        """H_J = E - Omega_p L, from the models themselves and not from their splines."""
        radius = np.abs(position)
        pattern = (self._profile(radius) * (position / radius) ** self.harmonic).real
        energy = self.potential.value(radius) + pattern + np.abs(velocity) ** 2 / 2
        return energy - self.speed * (position.conj() * velocity).imag

    def starts(self, jacobi: float, orbits: int) -> list[tuple[complex, complex]]:
        """Apocentres of this H_J, on each crest in turn, with guiding radii near the centre."""
        direction = np.exp(1j * self.crest)

        def excess(radius: Array, momentum: Array) -> Array:
            return self.jacobi(radius * direction, 1j * direction * momentum / radius) - jacobi

        offsets = np.linspace(-5, 5, 10_001)
        guiding = self.centre * np.exp(offsets)
        momenta = guiding * self.potential.circular_speed(guiding)
        bound = np.flatnonzero((excess(guiding, momenta) < 0) & (excess(50 * guiding, momenta) > 0))
        if bound.size == 0:
            asked = shown(jacobi, POTENTIAL, 6)
            raise InputError(f"no bound prograde orbit has the Jacobi integral {asked}")
        nearest = np.argsort(np.abs(offsets[bound]), kind="stable")[: round(_BAND / 0.001)]
        band = np.sort(bound[nearest])
        starts = []
        for orbit in range(orbits):
            chosen = band[int((orbit + 0.5) / orbits * band.size)]
            radii, momentum = guiding[chosen] * np.geomspace(1, 50, 400), momenta[chosen]
            beyond = int(np.argmax(excess(radii, momentum) > 0))
            low, high = radii[beyond - 1], radii[beyond]
            radius = brentq(
                lambda r, J: excess(np.array([r]), J)[0], low, high, (momentum,), 1e-12 * low
            )
            turned = direction * np.exp(2j * np.pi * orbit / self.harmonic)
            starts.append((complex(radius * turned), complex(1j * turned * momentum / radius)))
        return starts

    def passages(
        self, start: tuple[complex, complex], jacobi: float, count: int, tolerance: float
    ) -> tuple[Array, float]:
        """An orbit's apocentres, and its largest drift in H_J / v_c^2, with a step that will do."""
        period = 2 * np.pi / float(self.potential.epicycle_frequency(abs(start[0])))
        unit = float(self.potential.circular_speed(self.centre)) ** 2
        for halvings in range(_MOST_HALVINGS + 1):
            steps = _FIRST_STEPS_PER_PERIOD * 2**halvings
            found = np.full((count, 2), np.nan, complex)
            _follow(*start, self.speed, period / steps, 3 * steps * count, self._field, found)
            reached = np.vstack([start, found[np.isfinite(found).all(axis=1)]])
            drift = float(np.abs(self.jacobi(*reached.T) - jacobi).max()) / unit
            if drift <= tolerance:
                break
        return found, drift


@checked
def surface_of_section(
    potential: Potential,
    pattern: Perturber,
    harmonic: int = TURNING_HARMONIC,
    jacobi: float = JACOBI,
    orbits: int = ORBITS,
    periods: int = PERIODS,
    *,
    tolerance: float = JACOBI_DRIFT,
    progress: Progress | None = None,
) -> xr.Dataset:
    """L and the azimuth from the pattern's axis at each apocentre, for H_J = E - Omega_p L.

    The orbits start on the maxima of the pattern's potential, with guiding radii around
    corotation, and are followed for `periods` apocentres. An orbit is trapped if they all fall in
    one of the l sectors centred on those maxima. Each orbit's step is halved until its H_J drifts
    by less than `tolerance` times v_c^2.
    """
    speed = section_speed(pattern, harmonic)
    pattern = cast(Pattern, pattern).in_potential(potential, [harmonic])
    frame = _Frame(
        potential, pattern, int(harmonic), float(speed), _circle(potential, speed, jacobi)
    )
    found, drift = np.empty((orbits, periods, 2), complex), np.empty(orbits)
    for orbit, start in enumerate(frame.starts(jacobi, orbits)):
        found[orbit], drift[orbit] = frame.passages(start, jacobi, periods, tolerance)
        if progress:
            progress((orbit + 1) / orbits)

    position, velocity = found[..., 0], found[..., 1]
    azimuth = np.angle(position)
    # Unwrapped, so that for l = 1 a full circuit leads into another sector.
    sector = np.round(np.unwrap(azimuth - frame.crest) * harmonic / (2 * np.pi))
    trapped = (sector == sector[:, :1]).all(axis=1).astype(np.int8)
    momentum = (position.conj() * velocity).imag
    dims = "orbit passage"
    result = xr.Dataset(attrs={"jacobi": float(jacobi), "pattern_speed": float(speed)})
    result.attrs |= {"harmonic": int(harmonic), "amplitude": pattern.strength}
    result["azimuth"] = labelled(dims, azimuth, "azimuth from the pattern's axis", ANGLE)
    result["angular_momentum"] = labelled(dims, momentum, "angular momentum", ACTION)
    result["apocentre"] = labelled(dims, np.abs(position), "apocentre", LENGTH)
    result["trapped"] = labelled("orbit", trapped, "1 if the orbit librates")
    result["jacobi_drift"] = labelled("orbit", drift, "largest change of H_J / v_c^2")
    drifting = int(np.count_nonzero(~(drift <= tolerance)))
    message = (
        f"The Jacobi integral of {drifting} of {orbits} orbits drifts by up to {drift.max():.1e}, "
        f"above the tolerance of {tolerance:g}. Those orbits pass too close to the centre, or "
        "through a pattern that is too sharp, for even the shortest step to follow them."
    )
    add_warnings(result, [Caveat("integration", message)] if drifting else [])
    issue_warnings(result)
    return with_models(result, perturbers={"pattern": pattern})
