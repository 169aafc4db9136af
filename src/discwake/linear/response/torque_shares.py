"""The torque of each component, and of each degree of a sphere, in the potential of all."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from discwake.data.labels import labelled
from discwake.linear.kernel.kernel import geometry_of
from discwake.linear.kernel.perturber_kernel import profile_rows
from discwake.linear.response.driven import DrivenChannel, mixed
from discwake.linear.response.experiment import Evolution, Experiment
from discwake.models.galaxy import unused_name
from discwake.models.perturbers.driver import torque_of
from discwake.numerics.arrays import Array
from discwake.numerics.volterra import Block, Volterra
from discwake.parameters.dimensions import TORQUE


class _Share(NamedTuple):
    """A part of the torque of one harmonic."""

    component: str
    degree: int | None
    """Only for a sphere."""
    torque: Array
    """At each step, and then its steady value."""


def add_torque_shares(result: xr.Dataset, experiment: Experiment, evolution: Evolution) -> None:
    """Split `torque` and `steady_torque` among several components, and by a sphere's degree."""
    shares: list[_Share] = []
    for harmonic in experiment.equations:
        of_harmonic = result.sel(harmonic=harmonic)
        total = np.append(of_harmonic.torque_by_harmonic, of_harmonic.steady_torque_by_harmonic)
        shares += _shares(experiment, evolution, harmonic, total)
    degrees = sorted({share.degree for share in shares if share.degree is not None})
    if degrees:
        _store(result, "degree", degrees, shares)
    names = list(dict.fromkeys(share.component for share in shares))
    if experiment.galaxy.recoil:
        shares.append(_share_of_recoil(experiment, evolution, unused_name("recoil", names)))
        names.append(shares[-1].component)
    if len(names) > 1:
        _store(result, "component", names, shares)


def _shares(
    experiment: Experiment, evolution: Evolution, harmonic: int, total: Array
) -> Iterator[_Share]:
    """Those of the channels of one harmonic, whose torque is `total`."""
    equations = experiment.equations[harmonic]
    is_only_share = len(equations.driven) == 1 and not equations.recoil
    for index, driven in enumerate(equations.driven):
        channel = driven.channel
        torque = total if is_only_share else _torque(experiment, evolution, driven, index)
        degree = channel.degree if channel in equations.coupled.sphere_channels else None
        # A kernel that the user gives may be of several discs. The last one has what is left.
        *first, last = getattr(channel.component, "components", [None])
        for name in first:
            of_member = _torque(experiment, evolution, _member(driven, name), index)
            torque = torque - of_member
            yield _Share(name, degree, of_member)
        yield _Share(last if first else channel.name, degree, torque)


def _member(driven: DrivenChannel, name: str) -> DrivenChannel:
    """The channel of several discs, with the profiles' rows of only one of them."""
    channel = driven.channel
    geometry = geometry_of(channel.component.components[name], channel.degree)
    basis = channel.basis.root
    profiles = driven.acting_profiles
    rows = profile_rows(geometry, [basis], profiles, channel.kernel.accuracy, errors=False)
    return replace(driven, perturber_kernel=rows.spinning(geometry.stars.spin, channel.order))


def _torque(
    experiment: Experiment, evolution: Evolution, driven: DrivenChannel, index: int
) -> Array:
    """The torque of one channel, from its own rows of y = K * x, now that x is known."""
    harmonic = driven.channel.order
    driver = evolution.driver
    if not harmonic:
        return np.zeros(driver.count + 1)
    equations = experiment.equations[harmonic]
    columns = equations.columns_of(index)
    first_column = 0 if equations.feedback.size else driven.channel.basis.size
    rows = driven.rows.mapped(lambda matrices: matrices[..., first_column:])

    stimulus = evolution.stimulus(harmonic)
    potential = equations.potential(evolution.reaction[harmonic], stimulus)[:, columns]
    kick = equations.potential(np.zeros(equations.coupled.size), driver.impulse[harmonic])[columns]
    kernel = equations.rows_at(driven, driver.times[: driver.count])
    places = equations.places_of(index)
    block = Block(np.arange(places.size), np.arange(columns.size), kernel)
    convolution = Volterra([mixed(block, driven.mixing)], driver.times[1], np.zeros((0, 0)), kick)
    reaction = np.array([convolution.advance(x) for x in potential])

    steady = 0.0
    for wave in experiment.steady_waves() or []:
        if wave.harmonic == harmonic:  # nothing moves, so the rows have no `mixing`
            late_potential, _ = equations.steady(wave.frequency, wave.amplitude)
            (matrix,) = rows.response_matrix(np.array([wave.frequency]))
            steady += float(torque_of(harmonic, wave.amplitude, matrix @ late_potential[columns]))
    return np.append(torque_of(harmonic, stimulus[:, places], reaction), steady)


def _share_of_recoil(experiment: Experiment, evolution: Evolution, name: str) -> _Share:
    """The torque of the indirect term."""
    equations = experiment.equations[1]

    def torque(stimulus: Array, reaction: Array) -> Array:
        return torque_of(1, stimulus, equations.indirect_reaction(reaction, stimulus))

    steady = 0.0
    for wave in experiment.steady_waves() or []:
        if wave.harmonic == 1:
            _, reaction = equations.steady(wave.frequency, wave.amplitude)
            steady += float(torque(wave.amplitude, reaction))
    history = torque(evolution.stimulus(1), evolution.reaction[1])
    return _Share(name, None, np.append(history, steady))


def _store(result: xr.Dataset, dim: str, labels: list[Any], shares: list[_Share]) -> None:
    """Store the sums of the shares whose field `dim` has each of these labels."""
    torques = np.array([share.torque for share in shares])
    belongs = np.array([[getattr(share, dim) == label for share in shares] for label in labels])
    table = np.array([torques[row].sum(axis=0) for row in belongs])
    steady = np.where(np.isfinite(result["steady_torque"].values), table[:, -1], np.nan)
    result.coords[dim] = labelled(dim, labels, dim)
    text = f"torque of each {dim}"
    result[f"torque_by_{dim}"] = labelled(f"{dim} time", table[:, :-1], text, TORQUE)
    result[f"steady_torque_by_{dim}"] = labelled(dim, steady, f"steady {text}", TORQUE)
