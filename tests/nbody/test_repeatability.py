"""Seeds, threads, checkpoints and the compiled cache."""

import os
import shutil
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import pytest
import xarray as xr

import discwake
from discwake.errors import DiscwakeWarning
from discwake.models.bases.clutton_brock import CluttonBrockBasis
from discwake.models.discs.mestel import MestelDisc
from discwake.models.perturbers.impulse import Impulse
from discwake.models.perturbers.shapes import KalnajsBar
from discwake.nbody.engine.team import Team
from discwake.nbody.settings import NBodySettings
from discwake.nbody.simulation import simulate

COLD, BASIS = MestelDisc(), CluttonBrockBasis(4, 5.0)
LIVE = KalnajsBar(amplitude=0.01, pattern_speed=0.2, inertia=1.0)
CASES = {
    "delta_f": ([LIVE, Impulse(amplitude=1e-3)], 2, {}),
    "mesh": (LIVE, [0, 1, 2], {"estimator": "difference", "solver": "mesh", "mesh_cells": 24}),
    "block steps": (KalnajsBar(amplitude=0.01, pattern_speed=0.2), 2, {"step": None}),
}


class InterruptedRunError(Exception):
    pass


def run(case="delta_f", particles=3000, seed=1, **options):
    perturbers, harmonics, more = CASES[case]
    settings = NBodySettings(particles, seed, rings=100, min_apocentres=2, **{"step": 0.1} | more)
    options = {"softening": 0.2} | options
    return simulate(COLD, BASIS, perturbers, harmonics, 15, 0.5, settings=settings, **options)


def interrupted(path, case="delta_f"):
    def interrupt(done):
        if done > 0.6:
            raise InterruptedRunError

    with pytest.raises(InterruptedRunError):
        run(case, checkpoint=path, checkpoint_seconds=0, progress=interrupt)
    return path


def test_seed_and_realisation_each_fix_the_sample():
    torques = [
        float(run(seed=seed, realisation=index).torque[-1])
        for seed, index in ((1, 0), (1, 0), (1, 1), (2, 0), (0, 1))
    ]
    assert torques[0] == torques[1]
    assert len(set(torques)) == 4


@pytest.mark.parametrize("case", CASES)
def test_any_number_of_threads_gives_the_same_bits(case):
    before = threading.active_count()
    xr.testing.assert_identical(run(case, 45_000, threads=3), run(case, 45_000))
    assert threading.active_count() == before


def test_an_error_on_another_thread_reaches_the_caller():
    with closing(Team(2)) as team, pytest.raises(ZeroDivisionError):
        team.run(lambda first, end: 1 / (first - 1), 2)


@pytest.mark.parametrize("case", CASES)
def test_a_checkpoint_resumes_bit_for_bit(case, tmp_path):
    path, seen = interrupted(tmp_path / "new folder" / "checkpoint", case), []
    resumed = run(case, checkpoint=path, threads=2, progress=seen.append)
    assert seen[0] > 0.5
    assert seen[-1] == 1
    assert resumed.trapped_fraction > 0
    xr.testing.assert_identical(resumed, run(case))
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-100], lambda data: data[:9000] + b"?!" + data[9002:]],
    ids=["empty", "cut", "changed"],
)
def test_a_damaged_checkpoint_is_named_and_ignored(damage, tmp_path):
    path = interrupted(tmp_path / "checkpoint")
    path.write_bytes(damage(path.read_bytes()))
    with pytest.warns(DiscwakeWarning, match="checkpoint is damaged"):
        result = run(checkpoint=path)
    xr.testing.assert_identical(result, run())


@pytest.mark.parametrize("change", [{"softening": 0.3}, {"realisation": 1}])
def test_another_runs_checkpoint_is_not_used_and_not_lost(change, tmp_path):
    path = interrupted(tmp_path / "checkpoint")
    with pytest.warns(DiscwakeWarning, match="belongs to another run") as warned:
        result = run(checkpoint=path, **change)
    xr.testing.assert_identical(result, run(**change))
    (kept,) = set(tmp_path.iterdir()) - {path}
    assert kept.name in str(warned[0].message)
    seen = []
    xr.testing.assert_identical(run(checkpoint=kept, progress=seen.append), run())
    assert seen[0] > 0.5


def test_compiled_code_is_kept_until_a_file_that_it_draws_on_changes(tmp_path):
    source = Path(discwake.__file__).parent
    shutil.copytree(source, tmp_path / "discwake", ignore=shutil.ignore_patterns("__pycache__"))
    script = (
        "import numpy as np; from discwake.nbody.engine.operators import Operator, _multiply;"
        "print((Operator(np.ones((1, 2))) @ np.ones(2))[0].real, len(_multiply.stats.cache_hits))"
    )

    def product_and_hits():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert product_and_hits() == ["2.0", "0"]
    assert product_and_hits() == ["2.0", "1"]
    lanes = tmp_path / "discwake" / "numerics" / "lanes.py"
    lanes.write_text(lanes.read_text().replace('_arithmetic("fadd")', '_arithmetic("fsub")'))
    assert product_and_hits() == ["-2.0", "0"]
