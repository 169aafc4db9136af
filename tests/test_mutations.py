"""The deliberate breaks still fit the code that they are to break."""

from discwake_workflow.planning.fingerprints import LIBRARY as PACKAGE
from tests.mutations import BREAKS


def test_each_break_finds_its_one_place():
    counts = {name: (PACKAGE / x[0]).read_text("utf-8").count(x[1]) for name, x in BREAKS.items()}
    assert counts == dict.fromkeys(BREAKS, 1)
