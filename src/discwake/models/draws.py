"""Random draws of all that the data leave open in a galaxy.

A few draws give good quantiles only if they are spread evenly. So each uncertain number takes every
one of as many equally likely values as there are draws, in an order that is as little correlated
with the others' as can be. This is a Latin hypercube (McKay, Beckman & Conover 1979).
"""

import zlib
from functools import cache
from numbers import Real
from typing import Any

import numpy as np
import scipy

from discwake.errors import InputError
from discwake.numerics.arrays import Array
from discwake.parameters.model import Model

_SEED = 1
_ORDERS_TRIED = 500
# A value whose error is over this share of it is drawn as if it were this.
_LARGEST_RELATIVE_ERROR = 0.5


class Draw:
    """The draw that has this `number`, of `count` in all.

    Attributes
    ----------
    deviates
        Each number that has been drawn so far, by name, in units of its error.
    tables
        The names of the tables that have been drawn so far.
    """

    def __init__(self, number: int, count: int) -> None:
        self._number = number
        self._count = count
        self._models: dict[int, tuple[Any, Any]] = {}
        self.deviates: dict[str, float] = {}
        self.tables: list[str] = []

    def normal(self, name: str, at_most: float = np.inf) -> float:
        """A deviate of the unit normal distribution, which may be cut off `at_most` some value."""
        self.deviates.setdefault(name, 0.0)
        rank = _ranks(self._count, list(self.deviates).index(name))[self._number]
        share = (rank + 0.5) / self._count
        deviate = scipy.special.ndtri_exp(np.log(share) + scipy.special.log_ndtr(at_most))
        self.deviates[name] = float(deviate)
        return self.deviates[name]

    def scattered(self, name: str, value: float, spread: float, at_most: float = np.inf) -> float:
        """A positive value, whose logarithm has the error `spread`."""
        if not spread:
            return value
        return value * float(np.exp(spread * self.normal(name, np.log(at_most / value) / spread)))

    def noisy(self, name: str, values: Array, errors: Array) -> Array:
        """The positive values of a table, each moved within its error."""
        if name not in self.tables:
            self.tables.append(name)
        random = np.random.default_rng([_SEED, self._number, zlib.crc32(name.encode())])
        spread = np.minimum(errors / values, _LARGEST_RELATIVE_ERROR)
        return values * np.exp(spread * random.standard_normal(values.size))

    def of(self, model: Any, name: str = "") -> Any:
        """This draw of a model, which is the model itself if nothing in it is uncertain."""
        if id(model) not in self._models:
            drawn = model.drawn(self, name) if hasattr(type(model), "drawn") else model
            self._models[id(model)] = model, drawn  # which keeps that id in use
        return self._models[id(model)][1]

    def forget_models(self) -> None:
        """Let go of the models that were drawn, and keep only the record of what was."""
        self._models.clear()


def spread_of(value: float | None, error: float | None, if_chosen: float) -> float:
    """The error of ln(value). If we chose the value, it is `if_chosen` dex unless it is given.

    Examples
    --------
    >>> spread_of(0.5, None, if_chosen=0.1)
    0.0
    """
    if value is not None and error is not None:
        return error / value
    return 0.0 if value is not None else if_chosen * float(np.log(10))


def require_values_of_errors(model: Model, *optional: str) -> None:
    """Refuse a key `x_error` that has no number `x` beside it, unless that `x` is `optional`."""
    for key in model.declared:
        name = key.removesuffix("_error")
        is_given_error = name != key and getattr(model, key) is not None
        if is_given_error and name not in optional and not isinstance(getattr(model, name), Real):
            raise InputError(f"`{key}` needs a number for `{name}` beside it")


@cache
def _ranks(count: int, column: int) -> Array:
    """The order in which one number takes its values, given the orders of those before it."""
    random = np.random.default_rng([_SEED, count, column])
    orders = random.permuted(np.tile(np.arange(count), (_ORDERS_TRIED, 1)), axis=1)
    deviates = scipy.special.ndtri((np.arange(count) + 0.5) / count)
    earlier = np.reshape([deviates[_ranks(count, other)] for other in range(column)], (-1, count))
    covariances = np.abs(deviates[orders] @ earlier.T)
    return orders[covariances.max(axis=1, initial=0).argmin()]
