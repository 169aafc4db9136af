"""galpy, for the tests that compare with it."""

import importlib.util

import pytest

from discwake.data.offline_galpy import import_galpy


def galpy_potentials():
    """Its module of potentials. The test is skipped where galpy is not installed."""
    if importlib.util.find_spec("galpy") is not None:
        import_galpy()
    return pytest.importorskip("galpy.potential")
