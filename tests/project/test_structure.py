import ast
import re
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
import yaml

import meshgen
import vemsolve
from vemsolve.problems.registry import BUILT_IN

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
NUMERICS = [
    f"vemsolve.{name}"
    for name in (
        "errors",
        "data",
        "samples",
        "regional",
        "spaces",
        "forms",
        "solvers",
        "problems",
        "drivers",
    )
]
LAYERS = [
    "vemcommon",
    "meshgen",
    *NUMERICS,
    "vemsolve.cases",
    "vemsolve.output",
    "vemsolve",
    "workflow",
]


def imports(path):
    """All that a file imports, inside functions too, but not for type checking alone."""
    pending, found = [ast.parse(path.read_text("utf-8"))], set()
    while pending:
        node = pending.pop()
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            continue
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            found |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        pending += ast.iter_child_nodes(node)
    return found


IMPORTS = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): imports(path)
    for package in ("vemcommon", "meshgen", "vemsolve", "workflow")
    for path in (ROOT / package).rglob("*.py")
}


def layer(module):
    return next(i for i, name in enumerate(LAYERS) if f"{module}.".startswith(f"{name}."))


def test_imports_run_one_way():
    backwards = [
        (module, imported)
        for module, found in IMPORTS.items()
        for imported in found & IMPORTS.keys()
        if layer(imported) > layer(module)
    ]
    assert backwards == []


def test_no_import_circle():
    graph = {module: found & IMPORTS.keys() - {module} for module, found in IMPORTS.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)


def test_the_numerics_know_no_tables_pictures_or_workflow():
    numerics = [found for module, found in IMPORTS.items() if LAYERS[layer(module)] in NUMERICS]
    libraries = {name.split(".")[0] for found in numerics for name in found}
    assert "scipy" in libraries
    assert not libraries & {"pandas", "xarray", "matplotlib", "snakemake", "workflow"}


def test_cases_output_and_drivers_know_no_problem():
    folders = {home.split(":")[0].rpartition(".")[0] for home in BUILT_IN.values()}
    general = ("vemsolve.cases", "vemsolve.output", "vemsolve.drivers", "workflow")
    imported = {name for m, found in IMPORTS.items() if m.startswith(general) for name in found}
    assert "vemsolve.problems.base" in imported
    assert not [name for name in imported if name.startswith(tuple(f"{f}." for f in folders))]


@pytest.mark.parametrize("package", [meshgen, vemsolve])
def test_every_public_name_loads_and_is_in_the_manual(package):
    manual = "".join(page.read_text("utf-8") for page in (ROOT / "docs").rglob("*.md"))
    for name in package.__all__:
        assert getattr(package, name).__name__ == name
        assert re.search(rf"[`.]{name}\b", manual), name


def test_conda_gets_the_same_requirements():
    conda = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    *packages, pip = conda
    listed = {entry.replace("-base", "") for entry in (*packages, *pip["pip"])}
    assert listed == {*PROJECT["dependencies"], f"python{PROJECT['requires-python']}", "pip"}


def test_the_lock_file_pins_every_requirement():
    lock = (ROOT / "requirements.lock").read_text("utf-8")
    assert all(re.match(r"[\w.-]+==\S+( ;.*)?$", line) for line in lock.splitlines())
    for requirement in PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]:
        assert re.search(rf"^{requirement.split('>')[0].lower()}==", lock, re.MULTILINE)


def test_the_links_of_the_manual_lead_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    links = [
        (page, target)
        for page in pages
        for target in re.findall(r"\]\((?!https?:)([\w./-]+)[#)]", page.read_text("utf-8"))
    ]
    assert links
    assert [link for link in links if not (link[0].parent / link[1]).exists()] == []
