"""Typesets formulas as MathML, which a browser shows with no script and no network."""

import re

from docutils import nodes
from docutils.utils.math import MathError
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.application import Sphinx
from sphinx.util.logging import getLogger
from sphinx.writers.html5 import HTML5Translator


def _mathml(tex: str, is_displayed: bool) -> str:
    """With TeX's primes and spaces, where those of MathML differ."""
    tex = re.sub(r"(\\(?:cos|tan|ln)) ?(?=[\w\\])", r"\\,\1\\,", tex)
    mathml = tex2mathml(tex.removeprefix(r"\,"), as_block=is_displayed)
    mathml = mathml.replace("<mo>'</mo>", "<mi>′</mi>")
    return re.sub('<mo stretchy="false">([/|])</mo>', r"<mi>\1</mi>", mathml)


def _typeset(translator: HTML5Translator, formula: nodes.Element) -> None:
    is_displayed = isinstance(formula, nodes.math_block)
    try:
        translator.body.append(_mathml(formula.astext(), is_displayed))
    except MathError as error:
        getLogger(__name__).warning("cannot typeset a formula: %s", error, location=formula)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_typeset, None), (_typeset, None))
