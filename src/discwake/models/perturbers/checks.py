"""Whether perturbers suit a run's harmonics and time step. The config and Python both ask here."""

from collections.abc import Iterator, Mapping, Sequence

from discwake.models.perturbers.base import MAX_PHASE_STEP, Perturber
from discwake.models.potentials.base import Potential
from discwake.models.spheres.halo import degrees_met
from discwake.numerics.arrays import Array
from discwake.parameters.common import MAX_HARMONIC
from discwake.parameters.dimensions import FREQUENCY, TIME
from discwake.parameters.quantities import shown

# The degrees of a thin bar that lie this far above its harmonic hold under 1% of its torque.
_THIN_DEGREES = 6


def confined(perturbers: Mapping[str, Perturber], harmonics: Sequence[int]) -> dict[str, Perturber]:
    """The perturbers of a run, none of which takes on a harmonic that another one brought.

    A shape that exists in any harmonic acts in all those that the user chose for the run. But a
    satellite, say, brings harmonics of its own, and a bar beside it must stay the same bar.
    """
    if len(perturbers) < 2 or len(harmonics) < 2:
        return dict(perturbers)
    brought = {h for perturber in perturbers.values() for h in perturber.natural_harmonics()}
    if brought == {2}:
        return dict(perturbers)
    return {name: perturber.confined(harmonics) for name, perturber in perturbers.items()}


def missing_harmonics(perturbers: Mapping[str, Perturber], harmonics: Sequence[int]) -> list[str]:
    """A problem for each harmonic that no perturber has."""
    names = ", ".join(f"`{name}`" for name in perturbers)
    lacking = [h for h in harmonics if not any(each.acts_on(h) for each in perturbers.values())]
    remedy = "remove it, or leave `harmonic` out"
    return [f"the perturber {names} has no harmonic {each}; {remedy}" for each in lacking]


def harmonic_problems(
    perturbers: Mapping[str, Perturber], harmonics: Sequence[int]
) -> Iterator[str]:
    """Each way in which these harmonics do not fit these perturbers."""
    if len(set(harmonics)) < len(harmonics):
        yield "names a harmonic twice; remove one"
    if not perturbers:
        return
    yield from (missing := missing_harmonics(perturbers, harmonics))
    for name, perturber in perturbers.items():
        if not missing and not any(map(perturber.acts_on, harmonics)):
            own = perturber.natural_harmonics()
            yield f"`{name}` acts on none of these harmonics; add one of {own}"


def turning_problems(
    perturbers: Mapping[str, Perturber],
    harmonics: Sequence[int],
    potential: Potential | None,
    end: float,
    step: float,
) -> Iterator[str]:
    """A problem for each perturber that is known to turn too far in one step before `end`."""
    for name, perturber in perturbers.items():
        harmonic = max(filter(perturber.acts_on, harmonics), default=0)
        speed = perturber.fastest_turning(potential, end)
        if harmonic * speed * step > MAX_PHASE_STEP:
            fault = f"{shown(step, TIME, 6)} is too coarse for the pattern speed "
            fault += f"{shown(speed, FREQUENCY, 6)} of `{name}`"
            remedy = f"use about {shown(0.5 / (harmonic * speed), TIME, 2)} or less"
            yield f"{fault} in harmonic {harmonic}; {remedy}"


def history_problems(
    perturbers: Mapping[str, Perturber], harmonics: Sequence[int], times: Array
) -> Iterator[str]:
    """A problem for each perturber that does something between these times, unseen at them."""
    for name, perturber in perturbers.items():
        harmonic = max(filter(perturber.acts_on, harmonics), default=0)
        if missed := perturber.stepped_over(harmonic, times):
            what, step = missed
            remedy = f"use about {shown(step, TIME, 2)} or less"
            yield f"{shown(times[1], TIME, 6)} steps over {what} of `{name}`; {remedy}"


def shared_harmonic(perturbers: Mapping[str, Perturber], harmonic: int, degree: int) -> int:
    """The harmonic whose multipoles of a degree serve this one too, but for a factor."""
    alike = all(each.is_round and each.acts_on(harmonic) for each in perturbers.values())
    return degree % 2 if alike else harmonic


def row_terms(
    perturbers: Mapping[str, Perturber], harmonics: Sequence[int], max_degree: int
) -> list[tuple[int, int]]:
    """The (harmonic, degree) of each set of a sphere's rows that these harmonics need."""
    terms = ((m, l) for m in harmonics for l in degrees_met(m, max_degree))
    return sorted({(shared_harmonic(perturbers, m, l), l) for m, l in terms})


def natural_degree(perturbers: Mapping[str, Perturber], harmonics: Sequence[int]) -> int:
    """The `max_degree` of a sphere whose experiment names none."""
    highest = max(harmonics)
    thin = any(not (each.is_round or each.last_degree) for each in perturbers.values())
    return min(highest + _THIN_DEGREES * thin, MAX_HARMONIC)
