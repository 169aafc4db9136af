"""A galpy potential as two plain functions of R, once it is seen to be one that a disc can have."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.text import suggest
from discwake.parameters.units import Units

# In galpy's natural units. A time of NaN spreads through any formula that holds the time, and so
# shows even a pulse that falls between the others.
_TIMES = (*np.geomspace(1e-2, 1e6, 17), np.nan)
_RADII = (0.1, 1.0, 10.0)


class Converted(NamedTuple):
    """Phi and dPhi/dR in the plane, and galpy's unit of length `ro`, all in the model's units."""

    value: Callable[[Array], Array]
    derivative: Callable[[Array], Array]
    radius: float


def is_galpy(candidate: Any) -> bool:
    """Whether this is an object of galpy's, or a list of them. galpy is not imported to tell."""
    if isinstance(candidate, list | tuple):
        return bool(candidate) and all(map(is_galpy, candidate))
    return any(kind.__module__.startswith("galpy.") for kind in type(candidate).__mro__)


def named_potential(name: str, parameters: dict[str, Any]) -> Any:
    """One of galpy's models of the Milky Way, or one of its classes made with `parameters`."""
    try:
        from galpy import potential as galpy
        from galpy.potential import mwpotentials
    except ImportError:
        raise InputError(f"{name} needs galpy; install it with `pip install galpy`") from None
    found = getattr(galpy, name, None) or getattr(mwpotentials, name, None)
    if isinstance(found, type):
        try:
            found = found(**parameters)
        except Exception as error:
            raise InputError(f"galpy's {name} cannot be made from `parameters`: {error}") from error
    elif is_galpy(found) and parameters:
        raise InputError(f"galpy's {name} is a finished model, and takes no `parameters`")
    if not is_galpy(found):
        known = [each for each in [*dir(galpy), *dir(mwpotentials)] if each[0].isupper()]
        guess = suggest(name, known)
        hint = guess if guess.endswith("?") else "try MWPotential2014"
        raise InputError(f"galpy has no potential {name}; {hint}")
    return found


def _parts(potential: Any) -> list[Any]:
    """The terms of a list or of a sum. A sum itself tells only the units of its first term."""
    terms = list(potential) if isinstance(potential, Iterable) else [potential]
    if terms[0] is potential:  # galpy lets a single potential iterate over itself
        return terms
    return [part for each in terms for part in _parts(each)]


def convert(potential: Any, units: Units | None) -> Converted:
    """Without `units`, galpy's natural units are the model's."""
    from galpy import potential as galpy
    from galpy.util.conversion import get_physical

    parts = _parts(potential)
    for part in parts:
        if not isinstance(part, galpy.Potential | galpy.planarPotential):
            raise InputError(f"galpy's {type(part).__name__} is not a potential in a plane")
        if part.isNonAxi:
            raise InputError("the galpy potential must be axisymmetric; make its bar a perturber")
    own = get_physical(parts[0])
    if any(get_physical(part) != own for part in parts):
        raise InputError("the galpy potentials have different ro or vo; give them all the same")
    length = units.length_kpc / own["ro"] if units else 1.0
    energy = (own["vo"] / units.speed_kms) ** 2 if units else 1.0
    planar = [galpy.toPlanarPotential(part) for part in parts]
    for part, flat in zip(parts, planar, strict=True):
        if not _is_steady(flat):
            name = type(part).__name__.lstrip("_")
            raise InputError(
                f"galpy's {name} changes in time, and a disc's potential must not. "
                "Give a steady one, and make what changes a perturber, with a history of amplitude"
            )

    def summed(quantity: Callable[..., float], radius: Array) -> Array:
        # One radius at a time, since not all of galpy's potentials take arrays.
        each = [[quantity(part, r, use_physical=False) for part in planar] for r in radius * length]
        return energy * np.sum(np.array(each, dtype=float), axis=1)

    return Converted(
        lambda radius: summed(galpy.evaluateplanarPotentials, radius),
        lambda radius: -length * summed(galpy.evaluateplanarRforces, radius),
        1 / length,
    )


def _is_steady(planar: Any) -> bool:
    def forces(time: float) -> list[float]:
        return [planar.Rforce(radius, t=time, use_physical=False) for radius in _RADII]

    with np.errstate(all="ignore"):
        first = forces(0.0)
        try:
            return all(np.allclose(forces(t), first, 1e-9, 0, equal_nan=True) for t in _TIMES)
        except (ArithmeticError, ValueError):  # it holds only over some span of time
            return False
