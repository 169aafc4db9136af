"""What linear jobs and N-body jobs both take from their parameters."""

from typing import Any

from discwake.api.bases import choose_basis
from discwake.models.bases.base import Basis
from discwake.models.discs.base import Disc
from discwake.parameters.model import build, unloaded
from discwake_workflow.config.setup import halo_of


def halo_model(parameters: dict[str, Any]) -> Any:
    """The live halo, if there is one."""
    if not (keys := parameters.get("halo")):
        return None
    sphere = keys.get("sphere") and unloaded(keys["sphere"])
    return halo_of(keys | {"sphere": sphere}, unloaded(parameters["disc"])).load()


def softening_of(parameters: dict[str, Any]) -> dict[str, Any]:
    """The keyword arguments that say how the self-gravity is softened."""
    return {key: parameters[key] for key in ("softening", "thickness")}


def chosen_basis(parameters: dict[str, Any], disc: Disc, harmonics: list[int]) -> Basis:
    """The basis to start from, where the config names none."""
    perturbers = build(parameters.get("perturbers")) or None
    return choose_basis(disc, max(harmonics), perturbers=perturbers, **softening_of(parameters))
