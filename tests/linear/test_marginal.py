"""The edge of stability, for growth rates with closed forms and for Zang's disc."""

import astropy.units as u
import numpy as np
import pytest

import discwake as dw
from discwake.data.labels import stored_warnings
from tests.plots.made_up import search

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")

#: Each stops growing at 0.7.
CURVES = {
    "curved": lambda x: 0.4 * (x - 0.7) + 0.3 * (x - 0.7) ** 2,
    "falling": lambda x: 0.1 * np.log(0.7 / x),
    "square root": lambda x: 0.2 * np.sqrt(max(x - 0.7, 0)),
    "two modes": lambda x: max(2 * (x - 0.8), 0.2 * (x - 0.7)),
}


def edge_of(scan):
    return float(scan.marginal_value), float(scan.marginal_value_error)


@pytest.mark.parametrize("floor", [0.002, 0.01])
@pytest.mark.parametrize("name", CURVES)
def test_the_edge_is_within_its_error_whatever_the_floor(name, floor):
    scan = dw.find_marginal(lambda x: search(CURVES[name](x), floor=floor), 0.45, 1)
    edge, error = edge_of(scan)
    assert abs(edge - 0.7) < min(error, 0.005)
    assert scan.sizes["value"] <= 12


def test_artefacts_on_both_sides_do_not_move_the_edge():
    def with_artefacts(x):
        return search(0.4 * (x - 0.7), artefacts=[(0.02, 0.05), (0.004, 0.003)])

    scan = dw.find_marginal(with_artefacts, 0.5, 1)
    assert edge_of(scan)[0] == pytest.approx(0.7, abs=1e-6)
    assert [each.kind for each in stored_warnings(scan)] == ["artefacts"]


def test_the_error_of_the_growth_rate_reaches_the_edge():
    scan = dw.find_marginal(lambda x: search(0.4 * (x - 0.7), error=0.016), 0.5, 1)
    assert edge_of(scan) == pytest.approx((0.7, 0.04))
    assert "uncertain by 0.04" in stored_warnings(scan)[0]


def test_a_mode_that_ends_abruptly_gets_an_error_that_reaches_its_end():
    scan = dw.find_marginal(lambda x: search(0.4 * (x - 0.55) * (x > 0.7)), 0.5, 1)
    edge, error = edge_of(scan)
    assert abs(edge - 0.7) <= error


@pytest.mark.parametrize(
    ("low", "high", "floor", "words"),
    [
        (0.8, 1, 0.002, "modes grow at both value = 0.8 .*and value = 1"),
        (0.3, 0.6, 0.002, "no mode was found at either end"),
        (0.75, 1, 0.03, "still grows.* near value = 0.7"),
        (0.5, 1, 0.115, "too slow to be followed"),
    ],
)
def test_a_bracket_without_an_edge_gets_no_value_and_a_reason(low, high, floor, words):
    with pytest.warns(dw.DiscwakeWarning, match=words):
        scan = dw.find_marginal(lambda x: search(0.4 * (x - 0.7), floor=floor), low, high)
    assert np.isnan(edge_of(scan)).all()


def test_the_ends_may_be_quantities():
    with dw.Units(2, 200):
        scan = dw.find_marginal(lambda x: search(0.4 - x), 20 * u.km / u.s, 100 * u.km / u.s)
    assert edge_of(dw.in_physical_units(scan))[0] == pytest.approx(80)


def test_mistakes_are_named():
    with pytest.raises(dw.InputError, match="must differ"):
        dw.find_marginal(search, 1, 1)
    with pytest.raises(dw.InputError, match="result of `find_modes`"):
        dw.find_marginal(lambda x: 0.1, 0, 1)


@pytest.mark.slow
@pytest.mark.parametrize("floor", [None, 0.06])
def test_zangs_disc_whatever_the_floor(floor):
    """The reference, by Landau's prescription, is good to 5e-4."""
    disc = dw.MestelDisc(7**-0.5, 1, outer_taper=dw.Taper(11.5, 5))
    kernel = dw.compute_kernel(disc, dw.CluttonBrockBasis(48, 3))
    scan = dw.find_marginal(
        lambda x: dw.find_modes(kernel.with_active_fraction(x), 0, floor), 0.5, 1
    )
    edge, error = edge_of(scan)
    assert abs(edge - 0.688) < min(error + 5e-4, 0.005)
