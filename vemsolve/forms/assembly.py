"""From forms to SciPy matrices and NumPy vectors."""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy import sparse

from vemsolve.data import FloatArray, IntArray
from vemsolve.errors import InputError
from vemsolve.forms.arguments import Argument
from vemsolve.forms.context import Cell, Edge
from vemsolve.forms.local import Local
from vemsolve.forms.measures import Piece
from vemsolve.forms.terms import Tensor, Term
from vemsolve.spaces.space import MixedSpace, Space, as_mixed

Form: TypeAlias = Callable[..., Local]
Region: TypeAlias = Sequence[Piece]
Matrix: TypeAlias = Any  # scipy.sparse.csr_array
AnySpace: TypeAlias = Space | MixedSpace
# Where a form is taken: None for all cells, a region, or boundary edges as in Mesh.select.
Over: TypeAlias = "Region | str | Callable[..., Any] | None"
Terms: TypeAlias = Sequence[tuple[Form, Over]]


def assemble_matrix(
    form: Form, space: AnySpace, *, over: Over = None, degree: int | None = None
) -> Matrix:
    """The matrix of form(u, v, cell), with a row for each test function.

    In a mixed space u and v are tuples. With `over`, a name or a condition in x and y, the form
    is taken on those boundary edges. The rule is exact to `degree`, by default 2k + 2.
    """
    return _assemble([(form, over)], space, degree, trial=True).matrix()


def assemble_vector(
    form: Form, space: AnySpace, *, over: Over = None, degree: int | None = None
) -> FloatArray:
    """The vector of form(v, cell)."""
    return _assemble([(lambda _, v, cell: form(v, cell), over)], space, degree).vector


def assemble_residual(
    terms: Terms, space: AnySpace, at: FloatArray, *, degree: int | None = None
) -> FloatArray:
    """The vector of a sum of forms, each over its region, for the u with these unknowns."""
    return _assemble(terms, space, degree, at=at).vector


def assemble_jacobian(
    terms: Terms, space: AnySpace, at: FloatArray | None = None, *, degree: int | None = None
) -> Matrix:
    """The derivative of `assemble_residual`. Bilinear forms need no `at`."""
    return _assemble(terms, space, degree, at=at, trial=True).matrix()


def integrate(
    form: Callable[..., Tensor], space: Space, *, over: Over = None, degree: int | None = None
) -> FloatArray:
    """form(cell) for each cell of the mesh, components first.

    The form returns an integrand, or integrals and stabilisations, or a list of either.
    """
    totals = None
    for cell in _contexts(space, over, degree):
        entries = np.array(form(cell), dtype=object)
        if totals is None:
            totals = np.zeros((*entries.shape, space.mesh.n_cells))
        for index, entry in np.ndenumerate(entries):
            local = entry if isinstance(entry, Local) else cell.integral(entry)
            np.add.at(totals[index], cell._batch.cells, local.parts.get((None, None), 0.0))
    return np.zeros(space.mesh.n_cells) if totals is None else totals


def extremes(form: Callable[[Cell], Tensor], space: Space, degree: int | None = None) -> FloatArray:
    """The least and the greatest of form(cell) at each cell's quadrature points: (2, cells)."""
    bounds = np.empty((2, space.mesh.n_cells))
    for cell in _contexts(space, None, degree):
        assert isinstance(cell, Cell)
        entries = [Term.of(entry).value for entry in np.ravel(form(cell))]
        values = np.hstack(np.broadcast_arrays(*map(np.atleast_2d, entries)))
        bounds[0, cell._batch.cells] = values.min(axis=1)
        bounds[1, cell._batch.cells] = values.max(axis=1)
    return bounds


def integrate_sides(form: Callable[[Edge], Tensor], space: Space, corners: IntArray) -> FloatArray:
    """The integral of form(edge) along the side that starts at each corner, components first."""
    totals = None
    for edge in _contexts(space, along_sides(space, corners), None):
        assert isinstance(edge, Edge)
        entries = np.array(form(edge), dtype=object)
        if totals is None:
            totals = np.zeros((*entries.shape, len(space.mesh.indices)))
        own = edge._batch.corners[np.arange(len(edge._batch.cells)), edge._piece.sides]
        for index, entry in np.ndenumerate(entries):
            totals[index][own] = edge.integral(entry).parts.get((None, None), 0.0)
    return np.zeros(0) if totals is None else totals[..., corners]


def along_sides(space: Space, corners: IntArray) -> Region:
    """The region of the sides that start at these corners."""
    chosen = np.zeros(len(space.mesh.indices), dtype=bool)
    chosen[corners] = True
    found = (np.nonzero(chosen[batch.corners]) for batch in space.batches)
    return [Piece(index, rows, sides) for index, (rows, sides) in enumerate(found) if len(rows)]


def along_edges(space: Space, boundary_edges: IntArray) -> Region:
    return along_sides(space, space.mesh.edge_corners[boundary_edges, 0])


def beside_boundary(space: Space) -> Region:
    """The region of the cells that have a vertex on the boundary."""
    mesh = space.mesh
    on_boundary = np.zeros(mesh.n_vertices, dtype=bool)
    on_boundary[mesh.edges[mesh.boundary_edges]] = True
    touching = (on_boundary[mesh.indices[batch.corners]].any(axis=1) for batch in space.batches)
    return [Piece(index, np.flatnonzero(rows)) for index, rows in enumerate(touching) if rows.any()]


def _contexts(space: Space, over: Over, degree: int | None) -> Iterator[Cell | Edge]:
    if over is None:
        over = [Piece(index) for index in range(len(space.batches))]
    elif isinstance(over, str) or callable(over):
        over = along_edges(space, space.mesh.select(over))
    for piece in over:
        batch = space.batches[piece.batch]
        batch = batch if piece.rows is None else batch.take(piece.rows)
        context = Cell if piece.sides is None else Edge
        yield context(space.mesh, batch, piece, 2 * space.order + 2 if degree is None else degree)


class _Collector:
    """Gathers local vectors and matrices, by block of the test function."""

    def __init__(self, space: MixedSpace) -> None:
        self._spaces = [part for part in space.spaces for _ in range(part.copies)]
        self._starts = [0, *accumulate(part.block_size for part in self._spaces)]
        self._rows: list[list[tuple[IntArray, IntArray, FloatArray]]] = [[] for _ in self._spaces]
        self.vector = np.zeros(space.size)

    def add(self, local: Local, cell: Cell | Edge) -> None:
        def dofs(block: int) -> IntArray:
            return cell._element(self._spaces[block]).dofs

        if any(test is None for test, _ in local.parts):
            raise InputError("a term of the form lacks the test function")
        blocks = range(len(self._spaces))
        for test in blocks:
            if (test, None) in local.parts:
                rows = dofs(test) + self._starts[test]
                np.add.at(self.vector, rows.ravel(), local.parts[test, None].ravel())
            if trials := [trial for trial in blocks if (test, trial) in local.parts]:
                columns = np.hstack([dofs(trial) + self._starts[trial] for trial in trials])
                values = [local.parts[test, trial] for trial in trials]
                joined = np.concatenate(values, axis=2) if len(values) > 1 else values[0]
                self._rows[test].append((dofs(test), columns, joined))

    def matrix(self) -> Matrix:
        blocks = [self._block_row(test) for test in range(len(self._spaces))]
        return sparse.vstack(blocks, format="csr") if len(blocks) > 1 else blocks[0]

    def _block_row(self, test: int) -> Matrix:
        """Stack the local rows, then add them up by a sparse product, which needs no sorting."""
        height, width = self._spaces[test].block_size, len(self.vector)
        if not self._rows[test]:
            return sparse.csr_array((height, width))
        rows, columns, values = zip(*self._rows[test], strict=True)
        self._rows[test].clear()
        pairs = list(zip(rows, columns, strict=True))
        indices = np.concatenate([np.repeat(c, r.shape[1], axis=0).ravel() for r, c in pairs])
        lengths = np.repeat([0] + [c.shape[1] for c in columns], [1] + [r.size for r in rows])
        index_type = np.int32 if len(indices) < 2**31 else np.int64
        owners = np.concatenate(rows, axis=None)
        stacked = sparse.csr_array(
            (np.concatenate(values, axis=None), indices, np.cumsum(lengths, dtype=index_type)),
            shape=(len(owners), width),
        )
        del values
        gather = sparse.csc_array(
            (np.ones(len(owners)), owners, np.arange(len(owners) + 1, dtype=index_type)),
            shape=(height, len(owners)),
        )
        return gather.tocsr() @ stacked


def _assemble(
    terms: Terms,
    space: AnySpace,
    degree: int | None,
    at: FloatArray | None = None,
    trial: bool = False,
) -> _Collector:
    mixed = as_mixed(space)
    collector, finest = _Collector(mixed), max(mixed.spaces, key=lambda part: part.order)
    for form, over in terms:
        for cell in _contexts(finest, over, degree):
            u = _arguments(cell, space, "trial" if trial else None, at)
            local = form(u, _arguments(cell, space, "test", None), cell)
            if not isinstance(local, Local):
                raise InputError(
                    "a form must return integrals: wrap its integrand in cell.integral()"
                )
            if trial and at is None and any(column is None for _, column in local.parts):
                raise InputError("a term of the bilinear form lacks the trial function")
            collector.add(local, cell)
    return collector


def _arguments(
    cell: Cell | Edge, space: AnySpace, role: Literal["trial", "test"] | None, at: FloatArray | None
) -> Argument | tuple[Argument, ...]:
    mixed = as_mixed(space)
    values = [None] * len(mixed.spaces) if at is None else mixed.split(at)
    arguments, block = [], 0
    for part, dofs in zip(mixed.spaces, values, strict=True):
        arguments.append(Argument(cell, part, role, block, dofs))
        block += part.copies
    return tuple(arguments) if isinstance(space, MixedSpace) else arguments[0]
