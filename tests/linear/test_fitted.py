"""A basis that is fitted to solved wakes."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import discwake as dw
from tests.linear.models import apart

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")
kernel_of = cache(dw.compute_kernel)
COLD, BAR = dw.MestelDisc(), dw.SormaniBar(amplitude=1e-5, pattern_speed=0.18)


def wakes(kernel, speeds, end):
    rows = dw.compute_rows(COLD, kernel.basis, BAR)
    shared = {"rows": rows, "stability": {2: dw.assess_stability(kernel)}, "trapping": False}
    bars = (replace(BAR, pattern_speed=each) for each in speeds)
    return [dw.respond(kernel, bar, end, errors=False, **shared) for bar in bars], shared


@pytest.mark.thorough
def test_sixteen_functions_give_the_torque_at_a_speed_that_they_were_not_fitted_to():
    parent = kernel_of(COLD, dw.CluttonBrockBasis(64, 5))
    (truth, *seen), shared = wakes(parent, [0.18, 0.12, 0.15, 0.22], 150)
    for size in (16, None):
        basis = dw.fit_basis(parent, seen, size=size)
        found = dw.respond(dw.compute_kernel(COLD, basis), BAR, 150, **shared)
        print(
            basis.size,
            missed := apart(found.torque.values, truth.torque.values),
            found.attrs["relative_error"],
        )
        assert missed < min(0.005, found.attrs["relative_error"])
        assert found.attrs["warnings"] == "[]"


@cache
def small():
    parent = kernel_of(COLD, dw.CluttonBrockBasis(36, 3))
    seen, shared = wakes(parent, [0.15, 0.2], 40)
    return parent, dw.fit_basis(parent, seen, size=8), shared


def test_its_kernel_is_a_projection_and_comes_back_from_a_file(tmp_path):
    parent, basis, _ = small()
    kernel = dw.compute_kernel(COLD, basis)
    assert kernel.parent is parent
    expected = basis.matrix.T @ parent.at([3.0]).values @ basis.matrix
    assert kernel.at([3.0]).values == pytest.approx(expected)
    assert basis.overlap(2) == pytest.approx(np.eye(8))
    dw.save(kernel.with_active_fraction(0.25), tmp_path / "kernel.nc")
    assert dw.read(tmp_path / "kernel.nc").at([3.0]).values == pytest.approx(expected / 2)


@pytest.mark.thorough
def test_a_problem_that_it_does_not_hold_is_warned_of():
    parent, basis, shared = small()
    fast, shared = (
        dw.Spiral(amplitude=1e-5, pattern_speed=0.1, pitch_angle=-20),
        shared | {"rows": None},
    )
    found, truth = (
        dw.respond(k, fast, 40, **shared) for k in (dw.compute_kernel(COLD, basis), parent)
    )
    assert "outside_fit" in found.attrs["warning_kinds"]
    assert (abs(found.torque - truth.torque) <= found.torque_error).all()
    with pytest.raises(dw.InputError, match="not computed for the basis"):
        dw.fit_basis(parent, found)
