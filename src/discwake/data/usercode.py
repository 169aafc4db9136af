"""Load a class from the user's own Python file."""

import hashlib
import importlib
import inspect
import sys
import traceback
import types
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from discwake.data.offline_galpy import import_galpy
from discwake.errors import InputError
from discwake.parameters.kinds import REQUIRED, File, Many, Parameter
from discwake.parameters.model import Model
from discwake.parameters.text import guess


class _Arguments(Parameter):
    """Declares the keyword arguments of a user's class."""

    takes = "a mapping"
    schema = {"type": "object"}

    def check(self, value: Any) -> Any:
        if not isinstance(value, Mapping | None):
            raise InputError("must be a mapping, as `{key: value}`")
        return guess(dict(value or {}))


@dataclass(frozen=True, kw_only=True)
class UserCode(Model):
    """Names a class in a Python file. Nothing in that file runs until `instance` is called."""

    file: str = File(REQUIRED, "Your Python file.")
    class_name: str = Parameter(REQUIRED, "The name of the class in it.", key="class")
    parameters: dict[str, Any] = _Arguments({}, "The keyword arguments of that class.")
    depends_on: tuple[str, ...] = Many(
        (),
        "Any data files that it reads unseen, as compiled code does. An edit to one, or to any "
        "file that Python opens for it, reruns its results.",
        of=File("", ""),
        least=0,
    )

    def instance(self) -> Any:
        """An instance of the user's class, made with `parameters`."""
        path = Path(self.file).resolve()
        name = self.class_name
        users_class = _class_in(path, name)
        signature = inspect.signature(users_class)
        try:
            signature.bind(**self.parameters)
        except TypeError as error:
            problem = f"`parameters` do not fit {name}{signature}: {error}"
            raise InputError(f"{path}: {problem}") from None
        try:
            return users_class(**self.parameters)
        except Exception as error:
            raise InputError(f"{name} could not be made: {_describe(error, str(path))}") from error


def _class_in(path: Path, name: str) -> type:
    module = _run(path)
    classes = dict(inspect.getmembers(module, inspect.isclass))
    if name not in classes:
        defined = [key for key, value in classes.items() if value.__module__ == module.__name__]
        raise InputError(f"{path} has no class {name}; it defines {', '.join(defined) or 'none'}")
    return classes[name]


def _run(path: Path) -> types.ModuleType:
    """Run a file from its source, since Python's bytecode cache can miss an edit."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror})") from None
    if _mentions_galpy(path, source):
        with suppress(ImportError):  # if the file does import it, it will fail there
            import_galpy()
    digest = hashlib.sha256(bytes(path) + source).hexdigest()[:16]
    module = types.ModuleType(f"discwake_user_{digest}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # Dataclasses look their module up there.
    try:
        with _neighbours_importable(path.parent):
            exec(compile(source, str(path), "exec"), vars(module))
    except Exception as error:
        del sys.modules[module.__name__]
        raise InputError(f"{path} could not be run: {_describe(error, str(path))}") from error
    return module


def _mentions_galpy(path: Path, source: bytes) -> bool:
    """Whether a file may import galpy, by itself or through a file beside it."""
    neighbours = (file for file in path.parent.glob("*.py") if file.stem.encode() in source)
    return b"galpy" in source or any(b"galpy" in file.read_bytes() for file in neighbours)


@contextmanager
def _neighbours_importable(folder: Path) -> Iterator[None]:
    """Let the file import those beside it, as a script can, and each time afresh."""
    imported_before = set(sys.modules)
    dont_write_bytecode = sys.dont_write_bytecode
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.dont_write_bytecode = dont_write_bytecode
        sys.path.remove(str(folder))
        for name in set(sys.modules) - imported_before:
            if getattr(sys.modules[name], "__file__", None) == str(folder / f"{name}.py"):
                del sys.modules[name]


def _describe(error: Exception, file: str | None) -> str:
    """An error on one line, with the last line of the user's file that it passed through."""
    stack = traceback.extract_tb(error.__traceback__)
    frames = [frame for frame in stack if frame.filename == file]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"


def evaluate(
    function: Callable[..., Any], *arrays: Any, extra: tuple[Any, ...] = (), real: bool = True
) -> NDArray[Any]:
    """Call a function of the user's on flat arrays, and give its values in the arrays' shape.

    Parameters
    ----------
    function
        The user's function.
    *arrays
        Its first arguments, which broadcast together.
    extra
        Further arguments, which are passed as they are.
    real
        Whether complex values are refused.
    """
    broadcast = np.broadcast_arrays(*(np.asarray(array, dtype=float) for array in arrays))
    shape, size = broadcast[0].shape, broadcast[0].size
    name = getattr(function, "__qualname__", "the function")
    try:
        # np.where(L > 0, L**q, 0) is right although it warns; callers check the values.
        with np.errstate(all="ignore"):
            values = np.asarray(function(*(array.flatten() for array in broadcast), *extra))
    except Exception as error:
        raise InputError(
            f"{name} failed: {_describe(error, _file_of(function))}. It is called with NumPy "
            "arrays, so use np.where for `if` and NumPy's functions for those of `math`"
        ) from error
    kinds, number = ("fiub", "real number") if real else ("fiubc", "number")
    if values.dtype.kind not in kinds or values.shape not in ((), (size,)):
        raise InputError(
            f"{name} must return one {number} for each element of its arguments, "
            f"not {values.dtype} of shape {values.shape}"
        )
    values = values.astype(np.result_type(values, float))
    return np.broadcast_to(values, size).reshape(shape).copy()


def _file_of(function: Callable[..., Any]) -> str | None:
    code = getattr(inspect.unwrap(function), "__code__", None)
    return code.co_filename if code else None
