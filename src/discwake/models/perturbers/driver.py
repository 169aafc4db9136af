"""Steps a set of perturbers through a run, for linear theory and N-body alike."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import xarray as xr

from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, labelled
from discwake.errors import InputError
from discwake.models.perturbers import checks
from discwake.models.perturbers.base import MAX_PHASE_STEP, Perturber, Profiles, Steps
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import ANGLE, FREQUENCY, TIME, TORQUE
from discwake.parameters.kinds import ParameterError
from discwake.parameters.quantities import shown

Perturbers = Perturber | Sequence[Perturber] | Mapping[str, Perturber]


def named(perturbers: Perturbers) -> dict[str, Perturber]:
    """One perturber, a list or a mapping of them, as a mapping from names."""
    if isinstance(perturbers, Mapping):
        found = dict(perturbers)
    else:
        listed = perturbers if isinstance(perturbers, Iterable) else [perturbers]
        found = {f"perturber_{index}": each for index, each in enumerate(listed)}
    if not found:
        raise InputError("at least one perturber is needed")
    for each in found.values():
        if not hasattr(each, "motion") or isinstance(each, type):
            raise InputError(f"{each!r} is not a perturber; make one, such as dw.SormaniBar(...)")
    return found


def _refuse(key: str, problems: Iterable[str]) -> None:
    if found := [((key,), problem) for problem in problems]:
        raise ParameterError(*found)


def settled(
    perturbers: Perturbers, potential: Potential, harmonics: Sequence[int]
) -> dict[str, Perturber]:
    """The perturbers by name, as they act in this potential and in these harmonics."""
    found = checks.confined(named(perturbers), harmonics)
    _refuse("harmonic", checks.harmonic_problems(found, harmonics))
    return {name: each.in_potential(potential, harmonics) for name, each in found.items()}


def natural_harmonics(perturbers: Perturbers) -> list[int]:
    """The harmonics of an experiment that names none."""
    return sorted({h for each in named(perturbers).values() for h in each.natural_harmonics()})


def joint_profiles(
    perturbers: Perturbers | None, harmonic: int, potential: Potential, degree: int | None = None
) -> Profiles:
    """The profiles of every perturber that acts on a harmonic, in order. None has one of zeros.

    They are those in the plane, or else the multipoles of a `degree`.
    """
    if perturbers is None:
        return Profiles(1, lambda radius: np.zeros((*radius.shape, 1)))
    acting = [each for each in named(perturbers).values() if each.acts_on(harmonic)]
    _refuse("harmonic", checks.missing_harmonics(named(perturbers), [harmonic]))
    if degree is None:
        parts = [each.profiles(harmonic, potential) for each in acting]
    else:
        parts = [each.multipoles(harmonic, degree, potential) for each in acting]
    size, ladder = sum(part.size for part in parts), any(part.has_ladder for part in parts)
    return Profiles(size, lambda r: np.concatenate([part(r) for part in parts], axis=-1), ladder)


class Driver:
    """The external potential on a uniform time grid, and what the disc's pull does to it.

    In harmonic l the potential is `profiles[l](R) @ stimulus(l, n)` times exp(il phi), plus its
    conjugate if l > 0, and `impulse[l]` times delta(t) acts through the same profiles.

    The disc answers with the reaction y_j = -int U_j(R) exp(-il phi) dSigma d2x of its perturbed
    density. If the driver is `live`, call `advance(n, reaction)` at each step n in turn: only
    then is the stimulus of step n + 1 known. Otherwise every step is known from the start.

    Only the first `count` steps are valid. If that is fewer than asked for, `stopped` says why.
    Times that step over part of a history are refused. A `trial`, as for an error bar, may use
    them, but cannot become a `dataset`.
    """

    def __init__(
        self,
        perturbers: Perturbers | None,
        potential: Potential,
        harmonics: Sequence[int],
        times: Array,
        trial: bool = False,
    ) -> None:
        self.perturbers = {} if perturbers is None else settled(perturbers, potential, harmonics)
        self.harmonics = list(harmonics)
        self.potential, self.times = potential, times
        self.count = len(times)
        self.stopped = ""
        acting = self.perturbers or None
        self.profiles = {each: joint_profiles(acting, each, potential) for each in harmonics}
        self.impulse = {each: np.zeros(self.profiles[each].size, complex) for each in harmonics}
        self.columns: dict[str, dict[int, slice]] = {}
        used = dict.fromkeys(harmonics, 0)
        for name, perturber in self.perturbers.items():
            self.columns[name] = {}
            for harmonic in filter(perturber.acts_on, harmonics):
                start = used[harmonic]
                used[harmonic] += perturber.profiles(harmonic, potential).size
                self.columns[name][harmonic] = slice(start, used[harmonic])
                if (kick := perturber.impulse(harmonic)) is not None:
                    self.impulse[harmonic][start : used[harmonic]] = kick
        if not trial:
            self._require_resolved()
        self.motions = {name: p.motion(potential, times) for name, p in self.perturbers.items()}
        self.live = any(motion.live for motion in self.motions.values())
        for name, motion in self.motions.items():
            self._check(name, np.arange(1 if motion.live else len(times)))
        if self.count < 2:
            run = self.perturbers, self.harmonics, potential
            _refuse("step", checks.turning_problems(*run, times[1], times[1]))
            raise InputError(f"the run cannot start: {self.stopped}")

    def _require_resolved(self) -> None:
        _refuse("step", checks.history_problems(self.perturbers, self.harmonics, self.times))

    def stimulus(self, harmonic: int, steps: Steps) -> Array:
        """The coefficients A_j at one step or several, with j along the last axis."""
        acting = (name for name, columns in self.columns.items() if harmonic in columns)
        parts = [self.motions[name].coefficients(harmonic, steps) for name in acting]
        return np.concatenate(parts or [0j * np.expand_dims(self.times[steps], -1)], axis=-1)

    def advance(self, step: int, reaction: Mapping[int, Array]) -> None:
        """Push the live perturbers with the reaction at this step, and move them to the next."""
        for name, motion in self.motions.items():
            if motion.live:
                own = {each: reaction[each][part] for each, part in self.columns[name].items()}
                torque = sum(torque_of(l, motion.coefficients(l, step), y) for l, y in own.items())
                motion.push(step, float(torque), own)
                if step + 1 < self.count:
                    self._check(name, np.array([step + 1]))

    def stop(self, step: int, reason: str) -> None:
        """Declare this step and all later ones invalid."""
        if step < self.count:
            self.count = step
            self.stopped = f"at t = {shown(self.times[step], TIME, 6)}, {reason}"

    def _check(self, name: str, steps: Array) -> None:
        motion = self.motions[name]
        if (fault := motion.fault(steps)) is not None:
            self.stop(fault[0], f"{name} {fault[1]}")
        frequency = max(self.columns[name]) * motion.largest_speed(steps)
        too_fast = ~(frequency * (self.times[1] - self.times[0]) <= MAX_PHASE_STEP)
        if too_fast.any():
            first = too_fast.argmax()
            self.stop(
                int(steps[first]),
                f"the frequency of {name} ({shown(frequency[first], FREQUENCY)}) outran the time "
                "step, which must be shortened to go further",
            )

    def state(self) -> dict[str, Array]:
        """Everything that `restore` needs to carry on bit for bit."""
        state = {f"track_{i}": motion.track for i, motion in enumerate(self.motions.values())}
        return state | {"count": np.array(self.count), "stopped": np.array(self.stopped)}

    def restore(self, state: Mapping[str, Array]) -> None:
        """Return to a `state` of a driver that had the same arguments, but for a later end."""
        for index, motion in enumerate(self.motions.values()):
            if motion.live:
                rows = state[f"track_{index}"][: len(self.times)]
                motion.track[: len(rows)] = rows
        if str(state["stopped"]):
            self.count, self.stopped = min(int(state["count"]), self.count), str(state["stopped"])

    def dataset(self, steps: Array, reaction: Mapping[int, Array]) -> xr.Dataset:
        """The torques and the perturbers' courses, from the reaction (step, j) at these steps."""
        self._require_resolved()
        torque = np.zeros((len(self.perturbers), len(self.harmonics), len(steps)))
        for row, (name, motion) in enumerate(self.motions.items()):
            for harmonic, part in self.columns[name].items():
                torque[row, self.harmonics.index(harmonic)] = torque_of(
                    harmonic, motion.coefficients(harmonic, steps), reaction[harmonic][:, part]
                )
        size = max(profiles.size for profiles in self.profiles.values())
        coefficients = np.zeros((len(self.harmonics), len(steps), size), complex)
        kicks = np.zeros_like(coefficients[:, 0])
        for index, (harmonic, kick) in enumerate(self.impulse.items()):
            coefficients[index, :, : kick.size] = self.stimulus(harmonic, steps)
            kicks[index, : kick.size] = kick
        coefficients[:, 0] += kicks
        result = xr.Dataset()
        for name, dims, summed, text in (
            ("torque", "time", (0, 1), "torque of the stars on the perturber"),
            ("torque_by_perturber", "perturber time", 1, "torque on each perturber"),
            ("torque_by_harmonic", "harmonic time", 0, "torque of each harmonic"),
        ):
            result[name] = labelled(dims, torque.sum(axis=summed), text, TORQUE)
        text = "coefficients of the perturber's profiles"
        result["perturber_coefficient"] = labelled("harmonic time profile", coefficients, text)
        if kicks.any():
            text = "the part of those at time 0 that is a kick"
            result["impulse_coefficient"] = labelled("harmonic profile", kicks, text)
        result.update(self._courses(steps))
        result.coords["time"] = labelled("time", self.times[steps], "time", TIME)
        result.coords["harmonic"] = labelled("harmonic", self.harmonics, "azimuthal harmonic")
        result.coords["perturber"] = labelled("perturber", list(self.perturbers), "perturber")
        if len(self.perturbers) == 1:
            result.attrs["amplitude"] = float(next(iter(self.perturbers.values())).strength)
        result.attrs["impulse"] = int(kicks.any())
        result.attrs["stopped"] = self.stopped
        add_warnings(result, early_stop(self.stopped))
        return result

    def _courses(self, steps: Array) -> dict[str, xr.Variable]:
        courses: dict[str, xr.Variable] = {}
        for row, motion in enumerate(self.motions.values()):
            records = {
                "pattern_speed": (motion.angular_speed(steps), "pattern speed", FREQUENCY),
                "perturber_angle": (motion.track[steps, 0], "azimuth of the perturber", ANGLE),
            }
            for key, (values, text, units) in (records | motion.records(steps)).items():
                blank = np.full((len(self.motions), len(steps)), np.nan)
                courses.setdefault(key, labelled("perturber time", blank, text, units))
                courses[key][row] = values
        return courses if len(self.motions) > 1 else {k: v[0] for k, v in courses.items()}


def early_stop(stopped: str) -> list[Caveat]:
    """The warning, if a driver has `stopped`."""
    when, _, why = stopped.partition(", ")
    text = f"The run stopped {when}, because {why}. The result ends at that time."
    return [Caveat("stopped", text)] if stopped else []


def torque_of(harmonic: int, stimulus: Array, reaction: Array) -> Array:
    """-2 l Im(A^H y), summed over the last axis."""
    return -2 * harmonic * (stimulus.conj() * reaction).imag.sum(axis=-1)
