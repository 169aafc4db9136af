"""What to tell a user whose result is less accurate than they asked."""

from discwake.data.caveats import Caveat
from discwake.models.bases.base import Basis
from discwake.models.bases.fitted import FittedBasis

# For each source of error: its cause, and what to do about it.
_ADVICE = {
    "basis": "the basis. Raise the basis's size from {size}, set it to `auto`, or change its radii "
    "or its family",
    "m1_range": "the resonances of high m1 that were left out. Lower accuracy.tolerance, or raise "
    "accuracy.max_m1",
    "quadrature": "the quadrature over orbits. Raise accuracy.resolution",
    "sampling": "the noise of the snapshot's particles. Only a snapshot with more of them can "
    "lower it",
    "degrees": "the degrees of the sphere that were left out. Raise max_degree, and a satellite's "
    "max_harmonic",
    "halo_basis": "the halo's basis. Raise its size from {halo_size}, or change its scale",
    "time_step": "the time step. Shorten time.step",
}
# A fitted basis may miss its tolerance by this factor.
_MISFIT = 2.0


def inaccuracy(
    what: str, error: float, tolerance: float, source: str, bases: list[Basis]
) -> list[Caveat]:
    """The warning, if the error is above the tolerance."""
    if error <= tolerance:
        return []
    size = f"{100 * error:.2g}%" if error < 0.995 else "100% or more"
    advice = _ADVICE[source].format(size=bases[0].size, halo_size=bases[-1].size)
    text = (
        f"The estimated error of {what} is {size}, above the tolerance of {100 * tolerance:.2g}%. "
        f"Most of it comes from {advice}."
    )
    return [Caveat("accuracy", text)]


def misfit(error: float, basis: FittedBasis) -> list[Caveat]:
    """The warning, if a fitted basis is much further from its parent than it was meant to be."""
    text = (
        f"This problem lies outside those that the basis was fitted to: it is {100 * error:.2g}% "
        f"from the parent's answer, and was meant to be within {100 * basis.tolerance:.2g}%. Fit "
        "the basis to a problem like this one too, or raise its size."
    )
    return [Caveat("outside_fit", text)] * bool(error > _MISFIT * basis.tolerance)
