"""An experiment or mode search with its names looked up, its checks, and its variants in a scan."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from pydantic import ValidationError

from discwake.config import limits
from discwake.config.messages import explain
from discwake.config.objects import Basis, Built, Mestel
from discwake.config.perturbers import Flyby, Pattern, Perturber, Satellite
from discwake.config.studies import Accuracy, Experiment, ModeSearch
from discwake.config.tree import suggest
from discwake.config.values import Model, word
from discwake.errors import InputError

#: The most that a perturber's phase may turn in one step.
MAX_PHASE_STEP = math.pi / 2

Part = TypeVar("Part", bound=Model)


@dataclass(frozen=True)
class Setup:
    """All that one calculation depends on."""

    study: Experiment | ModeSearch
    disc: Built
    basis: Basis
    perturbers: dict[str, Perturber]
    accuracy: Accuracy
    tolerance: float

    @property
    def experiment(self) -> Experiment:
        assert isinstance(self.study, Experiment)
        return self.study

    @property
    def harmonics(self) -> list[int]:
        if isinstance(self.study, ModeSearch):
            return [self.study.harmonic]
        natural = {h for each in self.perturbers.values() for h in each.natural_harmonics()}
        return sorted(self.study.harmonic or natural)

    def problems(self) -> Iterator[tuple[str, str]]:
        """Each dotted key of the experiment that does not fit the rest, and why."""
        if isinstance(self.study, Experiment):
            yield from self._harmonic_problems()
            yield from self._time_problems()
            yield from self._nbody_problems()

    def _harmonic_problems(self) -> Iterator[tuple[str, str]]:
        harmonics, names = self.harmonics, ", ".join(f"`{name}`" for name in self.perturbers)
        if len(set(harmonics)) < len(harmonics):
            yield "harmonic", "names a harmonic twice; remove one"
        if len(self.perturbers) < len(self.experiment.perturber):
            yield "perturber", "names a perturber twice; give the second a name, with `like`"
        lacking = [h for h in harmonics if not any(p.acts_on(h) for p in self.perturbers.values())]
        for harmonic in lacking:
            remedy = "remove it, or leave `harmonic` out"
            yield "harmonic", f"the perturber {names} has no harmonic {harmonic}; {remedy}"
        for name, perturber in self.perturbers.items():
            if not lacking and not any(map(perturber.acts_on, harmonics)):
                own = perturber.natural_harmonics()
                yield "harmonic", f"`{name}` acts on none of these harmonics; add one of {own}"

    def _time_problems(self) -> Iterator[tuple[str, str]]:
        time = self.experiment.time
        for name, perturber in self.perturbers.items():
            harmonic = max(filter(perturber.acts_on, self.harmonics), default=0)
            speed = _fastest_turning(perturber, self.disc, time.end)
            if harmonic * speed * time.step > MAX_PHASE_STEP:
                yield (
                    "time.step",
                    f"{time.step:g} is too coarse for the pattern speed {speed:g} of `{name}` in "
                    f"harmonic {harmonic}; use about {0.5 / (harmonic * speed):.2g} or less",
                )
        if phase_space := self.experiment.phase_space:
            for key, times in (("times", phase_space.times), ("time", [phase_space.time or 0])):
                if max(times or [0]) > time.end:
                    yield f"phase_space.{key}", f"must not be past `time.end`, {time.end:g}"

    def _nbody_problems(self) -> Iterator[tuple[str, str]]:
        nbody = self.experiment.nbody
        if nbody is None:
            return
        if self.experiment.time.end / nbody.step > limits.NBODY_STEPS:
            yield "nbody.step", f"needs more than the limit of {limits.NBODY_STEPS:,} steps"
        if nbody.estimator == "quiet" and self.harmonics == [0]:
            yield "nbody.estimator", "`quiet` needs a harmonic above 0; use `delta_f`"
        if isinstance(self.disc, Mestel) and self.disc.outer_taper is None:
            yield (
                "nbody",
                "a disc with no `outer_taper` has infinite mass; add one or `nbody: null`",
            )

    def _parts(self) -> dict[tuple[str, ...], Model]:
        parts: dict[tuple[str, ...], Model] = {
            (): self.study,
            ("disc",): self.disc,
            ("basis",): self.basis,
            ("accuracy",): self.accuracy,
        }
        return parts | {("perturber", name): each for name, each in self.perturbers.items()}

    def find(self, typed: str) -> tuple[str, ...]:
        """The full path of the numeric key that a scan names. A unique ending is enough."""
        paths = [
            (*prefix, *path)
            for prefix, part in self._parts().items()
            for path in _numeric_paths(part.model_dump())
            if prefix or path[0] not in ("perturber", "accuracy", "phase_space")
        ]
        names = {".".join(path): path for path in paths}
        if len(self.perturbers) == 1:
            names |= {f"perturber.{path[2]}": path for path in paths if path[0] == "perturber"}
        wanted = str(word(typed)).replace("perturbers.", "perturber.", 1)
        exact = {path for name, path in names.items() if word(name) == wanted}
        found = exact or {p for name, p in names.items() if str(word(name)).endswith(f".{wanted}")}
        if len(found) > 1:
            choices = " or ".join(f"`{'.'.join(path)}`" for path in sorted(found))
            raise InputError(f"`{typed}` could be {choices}; write it in full")
        if not found:
            raise InputError(f"`{typed}` is not a numeric key here; {suggest(typed, names)}")
        return found.pop()

    def varied(self, path: tuple[str, ...], value: float) -> "Setup":
        """This setup with one key changed, and checked again."""
        if path[0] == "perturber":
            changed = _changed(self.perturbers[path[1]], path[2:], value)
            setup = replace(self, perturbers=self.perturbers | {path[1]: changed})
        elif path[0] in ("disc", "basis", "accuracy"):
            setup = replace(self, **{path[0]: _changed(getattr(self, path[0]), path[1:], value)})
        else:
            study = _changed(self.study, path, value)
            setup = replace(self, study=study, tolerance=study.tolerance or self.tolerance)
        for key, message in setup.problems():
            raise InputError(f"at {value:g}, {key}: {message}")
        return setup


def _numeric_paths(values: dict[str, Any]) -> Iterator[tuple[str, ...]]:
    """Keys that hold a number, or might: those that are off, `auto` or a list."""
    for key, value in values.items():
        if isinstance(value, dict):
            yield from ((key, *path) for path in _numeric_paths(value))
        elif not isinstance(value, str | bool) or value == "auto":
            yield (key,)


def _changed(part: Part, path: tuple[str, ...], value: float) -> Part:
    values = inner = part.model_dump()
    for key in path[:-1]:
        inner = inner[key]
    whole = isinstance(inner[path[-1]], int) and value.is_integer()
    inner[path[-1]] = int(value) if whole else value
    try:
        return type(part).model_validate(values)
    except ValidationError as error:
        _, message = next(explain(error, type(part)))
        raise InputError(f"at {value:g}, `{path[-1]}`: {message}") from None


def _fastest_turning(perturber: Perturber, disc: Built, end: float) -> float:
    """The largest angular speed that is known before the run; a run stops itself at any other."""
    if isinstance(perturber, Pattern):
        speed = perturber.pattern_speed
        if not isinstance(speed, list):
            return abs(speed)
        return max(abs(value) for time, value in speed if time <= max(end, speed[0][0]))
    if isinstance(perturber, Flyby) and 0 <= perturber.closest_time <= end:
        return abs(perturber.speed) / perturber.impact
    if isinstance(perturber, Satellite):
        if perturber.tangential_velocity is not None:
            return abs(perturber.tangential_velocity) / perturber.radius
        if isinstance(disc, Mestel):
            return 1 / perturber.radius
    return 0.0
