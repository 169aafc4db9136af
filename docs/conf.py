"""The settings of the manual's site. Build it with `./run sphinx-build -W docs site`."""

import sys
from pathlib import Path

from pygments.lexers import PythonLexer
from sphinx.highlighting import lexers

import discwake

sys.path.insert(0, str(Path(__file__).with_name("extensions")))

project = "discwake"
release = discwake.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "api_pages",
    "contents",
    "formulas",
]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
highlight_language = "none"
default_role = "code"
lexers["snakemake"] = PythonLexer()

autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_param = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"discwake {release}"
html_show_copyright = False
html_math_renderer = "mathml"
html_static_path = ["style"]
html_css_files = ["manual.css"]
