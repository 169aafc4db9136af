"""`discwake schema`: the config's definition, for an editor or for a reader."""

from argparse import Namespace

from discwake.config.reference import reference_text, schema_text


def run(options: Namespace) -> None:
    print(reference_text() if options.markdown else schema_text(), end="")
