"""The whole workflow, put together from the index of models and the declared stages."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from discwake.catalogue import BASES, DISCS, PERTURBERS, SPHERES, imported
from discwake.parameters.model import keys_of
from discwake_workflow import stages
from discwake_workflow.config.entries import Section
from discwake_workflow.config.load import Config, read_config
from discwake_workflow.config.own_keys import own_keys
from discwake_workflow.config.reader import read_file
from discwake_workflow.config.studies import Settings
from discwake_workflow.config.tree import Node, from_python
from discwake_workflow.planning.plan import Plan
from discwake_workflow.planning.planner import Planner, Stage


def _models(
    noun: str, index: Mapping[str, str], selector: str, default: str | None = None
) -> Section:
    """Those that are made of other models are asked for where they are used."""
    models = {
        kind: imported(p)
        for kind, p in index.items()
        if kind not in ("several", "halo", "remainder", "combined")
    }
    return Section(noun, models, selector, default)


_MODULES = [import_module(f"{stages.__name__}.{name}") for name in stages.MODULES]
_FOUND = (each for module in _MODULES for each in vars(module).values() if isinstance(each, Stage))
STAGES = list({each.rule.name: each for each in _FOUND}.values())
SECTIONS = {
    "discs": _models("disc", DISCS, "model", "mestel"),
    "spheres": _models("sphere", SPHERES, "model"),
    "bases": _models("basis", BASES, "family"),
    "perturbers": _models("perturber", PERTURBERS, "shape"),
} | {each.section: each.defines for each in STAGES if each.defines}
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
