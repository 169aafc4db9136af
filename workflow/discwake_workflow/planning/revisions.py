"""The code's part in a key: the revision of each stage, and any edits by the user."""

from collections.abc import Iterable, Iterator

import yaml

from discwake import __version__
from discwake.resources import ROOT
from discwake_workflow.planning.keys import digest

LIST = ROOT / "workflow" / "revisions.yaml"

Origin = dict[str, int | str]
"""What made a result. It holds the revision, if that is above 1, of each stage that the result
comes through. It also holds the fingerprint of each edited subpackage, under a name such as
`linear/`."""


class Revisions:
    """The list of revisions and fingerprints in workflow/revisions.yaml."""

    def __init__(self) -> None:
        listed = yaml.load(LIST.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        #: For each stage, the reason for each of its revisions after the first.
        self.corrections: dict[str, dict[int, str]] = listed["revisions"]
        self.fingerprints: dict[str, str] = listed["fingerprints"]

    def revision(self, stage: str) -> int:
        """The latest revision of a stage."""
        return max(self.corrections.get(stage, ()), default=1)

    def version(self) -> str:
        """A name for this version of discwake, which changes whenever a revision is raised."""
        latest = {stage: self.revision(stage) for stage in self.corrections}
        return f"{__version__}+{digest(latest)[:8]}"

    def origin(self, stages: Iterable[str], code: dict[str, str], inputs: list[Origin]) -> Origin:
        """The origin of a job that does the work of `stages`, with `code`, on these inputs."""
        origin: Origin = {}
        for inherited in inputs:
            origin |= inherited
        for subpackage, fingerprint in code.items():
            if fingerprint != self.fingerprints.get(subpackage):
                origin[f"{subpackage}/"] = fingerprint
        for stage in stages:
            if self.revision(stage) > 1:
                origin[stage] = self.revision(stage)
        return origin

    def reasons(self, stored: Origin, wanted: Origin) -> Iterator[str]:
        """Why a result of the same parameters is computed again, with one line for each cause."""
        for name in sorted(stored | wanted):
            if stored.get(name) == wanted.get(name):
                continue
            if name.endswith("/") or "." in name:
                yield f"Results that use {name} rerun, because that code has changed."
            elif name in wanted:
                revision = self.revision(name)
                reason = self.corrections[name][revision]
                yield f"`{name}` reruns at its revision {revision}: {reason}"
            elif name not in self.corrections:
                yield f"`{name}` reruns where another version of discwake made the stored result."
