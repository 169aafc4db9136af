"""Imports galpy without letting it look for a newer version of itself, or write to .galpyrc."""

import sys
from configparser import ConfigParser
from contextlib import chdir
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

_FILE = ".galpyrc"


def import_galpy() -> None:
    """galpy prefers a .galpyrc in the working directory, so it is shown a copy of the user's."""
    if "galpy" in sys.modules:
        return
    settings = ConfigParser()
    if not settings.read(_FILE):
        settings.read(Path.home() / _FILE)
    settings.read_dict({"version-check": {"do-check": "False"}})
    with TemporaryDirectory() as folder, chdir(folder):
        with Path(_FILE).open("w") as file:
            settings.write(file)
        # This starts a second Python, which imports galpy again.
        import_module("galpy.potential")
