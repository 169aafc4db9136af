"""Compilation with a cache on disk that cannot go stale."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.registry import cpu_target

Function = TypeVar("Function", bound=Callable[..., Any])

# Division by zero must not raise, or every division would carry a branch. Fused multiply-adds are
# the only liberty taken with rounding. Compiled code allocates nothing, so it does without numba's
# reference counts, which are atomic and would be contended between threads.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
_ENGINE = Path(__file__).parents[1] / "nbody" / "engine"
_SHARED_SOURCES = (
    Path(__file__),
    Path(__file__).with_name("lanes.py"),
    _ENGINE / "blocks.py",
    _ENGINE / "plunges.py",
)


def _target() -> tuple[object, ...]:
    """What decides the machine code, besides the source."""
    return numba.__version__, *cpu_target.target_context.codegen().magic_tuple()


def compiled(function: Function) -> Function:
    """Compile on first use, and keep the machine code for later processes.

    numba watches only the function's own file. Here the cache's name also holds a hash of every
    file that compiled code draws on, of the constants that the function closes over, and of the
    processor. Jobs that compile different variants at once then never write to one file, where one
    could find the other's code under its own entry in the index.
    """
    sources = [Path(function.__code__.co_filename), *_SHARED_SOURCES]
    closed_over = [cell.cell_contents for cell in function.__closure__ or ()]
    constants = repr([_target(), *closed_over]).encode()
    try:
        digest = hashlib.sha256(b"".join([constants, *map(Path.read_bytes, sources)])).hexdigest()
        function.__qualname__ = f"{function.__name__}_{digest[:16]}"
        return numba.njit(cache=True, **_OPTIONS)(function)
    except (OSError, RuntimeError):
        # Nowhere to write, or no source to hash: compile in each process.
        return numba.njit(**_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Compile into each caller, so that vectors stay in registers and constants fold."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def called(function: Function) -> Function:
    """Compile by itself, for a rare branch that should stay out of its caller's loop."""
    return numba.njit(forceinline=False, no_cpython_wrapper=True, **_OPTIONS)(function)


def stage(function: Function) -> Function:
    """Paste a stage of a loop into its caller, so that the two are optimised as one function.

    An `inlined` function is optimised by itself first, before the caller's constants are known.
    """
    return numba.njit(inline="always", no_cpython_wrapper=True, **_OPTIONS)(function)
