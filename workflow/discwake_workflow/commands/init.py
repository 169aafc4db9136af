"""`discwake init`: a workflow folder whose rules stay in the installed package."""

import shlex
from argparse import Namespace

from discwake.errors import InputError
from discwake.resources import ROOT
from discwake_workflow.config.reference import SCHEMA_PATH, schema_text
from discwake_workflow.definition import SECTIONS


def run(options: Namespace) -> None:
    """Write the folder, unless that would replace a file."""
    config = ROOT / ("examples/minimal.yaml" if options.minimal else "config.yaml")
    copied = [*ROOT.glob("profiles/*/*.yaml")]
    if not options.minimal:  # presets and examples build on the paper's config
        copied += [*ROOT.glob("workflow/presets/*.yaml"), *ROOT.glob("examples/*.*")]
    contents = {
        "Snakefile": (ROOT / "workflow" / "init.smk").read_bytes(),
        "config.yaml": config.read_bytes(),
        SCHEMA_PATH: schema_text(SECTIONS).encode(),
    } | {str(path.relative_to(ROOT)): path.read_bytes() for path in copied}
    if taken := [name for name in contents if (options.folder / name).exists()]:
        raise InputError(f"{options.folder} already has {taken[0]}; choose another folder")
    for name, content in contents.items():
        path = options.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    print(f"Wrote {options.folder}. Next:\n  cd {shlex.quote(str(options.folder))}")
    print("  discwake check\n  snakemake --cores 2")
