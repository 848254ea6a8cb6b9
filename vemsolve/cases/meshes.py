"""The meshes that a case file describes."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import meshgen
from meshgen.mesh import Mesh
from meshgen.naming import with_names
from vemcommon.expression.tokens import names_in
from vemcommon.expression.tree import Node
from vemsolve.cases.boundaries import read_boundary
from vemsolve.cases.document import Places
from vemsolve.cases.formulas import as_data, read_formula
from vemsolve.cases.schema import MeshSpec
from vemsolve.cases.shapes import resolved
from vemsolve.cases.splitting import split_at_conditions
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
    recipe = _Recipe(spec, Path(folder), names, places)
    return recipe.with_layers(recipe.with_names(recipe.cells()))


def with_missing_names(
    mesh: Mesh, spec: MeshSpec, folder: Path, names: Mapping[str, Node], places: Places
) -> Mesh:
    """A given mesh, with those regions, curves and boundaries of `spec` that it lacks."""
    lacking = {
        "regions": {name: own for name, own in spec.regions.items() if name not in mesh.regions},
        "curves": {name: own for name, own in spec.curves.items() if name not in mesh.boundaries},
        "boundaries": {} if spec.boundaries.keys() <= mesh.boundaries.keys() else spec.boundaries,
    }
    return _Recipe(spec.model_copy(update=lacking), folder, names, places).with_names(mesh)


@dataclass(frozen=True)
class _Recipe:
    spec: MeshSpec
    folder: Path
    names: Mapping[str, Node]
    places: Places

    def cells(self) -> Mesh:
        spec, options = self.spec, self.spec.options
        if spec.file is not None:
            with self.places.at("mesh", "file"):
                return meshgen.read(self.folder / spec.file)
        if spec.family is None:
            raise self.places.refusal(("mesh",), "give a `file` or a `family`")
        if spec.level_key not in options:
            raise self.places.refusal(("mesh",), f"`{spec.level_key}` is missing")
        if spec.spacing is not None:
            spacing = self._datum(spec.spacing, "spacing")
            # A relative size that is the same everywhere says nothing.
            options["spacing"] = spacing if callable(spacing) else None
        if spec.domain is not None:
            options["domain"] = self._shape(spec.domain, "domain")
        with self.places.at("mesh"):
            return meshgen.make(spec.family, **options)

    def with_names(self, mesh: Mesh) -> Mesh:
        regions, curves = (
            {name: self._shape(shape, key, name) for name, shape in getattr(self.spec, key).items()}
            for key in ("regions", "curves")
        )
        if regions or curves:
            with self.places.at("mesh"):
                mesh = meshgen.cut(mesh, regions, curves)
        for name, texts in self.spec.boundaries.items():
            key = ("mesh", "boundaries", name)
            if name == "all":
                raise self.places.refusal(key, "this name already has a meaning")
            boundary = read_boundary(texts, self.names, self.places, key)
            mesh = split_at_conditions(mesh, [boundary])
            edges = boundary.edges(mesh)
            mesh = with_names(mesh, {**mesh.boundaries, name: mesh.directed(edges)})
        return mesh

    def with_layers(self, mesh: Mesh) -> Mesh:
        for index, layer in enumerate(self.spec.layers):
            key = ("mesh", "layers", index)
            where = read_boundary(layer.where, self.names, self.places, (*key, "where"))
            sizes = layer.model_dump(exclude={"where"}, exclude_none=True)
            numbers = {name: self._number(size, *key[1:], name) for name, size in sizes.items()}
            mesh = split_at_conditions(mesh, [where])
            selectors = where.selectors(mesh)
            with self.places.at(*key):
                mesh = meshgen.add_layers(mesh, selectors, **numbers)
        return mesh

    def _datum(self, value: Any, *key: str | int) -> Any:
        return as_data(read_formula(value, self.names, self.places, ("mesh", *key)))

    def _number(self, value: Any, *key: str | int) -> float:
        if callable(number := self._datum(value, *key)):
            raise self.places.refusal(("mesh", *key), "this number cannot depend on x or y")
        return number

    def _shape(self, shape: Any, *key: str) -> Any:
        return resolved(shape, self.folder, lambda text: self._number(text, *key))


def mesh_name(spec: MeshSpec) -> str:
    return spec.family or Path(str(spec.file)).name


def mesh_key(spec: MeshSpec, names: Mapping[str, Node]) -> str:
    """Equal for equal meshes: the keys, and the named expressions that they use."""
    text = spec.model_dump_json()
    return text + "".join(names[name].digest.hex() for name in sorted(names_in(text) & set(names)))
