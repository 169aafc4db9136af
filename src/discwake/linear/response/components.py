"""The torque of each of several discs, in the potential of the perturbers and of all the wakes."""

import numpy as np
import xarray as xr

from discwake.discs.base import Disc
from discwake.files.labels import labelled
from discwake.linear.kernel.kernel import survey_of
from discwake.linear.kernel.spectrum import Spectrum
from discwake.linear.kernel.variants import compute_spectra
from discwake.linear.quadrature.geometry import DiscGeometry
from discwake.linear.solver.coupling import Coupling
from discwake.linear.solver.experiment import Evolution, Experiment
from discwake.numerics.arrays import Array
from discwake.numerics.volterra import Volterra
from discwake.parameters.dimensions import TORQUE
from discwake.perturbers.driver import torque_of


def _own_rows(disc: Disc, coupling: Coupling) -> Spectrum:
    """One disc's share of the profiles' rows, over the columns of the coupling."""
    (kernel,), size = coupling.system.kernels, coupling.system.size
    geometry = DiscGeometry(disc, kernel.harmonic)
    survey = survey_of(geometry, [kernel.basis], lambda r: coupling.functions(0, r)[..., size:])
    rows = compute_spectra(survey, kernel.accuracy, np.asarray, first_row=size, errors=False).best
    return rows.select(slice(None), slice(size - len(coupling.feedback), None))


def _history(rows: Spectrum, coupling: Coupling, evolution: Evolution) -> Array:
    """The torque at each step, from y = K * (A + C y) with the whole wake known."""
    driver, harmonic, size = evolution.driver, coupling.system.harmonic, len(coupling.feedback)
    stimulus = driver.stimulus(harmonic, np.arange(driver.count))
    potential = np.hstack([evolution.reaction[harmonic][:, :size] @ coupling.feedback, stimulus])
    kick = np.append(np.zeros(size), driver.impulse[harmonic])
    kernel = rows.kernel(driver.times[: driver.count])
    solver = Volterra(kernel, driver.times[1], np.zeros((0, 0)), kick)
    return torque_of(harmonic, stimulus, np.array([solver.advance(each) for each in potential]))


def add_components(result: xr.Dataset, experiment: Experiment, evolution: Evolution) -> None:
    """Split `torque` and `steady_torque` by disc, if there are several. The last has the rest."""
    discs = experiment.first.system.kernels[0].disc.components
    if len(discs) < 2:
        return
    torque, steady = np.zeros((len(discs), result.sizes["time"])), np.zeros(len(discs))
    waves = experiment.steady_stimuli() or []
    for index, disc in enumerate([*discs.values()][:-1]):
        for harmonic, coupling in experiment.couplings.items():
            if harmonic == 0 or not result["torque_by_harmonic"].sel(harmonic=harmonic).any():
                continue
            rows = _own_rows(disc, coupling)
            torque[index] += _history(rows, coupling, evolution)
            for frequency, amplitude in (wave[1:] for wave in waves if wave[0] == harmonic):
                reaction = rows.response(frequency)[0] @ coupling.steady(frequency, amplitude)[0]
                steady[index] += torque_of(harmonic, amplitude, reaction)
    total = float(result["steady_torque"])
    torque[-1], steady[-1] = result["torque"].values - torque.sum(axis=0), total - steady.sum()
    steady = np.where(np.isfinite(total), steady, np.nan)
    result.coords["component"] = labelled("component", list(discs), "disc")
    result["torque_by_component"] = labelled(
        "component time", torque, "torque of each disc", TORQUE
    )
    text = "steady torque of each disc"
    result["steady_torque_by_component"] = labelled("component", steady, text, TORQUE)
