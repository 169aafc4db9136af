"""Makes the API reference from the docstrings, and links each `dw.name` in the manual to it."""

import inspect
import re
from collections import defaultdict
from typing import Any

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx

import discwake as dw

#: The title of each page, and the modules of its names. A name goes on the first page that fits.
_PAGES = {
    "Results and files": ("api.saving", "data.", "folder"),
    "Bases": ("models.bases", "api.bases", "from_results.BasisFromFit"),
    "Linear theory": ("api.", "linear.", "analysis.relaxation"),
    "Discs and potentials": ("models.discs", "models.potentials", "from_results"),
    "Spheres": ("models.spheres",),
    "Perturbers": ("models.perturbers",),
    "Orbits and N-body runs": ("nbody.", "models.orbits"),
    "Galaxies": ("models.",),
    "Velocities and waves": ("analysis.",),
    "Plots": ("plots.",),
    "Units and errors": ("parameters.", "errors."),
}
#: The methods that users call, of the classes that have any.
_METHODS = {
    "Galaxy": "from_sparc, with_spin",
    "Component": "susceptibility",
    "Disc": "df, df_gradient, scale_radius, yardstick, mass, caveats",
    "Kernel": "at, response_matrix, with_active_fraction, with_spin, in_order",
    "Units": "scale, symbol",
}
_WITH_ALL_METHODS = "PhaseSpace", "Waves", "Project", "Potential"
# `load` returns this class, which has no public name.
_FIELDS = ".. autoclass:: discwake.data.fields.Fields\n   :members:\n"
# Its group is a character that reStructuredText would take for markup: a bar, a star, or an
# underscore that ends a word. Code in backticks is passed over, and so are the stars of **options.
_MARKUP = re.compile(r"`[^`]*`|(\||(?<!^\*)(?<!^)\*|_\b)", re.MULTILINE)


def _title_of(name: str) -> str:
    place = dw.PLACES.get(name, "folder").removeprefix("discwake_workflow.config.")
    return next(title for title, modules in _PAGES.items() if place.startswith(modules))


def _directive(name: str) -> str:
    if not inspect.isclass(getattr(dw, name)):
        return f".. autofunction:: {name}\n" + (f"\n{_FIELDS}" if name == "load" else "")
    if name in _METHODS or name in _WITH_ALL_METHODS:
        return f".. autoclass:: {name}\n   :members: {_METHODS.get(name, '')}\n"
    return f".. autoclass:: {name}\n"


def _page_of(title: str) -> str:
    return "generated/" + title.lower().replace(" ", "-")


def _write_pages(app: Sphinx) -> None:
    directives = defaultdict(list)
    for name in dw.__all__:
        directives[_title_of(name)].append(_directive(name))
    for title, listed in directives.items():
        head = f"{title}\n{'=' * len(title)}\n\n.. currentmodule:: discwake\n"
        path = app.srcdir / f"{_page_of(title)}.rst"
        path.parent.mkdir(exist_ok=True)
        path.write_text("\n".join([head, *listed]), "utf-8")


def _list_pages(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "api":
        pages = "\n".join(map(_page_of, sorted(_PAGES)))
        source[0] += f"\n## Every name\n\n```{{toctree}}\n:titlesonly:\n\n{pages}\n```\n"


def _keep_plain_text(app: Sphinx, kind: str, name: str, *rest: Any) -> None:
    """Docstrings are plain text, whose formulas must not be read as markup."""
    lines = rest[-1]
    paragraphs = []
    for paragraph in "\n".join(lines).split("\n\n"):
        if paragraph.startswith("    "):
            paragraph = f"::\n\n{paragraph}"
        elif ">>> " not in paragraph:
            paragraph = _MARKUP.sub(_escaped, paragraph)
        paragraphs.append(paragraph)
    lines[:] = "\n\n".join(paragraphs).split("\n")


def _escaped(match: re.Match[str]) -> str:
    return f"\\{match[1]}" if match[1] else match[0]


def _link_names(app: Sphinx, document: nodes.document) -> None:
    for code in list(document.findall(nodes.literal)):
        match = re.match(r"dw\.(\w+)", code.astext())
        if match and match[1] in dw.__all__:
            target = f"discwake.{match[1]}"
            link = pending_xref(refdomain="py", reftype="obj", reftarget=target, refwarn=True)
            code.replace_self(link)
            link += code


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _write_pages)
    app.connect("source-read", _list_pages)
    app.connect("autodoc-process-docstring", _keep_plain_text, priority=400)  # before Napoleon
    app.connect("doctree-read", _link_names)
