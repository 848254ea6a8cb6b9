"""From forms to SciPy matrices and NumPy vectors."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from scipy import sparse

from vemsolve.data import FloatArray, IntArray
from vemsolve.errors import InputError
from vemsolve.forms.arguments import Argument
from vemsolve.forms.context import Cell, Edge
from vemsolve.forms.local import Blocks, Local
from vemsolve.forms.measures import Piece
from vemsolve.forms.terms import Tensor, Term
from vemsolve.spaces.space import MixedSpace, Space, as_mixed

Form: TypeAlias = Callable[..., Local]
Region: TypeAlias = Sequence[Piece]
Matrix: TypeAlias = Any  # scipy.sparse.csr_array
AnySpace: TypeAlias = Space | MixedSpace
# Where a form is taken: None for all cells, a region, or boundary edges as in Mesh.select.
Over: TypeAlias = "Region | str | Callable[..., Any] | None"


def assemble_matrix(
    form: Form, space: AnySpace, *, over: Over = None, degree: int | None = None
) -> Matrix:
    """The matrix of form(u, v, cell), with a row for each test function.

    In a mixed space u and v are tuples. With `over`, a name or a condition in x and y, the form
    is taken on those boundary edges. The rule is exact to `degree`, by default 2k + 2.
    """
    return _assemble(form, space, over, degree, trial=True).matrix()


def assemble_vector(
    form: Form, space: AnySpace, *, over: Over = None, degree: int | None = None
) -> FloatArray:
    """The vector of form(v, cell)."""
    return _assemble(lambda _, v, cell: form(v, cell), space, over, degree).vector()


def assemble_residual(
    form: Form, space: AnySpace, at: FloatArray, *, over: Over = None, degree: int | None = None
) -> FloatArray:
    """The vector of form(u, v, cell) for the u with these unknowns."""
    return _assemble(form, space, over, degree, at=at).vector()


def assemble_jacobian(
    form: Form, space: AnySpace, at: FloatArray, *, over: Over = None, degree: int | None = None
) -> Matrix:
    """The derivative of `assemble_residual`."""
    return _assemble(form, space, over, degree, at=at, trial=True).matrix()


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
    """Gathers local vectors and matrices block by block."""

    def __init__(self, space: MixedSpace) -> None:
        self.spaces = [part for part in space.spaces for _ in range(part.copies)]
        self.vectors = [np.zeros(part.block_size) for part in self.spaces]
        self.blocks: dict[Blocks, list[tuple[IntArray, IntArray, FloatArray]]] = defaultdict(list)

    def add(self, local: Local, cell: Cell | Edge) -> None:
        for (test, trial), values in local.parts.items():
            if test is None:
                raise InputError("a term of the form lacks the test function")
            rows = cell._element(self.spaces[test]).dofs
            if trial is None:
                np.add.at(self.vectors[test], rows.ravel(), values.ravel())
            else:
                columns = cell._element(self.spaces[trial]).dofs
                self.blocks[test, trial].append((rows, columns, values))

    def vector(self) -> FloatArray:
        return np.concatenate(self.vectors)

    def matrix(self) -> Matrix:
        blocks = range(len(self.spaces))
        if len(blocks) == 1:
            return self._block(0, 0)
        rows = [sparse.hstack([self._block(i, j) for j in blocks], format="csr") for i in blocks]
        return sparse.vstack(rows, format="csr")

    def _block(self, test: int, trial: int) -> Matrix:
        """Stack the local rows, then add them up by a sparse product, which needs no sorting."""
        height, width = self.spaces[test].block_size, self.spaces[trial].block_size
        if (test, trial) not in self.blocks:
            return sparse.csr_array((height, width))
        rows, columns, values = zip(*self.blocks.pop((test, trial)), strict=True)
        pairs = list(zip(rows, columns, strict=True))
        indices = np.concatenate([np.repeat(c, r.shape[1], axis=0).ravel() for r, c in pairs])
        lengths = np.repeat([0] + [c.shape[1] for c in columns], [1] + [r.size for r in rows])
        index_type = np.int32 if len(indices) < 2**31 else np.int64
        owners = np.concatenate(rows, axis=None)
        stacked = sparse.csr_array(
            (np.concatenate(values, axis=None), indices, np.cumsum(lengths, dtype=index_type)),
            shape=(len(owners), width),
        )
        gather = sparse.csc_array(
            (np.ones(len(owners)), owners, np.arange(len(owners) + 1, dtype=index_type)),
            shape=(height, len(owners)),
        )
        return gather.tocsr() @ stacked


def _assemble(
    form: Form,
    space: AnySpace,
    over: Over,
    degree: int | None,
    at: FloatArray | None = None,
    trial: bool = False,
) -> _Collector:
    mixed = as_mixed(space)
    collector = _Collector(mixed)
    for cell in _contexts(max(mixed.spaces, key=lambda part: part.order), over, degree):
        u = _arguments(cell, space, "trial" if trial else None, at)
        local = form(u, _arguments(cell, space, "test", None), cell)
        if not isinstance(local, Local):
            raise InputError("a form must return integrals: wrap its integrand in cell.integral()")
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
