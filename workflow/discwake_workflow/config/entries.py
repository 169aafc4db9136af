"""What a config is made of: sections of named entries, which refer to each other by name."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, dataclass_transform

from discwake.errors import InputError
from discwake.parameters.kinds import Many, Parameter, ParameterError, listed
from discwake.parameters.model import Model, Part

NAME_PATTERN = r"[A-Za-z0-9][A-Za-z0-9_.+-]{0,79}"


@dataclass(frozen=True)
class Section:
    """A section of named entries. `selector` is the key that picks an entry's model, if any."""

    noun: str
    models: Mapping[str, type[Model]]
    selector: str = ""
    default: str | None = None


@dataclass_transform(kw_only_default=True, frozen_default=True)
class Entry(Model):
    """A part of the config that has no class of its own in the library."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        dataclass(frozen=True, kw_only=True)(cls)

    def problems(self, config: Any) -> Iterator[tuple[str, str]]:
        """Each dotted key that does not fit the entries of the `Config` that it names, and why."""
        yield from ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Name(Parameter):
    """The name of an entry in `section`. A figure `reads` that entry's files in these folders."""

    section: str
    reads: tuple[str, ...] = ()
    takes = "a name"

    def _check(self, value: Any) -> Any:
        return checked_name(value)


def checked_name(value: object) -> str:
    if not isinstance(value, str):
        raise InputError("must be the name of an entry")
    if not re.fullmatch(NAME_PATTERN, value) or ".." in value:
        raise InputError(
            f"`{value[:90]}` cannot be a name, since names become file names; use up to 80 "
            "letters, digits and `_ . + -`, starting with a letter or digit"
        )
    return str(value)


def require_one_of(entry: Entry, first: str, *others: str) -> None:
    """Refuse an entry that gives none of these keys, or more than one."""
    given = [key for key in (first, *others) if getattr(entry, key) is not None]
    if not given:
        alternatives = " or ".join(f"`{key}`" for key in others)
        raise ParameterError(((first,), f"is missing; add it, or {alternatives}"))
    if len(given) > 1:
        problem = f"must not stand beside `{given[1]}`; remove one, or make an inherited one `null`"
        raise ParameterError(((given[0],), problem))


def names_in(entry: Model) -> Iterator[tuple[str, Name, str]]:
    """Each name that an entry gives, with the key that it stands under and its declaration."""

    def within(parameter: Parameter, value: Any) -> Iterator[tuple[Name, str]]:
        if isinstance(parameter, Name) and value:
            yield parameter, value
        elif isinstance(parameter, Many):
            yield from (
                found for each in listed(value or ()) for found in within(parameter.of, each)
            )
        elif isinstance(parameter, Part) and value:
            yield from (found[1:] for found in names_in(value))

    for key, parameter in entry.declared.items():
        yield from ((key, *found) for found in within(parameter, getattr(entry, key)))
