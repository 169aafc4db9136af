"""The kernels of several discs, from one sum over the orbits that they share."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from discwake.errors import InputError
from discwake.linear.kernel.kernel import Kernel, compute_kernel, kernels_of, survey_of
from discwake.linear.quadrature.envelope import envelopes, in_one_potential
from discwake.linear.settings import Accuracy, most_together
from discwake.models.bases.base import Basis
from discwake.models.discs.base import Disc
from discwake.models.spheres.base import Sphere
from discwake.numerics.progress import Progress, part_of
from discwake.parameters.common import HARMONIC
from discwake.parameters.model import checked


@checked
def compute_kernels(
    discs: Sequence[Disc | Sphere],
    basis: Basis,
    harmonic: int = HARMONIC,
    accuracy: Accuracy | None = None,
    progress: Progress | None = None,
    *,
    errors: bool = True,
) -> list[Kernel]:
    """`compute_kernel` for each disc. Those in one potential share their orbits, which is quicker.

    Each meets the same `accuracy`, and has its own error bars.
    """
    listed = list(discs) if isinstance(discs, Iterable) else [None]
    if not all(isinstance(each, Disc | Sphere) for each in listed):
        raise InputError("discs: must be a list of discs; for one disc, use `compute_kernel`")
    for each in listed:
        basis.require_for(each)
    accuracy, found = accuracy or Accuracy(), dict[int, Kernel]()
    for indices, envelope, breadth in _groups(listed, basis, harmonic, accuracy):
        own = part_of(progress, len(found) / len(listed), (len(found) + len(indices)) / len(listed))
        if not indices[1:]:
            kernels = [
                compute_kernel(listed[indices[0]], basis, harmonic, accuracy, own, errors=errors)
            ]
        else:
            # The tolerance is to hold for each disc, and not only for all of them together.
            kernels = kernels_of(envelope, basis, accuracy.relaxed(1, 1 / breadth), errors, own)
        found |= {i: replace(x, accuracy=accuracy) for i, x in zip(indices, kernels, strict=True)}
    return [found[index] for index in range(len(listed))]


def _groups(
    discs: list[Any], basis: Basis, harmonic: int, accuracy: Accuracy
) -> Iterator[tuple[list[int], Any, float]]:
    """The `envelopes` of each potential."""
    waiting = dict(enumerate(discs))
    while waiting:
        index, first = next(iter(waiting.items()))
        alike = [
            i
            for i, each in waiting.items()
            if basis.root is basis and in_one_potential(first, each)
        ]
        if len(alike) < 2:
            yield [index], None, 1.0
            del waiting[index]
            continue
        survey, most = partial(survey_of, bases=[basis]), most_together(basis.size, accuracy)
        for group, envelope, breadth in envelopes(
            [waiting.pop(i) for i in alike], harmonic, survey, most
        ):
            yield [alike[each] for each in group], envelope, breadth
