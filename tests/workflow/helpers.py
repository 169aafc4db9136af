"""Drives the real workflow in a temporary folder."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil
import yaml

from discwake.resources import ROOT
from examples import make_snapshot

TINY = """\
accuracy: {resolution: 0.5, tolerance: 0.02, max_m1: 4}
discs:
  cold: {model: mestel, dispersion: 0.35}
bases:
  small: {family: clutton_brock, size: 8}
perturbers:
  bar: {shape: kalnajs_bar, amplitude: 2.0e-4, pattern_speed: 0.1}
experiments:
  one:
    disc: cold
    basis: small
    perturber: bar
    self_gravity: false
    time: {end: 20, step: 0.5}
    nbody: {particles: 600, realisations: 1, step: 0.1, rings: 64, control_particles: 60}
figures:
  torque: {plot: torque, panels: [one]}
"""
RESPONSE = "results/responses/one.nc"
ENSEMBLE = "results/ensembles/one.nc"


@dataclass
class Folder:
    path: Path
    checkout: Path = ROOT

    def __truediv__(self, name: str) -> Path:
        return self.path / name

    def edit(self, changes: str) -> None:
        """Merge YAML into the folder's config.yaml."""
        config = self / "config.yaml"
        merged = _merged(yaml.safe_load(config.read_text()), yaml.safe_load(changes))
        config.write_text(yaml.safe_dump(merged))

    def command(self, *arguments: object) -> list[str]:
        place = ["--snakefile", self.checkout / "Snakefile", "--directory", self.path]
        return [*map(str, [sys.executable, "-m", "snakemake", *place, "--cores", 2, *arguments])]

    def snakemake(self, *arguments: object, fails: bool = False, **options) -> str:
        return run(self.command(*arguments), self.path, fails, **options)

    def pending(self, *arguments: object) -> dict[str, int]:
        """How many jobs of each rule a run would start."""
        return job_counts(self.snakemake(*arguments, "--dry-run"))

    def discwake(self, *arguments: object, fails: bool = False) -> str:
        return run([sys.executable, "-m", "discwake_workflow", *arguments], self.path, fails)

    def kernel(self) -> Path:
        (path,) = (p for p in self.path.glob("results/kernels/*.nc") if "-rows-" not in p.name)
        return path

    @contextmanager
    def started(self, *arguments: object):
        """Snakemake in the background. Leaving the block is `kill -9` of it and of its jobs."""
        with (self / "snakemake.out").open("w") as output:
            process = subprocess.Popen(
                self.command(*arguments), cwd=self.path, stdout=output, stderr=subprocess.STDOUT
            )
        try:
            yield process
        finally:
            family = []
            with suppress(psutil.NoSuchProcess):
                family = psutil.Process(process.pid).children(recursive=True)
            process.kill()
            for member in family:
                with suppress(ProcessLookupError):
                    os.kill(member.pid, signal.SIGKILL)
            process.wait()


def with_examples(folder: Path, particles: int) -> Path:
    """A folder with a copy of the examples, and the snapshot that one of them reads."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    make_snapshot.write(folder, particles)
    return folder


def run(command: list, folder: Path, fails: bool = False, **options) -> str:
    done = subprocess.run(
        [*map(str, command)],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=options.pop("timeout", 900),
        **options,
    )
    assert (done.returncode != 0) == fails, done.stdout
    return done.stdout


def job_counts(output: str) -> dict[str, int]:
    table = output.partition("Job stats:")[2].partition("total")[0]
    counts = {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", table, re.M)}
    counts.pop("all", None)
    return counts


def wait_for(condition: Callable[[], object], process: subprocess.Popen) -> None:
    deadline = time.monotonic() + 300
    while not condition():
        assert process.poll() is None, "the run ended first"
        assert time.monotonic() < deadline
        time.sleep(0.05)


def _merged(base, over):
    if not (isinstance(base, dict) and isinstance(over, dict)):
        return over
    return base | {key: _merged(base.get(key), value) for key, value in over.items()}
