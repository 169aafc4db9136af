"""`discwake schema`: the config's definition, for an editor or for a reader."""

from argparse import Namespace

from discwake_workflow.config.reference import reference_text, schema_text
from discwake_workflow.definition import SECTIONS


def run(options: Namespace) -> None:
    print(reference_text(SECTIONS) if options.markdown else schema_text(SECTIONS), end="")
