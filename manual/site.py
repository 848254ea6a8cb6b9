"""The Sphinx extension that lets the pages stay plain Markdown, and the site work offline."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers.python import PythonLexer
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

from manual.api import api_page
from manual.commands import commands_page

_GENERATED = re.compile(r"<!-- generated: (\w+) -->")


def navigation(index: str) -> dict[str, list[str]]:
    """The pages that the index lists under each of its headings."""
    sections = re.findall(r"(?ms)^## (.*?)\n(.*?)(?=^## |\Z)", index)
    return {title: re.findall(r"(?m)^- \[.*?\]\((.*?)\.md\)", text) for title, text in sections}


def _completed(app: Sphinx, name: str, source: list[str]) -> None:
    if name == "index":
        for title, pages in navigation(source[0]).items():
            entries = "\n".join(pages)
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {title}\n\n{entries}\n```\n"
    source[0] = _GENERATED.sub(
        lambda mark: commands_page() if mark[1] == "commands" else api_page(mark[1]), source[0]
    )


def _mathml(writer: HTML5Translator, node: nodes.Element) -> None:
    """Browsers draw MathML without a script."""
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    writer.body.append(convert(node.astext(), display=display))
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.connect("source-read", _completed)
    app.add_lexer("csv", TextLexer)
    app.add_lexer("snakemake", PythonLexer)
    app.add_html_math_renderer("mathml", (_mathml, None), (_mathml, None))
