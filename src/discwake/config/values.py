"""The types of config values. Every scalar arrives as the text that the user typed."""

import ast
import math
import operator
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

MAX_EXPRESSION_LENGTH = 100
NAME_PATTERN = r"[A-Za-z0-9][A-Za-z0-9_.+-]{0,79}"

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


class Model(BaseModel):
    """A part of the config: immutable, and with no keys but its own."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, defer_build=True, serialize_by_alias=True
    )


class Typed(str):
    """A scalar as typed, with the folder that a path in it is relative to."""

    folder: Path
    quoted: bool

    @classmethod
    def of(cls, text: str, folder: Path, quoted: bool = False) -> "Typed":
        typed = cls(text)
        typed.folder, typed.quoted = folder, quoted
        return typed


class FilePath(str):
    """The absolute path of a user's file. Cache keys take its content and not its name."""


def _arithmetic(node: ast.expr) -> float:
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
    text = typed.strip().lower().replace("−", "-").replace("×", "*").replace("^", "**")
    if re.fullmatch(r"[-+]?[\d.]+(,\d+)+(e[-+]?\d+)?", text):
        raise ValueError(
            f"`{typed}` has a comma; write a decimal point (0.35) and no thousands separator "
            "(100000 or 100_000)"
        )
    text = re.sub(r"^([-+]?)\.(inf|nan)$", r"\1\2", text)
    text = re.sub(r"^([-+]?[\d.]+)d([-+]?\d+)$", r"\1e\2", text)  # Fortran's 1d-3
    try:
        return float(text)
    except ValueError:
        text = re.sub(r"(\d) ?(pi|π)", r"\1*\2", text)
    try:
        if len(text) <= MAX_EXPRESSION_LENGTH:
            return _arithmetic(ast.parse(text, mode="eval").body)
    except (ArithmeticError, KeyError, SyntaxError, ValueError):
        pass
    raise ValueError(f"`{typed[:60]}` is not a number; write one like 0.35, 1e-3 or 2*pi")


def number(value: object) -> float:
    """A finite number, from a literal or from arithmetic on literals, `pi` and `sqrt`."""
    if value is None:
        raise ValueError("has no value; give a number, or leave the key out")
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError("must be a single number")
    result = _read_number(value) if isinstance(value, str) else float(value)
    if not math.isfinite(result):
        raise ValueError(f"must be a finite number, not `{value}`")
    return result + 0.0  # -0.0 is 0.0


def integer(value: object) -> int:
    """A whole number, however it is written: 100000, 100_000, 1e5 or 100000.0."""
    if isinstance(value, int) and not isinstance(value, bool):
        return value
    if isinstance(value, str) and re.fullmatch(r"\d{1,30}", value):
        return int(value)  # a long seed would lose digits as a float
    result = number(value)
    if not math.isclose(result, round(result), rel_tol=1e-14):
        raise ValueError(f"must be a whole number, not `{value}`")
    return round(result)


def flag(value: object) -> bool:
    word = str(value).strip().lower()
    if word not in _FLAGS:
        raise ValueError("must be `true` or `false`")
    return _FLAGS[word]


def word(value: object) -> object:
    """One of a fixed set of words, whatever its case and with any hyphens or spaces."""
    return re.sub(r"[-– ]", "_", value.strip().lower()) if isinstance(value, str) else value


def name(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError("must be the name of an entry")
    if not re.fullmatch(NAME_PATTERN, value) or ".." in value:
        raise ValueError(
            f"`{value[:90]}` cannot be a name, since names become file names; use up to 80 "
            "letters, digits and `_ . + -`, starting with a letter or digit"
        )
    return str(value)


def guess(value: Any) -> Any:
    """A value for the user's own class: numbers and flags as such."""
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
        return number(value)  # raises, with the remedy
    try:
        return number(value)
    except ValueError:
        return str(value)


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError("must be text; put it in quotes")
    return str(value)


def _user_file(value: object) -> str:
    folder = value.folder if isinstance(value, Typed) else Path.cwd()
    path = (folder / Path(_text(value)).expanduser()).resolve()
    if not path.is_file():
        raise ValueError(f"there is no file {path} (a path is relative to the file that names it)")
    return str(path)


def _switch(value: object) -> object:
    if isinstance(value, str) and word(value) in ("none", "null", "false", "off", "no"):
        return None
    return value


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


_FINITE = BeforeValidator(number)
_WHOLE = BeforeValidator(integer)

Word = BeforeValidator(word)
Off = BeforeValidator(_switch)
Listed = BeforeValidator(_listed)

Number = Annotated[float, _FINITE]
Positive = Annotated[float, Field(gt=0), _FINITE]
NonNegative = Annotated[float, Field(ge=0), _FINITE]
Integer = Annotated[int, _WHOLE]
Count = Annotated[int, Field(ge=1), _WHOLE]
Flag = Annotated[bool, BeforeValidator(flag)]
Name = Annotated[str, BeforeValidator(name), WithJsonSchema({"type": "string", "format": "name"})]
Text = Annotated[str, BeforeValidator(_text)]
UserFile = Annotated[
    str,
    BeforeValidator(_user_file),
    AfterValidator(FilePath),
    WithJsonSchema({"type": "string", "format": "path"}),
]
