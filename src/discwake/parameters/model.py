"""Classes and functions whose parameters are declared, and models as plain data."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial, wraps
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, ClassVar, TypeVar, cast, get_args

from discwake import PLACES
from discwake.catalogue import BY_SELECTOR, imported
from discwake.errors import InputError
from discwake.parameters import text
from discwake.parameters.dimensions import ANY, Dimension
from discwake.parameters.docstrings import with_parameters
from discwake.parameters.kinds import REQUIRED, Parameter, ParameterError, Usual, gathered
from discwake.parameters.quantities import (
    Scale,
    holds_quantity,
    in_force,
    in_model_units,
    units_for,
)

Function = TypeVar("Function", bound=Callable[..., Any])

# For the path of each built-in model, the key and word that select it, as in {"model": "mestel"}.
_SELECTIONS = {
    path: {selector: word}
    for selector, paths in BY_SELECTOR.items()
    for word, path in paths.items()
}


class Model:
    """The base of a frozen dataclass whose fields are declared as `name: type = Parameter(...)`.

    The checks in Python, the Parameters section of the docstring, and the config's keys, schema
    and reference page all come from these declarations. A subclass may give an inherited parameter
    a new default by plain assignment.
    """

    declared: ClassVar[dict[str, Parameter]] = {}
    """The declaration of each parameter, inherited ones included."""
    model_units: ClassVar[Scale | None] = None
    """The units that the model was made in, if it was given a quantity or is a disc."""
    sets_scale: ClassVar[bool] = False
    """Whether all other lengths and speeds are measured against its own, as against a disc's."""
    joined_by: ClassVar[str] = ""
    """The path of the model that a list of these stands for, if there is one."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.declared = {}
        for base in reversed(cls.__bases__):
            cls.declared.update(getattr(base, "declared", {}))
        for name, value in list(vars(cls).items()):
            if isinstance(value, Parameter):
                cls.declared[name] = value
                _leave_default(cls, name, value.default)
            elif name in cls.declared:
                cls.declared[name] = cls.declared[name].but(default=value)
        cls.__doc__ = with_parameters(cls.__doc__, cls.declared)

    def __post_init__(self) -> None:
        given = {name: getattr(self, name) for name in self.declared}
        units = units_for(given)
        # The dataclass is frozen, so the checked values go straight into its dictionary.
        fields = vars(self)
        with in_force(units):
            fields |= gathered((name, self.declared[name].check, given[name]) for name in given)
            # Any dimension that depends on the other parameters is known by now.
            for name, parameter in self.declared.items():
                if parameter.dimension == ANY:
                    definite = parameter.but(dimension=self.dimension_of(name))
                    fields[name] = definite.check_as(name, given[name])
        a_part_has_units = any(getattr(value, "model_units", None) for value in given.values())
        if holds_quantity(given) or a_part_has_units:
            fields["model_units"] = units

    def dimension_of(self, name: str) -> Dimension:
        """Return the physical dimension of one of this model's parameters."""
        return self.declared[name].dimension

    def usual_values(self) -> dict[str, Usual]:
        """The parameters that were left at defaults which follow the galaxy."""
        values = {name: getattr(self, name) for name in self.declared}
        return {name: value for name, value in values.items() if isinstance(value, Usual)}


def _leave_default(model: type[Model], name: str, default: Any) -> None:
    """Replace a declaration in the body of a class by the default that `dataclass` expects."""
    if default is REQUIRED:
        delattr(model, name)
    elif isinstance(default, dict):
        setattr(model, name, field(default_factory=dict))
    else:
        setattr(model, name, default)


def checked(function: Function) -> Function:
    """Declare a function's arguments as a model's are, with a `Parameter` for each default.

    An argument that is annotated as a kind of model must be one. An argument that is annotated
    with a dimension, as in `Annotated[ArrayLike, LENGTH]`, may be a quantity. The function runs
    with the units of its arguments in force, and its docstring lists the declared parameters.
    """
    signature = inspect.signature(function)
    checks = _checks_of(signature)
    function.__defaults__ = tuple(map(_plain_default, function.__defaults__ or ()))
    function.__kwdefaults__ = {
        name: _plain_default(default) for name, default in (function.__kwdefaults__ or {}).items()
    }

    is_constructor = function.__name__ == "__init__"

    @wraps(function)
    def call(*positional: Any, **named: Any) -> Any:
        bound = signature.bind(*positional, **named)
        given = bound.arguments
        # An object that is still being made has no units yet.
        made = {name: given[name] for name in given if name != "self" or not is_constructor}
        with in_force(units_for(made)):
            given |= gathered((name, checks[name], given[name]) for name in given if name in checks)
            return function(*bound.args, **bound.kwargs)

    declared = {
        name: argument.default
        for name, argument in signature.parameters.items()
        if isinstance(argument.default, Parameter)
    }
    call.__doc__ = with_parameters(function.__doc__, declared, list(signature.parameters))
    return cast(Function, call)


def _plain_default(default: Any) -> Any:
    return default.default if isinstance(default, Parameter) else default


def _checks_of(signature: inspect.Signature) -> dict[str, Callable[[Any], Any]]:
    """Return the function that checks and converts each argument that has a check."""
    checks: dict[str, Callable[[Any], Any]] = {}
    for name, argument in signature.parameters.items():
        annotation = argument.annotation
        classes = get_args(annotation) if isinstance(annotation, UnionType) else (annotation,)
        if isinstance(argument.default, Parameter):
            checks[name] = argument.default.check
        elif hasattr(annotation, "__metadata__"):
            checks[name] = partial(in_model_units, dimension=annotation.__metadata__[0])
        elif all(hasattr(cls, "declared") or cls is NoneType for cls in classes):
            checks[name] = partial(_checked_instance, classes)
    return checks


def _checked_instance(classes: tuple[type, ...], value: Any) -> Any:
    """Return a model of one of these classes, joining a list of them if the first class can."""
    joined_by = getattr(classes[0], "joined_by", "")
    if joined_by and isinstance(value, list | tuple | dict):
        return imported(joined_by)(value)
    # A model that was read from a file, and is yet to be made, passes for any class.
    if isinstance(value, classes) or hasattr(type(value), "stored_description"):
        return value
    wanted = classes[0].__name__
    given = f"the class {value.__name__}" if isinstance(value, type) else type(value).__name__
    problem = f"must be an instance of {wanted}, not {given}"
    if f"Custom{wanted}" in PLACES and not isinstance(value, Model):
        problem += f"; one of your own goes inside dw.Custom{wanted}(...)"
    raise InputError(problem)


def keys_of(model: type[Model]) -> dict[str, str]:
    """Map each of a model's keys in the config to its name in Python."""
    return {parameter.key or name: name for name, parameter in model.declared.items()}


def read_model(model: type[Model], typed: Any) -> Any:
    """Make a model from a mapping of its keys, and report all the mistakes in them at once."""
    names = keys_of(model)
    declared = {key: model.declared[name] for key, name in names.items()}
    if not isinstance(typed, Mapping):
        raise InputError(f"must be a mapping, as `{{key: value}}`, of the keys {', '.join(names)}")
    problems = _key_problems(declared, typed)
    try:
        given = gathered((key, declared[key].read, typed[key]) for key in typed if key in declared)
    except ParameterError as error:
        problems += error.problems
    if problems:
        raise ParameterError(*problems)
    return model(**{names[key]: value for key, value in given.items()})


def _key_problems(
    declared: Mapping[str, Parameter], typed: Mapping[str, Any]
) -> list[tuple[tuple[Any, ...], str]]:
    """Return a problem for each key that is unknown or missing."""
    unknown = [key for key in typed if key not in declared]
    problems = [((key,), text.unknown_key(key, [*declared, "like"])) for key in unknown]
    # A misspelt key is one mistake, and not an unknown key as well as a missing one.
    suggestions = " ".join(problem for _, problem in problems)
    for key, parameter in declared.items():
        if key not in typed and parameter.default is REQUIRED and f"`{key}`?" not in suggestions:
            problems.append(((key,), "is missing, and has no default; add it"))
    return problems


@dataclass(frozen=True, eq=False, kw_only=True)
class Part(Parameter):
    """A model inside another. The keys that a config leaves out are those of the default."""

    of: type[Model]
    takes = "a mapping"

    @property
    def takes_in_python(self) -> str:
        return f"{self.of.__name__}, or a dict of its parameters"

    def _parse(self, typed: Any) -> Any:
        if text.word(typed) in ("true", "yes", "on"):
            typed = {}
        if isinstance(self.default, Model) and isinstance(typed, Mapping):
            typed = describe(self.default) | typed
        return read_model(self.of, typed)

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
            parameter = self.of.declared[name]
            choices = [parameter.schema]
            if parameter.may_be_off:
                choices.append({"type": "null"})
            properties[key] = {"description": parameter.help, "anyOf": choices}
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
        if isinstance(value, Model) and hasattr(value, "load"):
            return value
        return _checked_instance((self.of,), value)


def describe(value: Any) -> Any:
    """Turn models into plain data, in the words of the config. `build` is the inverse."""
    if issubclass(type(value), Model):
        return _describe_model(value)
    if isinstance(value, dict):
        return {key: describe(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [describe(item) for item in value]
    if isinstance(value, Real) and not isinstance(value, bool):
        number = int(value) if isinstance(value, Integral) else float(value)
        # A number that was typed as a word, such as `size: auto`, is described by that word.
        return getattr(value, "word", number)
    return value


def _describe_model(model: Model) -> dict[str, Any]:
    cls = type(model)
    path = f"{cls.__module__}.{cls.__qualname__}".removeprefix("discwake.")
    parameters = {key: describe(getattr(model, name)) for key, name in keys_of(cls).items()}
    return _SELECTIONS.get(path, {}) | parameters


def path_of(description: Any) -> str | None:
    """Return the path in the package of the built-in model that this data describes, if any."""
    if not isinstance(description, dict):
        return None
    for selector, paths in BY_SELECTOR.items():
        word = description.get(selector)
        if isinstance(word, str) and word in paths:
            return paths[word]
    return None


def gives(description: Any, key: str) -> bool:
    """Whether a description has a value for this key, at any depth."""
    if isinstance(description, Mapping):
        return bool(description.get(key)) or gives(list(description.values()), key)
    if not isinstance(description, list):
        return False
    return any(gives(item, key) for item in description if isinstance(item, Mapping | list))


def unloaded(description: dict[str, Any]) -> Any:
    """Make the built-in model that this data describes, without running any of the user's code."""
    given = {key: value for key, value in description.items() if key not in BY_SELECTOR}
    return read_model(imported(path_of(description) or ""), given)


def build(value: Any) -> Any:
    """Replace each description in plain data by its model. This runs the user's own code."""
    if isinstance(value, list):
        return [build(item) for item in value]
    if not isinstance(value, dict):
        return value
    if path_of(value) is None:
        return {key: build(item) for key, item in value.items()}
    model = unloaded(value)
    return model.load() if hasattr(model, "load") else model
