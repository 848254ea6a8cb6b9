"""From forms to SciPy matrices and NumPy vectors."""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal, TypeAlias, cast

import numpy as np

from meshgen.mesh import Where
from vemsolve.data import FloatArray, IntArray
from vemsolve.errors import InputError
from vemsolve.forms.arguments import Argument
from vemsolve.forms.context import Cell, Edge
from vemsolve.forms.local import Local
from vemsolve.forms.measures import Piece
from vemsolve.forms.scatter import Collector, Matrix
from vemsolve.forms.terms import Tensor, Term
from vemsolve.spaces.space import MixedSpace, Space, as_mixed

Form: TypeAlias = Callable[..., Local]
Region: TypeAlias = Sequence[Piece]
AnySpace: TypeAlias = Space | MixedSpace
# Where a form is taken: None for all cells, a region, or boundary edges as in Mesh.select.
Over: TypeAlias = Region | Where | None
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


def _region(space: Space, over: Over) -> Region:
    if over is None:
        return [Piece(index) for index in range(len(space.batches))]
    if isinstance(over, list | tuple) and all(isinstance(piece, Piece) for piece in over):
        return cast(Region, over)
    return along_edges(space, space.mesh.select(cast(Where, over)))


def _contexts(space: Space, over: Over, degree: int | None) -> Iterator[Cell | Edge]:
    for piece in _region(space, over):
        batch = space.batches[piece.batch]
        batch = batch if piece.rows is None else batch.take(piece.rows)
        context = Cell if piece.sides is None else Edge
        yield context(space.mesh, batch, piece, 2 * space.order + 2 if degree is None else degree)


def _assemble(
    terms: Terms,
    space: AnySpace,
    degree: int | None,
    at: FloatArray | None = None,
    trial: bool = False,
) -> Collector:
    mixed = as_mixed(space)
    finest = max(mixed.spaces, key=lambda part: part.order)
    pieces = [piece for _, over in terms for piece in _region(finest, over)] if trial else []
    collector = Collector(mixed, pieces)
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
