"""The kinds of parameter. Each checks a value, reads it from a config, and describes itself."""

import math
import operator
from collections.abc import Callable, Iterable, Iterator
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any

from discwake.errors import InputError
from discwake.parameters import text
from discwake.parameters.dimensions import ANY, NUMBER, Dimension
from discwake.parameters.quantities import in_model_units, is_quantity, number_or_quantity

#: The default of a parameter that has none.
REQUIRED: Any = ...
# For a type checker, a declaration must be able to stand where its default value would.
_Anything: Any = object


class ParameterError(InputError):
    """One or more mistakes, each with the path of keys to the value that it concerns."""

    def __init__(self, *problems: tuple[tuple[Any, ...], str]) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = ([".".join(map(str, key)), problem] for key, problem in self.problems)
        return "\n".join(": ".join(filter(None, line)) for line in lines)


def gathered(calls: Iterable[tuple[Any, Callable[[Any], Any], Any]]) -> dict[Any, Any]:
    """`{key: function(value)}` for each call, or one error that has all of their mistakes."""
    values, problems = {}, []
    for key, function, value in calls:
        try:
            values[key] = function(value)
        except InputError as error:
            found = error.problems if isinstance(error, ParameterError) else [((), str(error))]
            problems += [((key, *below), problem) for below, problem in found]
    if problems:
        raise ParameterError(*problems)
    return values


@dataclass(frozen=True, eq=False)
class Parameter(_Anything):  # type: ignore[misc]
    """One parameter: its default, a line of help, and its physical dimension.

    It may be None if it is `optional`, or if that is its default. `key` is its name in the config,
    where that cannot be its name in Python. `takes` and `schema` say what may be given, in words
    and as JSON Schema. This base class takes any text.
    """

    default: Any
    help: str
    dimension: Dimension = NUMBER
    _: KW_ONLY
    optional: bool = False
    key: str = ""

    @property
    def takes(self) -> str:
        return "text"

    @property
    def takes_in_python(self) -> str:
        """What may be given in Python, in words, for a docstring."""
        return self.takes

    @property
    def schema(self) -> dict[str, Any]:
        return {"type": "string"}

    def but(self, **changes: Any) -> Any:
        """The same declaration, with another default, help, dimension or range."""
        return replace(self, **changes)

    @property
    def may_be_off(self) -> bool:
        return self.optional or self.default is None

    def check(self, value: Any) -> Any:
        """A value from Python, as it is to be kept."""
        if value is None and not self.may_be_off:
            otherwise = "" if self.default is REQUIRED else ", or leave the key out"
            raise InputError(f"has no value; give {self.takes}{otherwise}")
        bare = not (isinstance(value, Real) or is_quantity(value))
        if bare and getattr(value, "ndim", None) == 0:
            value = value.item()  # as one element of a result is
        return None if value is None else self._check(value)

    def check_as(self, name: str, value: Any) -> Any:
        """The same, with this name in any error."""
        return gathered([(name, self.check, value)])[name]

    def read(self, typed: Any) -> Any:
        """A value from a config or from a stored description."""
        off = self.may_be_off and text.word(typed) in ("none", "null", "false", "off", "no")
        return self.check(None if typed is None or off else self._parse(typed))

    def _parse(self, typed: Any) -> Any:
        return typed

    def _check(self, value: Any) -> Any:
        if not isinstance(value, str):
            raise InputError("must be text; put it in quotes")
        return str(value)


# For each bound: its test, its words, its sign, and its name in JSON Schema.
_BOUNDS = {
    "above": (operator.gt, "greater than", ">", "exclusiveMinimum"),
    "at_least": (operator.ge, "at least", "≥", "minimum"),
    "below": (operator.lt, "less than", "<", "exclusiveMaximum"),
    "at_most": (operator.le, "at most", "≤", "maximum"),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Number(Parameter):
    """A finite number within bounds, or a quantity that is one in the model's units."""

    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    noun, json_type = "a number", "number"

    def _bounds(self) -> Iterator[tuple[Any, ...]]:
        for name, forms in _BOUNDS.items():
            if (bound := getattr(self, name)) is not None:
                yield bound, *forms

    def _parse(self, typed: Any) -> Any:
        return number_or_quantity(typed)

    def _check(self, value: Any) -> Any:
        if self.dimension == ANY and is_quantity(value):
            return value
        value = in_model_units(value, self.dimension)
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"must be a finite number, not {value!r}")
        for bound, holds, words, *_ in self._bounds():
            if not holds(value, bound):
                limit = f"the limit of {bound:,}" if bound >= 100 else bound
                raise InputError(f"must be {words} {limit}, not {value}")
        return value

    @property
    def takes(self) -> str:
        bounds = " and ".join(f"{sign} {bound:g}" for bound, _, _, sign, _ in self._bounds())
        return f"{self.noun} {bounds}".strip()

    @property
    def schema(self) -> dict[str, Any]:
        # A number may be typed as text, such as `2*pi`.
        return {"type": [self.json_type, "string"]} | {b[-1]: b[0] for b in self._bounds()}


class Whole(Number):
    """An integer within bounds. 1e5 stands for 100000."""

    noun, json_type = "an integer", "integer"

    def _parse(self, typed: Any) -> Any:
        return text.integer(typed)

    def _check(self, value: Any) -> Any:
        if not isinstance(value, Real) or value % 1 != 0:
            raise InputError(f"must be a whole number, not {value!r}")
        return int(super()._check(value))


class Flag(Parameter):
    """True or false."""

    takes = "`true` or `false`"
    takes_in_python = "True or False"
    schema = {"type": "boolean"}

    def read(self, typed: Any) -> Any:
        """False is a value here, and does not mean that the key is left out."""
        left_out = typed is None or (self.may_be_off and text.word(typed) in ("none", "null"))
        return self.check(None if left_out else text.flag(typed))

    def _check(self, value: Any) -> Any:
        if value not in (True, False):
            raise InputError(f"must be True or False, not {value!r}")
        return bool(value)


@dataclass(frozen=True, eq=False, kw_only=True)
class Choice(Parameter):
    """One of a fixed set of words."""

    of: tuple[str, ...]

    def _parse(self, typed: Any) -> Any:
        return text.word(typed)

    def _check(self, value: Any) -> Any:
        if value not in self.of:
            guess = text.suggest(value, self.of)
            hint = f"; {guess}" if guess.endswith("?") else ""
            raise InputError(f"must be one of {', '.join(self.of)}, not `{value}`{hint}")
        return str(value)

    @property
    def takes(self) -> str:
        return " or ".join(f"`{word}`" for word in self.of)

    @property
    def takes_in_python(self) -> str:
        return " or ".join(map(repr, self.of))

    @property
    def schema(self) -> dict[str, Any]:
        return {"enum": list(self.of)}


class FilePath(str):
    """The absolute path of a user's file. Cache keys take its content and not its name."""


class File(Parameter):
    """A file of the user's. In a config, its path starts from the file that names it."""

    takes = "a path"

    def _parse(self, typed: Any) -> Any:
        folder = typed.folder if isinstance(typed, text.Typed) else Path.cwd()
        path = (folder / Path(super()._check(typed)).expanduser()).resolve()
        if not path.is_file():
            raise InputError(f"there is no file {path} (paths start from the file that names them)")
        return path

    def _check(self, value: Any) -> Any:
        return FilePath(Path(value).absolute())


@dataclass(frozen=True, eq=False, kw_only=True)
class Many(Parameter):
    """A list of values of one kind, kept as a tuple. One value stands for a list of one."""

    of: Parameter
    least: int = 1
    most: float = math.inf

    def _each(self, function: Callable[[Any], Any], value: Any) -> tuple[Any, ...]:
        several = isinstance(value, list | tuple | range) or getattr(value, "shape", ()) != ()
        items = list(value) if several else [value]
        if not self.least <= len(items) <= self.most:
            few = len(items) < self.least
            limit = f"at least {self.least}" if few else f"at most the limit of {self.most:,}"
            raise InputError(f"must have {limit} item(s), not {len(items)}")
        return tuple(gathered((index, function, each) for index, each in enumerate(items)).values())

    def _parse(self, typed: Any) -> Any:
        return self._each(self.of.read, typed)

    def _check(self, value: Any) -> Any:
        return self._each(self.of.check, value)

    @property
    def takes(self) -> str:
        count = "a pair" if self.least == self.most == 2 else f"a list of up to {self.most:,}"
        return f"{'a list' if self.most == math.inf else count}, each {self.of.takes}"

    @property
    def takes_in_python(self) -> str:
        return self.takes.removesuffix(self.of.takes) + self.of.takes_in_python

    @property
    def schema(self) -> dict[str, Any]:
        item = {"anyOf": [self.of.schema, {"type": "null"}]} if self.of.optional else self.of.schema
        return {"anyOf": [{"type": "array", "items": item}, item]}


class OneOrMany(Many):
    """The same, but one value is kept by itself, and not as a tuple. None may be given twice."""

    @property
    def takes_in_python(self) -> str:
        return f"{self.of.takes_in_python}, or a list of them"

    def _check(self, value: Any) -> Any:
        items = super()._check(value)
        if len(set(items)) < len(items):
            raise InputError("has an item twice; remove one")
        return items if items[1:] else items[0]


def listed(value: Any) -> tuple[Any, ...]:
    """The items of a value that is declared as `OneOrMany`."""
    return tuple(value) if isinstance(value, list | tuple) else (value,)
