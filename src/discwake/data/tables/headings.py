"""The unit that a table states for a column, in any of the ways that astronomers write one."""

import math
import re
from typing import Any, NamedTuple

from discwake.data.tables.table import Table
from discwake.errors import InputError
from discwake.parameters.quantities import unit_named

#: What `column_units` calls the model's own unit.
MODEL = "model"

# Outside brackets only these words are units. Others are subscripts, as in V_g or R_min.
_WORD = (
    r"(?:[km]?pc|(?:kilo|mega)?parsecs?|arcs(?:ec(?:ond)?s?)?|arcm(?:in(?:ute)?s?)?|asec|amin|mas"
    r"|deg(?:rees?)?|radians?|(?<=[_/])rad|kms?|cm|m(?= ?[/_ ] ?s\b)|au|lyr?|[kmg]?yrs?|mag|erg"
    r"|[ml]_?(?:sun|sol|solar|☉|⊙)|sol(?:mass|lum)|[ml]o?(?=/k?pc))"
)
_POWER = r"(?![a-z])(?:(?:\^|\*\*)?[-+]?\d|[²³¹⁻]+)?"
_FACTOR = r"(?:1e[-+]?\d+|10\^[-+]?\d+|(?<=/)[\d.]+)[ _]?|(?:rad|1)/"
_UNIT = re.compile(
    rf"(?:(?<![a-z])|(?<=^[rvt])(?!mas|mag))(?:{_FACTOR})?{_WORD}{_POWER}"
    rf"(?:(?: ?/ ?|[ _]per[ _]|[ _.*])(?:{_WORD}|s|sec){_POWER})*",
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"\[([^\]]*)\]|\(((?:[^()\[]|\([^()]*\))*)\)")
_LOGARITHM = re.compile(
    r"(?<![a-z])(log_?10|log(?!arithm)|(?:lg|ln|dex)(?![a-z]))(?![ _-]?(?:spac|grid|bin|scale))",
    re.IGNORECASE,
)
_NO_UNIT = re.compile(r"[-#.\s]*|none|n/a|1|r|1 ?-?(sigma|σ)|arb\w*\.?( units?)?", re.IGNORECASE)
_MODEL_UNIT = re.compile(r"(?i:(model|code)( units?)?)|([RvV]_?0|G|[\s\d^/()])+")
# Round brackets may hold anything, as in V(HI). They hold a unit if it measures one of these.
_MEASURES = "length", "speed", "angle", "time", "frequency", "specific energy", "torque"
# Spellings that astropy does not know, or takes for another unit: its `mpc` is a milliparsec.
_SPELLINGS = {
    r"[ _]per[ _]": "/",
    r"\b(m|l)(_?(sun|sol|solar|☉|⊙)|o?(?=/k?pc))(?![a-z])": lambda name: f"{name[1].upper()}sun",
    r"_(?=[a-z]+\^?-\d)|(?<=\d)_(?=[ml]sun)": " ",
    r"_": "/",
    r"(?<![a-z])(k?pc|kms?|s|k?yr|arcsec|arcmin|deg)(?![a-z])": lambda name: name[0].lower(),
    r"(?<![a-z])(mpc|myr|gyr)(?![a-z])": lambda name: name[0].capitalize(),
    r"\b(arcs|asec|arcsec(ond)?s)\b|″|\"|''": "arcsec",
    r"\b(arcm|amin|arcmin(ute)?s)\b|′|'": "arcmin",
    r"(?<=parsec)s|(?<=yr)s": "",
    r"\bsec\b": "s",
}
_LATEX = {
    r"\\\\": "\n",
    r"(\{\})?\^\{\\prime\\prime\}|\\arcsec": "arcsec",
    r"(\{\})?\^\{?\\prime\}?|\\arcmin": "arcmin",
    r"(\{\})?\^\{?\\circ\}?": "deg",
    r"\s*\\times\s*10\^": "e",
    r"\\odot": "sun",
    r"\\[,; ]|~": " ",
    r"\\(begin|end)\{.*|\\(mathrm|rm|text\w*|colhead|tablehead|left|right|hline)|[${}\\]": "",
}


class ColumnUnit(NamedTuple):
    """The unit of a column, which is empty if none is stated."""

    name: str = ""
    log_base: float | None = None
    """The base, if the column holds the logarithms of its values."""


def without_latex(text: str) -> str:
    """Headings as plain text, so that `$\\mathrm{km\\,s^{-1}}$` is `km s^-1`."""
    for markup, plain in _LATEX.items():
        text = re.sub(markup, plain, text)
    return text


def astropy_unit(name: str) -> Any:
    """The unit that a heading means by this text, or None."""
    for typed, meant in _SPELLINGS.items():
        name = re.sub(typed, meant, name, flags=re.IGNORECASE)  # type: ignore[call-overload]
    unit = unit_named(name)
    return unit_named(name.lower()) if unit is None else unit


def is_row_of_units(row: list[str]) -> bool:
    """Whether a row below the columns' names gives their units."""
    return any(_UNIT.fullmatch(cell.strip("[]()")) for cell in row)


def quotes_a_value(line: str) -> bool:
    """Whether a line gives a value with its unit, as a title may and a row of headings does not."""
    return any(
        _precedes_number(match) or re.search(r"([=:]|\bat|\bof) *[\d.]+ *$", line[: match.start()])
        for match in _UNIT.finditer(line)
    )


def _precedes_number(unit: re.Match[str]) -> bool:
    return bool(re.match(r"[\])]?(\s*[:=]\s*|\s+)[\d.]+(?!\w)", unit.string[unit.end() :]))


def unit_of(table: Table, index: int, given: str = "") -> ColumnUnit:
    """The unit of a column: the one `given` by the user, the declared one, or its heading's."""
    headings = table.headings_of(index)
    declared = given or table.units[index]
    log_base = _log_base(" ".join([declared, *headings]))
    if not given and not log_base:
        _refuse_doubtful_logarithm(table, index)
    name = _plain_unit(declared)
    for heading in headings:
        name = name or _unit_in_heading(heading)
    return ColumnUnit(name, log_base)


def _log_base(text: str) -> float | None:
    word = _LOGARITHM.search(text)
    if word is None:
        return None
    return math.e if word[0].lower() == "ln" else 10.0


def _refuse_doubtful_logarithm(table: Table, index: int) -> None:
    """Refuse a column that may hold logarithms, though no heading of its own says so."""
    notes = [note.strip() for note in table.notes if _LOGARITHM.search(note)]
    if notes and not table.headings:
        raise InputError(
            f"it is not clear whether `{notes[0][:80]}` means that it holds "
            "logarithms; name each column's unit in `column_units`, as `[kpc, dex(Msun/pc^2)]`"
        )
    unit = table.units[index]
    if unit.startswith("[") and any(_UNIT.fullmatch(other) for other in table.units):
        raise InputError(
            f"`{unit}` may mean a logarithm, as it does in VizieR's tables; in `column_units`, "
            f"write either `{unit[1:-1]}` or `dex({unit[1:-1]})`"
        )


def _plain_unit(text: str) -> str:
    """Text that is known to be a unit, without any logarithm or brackets around it."""
    text = _LOGARITHM.sub("", text).strip()
    enclosed = _BRACKETS.fullmatch(text)
    if enclosed:
        return _plain_unit(text[1:-1])
    if _NO_UNIT.fullmatch(text):
        return ""
    return MODEL if _MODEL_UNIT.fullmatch(text) else text


def _unit_in_heading(heading: str) -> str:
    """The unit in `R [pc]`, `R (pc)`, `R_pc`, `R/pc` or `log(R/pc)`. Empty if there is none."""
    for brackets in _BRACKETS.finditer(heading):
        name = _plain_unit(brackets[0])
        if name and _is_measure(name):
            return name
        is_argument_of_log = _LOGARITHM.fullmatch(heading[: brackets.start()].strip())
        looks_like_unit = brackets[0].startswith("[") or _UNIT.search(name)
        if name and looks_like_unit and not is_argument_of_log:
            return name
    is_sentence = re.search(r" (from|to|of|at|than) ", heading)
    return "" if is_sentence else next(iter(_units_named_in(heading)), "")


def _is_measure(name: str) -> bool:
    unit = astropy_unit(name)
    return unit is not None and any(unit.physical_type == measure for measure in _MEASURES)


def _units_named_in(text: str) -> list[str]:
    """The units in some text, but for those of a value, as in "D = 3 Mpc" or "D (Mpc): 3"."""
    names = []
    for match in _UNIT.finditer(text):
        follows_number = re.search(r"(?<![\w^])[\d.]*\d\s*$", text[: match.start()])
        if not follows_number and not _precedes_number(match):
            names.append(match[0])
    return names


def units_in_doubt(table: Table, index: int) -> list[tuple[str, str]]:
    """Units that may or may not be those of a column that states none, each with its line.

    They are those in a note, such as "radii in pc", in a heading that reads as a sentence, and in
    a column of their own.
    """
    doubts = []
    for note in table.notes:
        doubts += [(name, note) for name in _units_named_in(note) if not name[0].isdigit()]
    for heading in table.headings_of(index):
        doubts += [(match[0], heading) for match in _UNIT.finditer(heading)]
    first_row = [column[0] for column in table.columns]
    doubts += [(cell, " ".join(first_row)) for cell in first_row if _UNIT.fullmatch(cell)]
    return doubts
