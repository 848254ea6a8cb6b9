"""Formulas as MathML, which browsers draw without a script or a network."""

from xml.etree import ElementTree

from latex2mathml.converter import convert
from markupsafe import Markup, escape

from vemsolve.output.tables import Math


def mathml(formula: Math) -> Markup:
    """A formula that does not convert to well-formed MathML is shown by its plain name."""
    try:
        root = ElementTree.fromstring(convert(formula.latex))
    except Exception:  # the converter's errors have no common base
        return escape(formula.text)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        if not element.tag.startswith("m"):
            return escape(formula.text)
    return Markup(ElementTree.tostring(root, encoding="unicode", short_empty_elements=False))
