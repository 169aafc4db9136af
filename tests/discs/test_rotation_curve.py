"""Rotation curves from tables, against the closed forms that the tables were made from."""

import numpy as np
import pytest
from astropy import units as u

import discwake as dw
from discwake.models.discs.observed.curve_source import CurveSource
from discwake.parameters.model import read_model
from tests.discs.made_up import UNITS, speed, write_sparc
from tests.offline import galpy_potentials

RADIUS = np.linspace(0.1, 4, 40)
CORED = dw.LogarithmicPotential(core=0.3)
EVERYWHERE = np.geomspace(1e-12, 1e12, 3000)


def noisy(seed, share=0.05):
    true = CORED.circular_speed(RADIUS)
    return true * (1 + share * np.random.default_rng(seed).normal(size=true.size)), share * true


@pytest.mark.parametrize("true", [CORED, dw.KuzminPotential(), dw.LogarithmicPotential()])
def test_an_exact_table_gives_back_its_potential(true):
    curve = dw.RotationCurve(RADIUS, true.circular_speed(RADIUS))
    radius = RADIUS[2:-1] + 0.03
    np.testing.assert_allclose(curve.circular_speed(radius), true.circular_speed(radius), 1e-3)
    np.testing.assert_allclose(
        curve.epicycle_frequency(radius), true.epicycle_frequency(radius), 5e-3
    )
    np.testing.assert_allclose(np.diff(curve.value(radius)), np.diff(true.value(radius)), 2e-3)
    assert not curve.caveats


@pytest.mark.parametrize("with_errors", [True, False])
def test_noise_is_smoothed_away(with_errors):
    misfits = []
    radius = RADIUS[3:-5]
    for seed in range(10):
        values, error = noisy(seed)
        curve = dw.RotationCurve(RADIUS, values, error if with_errors else None)
        misfits.append(curve.epicycle_frequency(radius) / CORED.epicycle_frequency(radius) - 1)
        assert not (with_errors and curve.caveats)
    # Differences of neighbouring points would give kappa errors of about 40%.
    assert np.sqrt(np.mean(np.square(misfits))) < 0.04


def test_orbits_are_stable_whatever_the_data():
    cliff = np.where(RADIUS < 2, RADIUS**2, 0.5)
    curve = dw.RotationCurve(RADIUS, cliff, 0.01)
    ratio = curve.epicycle_frequency(EVERYWHERE) / curve.circular_frequency(EVERYWHERE)
    assert 0.6 < ratio.min() <= ratio.max() < 2.001
    assert [caveat.kind for caveat in curve.caveats] == ["adjusted"]


def test_the_curve_goes_on_as_a_solid_body_and_as_a_flat_one():
    curve = dw.RotationCurve(RADIUS, *noisy(0))
    inner = curve.circular_frequency([1e-9, 1e-4])
    outer = curve.circular_speed([4, 40, 4e9])
    assert inner[0] == pytest.approx(inner[1], rel=1e-4)
    assert outer[1] == pytest.approx(outer[2], rel=1e-4)
    assert outer[1] == pytest.approx(outer[0], rel=0.1)


@pytest.mark.parametrize(("length", "unit"), [(1e6, 1e-6), (1e-6, 1e6)])
def test_the_fit_has_no_scale_of_its_own(length, unit):
    values, error = noisy(1)
    plain = dw.RotationCurve(RADIUS, values, error)
    scaled = dw.RotationCurve(RADIUS * length, values * unit, error * unit)
    np.testing.assert_allclose(
        scaled.value(EVERYWHERE * length), plain.value(EVERYWHERE) * unit**2, 1e-7, 1e-15 * unit**2
    )


def test_quantities_are_converted():
    radius = np.arange(20.0)[::-1]
    with UNITS:
        curve = dw.RotationCurve(1000 * radius * u.pc, speed(radius) * u.km / u.s, 1 * u.km / u.s)
    assert curve.circular_speed(1.0) == pytest.approx(speed(8.2) / 230, rel=3e-3)
    with pytest.raises(dw.InputError, match=r"speed: .* unit of length"):
        dw.RotationCurve(radius * u.kpc, radius * u.kpc)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2, 3, 4], [1, 1, 1]), "one value for each radius"),
        (([1, 2, 3], [1, 1, 1]), "at least 4"),
        (([1, 2, 3, 4], [1, np.nan, 1, 1]), "item 1 is nan"),
        (([1, 2, 3, 4], [1, -1, 1, 1]), "not negative"),
        (([1, 2, 3, 4], [1, 1, 1, 1], [1, 0, 1, 1]), "zero at R = 2"),
    ],
)
def test_bad_arrays_are_refused(arguments, message):
    with pytest.raises(dw.InputError, match=message):
        dw.RotationCurve(*arguments)


def curve_file(folder, head, row="{0},{1},{2}", length=1):
    rows = [row.format(r * length, speed(r), 2.0) for r in range(1, 9)]
    path = folder / "curve.csv"
    path.write_text("\n".join([head, *rows]))
    return str(path)


@pytest.mark.parametrize(
    ("head", "row", "length", "keys"),
    [
        ("R,V,errV", "{0},{1},{2}", 1, {}),
        ("r,v,ERRV", "{0},{1},{2}", 1, {"columns": ["R", "V", "errV"]}),
        ("e_V;V(R);Radius", "{2};{1};{0}", 1, {}),
        ("R [pc],V [km/s],err", "{0},{1},{2}", 1000, {"columns": ["R", "V", "err"]}),
        ("# R (pc)  V (km/s)  err (km/s)", "{0} {1} {2}", 1000, {}),
        ("R_PC,V_KMS,V_ERR", "{0},{1},{2}", 1000, {}),
        ("R,V,dV\npc,km/s,km/s", "{0},{1},{2}", 1000, {}),
        ("", "{0},{1},{2}", 1000, {"columns": [1, 2, 3], "column_units": ["pc", "km/s"]}),
    ],
)
def test_a_table_is_read_in_its_own_units(tmp_path, head, row, length, keys):
    source = read_model(CurveSource, {"file": curve_file(tmp_path, head, row, length)} | keys)
    radius = np.arange(1, 9)
    expected = radius / 8.2, speed(radius) / 230, np.full(8, 2 / 230)
    np.testing.assert_allclose(source.data(UNITS), expected, 1e-9)


def test_a_bare_table_without_units_is_in_the_models(tmp_path):
    data = CurveSource(file=curve_file(tmp_path, "R,V", "{0},{1}")).data(None)
    np.testing.assert_allclose(data.value, speed(data.radius))
    assert data.error is None


def test_columns_are_found_among_those_of_a_survey(tmp_path):
    source = CurveSource(file=str(write_sparc(tmp_path)), columns=["rad", "vobs", "errv"])
    assert source.load(UNITS).circular_speed(1.0) == pytest.approx(speed(8.2) / 230, rel=3e-3)


@pytest.mark.parametrize(
    ("head", "units", "message"),
    [
        ("R [arcsec],V,err", UNITS, "column 1: `arcsec` is a unit of angle"),
        ("R_arcsec,V,err", UNITS, "column 1: `arcsec` is a unit of angle"),
        ("R [kpc],V,err", None, "column 1: it is in kpc, so the config needs `units`"),
        ("R,V,Vgas", UNITS, "3 columns of numbers"),
        ("R,V,err\n0.5,20,n/a", UNITS, "line 2, column 3: 'n/a' is not a number"),
        ("R,V,err\n0.5,-20,1", UNITS, "line 2, column 2: -20 is negative"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(tmp_path, head, units, message):
    with pytest.raises(dw.InputError, match=f"curve.csv: .*{message}"):
        CurveSource(file=curve_file(tmp_path, head)).load(units)


def test_a_curve_may_be_the_users_own_code(tmp_path):
    code = "import numpy as np\nclass Flat:\n def __init__(self, v): self.v = v\n"
    path = tmp_path / "own.py"
    path.write_text(code + " def potential(s, R): return s.v**2*np.log(R)")
    source = read_model(CurveSource, {"file": str(path), "class": "Flat", "parameters": {"v": 2}})
    assert source.load(None).circular_speed(3.0) == pytest.approx(2)
    with pytest.raises(dw.InputError, match="give the `class`"):
        CurveSource(file=str(path))


def test_a_curve_may_be_one_of_galpys():
    galpy_potentials()
    # Bovy (2015) normalises it to 220 km/s at 8 kpc.
    curve = CurveSource(galpy="MWPotential2014").load(UNITS)
    assert 230 * curve.circular_speed(8 / 8.2) == pytest.approx(220)
    with pytest.raises(dw.InputError, match="did you mean `MWPotential2014`"):
        CurveSource(galpy="MWPotential2015").load(UNITS)
