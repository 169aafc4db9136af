"""The whole workflow, put together from the index of models and the declared stages."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from discwake.catalogue import BASES, DISCS, PERTURBERS, SPHERES, imported
from discwake.parameters.model import keys_of
from discwake_workflow.config.entries import Section
from discwake_workflow.config.galaxy_entry import GalaxyEntry
from discwake_workflow.config.load import Config, read_config
from discwake_workflow.config.own_keys import own_keys
from discwake_workflow.config.reader import read_file
from discwake_workflow.config.studies import Settings
from discwake_workflow.config.tree import Node, from_python
from discwake_workflow.planning.plan import Plan
from discwake_workflow.planning.planner import Planner
from discwake_workflow.planning.stage import Stage

#: The modules of `jobs/` that declare stages. A stage follows those whose named files it reads.
MODULES = ("kernels", "linear", "nbody", "analysis", "relaxation", "scans", "samples", "figures")


def _models(
    noun: str, index: Mapping[str, str], selector: str, default: str | None = None
) -> Section:
    """A section of built-in models. It omits those that a config makes out of other entries."""
    models = {
        kind: imported(path)
        for kind, path in index.items()
        if kind not in ("several", "halo", "remainder", "combined", "part")
    }
    return Section(noun, models, selector, default)


def _declared_stages() -> list[Stage]:
    """Each stage once, although a module may also hold those that it imports from another."""
    by_name = {}
    for name in MODULES:
        for member in vars(import_module(f"discwake_workflow.jobs.{name}")).values():
            if isinstance(member, Stage):
                by_name[member.rule.name] = member
    return list(by_name.values())


STAGES = _declared_stages()
SECTIONS = {
    "discs": _models("disc", DISCS, "model", "mestel"),
    "spheres": _models("sphere", SPHERES, "model"),
    "galaxies": Section("galaxy", {"": GalaxyEntry}),
    "bases": _models("basis", BASES, "family"),
    "perturbers": _models("perturber", PERTURBERS, "shape"),
} | {stage.section: stage.defines for stage in STAGES if stage.defines}
#: The top-level keys of a config.
KEYS = {*SECTIONS, *keys_of(Settings)}


def load_config(
    files: Sequence[Path],
    overrides: Mapping[str, Any] | None = None,
    folder: Path | None = None,
    last: Node | None = None,
    snakefiles: Sequence[Path] = (),
) -> Config:
    """Merge the files, `overrides` (whose paths start from `folder`) and `last`, and check it all.

    Keys that these `snakefiles` read, or the rules beside the first file, are left to the user.
    """
    folder = folder or Path.cwd()
    layers = [*map(read_file, files), from_python(dict(overrides or {}), "--config", folder)]
    if last:
        layers = [*layers, last] if files or overrides else [last]
    folders = [folder, *(path.parent for path in [*files[:1], *snakefiles[:1]])]
    return read_config(SECTIONS, layers, lambda: own_keys(folders, snakefiles))


def make_plan(config: Config) -> Plan:
    """Every job of a config, for the results under the working directory."""
    return Planner(config, STAGES).plan
