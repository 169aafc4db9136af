"""What a result file says about itself: its parameters, and the units to show it in."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from discwake.data.provenance import descriptions, is_own
from discwake.data.storage import in_model_form
from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import NUMBER, Dimension
from discwake.parameters.model import build
from discwake.parameters.quantities import (
    QUANTITIES,
    Scale,
    current,
    holds_quantity,
    in_force,
    in_model_units,
    scale_of,
)
from discwake.parameters.units import Units

#: A dimension, or its name in `QUANTITIES`.
Measure = str | Dimension


def _dimension(quantity: Measure) -> Dimension:
    return QUANTITIES[quantity][0] if isinstance(quantity, str) else quantity


@dataclass(frozen=True)
class Scales:
    """Converts values and writes axis labels, in physical units if there are any."""

    units: Scale | None = None

    @classmethod
    def of(cls, dataset: xr.Dataset, units: Units | None = None) -> "Scales":
        """The given units, or else those stored in the result, or else those in force."""
        stored = in_model_form(dataset).attrs.get("units")
        return cls(scale_of(units) or scale_of(stored) or current())

    def factor(self, quantity: Measure) -> float:
        return self.units.physical(_dimension(quantity))[0] if self.units else 1.0

    def __call__(self, values: ArrayLike, quantity: Measure) -> Array:
        return np.asarray(values) * self.factor(quantity)

    def argument(self, value: Any, quantity: Measure) -> Any:
        """An argument of a plot in the model's units. It may be one of astropy's quantities."""
        if self.units is None and holds_quantity(value):
            raise InputError(f"{value} has a unit, but this result has none; give the plot `units`")
        with in_force(self.units):
            return in_model_units(value, _dimension(quantity))

    def symbol(self, quantity: Measure) -> str:
        """The unit, ready to typeset. It is empty for a pure number."""
        dimension = _dimension(quantity)
        if dimension.unit or dimension == NUMBER:
            return dimension.unit
        if self.units:
            powered = re.sub(r"\^(\S+)", r"$^{\1}$", self.units.physical(dimension)[1])
            return powered.replace("M☉", r"$\mathrm{M}_\odot$").replace("$$", "")
        usual = {each[0]: each[-1] for each in QUANTITIES.values()}
        return usual.get(dimension) or "$" + re.sub(r"\^([\d.]+)", r"^{\1}", str(dimension)) + "$"

    def label(self, name: str, quantity: Measure) -> str:
        return f"{name}  [{symbol}]" if (symbol := self.symbol(quantity)) else name

    def unit(self, quantity: Measure) -> str:
        """What follows a number in a title or a note: nothing, in the model's units."""
        return f" {self.symbol(quantity)}".rstrip() if self.units else ""

    def text(self, name: str, value: float, quantity: Measure) -> str:
        """Such as "t = 350 Myr", or "t = 10" in the model's units."""
        shown = float(f"{value * self.factor(quantity):.4g}")
        return f"{name} = {shown:g}{self.unit(quantity)}"


def typeset(value: float) -> str:
    """A number for math text, with a power of ten if it is small or large."""
    if value == 0 or 0.01 <= abs(value) < 1e4:
        return f"{value:.4g}"
    digits, power = f"{value:.2e}".split("e")
    leading = "" if float(digits) == 1 else rf"{float(digits):g}{{\times}}"
    return f"{leading}10^{{{int(power)}}}"


def strength_of(result: xr.Dataset) -> tuple[str, Dimension]:
    """The symbol and the dimension of the amplitude or mass of a result's one perturber."""
    perturber: dict[str, Any] = next(iter(descriptions(result).get("perturbers", {}).values()), {})
    symbol, name = ("m", "mass") if "mass" in perturber else (r"\epsilon", "amplitude")
    # The amplitude of a user's own profile is a pure number that multiplies it.
    built_in = perturber and not is_own(perturber)
    return symbol, build(perturber).dimension_of(name) if built_in else NUMBER


def amplitude_text(result: xr.Dataset, scales: Scales) -> str:
    """The strength of a result's one perturber, for a title."""
    symbol, dimension = strength_of(result)
    value = result.attrs["amplitude"] * scales.factor(dimension)
    return f"${symbol} = {typeset(value)}${scales.unit(dimension)}"


def basis_name(result: xr.Dataset) -> str:
    """The printed name of a result's family of basis, if it says which that is."""
    family = (descriptions(result).get("basis") or {}).get("family", "")
    family = "fitted" if family == "combined" else family
    return "Clutton-Brock" if family == "clutton_brock" else family.replace("_", " ").capitalize()
