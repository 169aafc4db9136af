"""The deliberate breaks still fit the code that they are to break."""

import ast

import pytest

from tests.mutations import BREAKS, ROOT, path_of


@pytest.mark.parametrize("name", BREAKS)
def test_each_break_finds_its_one_place_and_its_tests(name):
    file, right, wrong, tests = BREAKS[name]
    source = path_of(file).read_text("utf-8")
    assert source.count(right) == 1
    ast.parse(source.replace(right, wrong))
    test_file, _, test_name = tests.partition("::")
    expected = f"def {test_name}(" if test_name else "def test_"
    assert expected in (ROOT / "tests" / test_file).read_text("utf-8")
