"""The torque of each disc and of each degree of a sphere, in the potential of all the wakes."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from discwake.data.labels import labelled
from discwake.linear.kernel.rows import profile_rows
from discwake.linear.kernel.spectrum import Spectrum
from discwake.linear.quadrature.geometry import DiscGeometry
from discwake.linear.solver.coupling import Coupling, mixed
from discwake.linear.solver.experiment import Evolution, Experiment
from discwake.models.discs.base import Disc
from discwake.models.perturbers.driver import torque_of
from discwake.numerics.arrays import Array
from discwake.numerics.volterra import Block, Volterra
from discwake.parameters.dimensions import TORQUE


def _own_rows(disc: Disc, coupling: Coupling) -> tuple[Spectrum, Array | None]:
    """One of several discs' share of the profiles' rows, and their `mixing`."""
    kernel, profiles = coupling.system.kernels[0], coupling.acting_profiles(0)
    model = DiscGeometry(disc, kernel.harmonic), [kernel.basis], profiles, kernel.accuracy
    rows = profile_rows(*model, errors=False)
    return rows.matrix(), rows.mixing


def _torques(
    experiment: Experiment,
    evolution: Evolution,
    harmonic: int,
    component: int,
    rows: Spectrum,
    mixing: Array | None,
) -> Array:
    """The torque of a component's rows at each step, and then its steady value.

    It follows from y = K * (A + C y), with the whole wake known.
    """
    driver, coupling = evolution.driver, experiment.couplings[harmonic]
    columns, count = coupling.columns_of(component), coupling.profile_count
    rows = rows.select(slice(None), slice(count - columns.size - rows.shape[0], None))
    stimulus = driver.stimulus(harmonic, np.arange(driver.count))
    potential = coupling.potential(evolution.reaction[harmonic], stimulus)[:, columns]
    kick = coupling.potential(np.zeros(coupling.system.size), driver.impulse[harmonic])[columns]
    block = Block(
        np.arange(count), np.arange(columns.size), rows.kernel(driver.times[: driver.count])
    )
    solver = Volterra([mixed(block, mixing)], driver.times[1], np.zeros((0, 0)), kick)
    history = torque_of(harmonic, stimulus, np.array([solver.advance(each) for each in potential]))
    steady = 0.0
    for own, frequency, amplitude in experiment.steady_stimuli() or []:
        if own == harmonic:  # so no profile is on a ladder
            total = coupling.steady(frequency, amplitude)[0][columns]
            steady += float(torque_of(harmonic, amplitude, rows.response(frequency)[0] @ total))
    return np.append(history, steady)


def _of_recoil(experiment: Experiment, evolution: Evolution) -> Array:
    """The same of the indirect term."""
    driver, coupling = evolution.driver, experiment.couplings[1]
    stimulus = driver.stimulus(1, np.arange(driver.count))
    history = torque_of(1, stimulus, coupling.indirect(evolution.reaction[1], stimulus))
    steady = [
        torque_of(1, a, coupling.indirect(coupling.steady(frequency, a)[1], a))
        for harmonic, frequency, a in experiment.steady_stimuli() or []
        if harmonic == 1
    ]
    return np.append(history, np.sum(steady))


def add_components(result: xr.Dataset, experiment: Experiment, evolution: Evolution) -> None:
    """Split `torque` and `steady_torque` by a sphere's degree, and among several components."""
    system, total = experiment.first.system, np.append(result["torque"], result["steady_torque"])
    torques = partial(_torques, experiment, evolution)
    shares = result["torque_by_harmonic"]
    acting = {h: c for h, c in experiment.couplings.items() if shares.sel(harmonic=h).any()}

    by_degree: dict[int, Array] = {}
    for harmonic, coupling in experiment.couplings.items():
        for index in coupling.system.degrees:
            degree = coupling.system.kernels[index].harmonic
            own = torques(harmonic, index, *coupling.rows_of(index)) if harmonic in acting else 0.0
            by_degree[degree] = by_degree.get(degree, np.zeros(total.size)) + own
    if by_degree:
        _store(result, "degree", dict(sorted(by_degree.items())))

    *first, last = ["sphere"] if 0 in system.degrees else system.kernels[0].disc.components
    parts = {name: np.zeros(total.size) for name in (*first, last)}
    for name, (harmonic, coupling) in product(first, acting.items()):
        disc = system.kernels[0].disc.components[name]
        parts[name] += torques(harmonic, 0, *_own_rows(disc, coupling))
    if system.halo:
        parts[_unused("halo", parts)] = np.sum([*by_degree.values()], axis=0)
    if system.recoil:
        parts[_unused("recoil", parts)] = _of_recoil(experiment, evolution)
    parts[last] = total - np.sum([*parts.values()], axis=0)
    if len(parts) > 1:
        _store(result, "component", parts)


def _unused(name: str, parts: dict[str, Array]) -> str:
    """A user's disc may have this name."""
    return _unused(f"the {name}", parts) if name in parts else name


def _store(result: xr.Dataset, dim: str, parts: dict[Any, Array]) -> None:
    table = np.array([*parts.values()])
    steady = np.where(np.isfinite(result["steady_torque"].values), table[:, -1], np.nan)
    result.coords[dim] = labelled(dim, [*parts], dim)
    text = f"torque of each {dim}"
    result[f"torque_by_{dim}"] = labelled(f"{dim} time", table[:, :-1], text, TORQUE)
    result[f"steady_torque_by_{dim}"] = labelled(dim, steady, f"steady {text}", TORQUE)
