"""No edit to a file that the user's own code reads goes unseen."""

import shutil
import sys

import pytest

from discwake.data.storage import read
from tests.offline import galpy_potentials
from tests.workflow.helpers import RESPONSE, Folder, run

BAR = """
from pathlib import Path
import h5py
import numpy as np

class Bar:
    def __init__(self):
        with h5py.File("depth.h5") as file:
            self.depth = file["depth"][()]
        Path("made.log").write_text("another time")

    def potential(self, R, harmonic):
        length = np.loadtxt(Path(__file__).with_name("length.txt"))
        return -self.depth * R**2 / (length + R) ** 5
"""


def write_depth(folder, depth):
    import h5py

    with h5py.File(folder / "depth.h5", "w") as file:
        file["depth"] = depth


@pytest.mark.thorough
def test_an_edit_to_a_file_that_a_class_reads_reruns_all_that_follows(empty, tmp_path):
    (empty / "bar.py").write_text(BAR)
    (empty / "length.txt").write_text("2")
    write_depth(empty, 1.0)
    empty.edit("perturbers: {bar: {shape: custom, file: bar.py, class: Bar}}")
    empty.edit("experiments: {one: {nbody: null}}")
    empty.snakemake()
    first = read(empty / RESPONSE).torque

    moved = Folder(shutil.copytree(empty.path, tmp_path / "moved"))
    assert not moved.pending()
    (moved / "length.txt").write_text("3")
    moved.snakemake(RESPONSE)
    assert abs(read(moved / RESPONSE).torque).max() < 0.5 * abs(first).max()
    assert moved.pending() == {"figure": 1}

    write_depth(empty, 2.0)
    assert empty.pending() == {"rows": 1, "response": 1, "figure": 1}


GALPY = """
import socket, sys
socket.socket.connect = lambda *_: sys.exit("galpy reached for the network")
import discwake as dw
from discwake.models.discs.observed.curve_source import CurveSource
for keys in {"galpy": "MWPotential2014"}, {"galpy": "NFWPotential", "parameters": {"a": "16 kpc"}}:
    print(CurveSource(**keys).load(dw.Units(1, 1)).circular_speed([4.0, 8.0]).round(4))
"""


@pytest.mark.thorough
def test_galpy_stays_offline_and_its_settings_change_no_curve(tmp_path, monkeypatch):
    galpy = galpy_potentials()
    monkeypatch.setenv("HOME", str(tmp_path))
    usual = run([sys.executable, "-c", GALPY], tmp_path)
    assert not (tmp_path / ".galpyrc").exists()
    settings = "[normalization]\nro = 9\nvo = 250\n"
    (tmp_path / ".galpyrc").write_text(settings)
    assert run([sys.executable, "-c", GALPY], tmp_path) == usual
    assert (tmp_path / ".galpyrc").read_text() == settings
    assert " 220. " in usual
    assert f"{220 * galpy.NFWPotential(a=2).vcirc(1.0):.4f}" in usual
