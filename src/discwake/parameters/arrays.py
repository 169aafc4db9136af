"""A parameter that is an array of numbers."""

from typing import Any

import numpy as np

from discwake.errors import InputError
from discwake.parameters.kinds import Number, Parameter
from discwake.parameters.quantities import in_model_units


class Numbers(Parameter):
    """A number or an array of them, which is kept as nested tuples. It may be a quantity."""

    takes = "a number, or a list of them"
    takes_in_python = "array"
    schema = {"type": ["number", "string", "array"]}

    def _parse(self, typed: Any) -> Any:
        if isinstance(typed, list):
            return [self._parse(item) for item in typed]
        return Number(0, "", self.dimension).read(typed)

    def _check(self, value: Any) -> Any:
        if not (isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0):
            return Number(0, "", self.dimension).check(value)
        try:
            array = np.array(in_model_units(value, self.dimension), float)
        except (TypeError, ValueError) as error:
            raise InputError(f"must be an array of numbers: {error}") from None
        if not np.isfinite(array).all():
            row = int(np.argwhere(~np.isfinite(array))[0, 0])
            raise InputError(f"has a gap, since its row {row} is not finite")
        return tuple(map(tuple, array.tolist())) if array.ndim > 1 else tuple(array.tolist())
