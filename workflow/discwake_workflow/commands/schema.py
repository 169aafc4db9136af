"""`discwake schema`: the config's definition, for an editor or for a reader."""

from argparse import Namespace

from discwake_workflow.config.reference import reference_text, schema_text
from discwake_workflow.definition import SECTIONS


def run(options: Namespace) -> None:
    """Print the JSON Schema, or with `--markdown` the reference page."""
    print(reference_text(SECTIONS) if options.markdown else schema_text(SECTIONS), end="")
