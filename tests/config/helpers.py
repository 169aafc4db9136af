"""A small config, and ways to load variants of it."""

from pathlib import Path

import pytest

from discwake_workflow.config.load import Config
from discwake_workflow.config.tree import ConfigError
from discwake_workflow.definition import load_config

BASE = """\
discs:
  cold: {model: mestel, dispersion: 0.35}
  warm: {like: cold, dispersion: 0.45}
bases:
  small: {family: kalnajs, size: 12}
perturbers:
  bar: {shape: kalnajs_bar, amplitude: 2.0e-4, pattern_speed: 0.1}
  ring: {shape: dumbbell, amplitude: 1.0e-4, pattern_speed: 0.5}
experiments:
  one:
    disc: cold
    basis: small
    perturber: bar
    nbody: {particles: 1000, realisations: 2}
figures:
  torque: {plot: torque, panels: [one]}
"""


def load(folder: Path, *extras: str | bytes, base: str | bytes = BASE, **overrides) -> Config:
    paths = [folder / "config.yaml", *(folder / f"extra{i or ''}.yaml" for i in range(len(extras)))]
    for path, text in zip(paths, [base, *extras], strict=True):
        path.write_bytes(text.encode() if isinstance(text, str) else text)
    return load_config(paths, overrides, folder)


def refusal(folder: Path, *extras: str | bytes, **options) -> str:
    with pytest.raises(ConfigError) as caught:
        load(folder, *extras, **options)
    return str(caught.value).replace(f"{folder}/", "")
