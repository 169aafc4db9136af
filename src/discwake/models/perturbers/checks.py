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
#: A path may fall short of a run by this share, as the conversion of units can make it.
ROUND_OFF = 1e-6


def confined(perturbers: Mapping[str, Perturber], harmonics: Sequence[int]) -> dict[str, Perturber]:
    """Return the perturbers of a run, so that none takes on a harmonic that another one brought.

    A shape that exists in any harmonic acts in all those that the user chose for the run. But a
    satellite, say, brings harmonics of its own, and a bar beside it must stay the same bar.
    """
    if len(perturbers) < 2 or len(harmonics) < 2:
        return dict(perturbers)
    if all(perturber.natural_harmonics() == [2] for perturber in perturbers.values()):
        return dict(perturbers)
    return {name: perturber.confined(harmonics) for name, perturber in perturbers.items()}


def missing_harmonics(perturbers: Mapping[str, Perturber], harmonics: Sequence[int]) -> list[str]:
    """Return a message for each harmonic that no perturber has."""
    names = ", ".join(f"`{name}`" for name in perturbers)
    return [
        f"the perturber {names} has no harmonic {harmonic}; remove it, or leave `harmonic` out"
        for harmonic in harmonics
        if not any(perturber.acts_on(harmonic) for perturber in perturbers.values())
    ]


def harmonic_problems(
    perturbers: Mapping[str, Perturber], harmonics: Sequence[int]
) -> Iterator[str]:
    """Yield a message for each way in which these harmonics do not fit these perturbers."""
    if len(set(harmonics)) < len(harmonics):
        yield "names a harmonic twice; remove one"
    if not perturbers:
        return
    missing = missing_harmonics(perturbers, harmonics)
    if missing:
        yield from missing
        return
    for name, perturber in perturbers.items():
        if not any(map(perturber.acts_on, harmonics)):
            natural = perturber.natural_harmonics()
            yield f"`{name}` acts on none of these harmonics; add one of {natural}"


def turning_problems(
    perturbers: Mapping[str, Perturber],
    harmonics: Sequence[int],
    potential: Potential | None,
    end: float,
    step: float,
) -> Iterator[str]:
    """Yield a message for each perturber that is known to turn too far in a step before `end`."""
    for name, perturber in perturbers.items():
        harmonic = perturber.leading_harmonic(harmonics)
        speed = perturber.fastest_turning(potential, end)
        if harmonic * speed * step > MAX_PHASE_STEP:
            advised_step = 0.5 / (harmonic * speed)
            yield (
                f"{shown(step, TIME, 6)} is too coarse for the pattern speed "
                f"{shown(speed, FREQUENCY, 6)} of `{name}` in harmonic {harmonic}; "
                f"use about {shown(advised_step, TIME, 2)} or less"
            )


def history_problems(
    perturbers: Mapping[str, Perturber], harmonics: Sequence[int], times: Array
) -> Iterator[str]:
    """Yield a message for each perturber that does something which these times step over."""
    for name, perturber in perturbers.items():
        missed = perturber.stepped_over(perturber.leading_harmonic(harmonics), times)
        if missed:
            event, advised_step = missed
            yield (
                f"{shown(times[1], TIME, 6)} steps over {event} of `{name}`; "
                f"use about {shown(advised_step, TIME, 2)} or less"
            )


def ending_problems(perturbers: Mapping[str, Perturber], end: float) -> Iterator[str]:
    """Yield a message for each perturber whose path ends before the run does."""
    for name, perturber in perturbers.items():
        if perturber.lasts_until < end * (1 - ROUND_OFF):
            yield (
                f"the path of `{name}` ends at t = {shown(perturber.lasts_until, TIME, 6)} of the "
                f"run, which goes on to {shown(end, TIME, 6)}; shorten the run, or extend the path"
            )


def shared_harmonic(perturbers: Mapping[str, Perturber], harmonic: int, degree: int) -> int:
    """Return the harmonic whose multipoles of this degree are computed to serve this harmonic.

    Those of spherical perturbers differ between harmonics only by a factor, so the lowest serves.
    """
    for perturber in perturbers.values():
        if not (perturber.is_round and perturber.acts_on(harmonic)):
            return harmonic
    return degree % 2


def row_terms(
    perturbers: Mapping[str, Perturber], harmonics: Sequence[int], max_degree: int
) -> list[tuple[int, int]]:
    """Return the (harmonic, degree) of each set of a sphere's rows that these harmonics need."""
    terms = {
        (shared_harmonic(perturbers, harmonic, degree), degree)
        for harmonic in harmonics
        for degree in degrees_met(harmonic, max_degree)
    }
    return sorted(terms)


def natural_degree(perturbers: Mapping[str, Perturber], harmonics: Sequence[int]) -> int:
    """Return the `max_degree` of a sphere whose experiment names none."""
    degree = max(harmonics)
    if not all(perturber.is_round or perturber.last_degree for perturber in perturbers.values()):
        degree += _THIN_DEGREES
    return min(degree, MAX_HARMONIC)
