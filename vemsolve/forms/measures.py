"""Quadrature on a batch: over the inside of its cells, or along their sides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import Data, FloatArray, IntArray, evaluate, is_constant
from vemsolve.errors import InputError
from vemsolve.forms.local import Local
from vemsolve.forms.terms import Coefficient, Operator, Tensor, Term, tensor
from vemsolve.spaces.batches import Batch
from vemsolve.spaces.elements import Element, side_points, trace_table
from vemsolve.spaces.polynomials import Basis
from vemsolve.spaces.quadrature import gauss, patch_rule
from vemsolve.spaces.space import Space, edge_points


@dataclass(frozen=True, eq=False)
class Piece:
    """Part of a region of integration: some rows of one batch, which may repeat.

    Each row stands for its whole cell, unless it is narrowed to one side or to one patch.
    """

    batch: int
    rows: IntArray | None = None
    sides: IntArray | None = None
    patches: FloatArray | None = None  # (2, rows, 1, 4)


class Measure(ABC):
    """Quadrature points with what a form may ask of them."""

    def __init__(self, mesh: Mesh, batch: Batch, piece: Piece, degree: int) -> None:
        self._mesh, self._batch, self._piece, self._degree = mesh, batch, piece, degree
        self._elements: dict[int, Element] = {}
        self._basis: Basis | None = None
        self._table: FloatArray | None = None
        self._samples: dict[int, tuple[Data, Tensor]] = {}

    @property
    @abstractmethod
    def _rule(self) -> tuple[FloatArray, FloatArray]:
        """Points (2, cells, q) relative to the centroids, and weights (cells, q)."""

    @abstractmethod
    def _rows_of(self, polynomials: FloatArray) -> FloatArray:
        """An operator's matrix, from polynomial coefficients (cells, m, N)."""

    @abstractmethod
    def _values(self, rows: FloatArray) -> FloatArray:
        """Values at the points, from an operator's rows (cells, rows)."""

    @abstractmethod
    def _weigh(self, coefficient: Coefficient, trial: FloatArray | None, rows: int) -> FloatArray:
        """Integrals of coefficient × trial against a test operator's rows: (cells, rows, N)."""

    @cached_property
    def _points(self) -> FloatArray:
        return self._rule[0] + self._batch.centroids[:, :, None]

    @property
    def x(self) -> Term:
        return Term.of(self._points[0])

    @property
    def y(self) -> Term:
        return Term.of(self._points[1])

    @property
    def h(self) -> Term:
        """The diameter of each cell."""
        return Term.of(self._batch.diameters[:, None])

    @property
    def area(self) -> Term:
        return Term.of(self._batch.areas[:, None])

    def constant(self, per_cell: FloatArray) -> Tensor:
        """One value for each cell of the mesh (components first) as a coefficient."""
        if np.shape(per_cell)[-1:] != (self._mesh.n_cells,):
            raise InputError(f"constant needs a value for each of the {self._mesh.n_cells} cells")
        return _terms(per_cell[..., self._batch.cells, None])

    def at(self, data: Data) -> Tensor:
        """Numbers, or functions of x and y, as a coefficient."""
        if is_constant(data):
            return np.frompyfunc(Term.of, 1, 1)(np.asarray(data, dtype=float))
        if id(data) not in self._samples:
            self._samples[id(data)] = data, _terms(evaluate(data, *self._points))
        return self._samples[id(data)][1]

    def integral(self, integrand: Tensor) -> Local:
        """The integral of a scalar over each cell, or along its sides."""
        if np.ndim(integrand):
            raise InputError(f"an integrand must be a scalar, not of shape {np.shape(integrand)}")
        local = Local()
        weighed: dict[tuple[Operator, int | None], FloatArray] = {}
        for (test, trial), coefficient in Term.of(integrand).parts.items():
            if any(operator and operator.measure is not self for operator in (test, trial)):
                raise InputError("a function must be taken where it is integrated: use u.on(...)")
            if test is None and trial is None:
                local.accumulate((None, None), (self._rule[1] * coefficient).sum(axis=1))
            elif test is None:
                raise InputError("a term of the form lacks the test function")
            else:
                key = test, trial.block if trial else None
                rows = test.matrix.shape[1]
                part = self._weigh(coefficient, trial.matrix if trial else None, rows)
                weighed[key] = weighed[key] + part if key in weighed else part
        # All operators of one block go into a single product.
        for blocks in dict.fromkeys((test.block, block) for test, block in weighed):
            pairs = [(t.matrix, part) for (t, b), part in weighed.items() if (t.block, b) == blocks]
            tests, parts = (
                np.concatenate(side, axis=1) if len(side) > 1 else side[0]
                for side in zip(*pairs, strict=True)
            )
            product = tests.transpose(0, 2, 1) @ parts
            local.accumulate(blocks, product[..., 0] if blocks[1] is None else product)
        return local

    def _element(self, space: Space) -> Element:
        """The space's element on these rows. Bases are nested, so the largest serves all."""
        if id(space.elements) not in self._elements:
            element, rows = space.elements[self._piece.batch], self._piece.rows
            self._elements[id(space.elements)] = element if rows is None else element.take(rows)
        element = self._elements[id(space.elements)]
        if self._basis is None or element.basis.degree > self._basis.degree:
            self._basis, self._table = element.basis, None
        return element

    def _polynomials(self, count: int) -> FloatArray:
        if self._table is None:
            assert self._basis is not None
            self._table = self._basis.at(self._rule[0])
        return self._table[:, :count]


class Interior(Measure):
    """Operators stay polynomial coefficients, so constant coefficients need no quadrature."""

    @cached_property
    def _rule(self) -> tuple[FloatArray, FloatArray]:
        patches = self._piece.patches
        return patch_rule(self._batch.patches if patches is None else patches, self._degree)

    def _rows_of(self, polynomials: FloatArray) -> FloatArray:
        return polynomials

    def _values(self, rows: FloatArray) -> FloatArray:
        if rows.shape[1] <= 1:
            return rows.sum(axis=1, keepdims=True)
        return (rows[:, None] @ self._polynomials(rows.shape[1]))[:, 0]

    def _weigh(self, coefficient: Coefficient, trial: FloatArray | None, rows: int) -> FloatArray:
        if self._piece.patches is None and np.shape(coefficient)[1:] in ((), (1,)):
            scale = (coefficient * self._batch.areas[:, None])[:, :, None]
            if trial is None:
                return scale * np.eye(rows, 1)
            if trial.shape[1] >= rows:
                return scale * trial[:, :rows]
            return scale * np.pad(trial, ((0, 0), (0, rows - trial.shape[1]), (0, 0)))
        weights = self._rule[1] * coefficient
        if trial is None:
            return self._polynomials(rows) @ weights[:, :, None]
        columns = self._polynomials(trial.shape[1]).transpose(0, 2, 1)
        return ((self._polynomials(rows) * weights[:, None]) @ columns) @ trial


class Sides(Measure):
    """All sides of each cell, or one. Operators are values at the points."""

    @property
    def _gauss(self) -> tuple[FloatArray, FloatArray]:
        return gauss(self._degree // 2 + 1)

    def _chosen(self, per_point: FloatArray) -> FloatArray:
        """Narrow (..., cells, sides × points) to each row's own side."""
        if self._piece.sides is None:
            return per_point
        by_side = per_point.reshape(*per_point.shape[:-1], self._batch.corners.shape[1], -1)
        return by_side[..., np.arange(len(self._piece.sides)), self._piece.sides, :]

    @cached_property
    def _along(self) -> tuple[FloatArray, FloatArray]:
        """At each point, the unit tangent and the length of its side."""
        sides = self._chosen(np.repeat(self._batch.sides, len(self._gauss[0]), axis=2))
        lengths = np.sqrt(sides[0] ** 2 + sides[1] ** 2)
        return sides / lengths, lengths

    @cached_property
    def _rule(self) -> tuple[FloatArray, FloatArray]:
        fractions, weights = self._gauss
        lengths = self._along[1]
        points = self._chosen(side_points(self._batch, fractions))
        return points, lengths * np.resize(weights, lengths.shape[1])

    @cached_property
    def _points(self) -> FloatArray:
        """The very same numbers from both sides of an edge, so that data which jump there agree."""
        mesh, corners = self._mesh, self._batch.corners
        if self._piece.sides is not None:
            corners = np.take_along_axis(corners, self._piece.sides[:, None], axis=1)
        edges = mesh.corner_edges[corners].ravel()
        points = edge_points(mesh, edges, self._gauss[0])
        forward = mesh.indices[corners].ravel() == mesh.edges[edges, 0]
        return np.where(forward[:, None], points, points[..., ::-1]).reshape(2, len(corners), -1)

    @property
    def tangent(self) -> Tensor:
        """The counter-clockwise unit tangent."""
        return _terms(self._along[0])

    @property
    def normal(self) -> Tensor:
        """The outward unit normal."""
        tangent = self._along[0]
        return tensor([Term.of(tangent[1]), Term.of(-tangent[0])])

    def _trace(self, order: int, component: int, count: int, derivative: int) -> FloatArray:
        """The operator that gives a component's trace, or its derivative along the side."""
        sides = self._batch.corners.shape[1]
        nodal = trace_table(sides, order, self._gauss[0], derivative)
        table = nodal @ np.eye(sides * order, count, component * sides * order)
        if self._piece.sides is None:
            matrix = np.broadcast_to(table, (len(self._batch.cells), *table.shape))
        else:
            matrix = table.reshape(sides, -1, count)[self._piece.sides]
        return matrix / self._along[1][:, :, None] if derivative else matrix

    def _rows_of(self, polynomials: FloatArray) -> FloatArray:
        return self._polynomials(polynomials.shape[1]).transpose(0, 2, 1) @ polynomials

    def _values(self, rows: FloatArray) -> FloatArray:
        return rows

    def _weigh(self, coefficient: Coefficient, trial: FloatArray | None, rows: int) -> FloatArray:
        weights = (self._rule[1] * coefficient)[:, :, None]
        return weights if trial is None else weights * trial


def _terms(values: FloatArray) -> Tensor:
    """Values (components..., cells, points) as terms."""
    return Term.of(values) if values.ndim == 2 else tensor([_terms(entry) for entry in values])
