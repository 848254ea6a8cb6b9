"""One species on one mesh, and the unknown that stands for its concentration."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vemsolve.data import BoolArray, Data, FloatArray, IntArray, checked, evaluate, like
from vemsolve.forms.assembly import extremes
from vemsolve.forms.conditions import Parts, Periodic, Robin, Value
from vemsolve.forms.constraints import Constraints, constrain
from vemsolve.forms.context import Cell, Edge
from vemsolve.forms.terms import Tensor, Term
from vemsolve.spaces.field import AnyField, Field, PositiveField, on_mesh
from vemsolve.spaces.interpolation import constants, interpolate
from vemsolve.spaces.space import Space

FARADAY, GAS_CONSTANT = 96485.33212, 8.314462618
# Data that fall below this share of their greatest value count as reaching zero.
VANISHING = 1e-6
# So do initial values that differ by this factor along one edge.
STEEP = 50
# A species conducts as if it had this share of its typical concentration more. That keeps its
# logarithm determined where it is driven out altogether.
LEAST, LEAST_PLAIN = 1e-8, 1e-4


@dataclass(frozen=True, eq=False)
class Species:
    """Its unknown is ln c, which keeps c positive and Boltzmann's law exact; or else c itself."""

    name: str
    valence: float
    diffusivity: Data
    space: Space
    present: BoolArray  # in which cells
    logarithmic: bool
    typical: float  # concentration

    @classmethod
    def of(
        cls, name: str, problem: Any, space: Space, parts: Parts, initial: "Data | None"
    ) -> "Species":
        """`initial` is None in a steady problem."""
        mesh, row = space.mesh, problem.species[name]
        present = extremes(lambda cell: cell.at(row["diffusivity"]), space)[1] > 0

        def sampled(label: str, data: Data, points: FloatArray, cells: IntArray) -> FloatArray:
            data = checked(label, on_mesh(data, mesh), require="non-negative")
            x, y = points[present[cells]].T
            return evaluate(data, x, y, cells[present[cells]])

        held, ambient, start = [np.zeros(0)], [], np.full(mesh.n_vertices, np.nan)
        if initial is not None:
            corners = mesh.vertices[mesh.indices], mesh.corner_cells
            held.append(sampled(f"the initial {name}", initial, *corners))
            start[mesh.indices[present[mesh.corner_cells]]] = held[-1]
        for condition, edges in parts:
            places = mesh.edge_midpoints[edges], mesh.edge_cells[edges, 0]
            if isinstance(condition, Value):
                label = f"the boundary value of {name}"
                ends, cells = mesh.edges[edges].ravel(), np.repeat(places[1], 2)
                held.append(sampled(label, condition.data, *places))
                held.append(sampled(label, condition.data, mesh.vertices[ends], cells))
                start[ends[present[cells]]] = held[-1]
            elif isinstance(condition, Robin):
                ambient.append(sampled(f"the ambient {name}", condition.ambient, *places))
        given, pairs = np.concatenate([*held, *ambient]), start[mesh.edges]
        least = np.concatenate(held).min(initial=np.inf)
        jumps = initial is not None and (pairs > STEEP * pairs[:, ::-1]).any()
        positive = bool(given.any() and least > VANISHING * given.max() and not jumps)
        logarithmic = positive if problem.unknown == "auto" else problem.unknown == "logarithm"
        typical = float(given.mean()) if given.any() else 1.0
        return cls(name, row["valence"], row["diffusivity"], space, present, logarithmic, typical)

    @property
    def least(self) -> float:
        return (LEAST if self.logarithmic else LEAST_PLAIN) * self.typical

    def share(self, where: Cell | Edge) -> Tensor:
        """1 in the cells that hold the species, and 0 in the others."""
        return Term.of(1.0) if self.present.all() else where.constant(1.0 * self.present)

    def concentration(self, unknown: Tensor, where: Cell | Edge) -> tuple[Tensor, Tensor]:
        """c, and its derivative by the unknown."""
        share = self.share(where)
        if not self.logarithmic:
            return share * unknown, share
        value = share * np.exp(share * unknown)
        return value, value

    def field(self, dofs: FloatArray) -> PositiveField:
        support = None if self.present.all() else self.present
        return PositiveField(Field(self.space, dofs), self.logarithmic, support)

    def dofs_of(self, field: AnyField | None) -> FloatArray | None:
        """The unknowns of a concentration that was computed in the same way, else None."""
        if isinstance(field, PositiveField) and field.logarithmic == self.logarithmic:
            return field.field.dofs if field.space.size == self.space.size else None
        return None

    def interpolated(self, data: Data, label: str) -> FloatArray:
        if not self.present.all():
            data = self._continued(data)
        return interpolate(self.space, self._as_unknown(data, label), label) * ~self.absent

    @property
    def uniform(self) -> FloatArray:
        """The unknowns of the typical concentration."""
        level = np.log(self.typical) if self.logarithmic else self.typical
        return level * next(constants(self.space)) * ~self.absent

    @property
    def absent(self) -> BoolArray:
        """The unknowns that belong to no cell which holds the species."""
        absent = np.ones(self.space.size, dtype=bool)
        for batch, element in zip(self.space.batches, self.space.elements, strict=True):
            absent[element.dofs[self.present[batch.cells]]] = False
        return absent

    def wetted(self, parts: Parts) -> Parts:
        """The conditions without the edges that the species does not reach."""
        reached = np.append(self.present, False)[self.space.mesh.edge_cells].max(axis=1)
        kept = [(c, e if isinstance(c, Periodic) else e[reached[e]]) for c, e in parts]
        return [(condition, edges) for condition, edges in kept if len(edges)]

    def constraints(self, parts: Parts) -> Constraints:
        label = f"the boundary value of {self.name}"
        own = [
            (replace(c, data=self._as_unknown(c.data, label)) if isinstance(c, Value) else c, edges)
            for c, edges in self.wetted(parts)
        ]
        held = constrain(self.space, own, label)
        return replace(held, fixed=held.fixed | self.absent)

    def _as_unknown(self, data: Data, label: str) -> Data:
        data = on_mesh(data, self.space.mesh)
        if not self.logarithmic:
            return checked(label, data, require="non-negative")
        label += ", unless method.unknown is concentration,"
        data = checked(label, data, require="positive")
        return like(data, lambda x, y, cells=None: np.log(evaluate(data, x, y, cells)))

    def _continued(self, data: Data) -> Data:
        """The data as the cells with the species see them, also from across their edges."""
        mesh = self.space.mesh
        data, first, second = on_mesh(data, mesh), *mesh.edge_cells[mesh.edge_cells[:, 1] >= 0].T
        seen = np.where(self.present, np.arange(mesh.n_cells), self.present.argmax())
        for dry, wet in ((first, second), (second, first)):
            facing = self.present[wet] & ~self.present[dry]
            seen[dry[facing]] = wet[facing]

        def values(x: FloatArray, y: FloatArray, cells: IntArray | None = None) -> FloatArray:
            return evaluate(data, x, y, None if cells is None else seen[cells])

        return like(data, values)
