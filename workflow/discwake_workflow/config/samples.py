"""The files of a sample of galaxies, which a scan names by patterns such as `sparc/*.dat`."""

import glob
import re
from pathlib import Path
from typing import Any

from discwake.errors import InputError
from discwake.linear.settings import MAX_SCAN_VALUES
from discwake.parameters.kinds import FilePath, listed

#: The key that a sample varies, and the ways to write it.
SAMPLE_KEYS = "galaxy.sparc", "sparc"
# Text names files if it ends in a suffix of letters, or in a wildcard.
_FILE_NAME = re.compile(r".*(\.[A-Za-z][A-Za-z0-9]+|[*?])")


def names_files(typed: Any) -> bool:
    """Whether the `values` of a scan are paths, and not numbers."""
    return any(isinstance(item, str) and _FILE_NAME.fullmatch(item) for item in listed(typed))


def files_matching(typed: Any) -> tuple[FilePath, ...]:
    """The files that some paths or patterns name, each once, and those of a pattern by name."""
    files: dict[FilePath, None] = {}
    for pattern in listed(typed):
        if not isinstance(pattern, str):
            raise InputError("must be all paths, or all numbers")
        folder = getattr(pattern, "folder", Path.cwd())
        named = folder / Path(pattern).expanduser()
        found = glob.glob(str(Path(pattern).expanduser()), root_dir=folder)  # noqa: PTH207
        paths = [named] if named.is_file() else sorted(folder / match for match in found)
        matches = [FilePath(path.resolve()) for path in paths if path.is_file()]
        if not matches:
            raise InputError(f"no file matches {named} (paths start from the file that names them)")
        files |= dict.fromkeys(matches)
    if len(files) > MAX_SCAN_VALUES:
        raise InputError(f"names {len(files):,} files, over the limit of {MAX_SCAN_VALUES:,}")
    return tuple(files)
