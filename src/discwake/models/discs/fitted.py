"""What the discs whose F is fitted to data have in common."""

from copy import copy
from functools import cached_property
from typing import Any, Self

from discwake.models.discs.base import ACTIVE_FRACTION, Disc
from discwake.models.potentials.base import Potential
from discwake.parameters.model import Model


class FittedDisc(Disc):
    """The fit is of the whole disc, and `active_fraction` only multiplies it."""

    active_fraction: float = ACTIVE_FRACTION
    source: Model | None = None
    """The entry of a config that it was loaded from."""
    _potential: Potential

    @property
    def potential(self) -> Potential:
        return self._potential

    @property
    def measurements(self) -> dict[str, Any]:
        curve = getattr(self.potential, "data", None)
        return {"circular_speed": curve} if curve else {}

    def with_active_fraction(self, active_fraction: float) -> Self:
        checked = ACTIVE_FRACTION.check_as("active_fraction", active_fraction)
        return self._but(active_fraction=checked)

    def _but(self, **changes: Any) -> Self:
        """A copy that shares the fit, and has forgotten what any disc works out from its F."""
        other = copy(self)
        for name, attribute in vars(Disc).items():
            if isinstance(attribute, cached_property):
                vars(other).pop(name, None)
        vars(other).update(changes)
        return other
