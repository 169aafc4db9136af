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

# A unit starts with a sign such as °, or with a letter that is not the exponent of a number.
_UNIT_START = re.compile(r"(?![deDE][-+]?\d)[^\W\d_]|[°%/]")
# Astronomers' spellings of units, and what astropy calls them.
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
        """Return one model unit of a dimension, as a number and a unit such as "km/s/kpc"."""
        length, speed, gravity, _ = dimension
        size = GRAVITY**gravity * self.length_kpc**length * self.speed_kms**speed
        symbol, factor = _physical_unit(dimension)
        return factor * size, symbol


def _base_powers(dimension: Dimension) -> tuple[float, float, float]:
    """Return a dimension's powers of kpc, km/s and solar masses, with G written out in them."""
    length, speed, gravity, _ = dimension
    return length + gravity, speed + 2 * gravity, -gravity


def _physical_unit(dimension: Dimension) -> tuple[str, float]:
    """Return the unit that a dimension is shown in, and the factor to it from kpc, km/s and M☉."""
    for usual_dimension, symbol, factor, _ in QUANTITIES.values():
        if usual_dimension == dimension:
            return symbol, factor
    kpc, kms, msun = _base_powers(dimension)
    powers = {"M☉": msun, "kpc": kpc, "km": kms, "s": -kms}
    symbol = " ".join(_unit_power(unit, power) for unit, power in powers.items() if power)
    return dimension.unit or symbol, 1.0


def _unit_power(unit: str, power: float) -> str:
    if power == 1:
        return unit
    return f"{unit}^({power:g})" if power % 1 else f"{unit}^{power:g}"


#: The units of a quantity that is given in Python while none are in force: the Sun's orbit.
SOLAR = Scale(8.2, 230.0)
#: The units that have been put in force, the latest last.
STACK: ContextVar[tuple[Scale | None, ...]] = ContextVar("units", default=(None,))


def current() -> Scale | None:
    """Return the units in force."""
    return STACK.get()[-1]


@contextmanager
def in_force(units: Any) -> Iterator[None]:
    """Put `Units`, or their description, in force inside a block. None keeps the current ones."""
    token = STACK.set((*STACK.get(), scale_of(units) or current()))
    try:
        yield
    finally:
        STACK.reset(token)


def scale_of(units: Any) -> Scale | None:
    """Return `Units`, their description or its JSON as a `Scale`. None stays None."""
    if isinstance(units, str):
        units = json.loads(units)
    if isinstance(units, Mapping):
        return Scale(**units)
    return Scale(units.length_kpc, units.speed_kms) if units else None


def is_quantity(value: Any) -> bool:
    """Whether this is one of astropy's quantities, or a column of its tables that has a unit."""
    return type(value).__module__.startswith("astropy.") and bool(getattr(value, "unit", None))


def units_for(*values: Any) -> Scale | None:
    """Return the units in which these arguments are to be read, if any.

    They are the units in force, or else those that a model or a result among the arguments was
    made in. Failing both, a quantity is read in the Sun's units.
    """
    leaves = list(_leaves(values))
    candidates = [current(), *map(_units_carried_by, leaves)]
    distinct = list(dict.fromkeys(units for units in candidates if units))
    if len(distinct) > 1:
        raise InputError(
            f"the units {distinct[0]} are mixed with the units {distinct[1]}; make every model "
            "inside one block `with dw.Units(...)`"
        )
    if not distinct and not any(map(_needs_units, leaves)):
        return None
    units = distinct[0] if distinct else SOLAR
    if units is SOLAR and not current():
        # The Sun's units were a guess, which a disc of bare numbers need not share.
        _require_units(leaves)
    return units


def _require_units(values: list[Any]) -> None:
    """Refuse a disc, a potential or anything made from one, if it has no physical units."""
    for value in values:
        cls = type(value)
        is_model_or_result = hasattr(cls, "model_units") or hasattr(cls, "data_vars")
        sets_scale = is_model_or_result and getattr(cls, "sets_scale", True)
        if sets_scale and not _units_carried_by(value):
            raise InputError(
                f"a quantity is used with a {cls.__name__} that has no physical units; name "
                "them by working inside a block such as `with dw.Units(8.2, 230):`"
            )


def _leaves(value: Any) -> Iterator[Any]:
    """Yield the items of nested lists, tuples and dictionaries, apart from bare numbers."""
    if type(value) not in (list, tuple, dict):
        yield value
        return
    items = value.values() if isinstance(value, dict) else value
    for item in items:
        if type(item) not in (float, int):
            yield from _leaves(item)


def _units_carried_by(value: Any) -> Scale | None:
    """Return the units that a model or an xarray dataset was made in, if it has any."""
    if hasattr(type(value), "model_units"):
        return value.model_units
    if hasattr(type(value), "data_vars"):
        return scale_of(value.attrs.get("units"))
    return None


def _needs_units(value: Any) -> bool:
    return is_quantity(value) and value.unit.physical_type not in ("angle", "dimensionless")


def holds_quantity(value: Any) -> bool:
    """Whether a value, or any item of it, has a dimension that needs the model's units."""
    return any(map(_needs_units, _leaves(value)))


def unit_named(name: str) -> Any:
    """Return the astropy unit that astronomers mean by this text, or None."""
    from astropy import units

    name = name.strip()
    for typed, meant in _SPELLINGS.items():
        name = re.sub(typed, meant, name)
    with warnings.catch_warnings(), suppress(ValueError):
        warnings.simplefilter("ignore")  # astropy warns of the two slashes in km/s/kpc.
        return units.Unit(name)
    return None


def number_or_quantity(typed: Any) -> Any:
    """Read what is typed in a config: a number, or a number and then a unit, as in "35 km/s"."""
    if is_quantity(typed):
        return typed
    try:
        return text.number(typed)
    except InputError:
        number_and_unit = _split_off_unit(typed)
        if number_and_unit is None:
            raise
    number, unit_name = number_and_unit
    unit = unit_named(unit_name)
    if unit is None:
        raise InputError(
            f"`{typed}` is not a number, and `{unit_name}` is not a unit; write one like 0.35, "
            "2*pi, 8.2 kpc, 40 km/s/kpc or 38 Msun/pc^2"
        )
    if current() is None and _needs_units(number * unit):
        raise InputError(
            f"`{typed}` has a unit, so the config needs its own at the top, such as "
            "`units: {length_kpc: 8.2, speed_kms: 230}`"
        )
    return number * unit


def _split_off_unit(typed: Any) -> tuple[float, str] | None:
    """Return the number that a text starts with and the rest of the text, if there is a number."""
    if not isinstance(typed, str) or len(typed) > text.MAX_EXPRESSION_LENGTH:
        return None
    starts = [match.start() for match in _UNIT_START.finditer(typed)]
    # The longest number is tried first, so that the pi of "2pi Myr" does not start a unit.
    for start in reversed(starts):
        with suppress(InputError):
            return text.number(typed[:start]), typed[start:]
    return None


def in_model_units(value: Any, dimension: Dimension) -> Any:
    """Convert a quantity, or a list of them, to bare numbers. Anything else is left as it is."""
    if type(value) in (list, tuple) and any(map(is_quantity, _leaves(value))):
        return type(value)(in_model_units(item, dimension) for item in value)
    if not is_quantity(value):
        return value
    from astropy import units

    base_unit, size = _model_unit(dimension)
    # A pattern speed may be in radians or degrees a year.
    equivalencies = units.dimensionless_angles() if dimension == dimensions.FREQUENCY else []
    try:
        bare = units.Quantity(value, dtype=float).to_value(base_unit, equivalencies) / size
    except (units.UnitsError, TypeError):
        given = str(value.unit.physical_type).replace("unknown", "another dimension")
        symbol, _ = _physical_unit(dimension)
        wanted = f"a unit like {symbol}" if symbol else "no unit"
        raise InputError(f"`{value.unit}` is a unit of {given}, and this takes {wanted}") from None
    # A single number is rounded, so that 8.2 kpc shares its results with the radius 1.
    return bare if value.shape else float(f"{bare:.13g}")


def _model_unit(dimension: Dimension) -> tuple[Any, float]:
    """Return an astropy unit of this dimension, and the size of the model's unit in it."""
    from astropy import units

    if dimension.unit:
        return unit_named(dimension.unit), 1.0
    kpc, kms, msun = _base_powers(dimension)
    base_unit = units.kpc**kpc * (units.km / units.s) ** kms * units.Msun**msun
    size, _ = (current() or SOLAR).physical(dimension)
    _, factor = _physical_unit(dimension)
    return base_unit, size / factor


def shown(value: float, dimension: Dimension, digits: int = 3) -> str:
    """Write a value for a message, in physical units if any are in force."""
    units = current()
    size, symbol = units.physical(dimension) if units else (1.0, "")
    rounded = float(f"{value * size:.{digits}g}")
    # Allowing six digits here writes 1200 rather than 1.2e+03.
    return f"{rounded:.{max(digits, 6)}g} {symbol}".strip()
