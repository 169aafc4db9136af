"""What a user's text means: its encoding, and numbers, flags and words however typed."""

import ast
import difflib
import math
import operator
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from discwake.errors import InputError

MAX_EXPRESSION_LENGTH = 100

NULLS = ("", "~", "null", "Null", "NULL")
_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_CONSTANTS = {"pi": math.pi, "π": math.pi}
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Typed(str):
    """A scalar as typed, with the folder that a path in it is relative to."""

    folder: Path
    quoted: bool

    @classmethod
    def of(cls, text: str, folder: Path, quoted: bool = False) -> "Typed":
        typed = cls(text)
        typed.folder = folder
        typed.quoted = quoted
        return typed


def decode(raw: bytes) -> str:
    """Return the text of a file that was saved in UTF-8, UTF-16, UTF-32, Latin-1 or Windows-1252.

    Text that is valid UTF-8 is always read as that, since chardet checks for it before it guesses.
    Bytes that are not text keep their control characters, by which the readers refuse them.
    """
    import chardet

    detected = chardet.detect(raw, include_encodings=_ENCODINGS, max_bytes=len(raw) + 1)
    return raw.decode(detected["encoding"] or "utf-8", "replace")


def _arithmetic(node: ast.expr) -> float:
    """Evaluate an expression that holds only numbers, pi, sqrt and the usual operators."""
    match node:
        case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
            return float(value)
        case ast.Name(id=name):
            return _CONSTANTS[name]
        case ast.UnaryOp(op=op, operand=operand):
            return _OPERATORS[type(op)](_arithmetic(operand))
        case ast.BinOp(left=left, op=op, right=right):
            return _OPERATORS[type(op)](_arithmetic(left), _arithmetic(right))
        case ast.Call(func=ast.Name(id="sqrt"), args=[argument], keywords=[]):
            return math.sqrt(_arithmetic(argument))
    raise ValueError


def _read_number(typed: str) -> float:
    """Evaluate a literal or an expression, as people type and paste them."""
    text = typed.strip().lower().replace("−", "-").replace("×", "*").replace("^", "**")
    if re.fullmatch(r"[-+]?[\d.]+(,\d+)+(e[-+]?\d+)?", text):
        remedy = "write a decimal point (0.35) and no thousands separator (100000 or 100_000)"
        raise InputError(f"`{typed}` has a comma; {remedy}")
    text = re.sub(r"^([-+]?)\.(inf|nan)$", r"\1\2", text)  # YAML's .inf and .nan
    text = re.sub(r"^([-+]?[\d.]+)d([-+]?\d+)$", r"\1e\2", text)  # Fortran's 1d-3
    try:
        return float(text)
    except ValueError:
        text = re.sub(r"(\d) ?(pi|π)", r"\1*\2", text)  # 2pi
    try:
        if len(text) <= MAX_EXPRESSION_LENGTH:
            return _arithmetic(ast.parse(text, mode="eval").body)
    except (ArithmeticError, KeyError, SyntaxError, ValueError):
        pass
    raise InputError(f"`{typed[:60]}` is not a number; write one like 0.35, 1e-3 or 2*pi")


def number(value: object) -> float:
    """Read a finite number, from a literal or from arithmetic on literals, `pi` and `sqrt`."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError("must be a single number")
    result = _read_number(value) if isinstance(value, str) else float(value)
    if not math.isfinite(result):
        raise InputError(f"must be a finite number, not `{value}`")
    return result + 0.0  # Adding zero turns -0.0 into 0.0.


def integer(value: object) -> int:
    """Read a whole number, however it is written: 100000, 100_000, 1e5 or 100000.0."""
    if isinstance(value, int) and not isinstance(value, bool):
        return value
    if isinstance(value, str) and re.fullmatch(r"\d{1,30}", value):
        return int(value)  # A long seed would lose digits as a float.
    result = number(value)
    if not math.isclose(result, round(result), rel_tol=1e-14):
        raise InputError(f"must be a whole number, not `{value}`")
    return round(result)


def flag(value: object) -> bool:
    """Read true or false, which may also be written yes or no, or on or off."""
    answer = str(value).strip().lower()
    if answer not in _FLAGS:
        raise InputError("must be `true` or `false`")
    return _FLAGS[answer]


def word(value: object) -> object:
    """Spell a word in lower case and with underscores. Anything but text is left as it is."""
    return re.sub(r"[-– ]", "_", value.strip().lower()) if isinstance(value, str) else value


def guess(value: Any) -> Any:
    """Read a value that has no declaration, taking what looks like a number or a flag as one."""
    if isinstance(value, dict):
        return {str(key): guess(item) for key, item in value.items()}
    if isinstance(value, list):
        return [guess(item) for item in value]
    if not isinstance(value, Typed):
        return value
    if value.lower() in ("true", "false"):
        return flag(value)
    if re.fullmatch(r"[-+]?\d[\d_]*", value):
        return integer(value)
    if not value.quoted and re.fullmatch(r"[-+]?(\d+,\d+|\.?nan)", value.lower()):
        return number(value)  # This raises an error that gives the remedy.
    try:
        return number(value)
    except ValueError:
        return str(value)


def suggest(typed: object, choices: Iterable[str]) -> str:
    """Give the remedy for an unknown word: the nearest choice, or else all of the choices."""
    by_word = {str(word(choice)): choice for choice in choices}
    text = str(word(str(typed)))
    near = difflib.get_close_matches(text, by_word, n=1, cutoff=0.7)
    if not near and len(text) > 3:
        near = [choice for choice in by_word if text in choice]
    if len(near) == 1:
        return f"did you mean `{by_word[near[0]]}`?"
    if not by_word:
        return "there are none"
    return "choose from " + ", ".join(f"`{choice}`" for choice in list(by_word.values())[:30])


def unknown_key(key: object, known: Iterable[str]) -> str:
    """Say why a key is not one of those that are known, and what to write instead."""
    if re.fullmatch(r"\d+(e-?\d+)?", str(key)):
        return "unknown key; if it follows a decimal comma, write a point, as in 0.35"
    if re.search("[:=]", str(key)):
        return "unknown key; write `key: value`, with a colon and then a space"
    return f"unknown key; {suggest(key, known)}"


def inline(value: Any) -> str:
    """Write parameters on one line, as they would be typed in a config."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {inline(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(inline, value)) + "]"
    if value is None:
        return "null"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)
