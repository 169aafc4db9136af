"""Turns a config into jobs. What a job is given here is exactly what its cache key holds."""

from collections.abc import Iterator
from typing import Any

from discwake.config import limits
from discwake.config.figures import CLAIM_NEEDS, Figure, Need
from discwake.config.fit import figure_problem
from discwake.config.load import Config
from discwake.config.objects import Built, CustomDisc
from discwake.config.perturbers import Pattern
from discwake.config.sections import FOLDERS
from discwake.config.setups import Setup
from discwake.config.studies import ModeSearch, NBody, PhaseSpace, Scan, SurfaceOfSection
from discwake.config.tree import ConfigError, suggest
from discwake.config.values import FilePath, Model
from discwake.jobs.task import MAKE
from discwake.pipeline import costs
from discwake.pipeline.hashing import Hasher, digest
from discwake.pipeline.job import Cost, Job
from discwake.pipeline.plan import Plan
from discwake.seals import FORMAT_VERSION

CLAIMS = "results/claims.md"
_MESH_KEYS = ("mesh_cells", "mesh_radius", "mesh_rings", "mesh_angles")


def make_plan(config: Config) -> Plan:
    if not any(config.entries.values()):
        raise ConfigError(f"{config.root.source}: is empty; `discwake init` writes a config")
    planner = _Planner(config)
    for folder, section in FOLDERS.items():
        for name, entry in config[section].items():
            getattr(planner, folder)(f"results/{folder}/{name}.nc", entry)
    figures = {name: planner.figure(name, entry) for name, entry in config["figures"].items()}
    planner.claims()
    targets = _targets(config, planner.jobs, figures)
    problems = {
        paths[0]: problem
        for name, paths in figures.items()
        if (problem := figure_problem(config, name))
    }
    return Plan(planner.jobs, targets, config.settings.checkpoint_seconds, problems)


def _targets(config: Config, jobs: dict[str, Job], figures: dict[str, list[str]]) -> list[str]:
    if config.settings.targets is None:
        targets = [path for paths in figures.values() for path in paths]
        if not targets:
            return [path for path, job in jobs.items() if job.rule in _END_PRODUCTS]
        drawn = {path for target in targets for path in jobs[target].inputs}
        # The claims come free with the figures of the paper, and are not worth more runs.
        free = jobs[CLAIMS].inputs and drawn.issuperset(jobs[CLAIMS].inputs)
        return [*targets, CLAIMS] if free else targets
    choices = {path: [path] for path in jobs} | {"claims": [CLAIMS]} | figures
    problems = [
        config.root.problem(
            ["targets", index],
            f"`{target}` is no figure and no result of this config; "
            + suggest(target, jobs if "/" in target else [*figures, "claims"]),
        )
        for index, target in enumerate(config.settings.targets)
        if target not in choices
    ]
    if problems:
        raise ConfigError(*problems)
    return [path for target in config.settings.targets for path in choices[target]]


_END_PRODUCTS = ("response", "ensemble", "modes", "scan", "section")


def describe(value: Any) -> Any:
    """Models as plain data, with a note of the class that a job builds from each."""
    if isinstance(value, Model):
        fields = type(value).model_fields.items()
        data = {field.alias or name: describe(getattr(value, name)) for name, field in fields}
        return data | {MAKE: value.implementation} if isinstance(value, Built) else data
    if isinstance(value, dict):
        return {key: describe(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [describe(item) for item in value]
    return value


def _leaves(value: Any) -> Iterator[tuple[str, Any]]:
    items = value.items() if isinstance(value, dict) else (("", item) for item in value)
    for key, item in items:
        yield from _leaves(item) if isinstance(item, dict | list) else [(key, item)]


def _swapped(value: Any, files: dict[str, str]) -> Any:
    if isinstance(value, dict):
        return {key: _swapped(item, files) for key, item in value.items()}
    if isinstance(value, list):
        return [_swapped(item, files) for item in value]
    return files[value] if isinstance(value, FilePath) else value


class _Planner:
    """The methods that are named after a folder of results/ plan one file in it."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.units = config.settings.units
        self.hasher = Hasher()
        self.jobs: dict[str, Job] = {}
        self.stages: dict[object, dict[str, Any]] = {}

    def add(
        self,
        rule: str,
        outputs: str | list[str],
        parameters: dict[str, Any],
        cost: Cost,
        sources: dict[str, Any] | None = None,
        task: str | None = None,
        modules: tuple[str, ...] = (),
    ) -> str:
        """Plan a job and return its first output, in whose name `{key}` stands for its hash."""
        parameters, sources = describe(parameters), sources or {}
        leaves = list(_leaves(parameters))
        task = f"discwake.jobs.{task or rule}"
        made = {value.partition(":")[0] for key, value in leaves if key == MAKE}
        modules = tuple(sorted({task, *modules, *made}))
        code = self.hasher.code(modules)
        files = {str(v): self.hasher.file(v) for _, v in leaves if isinstance(v, FilePath)}
        inputs = list(dict.fromkeys(path for _, path in _leaves(sources)))
        upstream = {path: self.jobs[path].key for path in inputs}
        key = digest([FORMAT_VERSION, code, _swapped(parameters, files), sources, upstream])
        names = [outputs] if isinstance(outputs, str) else outputs
        names = [name.replace("{key}", key[:16]) for name in names]
        job = Job(
            rule, names, key, task, parameters, sources, inputs, [*modules], code, files, cost
        )
        for name in names:
            self.jobs.setdefault(name, job)
        if len(self.jobs) > limits.JOBS:
            source = self.config.root.source
            raise ConfigError(f"{source}: needs more than the limit of {limits.JOBS:,} jobs")
        return names[0]

    def disc(self, disc: Built) -> dict[str, Any]:
        # Only a custom disc's numbers can depend on the units, through a galpy potential.
        units = {"units": self.units} if isinstance(disc, CustomDisc) else {}
        return describe(disc) | units

    def common(self, setup: Setup) -> dict[str, Any]:
        return {"disc": self.disc(setup.disc), "basis": setup.basis, "accuracy": setup.accuracy}

    def cached(self, folder: str, setup: Setup, *words: object) -> str:
        """A file name with none of the user's names in it, so that renaming keeps the file."""
        basis = describe(setup.basis.fixed())
        parts = [describe(setup.disc)["model"], f"{basis['family']}{basis['size']}", *words]
        return f"results/{folder}/{'-'.join(map(str, parts))}-{{key}}.nc"

    def kernel(self, setup: Setup, harmonic: int) -> str:
        parameters = self.common(setup) | {"harmonic": harmonic}
        path = self.cached("kernels", setup, f"l{harmonic}")
        return self.add("kernel", path, parameters, costs.kernel(setup))

    def rows(self, setup: Setup, harmonic: int) -> str:
        acting = [each.profile() for each in setup.perturbers.values() if each.acts_on(harmonic)]
        parameters = self.common(setup) | {"harmonic": harmonic, "perturbers": acting}
        shape = describe(acting[0])["shape"]
        path = self.cached("kernels", setup, f"l{harmonic}", shape, "rows")
        return self.add("rows", path, parameters, costs.rows(setup))

    def stability(self, setup: Setup, harmonic: int) -> str:
        parameters = self.common(setup) | {"harmonic": harmonic, "softening": setup.study.softening}
        path = self.cached("stability", setup, f"l{harmonic}")
        sources = {"kernel": self.kernel(setup, harmonic)}
        return self.add("stability", path, parameters, costs.modes(setup), sources)

    def linear(self, setup: Setup) -> tuple[dict[str, Any], dict[str, Any]]:
        """The parameters and the sources of a response or of a mode search."""
        study = setup.study
        parameters = self.common(setup) | {"tolerance": setup.tolerance}
        stages = {"kernels": self.kernel}
        if isinstance(study, ModeSearch):
            keys = {"harmonic", "softening", "min_growth_rate"}
            parameters |= study.model_dump(include=keys)
        else:
            parameters |= self.forcing(setup) | {"projection": study.projection}
            stages |= {"rows": self.rows} if study.projection == "exact" else {}
            stages |= {"stability": self.stability} if study.self_gravity else {}
        if setup.basis.size == "auto":
            return parameters, {}
        # Most points of a scan differ in none of this, and planning them afresh slows every start.
        profiles = repr(
            [
                (each.profile(), *map(each.acts_on, setup.harmonics))
                for each in setup.perturbers.values()
            ]
        )
        same = (
            id(setup.disc),
            setup.basis,
            setup.accuracy,
            study.softening,
            profiles,
            *setup.harmonics,
            *stages,
        )
        if same not in self.stages:
            self.stages[same] = {
                stage: {str(harmonic): plan(setup, harmonic) for harmonic in setup.harmonics}
                for stage, plan in stages.items()
            }
        return parameters, self.stages[same]

    def forcing(self, setup: Setup) -> dict[str, Any]:
        """What linear theory and N-body share."""
        experiment = setup.experiment
        return {
            "perturbers": setup.perturbers,
            "perturber_order": list(setup.perturbers),
            "harmonics": setup.harmonics,
            "self_gravity": experiment.self_gravity,
            "softening": experiment.softening,
            "time": experiment.time,
        }

    def realisations(self, setup: Setup, nbody: NBody) -> list[str]:
        settings = describe(nbody)
        gravity = setup.experiment.self_gravity
        for key in (
            "realisations",
            "threads",
            *_MESH_KEYS * (nbody.solver != "mesh" or not gravity),
        ):
            del settings[key]
        parameters = self.forcing(setup) | {
            "disc": self.disc(setup.disc),
            "basis": setup.basis.fixed(),
            "perturbers": list(setup.perturbers.values()),
            "softening": setup.study.softening if gravity else 0,
            "nbody": settings,
        }
        del parameters["perturber_order"]
        shape = describe(next(iter(setup.perturbers.values())))["shape"]
        cost = costs.realisation(setup, nbody)
        return [
            self.add(
                "realisation",
                self.cached("realisations", setup, shape, f"n{nbody.particles}", f"r{index}"),
                parameters | {"realisation": index},
                cost,
            )
            for index in range(nbody.realisations)
        ]

    def named(
        self, rule: str, path: str, parameters: dict[str, Any], *rest: Any, **more: Any
    ) -> None:
        self.add(rule, path, parameters | {"units": self.units}, *rest, **more)

    def responses(self, path: str, entry: Any) -> None:
        setup = self.config.setup(entry)
        parameters, sources = self.linear(setup)
        self.named("response", path, parameters, costs.response(setup), sources)

    def modes(self, path: str, entry: ModeSearch) -> None:
        setup = self.config.setup(entry)
        parameters, sources = self.linear(setup)
        self.named("modes", path, parameters, costs.modes(setup), sources)

    def ensembles(self, path: str, entry: Any) -> None:
        if entry.nbody is None:
            return
        setup = self.config.setup(entry)
        runs = self.realisations(setup, entry.nbody)
        parameters = self.forcing(setup) | {
            "disc": self.disc(setup.disc),
            "basis": setup.basis.fixed(),
            "nbody": entry.nbody.model_dump(exclude={"threads"}),
        }
        cost = costs.ensemble([self.jobs[run].cost for run in runs])
        self.named("ensemble", path, parameters, cost, {"realisations": runs})

    def phase_space(self, path: str, entry: Any) -> None:
        setup = self.config.setup(entry)
        response = self.jobs[path.replace("phase_space", "responses", 1)]
        parameters = response.parameters | {"phase_space": entry.phase_space or PhaseSpace()}
        sources = {"response": response.output}
        self.named("phase_space", path, parameters, costs.phase_space(setup), sources)

    def scans(self, path: str, scan: Scan) -> None:
        variants = self.config.variants[path.removeprefix("results/scans/").removesuffix(".nc")]
        points, sources = zip(*map(self.linear, variants.setups), strict=True)
        runs = [
            self.realisations(setup, nbody)
            for setup in variants.setups
            if (scan.nbody or variants.path[0] == "nbody") and (nbody := setup.experiment.nbody)
        ]
        first = variants.setups[0]
        perturbers = [*first.perturbers.values()]
        shared = (
            variants.path[::2] == ("perturber", "pattern_speed")
            and all(isinstance(each, Pattern) and each.inertia is None for each in perturbers)
            and not (
                perturbers[1:]
                or runs
                or scan.errors
                or first.basis.size == "auto"
                or first.harmonics[1:]
            )
        )
        parameters = points[0] | {
            "vary": ".".join(variants.path),
            "values": scan.values,
            "errors": scan.errors,
            "shared_resolvent": shared,
            "points": [{k: v for k, v in each.items() if v != points[0][k]} for each in points],
        }
        estimate = costs.modes if scan.modes else costs.response
        cost = costs.scan([estimate(setup) for setup in variants.setups], shared)
        task = "mode_scan" if scan.modes else "scan"
        self.named("scan", path, parameters, cost, {"points": [*sources], "runs": runs}, task=task)

    def sections(self, path: str, entry: SurfaceOfSection) -> None:
        parameters = describe(entry) | {
            "disc": self.disc(self.config["discs"][entry.disc]),
            "perturber": self.config["perturbers"][entry.perturber],
        }
        self.named("section", path, parameters, costs.section(entry))

    def discs(self, path: str, entry: Built) -> None:
        self.named("disc", path, {"disc": self.disc(entry)}, costs.SMALL)

    def bases(self, path: str, entry: Any) -> None:
        self.named("basis", path, {"basis": entry.fixed()}, costs.SMALL)

    def results(self, needs: list[Need]) -> dict[str, dict[str, str]]:
        files: dict[str, dict[str, str]] = {}
        for need in needs:
            path = f"results/{need.folder}/{need.name}.nc"
            if path in self.jobs or not need.optional:
                files.setdefault(need.folder, {})[need.name] = path
        return files

    def figure(self, name: str, entry: Figure) -> list[str]:
        outputs = [f"figures/{name}.{suffix}" for suffix in entry.formats]
        moving = "gif" in entry.formats
        self.add(
            "animation" if moving else "figure",
            outputs,
            {"module": entry.module, "options": entry, "units": self.units},
            costs.ANIMATION if moving else costs.FIGURE,
            self.results(entry.needs()),
            task="figure",
            modules=(entry.module, "plots/discwake.mplstyle"),
        )
        return outputs

    def claims(self) -> None:
        self.add("claims", CLAIMS, {}, costs.FIGURE, self.results(CLAIM_NEEDS))
