"""Configs and tables become text in one way, which never garbles a unit."""

import numpy as np
import pytest

from discwake.data.tables.files import read_file
from discwake.parameters.text import decode

SYMBOLS = "☉⊙µμ²°ÅéΩσ±×−″π\xa0ü’—ß½"
FRAMES = [
    "R [{}m]\n1\n",
    "mass: M{}\r",
    "# {0}{0} {0}\r\nR V\r\n1 2\r\n",
    "R [kpc];Sigma [M{}/pc²]\n1;2\n",
    "discs:\n  warm: {{model: mestel, caption: x{}y}}\n",
]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_valid_utf_8_is_always_read_as_that(encoding):
    random = np.random.default_rng(0)
    letters = list(SYMBOLS + "中 aR1:\n")
    texts = ["".join(random.choice(letters, size % 12)) for size in range(600)]
    texts += [frame.format(symbol) for frame in FRAMES for symbol in SYMBOLS]
    texts += ["# coding: latin-1\nmass: M☉\n", "1.0 2.0\n" * 100_000 + "# M☉\n"]
    assert [text for text in texts if decode(text.encode(encoding)) != text] == []


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_the_other_usual_encodings_are_read(encoding):
    symbols = SYMBOLS.encode(encoding, "ignore").decode(encoding)
    texts = [frame.format(symbol) for frame in FRAMES for symbol in symbols]
    assert [text for text in texts if decode(text.encode(encoding)) != text] == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-be", "latin-1"])
def test_a_short_table_keeps_its_unit(tmp_path, encoding):
    path = tmp_path / "table.csv"
    path.write_bytes("R [µas],V\n1,2\n".encode(encoding))
    assert "µas" in repr(read_file(path))
