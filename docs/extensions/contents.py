"""Makes the site's sidebar from the lists of links in index.md, and brings in the changelog.

So the pages need none of Sphinx's directives, and read the same in the repository.
"""

import re

from sphinx.application import Sphinx

_CHANGELOG = "generated/changelog.md"


def _copy_changelog(app: Sphinx) -> None:
    text = (app.srcdir.parent / "CHANGELOG.md").read_text("utf-8")
    copy = app.srcdir / _CHANGELOG
    copy.parent.mkdir(exist_ok=True)
    copy.write_text(text.replace("](docs/", "](../"), "utf-8")


def _sidebar(index: str) -> str:
    """A hidden table of contents for each heading of the index, with the pages under it."""
    tables = []
    for section in index.split("\n## ")[1:]:
        heading = section.partition("\n")[0]
        links = re.findall(r"^- \[(.+)\]\((.+)\.md\)", section, re.MULTILINE)
        pages = "\n".join(f"{title} <{page}>" for title, page in links)
        tables.append(f"\n```{{toctree}}\n:hidden:\n:caption: {heading}\n\n{pages}\n```\n")
    return "".join(tables)


def _adapt(app: Sphinx, page: str, source: list[str]) -> None:
    source[0] = source[0].replace("](../CHANGELOG.md)", f"]({_CHANGELOG})")
    if page == "index":
        source[0] += _sidebar(source[0])


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _copy_changelog)
    app.connect("source-read", _adapt)
