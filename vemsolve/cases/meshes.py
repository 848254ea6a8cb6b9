"""The meshes that a case file describes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import meshgen
from meshgen.geometry.domains import SUFFIXES
from meshgen.mesh import Mesh
from meshgen.naming import with_names
from vemcommon.expression.tokens import names_in
from vemcommon.expression.tree import Node
from vemsolve.cases.boundaries import read_boundary
from vemsolve.cases.document import Places
from vemsolve.cases.formulas import as_data, read_formula
from vemsolve.cases.schema import MeshSpec
from vemsolve.cases.validation import validated


def make_mesh(
    spec: MeshSpec | Mapping[str, Any],
    folder: Path | str = ".",
    names: Mapping[str, Node] | None = None,
    places: Places | None = None,
) -> Mesh:
    """Make or read a mesh. Paths start at `folder`, and expressions may use `names`."""
    names, places = names or {}, places or Places("case")
    if not isinstance(spec, MeshSpec):
        spec = validated(MeshSpec, dict(spec), places, ("mesh",))
    return with_boundaries(_unnamed_mesh(spec, Path(folder), names, places), spec, names, places)


def with_boundaries(mesh: Mesh, spec: MeshSpec, names: Mapping[str, Node], places: Places) -> Mesh:
    """The mesh with the boundary names that `spec` defines as well as its own."""
    for name, texts in spec.boundaries.items():
        key = ("mesh", "boundaries", name)
        if name == "all":
            raise places.refusal(key, "this name already has a meaning")
        edges = read_boundary(texts, names, places, key).edges(mesh)
        mesh = with_names(mesh, {**mesh.boundaries, name: mesh.directed(edges)})
    return mesh


def _unnamed_mesh(spec: MeshSpec, folder: Path, names: Mapping[str, Node], places: Places) -> Mesh:
    if spec.file is not None:
        with places.at("mesh", "file"):
            return meshgen.read(folder / spec.file)
    options = spec.options
    if spec.family is None:
        raise places.refusal(("mesh",), "give a `file` or a `family`")
    if spec.level_key not in options:
        raise places.refusal(("mesh",), f"`{spec.level_key}` is missing")
    if spec.spacing is not None:
        spacing = as_data(read_formula(spec.spacing, names, places, ("mesh", "spacing")))
        # A relative size that is the same everywhere says nothing.
        options["spacing"] = spacing if callable(spacing) else None
    if spec.domain is not None and spec.domain.lower().endswith(SUFFIXES):
        options["domain"] = folder / spec.domain
    with places.at("mesh"):
        return meshgen.make(spec.family, **options)


def mesh_name(spec: MeshSpec) -> str:
    return spec.family or Path(str(spec.file)).name


def mesh_key(spec: MeshSpec, names: Mapping[str, Node]) -> str:
    """Equal for equal meshes: the keys, and the named expressions that they use."""
    text = spec.model_dump_json()
    return text + "".join(names[name].digest.hex() for name in sorted(names_in(text) & set(names)))
