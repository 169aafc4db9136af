"""Draw one figure of the config from its result files."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from discwake.catalogue import imported
from discwake.data.provenance import made_with
from discwake.data.seals import atomic
from discwake.data.storage import read
from discwake.errors import InputError
from discwake.plots.marks import mark_no_bending
from discwake.plots.page import Page
from discwake.plots.style import page_style

# All that comes before the first `#` outside double quotes, and the comment that starts there.
_COMMENT = re.compile(r'^((?:[^"#]|"[^"]*")*?)\s*#.*')
_SHARED_OPTIONS = ("plot", "caption", "size", "labels", "math", "limits", "style")


def render(
    options: Mapping[str, Any],
    files: Mapping[str, Mapping[str, str | Path]],
    outputs: Sequence[str | Path],
    units: Mapping[str, float] | None = None,
) -> None:
    """Call `draw(page, **options)` of the module that `plot` names, and save each of `outputs`.

    A kind of plot that moves returns a function that saves its GIF to a path.
    """
    # With no units of the config's, a result keeps any of its own, as a SPARC galaxy's does.
    shown_in = {"units": json.dumps(dict(units))} if units else {}
    results = {
        folder: {name: read(path).assign_attrs(shown_in) for name, path in named.items()}
        for folder, named in files.items()
    }
    plot_options = {key: value for key, value in options.items() if key not in _SHARED_OPTIONS}
    with page_style(_user_style(options.get("style"))):
        page = Page(options, results)
        draw = imported(f"plots.{options['plot']}.draw")
        save_animation = draw(page, **plot_options)
        drawn = [result for folder in results.values() for result in folder.values()]
        mark_no_bending(page.figure.axes[0], *drawn)
        for output in map(Path, outputs):
            with atomic(output) as partial:
                if output.suffix == ".gif":
                    save_animation(partial)
                else:
                    _save(page.figure, partial, output.suffix[1:])


def _save(figure: Figure, path: Path, kind: str) -> None:
    # With no date in it, the same figure is the same file.
    pdf = {"CreationDate": None, "Creator": made_with()}
    png = {"Software": made_with()}
    try:
        figure.savefig(path, format=kind, metadata=pdf if kind == "pdf" else png)
    except ValueError as error:
        if "Parse" in str(error):
            raise InputError(f"a label cannot be typeset as math: {error}") from None
        raise
    figure.set_layout_engine("none")  # The next format keeps this layout.


def _user_style(path: str | None) -> dict[str, Any]:
    """Read a style file line by line, since Matplotlib would skip a misspelt setting."""
    if path is None:
        return {}
    try:
        lines = Path(path).read_text(encoding="utf-8-sig").splitlines()
    except UnicodeDecodeError:
        raise InputError(f"the style file {path} must be saved as UTF-8") from None
    style: Any = matplotlib.RcParams()
    for number, line in enumerate(lines, start=1):
        key, _, value = (part.strip() for part in line.partition(":"))
        if not key or key.startswith("#"):
            continue
        try:
            style[key] = _bare_value(value)
        except (KeyError, ValueError) as error:
            raise InputError(f"{path}, line {number}: {error.args[0]}") from None
    return dict(style)


def _bare_value(value: str) -> str:
    """Strip a setting's value of the quotes around it, and of any comment after it."""
    if value.startswith('"'):
        return value.split('"')[1]
    return _COMMENT.sub(r"\1", value)
