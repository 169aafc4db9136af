"""Small calculations give the numbers that release 0.2.0 gave."""

import json
from pathlib import Path

import numpy as np
import pytest

from discwake.linear.quadrature import pieces
from discwake.nbody.engine import swarm
from tests.release import cases
from tests.release.cases import CASES, with_wake

pytestmark = pytest.mark.filterwarnings("ignore::discwake.DiscwakeWarning")

NUMBERS = json.loads(Path(__file__).with_name("numbers.json").read_bytes())

#: The largest difference allowed, as a share of a variable's peak. The last bits of the
#: distribution function can change which particles are drawn, so N-body runs are given more.
LINEAR_TOLERANCE = 1e-4
NBODY_TOLERANCE = 1e-3
#: A damping rate magnifies the round-off of S. Changing the basis's scale in its seventh digit can
#: move it by 2e-4 of itself.
DAMPING_TOLERANCE = 5e-4

#: These read a rough spectrum on the real axis, or continue it below, and so show where its nodes
#: lie. The release had no straight pieces. tests/linear/test_shortcuts.py shows them to be as good.
AT_THE_RELEASES_NODES = "least_squares", "damped_modes"

#: An error bar is only an estimate, which may be improved.
ERROR_FACTOR = 1.5


def released(case):
    """The entries of one case in the table, by the name of the variable."""
    prefix = f"{case}."
    return {
        key.removeprefix(prefix): entry for key, entry in NUMBERS.items() if key.startswith(prefix)
    }


def assert_same_values(name, variable, expected, tolerance):
    peak = abs(expected[np.isfinite(expected)]).max(initial=0)
    np.testing.assert_allclose(variable, expected, rtol=0, atol=tolerance * peak, err_msg=name)


def assert_similar_error(name, variable, expected):
    np.testing.assert_array_equal(np.isfinite(variable), np.isfinite(expected), err_msg=name)
    finite = np.isfinite(expected)
    error = variable.values[finite]
    assert np.all(error <= ERROR_FACTOR * expected[finite]), f"{name} grew from {expected}"
    assert np.all(error >= expected[finite] / ERROR_FACTOR), f"{name} shrank from {expected}"


def at_labels(variable, labels):
    """The part of a variable that the table holds: some of the times, and all of the rest."""
    if "time" in labels:
        variable = variable.sel(time=labels["time"])
    elif "time" in variable.dims:
        variable = variable.max("time")
    for dimension, values in labels.items():
        if variable[dimension].dtype == float:
            np.testing.assert_allclose(variable[dimension], values, LINEAR_TOLERANCE, atol=1e-12)
        else:
            assert variable[dimension].values.tolist() == values
    return variable.transpose(*labels)


@pytest.mark.thorough
@pytest.mark.parametrize("case", CASES)
def test_a_case_gives_the_released_numbers(case, monkeypatch):
    # The release took no short steps near a cusp. All else about its runs must be as it was.
    monkeypatch.setattr(swarm, "squared_plunge_speed", lambda *_: 0.0)
    if case in AT_THE_RELEASES_NODES:
        monkeypatch.setattr(pieces, "_MOST_BEND", 0.0)
        monkeypatch.setattr(cases, "kernel", cases.kernel.__wrapped__)  # which is not cached
    result = with_wake(CASES[case]())
    if "harmonics" in result.get("source", ()):  # the release left that error out
        result["torque_error"] -= result.error_parts.sel(source="harmonics", drop=True)
    entries = released(case)
    if "stability" in entries:
        assert result.attrs["stability"] == entries.pop("stability")
    assert entries
    tolerance = NBODY_TOLERANCE if case.startswith("nbody") else LINEAR_TOLERANCE
    for name, entry in entries.items():
        variable = at_labels(result[name], entry["labels"])
        expected = np.array(entry["values"])
        if name.endswith("_error"):
            assert_similar_error(name, variable, expected)
        elif (case, name) == ("damped_modes", "growth_rate"):
            assert_same_values(name, variable, expected, DAMPING_TOLERANCE)
        else:
            assert_same_values(name, variable, expected, tolerance)
