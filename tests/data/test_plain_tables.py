"""Text tables, however an editor or a spreadsheet saved them."""

import subprocess
import sys

import pytest

import discwake as dw


def read_table(path, columns=None, **keys):
    """The radii and the values that a pattern takes from a file."""
    pattern = dw.TablePattern(file=path, columns=columns, amplitude=1, pattern_speed=0, **keys)
    return tuple(list(column) for column in pattern._table)


PLAIN = "R,phi\n0.5,-0.25\n1,-1.5\n2.25,-7.5e-1\n10,-0.01\n"
EXPECTED = [0.5, 1, 2.25, 10], [-0.25, -1.5, -0.75, -0.01]
ROWS = PLAIN.splitlines()[1:]

SAVED_AS = {
    "plain": PLAIN,
    "no heading": "\n".join(ROWS),
    "tabs": PLAIN.replace(",", "\t"),
    "aligned": PLAIN.replace(",", "    ").replace("\n", "\n  "),
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "spaces and decimal commas": PLAIN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": "\n".join(
        '"' + r.replace(",", '" "').replace(".", ",").replace(" ", ",") + '"' for r in ROWS
    ),
    "markdown": "| R | phi |\n|---|---|\n"
    + "\n".join(f"| {r.replace(',', ' | ')} |" for r in ROWS),
    "title and footnote": "Bar model 3, fitted in 2024\n\n" + PLAIN + "\nSource: table 2\n",
    "comments": "# 4 rows, 2 columns\n" + PLAIN.replace("-1.5", "-1.5  # the peak\n% 3,4"),
    "blank rows": PLAIN.replace("\n", "\n,\n\n"),
    "unsorted and repeated": "\n".join([*ROWS[::-1], ROWS[0]]),
    "swapped columns": "\n".join(",".join(row.split(",")[::-1]) for row in PLAIN.splitlines()),
    "row numbers": ",R,phi\n" + "\n".join(f"{i},{row}" for i, row in enumerate(ROWS)),
    "typeset minus and Fortran": PLAIN.replace("e-1", "D-01").replace("-", "−"),
    "full-width digits": PLAIN.replace("2.25", "２．２５"),
    "LaTeX": "\\begin{tabular}{cc}\n"
    + PLAIN.replace(",", " & ").replace("\n", " \\\\\n\\hline\n")
    + "\\end{tabular}",
    "joined end to end": PLAIN + PLAIN,
    "a remark on one row": PLAIN.replace("-1.5", "-1.5,peak"),
    "a separator that ends each row": PLAIN.replace("\n", ",\n"),
    "brackets that hold no unit": PLAIN.replace("R,phi", "R [R_0],phi (m=2)"),
    "a title of two words": "NGC 3198\n" + PLAIN.replace(",", " "),
    "a title with values": "# A bar of 3 kpc, at D (Mpc) = 14, and so on, log-spaced\n" + PLAIN,
    "a title that is an address": "https://example.invalid/bar.csv\n" + PLAIN,
    "Windows": b"\xef\xbb\xbf" + PLAIN.replace("\n", "\r\n").encode(),
    "UTF-16": PLAIN.encode("utf-16"),
    "Latin-1": ("# modèle\n" + PLAIN).encode("latin-1"),
}


def save(tmp_path, content):
    path = tmp_path / "profile.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_table_is_read_however_it_was_saved(tmp_path, form):
    assert read_table(save(tmp_path, SAVED_AS[form])) == EXPECTED


def test_columns_are_chosen_by_heading_or_number(tmp_path):
    path = save(tmp_path, "# error R phi\n" + "\n".join("0.1 " + r.replace(",", " ") for r in ROWS))
    assert read_table(path, ["r", "phi"]) == read_table(path, [2, 3]) == EXPECTED
    with pytest.raises(dw.InputError, match="3 columns of numbers"):
        read_table(path)
    with pytest.raises(dw.InputError, match="no column named 'psi'"):
        read_table(path, ["R", "psi"])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PLAIN.replace("0.5,", "inf,"), "line 2, column 1"),
        ("id R phi\nA 1 n/a\nA 2 1\nA 3 1\nA 4 1\nA 5 1", "line 2, column 3"),
        ("https://example.invalid/bar.csv", "no rows of two numbers"),
        ("R,phi\n1,(0.25)\n2,(0.5)", r"line 3 has the cells .*\(0.5\)"),
        ("", "no rows of two numbers"),
        (PLAIN.replace("-1.5", ""), "line 3, column 2: the value is missing"),
        (PLAIN.replace("-1.5", "nan"), "line 3, column 2: 'nan'"),
        (PLAIN.replace("-0.25", "#N/A"), "line 2, column 2"),
        (PLAIN.replace("-0.01", "-0.O1"), "line 5, column 2"),
        (PLAIN.replace("0.5,", "nan,"), "line 2, column 1"),
        (PLAIN.replace("0.5,", "#DIV/0!,"), "line 2, column 1"),
        (PLAIN.replace("0.5,", "about 0.5,"), "line 2, column 1"),
        (PLAIN.replace("-1.5", "-1,5"), "line 3 has 3 columns"),
        (PLAIN.replace(".", ","), "semicolons"),
        (PLAIN + "1,2\n", "two values at the radius 1"),
        (PLAIN + "-1,2\n", "negative"),
        ("1;1,250\n2;2,500\n3;3,750\n4;5\n", "decimal comma or a thousands separator"),
        ("1,2\n2,3\n", "at least 4"),
        (b"PK\x03\x04...", "workbook"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(dw.InputError, match=cause):
        read_table(save(tmp_path, content))


def test_the_decimal_mark_settles_a_doubt(tmp_path):
    path = save(tmp_path, "1;1,250\n2;2,500\n3;3,750\n4;5\n")
    assert read_table(path, decimal=",")[1] == [1.25, 2.5, 3.75, 5]
    with pytest.raises(dw.InputError, match="line 1, column 2"):
        read_table(path, decimal=".")


def test_astropy_is_imported_only_when_a_table_is_read():
    code = "import sys, discwake as dw; dw.TablePattern, dw.DiscFromSparc; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "discwake.data.tables.files" in modules
    assert "astropy" not in modules
