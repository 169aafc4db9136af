"""A workflow folder, seen from Python."""

from contextlib import chdir
from pathlib import Path
from typing import Any

import xarray as xr

from discwake.api.saving import model_from
from discwake.data import storage
from discwake.errors import InputError
from discwake.linear.kernel.compute import compute_kernel
from discwake.linear.kernel.kernel import Kernel, rescaled_to
from discwake.linear.settings import Accuracy
from discwake.parameters.model import build, describe
from discwake.parameters.quantities import in_force
from discwake.parameters.text import suggest
from discwake.resources import ROOT
from discwake_workflow.config.galaxies import galaxy_of, is_stellar
from discwake_workflow.config.setup import LivePart
from discwake_workflow.definition import load_config, make_plan
from discwake_workflow.jobs.kernels import kernel as kernel_stage
from discwake_workflow.jobs.linear import as_solved
from discwake_workflow.planning.job import Job, State
from discwake_workflow.planning.maker import JobMaker


class Project:
    """The results in a workflow folder, by their names in its config. It runs no job.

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
        self._config = load_config([base if base.exists() else ROOT / "config.yaml", *extras])
        with chdir(self.folder):
            self._jobs = make_plan(self._config).jobs

    def kernel(self, name: str, harmonic: int | None = None, component: str | None = None) -> Any:
        """The kernel of an experiment or a mode search, or their list if it has several harmonics.

        If its basis was chosen or grown, this is the kernel in the basis that it came to.

        Parameters
        ----------
        harmonic
            One of its harmonics, or a degree of a sphere.
        component
            The name of one live component. Left out, the kernel is that of the disc, or of a sphere
            by itself. Several discs have a file each, so the kernel of their sum is computed.
        """
        study = self._job(name, "responses", "modes")
        setup = self._config.setup(self._config[study.entry.partition(".")[0]][name])
        parameters = study.parameters
        if setup.has_growing_basis:
            parameters = as_solved(parameters, storage.read(self._current(study)))
        if component not in (None, *setup.live):
            hint = suggest(component, setup.live)
            raise InputError(f"`{name}` has no live component `{component}`; {hint}")
        number = list(setup.live).index(component) if component else 0
        part = setup.parts[number]
        if not is_stellar(part.model):
            raise InputError("only stars have a stored kernel, since gas needs none")
        if harmonic not in (None, *part.degrees):
            listed = ", ".join(map(str, part.degrees))
            raise InputError(f"`{name}` has the harmonics {listed}, and not {harmonic}")

        is_halo = part.is_sphere and setup.has_halo
        with chdir(self.folder), in_force(parameters["units"]):
            basis = build(parameters["halo"]["basis"] if is_halo else parameters["basis"])
            accuracy = part.accuracy if is_halo else Accuracy(**parameters["accuracy"])
            part = part._replace(basis=basis.root, accuracy=accuracy)
            degrees = part.degrees if harmonic is None else [harmonic]
            if component is None and sum(map(is_stellar, setup.discs.values())) > 1:
                discs = galaxy_of(parameters).stars
                kernels = [compute_kernel(discs, basis, m, accuracy) for m in degrees]
            else:
                kernels = [self._stored_kernel(study, part, basis, m) for m in degrees]
        return kernels if len(kernels) > 1 else kernels[0]

    def _stored_kernel(self, study: Job, part: LivePart, basis: Any, degree: int) -> Kernel:
        job = JobMaker(self._jobs).cached_job(kernel_stage, part, degree)
        # Only its study can make a kernel that the plan does not hold.
        command = job.output if job.output in self._jobs else f"--force {study.output}"
        stored = storage.read(self._current(job, command))
        # The model is the config's, so that no code runs but that which the config names.
        stars = model_from(describe(part.model), trust=True)
        return Kernel.from_dataset(rescaled_to(stars, stored), stars, basis)

    def response(self, name: str) -> xr.Dataset:
        """The wake and the torque, by linear theory."""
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

    def _current(self, job: Job, command: str = "") -> Path:
        """The path of a job's result. Unless that is up to date, say which `command` makes it."""
        state = job.inspect(verify=False, folder=self.folder)[0]
        if state is not State.CURRENT:
            problem = "is out of date" if state is State.STALE else f"is {state.value}"
            remedy = f"run `snakemake --cores 2 {command or job.output}`"
            raise InputError(f"{job.output} {problem}; {remedy}")
        return self.folder / job.output
