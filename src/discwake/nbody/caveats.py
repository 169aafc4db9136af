"""The warnings of a finished run."""

from collections.abc import Iterator

import numpy as np

from discwake.data.caveats import Caveat
from discwake.nbody.populations import DiscParticles
from discwake.nbody.run import Run
from discwake.numerics.arrays import Array

_LARGEST_ROUGHNESS = 0.01
_LARGEST_UNRESOLVED_SHARE = 0.005
# In a cusp, a sphere always has some radial orbits that pass too close.
_LARGEST_UNRESOLVED_IN_SPHERE = 0.05
_LARGEST_OFF_MESH_SHARE = 0.1
# A ring or a cell of the mesh is too wide at this share of the median guiding radius.
_WIDEST_CELL = 0.5
# A mesh that reaches this many median radii is mostly empty. The paper's reaches 4.4, and its cells
# are 0.07 wide. An empty mesh is at fault as soon as its cells are wider than this.
_EMPTY_MESH, _WIDEST_EMPTY_CELL = 8.0, 0.1
# A wake of this share of the disc's mass is not the linear response to a potential as weak as
# this share of v_c^2. With 6,000 particles, twin runs that differ so little part by t = 50.
_LARGE_WAKE, _WEAK_POTENTIAL = 1e-3, 1e-8
# A weight is too large once it is both this many particle masses, and this share of the shot
# noise of all the masses together.
_LARGEST_WEIGHT, _LARGEST_NOISE_SHARE = 10.0, 0.05


def caveats_of(run: Run, steps: Array) -> Iterator[Caveat]:
    """The texts hold no number of the realisation's own, so that an ensemble gives each once.

    Nor do they hold a length or a time, since a stored run serves configs of any `units`.
    """
    if run.disc:
        yield from _of_disc(run, run.disc)
    if run.sphere and run.sphere.unresolved_share > _LARGEST_UNRESOLVED_IN_SPHERE:
        yield Caveat(
            "integration",
            f"Over {_LARGEST_UNRESOLVED_IN_SPHERE:.0%} of the sphere's particles pass closer to "
            "the centre than the leapfrog can follow, so shorten the N-body step.",
        )
    sampled = steps[:: steps.size // 200 + 1]
    if run.populations[0].external.roughness(sampled, run.frequency) > _LARGEST_ROUGHNESS:
        yield Caveat(
            "integration",
            f"{run.grid.cells} N-body rings give the perturber's potential with an error of over "
            f"{_LARGEST_ROUGHNESS:.0%} of its peak, so raise rings, or set ring_scale to the "
            "radius at which the perturber is sharpest.",
        )


def _of_disc(run: Run, disc: DiscParticles) -> Iterator[Caveat]:
    model, settings, weights = run.model, run.model.settings, disc.weights
    limit = max(_LARGEST_WEIGHT, _LARGEST_NOISE_SHARE * np.sqrt(disc.count))
    if weights and weights.largest / run.gain > limit:
        yield Caveat(
            "noise",
            "A few delta_f weights grew so large that single particles dominate the result; "
            "largest_weight says how large. Set the N-body estimator to quiet.",
        )
    if run.harmonics[0] == 0 and (disc.estimator == "quiet" or (weights and weights.fade)):
        cause = "with the quiet estimator" if not weights else "where F steps at L = 0"
        yield Caveat(
            "noise",
            f"A quiet start cannot cancel the shot noise of the harmonic 0. So {cause}, that "
            "harmonic has noise however weak the perturber is. Use the difference estimator.",
        )
    if np.abs(disc.wake).sum() > _LARGE_WAKE * model.disc.mass:
        if disc.estimator == "difference" and run.strength < _WEAK_POTENTIAL:
            yield Caveat(
                "noise",
                "The runs with and without the perturber have drifted apart by far more than so "
                "weak a perturber explains. Set the N-body estimator to delta_f.",
            )
        elif run.gain > 1:
            yield Caveat(
                "noise",
                "The perturber is so weak that it was amplified above the particles' round-off, "
                "but noise or an instability grew too large for the wake to be scaled back. Raise "
                "its amplitude until its potential is over 1e-9 of the squared circular speed.",
            )
    if disc.unresolved_share > _LARGEST_UNRESOLVED_SHARE:
        yield Caveat(
            "integration",
            f"Over {_LARGEST_UNRESOLVED_SHARE:.1%} of the disc passes closer to the centre than "
            "the leapfrog can follow, so shorten the N-body step.",
        )
    if run.grid.width(disc.median_radius) > _WIDEST_CELL * disc.median_radius:
        yield Caveat(
            "integration",
            "The N-body rings are too wide to resolve the disc at its median radius, so leave "
            "ring_scale out or raise rings.",
        )
    meshed = model.self_gravity and settings.solver == "mesh"
    reach = settings.mesh_radius / disc.median_radius
    widest = _WIDEST_EMPTY_CELL if reach > _EMPTY_MESH else _WIDEST_CELL
    if meshed and 2 * reach / (settings.mesh_cells - 1) > widest:
        yield Caveat(
            "integration",
            "The cells of the mesh are too wide to resolve the disc at its median radius, so "
            "lower mesh_radius or raise mesh_cells.",
        )
    if meshed and disc.off_mesh_share > _LARGEST_OFF_MESH_SHARE:
        yield Caveat(
            "integration",
            f"Over {_LARGEST_OFF_MESH_SHARE:.0%} of the disc lies beyond the mesh, and has no "
            "self-gravity there, so raise mesh_radius.",
        )
