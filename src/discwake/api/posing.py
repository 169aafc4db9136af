"""From the arguments that a user gives to a `Problem`, with all that was left out filled in."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypedDict

import xarray as xr

from discwake.data.matching import require_same
from discwake.data.provenance import description_of
from discwake.errors import InputError
from discwake.linear.cache import Cache, GivenParts
from discwake.linear.channels import SphereChannel
from discwake.linear.discretisation import Discretisation
from discwake.linear.kernel.kernel import Kernel
from discwake.linear.kernel.perturber_kernel import PerturberKernel
from discwake.linear.problem import Problem
from discwake.linear.settings import MAX_AUTO_SIZE, MAX_AUTO_SPHERE_SIZE, Accuracy
from discwake.models.bases.base import AutoSize, Basis
from discwake.models.basis_choice import starting_basis, starting_sphere_basis
from discwake.models.component import Component
from discwake.models.galaxy import Galaxy
from discwake.models.perturbers import checks
from discwake.models.perturbers.driver import Perturbers, scaled
from discwake.models.perturbers.harmonics import (
    chosen_harmonics,
    most_chosen,
    natural_harmonics,
    open_ended,
)
from discwake.models.spheres.halo import degrees_met, require_in_potential
from discwake.parameters.common import (
    GIVEN_SOFTENING,
    MAX_DEGREE,
    RECOIL,
    THICKNESS,
    checked_harmonics,
)
from discwake.parameters.model import checked

Subject = Galaxy | Component | Kernel | Sequence[Kernel | Component] | Mapping[str, Component]
"""A galaxy, a disc, several discs or a sphere. Or else its kernels, one for each harmonic."""

# A basis of the size `auto` starts with this many functions, or the second number if it is fitted.
_FIRST_AUTO_SIZE = 24
_FIRST_FITTED_SIZE = 4
_MAX_DEGREE = MAX_DEGREE.but(
    default=None,
    help="The highest degree in which a sphere answers. Left out, it is raised until the result "
    "meets its tolerance, from 8 in a halo.",
)
# A degree that was left out is raised up to this one, unless a satellite needs all of its orders.
_MOST_CHOSEN_DEGREE = 16


class Options(TypedDict, total=False):
    """The keywords that every function of linear theory hands on to `pose`."""

    thickness: float | None
    halo: Any
    recoil: float | bool | None
    basis: Basis | None
    halo_basis: Basis | None
    max_degree: int | None
    accuracy: Accuracy | None
    rows: PerturberKernel | Mapping[Any, PerturberKernel] | None
    stability: Mapping[int, xr.Dataset] | None
    cache: Cache | None


@checked
def pose(
    subject: Subject,
    perturbers: Perturbers | None = None,
    harmonics: int | Sequence[int] | None = None,
    softening: float | None = GIVEN_SOFTENING,
    *,
    thickness: float | None = THICKNESS,
    halo: Any = None,
    recoil: float | bool | None = RECOIL,
    basis: Basis | None = None,
    halo_basis: Basis | None = None,
    max_degree: int | None = _MAX_DEGREE,
    accuracy: Accuracy | None = None,
    rows: PerturberKernel | Mapping[Any, PerturberKernel] | None = None,
    stability: Mapping[int, xr.Dataset] | None = None,
    cache: Cache | None = None,
) -> Problem:
    """The problem that `respond`, `find_modes` and the like solve. They all take its keywords.

    Parameters
    ----------
    subject
        A `Galaxy`, a disc, a list of discs or a sphere. Or else its kernels: one for each harmonic
        of a disc, or for each degree of a sphere.
    perturbers
        Any perturbers that are to act on it. The choice of the basis allows for them.
    harmonics
        Left out, those of the kernels, or of the perturbers, or else 2. A satellite then gets as
        many as it needs. With no perturber, those of a sphere are its degrees.
    halo
        Makes a disc's halo live. It is a sphere, or `True` for all the rest of the rotation curve,
        or the halo's kernels for the degrees m, m + 2, ... of each harmonic m.
    basis, halo_basis
        Left out, each is chosen, and then grown until the result meets its tolerance.
    accuracy
        The settings of any kernels that have to be computed.
    rows, stability
        Results of `compute_rows` and `assess_stability`, by harmonic, that need not be computed
        again. The rows of a sphere go by (harmonic, degree).
    cache
        Where kernels are kept. Left out, they stay in memory for as long as their disc does.
    """
    kernels = kernels_in(subject)
    halo_kernels = kernels_in(halo)
    if kernels:  # they stay one component, even if they are of several discs
        subject = {"sphere" if kernels[0].basis.dimensions == 3 else "disc": kernels[0].disc}
    if halo_kernels:
        halo = halo_kernels[0].disc
        require_in_potential(halo, Galaxy.of(subject).stars)
    galaxy = Galaxy.of(subject, softening, thickness, halo, recoil)

    if (halo_basis or max_degree is not None) and not galaxy.has_a_sphere:
        raise InputError("`halo_basis` and `max_degree` belong to a sphere; add one, or a `halo`")

    acting = None if perturbers is None else scaled(perturbers, galaxy.yardstick)
    of_sphere = halo_kernels if galaxy.discs else kernels
    last_degree = max((kernel.harmonic for kernel in of_sphere), default=max_degree)
    orders = _harmonics(galaxy, kernels, acting, harmonics, last_degree)
    galaxy = galaxy.framed_for(orders, falls_freely=bool(acting or galaxy.sphere))
    if acting:
        acting = checks.confined(acting, orders)
    degrees = _degrees(galaxy, of_sphere, acting, orders, max_degree)

    accuracy = accuracy or Accuracy()
    if not (basis or kernels):
        chosen = starting_basis(galaxy, max(orders), acting)
        discretisations = {
            "basis": Discretisation(chosen, accuracy, _largest_size(chosen), may_refine=True)
        }
    else:
        discretisations = {"basis": _discretisation(galaxy.stars, kernels, basis, accuracy)}
    if galaxy.halo:
        discretisations["halo_basis"] = _discretisation(
            galaxy.halo, halo_kernels, halo_basis, accuracy
        )
    given = GivenParts(cache or Cache(), [*kernels, *halo_kernels], rows, stability)
    problem = Problem(galaxy, discretisations, tuple(orders), tuple(degrees), given)
    return _left_open(problem, acting or {}, harmonics is None and not kernels, last_degree)


def _left_open(
    problem: Problem, perturbers: Mapping[str, Any], any_harmonics: bool, last_degree: int | None
) -> Problem:
    """The problem, with leave to add whichever harmonics and degrees the user did not fix."""
    galaxy = problem.galaxy
    most_harmonic = most_chosen(galaxy) if any_harmonics and open_ended(perturbers) else 0
    if last_degree is not None:
        return replace(problem, most_harmonic=min(most_harmonic, last_degree))
    if not (galaxy.halo or (galaxy.sphere and perturbers)):
        return replace(problem, most_harmonic=most_harmonic)
    has_satellite = any(perturber.is_round for perturber in perturbers.values())
    most_degree = most_harmonic if has_satellite else _MOST_CHOSEN_DEGREE
    return replace(problem, most_harmonic=most_harmonic, most_degree=most_degree)


def kernels_in(given: Any) -> list[Kernel]:
    """An argument as a list of kernels, which is empty if it is a model and not kernels."""
    kernels = list(given) if isinstance(given, list | tuple) else [given]
    if kernels and not any(isinstance(kernel, Kernel) for kernel in kernels):
        return []
    if not all(isinstance(kernel, Kernel) for kernel in kernels):
        raise InputError("give a kernel, as `compute_kernel` returns it, or a list of them")
    if not kernels or len({kernel.harmonic for kernel in kernels}) < len(kernels):
        raise InputError(
            "give exactly one kernel for each harmonic. For several discs, give the discs "
            "themselves, as in dw.Galaxy(thin=..., thick=...)"
        )
    for kernel in kernels[1:]:
        for name in ("disc", "basis"):
            model = getattr(kernel, name)
            first = getattr(kernels[0], name)
            if model != first:  # a user's own disc is a new object each time that it is read
                what = f"the kernel of harmonic {kernel.harmonic}"
                require_same(description_of(model), first, name, what)
    return kernels


def _harmonics(
    galaxy: Galaxy,
    kernels: list[Kernel],
    perturbers: Mapping[str, Any] | None,
    asked: int | Sequence[int] | None,
    last_degree: int | None,
) -> list[int]:
    """The azimuthal harmonics of a problem."""
    given = [kernel.harmonic for kernel in kernels]
    wanted = None if asked is None else checked_harmonics(asked)
    if wanted and len(set(wanted)) < len(wanted):
        raise InputError("harmonics: names a harmonic twice; remove one")
    if not given:
        return wanted or (chosen_harmonics(perturbers, galaxy, last_degree) if perturbers else [2])
    if galaxy.discs or not perturbers:
        if wanted and sorted(wanted) != sorted(given):
            raise InputError(
                f"harmonics: it has those of its kernels, {sorted(given)}; leave it out"
            )
        return given
    # The kernels are the degrees of a sphere, each of which serves several harmonics.
    natural = natural_harmonics(perturbers)
    if open_ended(perturbers):
        natural = sorted({*natural, *range(max(given) + 1)})
    served = [m for m in wanted or natural if SphereChannel.degrees_in(m, given)]
    for harmonic in wanted or ():
        if harmonic not in served:
            raise InputError(f"the harmonic {harmonic} needs the sphere's kernel of that degree")
    if not served:
        raise InputError(
            f"the perturbers' harmonics, {natural}, meet none of the degrees {sorted(given)}; a "
            "harmonic m meets the degrees m, m + 2, and so on"
        )
    return served


def _degrees(
    galaxy: Galaxy,
    kernels: list[Kernel],
    perturbers: Mapping[str, Any] | None,
    harmonics: list[int],
    max_degree: int | None,
) -> list[int]:
    """The degrees in which a galaxy's sphere answers. Any `kernels` are the sphere's."""
    given = [kernel.harmonic for kernel in kernels]
    if not galaxy.sphere:
        return []
    if given:
        if max_degree not in (None, max(given)):
            raise InputError("max_degree: a sphere has the degrees of its kernels; leave it out")
        for harmonic in harmonics if galaxy.halo else ():
            _require_degrees(harmonic, given)
        return given
    if galaxy.halo:
        usual = max(MAX_DEGREE.default, *harmonics)
    elif perturbers:
        usual = checks.natural_degree(perturbers, harmonics)
    elif max_degree in (None, max(harmonics)):
        return harmonics
    else:
        raise InputError("max_degree: with no perturber, list a sphere's degrees as `harmonic`")
    if max_degree is not None and max_degree < max(harmonics):
        raise InputError(f"max_degree: must be at least the highest harmonic, {max(harmonics)}")
    return degrees_met(harmonics, usual if max_degree is None else max_degree)


def _require_degrees(harmonic: int, given: list[int]) -> None:
    wanted = degrees_met(harmonic, max(*given, harmonic))
    missing = [degree for degree in wanted if degree not in given]
    if missing:
        raise InputError(
            f"halo: the disc's harmonic {harmonic} meets the degrees {wanted}; add the kernels "
            f"of {missing}"
        )


def _discretisation(
    stars: Any, kernels: list[Kernel], basis: Basis | None, accuracy: Accuracy
) -> Discretisation:
    """That of some kernels, or of a basis that was named. With neither, the stars are a halo."""
    if kernels:
        if basis and basis.suited_to(stars) != kernels[0].basis:
            raise InputError("kernels have a basis of their own; leave the other one out")
        return Discretisation(kernels[0].basis, kernels[0].accuracy)
    if basis is None:
        chosen = starting_sphere_basis(stars)
        return Discretisation(chosen, accuracy, _largest_size(chosen))
    basis = basis.suited_to(stars)
    if not isinstance(basis.size, AutoSize):
        return Discretisation(basis, accuracy)
    size = _FIRST_AUTO_SIZE if basis.root is basis else _FIRST_FITTED_SIZE
    return Discretisation(replace(basis, size=size), accuracy, _largest_size(basis))


def _largest_size(basis: Basis) -> int:
    return MAX_AUTO_SIZE if basis.dimensions == 2 else MAX_AUTO_SPHERE_SIZE
