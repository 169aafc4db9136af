"""Values that carry a physical unit, on their way into the model's units and out of them.

The units *in force* are those of the config, or of a `with dw.Units(...)` block. astropy is
imported only when a value has a unit.
"""

import json
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, NamedTuple

from discwake.errors import InputError
from discwake.parameters import dimensions, text
from discwake.parameters.dimensions import Dimension

GRAVITY = 4.300917270e-6  # kpc (km/s)^2 / solar mass
MYR_PER_KPC_OVER_KMS = 977.7922217

#: Each quantity's dimension, its physical unit, the factor to that unit from kpc, km/s and solar
#: masses, and its unit in the model as a plot shows it.
QUANTITIES = {
    "length": (dimensions.LENGTH, "kpc", 1.0, "$R_0$"),
    "speed": (dimensions.SPEED, "km/s", 1.0, "$v_0$"),
    "time": (dimensions.TIME, "Myr", MYR_PER_KPC_OVER_KMS, "$R_0/v_0$"),
    "frequency": (dimensions.FREQUENCY, "km/s/kpc", 1.0, "$v_0/R_0$"),
    "mass": (dimensions.MASS, "M☉", 1.0, "$v_0^2R_0/G$"),
    "surface_density": (dimensions.SURFACE_DENSITY, "M☉/pc²", 1e-6, "$v_0^2/GR_0$"),
    "density": (dimensions.DENSITY, "M☉/pc³", 1e-9, "$v_0^2/GR_0^2$"),
    "angular_momentum": (dimensions.ACTION, "kpc km/s", 1.0, "$R_0v_0$"),
    "energy": (dimensions.POTENTIAL, "km²/s²", 1.0, "$v_0^2$"),
    "torque": (dimensions.TORQUE, "M☉ km²/s²", 1.0, "$v_0^4R_0/G$"),
}

_UNIT_START = re.compile(r"(?![deDE][-+]?\d)[^\W\d_]|[°%/]")
_SPELLINGS = {
    r"M_?\{?(☉|⊙|\\odot|sun|sol(ar|Mass)?)\}?|[mM]SUN|msun": "Msun",
    r"\bkms\b(?![-^⁻])": "km/s",
    r"\bK(?=pc\b|m\b)": "k",
    r"\bdegrees\b": "deg",
    r"\bradians\b": "rad",
    "−": "-",
    "^/": "1/",
}


class Scale(NamedTuple):
    """The model's units: R_0 in kpc, and v_0 in km/s."""

    length_kpc: float
    speed_kms: float

    def __str__(self) -> str:
        return f"{self.length_kpc:g} kpc and {self.speed_kms:g} km/s"

    def physical(self, dimension: Dimension) -> tuple[float, str]:
        """One model unit of this dimension, as a number and a unit such as "km/s/kpc"."""
        length, speed, gravity, own = dimension
        size = GRAVITY**gravity * self.length_kpc**length * self.speed_kms**speed
        for known, symbol, factor, _ in QUANTITIES.values():
            if known == dimension:
                return factor * size, symbol
        kms = speed + 2 * gravity
        powers = {"M☉": -gravity, "kpc": length + gravity, "km": kms, "s": -kms}
        parts = (f"{name}^({n:g})" if n % 1 else f"{name}^{n:g}" for name, n in powers.items() if n)
        return size, own or " ".join(part.removesuffix("^1") for part in parts)


#: The units of a quantity that is given in Python while none are in force: the Sun's orbit.
SOLAR = Scale(8.2, 230.0)
#: The units that have been put in force, the latest last.
STACK: ContextVar[tuple[Scale | None, ...]] = ContextVar("units", default=(None,))


def current() -> Scale | None:
    """The units in force."""
    return STACK.get()[-1]


@contextmanager
def in_force(units: Any) -> Iterator[None]:
    """Put `Units`, or their description, in force for a while. None changes nothing."""
    token = STACK.set((*STACK.get(), scale_of(units) or current()))
    try:
        yield
    finally:
        STACK.reset(token)


def scale_of(units: Any) -> Scale | None:
    """`Units` as a plain pair, also from their description or its JSON."""
    units = json.loads(units) if isinstance(units, str) else units
    if isinstance(units, Mapping):
        return Scale(**units)
    return Scale(units.length_kpc, units.speed_kms) if units else None


def is_quantity(value: Any) -> bool:
    """Whether this is one of astropy's quantities, or a column of its tables that has a unit."""
    return type(value).__module__.startswith("astropy.") and bool(getattr(value, "unit", None))


def units_for(*values: Any) -> Scale | None:
    """The units in which these arguments are to be read, if any.

    They are those in force, or else those that a model or a result among them was made in.
    """
    leaves = list(_leaves(values))
    carried = [*dict.fromkeys(filter(None, [current(), *map(_carried, leaves)]))]
    if carried[1:]:
        raise InputError(
            f"the units {carried[0]} are mixed with the units {carried[1]}; make every model "
            "inside one block `with dw.Units(...)`"
        )
    units = carried[0] if carried else SOLAR if any(map(_needs_units, leaves)) else None
    # The Sun's units were a guess, which a disc of bare numbers need not share.
    if units is SOLAR and not current() and (bare := [*filter(_lacks_units, leaves)]):
        raise InputError(
            f"a quantity is used with a {type(bare[0]).__name__} that has no physical units; name "
            "them by working inside a block such as `with dw.Units(8.2, 230):`"
        )
    return units


def _leaves(value: Any) -> Iterator[Any]:
    if type(value) in (list, tuple, dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from () if type(item) in (float, int) else _leaves(item)
    else:
        yield value


def _carried(value: Any) -> Scale | None:
    if hasattr(type(value), "model_units"):
        return value.model_units
    return scale_of(value.attrs.get("units")) if hasattr(type(value), "data_vars") else None


def _lacks_units(value: Any) -> bool:
    """Whether this is a disc, a potential or something made from one, and has no units."""
    kind = type(value)
    physical = hasattr(kind, "model_units") or hasattr(kind, "data_vars")
    return physical and getattr(kind, "sets_scale", True) and not _carried(value)


def _needs_units(value: Any) -> bool:
    return is_quantity(value) and value.unit.physical_type not in ("angle", "dimensionless")


def holds_quantity(value: Any) -> bool:
    """Whether a value, or any item of it, has a dimension that needs the model's units."""
    return any(map(_needs_units, _leaves(value)))


def unit_named(name: str) -> Any:
    """The astropy unit that astronomers mean by this text, or None."""
    from astropy import units

    name = name.strip()
    for typed, meant in _SPELLINGS.items():
        name = re.sub(typed, meant, name)
    with warnings.catch_warnings(), suppress(ValueError):
        warnings.simplefilter("ignore")  # of the two slashes in km/s/kpc
        return units.Unit(name)
    return None


def number_or_quantity(typed: Any) -> Any:
    """What is typed in a config: a number, or a number and then a unit, as in "35 km/s"."""
    if is_quantity(typed):
        return typed
    try:
        return text.number(typed)
    except InputError:
        if not isinstance(typed, str) or len(typed) > text.MAX_EXPRESSION_LENGTH:
            raise
        # The number is as long as it can be, so that the pi of 2pi Myr starts no unit.
        for start in reversed([each.start() for each in _UNIT_START.finditer(typed)]):
            with suppress(InputError):
                number = text.number(typed[:start])
                break
        else:
            raise
    if (unit := unit_named(typed[start:])) is None:
        raise InputError(
            f"`{typed}` is not a number, and `{typed[start:]}` is not a unit; write one like 0.35, "
            "2*pi, 8.2 kpc, 40 km/s/kpc or 38 Msun/pc^2"
        )
    if current() is None and _needs_units(number * unit):
        raise InputError(
            f"`{typed}` has a unit, so the config needs its own at the top, such as "
            "`units: {length_kpc: 8.2, speed_kms: 230}`"
        )
    return number * unit


def in_model_units(value: Any, dimension: Dimension) -> Any:
    """A quantity, or a list of them, as bare numbers. Anything else is left as it is."""
    if type(value) in (list, tuple) and any(map(is_quantity, _leaves(value))):
        return type(value)(in_model_units(each, dimension) for each in value)
    if not is_quantity(value):
        return value
    from astropy import units

    size, symbol = (current() or SOLAR).physical(dimension)
    kpc, kms, (length, speed, gravity, own) = units.kpc, units.km / units.s, dimension
    base = kpc ** (length + gravity) * kms ** (speed + 2 * gravity) * units.Msun**-gravity
    if own:
        base, size = unit_named(own), 1.0
    else:
        size /= next((each[2] for each in QUANTITIES.values() if each[0] == dimension), 1.0)
    # A pattern speed may be in radians or degrees a year.
    turning = units.dimensionless_angles() if dimension == dimensions.FREQUENCY else []
    try:
        found = units.Quantity(value, dtype=float).to_value(base, turning) / size
    except (units.UnitsError, TypeError):
        kind = str(value.unit.physical_type).replace("unknown", "another dimension")
        wanted = f"a unit like {symbol}" if symbol else "no unit"
        raise InputError(f"`{value.unit}` is a unit of {kind}, and this takes {wanted}") from None
    # Rounded, so that 8.2 kpc shares its results with the radius 1.
    return found if value.shape else float(f"{found:.13g}")


def shown(value: float, dimension: Dimension, digits: int = 3) -> str:
    """A value for a message, in physical units if any are in force."""
    size, symbol = scale.physical(dimension) if (scale := current()) else (1.0, "")
    return f"{float(f'{value * size:.{digits}g}'):.{max(digits, 6)}g} {symbol}".strip()
