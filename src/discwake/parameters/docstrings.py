"""The Parameters section of a docstring, written from the declarations of the parameters."""

import inspect
import re
import textwrap
from collections.abc import Mapping, Sequence
from functools import cache

from discwake.parameters.dimensions import NUMBER
from discwake.parameters.kinds import REQUIRED, Parameter, Usual

_WIDTH = 92
_HEADING = "Parameters\n----------\n"
# A section of a NumPy-style docstring starts with a line that is underlined with hyphens.
_SECTION_START = re.compile(r"\n\n(?=\w[\w ]*\n-{3,}\n)")
# An entry of a section starts with a line that is not indented.
_ENTRY_START = re.compile(r"\n+(?=\S)")


def with_parameters(
    docstring: str | None, declared: Mapping[str, Parameter], order: Sequence[str] = ()
) -> str | None:
    """Return the docstring with an entry in its Parameters section for each declared parameter.

    The entries that the docstring has already are kept, and come first unless `order` lists the
    names in another order. A missing docstring stays missing.
    """
    if not docstring or not declared:
        return docstring
    description, *sections = _SECTION_START.split(inspect.cleandoc(docstring))
    entries = []
    other_sections = []
    for section in sections:
        if section.startswith(_HEADING):
            entries += _ENTRY_START.split(section.removeprefix(_HEADING))
        else:
            other_sections.append(section)

    written = {name for entry in entries for name in _names_in(entry)}
    entries += [_entry(name, declared[name]) for name in declared if name not in written]
    positions = {name: position for position, name in enumerate(order)}
    entries.sort(key=lambda entry: positions.get(_names_in(entry)[0], len(order)))
    return "\n\n".join([description, _HEADING + "\n".join(entries), *other_sections])


def _names_in(entry: str) -> list[str]:
    """Return the names that an entry describes, as "low, high : float" describes two."""
    names = entry.partition("\n")[0].partition(":")[0]
    return [name.strip(" *") for name in names.split(",")]


@cache  # Many models inherit the same declarations, and importing them should stay quick.
def _entry(name: str, parameter: Parameter) -> str:
    """Say what a parameter takes, its default, what it means, and its unit."""
    heading = f"{name} : {parameter.takes_in_python}"
    if parameter.may_be_off:
        heading += ", or None"
    if parameter.default is not REQUIRED:
        heading += f", default {parameter.default!r}"
    if isinstance(parameter.default, Usual):
        heading += " yardsticks"
    meaning = parameter.help
    if parameter.dimension != NUMBER:
        meaning += f" Unit: {parameter.dimension}."
    return "\n    ".join([heading, *textwrap.wrap(meaning, _WIDTH)])
