"""How a piece of work becomes a job, with its key."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from discwake.catalogue import imported, module_of
from discwake.parameters.kinds import FilePath
from discwake.parameters.model import describe, path_of, unloaded
from discwake_workflow.planning.fingerprints import COMPUTING, Fingerprints
from discwake_workflow.planning.job import Cost, Job, Work
from discwake_workflow.planning.keys import branches, cached_name, digest, replaced
from discwake_workflow.planning.revisions import Origin, Revisions
from discwake_workflow.planning.stage import Stage

# Fitting a disc to a snapshot takes these seconds and bytes of memory for each byte of the file.
_SECONDS_PER_BYTE = 2.5e-7
_MEMORY_PER_BYTE = 10
# A larger file than this consists mostly of particles that are not read.
_MOST_BYTES_READ = 4e8


class JobMaker:
    """Gives jobs their keys, both while a config is planned and while one of its jobs runs."""

    def __init__(self, jobs: dict[str, Job]) -> None:
        #: The jobs that a new one may read from, by their outputs.
        self.jobs = jobs
        self.fingerprints = Fingerprints()
        self._revisions = Revisions()
        self._version = self._revisions.version()

    def named(self, output: str) -> str:
        """The output of an entry's job, which another job reads. Here it has been planned."""
        return output

    def cached_job(self, stage: Stage, *arguments: Any) -> Job:
        """The job of a stage whose files are named by their keys."""
        work = stage.plan(self, *arguments)
        assert work is not None
        return self._job(stage, work, name=None)

    def _job(self, stage: Stage, work: Work, name: str | None) -> Job:
        """The job that does this work. Without a `name`, its file is named by its key."""
        rule = stage.rule
        parameters = describe(work.parameters)
        parts = list(branches(parameters))
        paths = [str(part) for part in parts if isinstance(part, FilePath)]
        files = {path: self.fingerprints.user_file(path).hash for path in paths}
        code = self._code(stage, files)

        sources = [path for path in branches(work.sources) if isinstance(path, str)]
        read_by_models = [self.named(path) for path in dict.fromkeys(results_read(parts))]
        inputs = list(dict.fromkeys(sources + read_by_models))

        origin = self._origin([rule.name, *work.includes], code, files, inputs)
        by_content = replaced(parameters, FilePath, files.get)
        key = digest([rule.name, origin, by_content, self._keys_of(work.sources, read_by_models)])
        modules = *stage.modules, *work.modules, *_modules_of_models(parts)
        stem = cached_name(parameters, work.words, key) if name is None else name
        return Job(
            rule=rule.name,
            outputs=[pattern.format(name=stem) for pattern in (rule.output, rule.image) if pattern],
            key=key,
            task=f"{work.run.__module__}:{work.run.__name__}",
            parameters=parameters,
            sources=work.sources,
            inputs=inputs,
            modules=sorted({work.run.__module__, *modules}),
            code=code,
            files=files,
            origin=origin,
            version=self._version,
            cost=_with_reading(work.cost, files),
            is_cached=name is None,
            entry=f"{stage.section}.{name}" if stage.section else "",
            expect=list(dict.fromkeys(work.expect)),
        )

    def _code(self, stage: Stage, files: Iterable[str]) -> dict[str, str]:
        """The fingerprints of the subpackages that a job runs."""
        subpackages = stage.subpackages
        # A user's file that imports discwake may call any part of it.
        if any(self.fingerprints.user_file(path).imports_discwake for path in files):
            subpackages += COMPUTING
        return self.fingerprints.code(subpackages)

    def _origin(
        self, stages: list[str], code: dict[str, str], files: Iterable[str], inputs: list[str]
    ) -> Origin:
        if any(not path.endswith(".py") for path in files):
            stages = [*stages, "data_files"]
        return self._revisions.origin(stages, code, [self.jobs[path].origin for path in inputs])

    def _keys_of(self, sources: dict[str, Any], read_by_models: list[str]) -> Any:
        """The keys of a job's inputs, arranged as the inputs are."""
        keys = replaced(sources, str, lambda path: self.jobs[path].key)
        if read_by_models:
            return [keys, *(self.jobs[path].key for path in read_by_models)]
        return keys


def _modules_of_models(parts: list[Any]) -> set[str]:
    """The modules of the built-in models among these parts of a job's parameters."""
    return {module_of(path) for path in map(path_of, parts) if path}


def results_read(parts: list[Any]) -> Iterator[str]:
    """The results that models are made from, as an evolved disc is from an evolution."""
    for part in parts:
        path = path_of(part)
        if path and hasattr(imported(path), "results_read"):
            yield from unloaded(part).results_read


def _with_reading(cost: Cost, paths: Iterable[str]) -> Cost:
    """The cost of a job that also reads these files of the user's."""
    size = min(_MOST_BYTES_READ, sum(Path(path).stat().st_size for path in paths))
    return cost._replace(
        seconds=cost.seconds + _SECONDS_PER_BYTE * size,
        memory=cost.memory + _MEMORY_PER_BYTE * size,
    )
