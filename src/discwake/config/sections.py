"""The one definition of the config: its settings, its sections, and the kinds of entry in each."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from discwake.config import objects, perturbers, studies
from discwake.config.figures import FIGURES
from discwake.config.values import Listed, Model, Off, Positive, Text


class Settings(Model):
    """The keys at the top level that are not sections."""

    units: Annotated[objects.Units | None, Off] = Field(None, description="Physical units.")
    tolerance: studies.Tolerance = Field(
        0.05, description="A result whose relative error is above this gets a warning."
    )
    accuracy: studies.Accuracy = Field(
        default_factory=studies.Accuracy, description="Numerical settings of kernels."
    )
    checkpoint_seconds: Positive = Field(
        60.0, description="The time between an N-body run's checkpoints."
    )
    targets: Annotated[Annotated[list[Text], Listed] | None, Off] = Field(
        None,
        description="What a plain `snakemake` builds: names of figures, `claims`, or paths under "
        "`results/`. Left out, every figure and the claims.",
    )


@dataclass(frozen=True)
class Section:
    """A section of named entries. `selector` is the key that picks an entry's model, if any."""

    noun: str
    models: dict[str, type[Model]]
    selector: str | None = None
    default: str | None = None


SECTIONS = {
    "discs": Section("disc", objects.DISCS, "model", default="mestel"),
    "bases": Section("basis", objects.BASES, "family"),
    "perturbers": Section("perturber", perturbers.PERTURBERS, "shape"),
    "experiments": Section("experiment", {"": studies.Experiment}),
    "modes": Section("mode search", {"": studies.ModeSearch}),
    "scans": Section("scan", {"": studies.Scan}),
    "sections": Section("surface of section", {"": studies.SurfaceOfSection}),
    "figures": Section("figure", dict(FIGURES), "plot"),
}

#: For each folder of results that are named after an entry, the section of that entry.
FOLDERS = {
    "responses": "experiments",
    "ensembles": "experiments",
    "phase_space": "experiments",
    "modes": "modes",
    "scans": "scans",
    "sections": "sections",
    "discs": "discs",
    "bases": "bases",
}
