"""What linear jobs and N-body jobs both take from their parameters."""

from typing import Any

from discwake.bases.base import Basis
from discwake.discs.base import Disc
from discwake.linear.autosize import choose_basis
from discwake.parameters.model import build


def softening_of(parameters: dict[str, Any]) -> dict[str, Any]:
    """The keyword arguments that say how the self-gravity is softened."""
    return {key: parameters[key] for key in ("softening", "thickness")}


def chosen_basis(parameters: dict[str, Any], disc: Disc, harmonics: list[int]) -> Basis:
    """The basis to start from, where the config names none."""
    perturbers = build(parameters.get("perturbers")) or None
    return choose_basis(disc, max(harmonics), perturbers=perturbers, **softening_of(parameters))
