"""The units in which a result is shown, and the labels that name them."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from discwake.data.storage import in_model_form
from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.dimensions import NUMBER, Dimension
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

PATTERN_SPEED = r"$\Omega_\mathrm{p}$"


def _dimension(quantity: Measure) -> Dimension:
    return QUANTITIES[quantity][0] if isinstance(quantity, str) else quantity


def _model_symbol(dimension: Dimension) -> str:
    """Typeset a dimension in the model's units of length and speed, R_0 and v_0."""
    for listed, *_, symbol in QUANTITIES.values():
        if listed == dimension:
            return symbol
    return "$" + re.sub(r"\^([\d.]+)", r"^{\1}", str(dimension)) + "$"


@dataclass(frozen=True)
class Scales:
    """Converts values and writes axis labels, in physical units if there are any."""

    units: Scale | None = None

    @classmethod
    def of(cls, result: xr.Dataset, units: Units | None = None) -> "Scales":
        """Take the given units, or else those stored in the result, or else those in force."""
        stored = in_model_form(result).attrs.get("units")
        return cls(scale_of(units) or scale_of(stored) or current())

    def factor(self, quantity: Measure) -> float:
        """Return the factor from the model's units to those that are shown."""
        return self.units.physical(_dimension(quantity))[0] if self.units else 1.0

    def __call__(self, values: ArrayLike, quantity: Measure) -> Array:
        """Convert values from the model's units to those that are shown."""
        return np.asarray(values) * self.factor(quantity)

    def argument(self, value: Any, quantity: Measure) -> Any:
        """Convert an argument of a plot, which may be an astropy quantity, to the model's units."""
        if self.units is None and holds_quantity(value):
            raise InputError(f"{value} has a unit, but this result has none; give the plot `units`")
        with in_force(self.units):
            return in_model_units(value, _dimension(quantity))

    def symbol(self, quantity: Measure) -> str:
        """Return the unit, ready to typeset. It is empty for a pure number."""
        dimension = _dimension(quantity)
        if dimension.unit or dimension == NUMBER:
            return dimension.unit
        if not self.units:
            return _model_symbol(dimension)
        _, unit = self.units.physical(dimension)
        unit = re.sub(r"\^(\S+)", r"$^{\1}$", unit)
        return unit.replace("M☉", r"$\mathrm{M}_\odot$").replace("$$", "")

    def label(self, name: str, quantity: Measure) -> str:
        """Write a label such as "R  [kpc]"."""
        symbol = self.symbol(quantity)
        return f"{name}  [{symbol}]" if symbol else name

    def label_x(self, ax: Axes, name: str, quantity: Measure) -> None:
        """Label the horizontal axis with a name and its unit."""
        ax.set_xlabel(self.label(name, quantity))

    def label_y(self, ax: Axes, name: str, quantity: Measure) -> None:
        """Label the vertical axis with a name and its unit."""
        ax.set_ylabel(self.label(name, quantity))

    def unit(self, quantity: Measure) -> str:
        """Return the unit that follows a number in a title. The model's units are left unsaid."""
        return f" {self.symbol(quantity)}".rstrip() if self.units else ""

    def text(self, name: str, value: float | xr.DataArray, quantity: Measure) -> str:
        """Write a value to four figures, as in "R = 8.2 kpc", or "R = 1" in the model's units."""
        shown = rounded(float(value) * self.factor(quantity), 4)
        return f"{name} = {shown:g}{self.unit(quantity)}"

    def time_text(self, time: float | xr.DataArray) -> str:
        """Write a time, as in "t = 350 Myr"."""
        return self.text("$t$", time, "time")


def rounded(value: float, figures: int) -> float:
    """Round a number to so many significant figures."""
    return float(f"{value:.{figures}g}")


def typeset(value: float) -> str:
    """Write a number for math text, with a power of ten if it is small or large."""
    if value == 0 or 0.01 <= abs(value) < 1e4:
        return f"{value:.4g}"
    digits, power = f"{value:.2e}".split("e")
    leading = "" if float(digits) == 1 else rf"{float(digits):g}{{\times}}"
    return f"{leading}10^{{{int(power)}}}"
