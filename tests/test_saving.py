"""What is saved comes back the same, with its models, and reading it runs no code."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import discwake as dw
from tests.discs.models import Mestel

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")

ROUGH = dw.Accuracy(resolution=0.5, tolerance=0.02, max_m1=4)
DISC = dw.MestelDisc(np.float32(0.375), 1, outer_taper=dw.Taper(8, 5), groove=dw.Groove(3, 1, 0.1))
BASIS = dw.GaussianBasis(np.int64(6), 0.5, 6)
BAR = dw.KalnajsBar(amplitude=[(0, 0), (5, 1e-3)], pattern_speed=0.2, radius=20, growth_time=6)
KICK = dw.Impulse(radius=20, width=1)
NOISY = """
from pathlib import Path
from tests.discs.models import Mestel
Path(__file__).with_name("was run").touch()
class Disc(Mestel):
    pass
"""


@pytest.fixture(scope="module")
def kernel():
    return dw.compute_kernel(DISC, BASIS, 2, ROUGH)


@pytest.fixture(scope="module")
def response(kernel):
    return dw.respond(kernel, {"bar": BAR, "kick": KICK}, 6, 0.5, self_gravity=False)


def again(thing, folder, **options):
    dw.save(thing, folder / "thing.nc")
    return dw.read(str(folder / "thing.nc"), **options)


def torque(kernel, **options):
    return dw.respond(kernel, BAR, 6, 0.5, self_gravity=False, **options).torque_error


def test_a_kernel_and_its_rows_come_back_ready_for_use(kernel, tmp_path):
    back = again(kernel, tmp_path)
    assert (back.disc, back.basis, back.harmonic, back.accuracy) == (DISC, BASIS, 2, ROUGH)
    rows = again(dw.compute_rows(DISC, BASIS, BAR, 2, ROUGH), tmp_path)
    xr.testing.assert_identical(torque(back, rows=rows), torque(kernel))


def test_every_kind_of_result_comes_back_identical(kernel, response, tmp_path):
    settings, steady = dw.NBodySettings(300, step=0.1), replace(BAR, amplitude=1e-3)
    run = dw.simulate(DISC, BASIS, BAR, 2, 2, settings=settings)
    stars = dw.PhaseSpace(DISC, response)
    for thing in [
        response,
        run,
        dw.combine([run]),
        dw.find_modes(kernel, min_growth_rate=0.05),
        dw.find_modes(kernel, min_growth_rate=5),
        dw.scan_pattern_speed(kernel, steady, [0.1, 0.2], 4, self_gravity=False),
        dw.surface_of_section(DISC.potential, steady, jacobi=1.2, orbits=2, periods=3),
        dw.summarise_disc(DISC),
        stars.velocity_distribution(2, 0, 6, points=4),
        kernel.response_matrix([0.2 + 0.1j, 0.3]),
        response.torque,
    ]:
        xr.testing.assert_identical(again(thing, tmp_path), thing)
    assert dw.models(again(response, tmp_path)) == (DISC, BASIS, {"bar": BAR, "kick": KICK})
    assert dw.models(again(dw.combine([run]), tmp_path)) == (DISC, BASIS, {"perturber_0": BAR})
    with pytest.raises(dw.InputError, match="not a MestelDisc"):
        dw.save(DISC, tmp_path / "disc.nc")


def test_a_file_opened_by_plain_xarray_serves_as_well(kernel, response, tmp_path):
    dw.save(response, tmp_path / "response.nc")
    dw.save(modes := dw.find_modes(kernel, min_growth_rate=0.05), tmp_path / "modes.nc")
    with xr.open_dataset(tmp_path / "response.nc") as plain:
        assert dw.load(plain).density(2, 0.3, 5) == dw.load(response).density(2, 0.3, 5) != 0
        f = [dw.PhaseSpace(DISC, each).perturbed_df(2, 0, 0.1, 1, 5) for each in (plain, response)]
        assert f[0] == f[1]
    with xr.open_dataset(tmp_path / "modes.nc") as plain:
        for plot in (dw.plot_mode, dw.plot_determinant):
            drawn = [plot(each, Figure().subplots()).get_array() for each in (plain, modes)]
            np.testing.assert_array_equal(*drawn)


def test_a_disc_from_a_notebook_must_be_given_again_and_be_the_same(tmp_path):
    kernel = dw.compute_kernel(dw.CustomDisc(Mestel(0.4)), BASIS, 2, ROUGH)
    back = again(kernel, tmp_path)
    xr.testing.assert_identical(back.at([1, 2]), kernel.at([1, 2]))
    with pytest.raises(dw.InputError, match=r"Mestel was defined in Python.*disc=my_disc"):
        torque(back)
    with pytest.raises(dw.InputError, match="not computed for the disc"):
        again(back, tmp_path, disc=dw.CustomDisc(Mestel(0.401)))
    with pytest.raises(dw.InputError, match="not computed for the basis"):
        again(back, tmp_path, basis=replace(BASIS, outer=7))
    back = again(back, tmp_path, disc=dw.CustomDisc(Mestel(0.4)))
    xr.testing.assert_identical(torque(back), torque(kernel))


def test_code_that_a_file_names_runs_only_if_it_is_trusted(tmp_path):
    (file := tmp_path / "disc.py").write_text(NOISY)
    disc = dw.DiscFromFile(file=file, class_name="Disc").load()
    kernel = dw.compute_kernel(disc, BASIS, 2, ROUGH)
    (tmp_path / "was run").unlink()
    back = pickle.loads(pickle.dumps(again(kernel, tmp_path)))
    assert "Disc" in repr(back)
    with pytest.raises(dw.InputError, match="pass trust=True"):
        torque(back)
    assert not (tmp_path / "was run").exists()
    xr.testing.assert_identical(torque(again(back, tmp_path, trust=True)), torque(kernel))
    file.write_text(NOISY.replace("pass", "def df(self, E, L): return 2 * super().df(E, L)"))
    with pytest.raises(dw.InputError, match="has changed since"):
        torque(dw.read(tmp_path / "thing.nc", trust=True))


def test_a_table_that_has_changed_is_not_taken_for_the_old_one(kernel, tmp_path):
    (table := tmp_path / "bar.csv").write_text(
        "".join(f"{r},{-r / (1 + r**3)}\n" for r in range(9))
    )
    bar = dw.TablePattern(file=table, amplitude=1e-3, pattern_speed=0.2, growth_time=6)
    back = again(dw.respond(kernel, {"bar": bar}, 2, self_gravity=False), tmp_path)
    assert dw.models(back).perturbers["bar"].model == bar
    table.write_text(table.read_text().replace("-0.5", "-0.6"))
    with pytest.raises(dw.InputError, match=r"bar\.csv has changed"):
        dw.models(back).perturbers["bar"].shape(np.ones(1), 2)


def test_several_discs_keep_their_names(tmp_path):
    discs = {"a": dw.MestelDisc(0.3, 0.2), "b": dw.MestelDisc(0.5, 0.2)}
    dw.save(dw.compute_kernel(discs, dw.CluttonBrockBasis(2), errors=False), tmp_path / "k.nc")
    assert dw.read(tmp_path / "k.nc").disc.components == discs
