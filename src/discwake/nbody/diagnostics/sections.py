"""Surfaces of section at apocentre, in the frame of a steadily turning pattern."""

from collections.abc import Iterator
from typing import cast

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
from discwake.nbody.diagnostics.rotating_orbits import CELLS, Field, find_apocentres
from discwake.nbody.diagnostics.trapping import crest, trapping_radius
from discwake.nbody.engine.rings import RingGrid
from discwake.nbody.settings import JACOBI, JACOBI_DRIFT, ORBITS, PERIODS
from discwake.numerics.arrays import Array
from discwake.numerics.progress import Progress
from discwake.numerics.scales import LOG_LIMIT
from discwake.parameters.common import TURNING_HARMONIC
from discwake.parameters.dimensions import ACTION, ANGLE, LENGTH, POTENTIAL
from discwake.parameters.model import checked
from discwake.parameters.quantities import shown

# The range in ln R of the orbits' guiding radii, which takes in a strong pattern's whole island.
_BAND = 0.9
# Guiding radii are tried at these offsets in ln R from the centre of the island.
_OFFSETS, _OFFSET_STEP = np.linspace(-5, 5, 10_001, retstep=True)
# An apocentre is looked for up to this many guiding radii out.
_FARTHEST_APOCENTRE = 50
_FIRST_STEPS_PER_PERIOD = 128
_MOST_HALVINGS = 6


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

    Parameters
    ----------
    potential
        The unperturbed potential.
    pattern
        A pattern of constant speed and amplitude. It acts at its full strength from the start.
    progress
        A function that is called with the share of the orbits that are done.

    Examples
    --------
    >>> import discwake as dw
    >>> dumbbell = dw.Dumbbell(amplitude=1e-3, pattern_speed=0.5)
    >>> section = dw.surface_of_section(dw.LogarithmicPotential(), dumbbell, orbits=3, periods=5)
    >>> section.angular_momentum.shape
    (3, 5)
    """
    pattern_speed = float(section_speed(pattern, harmonic))
    pattern = cast(Pattern, pattern).in_potential(potential, [harmonic])
    frame = _Frame(potential, pattern, int(harmonic), pattern_speed, jacobi)
    apocentres = np.empty((orbits, periods, 2), complex)
    drifts = np.empty(orbits)
    for orbit, (position, velocity) in enumerate(frame.starts(orbits)):
        apocentres[orbit], drifts[orbit] = frame.follow(position, velocity, periods, tolerance)
        if progress:
            progress((orbit + 1) / orbits)

    result = _to_dataset(frame, apocentres[..., 0], apocentres[..., 1], drifts)
    add_warnings(result, _drift_caveats(drifts, tolerance))
    issue_warnings(result)
    return with_models(result, perturbers={"pattern": pattern})


class _Frame:
    """The orbits of one Jacobi integral, in the background and one harmonic of the grown pattern.

    Positions and inertial velocities are x + iy along the pattern's axes.
    """

    def __init__(
        self, potential: Potential, pattern: Pattern, harmonic: int, speed: float, jacobi: float
    ) -> None:
        self._potential = potential
        self.pattern = pattern
        self.harmonic = harmonic
        self.speed = speed
        self.jacobi = jacobi
        self._centre = trapping_radius(potential, pattern, harmonic, self._circular_radius())
        self.crest = crest(pattern, harmonic, self._centre)

        nodes = np.arange(CELLS)
        radii = RingGrid(CELLS, self._centre).radius(nodes + 1e-9)
        values = np.column_stack([radii * potential.derivative(radii), self._profile(radii)])
        splines = np.ascontiguousarray(CubicSpline(nodes, values).c.swapaxes(0, 1), complex)
        self._field = Field(splines, self._centre, harmonic, speed)

    def starts(self, orbits: int) -> Iterator[tuple[complex, complex]]:
        """Apocentres on each crest in turn, with guiding radii around the centre of the island."""
        guiding_radii = self._centre * np.exp(_OFFSETS)
        angular_momenta = guiding_radii * self._potential.circular_speed(guiding_radii)
        is_allowed = self._excess_on_crest(guiding_radii, angular_momenta) < 0
        is_bound = self._excess_on_crest(_FARTHEST_APOCENTRE * guiding_radii, angular_momenta) > 0
        usable = np.flatnonzero(is_allowed & is_bound)
        if usable.size == 0:
            jacobi = shown(self.jacobi, POTENTIAL, 6)
            raise InputError(f"no bound prograde orbit has the Jacobi integral {jacobi}")
        nearest = np.argsort(np.abs(_OFFSETS[usable]), kind="stable")[: round(_BAND / _OFFSET_STEP)]
        band = np.sort(usable[nearest])
        for orbit in range(orbits):
            chosen = band[int((orbit + 0.5) / orbits * band.size)]
            angular_momentum = angular_momenta[chosen]
            radius = self._apocentre_on_crest(guiding_radii[chosen], angular_momentum)
            direction = np.exp(1j * self.crest) * np.exp(2j * np.pi * orbit / self.harmonic)
            yield complex(radius * direction), complex(1j * direction * angular_momentum / radius)

    def follow(
        self, position: complex, velocity: complex, count: int, tolerance: float
    ) -> tuple[Array, float]:
        """An orbit's apocentres, and its largest drift in H_J / v_c^2, with a step that will do."""
        period = 2 * np.pi / float(self._potential.epicycle_frequency(abs(position)))
        squared_speed = float(self._potential.circular_speed(self._centre)) ** 2
        for halvings in range(_MOST_HALVINGS + 1):
            steps_per_period = _FIRST_STEPS_PER_PERIOD * 2**halvings
            step = period / steps_per_period
            most_steps = 3 * steps_per_period * count
            apocentres = np.full((count, 2), np.nan, complex)
            find_apocentres(position, velocity, self._field, step, most_steps, apocentres)
            reached = apocentres[np.isfinite(apocentres).all(axis=1)]
            positions, velocities = np.vstack([(position, velocity), reached]).T
            drift = float(np.abs(self._excess(positions, velocities)).max()) / squared_speed
            if drift <= tolerance:
                break
        return apocentres, drift

    def _circular_radius(self) -> float:
        """Roughly the radius of the circular orbit whose Jacobi integral is nearest to this one."""
        radius = np.exp(np.arange(-LOG_LIMIT, LOG_LIMIT, 0.05))
        speed = self._potential.circular_speed(radius)
        jacobi = self._potential.value(radius) + speed**2 / 2 - self.speed * radius * speed
        return float(radius[np.argmin(np.abs(jacobi - self.jacobi) / speed**2)])

    def _profile(self, radius: Array) -> Array:
        return 2 * self.pattern.strength * self.pattern.shape(radius, self.harmonic)

    def _excess(self, position: Array, velocity: Array) -> Array:
        """How far H_J is above that of the section. It uses the models, and not their splines."""
        radius = np.abs(position)
        pattern = (self._profile(radius) * (position / radius) ** self.harmonic).real
        energy = self._potential.value(radius) + pattern + np.abs(velocity) ** 2 / 2
        return energy - self.speed * (position.conj() * velocity).imag - self.jacobi

    def _excess_on_crest(self, radius: Array, angular_momentum: Array) -> Array:
        """The excess of stars on a crest that have no radial velocity."""
        direction = np.exp(1j * self.crest)
        return self._excess(radius * direction, 1j * direction * angular_momentum / radius)

    def _apocentre_on_crest(self, guiding_radius: float, angular_momentum: Array) -> float:
        def excess(radius: float) -> float:
            return self._excess_on_crest(np.array([radius]), angular_momentum)[0]

        radii = guiding_radius * np.geomspace(1, _FARTHEST_APOCENTRE, 400)
        beyond = int(np.argmax(self._excess_on_crest(radii, angular_momentum) > 0))
        low, high = radii[beyond - 1], radii[beyond]
        return brentq(excess, low, high, xtol=1e-12 * low)


def _to_dataset(frame: _Frame, position: Array, velocity: Array, drifts: Array) -> xr.Dataset:
    azimuth = np.angle(position)
    # The azimuth is unwrapped, so that for l = 1 a full circuit leads into another sector.
    sector = np.round(np.unwrap(azimuth - frame.crest) * frame.harmonic / (2 * np.pi))
    trapped = (sector == sector[:, :1]).all(axis=1).astype(np.int8)
    angular_momentum = (position.conj() * velocity).imag
    dims = "orbit passage"
    variables = {
        "azimuth": labelled(dims, azimuth, "azimuth from the pattern's axis", ANGLE),
        "angular_momentum": labelled(dims, angular_momentum, "angular momentum", ACTION),
        "apocentre": labelled(dims, np.abs(position), "apocentre", LENGTH),
        "trapped": labelled("orbit", trapped, "1 if the orbit librates"),
        "jacobi_drift": labelled("orbit", drifts, "largest change of H_J / v_c^2"),
    }
    attributes = {
        "jacobi": float(frame.jacobi),
        "pattern_speed": frame.speed,
        "harmonic": frame.harmonic,
        "amplitude": frame.pattern.strength,
    }
    return xr.Dataset(variables, attrs=attributes)


def _drift_caveats(drifts: Array, tolerance: float) -> Iterator[Caveat]:
    if drifting := np.count_nonzero(~(drifts <= tolerance)):
        yield Caveat(
            "integration",
            f"The Jacobi integral of {drifting} of {drifts.size} orbits drifts by up to "
            f"{drifts.max():.1e}, above the tolerance of {tolerance:g}. Those orbits pass too "
            "close to the centre, or through a pattern that is too sharp, for even the shortest "
            "step to follow them.",
        )
