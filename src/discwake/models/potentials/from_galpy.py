"""Turns a steady, axisymmetric galpy potential into two plain functions of R."""

import inspect
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from discwake.data.offline_galpy import import_galpy
from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.quantities import SOLAR, in_force, number_or_quantity
from discwake.parameters.text import suggest
from discwake.parameters.units import Units

# A potential is steady if its force is the same at these times and radii, in galpy's natural units.
# A time of NaN spreads through any formula that holds the time, so it shows even a pulse that falls
# between the others.
_TIMES = (*np.geomspace(1e-2, 1e6, 17), np.nan)
_RADII = (0.1, 1.0, 10.0)
# These are galpy's own defaults, in kpc and km/s, and the units of MWPotential2014.
_USUAL_UNITS = {"ro": 8.0, "vo": 220.0}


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
        import_galpy()
        from galpy import potential as galpy
        from galpy.potential import mwpotentials
    except ImportError:
        raise InputError(f"{name} needs galpy; install it with `pip install galpy`") from None
    potential = getattr(galpy, name, None) or getattr(mwpotentials, name, None)
    if isinstance(potential, type):
        try:
            potential = potential(**_arguments(potential, parameters))
        except Exception as error:
            raise InputError(f"galpy's {name} cannot be made from `parameters`: {error}") from error
    elif is_galpy(potential) and parameters:
        raise InputError(f"galpy's {name} is a finished model, and takes no `parameters`")
    if not is_galpy(potential):
        names = [known for known in [*dir(galpy), *dir(mwpotentials)] if known[0].isupper()]
        guess = suggest(name, names)
        hint = guess if guess.endswith("?") else "try MWPotential2014"
        raise InputError(f"galpy has no potential {name}; {hint}")
    return potential


def _arguments(potential_class: type, parameters: dict[str, Any]) -> dict[str, Any]:
    """The `parameters` of a config, with any such as "16 kpc" as quantities, and galpy's units."""
    arguments = dict(parameters)
    for name, value in parameters.items():
        with suppress(InputError), in_force(SOLAR):  # galpy converts it, so any units will do
            arguments[name] = number_or_quantity(value) if isinstance(value, str) else value
    accepted = inspect.signature(potential_class).parameters
    return {name: size for name, size in _USUAL_UNITS.items() if name in accepted} | arguments


def _units_of(term: Any) -> dict[str, float]:
    """The `ro` and `vo` of a potential. Any that it was not given is not taken from .galpyrc."""
    from galpy.util.conversion import get_physical

    own = get_physical(term, include_set=True)
    return {name: own[name] if own[f"{name}Set"] else size for name, size in _USUAL_UNITS.items()}


def convert(potential: Any, units: Units | None) -> Converted:
    """A galpy potential in the model's `units`. Without these, its natural units are kept."""
    from galpy import potential as galpy

    terms = _terms(potential)
    planar_terms = [_in_the_plane(term) for term in terms]
    galpy_units = _units_of(terms[0])
    if any(_units_of(term) != galpy_units for term in terms):
        raise InputError("the galpy potentials have different ro or vo; give them all the same")
    to_galpy_length = units.length_kpc / galpy_units["ro"] if units else 1.0
    to_model_energy = (galpy_units["vo"] / units.speed_kms) ** 2 if units else 1.0

    def summed(quantity: Callable[..., float], radii: Array) -> Array:
        # Not all of galpy's potentials take arrays, so it is given one radius at a time.
        values = [
            [quantity(term, radius, use_physical=False) for term in planar_terms]
            for radius in radii * to_galpy_length
        ]
        return to_model_energy * np.sum(np.array(values, dtype=float), axis=1)

    return Converted(
        value=lambda radius: summed(galpy.evaluateplanarPotentials, radius),
        derivative=lambda radius: -to_galpy_length * summed(galpy.evaluateplanarRforces, radius),
        radius=1 / to_galpy_length,
    )


def _terms(potential: Any) -> list[Any]:
    """The single potentials in a list or a sum. A sum tells only the units of its first term."""
    parts = list(potential) if isinstance(potential, Iterable) else [potential]
    if parts[0] is potential:  # galpy lets a single potential iterate over itself.
        return parts
    return [term for part in parts for term in _terms(part)]


def _in_the_plane(term: Any) -> Any:
    """One potential at z = 0. It is refused unless it is axisymmetric and steady."""
    from galpy import potential as galpy

    name = type(term).__name__.lstrip("_")
    if not isinstance(term, galpy.Potential | galpy.planarPotential):
        raise InputError(f"galpy's {name} is not a potential in a plane")
    if term.isNonAxi:
        raise InputError("the galpy potential must be axisymmetric; make its bar a perturber")
    planar = galpy.toPlanarPotential(term)
    if not _is_steady(planar):
        raise InputError(
            f"galpy's {name} changes in time, and a disc's potential must not. "
            "Give a steady one, and make what changes a perturber, with a history of amplitude"
        )
    return planar


def _is_steady(planar: Any) -> bool:
    def forces(time: float) -> list[float]:
        return [planar.Rforce(radius, t=time, use_physical=False) for radius in _RADII]

    with np.errstate(all="ignore"):
        initial = forces(0.0)
        try:
            return all(
                np.allclose(forces(time), initial, rtol=1e-9, atol=0, equal_nan=True)
                for time in _TIMES
            )
        except (ArithmeticError, ValueError):  # It is defined only over some span of time.
            return False
