"""Quadrature on a batch: over the inside of its cells, or along their sides."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from meshgen.mesh import Mesh
from vemsolve.data import Data, FloatArray, evaluate, is_constant
from vemsolve.errors import InputError
from vemsolve.forms.local import Local
from vemsolve.forms.regions import Piece
from vemsolve.forms.terms import Coefficient, Operator, Tensor, Term, tensor
from vemsolve.spaces.batches import Batch
from vemsolve.spaces.elements.base import Projectors
from vemsolve.spaces.field import on_mesh
from vemsolve.spaces.polynomials import Basis
from vemsolve.spaces.sharing import FIRST, compact, product, spread
from vemsolve.spaces.space import Space
from vemsolve.spaces.symmetry import is_axisymmetric, sweep


class Measure(ABC):
    """Quadrature points with what a form may ask of them."""

    def __init__(self, mesh: Mesh, batch: Batch, piece: Piece, degree: int) -> None:
        self._mesh, self._batch, self._piece, self._degree = mesh, batch, piece, degree
        self._elements: dict[int, Projectors] = {}
        self._basis: Basis | None = None
        self._table: FloatArray | None = None
        self._samples: dict[int, tuple[Data, Tensor]] = {}
        # What the form has asked for, from which a stabilisation's weight is judged.
        self._knows_size = False
        self._couplings: set[tuple[int, bool]] = set()  # a block with itself, and if derived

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
    def _weigh(
        self, coefficient: Coefficient, test: Operator, trial: Operator | None
    ) -> FloatArray:
        """Integrals of coefficient × trial against a test's rows: (cells or 1, rows, N)."""

    @cached_property
    def _points(self) -> FloatArray:
        return self._rule[0] + self._batch.centroids[:, :, None]

    @cached_property
    def _weights(self) -> FloatArray:
        """The rule's weights, with the factor 2πx about an axis."""
        if not is_axisymmetric(self._mesh):
            return self._rule[1]
        return self._rule[1] * sweep(self._mesh, self._points[0])

    @property
    def x(self) -> Term:
        return Term.of(self._points[0])

    @property
    def y(self) -> Term:
        return Term.of(self._points[1])

    @property
    def h(self) -> Term:
        """The diameter of each cell."""
        self._knows_size = True
        return Term.of(self._batch.diameters[:, None])

    @property
    def area(self) -> Term:
        """The area of each cell; about an axis, that of its section."""
        self._knows_size = True
        return Term.of(self._batch.areas[:, None])

    def constant(self, per_cell: FloatArray) -> Tensor:
        """One value for each cell of the mesh (components first) as a coefficient."""
        if np.shape(per_cell)[-1:] != (self._mesh.n_cells,):
            raise InputError(f"constant needs a value for each of the {self._mesh.n_cells} cells")
        self._knows_size = True
        return as_terms(np.asarray(per_cell)[..., self._batch.cells, None])

    def at(self, data: Data) -> Tensor:
        """Numbers, functions of x and y, or a field, as a coefficient."""
        if is_constant(data):
            return np.frompyfunc(Term.of, 1, 1)(np.asarray(data, dtype=float))
        if id(data) not in self._samples:
            x, y = self._points
            values = evaluate(on_mesh(data, self._mesh), x, y, self._batch.cells[:, None])
            self._samples[id(data)] = data, as_terms(values)
        return self._samples[id(data)][1]

    def integral(self, integrand: Tensor) -> Local:
        """The integral of a scalar over each cell, or along its sides."""
        local = Local()
        weighed: dict[tuple[Operator, int | None], FloatArray] = {}
        for (test, trial), coefficient in scalar_integrand(integrand).parts.items():
            if any(operator and operator.measure is not self for operator in (test, trial)):
                raise InputError("a function must be taken where it is integrated: use u.on(...)")
            if test is None and trial is None:
                local.accumulate((None, None), (self._weights * coefficient).sum(axis=1))
            elif test is None:
                raise InputError("a term of the form lacks the test function")
            else:
                key = test, trial.block if trial else None
                if trial and trial.block == test.block:
                    self._couplings.add((test.block, test.derived or trial.derived))
                part = self._weigh(coefficient, test, trial)
                weighed[key] = weighed[key] + part if key in weighed else part
        # All operators of one block go into a single product.
        for blocks in dict.fromkeys((test.block, block) for test, block in weighed):
            pairs = [(t.matrix, part) for (t, b), part in weighed.items() if (t.block, b) == blocks]
            tests, parts = (_stacked(side) for side in zip(*pairs, strict=True))
            total = product(tests.transpose(0, 2, 1), parts)
            if blocks[1] is None:
                total = spread(total[..., 0], len(self._batch.cells))
            local.accumulate(blocks, total)
        return local

    def _element(self, space: Space) -> Projectors:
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
            points = self._rule[0]
            if points.strides[1]:
                self._table = self._basis.at(points)
            else:
                self._table = spread(self._basis.take(FIRST).at(points[:, :1]), points.shape[1])
        return self._table[:, :count]


def _stacked(matrices: Sequence[FloatArray]) -> FloatArray:
    if len(matrices) == 1:
        return matrices[0]
    matrices = list(map(compact, matrices))
    cells = max(map(len, matrices))
    return np.concatenate([spread(matrix, cells) for matrix in matrices], axis=1)


def as_terms(values: FloatArray) -> Tensor:
    """Values (components..., cells, points) as terms."""
    return Term.of(values) if values.ndim == 2 else tensor([as_terms(entry) for entry in values])


def scalar_integrand(integrand: Tensor) -> Term:
    if np.ndim(integrand):
        raise InputError(f"an integrand must be a scalar, not of shape {np.shape(integrand)}")
    return Term.of(integrand)
