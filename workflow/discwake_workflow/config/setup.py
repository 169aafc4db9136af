"""An experiment or a mode search with its models, and the checks that they fit each other."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from discwake.errors import InputError
from discwake.models.bases.base import AutoSize, Basis
from discwake.models.discs.mestel import MestelDisc
from discwake.models.discs.snapshot.source import SnapshotFromFile
from discwake.models.perturbers import checks
from discwake.models.perturbers.base import Perturber
from discwake.models.potentials.base import Potential
from discwake.models.spheres.halo import Halo, degrees_met
from discwake.models.spheres.remainder import RemainderHalo
from discwake.numerics.arrays import time_grid
from discwake.parameters import common
from discwake.parameters.dimensions import TIME
from discwake.parameters.kinds import (
    ParameterError,
    listed,
)
from discwake.parameters.quantities import shown
from discwake.parameters.text import suggest
from discwake_workflow.config.studies import Experiment, PhaseSpace, Study, Unperturbed, Waves


def usual_fraction(model: Any) -> Any:
    """A disc or a sphere at its default `active_fraction`, for which kernels are stored."""
    declared = model.declared.get("active_fraction")
    if declared is None or declared.default == model.active_fraction:
        return model
    return replace(model, active_fraction=declared.default)


def fixed(basis: Basis | None) -> Basis | None:
    """This basis, at its family's usual size if the size is `auto`."""
    return basis and replace(basis, size=int(basis.size))


def halo_of(keys: Mapping[str, Any], disc: Any) -> Any:
    """The model of a live halo. One of a given sphere serves any `active_fraction` of the disc."""
    fraction = 1.0 if keys.get("active_fraction") is None else keys["active_fraction"]
    if sphere := keys.get("sphere"):
        return Halo(sphere, usual_fraction(disc), fraction)
    return RemainderHalo(disc, fraction)


@dataclass(frozen=True)
class Setup:
    """An experiment or mode search, with the entries that it names looked up."""

    study: Study
    disc: Any
    """Or the sphere."""
    basis: Basis | None
    perturbers: dict[str, Perturber]
    halo: dict[str, Any] | None = None
    """Its keys, with any `sphere` and `basis` looked up."""

    def __post_init__(self) -> None:
        if len(self.perturbers) > 1:
            vars(self)["perturbers"] = checks.confined(self.perturbers, self.harmonics)

    @cached_property
    def of_halo(self) -> "Setup":
        """The setup whose kernels are the halo's."""
        assert self.halo
        return Setup(
            self.study, halo_of(self.halo, self.disc), self.halo.get("basis"), self.perturbers
        )

    @property
    def max_degree(self) -> int | None:
        """That of a live halo, or of a sphere under perturbers."""
        if self.halo:
            return int(self.halo["max_degree"])
        if not (self.study.sphere and isinstance(self.study, Experiment)):
            return None
        given = self.study.max_degree
        return checks.natural_degree(self.perturbers, self.harmonics) if given is None else given

    @property
    def degrees(self) -> list[int]:
        """Those up to `max_degree` that the harmonics meet."""
        return [] if self.max_degree is None else degrees_met(self.harmonics, self.max_degree)

    @property
    def experiment(self) -> Experiment:
        assert isinstance(self.study, Experiment)
        return self.study

    @property
    def potential(self) -> Potential | None:
        """The disc's potential, unless that is in the user's own code."""
        return getattr(self.disc, "potential", None)

    @property
    def sizes_itself(self) -> bool:
        return self.basis is None or isinstance(self.basis.size, AutoSize)

    @property
    def harmonics(self) -> list[int]:
        if isinstance(self.study, Unperturbed):
            return sorted(listed(self.study.harmonic))
        if self.experiment.harmonic:
            return sorted(self.experiment.harmonic)
        natural = {h for each in self.perturbers.values() for h in each.natural_harmonics()}
        return sorted(natural or [2])

    def problems(self) -> Iterator[tuple[str, str]]:
        """Each dotted key of the experiment that does not fit the rest, and why."""
        yield from self._model_problems()
        if isinstance(self.study, Experiment):
            yield from self._harmonic_problems()
            yield from self._time_problems()
            yield from self._nbody_problems()
            yield from self._view_problems()

    def _model_problems(self) -> Iterator[tuple[str, str]]:
        key = "basis"
        try:
            if self.basis:
                self.basis.require_for(self.disc)
            if self.halo:
                key = "halo.sphere"
                halo, key = self.of_halo, "halo.basis"
                if hasattr(halo.basis, "load"):
                    raise InputError("a halo can have a fitted basis only in Python")
                if halo.basis:
                    halo.basis.require_for(halo.disc)
        except InputError as error:
            yield key, str(error)
        if self.max_degree is not None and self.max_degree < (highest := self.harmonics[-1]):
            key = "halo.max_degree" if self.halo else "max_degree"
            yield key, f"must be at least the highest harmonic, {highest}"
        if self.study.recoil and 1 not in self.harmonics:
            yield "recoil", common.RECOIL_NEEDS_DIPOLE
        if not getattr(self.disc, "active_fraction", 1):
            yield "sphere", "has no live stars; raise its `active_fraction`"

    def _harmonic_problems(self) -> Iterator[tuple[str, str]]:
        if len(self.perturbers) < len(self.experiment.perturber):
            yield "perturber", "names a perturber twice; give the second a name, with `like`"
        for problem in checks.harmonic_problems(self.perturbers, self.harmonics):
            yield "harmonic", problem

    def _time_problems(self) -> Iterator[tuple[str, str]]:
        time, run = self.experiment.time, (self.perturbers, self.harmonics)
        turning = list(checks.turning_problems(*run, self.potential, time.end, time.step))
        for problem in turning or checks.history_problems(*run, time_grid(time.end, time.step)):
            yield "time.step", problem

    def _view_problems(self) -> Iterator[tuple[str, str]]:
        entry, end = self.experiment, self.experiment.time.end
        space, waves = entry.phase_space or PhaseSpace(), entry.waves or Waves()
        times = {"phase_space.times": space.times, "phase_space.time": space.time}
        times |= {"waves.from": waves.start, "waves.to": waves.end, "waves.since": waves.since}
        times |= {"nbody.snapshots": entry.nbody.snapshots if entry.nbody else None}
        for key, given in times.items():
            if max(listed(given or 0)) > end:
                yield key, f"must not be past `time.end`, {shown(end, TIME, 6)}"
        if waves.start and (waves.end or end) <= waves.start <= end:
            yield "waves.from", "must be before the end of the time that is analysed"
        if waves.harmonic not in (None, *self.harmonics):
            yield "waves.harmonic", f"must be one of the experiment's, {self.harmonics}"
        frames = ["inertial", *self.perturbers, *["bar"] * (len(self.perturbers) == 1)]
        if space.frame not in (None, *frames):
            yield "phase_space.frame", f"is unknown; {suggest(space.frame, frames)}"
        count = entry.nbody.run_count if entry.nbody else 0
        if space.wake == "nbody" and (space.run or 0) >= count:
            yield "phase_space.wake", f"needs more N-body runs than the experiment's {count}"

    def _nbody_problems(self) -> Iterator[tuple[str, str]]:
        nbody = self.experiment.nbody
        if nbody is None:
            return
        try:
            nbody.check_run(self.harmonics, self.experiment.time.end)
            if self.study.sphere:
                nbody.check_sphere(True)
        except ParameterError as error:
            yield from ((f"nbody.{key[0]}", problem) for key, problem in error.problems)
        if self.study.sphere and nbody.snapshots:
            yield "nbody.snapshots", "only a disc's particles can be stored"
        if nbody.start == "snapshot" and not isinstance(self.disc, SnapshotFromFile):
            yield "nbody.start", "needs one disc that has `model: snapshot`"
        discs = getattr(self.disc, "discs", [self.disc])
        if any(isinstance(each, MestelDisc) and each.outer_taper is None for each in discs):
            yield "nbody", "the mass is infinite with no `outer_taper`; add one, or `nbody: null`"
