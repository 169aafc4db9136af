"""Classes and functions whose parameters are declared, and models as plain data."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial, wraps
from numbers import Integral, Real
from types import UnionType
from typing import Any, ClassVar, TypeVar, cast, get_args

from discwake import PLACES
from discwake.catalogue import BY_SELECTOR, imported
from discwake.errors import InputError
from discwake.parameters import text
from discwake.parameters.dimensions import ANY, Dimension
from discwake.parameters.docstrings import with_parameters
from discwake.parameters.kinds import REQUIRED, Parameter, ParameterError, gathered
from discwake.parameters.quantities import (
    Scale,
    holds_quantity,
    in_force,
    in_model_units,
    units_for,
)

Function = TypeVar("Function", bound=Callable[..., Any])

_KINDS = {path: {key: kind} for key, index in BY_SELECTOR.items() for kind, path in index.items()}


class Model:
    """The base of a frozen dataclass whose fields are declared as `name: type = Parameter(...)`.

    The checks in Python, the config's keys, its schema and its reference page all come from these
    declarations. A subclass may give an inherited parameter a new default by plain assignment.
    """

    declared: ClassVar[dict[str, Parameter]] = {}
    model_units: ClassVar[Scale | None] = None
    """The units that it was made in, if it was given a quantity or is a disc."""
    sets_scale: ClassVar[bool] = False
    """Whether all other lengths and speeds are measured against its own, as against a disc's."""
    joined_by: ClassVar[str] = ""
    """The path of the model that a list of these stands for, if there is one."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        bases = (getattr(base, "declared", {}) for base in reversed(cls.__bases__))
        cls.declared = {name: each for declared in bases for name, each in declared.items()}
        for name, value in list(vars(cls).items()):
            if not isinstance(value, Parameter):
                if name in cls.declared:
                    cls.declared[name] = cls.declared[name].but(default=value)
                continue
            cls.declared[name] = value
            if value.default is REQUIRED:
                delattr(cls, name)
            else:
                empty = isinstance(value.default, dict)
                setattr(cls, name, field(default_factory=dict) if empty else value.default)
        cls.__doc__ = with_parameters(cls.__doc__, cls.declared)

    def __post_init__(self) -> None:
        given = {name: getattr(self, name) for name in self.declared}
        units = units_for(given)
        with in_force(units):
            vars(self).update(gathered((k, self.declared[k].check, v) for k, v in given.items()))
            for name in (name for name, each in self.declared.items() if each.dimension == ANY):
                own = self.declared[name].but(dimension=self.dimension_of(name))
                vars(self)[name] = own.check_as(name, given[name])
        if holds_quantity(given) or any(getattr(v, "model_units", None) for v in given.values()):
            vars(self)["model_units"] = units

    def dimension_of(self, name: str) -> Dimension:
        """The physical dimension of one of this model's parameters."""
        return self.declared[name].dimension


def checked(function: Function) -> Function:
    """Declare a function's arguments as a model's are, with a `Parameter` for each default.

    An argument that is annotated as a kind of model must be one. One that is annotated with a
    dimension, as `Annotated[ArrayLike, LENGTH]`, may be a quantity. The function runs with the
    units of its arguments in force.
    """
    signature = inspect.signature(function)
    checks: dict[str, Callable[[Any], Any]] = {}
    declared = {}
    for name, each in signature.parameters.items():
        kinds = (
            get_args(each.annotation)
            if isinstance(each.annotation, UnionType)
            else (each.annotation,)
        )
        if isinstance(each.default, Parameter):
            declared[name] = each.default
            checks[name] = each.default.check
        elif hasattr(each.annotation, "__metadata__"):
            checks[name] = partial(in_model_units, dimension=each.annotation.__metadata__[0])
        elif all(hasattr(kind, "declared") or kind is type(None) for kind in kinds):
            checks[name] = partial(_of_kind, kinds)

    def plain(value: Any) -> Any:
        return value.default if isinstance(value, Parameter) else value

    function.__defaults__ = tuple(map(plain, function.__defaults__ or ()))
    function.__kwdefaults__ = {k: plain(v) for k, v in (function.__kwdefaults__ or {}).items()}

    @wraps(function)
    def call(*positional: Any, **named: Any) -> Any:
        given = signature.bind(*positional, **named)
        values = given.arguments
        with in_force(units_for(values)):
            values |= gathered((k, checks[k], v) for k, v in values.items() if k in checks)
            return function(*given.args, **given.kwargs)

    call.__doc__ = with_parameters(function.__doc__, declared, list(signature.parameters))
    return cast(Function, call)


def _of_kind(kinds: tuple[type, ...], value: Any) -> Any:
    """A model that was read from a file, and is yet to be made, passes for any kind."""
    if isinstance(value, list | tuple | dict) and (path := getattr(kinds[0], "joined_by", "")):
        return imported(path)(value)
    if not isinstance(value, kinds) and not hasattr(type(value), "stored_description"):
        kind = kinds[0].__name__
        own = f"Custom{kind}" in PLACES and not isinstance(value, Model)
        given = f"the class {value.__name__}" if isinstance(value, type) else type(value).__name__
        hint = f"; one of your own goes inside dw.Custom{kind}(...)" * own
        raise InputError(f"must be an instance of {kind}, not {given}{hint}")
    return value


def keys_of(model: type[Model]) -> dict[str, str]:
    """The name in Python of each of a model's keys in the config."""
    return {each.key or name: name for name, each in model.declared.items()}


def read_model(model: type[Model], typed: Any) -> Any:
    """A model from a mapping of its keys, with every mistake in them reported at once."""
    keys = keys_of(model)
    declared = {key: model.declared[name] for key, name in keys.items()}
    if not isinstance(typed, Mapping):
        raise InputError(f"must be a mapping, as `{{key: value}}`, of the keys {', '.join(keys)}")
    problems = [((k,), text.unknown_key(k, [*keys, "like"])) for k in typed if k not in keys]
    # A misspelt key is one mistake, and not an unknown key as well as a missing one.
    guesses = " ".join(problem for _, problem in problems)
    for key, each in declared.items():
        if key not in typed and each.default is REQUIRED and f"`{key}`?" not in guesses:
            problems.append(((key,), "is missing, and has no default; add it"))
    try:
        given = gathered((k, declared[k].read, v) for k, v in typed.items() if k in keys)
    except ParameterError as error:
        problems += error.problems
    if problems:
        raise ParameterError(*problems)
    return model(**{keys[key]: value for key, value in given.items()})


@dataclass(frozen=True, eq=False, kw_only=True)
class Part(Parameter):
    """A model inside another. In a config, its keys lie over those of the default."""

    of: type[Model]
    takes = "a mapping"

    @property
    def takes_in_python(self) -> str:
        return f"{self.of.__name__}, or a dict of its parameters"

    def _parse(self, typed: Any) -> Any:
        typed = {} if text.word(typed) in ("true", "yes", "on") else typed
        inherits = isinstance(self.default, Model) and isinstance(typed, Mapping)
        return read_model(self.of, describe(self.default) | typed if inherits else typed)

    def _check(self, value: Any) -> Any:
        if isinstance(value, dict):
            return read_model(self.of, value)
        if not isinstance(value, self.of):
            raise InputError(f"must be a {self.of.__name__}, not {value!r}")
        return value

    @property
    def schema(self) -> dict[str, Any]:
        """Every key is optional here, since `like` or another file may give it."""
        properties = {}
        for key, name in keys_of(self.of).items():
            each = self.of.declared[name]
            choices = [each.schema, *[{"type": "null"}] * each.may_be_off]
            properties[key] = {"description": each.help, "anyOf": choices}
        return {"type": "object", "properties": properties, "additionalProperties": False}


@dataclass(frozen=True, eq=False, kw_only=True)
class Inner(Parameter):
    """A whole model inside another, or a description of one whose files are yet to be loaded."""

    of: type[Model]

    @property
    def takes_in_python(self) -> str:
        return self.of.__name__

    def _parse(self, typed: Any) -> Any:
        return unloaded(typed)

    def _check(self, value: Any) -> Any:
        unmade = isinstance(value, Model) and hasattr(value, "load")
        return value if unmade else _of_kind((self.of,), value)


def describe(value: Any) -> Any:
    """Models as plain data, in the words of the config. `build` is the inverse."""
    if issubclass(cls := type(value), Model):
        kind = _KINDS.get(f"{cls.__module__}.{cls.__qualname__}".removeprefix("discwake."), {})
        return kind | {k: describe(getattr(value, name)) for k, name in keys_of(cls).items()}
    if isinstance(value, dict):
        return {key: describe(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [describe(item) for item in value]
    if isinstance(value, Real) and not isinstance(value, bool):
        return getattr(value, "word", int(value) if isinstance(value, Integral) else float(value))
    return value


def path_of(description: Any) -> str | None:
    """Where in the package the built-in model that this data describes is, if it describes one."""
    for selector, index in BY_SELECTOR.items() if isinstance(description, dict) else ():
        if isinstance(kind := description.get(selector), str) and kind in index:
            return index[kind]
    return None


def unloaded(description: dict[str, Any]) -> Any:
    """The built-in model that this data describes, with none of the user's code run yet."""
    given = {key: value for key, value in description.items() if key not in BY_SELECTOR}
    return read_model(imported(path_of(description) or ""), given)


def build(value: Any) -> Any:
    """Plain data, with a model in the place of each description. This runs users' own code."""
    if isinstance(value, list):
        return [build(item) for item in value]
    if not isinstance(value, dict):
        return value
    if path_of(value) is None:
        return {key: build(item) for key, item in value.items()}
    model = unloaded(value)
    return model.load() if hasattr(model, "load") else model
