"""From forms to SciPy matrices and NumPy vectors."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np

from vemcommon.warning import warn
from vemsolve.data import FloatArray, IntArray
from vemsolve.errors import InputError
from vemsolve.forms.arguments import Argument
from vemsolve.forms.context import Cell, Edge
from vemsolve.forms.interfaces import Interface, TwoSided
from vemsolve.forms.interior import NeedsTriangles
from vemsolve.forms.local import Local
from vemsolve.forms.regions import Over as Over
from vemsolve.forms.regions import Piece, region_of
from vemsolve.forms.regions import Region as Region
from vemsolve.forms.regions import along_edges as along_edges
from vemsolve.forms.regions import along_sides as along_sides
from vemsolve.forms.regions import beside_boundary as beside_boundary
from vemsolve.forms.scatter import Collector, Matrix
from vemsolve.forms.terms import Tensor, Term
from vemsolve.spaces.space import MixedSpace, Space, as_mixed

Form: TypeAlias = Callable[..., Local]
AnySpace: TypeAlias = Space | MixedSpace
Terms: TypeAlias = Sequence[tuple[Form, Over]]
Context: TypeAlias = Cell | Edge | Interface

# A gradient in a load moves nothing only if it is integrated exactly, and it may be millions of
# times the rest. So against a reconstruction a load's rule has this many degrees more.
LOAD_DEGREES = 8


def assemble_matrix(
    form: Form,
    space: AnySpace,
    test_space: AnySpace | None = None,
    *,
    over: Over = None,
    degree: int | None = None,
) -> Matrix:
    """The matrix of a bilinear form.

    Args:
        form: A function of u, v and a batch of cells or edges, which returns integrals. In a
            mixed space u and v are tuples.
        space: The space of the trial function u.
        test_space: The space of the test function v, if it is another.
        over: Where the form is taken, by default in all cells: the name of a region, "interior"
            for all inner edges, or edges as for a boundary condition.
        degree: The degree to which the quadrature is exact, by default 2k + 2.

    Returns:
        A SciPy matrix with a row for each test function and a column for each trial function.

    Raises:
        InputError: If the form is malformed, or `over` matches nothing.
    """
    require_arguments(form, "u", "v", "cell")
    return _assemble([(form, over)], space, degree, trial=True, test_space=test_space).matrix()


def assemble_vector(
    form: Form, space: AnySpace, *, over: Over = None, degree: int | None = None
) -> FloatArray:
    """The vector of a linear form.

    Args:
        form: A function of v and a batch of cells or edges, which returns integrals.
        space: The space of the test function v.
        over: As for `assemble_matrix`.
        degree: As for `assemble_matrix`.

    Returns:
        An entry for each test function.

    Raises:
        InputError: If the form is malformed, or `over` matches nothing.
    """
    require_arguments(form, "v", "cell")
    return _assemble([(lambda _, v, cell: form(v, cell), over)], space, degree).vector


def assemble_consistent(form: Form, space: AnySpace) -> Matrix:
    """The matrix of a bilinear form with its stabilisations left out."""
    require_arguments(form, "u", "v", "cell")

    def consistent(u: Any, v: Any, cell: Cell) -> Local:
        cell._stabilizes = False
        return form(u, v, cell)

    return assemble_matrix(consistent, space)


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
    form: Callable[..., Tensor], space: AnySpace, *, over: Over = None, degree: int | None = None
) -> FloatArray:
    """Integrals of known quantities, cell by cell.

    Args:
        form: A function of a batch of cells or edges. It returns an integrand, or integrals and
            stabilisations, or a list of either.
        space: Gives the mesh, and the order from which the quadrature follows.
        over: As for `assemble_matrix`. An edge counts for its cell, and an inner edge half for
            each of its two.
        degree: As for `assemble_matrix`.

    Returns:
        A value for each cell of the mesh, components first.

    Raises:
        InputError: If the form is malformed, or `over` matches nothing.
    """
    require_arguments(form, "cell")
    finest, totals = _finest(space), None
    for cell, result in _taken(form, finest, over, degree):
        entries = np.array(result, dtype=object)
        if totals is None:
            totals = np.zeros((*entries.shape, finest.mesh.n_cells))
        cells = np.concatenate([side._batch.cells for side in _measures(cell)])
        for index, entry in np.ndenumerate(entries):
            local = entry if isinstance(entry, Local) else cell.integral(entry)
            np.add.at(totals[index], cells, np.ravel(local.parts.get((None, None), 0.0)))
    return np.zeros(finest.mesh.n_cells) if totals is None else totals


def extremes(form: Callable[[Cell], Tensor], space: Space, degree: int | None = None) -> FloatArray:
    """The least and the greatest of form(cell) at each cell's quadrature points: (2, cells)."""
    bounds = np.empty((2, space.mesh.n_cells))
    for cell, result in _taken(form, space, None, degree):
        entries = [Term.of(entry).value for entry in np.ravel(result)]
        values = np.hstack(np.broadcast_arrays(*map(np.atleast_2d, entries)))
        bounds[0, cell._batch.cells] = values.min(axis=1)
        bounds[1, cell._batch.cells] = values.max(axis=1)
    return bounds


def integrate_sides(form: Callable[[Edge], Tensor], space: Space, corners: IntArray) -> FloatArray:
    """The integral of form(edge) along the side that starts at each corner, components first."""
    totals = None
    for edge, result in _taken(form, space, along_sides(space, corners), None):
        entries = np.array(result, dtype=object)
        if totals is None:
            totals = np.zeros((*entries.shape, len(space.mesh.indices)))
        own = edge._batch.corners[np.arange(len(edge._batch.cells)), edge._piece.sides]
        for index, entry in np.ndenumerate(entries):
            totals[index][own] = edge.integral(entry).parts.get((None, None), 0.0)
    return np.zeros(0) if totals is None else totals[..., corners]


def require_arguments(form: Callable[..., Any], *names: str) -> None:
    """Refuse a form that cannot be called with so many arguments."""
    try:
        inspect.signature(form).bind(*names)
    except TypeError:
        raise InputError(f"this form must be a function of ({', '.join(names)})") from None


def _finest(*spaces: AnySpace) -> Space:
    parts = [part for space in spaces for part in as_mixed(space).spaces]
    if any(part.mesh is not parts[0].mesh for part in parts):
        raise InputError("the trial and the test space must lie on the same mesh")
    return max(parts, key=lambda part: part.order)


def _taken(
    form: Callable[[Any], Any], space: Space, over: Over, degree: int | None, is_load: bool = False
) -> Iterator[tuple[Any, Any]]:
    """Each batch of cells or edges, and what the form gives there."""
    on_triangles, exact_to = False, 2 * space.order + 2 if degree is None else degree

    def context(piece: Piece, backward: bool = False) -> Any:
        batch = space.batches[piece.batch]
        batch = batch if piece.rows is None else batch.take(piece.rows)
        if piece.sides is None:
            cell = Cell(space.mesh, batch, piece, exact_to)
            cell._on_triangles = on_triangles
            return cell
        edge = Edge(space.mesh, batch, piece, exact_to)
        edge._backward = backward
        return Interface(edge, context(piece.opposite, True)) if piece.opposite else edge

    for piece in region_of(space, over):
        try:
            result = form(cell := context(piece))
        except NeedsTriangles:
            on_triangles = True
            if degree is None:
                exact_to = (
                    exact_to + LOAD_DEGREES if is_load else max(exact_to, 3 * space.order - 1)
                )
            result = form(cell := context(piece))
        yield cell, result


def _measures(context: Context) -> Sequence[Cell | Edge]:
    return context.sides if isinstance(context, Interface) else (context,)


def _assemble(
    terms: Terms,
    space: AnySpace,
    degree: int | None,
    at: FloatArray | None = None,
    trial: bool = False,
    test_space: AnySpace | None = None,
) -> Collector:
    tests = space if test_space is None else test_space
    finest = _finest(space, tests)
    collector, misweighed = Collector(as_mixed(space), as_mixed(tests)), False

    def applied(form: Form, cell: Context) -> Local:
        u = _arguments(cell, space, "trial" if trial else None, at)
        return form(u, _arguments(cell, tests, "test", None), cell)

    is_load = at is None and not trial
    for form, over in terms:
        for cell, local in _taken(
            partial(applied, form), finest, region_of(finest, over), degree, is_load
        ):
            if not isinstance(local, Local):
                raise InputError(
                    "a form must return integrals: wrap its integrand in cell.integral()"
                )
            if trial and at is None and any(column is None for _, column in local.parts):
                raise InputError("a term of the bilinear form lacks the trial function")
            collector.add(local, _measures(cell))
            misweighed |= isinstance(cell, Cell) and cell._misweighs_mass()
    if misweighed:
        warn(
            "a mass term is stabilised with a weight that lacks the factor cell.area, so the "
            "stabilisation will swamp it on small cells: write cell.mass(u, v, weight) for both"
        )
    return collector


def _arguments(
    cell: Context, space: AnySpace, role: Literal["trial", "test"] | None, at: FloatArray | None
) -> Any:
    mixed = as_mixed(space)
    values = [None] * len(mixed.spaces) if at is None else mixed.split(at)
    arguments: list[Argument | TwoSided] = []
    block = 0
    for part, dofs in zip(mixed.spaces, values, strict=True):
        seen = [Argument(side, part, role, block, dofs) for side in _measures(cell)]
        arguments.append(TwoSided(cell, *seen) if isinstance(cell, Interface) else seen[0])
        block += part.copies
    return tuple(arguments) if isinstance(space, MixedSpace) else arguments[0]
