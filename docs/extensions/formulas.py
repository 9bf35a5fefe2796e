"""Formulas as MathML, which browsers draw themselves. Sphinx would fetch MathJax from the web."""

from docutils import nodes
from docutils.utils.math import MathError
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.typing import ExtensionMetadata
from sphinx.writers.html5 import HTML5Translator

_THIN_SPACE = '<mo rspace="0.17em">&ApplyFunction;</mo>'  # as TeX puts after cos or log


def _write(translator: HTML5Translator, formula: nodes.Element) -> None:
    try:
        mathml = tex2mathml(formula.astext(), isinstance(formula, nodes.math_block))
        translator.body.append(mathml.replace("<mo>&ApplyFunction;</mo>", _THIN_SPACE))
    except MathError as error:
        logging.getLogger(__name__).warning("%s in %s", error, formula.astext(), location=formula)
    raise nodes.SkipNode


def setup(app: Sphinx) -> ExtensionMetadata:
    """Called by Sphinx."""
    app.add_html_math_renderer("mathml", (_write, None), (_write, None))
    return {"parallel_read_safe": True}
