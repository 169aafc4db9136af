"""Top-level keys that belong to the user's own rules, as opposed to slips of the pen."""

import re
from collections.abc import Iterable
from pathlib import Path

from discwake.parameters.text import decode

_RULES = ["Snakefile", "*.smk", "rules/*.smk", "scripts/*.py"]
# As in config["dpi"], config.get("dpi"), {config[dpi]} and "dpi" in config.
_USE = re.compile(
    r"""\bconfig(?:\[|\.(?:get|setdefault)\()\s*["']?([\w-]+)|([\w-]+)["'] (?:not )?in config\b"""
)


def own_keys(folders: Iterable[Path], snakefiles: Iterable[Path] = ()) -> set[str]:
    """The keys that these Snakefiles, or the rules and scripts in these folders, read."""
    places = [place for folder in folders for place in (folder, folder / "workflow")]
    paths = {
        *snakefiles,
        *(path for place in places for each in _RULES for path in place.glob(each)),
    }
    texts = (decode(path.read_bytes()) for path in paths if path.is_file())
    # Snakemake itself reads `pathvars`.
    return {"pathvars", *("".join(use) for text in texts for use in _USE.findall(text))}
