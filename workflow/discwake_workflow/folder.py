"""A workflow folder, seen from Python."""

from contextlib import chdir
from pathlib import Path
from typing import Any

import xarray as xr

from discwake.api.saving import model_from
from discwake.data import storage
from discwake.errors import InputError
from discwake.linear.kernel.kernel import Kernel, rescaled_to
from discwake.parameters.quantities import in_force
from discwake.parameters.text import suggest
from discwake.resources import ROOT
from discwake_workflow.definition import load_config, make_plan
from discwake_workflow.planning.job import Job, State


class Project:
    """The results in a workflow folder, by their names in its config. It computes nothing.

    Give any further `configs` that the run had after `--configfile`. A result that does not belong
    to the config as it stands is refused. A disc of your own is taken from the file that the
    config names, which is run when that disc is first used.
    """

    def __init__(self, folder: str | Path = ".", *configs: str | Path) -> None:
        self.folder = Path(folder).absolute()
        if not self.folder.is_dir():
            raise InputError(f"there is no folder {folder}")
        base = self.folder / "config.yaml"
        extras = [Path(file) if Path(file).exists() else self.folder / file for file in configs]
        config = load_config([base if base.exists() else ROOT / "config.yaml", *extras])
        with chdir(self.folder):
            self._jobs = make_plan(config).jobs

    def kernel(self, name: str, harmonic: int | None = None) -> Any:
        """The kernel of an experiment or mode search, or their list if it has several harmonics."""
        study = self._job(name, "responses", "modes")
        if not (paths := study.sources.get("kernels")):
            problem = "is left out or has the size `auto`, so no kernel is stored"
            raise InputError(f"the basis of `{name}` {problem}")
        if harmonic is not None and str(harmonic) not in paths:
            raise InputError(f"`{name}` has the harmonics {', '.join(paths)}, and not {harmonic}")
        jobs = [self._jobs[paths[each]] for each in paths if harmonic in (None, int(each))]
        # The models are the config's, so that no code runs but that which the config names.
        with in_force(study.parameters["units"]):
            disc, basis = (model_from(study.parameters[k], trust=True) for k in ("disc", "basis"))
        stored = (rescaled_to(disc, storage.read(self._current(job))) for job in jobs)
        kernels = [Kernel.from_dataset(each, disc, basis) for each in stored]
        return kernels if kernels[1:] else kernels[0]

    def response(self, name: str) -> xr.Dataset:
        """An experiment in linear theory."""
        return self.result("responses", name)

    def ensemble(self, name: str) -> xr.Dataset:
        """An experiment's N-body runs."""
        return self.result("ensembles", name)

    def modes(self, name: str) -> xr.Dataset:
        """A mode search."""
        return self.result("modes", name)

    def result(self, folder: str, name: str) -> xr.Dataset:
        """Any file results/FOLDER/NAME.nc, such as a scan."""
        return storage.read(self._current(self._job(name, folder)))

    def _job(self, name: str, *folders: str) -> Job:
        known = {
            Path(path).stem: job
            for folder in reversed(folders)
            for path, job in self._jobs.items()
            if Path(path).parent.name == folder
        }
        if name not in known:
            raise InputError(
                f"the config has no `{name}` among its {' or '.join(folders)}; "
                f"{suggest(name, known)} (if it is in another config, name that after the folder)"
            )
        return known[name]

    def _current(self, job: Job) -> Path:
        state = job.inspect(verify=False, folder=self.folder)[0]
        if state is not State.CURRENT:
            problem = "is out of date" if state is State.STALE else f"is {state.value}"
            raise InputError(f"{job.output} {problem}; run `snakemake --cores 2 {job.output}`")
        return self.folder / job.output
