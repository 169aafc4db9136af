"""Steps a set of perturbers through a run, for linear theory and N-body alike."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import xarray as xr

from discwake.data.caveats import Caveat
from discwake.data.labels import add_warnings, labelled
from discwake.errors import InputError
from discwake.models.perturbers import checks
from discwake.models.perturbers.base import (
    MAX_PHASE_STEP,
    Perturber,
    Profiles,
    Record,
    Steps,
    is_symmetric,
)
from discwake.models.perturbers.off_plane import PathInSpace
from discwake.models.perturbers.views import leave_plane, views_of
from discwake.models.potentials.base import Potential
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import ANGLE, FORCE, FREQUENCY, TIME, TORQUE
from discwake.parameters.kinds import ParameterError
from discwake.parameters.quantities import shown
from discwake.parameters.yardstick import Yardstick

Perturbers = Perturber | Sequence[Perturber] | Mapping[str, Perturber]


def named(perturbers: Perturbers) -> dict[str, Perturber]:
    """Return one perturber, a list or a mapping of them, as a mapping from names."""
    if isinstance(perturbers, Mapping):
        by_name = dict(perturbers)
    else:
        listed = perturbers if isinstance(perturbers, Iterable) else [perturbers]
        by_name = {f"perturber_{index}": perturber for index, perturber in enumerate(listed)}
    if not by_name:
        raise InputError("at least one perturber is needed")
    for given in by_name.values():
        if not hasattr(given, "motion") or isinstance(given, type):
            raise InputError(f"{given!r} is not a perturber; make one, such as dw.SormaniBar(...)")
    return by_name


def _refuse(key: str, messages: Iterable[str]) -> None:
    """Raise one error that lists these messages about a key, if there are any."""
    problems = [((key,), message) for message in messages]
    if problems:
        raise ParameterError(*problems)


def settled(
    perturbers: Perturbers, potential: Potential, harmonics: Sequence[int]
) -> dict[str, Perturber]:
    """Return the perturbers by name, as they act in this potential and in these harmonics."""
    confined = checks.confined(named(perturbers), harmonics)
    _refuse("harmonic", checks.harmonic_problems(confined, harmonics))
    return {
        name: perturber.in_potential(potential, harmonics) for name, perturber in confined.items()
    }


def scaled(perturbers: Perturbers, yardstick: Yardstick) -> dict[str, Perturber]:
    """Return the perturbers by name, with any lengths and times that were left out filled in."""
    return {name: yardstick.applied_to(perturber) for name, perturber in named(perturbers).items()}


def joint_profiles(
    perturbers: Perturbers | None, harmonic: int, potential: Potential, degree: int | None = None
) -> Profiles:
    """Return the profiles of all the perturbers that act on a harmonic, one after another.

    They are the profiles in the plane, or else the multipoles of a `degree`. With no perturbers,
    there is a single profile, which is zero.
    """
    if perturbers is None:
        return Profiles(1, lambda radius: np.zeros((*radius.shape, 1)))
    by_name = named(perturbers)
    _refuse("harmonic", checks.missing_harmonics(by_name, [harmonic]))
    acting = [perturber for perturber in by_name.values() if perturber.acts_on(harmonic)]
    if degree is None:
        parts = [perturber.profiles(harmonic, potential) for perturber in acting]
    else:
        parts = [_multipoles(perturber, harmonic, degree, potential) for perturber in acting]
    return Profiles(
        size=sum(part.size for part in parts),
        functions=lambda radius: np.concatenate([part(radius) for part in parts], axis=-1),
        has_ladder=any(part.has_ladder for part in parts),
    )


def _multipoles(perturber: Perturber, harmonic: int, degree: int, potential: Potential) -> Profiles:
    if perturber.is_round or is_symmetric(degree, harmonic):
        return perturber.multipoles(harmonic, degree, potential)
    size = perturber.profiles(harmonic, potential).size
    return Profiles(size, lambda radius: np.zeros((*radius.shape, size)))


def require_lasting(perturbers: Perturbers, end: float) -> None:
    """Refuse a run that goes on past the end of a perturber's path."""
    _refuse("end", checks.ending_problems(named(perturbers), end))


def torque_of(harmonic: int, stimulus: Array, reaction: Array) -> Array:
    """Return the torque on a perturber, -2 l Im(A^H y), with the profiles along the last axis."""
    return -2 * harmonic * (stimulus.conj() * reaction).imag.sum(axis=-1)


def early_stop(stopped: str) -> list[Caveat]:
    """Return the warning for a driver that has `stopped`, or none if that text is empty."""
    if not stopped:
        return []
    when, _, why = stopped.partition(", ")
    text = f"The run stopped {when}, because {why}. The result ends at that time."
    return [Caveat("stopped", text)]


class Driver:
    """The perturbers' potential on a uniform time grid, and how the stars' pull changes it.

    In harmonic l the potential is `profiles[l](R) @ stimulus(l, n)` times exp(il phi), plus its
    conjugate if l > 0, and `impulse[l]` times delta(t) acts through the same profiles. If any
    perturber leaves the plane, both go on with the further `views[l]` of a sphere's degrees.

    The stars answer with the reaction y_j = -int U_j(R) exp(-il phi) dSigma d2x of their perturbed
    density. If the driver is `live`, call `advance(n, reaction)` at each step n in turn: only
    then is the stimulus of step n + 1 known. Otherwise every step is known from the start.

    Only the first `count` steps are valid. If that is fewer than asked for, `stopped` says why.

    Parameters
    ----------
    perturbers : Perturber, or a list or a mapping of them, or None
        With None, the stimulus is zero.
    potential : Potential
        The galaxy's own potential, in which satellites move.
    harmonics : list of int
        The azimuthal harmonics of the run.
    times : array
        Uniform times from 0. They are refused if they step over part of a perturber's history.
    trial : bool
        If true, such times are accepted, as the coarser run for an error bar needs. They are still
        refused by `dataset`.
    degrees : mapping
        For each harmonic, the degrees in which a sphere answers.
    recoils : bool
        Whether the origin falls freely.
    """

    def __init__(
        self,
        perturbers: Perturbers | None,
        potential: Potential,
        harmonics: Sequence[int],
        times: Array,
        trial: bool = False,
        degrees: Mapping[int, Sequence[int]] | None = None,
        recoils: bool = False,
    ) -> None:
        self.perturbers = {} if perturbers is None else settled(perturbers, potential, harmonics)
        self.potential = potential
        self.harmonics = list(harmonics)
        self.times = times
        self.count = len(times)
        self.stopped = ""
        self.profiles = {
            harmonic: joint_profiles(self.perturbers or None, harmonic, potential)
            for harmonic in harmonics
        }
        self._degrees = degrees or {}
        self.views = {
            m: views_of(self.perturbers, m, self._degrees.get(m, ()), recoils, profiles.size)
            for m, profiles in self.profiles.items()
        }
        self.columns = self._assign_columns()
        """For each perturber and each harmonic that it acts on, which profiles are its own."""
        self.impulse = {harmonic: self._joint_impulse(harmonic) for harmonic in harmonics}
        _refuse("end", checks.ending_problems(self.perturbers, times[-1]))
        if not trial:
            self._require_resolved()
        self.motions = {
            name: perturber.motion(potential, times) for name, perturber in self.perturbers.items()
        }
        self.live = any(motion.live for motion in self.motions.values())
        self._check_known_steps()

    def _assign_columns(self) -> dict[str, dict[int, slice]]:
        columns: dict[str, dict[int, slice]] = {name: {} for name in self.perturbers}
        for harmonic in self.harmonics:
            start = 0
            for name, perturber in self.perturbers.items():
                if perturber.acts_on(harmonic):
                    end = start + perturber.profiles(harmonic, self.potential).size
                    columns[name][harmonic] = slice(start, end)
                    start = end
        return columns

    def _acting_on(self, harmonic: int) -> list[str]:
        """Return the names of the perturbers that act on a harmonic."""
        return [name for name, columns in self.columns.items() if harmonic in columns]

    def _joint_impulse(self, harmonic: int) -> Array:
        impulse = np.zeros(self.profiles[harmonic].size, complex)
        for name in self._acting_on(harmonic):
            kick = self.perturbers[name].impulse(harmonic)
            if kick is not None:
                impulse[self.columns[name][harmonic]] = kick
        views = self.views[harmonic].degrees
        return np.concatenate([impulse * is_symmetric(degree, harmonic) for degree in views])

    def _require_resolved(self) -> None:
        _refuse("step", checks.history_problems(self.perturbers, self.harmonics, self.times))

    def _check_known_steps(self) -> None:
        """Check all the steps that are known in advance, and refuse a run that cannot take one."""
        for name, motion in self.motions.items():
            known = 1 if motion.live else len(self.times)
            self._stop_if_invalid(name, np.arange(known))
        if self.count < 2:
            step = self.times[1]
            problems = checks.turning_problems(
                self.perturbers, self.harmonics, self.potential, end=step, step=step
            )
            _refuse("step", problems)
            raise InputError(f"the run cannot start: {self.stopped}")

    def stimulus(self, harmonic: int, steps: Steps) -> Array:
        """Return the coefficients A_j at one step or several, with j along the last axis."""
        views = [self.seen_by(degree, harmonic, steps) for degree in self.views[harmonic].degrees]
        return np.concatenate(views, axis=-1)

    def seen_by(self, degree: int | None, harmonic: int, steps: Steps) -> Array:
        """Return those of the coefficients that act on the plane, or on one degree of a sphere."""
        motions = [self.motions[name] for name in self._acting_on(harmonic)]
        if not motions:
            return np.zeros((*np.shape(self.times[steps]), 1), complex)
        return np.concatenate([each.seen_by(degree, harmonic, steps) for each in motions], axis=-1)

    def advance(self, step: int, reaction: Mapping[int, Array]) -> None:
        """Push the live perturbers with the reaction at this step, and move them to the next."""
        for name, motion in self.motions.items():
            if not motion.live:
                continue
            felt: dict[int, Array] = {}
            for harmonic, degree, part in self.reactions_on(name, reaction):
                if is_symmetric(degree, harmonic):  # a live perturber stays in the plane
                    felt[harmonic] = felt.get(harmonic, 0) + part
            torque = sum(torque_of(m, motion.coefficients(m, step), y) for m, y in felt.items())
            motion.push(step, float(torque), felt)
            if step + 1 < self.count:
                self._stop_if_invalid(name, np.array([step + 1]))

    def reactions_on(
        self, name: str, reaction: Mapping[int, Array]
    ) -> Iterator[tuple[int, int | None, Array]]:
        """Yield each harmonic and view that a perturber acts on, with the reaction on it there."""
        for harmonic, columns in self.columns[name].items():
            views = self.views[harmonic]
            for degree in views.degrees:
                yield harmonic, degree, reaction[harmonic][..., views.places(degree)][..., columns]

    def drags(self, steps: Array, reaction: Mapping[int, Array]) -> tuple[Array, Array]:
        """Return the force of the wakes, and its torque, on each perturber that leaves the plane.

        Both are over (perturber, step, axis), and are NaN for any other perturber.
        """
        force, torque = np.full((2, len(self.motions), steps.size, 3), np.nan)
        for row, (name, motion) in enumerate(self.motions.items()):
            if isinstance(motion, PathInSpace):
                force[row] = motion.force(steps, self.reactions_on(name, reaction))
                torque[row] = np.cross(motion.path.position[steps], force[row])
        return force, torque

    def stop(self, step: int, reason: str) -> None:
        """Declare this step and all later ones invalid."""
        if step < self.count:
            self.count = step
            self.stopped = f"at t = {shown(self.times[step], TIME, 6)}, {reason}"

    def _stop_if_invalid(self, name: str, steps: Array) -> None:
        """Stop at the first of these steps where a perturber is out of range or turns too fast."""
        motion = self.motions[name]
        fault = motion.fault(steps)
        if fault is not None:
            step, reason = fault
            self.stop(step, f"{name} {reason}")
        highest_harmonic = self.perturbers[name].leading_harmonic(self.harmonics)
        frequency = highest_harmonic * motion.largest_speed(steps)
        # The test is written so that a frequency of NaN fails it too.
        resolved = frequency * (self.times[1] - self.times[0]) <= MAX_PHASE_STEP
        if not resolved.all():
            first = resolved.argmin()
            self.stop(
                int(steps[first]),
                f"the frequency of {name} ({shown(frequency[first], FREQUENCY)}) outran the time "
                "step, which must be shortened to go further",
            )

    def state(self) -> dict[str, Array]:
        """Return everything that `restore` needs to carry on bit for bit."""
        state = {f"track_{i}": motion.track for i, motion in enumerate(self.motions.values())}
        return state | {"count": np.array(self.count), "stopped": np.array(self.stopped)}

    def restore(self, state: Mapping[str, Array]) -> None:
        """Take up the `state` of a driver that had the same arguments, apart from its last time."""
        for index, motion in enumerate(self.motions.values()):
            if motion.live:
                rows = state[f"track_{index}"][: len(self.times)]
                motion.track[: len(rows)] = rows
        if str(state["stopped"]):
            self.count = min(int(state["count"]), self.count)
            self.stopped = str(state["stopped"])

    def dataset(self, steps: Array, reaction: Mapping[int, Array]) -> xr.Dataset:
        """Return the torques and the perturbers' courses, given the reaction over (step, j)."""
        self._require_resolved()
        result = xr.Dataset()
        result.update(self._torque_variables(steps, reaction))
        result.update(self._coefficient_variables(steps))
        result.update(self._course_variables(steps))
        if leave_plane(self.perturbers):
            self._add_third_dimension(result, steps, reaction)
        result.coords["time"] = labelled("time", self.times[steps], "time", TIME)
        result.coords["harmonic"] = labelled("harmonic", self.harmonics, "azimuthal harmonic")
        result.coords["perturber"] = labelled("perturber", list(self.perturbers), "perturber")
        if len(self.perturbers) == 1:
            [perturber] = self.perturbers.values()
            result.attrs["amplitude"] = float(perturber.strength)
        result.attrs["impulse"] = int("impulse_coefficient" in result)
        result.attrs["stopped"] = self.stopped
        add_warnings(result, early_stop(self.stopped))
        return result

    def _torque_variables(
        self, steps: Array, reaction: Mapping[int, Array]
    ) -> dict[str, xr.Variable]:
        torque = np.zeros((len(self.perturbers), len(self.harmonics), len(steps)))
        for row, (name, motion) in enumerate(self.motions.items()):
            for m, degree, felt in self.reactions_on(name, reaction):
                stimulus = motion.seen_by(degree, m, steps)
                torque[row, self.harmonics.index(m)] += torque_of(m, stimulus, felt)
        return {
            "torque": labelled(
                "time", torque.sum(axis=(0, 1)), "torque of the stars on the perturber", TORQUE
            ),
            "torque_by_perturber": labelled(
                "perturber time", torque.sum(axis=1), "torque on each perturber", TORQUE
            ),
            "torque_by_harmonic": labelled(
                "harmonic time", torque.sum(axis=0), "torque of each harmonic", TORQUE
            ),
        }

    def _coefficient_variables(self, steps: Array) -> dict[str, xr.Variable]:
        """Label the coefficients A_j, with zeros for any harmonic that has fewer profiles."""
        most_profiles = max(profiles.size for profiles in self.profiles.values())
        coefficients = np.zeros((len(self.harmonics), len(steps), most_profiles), complex)
        kicks = np.zeros((len(self.harmonics), most_profiles), complex)
        for index, (harmonic, kick) in enumerate(self.impulse.items()):
            size = self.views[harmonic].size
            coefficients[index, :, :size] = self.seen_by(None, harmonic, steps)
            kicks[index, :size] = kick[:size]
        coefficients[:, 0] += kicks
        variables = {
            "perturber_coefficient": labelled(
                "harmonic time profile", coefficients, "coefficients of the perturber's profiles"
            )
        }
        if kicks.any():
            variables["impulse_coefficient"] = labelled(
                "harmonic profile", kicks, "the part of those at time 0 that is a kick"
            )
        return variables

    def _add_third_dimension(
        self, result: xr.Dataset, steps: Array, reaction: Mapping[int, Array]
    ) -> None:
        """Store the vectors of force and torque, and the coefficients in each term of a sphere."""
        force, torque = self.drags(steps, reaction)
        dims = "perturber time direction"
        vectors = {
            "drag": labelled(dims, force, "force of the wakes on the satellite", FORCE),
            "torque_vector": labelled(dims, torque, "torque of that force", TORQUE),
        }
        for name, vector in vectors.items():
            result[name] = vector if len(self.motions) > 1 else vector.isel(perturber=0)
        result.coords["direction"] = labelled("direction", ["x", "y", "z"], "direction")

        terms = [(m, l) for m, degrees in self._degrees.items() for l in degrees]
        if terms:
            coefficients = np.zeros((len(terms), steps.size, result.sizes["profile"]), complex)
            for table, (m, l) in zip(coefficients, terms, strict=True):
                table[:, : self.views[m].size] = self.seen_by(l, m, steps)
            text = "coefficients of the perturber's multipoles"
            result["sphere_coefficient"] = labelled("term time profile", coefficients, text)

    def _course_variables(self, steps: Array) -> dict[str, xr.Variable]:
        """Label what the motions record, with NaN for a perturber that lacks a quantity."""
        variables: dict[str, xr.Variable] = {}
        for row, motion in enumerate(self.motions.values()):
            records = {
                "pattern_speed": Record(motion.angular_speed(steps), "pattern speed", FREQUENCY),
                "perturber_angle": Record(
                    motion.track[steps, 0], "azimuth of the perturber", ANGLE
                ),
                **motion.records(steps),
            }
            for name, (values, long_name, dimension) in records.items():
                if name not in variables:
                    blank = np.full((len(self.motions), len(steps)), np.nan)
                    variables[name] = labelled("perturber time", blank, long_name, dimension)
                variables[name][row] = values
        if len(self.motions) == 1:
            return {name: variable.isel(perturber=0) for name, variable in variables.items()}
        return variables
