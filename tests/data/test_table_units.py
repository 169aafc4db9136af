"""A unit that a file states is used or refused, and is never dropped."""

import socket
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.table import Table

import discwake as dw
from discwake.models.discs.observed.curve_source import CurveSource
from discwake.models.discs.observed.profile_source import DensitySource
from discwake.models.perturbers.external_torque import TorqueFile
from discwake.parameters.model import build, describe, read_model
from tests.discs.made_up import SPARC_HEAD, light, speed, write_sparc

INPUTS = Path(__file__).parent / "inputs"
# In these units the model's lengths are in kpc, and its speeds in km/s.
KPC = dw.Units(1, 1)
UNITS = dw.Units(8, 200)
RADII = np.arange(1.0, 13)
SPEEDS = [71.6, 113.1, 133.1, 143.1, 148.6, 151.8, 153.8, 155.2, 156.2, 156.9, 157.4, 157.8]
# At this distance, in kpc, 20 arcseconds are 1 kpc.
DISTANCE = 180 * 3600 / np.pi / 20
AT_REST = {"amplitude": 1, "pattern_speed": 0}


@pytest.fixture(autouse=True)
def no_network(monkeypatch):
    def refuse(*_, **__):
        pytest.fail("reading a table reached for the network")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket.socket, "connect", refuse)


def curve(path, **keys):
    with KPC:
        return read_model(CurveSource, {"file": str(path)} | keys).data(KPC)


def density(path, **keys):
    """The radii in kpc, and the values and any errors in M_sun / pc^2."""
    radius, value, error = DensitySource(file=str(path), **keys).profile(KPC)
    size = KPC.scale("surface_density")
    return radius, value * size, None if error is None else error * size


def write(folder, head, *columns, separator=","):
    rows = [separator.join(map(str, row)) for row in zip(*columns, strict=True)]
    path = folder / "table.txt"
    path.write_text("\n".join([head, *rows]), encoding="utf-8")
    return path


def assert_is_the_curve(data):
    np.testing.assert_allclose(data.radius, RADII, rtol=1e-9)
    np.testing.assert_allclose(data.value, SPEEDS, rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("parsecs.ecsv", {}),
        ("spaced_heading_tabbed_rows.txt", {}),
        ("bars_in_heading.txt", {"columns": ["Radius", "v obs"]}),
        ("commas_in_heading.txt", {"columns": [1, 2, 3], "distance": DISTANCE}),
        ("arcs_suffix.csv", {"distance": f"{DISTANCE / 1000} Mpc"}),
    ],
)
def test_files_of_other_programs_give_one_curve(name, keys):
    assert_is_the_curve(curve(INPUTS / name, **keys))


@pytest.mark.parametrize(
    "form",
    ["ascii.ecsv", "ascii.ipac", "ascii.mrt", "ascii.latex", "ascii.aastex", "fits", "votable"],
)
@pytest.mark.parametrize(("length", "velocity"), [(u.pc, u.km / u.s), (u.Mpc, u.m / u.s)])
def test_a_curve_is_the_same_in_every_format_that_states_units(tmp_path, form, length, velocity):
    columns = {"V": (SPEEDS * u.km / u.s).to(velocity), "R": (RADII * u.kpc).to(length)}
    Table(columns).write(tmp_path / "curve", format=form)
    assert_is_the_curve(curve(tmp_path / "curve"))


@pytest.mark.parametrize("form", ["ascii.ecsv", "ascii.ipac", "ascii.mrt", "ascii.latex"])
def test_angles_and_logarithms_are_read_as_astropy_writes_them(tmp_path, form):
    values = np.round(3 - RADII / 10, 1)
    columns = {"R": 20 * RADII * u.arcsec, "S": (values + 6) * u.dex(u.Msun / u.kpc**2)}
    Table(columns).write(tmp_path / "light", format=form)
    radius, value, _ = density(tmp_path / "light", distance=DISTANCE)
    np.testing.assert_allclose([radius, value], [RADII, 10**values], rtol=1e-9)


@pytest.mark.parametrize(
    "form", ["basic", "csv", "tab", "rdb", "rst", "commented_header", "no_header", "fixed_width"]
)
def test_a_format_without_units_is_in_kpc(tmp_path, form):
    Table({"R": RADII, "V": SPEEDS}).write(tmp_path / "curve", format=f"ascii.{form}")
    assert_is_the_curve(curve(tmp_path / "curve"))


@pytest.mark.parametrize(
    "head",
    [
        "R [pc] from centre,V",
        "R (parsecs),V (HI)",
        "R in pc,V in km s^-1",
        "Rpc,Vkms",
        "R_pc_corrected,V_km_s",
        "R/PC,V/KM/S",
        "R V\n[pc] [km/s]",
        "R V\npc km s-1",
        "# Column 1: radius (pc)\n# Column 2: rotation speed",
        "# A title, of two parts\n# R [pc] | V(R) [km/s]",
    ],
)
def test_a_heading_may_state_its_unit_in_many_ways(tmp_path, head):
    assert_is_the_curve(curve(write(tmp_path, head, 1000 * RADII, SPEEDS)))


@pytest.mark.parametrize(
    ("head", "cause"),
    [
        ("# All the radii are in pc\nR,V", "not clear whether .* it is in pc"),
        ("# R pc V km/s", "not clear whether .* it is in pc"),
        ("# Converted from pc, by hand\nR,V", "not clear whether .* it is in pc"),
        ("R in 100 pc,V", "not clear whether .* it is in pc"),
        ("# R and then the log of V", "not clear whether .* logarithms"),
        ("R,V\nkpc,[km/s]", "may mean a logarithm"),
        ("R [pixels wide],V", "is not a unit"),
        ("R,V\nkpc,furlongs a day", "is not a unit"),
        ("R,V [Myr]", "unit of time"),
        ('R ["],V', "give the `distance`"),
    ],
)
def test_a_doubtful_unit_is_refused_until_it_is_named(tmp_path, head, cause):
    path = write(tmp_path, head, 1000 * RADII, SPEEDS)
    with pytest.raises(dw.InputError, match=cause):
        curve(path)
    assert_is_the_curve(curve(path, column_units=["pc", "km/s"]))


def test_a_unit_in_a_footnote_or_in_a_column_of_its_own_is_not_dropped(tmp_path):
    path = write(tmp_path, "R,unit,V", RADII, ["pc"] * 12, SPEEDS)
    with pytest.raises(dw.InputError, match=r"not clear whether .* it is in pc"):
        curve(path)
    path = write(tmp_path, "R,V", RADII, SPEEDS)
    path.write_text(path.read_text() + "\nNote: the radii are in arcsec")
    with pytest.raises(dw.InputError, match=r"not clear whether .* it is in arcsec"):
        curve(path)


@pytest.mark.parametrize(
    "title", ["distance (Mpc) 3.2, inclination 60 deg", "NGC 3198 (D = 13.8 Mpc), from HI"]
)
@pytest.mark.parametrize("headings", ["", "R,V"])
def test_the_unit_of_a_value_in_a_title_is_not_a_columns(tmp_path, title, headings):
    assert_is_the_curve(curve(write(tmp_path, f"# {title}\n{headings}", RADII, SPEEDS)))


def test_a_unit_survives_the_encoding_of_windows(tmp_path):
    path = write(tmp_path, "R [kpc];Sigma [Msun/kpc²]", RADII, 1e6 * RADII, separator=";")
    path.write_bytes(path.read_text(encoding="utf-8").encode("cp1252"))
    np.testing.assert_allclose(density(path)[1], RADII)


def test_angles_need_a_distance_and_a_distance_needs_angles():
    for name in ("commas_in_heading.txt", "arcs_suffix.csv", "hash_in_units_row.csv"):
        with pytest.raises(dw.InputError, match="unit of angle, so give the `distance`"):
            curve(INPUTS / name, columns=[1, 2])
    radius, value, _ = density(INPUTS / "hash_in_units_row.csv", columns=[1, 3], distance=DISTANCE)
    np.testing.assert_allclose(radius, RADII)
    assert value[0] == pytest.approx(201.1)
    with pytest.raises(dw.InputError, match="remove `distance`"):
        curve(INPUTS / "parsecs.ecsv", distance=DISTANCE)


def test_viziers_logarithms_are_undone():
    assert density(INPUTS / "logarithm.tsv")[1][0] == pytest.approx(311, rel=0.01)


@pytest.mark.parametrize(
    ("head", "logarithm"),
    [
        ("R log Sigma err", np.log10),
        ("R ln(Sigma) err", np.log),
        ("R Sigma[dex] err", np.log10),
        ("R log10(Sigma/Msun/kpc^2) e_logSigma", lambda value: np.log10(1e6 * value)),
    ],
)
def test_the_error_of_a_logarithm_is_a_relative_one(tmp_path, head, logarithm):
    values = 20 * np.exp(-RADII / 2)
    errors = logarithm(1.0001 * values) - logarithm(values)
    _, value, error = density(
        write(tmp_path, head, RADII, logarithm(values), errors, separator=" ")
    )
    np.testing.assert_allclose([value, error], [values, 1e-4 * values], rtol=1e-4)


def test_lower_errors_count_by_their_size():
    assert curve(INPUTS / "signed_errors.txt", columns=[1, 2, 3]).error.tolist() == [2] * 6


def test_one_negative_error_is_a_missing_value(tmp_path):
    with pytest.raises(dw.InputError, match="line 2, column 3: -99 is negative"):
        curve(write(tmp_path, "R,V,err", RADII, SPEEDS, [-99] + [3] * 11))


def test_one_of_several_galaxies_must_be_picked():
    path = INPUTS / "two_galaxies.txt"
    with pytest.raises(dw.InputError, match=r"column ID changes \(GalA, GalB\).*`where"):
        curve(path)
    np.testing.assert_allclose(curve(path, where={"ID": "GalA"}).radius, RADII)
    np.testing.assert_allclose(curve(path, where={"id": "galb"}).radius, RADII + 0.5)
    assert curve(path, where={"ID": ["GalA", "GalB"]}).radius.size == 24
    with pytest.raises(dw.InputError, match="no row in which ID is GalC; it is GalA, GalB"):
        curve(path, where={"ID": "GalC"})


def test_curves_are_told_apart_by_where_the_radius_starts_again(tmp_path):
    path = write(tmp_path, "run,R,V", [7] * 12 + [8] * 12, [*RADII, *RADII + 0.5], 2 * SPEEDS)
    with pytest.raises(dw.InputError, match="column run changes"):
        curve(path, columns=["R", "V"])
    assert_is_the_curve(curve(path, columns=["R", "V"], where={"run": 7}))
    tracers = ["Ha"] * 6 + ["HI"] * 6
    assert_is_the_curve(curve(write(tmp_path, "R,V,tracer", RADII, SPEEDS, tracers)))


def test_a_votable_that_links_to_its_rows_is_not_followed(tmp_path):
    link = (tmp_path / "rows.bin").as_uri()
    (tmp_path / "curve.xml").write_text(
        '<?xml version="1.0"?><VOTABLE version="1.3"><RESOURCE><TABLE>'
        '<FIELD name="R" datatype="double"/><FIELD name="V" datatype="double"/>'
        f'<DATA><BINARY><STREAM href="{link}"/></BINARY></DATA></TABLE></RESOURCE></VOTABLE>'
    )
    with pytest.raises(dw.InputError, match="only links to its rows"):
        curve(tmp_path / "curve.xml")


def sparc(path, **keys):
    """The rotation curve and the surface density, side by side."""
    data = dw.DiscFromSparc(file=str(path), toomre_q=2, units=KPC, **keys)._mass_model()
    radius, light, error = data.light
    return np.hstack([data.curve, [radius, 0.5 * light, 0.5 * error]])


@pytest.mark.parametrize("ending", ["\t", "\tchecked", "\t7"])
def test_a_sparc_file_may_have_one_more_column(tmp_path, ending):
    path = write_sparc(tmp_path)
    expected = sparc(path)
    rows = path.read_text().removeprefix(SPARC_HEAD)
    path.write_text(SPARC_HEAD + rows.replace("\n", ending + "\n"))
    np.testing.assert_array_equal(sparc(path), expected)


@pytest.mark.parametrize("separator", ";,")
def test_a_sparc_files_rows_need_not_be_separated_as_its_headings_are(tmp_path, separator):
    path = write_sparc(tmp_path)
    expected = sparc(path)
    rows = path.read_text().removeprefix(SPARC_HEAD)
    path.write_text(SPARC_HEAD + rows.replace("\t", separator))
    np.testing.assert_array_equal(sparc(path), expected)


def test_a_sparc_file_with_more_headings_than_columns_is_refused(tmp_path):
    path = write_sparc(tmp_path)
    path.write_text(path.read_text().replace("\t-1.00", ""))
    with pytest.raises(dw.InputError, match="has 7 columns"):
        sparc(path)


def test_a_sparc_file_is_in_the_units_of_its_own_row(tmp_path):
    path = write_sparc(tmp_path)
    expected = sparc(path) * [[1e-3], [1], [1]]
    path.write_text(path.read_text().replace("# kpc", "# pc"))
    np.testing.assert_allclose(sparc(path), expected)
    path.write_text(path.read_text().replace("L/pc^2", "mag/arcsec^2"))
    with pytest.raises(dw.InputError, match=r"column 7: `mag / arcsec2`"):
        sparc(path)


def test_a_galaxy_is_picked_from_sparcs_combined_table(tmp_path):
    radius = np.tile(RADII, 2)
    columns = {
        "ID": ["NGC0001"] * 12 + ["UGC00002"] * 12,
        "R": radius * u.kpc,
        "Vobs": speed(radius).round(2) * np.repeat([1, 2], 12) * u.km / u.s,
        "e_Vobs": np.full(24, 3.0) * u.km / u.s,
        "SBdisk": light(radius).round(2) * u.Lsun / u.pc**2,
    }
    Table(columns).write(tmp_path / "all.mrt", format="ascii.mrt")
    with pytest.raises(dw.InputError, match="column ID changes"):
        sparc(tmp_path / "all.mrt")
    values = sparc(tmp_path / "all.mrt", where={"ID": "UGC00002"})[1]
    np.testing.assert_allclose(values[:12], 2 * speed(RADII), rtol=1e-3)
    np.testing.assert_allclose(values[12:] * KPC.scale("surface_density"), light(RADII) / 2, 1e-3)


def test_a_perturbers_table_is_converted(tmp_path):
    path = write(tmp_path, "R [kpc],Phi2 [km^2/s^2]", RADII, -100 * RADII)
    with pytest.raises(dw.InputError, match="it is in kpc, so the config needs `units`"):
        dw.TablePattern(file=path, **AT_REST)
    with UNITS:
        bar = dw.TablePattern(file=path, **AT_REST)
        kick = dw.TableImpulse(file=path)
    # A job makes its models from their descriptions, with no units in force.
    for pattern in bar, build(describe(bar)), replace(bar, angle=1), build(describe(kick)).pattern:
        assert 2 * pattern.shape(np.array([4 / 8]), 2) == pytest.approx(-400 / 200**2)


def test_a_perturbers_bare_table_is_in_the_models_units_and_does_not_depend_on_them(tmp_path):
    path = write(tmp_path, "R,Phi2", RADII, -RADII)
    with UNITS:
        bar = dw.TablePattern(file=path, units=UNITS, **AT_REST)
    assert describe(bar) == describe(dw.TablePattern(file=path, **AT_REST))
    assert 2 * bar.shape(np.array([4.0]), 2) == pytest.approx(-4)


def test_a_torques_table_is_converted(tmp_path):
    path = write(tmp_path, "t [Myr],torque [Msun km^2/s^2]", [0, 391.1], [0, -2.976e12])
    with UNITS:
        source = TorqueFile(file=str(path))
    # R_0 / v_0 is 39.11 Myr, and v_0^4 R_0 / G is 2.976e15 M_sun km^2/s^2.
    np.testing.assert_allclose(source.torque(), [(0, 0), (10, -1e-3)], rtol=1e-3)
    path = write(tmp_path, "Omega_km_s_kpc,torque", [0, 50], [0, -1])
    with UNITS:
        source = TorqueFile(file=str(path), against="pattern_speed")
    assert source.torque()(0, 1.0) == pytest.approx(-0.5)
