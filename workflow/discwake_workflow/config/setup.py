"""An experiment or a mode search with its models, and the checks that they fit each other."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from discwake.errors import InputError
from discwake.linear.settings import USUAL_DRAWS, Accuracy
from discwake.models.assembly import is_sphere
from discwake.models.bases.base import AutoSize, Basis
from discwake.models.discs.mestel import MestelDisc
from discwake.models.discs.snapshot.source import SnapshotFromFile
from discwake.models.galaxy import Galaxy
from discwake.models.layers.layer import Layer
from discwake.models.perturbers import checks
from discwake.models.perturbers.base import Perturber
from discwake.models.perturbers.harmonics import chosen_harmonics, natural_harmonics, open_ended
from discwake.models.potentials.base import Potential
from discwake.models.spheres.halo import degrees_met
from discwake.numerics.arrays import time_grid
from discwake.parameters import common
from discwake.parameters.dimensions import TIME
from discwake.parameters.kinds import ParameterError, Usual, listed
from discwake.parameters.model import describe, gives
from discwake.parameters.quantities import shown
from discwake.parameters.text import suggest
from discwake_workflow.config.galaxies import Components, is_stellar
from discwake_workflow.config.studies import (
    Experiment,
    ModeSearch,
    NBody,
    PhaseSpace,
    Study,
    Time,
    Unperturbed,
    Waves,
)


def grows(basis: Basis | None) -> bool:
    """Whether a basis is left out, or has a size or radii that only its job can choose."""
    return basis is None or isinstance(basis.size, AutoSize) or bool(basis.root.usual_values())


def fixed(basis: Basis | None) -> Basis | None:
    """This basis, at its family's usual size if the size is `auto`."""
    return basis and replace(basis, size=int(basis.size))


class LivePart(NamedTuple):
    """A live component, with all that its kernels depend on."""

    model: Any
    basis: Basis | None
    accuracy: Accuracy
    degrees: Sequence[int] = ()
    """The harmonics of a disc's kernels, or the degrees of a sphere's."""

    @property
    def is_sphere(self) -> bool:
        return is_sphere(self.model)


@dataclass(frozen=True, kw_only=True)
class Setup(Components):
    """An experiment or a mode search, with the entries that it names looked up."""

    study: Study
    basis: Basis | None
    perturbers: dict[str, Perturber]

    def __post_init__(self) -> None:
        if len(self.perturbers) > 1:
            vars(self)["perturbers"] = checks.confined(self.perturbers, self.harmonics)

    @cached_property
    def galaxy(self) -> Galaxy | None:
        """The galaxy, unless it needs any of the user's files, which only a job reads."""
        spheres = [self.halo["sphere"]] if self.halo and "sphere" in self.halo else []
        lone = [self.disc] if self.disc and not self.discs else []
        models = *self.discs.values(), *(self.rigid or {}).values(), *spheres, *lone
        if self.source or any(hasattr(model, "load") for model in models):
            return None
        with suppress(InputError):  # `problems` reports it
            return Galaxy(self.live | (self.rigid or {}), rigid=self.rigid or ())
        return None

    def with_defaults(self) -> "Setup":
        """The same, with numbers for the defaults that follow the galaxy, if that is known."""
        models = getattr(self.study, "time", None), self.basis, self.halo_basis
        has_defaults = any(m and m.usual_values() for m in (*models, *self.perturbers.values()))
        if not (has_defaults and self.galaxy):
            return self
        yardstick = self.galaxy.yardstick
        study = self.study
        if isinstance(study, Experiment):
            end, step = yardstick.run_times(study.time.end, study.time.step)
            with suppress(InputError):  # `problems` reports it
                study = replace(study, time=Time(end=end, step=step))
        halo = self.halo
        if halo and self.halo_basis:
            halo = halo | {"basis": yardstick.applied_to(self.halo_basis)}
        return replace(
            self,
            study=study,
            basis=self.basis and yardstick.applied_to(self.basis),
            halo=halo,
            perturbers={name: yardstick.applied_to(body) for name, body in self.perturbers.items()},
        )

    @cached_property
    def parts(self) -> list[LivePart]:
        """Each live disc, and then any live sphere."""
        accuracy = self.study.accuracy
        parts = [
            LivePart(disc, self.basis, accuracy, self.harmonics) for disc in self.discs.values()
        ]
        if self.sphere:
            basis = self.halo_basis if self.has_halo else self.basis
            parts.append(LivePart(self.sphere, basis, accuracy, self.degrees or self.harmonics))
        return parts

    @property
    def halo_basis(self) -> Basis | None:
        return self.halo.get("basis") if self.halo else None

    @property
    def has_growing_basis(self) -> bool:
        return grows(self.basis) or (self.has_halo and grows(self.halo_basis))

    @property
    def given_degree(self) -> int | None:
        """Any `max_degree` that the config gives."""
        if self.halo and self.discs:
            return self.halo["max_degree"]
        return getattr(self.study, "max_degree", None)

    @property
    def max_degree(self) -> int | None:
        """The highest degree, at first, of a live halo or of a sphere under perturbers."""
        if not self.has_halo and (self.discs or not isinstance(self.study, Experiment)):
            return None
        if self.given_degree is not None:
            return self.given_degree
        if self.has_halo:
            return max(common.MAX_DEGREE.default, *self.harmonics)
        return checks.natural_degree(self.perturbers, self.harmonics)

    @property
    def degrees(self) -> list[int]:
        """The degrees up to `max_degree` that the harmonics meet."""
        return [] if self.max_degree is None else degrees_met(self.harmonics, self.max_degree)

    @property
    def draws(self) -> int:
        """How many draws of the galaxy's data a job may have to solve."""
        if self.study.draws is not None:
            return self.study.draws
        parts = self.source.outline().values() if self.source else ()
        has_open_layer = any(isinstance(part, Layer) and part.is_left_open for part in parts)
        may_have_data = has_open_layer or gives(describe(self.parameters), "file")
        return USUAL_DRAWS if may_have_data and isinstance(self.study, ModeSearch) else 0

    @property
    def experiment(self) -> Experiment:
        assert isinstance(self.study, Experiment)
        return self.study

    @property
    def potential(self) -> Potential | None:
        """The galaxy's potential, unless that is in the user's own files."""
        first = self.host or self.disc
        return getattr(first, "potential", None)

    @cached_property
    def harmonics(self) -> list[int]:
        """Those that a job starts with. If it is to choose them, they may be only the first few."""
        if (given := getattr(self.study, "harmonic", None)) is not None:
            return sorted(listed(given))
        if isinstance(self.study, Unperturbed):
            return [1, 2, 3, 4]
        if self.galaxy and self.chooses_harmonics:
            return chosen_harmonics(self.perturbers, self.galaxy, self.given_degree)
        return natural_harmonics(self.perturbers) or [2]

    @property
    def chooses_harmonics(self) -> bool:
        """Whether a job takes as many harmonics as a satellite or a relaxation needs."""
        is_open = isinstance(self.study, Unperturbed) or bool(open_ended(self.perturbers))
        return is_open and getattr(self.study, "harmonic", None) is None

    @property
    def nbody_steps(self) -> float:
        """The number of an N-body run's shortest steps. With defaults, it is only rough."""
        time = self.experiment.time
        nbody = self.experiment.nbody
        assert nbody
        if self.galaxy:
            return time.end / self.galaxy.yardstick.value_of(nbody.step, TIME)
        if isinstance(nbody.step, Usual) or isinstance(time.end, Usual):
            return time.steps * Time.step / NBody.step
        return time.end / nbody.step

    @property
    def known_end(self) -> float:
        """The end of an experiment. It is infinite if it follows a galaxy that is not yet known."""
        end = self.experiment.time.end
        return math.inf if isinstance(end, Usual) else end

    @property
    def thicknesses(self) -> set[float]:
        """The scale heights that the live discs have among them. Zero is razor-thin."""
        own = (getattr(disc, "thickness", None) for disc in self.discs.values())
        return {height or self.study.thickness or 0 for height in own}

    def problems(self) -> Iterator[tuple[str, str]]:
        """Each dotted key of the study that does not fit the rest, and why."""
        if misplaced := list(self._misplaced_keys()):
            yield from misplaced
            return
        yield from self._model_problems()
        yield from self._gravity_problems()
        if isinstance(self.study, Experiment):
            yield from self._harmonic_problems()
            yield from list(self._time_problems()) or self._nbody_problems()
            yield from self._view_problems()

    def _misplaced_keys(self) -> Iterator[tuple[str, str]]:
        """The keys that only a disc can have, or only a sphere."""
        study = self.study
        if study.halo and not self.has_halo:
            yield "halo", f"the galaxy `{study.galaxy}` has no live sphere around a live disc"
        if self.discs:
            if getattr(study, "max_degree", None) is not None:
                yield "max_degree", "belongs with a `sphere`, or under `halo`"
            return
        for key in "softening", "thickness", "waves", "evolve":
            if getattr(study, key, None):
                yield key, "belongs with a disc, and not with a `sphere`"
        if isinstance(study, Experiment) and not study.perturber:
            yield "perturber", "is missing; add it"
        if isinstance(study, Experiment) and study.phase_space not in (None, PhaseSpace()):
            yield "phase_space", "a sphere has only the torques of its resonances"

    def _model_problems(self) -> Iterator[tuple[str, str]]:
        try:
            stars = self.stars
            sphere = self.sphere
        except InputError as error:  # a halo cannot be set in this potential
            yield "galaxy" if self.study.galaxy else "halo.sphere", str(error)
            return
        for key, basis, model in (
            ("basis", self.basis, stars),
            ("halo.basis", self.halo_basis, sphere),
        ):
            try:
                if basis:
                    basis.require_for(model)
            except InputError as error:
                yield key, str(error)
        if hasattr(self.halo_basis, "load"):
            yield "halo.basis", "a halo can have a fitted basis only in Python"
        highest = self.harmonics[-1]
        if self.max_degree is not None and self.max_degree < highest:
            key = "halo.max_degree" if self.has_halo else "max_degree"
            yield key, f"must be at least the highest harmonic, {highest}"
        if not (self.discs or sphere.active_fraction):
            key = "galaxy" if self.study.galaxy else "sphere"
            yield key, "has no live stars; raise its `active_fraction`"

    def _gravity_problems(self) -> Iterator[tuple[str, str]]:
        study = self.study
        if not isinstance(study.recoil, bool | None) and 1 not in self.harmonics:
            yield "recoil", common.RECOIL_NEEDS_DIPOLE
        for name, disc in self.discs.items():
            height = getattr(disc, "thickness", None)
            if height and study.softening:
                yield "softening", f"`{name}` has a `thickness`, which already softens its gravity"
            if height and study.thickness and height != study.thickness:
                yield "thickness", f"`{name}` has a `thickness` of its own; leave this one out"
        if getattr(study, "evolve", None) and len(self.thicknesses) > 1:
            yield "evolve", "several discs evolve as one, so they must have one `thickness`"

    def _harmonic_problems(self) -> Iterator[tuple[str, str]]:
        if len(self.perturbers) < len(self.experiment.perturber):
            yield "perturber", "names a perturber twice; give the second a name, with `like`"
        for problem in checks.harmonic_problems(self.perturbers, self.harmonics):
            yield "harmonic", problem

    def _time_problems(self) -> Iterator[tuple[str, str]]:
        time = self.experiment.time
        if self.galaxy and time.usual_values():
            try:
                common.step_count(*self.galaxy.yardstick.run_times(time.end, time.step))
            except InputError as error:
                yield "time", str(error)
        if not isinstance(time.end, Usual):
            for problem in checks.ending_problems(self.perturbers, time.end):
                yield "time.end", problem
        if isinstance(time.step, Usual):  # the job will check it, once it knows the galaxy
            return
        problems = list(
            checks.turning_problems(
                self.perturbers, self.harmonics, self.potential, time.end, time.step
            )
        )
        if not (problems or time.usual_values()):
            known = {
                name: body
                for name, body in self.perturbers.items()
                if "duration" not in body.usual_values()
            }
            problems += checks.history_problems(
                known, self.harmonics, time_grid(time.end, time.step)
            )
        for problem in problems:
            yield "time.step", problem

    def _view_problems(self) -> Iterator[tuple[str, str]]:
        experiment = self.experiment
        end = self.known_end
        space = experiment.phase_space or PhaseSpace()
        waves = experiment.waves or Waves()
        times = {
            "phase_space.times": space.times,
            "phase_space.time": space.time,
            "waves.from": waves.start,
            "waves.to": waves.end,
            "waves.since": waves.since,
            "nbody.snapshots": experiment.nbody.snapshots if experiment.nbody else None,
        }
        for key, given in times.items():
            if max(listed(given or 0)) > end:
                yield key, f"must not be past `time.end`, {shown(end, TIME, 6)}"
        if waves.start and (waves.end or end) <= waves.start <= end:
            yield "waves.from", "must be before the end of the time that is analysed"
        if waves.harmonic not in (None, *self.harmonics):
            yield "waves.harmonic", f"must be one of the experiment's, {self.harmonics}"
        yield from self._phase_space_problems(space)

    def _phase_space_problems(self, space: PhaseSpace) -> Iterator[tuple[str, str]]:
        frames = ["inertial", *self.perturbers]
        if len(self.perturbers) == 1:
            frames.append("bar")
        if space.frame not in (None, *frames):
            yield "phase_space.frame", f"is unknown; {suggest(space.frame, frames)}"
        if space.component not in (None, *self.discs):
            yield "phase_space.component", f"is unknown; {suggest(space.component, self.discs)}"
        nbody = self.experiment.nbody
        count = nbody.run_count if nbody else 0
        if space.wake == "nbody" and (space.run or 0) >= count:
            yield "phase_space.wake", f"needs more N-body runs than the experiment's {count}"

    def _nbody_problems(self) -> Iterator[tuple[str, str]]:
        nbody = self.experiment.nbody
        if nbody is None:
            return
        try:
            nbody.check_run(self.harmonics, self.nbody_steps)
            if not self.discs:
                nbody.check_sphere(True)
        except ParameterError as error:
            yield from ((f"nbody.{key[0]}", problem) for key, problem in error.problems)
        if nbody.solver == "mesh" and not all(map(is_stellar, self.discs.values())):
            yield "nbody.solver", "gas has only the solver `rings`"
        if nbody.snapshots and not self.discs:
            yield "nbody.snapshots", "only a disc's particles can be stored"
        if nbody.start == "snapshot" and not isinstance(self.disc, SnapshotFromFile):
            yield "nbody.start", "needs one disc that has `model: snapshot`"
        discs = self.discs.values()
        if any(isinstance(disc, MestelDisc) and disc.outer_taper is None for disc in discs):
            yield "nbody", "the mass is infinite with no `outer_taper`; add one, or `nbody: null`"
