"""The `discwake` command. Each subcommand imports what it needs, so that `--help` is instant."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from discwake import __version__
from discwake.errors import InputError, error_text
from discwake.resources import ROOT


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="discwake",
        description="The response of thin stellar discs. `snakemake --cores 2` runs a workflow "
        "folder; these commands make one and look after it.",
    )
    parser.add_argument("--version", action="version", version=f"discwake {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, text: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=text, description=text.capitalize() + ".")

    init = command("init", "write a workflow folder that is ready to run")
    init.add_argument("folder", metavar="DIR", type=Path)
    init.add_argument("--minimal", action="store_true", help="one experiment, not the whole paper")

    check = command("check", "validate the config, and say what a run would compute")
    cache = command("cache", "list the stored results, or prune those that no config uses")
    for subcommand, text in (
        (check, "configs to merge over config.yaml, as `snakemake --configfile` does"),
        (cache, "further configs, merged over config.yaml, whose results count as used too"),
    ):
        subcommand.add_argument("files", metavar="FILE", nargs="*", type=Path, help=text)
        subcommand.add_argument(
            "--configfile", dest="more", nargs="+", action="extend", default=[], type=Path,
            metavar="FILE", help="the same as FILE",
        )  # fmt: skip
        subcommand.add_argument(
            "-d", "--directory", type=Path, metavar="DIR", help="the workflow folder"
        )
    cache.add_argument("--prune", action="store_true", help="delete what is unused")
    outdated = "also prune results that fit the config but were made by another version of the code"
    cache.add_argument("--outdated", action="store_true", help=outdated)
    untracked = "also prune results of runs whose configs are not known, as from an older version"
    cache.add_argument("--untracked", action="store_true", help=untracked)
    cache.add_argument("-y", "--yes", action="store_true", help="prune without asking first")

    schema = command("schema", "print the config's JSON Schema, for an editor")
    schema.add_argument("--markdown", action="store_true", help="print the reference page instead")
    return parser


def _locate(options: argparse.Namespace) -> tuple[Path, Path, list[Path]]:
    """The folder, its base config and the configs to merge over that, as absolute paths."""
    files = [path.absolute() for path in [*options.files, *options.more]]
    if files and files[0].name == "config.yaml":  # a whole config, and not an addition to one
        base = files.pop(0)
        folder = options.directory or base.parent
    else:
        folder = options.directory or Path()
        places = [place / "config.yaml" for place in (folder, Path())]
        base = next((path for path in places if path.exists()), ROOT / "config.yaml")
    if not folder.is_dir():
        raise InputError(f"there is no folder {folder}")
    return folder.absolute(), base.absolute(), files


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = _parser().parse_args(arguments)
    try:
        if "files" in options:
            options.folder, options.base, options.extras = _locate(options)
        import_module(f"discwake_workflow.commands.{options.command}").run(options)
        sys.stdout.flush()
    except BrokenPipeError:  # as in `discwake cache | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, OSError) as error:
        print(error_text(str(error)), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
