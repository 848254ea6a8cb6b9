"""The Sphinx extension that shows linked files of the checkout, and checks every link."""

import os
import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name
from sphinx.application import Sphinx
from sphinx.util.logging import getLogger

from manual import DOCS, ROOT

_LANGUAGES = {".py": "python", ".yaml": "yaml", ".yml": "yaml", ".csv": "text", ".md": "text"}
_linked: set[Path] = set()


def _page_of(path: Path) -> str:
    return f"files/{path.relative_to(ROOT).as_posix()}"


def _redirected(app: Sphinx, name: str, source: list[str]) -> None:
    """A link that leaves docs/ leads to a page that shows the file, or a folder's files."""
    folder = (DOCS / name).parent

    def redirect(link: re.Match[str]) -> str:
        target = (folder / link[1]).resolve()
        if target.is_relative_to(DOCS.resolve()) or not target.exists():
            return link[0]
        _linked.add(target)
        return f"]({os.path.relpath(DOCS / _page_of(target), folder)}.html){{.external}}"

    source[0] = re.sub(r"\]\((\.\./[\w./-]+)\)", redirect, source[0])


def _listing(path: Path) -> str:
    lexer = get_lexer_by_name(_LANGUAGES.get(path.suffix, "text"))
    return highlight(path.read_text("utf-8"), lexer, HtmlFormatter())


def _file_pages(app: Sphinx) -> Iterator[tuple[str, dict[str, Any], str]]:
    for path in sorted(_linked):
        title = escape(path.relative_to(ROOT).as_posix())
        body = f"<h1>{title}</h1>{_listing(path) if path.is_file() else ''}"
        for file in sorted(file for file in path.rglob("*") if file.suffix in _LANGUAGES):
            body += f"<h2>{escape(file.relative_to(path).as_posix())}</h2>{_listing(file)}"
        yield _page_of(path), {"title": title, "body": body}, "page.html"


def faulty_links(site: Path) -> list[str]:
    """Links to a missing file or anchor, and scripts, styles or pictures from the network."""
    pages = {page.resolve(): page.read_text("utf-8") for page in site.rglob("*.html")}
    faults = []
    for page, html in pages.items():
        for tag, address in re.findall(r'<(\w+) [^>]*?(?:href|src)="([^"]*)"', html):
            url = urlsplit(address)
            target = (page.parent / unquote(url.path)).resolve() if url.path else page
            if url.scheme or url.netloc:
                sound = tag == "a"
            elif url.fragment:
                sound = f'id="{unquote(url.fragment)}"' in pages.get(target, "")
            else:
                sound = target.exists()
            if not sound:
                faults.append(f"{page.relative_to(site.resolve())}: {address}")
    return faults


def _check(app: Sphinx, error: Exception | None) -> None:
    for fault in [] if error else faulty_links(Path(app.outdir)):
        getLogger(__name__).warning("a link is dead or needs the network: %s", fault)


def setup(app: Sphinx) -> None:
    app.connect("source-read", _redirected)
    app.connect("html-collect-pages", _file_pages)
    app.connect("build-finished", _check)
