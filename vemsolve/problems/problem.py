"""What all problems share: their data by field, and their errors."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from meshgen.mesh import Mesh
from vemsolve.data import BoolArray, Data, Exact, IntArray, Shape, checked
from vemsolve.errors import InputError
from vemsolve.forms import norms
from vemsolve.forms.assembly import Over
from vemsolve.forms.conditions import (
    Condition,
    Flux,
    Outflow,
    Parts,
    Slip,
    Value,
    edges_of,
    resolve,
)
from vemsolve.forms.stabilization import Recipe
from vemsolve.problems.solution import Solution
from vemsolve.spaces.space import polynomials_of


@dataclass(frozen=True, kw_only=True)
class Problem(ABC):
    """`source`, `boundary` and `exact` are given by field; `exact` serves for errors only."""

    FIELDS: ClassVar[Mapping[str, Shape]]
    LOADED: ClassVar[tuple[str, ...]]  # the fields that take sources and boundary conditions

    source: Mapping[str, Data] = field(default_factory=dict)
    boundary: Mapping[str, Sequence[Condition]] = field(default_factory=dict)
    exact: Mapping[str, Exact] = field(default_factory=dict)
    stabilization: Recipe = "dofi-dofi"

    def __post_init__(self) -> None:
        given = {"source": self.source, "boundary": self.boundary, "exact": self.exact}
        for argument, by_field in given.items():
            allowed = tuple(self.FIELDS) if argument == "exact" else self.LOADED
            if not isinstance(by_field, Mapping) or not set(by_field) <= set(allowed):
                raise InputError(
                    f"{argument} must be a mapping with keys from: {', '.join(allowed)}"
                )
        if not all(isinstance(field, Exact) for field in self.exact.values()):
            raise InputError("exact must give each field as Exact(value, gradient)")
        for name, conditions in self.boundary.items():
            if not isinstance(conditions, Sequence):
                raise InputError(f"the boundary conditions of {name} must stand in a list")
            if not self.FIELDS[name] and any(isinstance(c, Slip | Outflow) for c in conditions):
                raise InputError(f"{name} takes a value or a flux, not slip or outflow")

    @abstractmethod
    def solve(self, mesh: Mesh, order: int) -> Solution: ...

    def errors(self, solution: Solution) -> dict[str, float]:
        """Errors by `<field>_<norm>`, for each field in `exact`."""
        over = self._error_region(solution)
        return {
            f"{name}_{norm}": error
            for name, exact in self._comparable(solution).items()
            for norm, error in norms.error_norms(
                solution[name], exact.value, exact.gradient, over=over
            ).items()
        }

    def floors(self, solution: Solution) -> dict[str, float]:
        """The least errors that any piecewise polynomials of the fields' degrees can have."""
        over = self._error_region(solution)
        least: dict[str, float] = {}
        for name, exact in self._comparable(solution).items():
            if name == "control":  # not a polynomial, so no floor binds it
                continue
            own = solution[name].space
            space = polynomials_of(own, own.order, own.shape)
            least |= {f"{name}_{n}": e for n, e in norms.floors(space, exact, over).items()}
        return least

    def _error_region(self, solution: Solution) -> Over:
        return None

    def _comparable(self, solution: Solution) -> dict[str, Exact]:
        """The exact fields, normalised as the computed ones are."""
        return dict(self._exact)

    @cached_property
    def _exact(self) -> dict[str, Exact]:
        return {
            name: norms.checked_exact(name, self.exact[name], shape)
            for name, shape in self.FIELDS.items()
            if name in self.exact
        }

    def _source(self, name: str) -> Data:
        return checked(f"the source of {name}", self.source.get(name, 0.0), self.FIELDS[name])

    def _parts(self, mesh: Mesh, name: str) -> Parts:
        """With no condition a scalar has zero flux and a velocity is zero."""
        parts = resolve(mesh, self.boundary.get(name, ()))
        free = np.setdiff1d(mesh.boundary_edges, edges_of(parts, Value, Flux, Slip, Outflow))
        # Walls come last: no slip wins where they meet an inlet or a moving lid.
        return [*parts, (Value("all"), free)] if self.FIELDS[name] and len(free) else parts


def pieces(mesh: Mesh) -> IntArray:
    """For each cell, the number of its connected piece of the mesh."""
    first, second = mesh.edge_cells[mesh.edge_cells[:, 1] >= 0].T
    graph = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(mesh.n_cells,) * 2)
    return connected_components(graph, directed=False)[1]


def require_anchored(mesh: Mesh, edges: IntArray, cells: BoolArray, lacking: str) -> None:
    """Refuse a piece of the mesh that has none of these edges and none of these cells."""
    if cells.all():
        return
    piece = pieces(mesh)
    loose = ~np.isin(piece, np.concatenate([piece[mesh.edge_cells[edges, 0]], piece[cells]]))
    if loose.any():
        raise singular(mesh, loose, lacking)


def singular(mesh: Mesh, cells: BoolArray, lacking: str) -> InputError:
    x, y = mesh.centroids[np.argmax(cells)]
    where = "the domain" if cells.all() else f"the piece of the mesh around ({x:g}, {y:g})"
    return InputError(f"the problem is singular: {where} has {lacking}")
