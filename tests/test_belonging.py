"""Things that do not belong together are refused, with both of them named."""

import json
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import discwake as dw
from discwake.data.matching import misfits
from discwake.data.provenance import descriptions, with_models
from discwake.linear.kernel.perturber_kernel import PerturberKernel
from discwake.parameters.model import describe
from tests.discs.models import Mestel

pytestmark = pytest.mark.filterwarnings("ignore::discwake.errors.DiscwakeWarning")

ROUGH = dw.Accuracy(resolution=0.5, tolerance=0.02, max_m1=4)
DISC, HOTTER, BASIS = dw.MestelDisc(0.35), dw.MestelDisc(0.45), dw.CluttonBrockBasis(5, 3)
BAR = dw.SormaniBar(amplitude=1e-3, pattern_speed=0.2, radius=1.5)
SPIRAL = dw.Spiral(amplitude=1e-3, pattern_speed=0.2, radius=5)
FEW = dw.NBodySettings(300, step=0.1, rings=64, control_particles=16)


@pytest.fixture(scope="module")
def kernel():
    return dw.compute_kernel(DISC, BASIS, 2, ROUGH, errors=False)


def respond(kernel, perturbers=BAR, **options):
    return dw.respond(kernel, perturbers, 2, 0.5, self_gravity=False, trapping=False, **options)


def run(disc=DISC, perturber=BAR, basis=BASIS, realisation=0, **settings):
    given = {"settings": replace(FEW, **settings), "realisation": realisation}
    return dw.simulate(disc, basis, perturber, 2, 1, 0.5, **given)


def as_the_workflow_first_stored(dataset, **parameters):
    """With the parameters of its job, and no other record of its models."""
    older = dataset.drop_vars(["profile_samples", "sample_radius"], errors="ignore")
    older.attrs = {key: value for key, value in dataset.attrs.items() if key != "models"}
    return older.assign_attrs(parameters=json.dumps(describe(parameters)))


def test_a_kernel_serves_only_its_own_disc_and_basis(kernel):
    new = kernel.to_dataset()
    for stored in new, as_the_workflow_first_stored(new, disc=DISC, basis=BASIS):
        assert dw.Kernel.from_dataset(stored, dw.MestelDisc(np.float32(0.35)), BASIS).harmonic == 2
        with pytest.raises(dw.InputError, match=r"dispersion \(0.35 against 0.45\)"):
            dw.Kernel.from_dataset(stored, HOTTER, BASIS)
        with pytest.raises(dw.InputError, match=r"scale \(3 against 4\)"):
            dw.Kernel.from_dataset(stored, DISC, replace(BASIS, scale=4))
        with pytest.raises(dw.InputError, match=r"belongs to .*mestel.* used with .*kuzmin"):
            dw.Kernel.from_dataset(stored, dw.KuzminDisc(), BASIS)
        with pytest.raises(dw.InputError, match=r"belongs to .*mestel.* used with .*Mestel"):
            dw.Kernel.from_dataset(stored, dw.CustomDisc(Mestel(0.4)), BASIS)
    assert dw.Kernel.from_dataset(as_the_workflow_first_stored(new), HOTTER, BASIS).disc == HOTTER
    with pytest.raises(dw.InputError, match=r"kernel of harmonic 3 .* dispersion"):
        respond([kernel, replace(kernel, disc=HOTTER, harmonic=3)])


def test_rows_serve_any_motion_of_their_own_profiles_and_nothing_else(kernel, tmp_path):
    dw.save(dw.compute_rows(DISC, BASIS, [BAR, SPIRAL], 2, ROUGH), tmp_path / "rows.nc")
    new = dw.read(tmp_path / "rows.nc")
    shapes = [describe(each) | each.not_in_profiles for each in (BAR, SPIRAL)]
    old = as_the_workflow_first_stored(new.to_dataset(), disc=DISC, basis=BASIS, perturbers=shapes)
    moved = [replace(BAR, amplitude=1, pattern_speed=0.3, inertia=9), SPIRAL]
    for rows in new, PerturberKernel.from_dataset(old):
        xr.testing.assert_identical(respond(kernel, moved, rows=rows), respond(kernel, moved))
        with pytest.raises(dw.InputError, match=r"another perturber.*radius: 1.5.*radius: 1.6"):
            respond(kernel, [replace(BAR, radius=1.6), SPIRAL], rows=rows)
        with pytest.raises(dw.InputError, match="in this order"):
            respond(kernel, [SPIRAL, BAR], rows=rows)
        with pytest.raises(dw.InputError, match=r"another disc.*dispersion"):
            respond(replace(kernel, disc=HOTTER), [BAR, SPIRAL], rows=rows)
        with pytest.raises(dw.InputError, match=r"another basis.*scale"):
            respond(replace(kernel, basis=replace(BASIS, scale=4)), [BAR, SPIRAL], rows=rows)
        with pytest.raises(dw.InputError, match="another perturber"):
            dw.scan_pattern_speed(kernel, BAR, [0.1], 2, self_gravity=False, rows=rows)


def test_phase_space_takes_only_the_disc_of_its_response(kernel):
    with pytest.raises(dw.InputError, match=r"response .* dispersion \(0.35 against 0.45\)"):
        dw.PhaseSpace(HOTTER, respond(kernel))


@pytest.mark.parametrize("length", [1e-6, 1.0, 1e6])
def test_ones_own_models_are_told_apart_in_any_units_and_in_any_harmonic(length):
    class Own(dw.MestelDisc):
        def df(self, energy, momentum):
            far_out = np.asarray(momentum) > 20 * length
            return super().df(energy, momentum) * (1 + self.excess * far_out)

    class Bar:
        harmonics = (2,)

        def __init__(self, size):
            self.size = size * length

        def potential(self, radius, harmonic):
            return (radius / self.size) ** 2 * np.exp(-radius / self.size)

    tapers = {"inner_taper": dw.Taper(length, 4), "outer_taper": dw.Taper(10 * length, 5)}
    discs = [Own(**tapers) for _ in range(3)]
    for disc, excess in zip(discs, (0, 0, 0.01), strict=True):
        vars(disc)["excess"] = excess
    bars = [
        dw.CustomPattern(model=Bar(size), amplitude=1, pattern_speed=0) for size in (1, 1, 1.01)
    ]
    result = xr.Dataset(coords={"harmonic": [2, 4]})
    stored = descriptions(with_models(result, disc=discs[0], perturbers={"bar": bars[0]}))
    assert [misfits(each, stored["disc"]) for each in discs[1:]] == [[], ["its values"]]
    assert [misfits(each, stored["perturbers"]["bar"]) for each in bars[1:]] == [[], ["its values"]]


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"disc": HOTTER}, r"disc: dispersion \(0.35 against 0.45\)"),
        ({"perturber": replace(BAR, amplitude=2e-3)}, r"amplitude \(0.001 against 0.002\)"),
        ({"perturber": replace(BAR, inertia=3)}, r"inertia \(null against 3\)"),
        ({"perturber": [BAR, BAR]}, r"perturbers \(1 against 2\)"),
        ({"basis": replace(BASIS, scale=4)}, r"basis: scale \(3 against 4\)"),
        ({"basis": None}, "only one has a basis"),
        ({"step": 0.05}, r"step \(0.1 against 0.05\)"),
        ({"estimator": "quiet"}, "delta_f against quiet"),
        ({"realisation": 0}, "both the realisation 0"),
    ],
)
def test_an_ensemble_refuses_a_stranger_and_a_twin(changed, cause):
    with pytest.raises(dw.InputError, match=cause):
        dw.combine([run(), run(**{"realisation": 1} | changed)])


def test_an_ensemble_compares_all_the_settings_that_its_runs_record():
    runs = [
        as_the_workflow_first_stored(
            run(realisation=index, rings=rings), nbody=replace(FEW, rings=rings)
        )
        for index, rings in enumerate((64, 80))
    ]
    with pytest.raises(dw.InputError, match=r"rings \(64 against 80\)"):
        dw.combine(runs)


def test_runs_of_different_seeds_make_an_ensemble_even_from_plain_xarray(kernel, tmp_path):
    dw.save(run(seed=2), tmp_path / "run.nc")
    ensemble = dw.combine([run(), xr.load_dataset(tmp_path / "run.nc")])
    assert list(ensemble.realisation) == [0, 1]
    np.testing.assert_array_equal(ensemble.response[1], run(seed=2).response)
    for stranger in ensemble, respond(kernel):
        with pytest.raises(dw.InputError, match="single N-body runs"):
            dw.combine([stranger])
