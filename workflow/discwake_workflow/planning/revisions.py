"""The code's part in a key: the revision of each stage, and any edits by the user."""

from collections.abc import Iterator
from typing import Any

import yaml

from discwake.resources import ROOT

LIST = ROOT / "workflow" / "revisions.yaml"

Origin = dict[str, Any]
"""The revision, if above 1, of each stage that a result comes through, and the fingerprint of each
file of its code that differs from the list. It is empty for the first revisions, as released."""


class Revisions:
    """The tracked list of revisions and fingerprints."""

    def __init__(self) -> None:
        listed = yaml.load(LIST.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        self.stages: dict[str, Any] = listed["stages"]
        self.fingerprints: dict[str, str] = listed["fingerprints"]

    def _correction(self, stage: str, revision: int) -> dict[str, Any]:
        return self.stages.get(stage, {}).get("corrections", {}).get(revision, {})

    def revision(self, stage: str, models: set[str]) -> int:
        """The stage's last revision that concerns a job with these models."""
        classes = {path.rpartition(".")[2] for path in models}
        for revision in range(self.stages.get(stage, {}).get("revision", 1), 1, -1):
            only = self._correction(stage, revision).get("only")
            if not only or classes.intersection(only):
                return revision
        return 1

    def origin(
        self, stages: list[str], models: set[str], code: dict[str, str], inputs: list[Origin]
    ) -> Origin:
        """The origin of a job, from its own code and from the origins of its inputs."""
        origin: Origin = {name: value for each in inputs for name, value in each.items()}
        origin |= {path: own for path, own in code.items() if own != self.fingerprints.get(path)}
        for stage in stages:
            if (revision := self.revision(stage, models)) > 1:
                origin[stage] = max(revision, origin.get(stage, 1))
        return origin

    def reasons(self, stored: Origin, wanted: Origin) -> Iterator[str]:
        """Why a result of the same parameters is computed again, with one line for each cause."""
        for name in sorted(
            name for name in stored | wanted if stored.get(name) != wanted.get(name)
        ):
            if "." in name:
                yield f"Results that use {name} rerun, because that code has changed."
            else:
                revision = wanted.get(name, 1)
                reason = self._correction(name, revision).get("reason", "its results have changed.")
                yield f"`{name}` reruns at its revision {revision}: {' '.join(reason.split())}"
