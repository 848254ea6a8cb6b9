"""Parts of the boundary, as a case file names them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from meshgen.arrays import Ints
from meshgen.mesh import Mesh, Where
from vemcommon.errors import InputError
from vemcommon.expression import Expression
from vemcommon.expression.calculus import loosened
from vemcommon.expression.parser import parse_formula
from vemcommon.expression.tokens import names_in
from vemcommon.expression.tree import Node
from vemsolve.cases.document import Key, Places

# Mesh files put "straight" sides up to about 1e-9 of the domain's size off their line.
_ON_A_LINE = 1e-8


@dataclass(frozen=True)
class Boundary:
    """A union of boundary names and conditions; `parts` maps each text to its condition, if any."""

    parts: Mapping[str, Node | None]
    key: Key
    places: Places

    def selectors(self, mesh: Mesh) -> list[Where]:
        """The parts as `Mesh.select` takes them. One that matches no edge is refused."""
        with self.places.at(*self.key):
            return [_selector(text, condition, mesh) for text, condition in self.parts.items()]

    def edges(self, mesh: Mesh) -> Ints:
        return mesh.select(self.selectors(mesh))


def slack_of(mesh: Mesh) -> float:
    return _ON_A_LINE * mesh.diameter + mesh.resolution


def _selector(text: str, condition: Node | None, mesh: Mesh) -> Where:
    where: Where = text
    if condition is not None and text not in mesh.boundaries:
        where = Expression((loosened(condition, slack_of(mesh)),))
    if not len(mesh.select(where)):
        raise InputError(f"{text!r} matches the midpoint of no boundary edge; {extent(mesh)}")
    return where


def read_boundary(
    texts: Sequence[str], names: Mapping[str, Node], places: Places, key: Key
) -> Boundary:
    parts: dict[str, Node | None] = {}
    for text in map(str.strip, texts):
        compares = any(sign in text for sign in "<>=≤≥") or any(
            Expression((names[name],)).is_condition for name in names_in(text) & names.keys()
        )
        with places.at(*key):
            parts[text] = parse_formula(text, names) if compares else None
    return Boundary(parts, key, places)


def extent(mesh: Mesh) -> str:
    (left, bottom), (right, top) = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
    return f"the mesh spans x = {left:.9g} to {right:.9g} and y = {bottom:.9g} to {top:.9g}"
