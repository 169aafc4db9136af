"""What to tell a user whose result is less accurate than they asked."""

from discwake.bases.base import Basis

TOLERANCE = 0.05
"""The relative error that is accepted without a warning, unless another is given."""

_REMEDIES = {
    "basis": "raise the basis's size from {size} (or to auto), or change its radii or family",
    "m1_range": "lower accuracy.tolerance, or raise accuracy.max_m1",
    "quadrature": "raise accuracy.resolution",
    "time_step": "shorten time.step",
}


def inaccuracy(what: str, error: float, tolerance: float, source: str, basis: Basis) -> list[str]:
    """The warning, if the error is above the tolerance."""
    if error <= tolerance:
        return []
    size = f"{100 * error:.2g}%" if error < 0.995 else "100% or more"
    remedy = _REMEDIES[source].format(size=basis.size)
    return [
        f"The estimated error of {what} is {size}, above the tolerance of {100 * tolerance:.2g}%. "
        f"Most of it comes from the {source.replace('_', ' ')}: {remedy}."
    ]
