import inspect
import re

import pytest

import meshgen
import vemsolve
from manual import DOCS
from manual.api import is_built_in_problem
from manual.commands import commands_page
from manual.keys import case_keys
from manual.links import faulty_links
from manual.problems import arguments
from manual.reference import kept_pages
from manual.site import navigation
from vemsolve.problems.declaration import parameters_of, settings_of

PUBLIC = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in (vemsolve, meshgen)
    for name in package.__all__
}
METHODS = {
    f"{cls.__name__}.{name}": method
    for cls in (vemsolve.Solution, vemsolve.Result, vemsolve.Solver)
    for name, method in inspect.getmembers(cls, inspect.isfunction)
    if not name.startswith("_") and len(inspect.signature(method).parameters) > 1
}
NEVER_REFUSE = {"parameter", "setting", "to_xarray", "warn", "draw", "quality", "save"}
MADE_BY_THE_PACKAGE = {"Symbols", "Mesh"}


@pytest.mark.parametrize("name", [*PUBLIC, *METHODS])
def test_a_public_name_describes_its_arguments_result_and_errors(name):
    value = (PUBLIC | METHODS)[name]
    text = inspect.cleandoc(value.__doc__)
    assert not text.startswith(f"{value.__name__}("), "a dataclass made this docstring"
    if inspect.isclass(value) and issubclass(value, Exception):
        return
    described = {"self", *re.findall(r"(?m)^    \**(\w+):", text)}
    if is_built_in_problem(value):
        assert all(role.about for role in (parameters_of(value) | settings_of(value)).values())
        described |= {*arguments(value), *re.findall(r"(\w+):", vemsolve.Problem.__doc__)}
    signature = inspect.signature(value)
    if value.__name__ not in MADE_BY_THE_PACKAGE:
        assert set(signature.parameters) - described == set()
    if inspect.isfunction(value):
        assert re.search("Returns:|Yields:", text) or signature.return_annotation in (None, "None")
        assert ("Raises:" in text) != (value.__name__ in NEVER_REFUSE)


def test_the_generated_pages_are_current():
    for path, text in kept_pages().items():
        assert path.read_text("utf-8") == text, "run: python -m manual reference"


def test_every_case_key_has_a_meaning():
    keys = case_keys()
    assert {"mesh.layers[].first", "lines.NAME.from", "adapt.steps"} < keys.keys()
    assert [key for key, row in keys.items() if not row[1]] == []


def test_the_commands_are_found():
    assert {"vemsolve run", "vemsolve reproduce", "meshgen plot"} < set(
        re.findall("### (.*)", commands_page())
    )


def test_the_index_lists_every_page_once():
    sections = navigation((DOCS / "index.md").read_text("utf-8"))
    listed = [DOCS / f"{page}.md" for pages in sections.values() for page in pages]
    assert sorted([DOCS / "index.md", *listed]) == sorted(DOCS.rglob("*.md"))


def test_dead_links_and_remote_scripts_are_found(tmp_path):
    links = ["a.html#here", "https://example.org", "b.html", "#gone"]
    html = "".join(f'<a href="{link}">' for link in links)
    (tmp_path / "a.html").write_text(f'<p id="here">{html}<script src="https://example.org/a.js">')
    assert faulty_links(tmp_path) == [
        f"a.html: {address}" for address in ("b.html", "#gone", "https://example.org/a.js")
    ]
