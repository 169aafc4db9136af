"""The warnings of a finished run.

Their texts hold no number of the realisation's own, so that an ensemble gives each once. Nor do
they hold a length or a time, since a stored run serves configs of any `units`.
"""

from collections.abc import Iterator

import numpy as np

from discwake.data.caveats import Caveat
from discwake.nbody.plan import RunPlan
from discwake.nbody.populations import DiscParticles
from discwake.nbody.run import Run
from discwake.numerics.arrays import Array

_LARGEST_GRID_ERROR = 0.01
_LARGEST_UNRESOLVED_SHARE = 0.005
_LARGEST_OFF_MESH_SHARE = 0.1
# A ring or a cell of the mesh is too wide at this share of the median guiding radius.
_WIDEST_CELL = 0.5
# A mesh that reaches this many median radii is mostly empty. The default mesh reaches 4.4 of them
# in the default disc, and its cells are 0.07 of one wide.
_EMPTY_MESH = 8.0
# An empty mesh is at fault as soon as its cells are wider than this.
_WIDEST_EMPTY_CELL = 0.1
# A wake of this share of the disc's mass is not the linear response to a potential as weak as
# this share of v_c^2. With 6,000 particles, twin runs that differ so little part by t = 50.
_LARGE_WAKE = 1e-3
_WEAK_POTENTIAL = 1e-8
# A weight is too large once it is both this many particle masses, and this share of the shot
# noise of all the masses together.
_LARGEST_WEIGHT = 10.0
_LARGEST_NOISE_SHARE = 0.05


def caveats_of(run: Run, steps: Array) -> Iterator[Caveat]:
    """All that is doubtful in a run that has outputs at these steps."""
    for disc in run.discs:
        yield from _noise_caveats(run, disc)
        yield from _resolution_caveats(run.plan, disc)
        if run.plan.uses_mesh:
            yield from _mesh_caveats(run.plan, disc)
    some_steps = steps[:: steps.size // 200 + 1]
    if run.populations[0].external.grid_error(some_steps, run.frequency) > _LARGEST_GRID_ERROR:
        yield Caveat(
            "integration",
            f"{run.plan.grid.cells} N-body rings give the perturber's potential with an error of "
            f"over {_LARGEST_GRID_ERROR:.0%} of its peak, so raise rings, or set ring_scale to the "
            "radius at which the perturber is sharpest.",
        )


def _noise_caveats(run: Run, stars: DiscParticles) -> Iterator[Caveat]:
    estimator = run.plan.estimator
    weights = stars.weights
    largest_allowed = max(_LARGEST_WEIGHT, _LARGEST_NOISE_SHARE * np.sqrt(stars.count))
    if weights and weights.largest / run.gain > largest_allowed:
        yield Caveat(
            "noise",
            "The perturber is too strong for the delta_f estimator: a few particles' weights "
            "grew so large that they dominate the result. The variable largest_weight says how "
            "large. Set the N-body estimator to quiet.",
        )
    if 0 in run.plan.harmonics and (estimator == "quiet" or (weights and weights.fade_width)):
        cause = "where F steps at L = 0" if weights else "with the quiet estimator"
        yield Caveat(
            "noise",
            f"A quiet start cannot cancel the shot noise of the harmonic 0. So {cause}, that "
            "harmonic has noise however weak the perturber is. Use the difference estimator.",
        )
    wake_is_large = np.abs(stars.wake).sum() > _LARGE_WAKE * stars.disc.mass
    if wake_is_large and estimator == "difference" and run.strength < _WEAK_POTENTIAL:
        yield Caveat(
            "noise",
            "The runs with and without the perturber have drifted apart by far more than so "
            "weak a perturber explains. Set the N-body estimator to delta_f.",
        )
    elif wake_is_large and run.gain > 1:
        yield Caveat(
            "noise",
            "The perturber is so weak that it was amplified above the particles' round-off, "
            "but noise or an instability grew too large for the wake to be scaled back. Raise "
            "its amplitude until its potential is over 1e-9 of the squared circular speed.",
        )


def _resolution_caveats(plan: RunPlan, stars: DiscParticles) -> Iterator[Caveat]:
    if stars.unresolved_share > _LARGEST_UNRESOLVED_SHARE:
        yield Caveat(
            "integration",
            f"Over {_LARGEST_UNRESOLVED_SHARE:.1%} of the disc turns too fast near the centre for "
            "the kicks of the perturbers and the wake to follow it, so shorten the N-body step.",
        )
    if plan.grid.width(stars.median_radius) > _WIDEST_CELL * stars.median_radius:
        yield Caveat(
            "integration",
            "The N-body rings are too wide to resolve the disc at its median radius, so leave "
            "ring_scale out or raise rings.",
        )


def _mesh_caveats(plan: RunPlan, stars: DiscParticles) -> Iterator[Caveat]:
    """Lengths are in units of the disc's median radius."""
    reach = plan.settings.mesh_radius / stars.median_radius
    cell_width = 2 * reach / (plan.settings.mesh_nodes - 1)
    if cell_width > (_WIDEST_EMPTY_CELL if reach > _EMPTY_MESH else _WIDEST_CELL):
        yield Caveat(
            "integration",
            "The cells of the mesh are too wide to resolve the disc at its median radius, so "
            "lower mesh_radius or raise mesh_cells.",
        )
    if stars.off_mesh_share > _LARGEST_OFF_MESH_SHARE:
        yield Caveat(
            "integration",
            f"Over {_LARGEST_OFF_MESH_SHARE:.0%} of the disc lies beyond the mesh, and has no "
            "self-gravity there, so raise mesh_radius.",
        )
