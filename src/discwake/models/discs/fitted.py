"""What the discs whose F is fitted to data have in common."""

from copy import copy
from functools import cached_property
from typing import Any, Self

from discwake.models.discs.base import ACTIVE_FRACTION, OWN_THICKNESS, Disc
from discwake.models.potentials.base import Potential
from discwake.models.potentials.custom import potential_from
from discwake.parameters.model import Model
from discwake.parameters.quantities import in_force, units_for
from discwake.parameters.units import Units


class FittedDisc(Disc):
    """A disc whose F is fitted to data. The fit is of all its stars, before `active_fraction`."""

    active_fraction: float = ACTIVE_FRACTION
    source: Model | None = None
    """The entry of a config that it was loaded from."""

    def __init__(
        self, potential: Any, data: list[Any], active_fraction: float, thickness: float | None
    ) -> None:
        """Check what every fitted disc is given. The `data` only show which units it is in."""
        self.active_fraction = ACTIVE_FRACTION.check_as("active_fraction", active_fraction)
        units = units_for(potential, data, thickness)
        vars(self)["model_units"] = units
        with in_force(units):
            vars(self)["thickness"] = OWN_THICKNESS.check_as("thickness", thickness)
            self._potential = potential_from(potential, Units(*units) if units else None)

    @property
    def potential(self) -> Potential:
        return self._potential

    @property
    def measurements(self) -> dict[str, Any]:
        curve = getattr(self.midplane_potential, "data", None)
        return {"circular_speed": curve} if curve else {}

    def with_active_fraction(self, active_fraction: float) -> Self:
        active_fraction = ACTIVE_FRACTION.check_as("active_fraction", active_fraction)
        return self._copy_with(active_fraction=active_fraction)

    def _copy_with(self, **changes: Any) -> Self:
        """A copy that shares the fit, and has forgotten all that a `Disc` works out from its F."""
        other = copy(self)
        for name in dir(Disc):
            if isinstance(getattr(type(self), name, None), cached_property):
                vars(other).pop(name, None)
        vars(other).update(changes)
        return other
