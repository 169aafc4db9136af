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

_ABOUT = (
    "discwake computes how a galaxy's disc responds to a bar, a satellite or a kick, and finds its "
    "modes. You describe the galaxy in config.yaml, and `snakemake --cores 2` does the computing. "
    "The commands below set up a folder for that, and look after it."
)
_CHECK = (
    "Look for mistakes in the config, and estimate the time and the memory that a run would take. "
    "Nothing is computed."
)
_CACHE = (
    "List the files under results/, and say whether any config still uses each. Nothing is deleted "
    "unless you add --prune. Figures and files of your own are never deleted."
)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="discwake", description=_ABOUT)
    parser.add_argument("--version", action="version", version=f"discwake {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, summary: str, description: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=description)

    init = command(
        "init",
        "make a new folder that is ready to run",
        "Make a folder with a Snakefile, the config of the paper's figures, and the examples.",
    )
    init.add_argument("folder", metavar="DIR", type=Path, help="the folder to make")
    init.add_argument("--minimal", action="store_true", help="write a config of one experiment")

    check = command("check", "check a config, and say what a run would compute", _CHECK)
    _add_configs(check, "a config of yours, which adds to config.yaml or changes it")
    check.add_argument("--all", action="store_true", help="list every bar, spiral and file")

    cache = command("cache", "list the stored results, or delete those that are unused", _CACHE)
    _add_configs(cache, "another config whose results you want to keep")
    cache.add_argument("--prune", action="store_true", help="delete results that no config uses")
    outdated = "with --prune, also delete results that another version of the code computed"
    cache.add_argument("--outdated", action="store_true", help=outdated)
    untracked = "with --prune, also delete old results for which no config is known"
    cache.add_argument("--untracked", action="store_true", help=untracked)
    cache.add_argument("-y", "--yes", action="store_true", help="delete without asking first")

    schema = command(
        "schema",
        "print every key that a config may have",
        "Print the keys of a config as a JSON Schema, with which an editor can complete them.",
    )
    schema.add_argument("--markdown", action="store_true", help="print them as a page to read")
    return parser


def _add_configs(command: argparse.ArgumentParser, meaning: str) -> None:
    command.add_argument("files", metavar="FILE", nargs="*", type=Path, help=meaning)
    command.add_argument(
        "--configfile", dest="more", nargs="+", action="extend", default=[], type=Path,
        metavar="FILE", help="the same as FILE, spelt as Snakemake spells it",
    )  # fmt: skip
    folder = "the folder that holds results/, if it is not the current one"
    command.add_argument("-d", "--directory", type=Path, metavar="DIR", help=folder)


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
