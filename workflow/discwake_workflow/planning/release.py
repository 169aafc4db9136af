"""The names and keys that release 0.1.0 gave to results, so that its files can be recognised.

That release hashed the bytes of its own code into every key, and a table keeps those hashes. So a
matching key proves that unedited code made the file, from the same parameters and user's files.
"""

import hashlib
import json
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from discwake.parameters.kinds import FilePath
from discwake.parameters.model import describe
from discwake.resources import ROOT
from discwake_workflow.planning import keys
from discwake_workflow.planning.fingerprints import Fingerprints
from discwake_workflow.planning.job import Job, StandIn, Work

_digest = partial(keys.digest, keep_nulls=True)


class Former(NamedTuple):
    """The output of a job in that release, and its key."""

    output: str
    key: str


class Release:
    """Jobs must be given in order, with each one's `Former` put in `known` under its output."""

    def __init__(self, fingerprints: Fingerprints) -> None:
        self._table = json.loads((ROOT / "workflow" / "release-0.1.0.json").read_bytes())
        self._fingerprints, self._file = fingerprints, cache(self._user_file)
        self.known: dict[str, Former] = {}

    def former(self, job: Job, work: Work, basis: Any = None) -> Former:
        """What the release made of this job. An N-body run then had a `basis` in its key."""
        given = job.parameters | ({"basis": describe(basis)} if basis else {})
        # Only the results that had a name had `units`.
        parameters = self._marked(
            {k: v for k, v in given.items() if k != "units" or not job.is_cached}
        )
        modules = [job.task.replace("project.", "discwake.")]
        if basis:
            parameters["nbody"]["$make"] = "discwake.nbody.settings:NBodySettings"
        if "options" in parameters:
            parameters["module"] = f"discwake.plots.{parameters['options']['plot']}"
            modules += [parameters["module"], "plots/discwake.mplstyle"]
        made = (each.get("$make") for each in keys.branches(parameters) if isinstance(each, dict))
        modules += [each.partition(":")[0] for each in made if each]
        swapped = keys.replaced(parameters, FilePath, self._file)
        paths = keys.replaced(job.sources, StandIn, lambda path: path.output)
        sources = keys.replaced(paths, str, lambda path: self.known[path].output)
        upstream = dict(self.known[path] for path in keys.branches(paths) if isinstance(path, str))
        key = _digest([1, _digest(self._hashes(modules)), swapped, sources, upstream])
        name = keys.cached_name(parameters, work.words, key[:16]) if job.is_cached else None
        return Former(str(Path(job.output).with_stem(name)) if name else job.output, key)

    def _marked(self, value: Any, key: str = "") -> Any:
        """Each model had a note of its class. Newer parameters are left out while unset."""
        if isinstance(value, list):
            return [self._marked(item) for item in value]
        if not isinstance(value, dict) or key in ("parameters", "labels"):
            return value
        known, classes = self._table["keys"], self._table["classes"]
        marked = {k: self._marked(v, k) for k, v in value.items() if v is not None or k in known}
        kinds = [f"{k}: {value[k]}" for k in ("model", "family", "shape") if k in value]
        made = next((classes[each] for each in [*kinds, key] if each in classes), None)
        return marked | ({"$make": made} if made else {})

    def _hashes(self, modules: list[str]) -> list[str]:
        used = {index for name in modules for index in self._table["imports"].get(name, [])}
        return [self._table["hashes"][index] for index in sorted(used)]

    def _user_file(self, name: str) -> str:
        path, fingerprints = Path(name), self._fingerprints
        if path.suffix != ".py":
            return fingerprints.user_file(name)[0]
        own = fingerprints.with_neighbours(path)
        texts = (each.read_bytes().replace(b"\r\n", b"\n") for each in own)
        borrowed = [name for each in own for name in fingerprints.source(each).imports]
        return _digest([*(hashlib.sha256(t).hexdigest() for t in texts), *self._hashes(borrowed)])
