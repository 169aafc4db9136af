"""What all the realisations of an experiment share: the galaxy, the radial grid and the steps."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from discwake.errors import InputError
from discwake.models.galaxy import Galaxy
from discwake.models.gas.disc import GasDisc
from discwake.models.perturbers.checks import natural_degree
from discwake.models.perturbers.driver import Driver, Perturbers, scaled
from discwake.models.perturbers.harmonics import chosen_harmonics
from discwake.models.perturbers.views import leave_plane
from discwake.models.softening import Softening
from discwake.models.spheres.halo import degrees_met, degrees_stirred
from discwake.nbody.engine.rings import RingGrid
from discwake.nbody.engine.sampling import Sampler
from discwake.nbody.settings import MOST_CHOSEN_MESH_CELLS, NBodySettings
from discwake.nbody.stepping import steps_between_kicks
from discwake.numerics.arrays import time_grid
from discwake.parameters.common import (
    MAX_DEGREE,
    RECOIL_NEEDS_DIPOLE,
    checked_harmonics,
)
from discwake.parameters.dimensions import TIME
from discwake.parameters.kinds import ParameterError
from discwake.parameters.quantities import shown

# Unless they are given, the cells of a mesh are as wide as the larger of these shares: of the
# galaxy's yardstick, and of the softening. Then they weaken a bar's torque by under 2%.
_CELL_IN_YARDSTICKS = 0.1
_CELL_IN_SOFTENINGS = 1 / 3


class RunPlan:
    """The arguments of `simulate`, once they have been checked and all choices have been made.

    Attributes
    ----------
    times
        The times of the run's steps, at each of which the perturbers and the wake kick the stars.
    stride
        The number of those steps from one output to the next.
    substeps
        The largest number of shorter steps that a star may take within one of them.
    degrees
        For each harmonic, the degrees in which any sphere answers.
    discs
        The models from which the discs' particles are drawn, and any gas. Stellar discs of one
        thickness all feel the same force, so if there are no others they are drawn from their sum.
    softenings
        The softening between each pair of those discs, as a matrix.
    sampler
        It draws stars from the sum of the discs, if there are any.
    """

    def __init__(
        self,
        galaxy: Galaxy,
        perturbers: Perturbers | None,
        harmonics: int | Sequence[int] | None,
        end: float,
        output_step: float,
        settings: NBodySettings,
        self_gravity: bool = True,
        max_degree: int | None = None,
    ) -> None:
        if perturbers is not None:
            perturbers = scaled(perturbers, galaxy.yardstick)
        if harmonics is None:
            harmonics = chosen_harmonics(perturbers, galaxy, max_degree) if perturbers else [2]
        self.harmonics = checked_harmonics(harmonics)
        self.galaxy = galaxy = galaxy.framed_for(self.harmonics)
        end, output_step = galaxy.yardstick.run_times(end, output_step)
        self.end = end
        _require_stars(galaxy, settings)
        self.settings = settings = _suited(settings, galaxy, output_step)
        self.self_gravity = self_gravity
        self._given_perturbers = perturbers
        self._check()

        self._output_times = time_grid(end, output_step)
        self.stride = math.ceil(output_step / settings.step * (1 - 1e-9))
        steps = np.arange(self.stride * (self._output_times.size - 1) + 1)
        # Dividing first makes the output times those of a linear response, to the last bit.
        self.times = output_step * (steps / self.stride)

        self.degrees: dict[int, list[int]] = {}
        driver = self.new_driver()
        self.perturbers = driver.perturbers
        self._require_suited_perturbers()
        self.max_degree = self._highest_degree(max_degree)
        if self.max_degree is not None:
            met = degrees_met(self.harmonics, self.max_degree)
            off_plane = leave_plane(self.perturbers)
            self.degrees = {m: degrees_stirred(m, met, off_plane) for m in sorted(self.harmonics)}

        self.discs, self.softenings = _discs_and_softenings(galaxy)
        self.sampler = Sampler(galaxy.stars) if galaxy.discs else None
        self.grid = RingGrid(settings.rings, settings.ring_scale or self._natural_ring_scale())

        self.substeps = self._steps_between_kicks(driver)
        self.stride //= self.substeps
        self.times = self.times[:: self.substeps]

    @property
    def step(self) -> float:
        """The time between two kicks."""
        return float(self.times[1])

    @property
    def stellar_count(self) -> int:
        """The number of its `discs` that have particles."""
        return sum(disc.is_stellar for disc in self.discs)

    @property
    def output_count(self) -> int:
        """The number of times at which results are stored."""
        return self._output_times.size

    @property
    def uses_mesh(self) -> bool:
        """Whether the discs' gravity is found on the mesh."""
        return self.self_gravity and self.settings.solver == "mesh"

    @property
    def estimator(self) -> str:
        """How the response is measured."""
        return self.settings.estimator_for(bool(self.perturbers), self.harmonics)

    def new_driver(self) -> Driver:
        """The perturbers at their start. Each run needs its own, since it may push them."""
        return Driver(
            self._given_perturbers,
            self.galaxy.potential,
            self.harmonics,
            self.times,
            degrees=self.degrees,
            recoils=bool(self.galaxy.recoil_radius),
        )

    def snapshot_steps(self, times: Sequence[float]) -> list[int]:
        """The steps of the outputs that are nearest to these times."""
        if times and not self.discs:
            raise InputError("only a disc can have `snapshots`")
        if any(time > self.end for time in times):
            problem = f"must not be past `end`, {shown(self.end, TIME, 6)}"
            raise ParameterError((("snapshots",), problem))
        return [self.stride * int(np.abs(self._output_times - time).argmin()) for time in times]

    def _check(self) -> None:
        self.settings.check_run(self.harmonics, self.end / self.settings.step)
        if not self.galaxy.discs:
            self.settings.check_sphere(self._given_perturbers is not None)
        if self.galaxy.recoil and 1 not in self.harmonics:
            raise InputError(RECOIL_NEEDS_DIPOLE)

    def _require_suited_perturbers(self) -> None:
        for perturber in self.perturbers.values():
            for stars in (model for model in self.galaxy.models.values() if model.is_stellar):
                perturber.require_suited(stars)

    def _highest_degree(self, given: int | None) -> int | None:
        """The last degree in which the sphere answers, if there is a sphere."""
        if not self.galaxy.sphere:
            return None
        highest_harmonic = max(self.harmonics)
        if given is None and self.galaxy.halo:
            return max(MAX_DEGREE.default, highest_harmonic)
        if given is None:
            return natural_degree(self.perturbers, self.harmonics)
        if given < highest_harmonic:
            problem = f"must be at least the highest harmonic, {highest_harmonic}"
            raise ParameterError((("max_degree",), problem))
        return given

    def _natural_ring_scale(self) -> float:
        if self.sampler:
            return self.sampler.guiding_radius(0.5) / 2
        return self.galaxy.stars.scale_radius

    def _steps_between_kicks(self, driver: Driver) -> int:
        if not (self.sampler and self.settings.adaptive) or self.galaxy.halo or self.uses_mesh:
            return 1
        # What a live perturber will do is not known, and a snapshot's particles keep their order.
        if driver.live or driver.stopped or self.settings.start == "snapshot":
            return 1
        softenings = self.galaxy.own_softenings if self.self_gravity else []
        return steps_between_kicks(driver, self.sampler, self.grid, softenings, self.stride)


def _require_stars(galaxy: Galaxy, settings: NBodySettings) -> None:
    others = {name: part for name, part in galaxy.live.items() if not part.is_stellar}
    for name, component in others.items():
        if not isinstance(component, GasDisc):
            raise InputError(
                f"an N-body run follows only stars and gas, and `{name}` is a "
                f"{type(component).__name__}; list it under the galaxy's `rigid`, or use dw.respond"
            )
    if others and not galaxy.own_softenings:
        raise InputError("an N-body run with gas needs live stars in a disc too; use dw.respond")
    if others and settings.solver == "mesh":
        raise ParameterError((("solver",), "gas has only the solver `rings`"))


def _suited(settings: NBodySettings, galaxy: Galaxy, output_step: float) -> NBodySettings:
    """The settings, with any step or mesh that was left out chosen for the galaxy."""
    yardstick = galaxy.yardstick
    settings = replace(settings, step=yardstick.step_within(output_step, settings.step))
    settings = yardstick.applied_to(settings)
    if settings.solver != "mesh" or settings.mesh_cells or not galaxy.discs:
        return settings
    softening = min(own.length + own.thickness for own in galaxy.own_softenings)
    width = max(_CELL_IN_YARDSTICKS * yardstick.length, _CELL_IN_SOFTENINGS * softening)
    cells = 2 * round(settings.mesh_radius / width) + 1
    return replace(settings, mesh_cells=int(np.clip(cells, 33, MOST_CHOSEN_MESH_CELLS)))


def _discs_and_softenings(galaxy: Galaxy) -> tuple[list[Any], list[list[Softening]]]:
    """The discs that need particles of their own, and the softening between each pair of them."""
    names = list(galaxy.discs)
    discs = list(galaxy.discs.values())
    has_only_stars = all(disc.is_stellar for disc in discs)
    if has_only_stars and len({galaxy.thickness_of(name) for name in names}) == 1:
        names = names[:1]
        discs = [galaxy.stars]
    return discs, [[galaxy.softening_between(first, second) for second in names] for first in names]
