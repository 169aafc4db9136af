"""Users' tables: rotation curves, profiles, perturbers and torques.

`files` has astropy read a file, and `points` chooses its columns and rows. `headings` finds the
unit that a column states, and `conversion` applies it. `keys` declares the keys that steer them.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from discwake.errors import InputError


@contextmanager
def naming(place: str | Path) -> Iterator[None]:
    """Put the name of a file, or of a place in it, before any error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
