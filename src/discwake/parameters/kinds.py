"""The kinds of parameter. Each checks a value, reads it from a config, and describes itself."""

import math
import operator
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

from discwake.errors import InputError
from discwake.parameters import text
from discwake.parameters.dimensions import ANY, NUMBER, Dimension
from discwake.parameters.quantities import in_model_units, is_quantity, number_or_quantity

#: The default of a parameter that has none.
REQUIRED: Any = ...
# For a type checker, a declaration must be able to stand where its default value would.
_Anything: Any = object
_WORDS_FOR_OFF = "none", "null", "false", "off", "no"


class Usual(float):
    """A default that follows the galaxy. It is a multiple of the galaxy's `Yardstick`."""

    word = "auto"


class ParameterError(InputError):
    """One or more mistakes, each with the path of keys to the value that it concerns."""

    def __init__(self, *problems: tuple[tuple[Any, ...], str]) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = []
        for keys, problem in self.problems:
            place = ".".join(map(str, keys))
            lines.append(f"{place}: {problem}" if place else problem)
        return "\n".join(lines)


def gathered(calls: Iterable[tuple[Any, Callable[[Any], Any], Any]]) -> dict[Any, Any]:
    """Return `{key: function(value)}` for each (key, function, value) in `calls`.

    If any of the calls fail, raise one error that lists the mistakes of them all.
    """
    values = {}
    problems = []
    for key, function, value in calls:
        try:
            values[key] = function(value)
        except ParameterError as error:
            problems += [((key, *inner_keys), problem) for inner_keys, problem in error.problems]
        except InputError as error:
            problems.append(((key,), str(error)))
    if problems:
        raise ParameterError(*problems)
    return values


@dataclass(frozen=True, eq=False)
class Parameter(_Anything):  # type: ignore[misc]
    """One parameter: its default, a line of help, and its physical dimension.

    Its value may be None if it is `optional`, or if None is its default. `key` is its name in the
    config, where that cannot be its name in Python.

    This base class takes any text. A subclass overrides `_parse`, which turns what was typed in a
    config into a Python value, and `_check`, which refuses a bad Python value.
    """

    default: Any
    help: str
    dimension: Dimension = NUMBER
    _: KW_ONLY
    optional: bool = False
    key: str = ""

    @property
    def takes(self) -> str:
        """What may be given in a config, in words."""
        return "text"

    @property
    def takes_in_python(self) -> str:
        """What may be given in Python, in words, for a docstring."""
        return self.takes

    @property
    def schema(self) -> dict[str, Any]:
        """What may be given in a config, as JSON Schema."""
        return {"type": "string"}

    def but(self, **changes: Any) -> Any:
        """Return a copy of this declaration with another default, help, dimension or range."""
        return replace(self, **changes)

    @property
    def may_be_off(self) -> bool:
        """Whether the value may be None."""
        return self.optional or self.default is None or isinstance(self.default, Usual)

    def check(self, value: Any) -> Any:
        """Check a value that is given in Python, and return it in the form in which it is kept."""
        if value is None and not self.may_be_off:
            otherwise = "" if self.default is REQUIRED else ", or leave the key out"
            raise InputError(f"has no value; give {self.takes}{otherwise}")
        # One element of a result is an array with no axes, and stands for the number in it.
        has_no_axes = getattr(value, "ndim", None) == 0
        if has_no_axes and not isinstance(value, Real) and not is_quantity(value):
            value = value.item()
        if value is None:
            return self.default if isinstance(self.default, Usual) else None
        return self._check(value)

    def check_as(self, name: str, value: Any) -> Any:
        """Check a value, and call it `name` in any error."""
        return gathered([(name, self.check, value)])[name]

    def read(self, typed: Any) -> Any:
        """Parse and check a value that comes from a config or from a stored description."""
        if typed is None or (self.may_be_off and text.word(typed) in _WORDS_FOR_OFF):
            return self.check(None)
        return self.check(self._parse(typed))

    def _parse(self, typed: Any) -> Any:
        return typed

    def _check(self, value: Any) -> Any:
        if not isinstance(value, str):
            raise InputError("must be text; put it in quotes")
        return str(value)


class _Comparison(NamedTuple):
    """How a value is compared with one kind of bound, and how that is written."""

    holds: Callable[[Any, Any], bool]
    words: str
    sign: str
    schema_keyword: str


_COMPARISONS = {
    "above": _Comparison(operator.gt, "greater than", ">", "exclusiveMinimum"),
    "at_least": _Comparison(operator.ge, "at least", "≥", "minimum"),
    "below": _Comparison(operator.lt, "less than", "<", "exclusiveMaximum"),
    "at_most": _Comparison(operator.le, "at most", "≤", "maximum"),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Number(Parameter):
    """A finite number within bounds. An astropy quantity is converted to the model's units."""

    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    noun = "a number"
    json_type = "number"

    def _bounds(self) -> list[tuple[_Comparison, float]]:
        """Return the bounds that are set, each with its comparison."""
        return [
            (comparison, getattr(self, name))
            for name, comparison in _COMPARISONS.items()
            if getattr(self, name) is not None
        ]

    def _parse(self, typed: Any) -> Any:
        return typed if self._is_usual(typed) else number_or_quantity(typed)

    def _is_usual(self, value: Any) -> bool:
        is_word = isinstance(value, str) and text.word(value) == Usual.word
        return isinstance(self.default, Usual) and (is_word or isinstance(value, Usual))

    def _check(self, value: Any) -> Any:
        if self._is_usual(value):
            return self.default
        if self.dimension == ANY and is_quantity(value):
            return value  # Its model converts it, once the dimension is known.
        value = in_model_units(value, self.dimension)
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"must be a finite number, not {value!r}")
        for comparison, bound in self._bounds():
            if not comparison.holds(value, bound):
                limit = f"the limit of {bound:,}" if bound >= 100 else bound
                raise InputError(f"must be {comparison.words} {limit}, not {value}")
        return value

    @property
    def takes(self) -> str:
        bounds = " and ".join(
            f"{comparison.sign} {bound:g}" for comparison, bound in self._bounds()
        )
        return f"{self.noun} {bounds}".strip()

    @property
    def schema(self) -> dict[str, Any]:
        bounds = {comparison.schema_keyword: bound for comparison, bound in self._bounds()}
        # A number may be typed as text, such as `2*pi`.
        return {"type": [self.json_type, "string"], **bounds}


class Whole(Number):
    """An integer within bounds. 1e5 stands for 100000."""

    noun = "an integer"
    json_type = "integer"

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
        name = typed if isinstance(typed, Path) else super()._check(typed)
        path = (folder / Path(name).expanduser()).resolve()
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

    def _map_items(self, function: Callable[[Any], Any], value: Any) -> tuple[Any, ...]:
        is_list = isinstance(value, list | tuple | range) or getattr(value, "shape", ()) != ()
        items = list(value) if is_list else [value]
        if len(items) < self.least:
            raise InputError(f"must have at least {self.least} item(s), not {len(items)}")
        if len(items) > self.most:
            raise InputError(
                f"must have at most the limit of {self.most:,} item(s), not {len(items)}"
            )
        mapped = gathered((index, function, item) for index, item in enumerate(items))
        return tuple(mapped.values())

    def _parse(self, typed: Any) -> Any:
        return self._map_items(self.of.read, typed)

    def _check(self, value: Any) -> Any:
        return self._map_items(self.of.check, value)

    @property
    def _length_in_words(self) -> str:
        if self.least == self.most == 2:
            return "a pair"
        return "a list" if self.most == math.inf else f"a list of up to {self.most:,}"

    @property
    def takes(self) -> str:
        return f"{self._length_in_words}, each {self.of.takes}"

    @property
    def takes_in_python(self) -> str:
        return f"{self._length_in_words}, each {self.of.takes_in_python}"

    @property
    def schema(self) -> dict[str, Any]:
        item = {"anyOf": [self.of.schema, {"type": "null"}]} if self.of.optional else self.of.schema
        return {"anyOf": [{"type": "array", "items": item}, item]}


class OneOrMany(Many):
    """A list without repeats. A single value is kept by itself, and not as a tuple of one."""

    @property
    def takes_in_python(self) -> str:
        return f"{self.of.takes_in_python}, or a list of them"

    def _check(self, value: Any) -> Any:
        items = super()._check(value)
        if len(set(items)) < len(items):
            raise InputError("has an item twice; remove one")
        return items if len(items) > 1 else items[0]


def listed(value: Any) -> tuple[Any, ...]:
    """Return the items of a value that is declared as `OneOrMany`."""
    return tuple(value) if isinstance(value, list | tuple) else (value,)
