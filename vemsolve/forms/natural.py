"""Natural conditions and point sources, as loads and forms."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from vemsolve.data import Data, FloatArray, IntArray, checked, is_constant, is_zero
from vemsolve.errors import InputError
from vemsolve.forms.arguments import Argument
from vemsolve.forms.assembly import AnySpace, Terms, assemble_vector
from vemsolve.forms.conditions import Flux, Parts, Robin
from vemsolve.forms.context import Edge
from vemsolve.forms.local import Local
from vemsolve.forms.regions import along_edges
from vemsolve.forms.terms import inner
from vemsolve.spaces.field import on_mesh
from vemsolve.spaces.space import MixedSpace, Space, require_space

# A point this near to an edge, against the size of its cell, lies on it.
ON_EDGE = 1e-7


def flux_load(space: Space, parts: Parts, name: str = "the boundary flux") -> FloatArray:
    """∫ g · v over the edges of every `Flux`, and ∫ h a · v over those of every `Robin`."""
    load = np.zeros(space.size)
    for condition, edges in parts:
        if isinstance(condition, Flux) and not is_zero(condition.data):
            shapes = dict.fromkeys([space.shape, ()])
            form = partial(_flux, 1.0, checked(name, on_mesh(condition.data, space.mesh), *shapes))
        elif isinstance(condition, Robin) and not is_zero(condition.ambient):
            ambient = on_mesh(condition.ambient, space.mesh)
            form = partial(_flux, _transfer(condition), checked("ambient", ambient, space.shape))
        else:
            continue
        load += assemble_vector(form, space, over=along_edges(space, edges))
    return load


def robin_terms(space: Space, parts: Parts, index: int | None = None) -> Terms:
    """∫ h u · v with the edges of each `Robin`; `index` is the space's place in a mixed one."""
    return [
        (partial(_exchange, _transfer(condition), index), along_edges(space, edges))
        for condition, edges in parts
        if isinstance(condition, Robin)
    ]


def _transfer(condition: Robin) -> Data:
    return checked("transfer", condition.transfer, require="non-negative")


def _flux(factor: Data, data: Data, v: Argument, edge: Edge) -> Local:
    given = edge.at(factor) * edge.at(data)
    if np.ndim(given) < np.ndim(v.trace):
        given = given * edge.normal
    return edge.integral(inner(given, v.trace))


def _exchange(
    transfer: Data, index: int | None, u: Sequence[Argument], v: Sequence[Argument], edge: Edge
) -> Local:
    trial, test = (w if isinstance(w, Argument) else w[index or 0] for w in (u, v))
    return edge.integral(edge.at(transfer) * inner(trial.trace, test.trace))


def point_load(space: AnySpace, point: ArrayLike, strength: Data = 1.0) -> FloatArray:
    """The load of a source at one point: the strength times each test function there.

    About an axis the point is a ring, and the strength is that of the whole ring.

    Args:
        space: The space of the test functions.
        point: Its x and y.
        strength: A number, two for a vector space, or an entry for each part of a mixed space.

    Returns:
        A vector to add to the right-hand side. Applied to the constant 1 it gives the strength.

    Raises:
        InputError: If the point lies outside the domain, or the strength has the wrong shape.
    """
    if isinstance(space, MixedSpace):
        if not isinstance(strength, Sequence) or len(strength) != len(space.spaces):
            raise InputError(f"strength must have an entry for each of {len(space.spaces)} spaces")
        pairs = zip(space.spaces, strength, strict=True)
        return np.concatenate([point_load(part, point, own) for part, own in pairs])
    require_space(space)
    if not is_constant(strength):
        raise InputError("the strength of a point source must be a number, not a function")
    strengths = np.array(checked("the strength of a point source", strength, space.shape), ndmin=1)
    place = np.array(checked("the place of a point source", np.asarray(point).tolist(), (2,)))
    mesh, load = space.mesh, np.zeros(space.size)
    (cell,) = mesh.locate(place)
    if cell < 0:
        raise InputError(f"the point source at ({place[0]:g}, {place[1]:g}) is outside the domain")
    if space.continuous and (found := _on_an_edge(space, cell, place)):
        edges, fractions = found
        table = space.element.trace(mesh.edge_vectors[edges].T, fractions, "value")
        load[space.edge_dofs(edges)[:, 0]] = strengths[:, None] * table[0, 0]
        return load
    # Cells that meet at the point share the source by their angles.
    turns = 2 * np.pi * (np.arange(24) + 0.5) / 24
    ring = ON_EDGE * mesh.diameters[cell] * np.column_stack([np.cos(turns), np.sin(turns)])
    around = mesh.locate(place + ring)
    meeting = around[around >= 0] if around.max() >= 0 else cell
    cells, counts = np.unique(meeting, return_counts=True)
    for own, share in zip(cells, counts / counts.sum(), strict=True):
        local = space.projectors(own)
        load[local.dofs] += share * strengths @ np.atleast_2d(local.basis(*place) @ local.l2)
    return load


def _on_an_edge(space: Space, cell: int, place: FloatArray) -> tuple[IntArray, FloatArray] | None:
    """The cell's edge that holds the point, and the fraction of it there."""
    mesh = space.mesh
    edges = mesh.corner_edges[mesh.offsets[cell] : mesh.offsets[cell + 1]]
    vectors, arms = mesh.edge_vectors[edges], place - mesh.vertices[mesh.edges[edges, 0]]
    fractions = np.clip((arms * vectors).sum(axis=1) / mesh.edge_lengths[edges] ** 2, 0, 1)
    gaps = np.hypot(*(arms - fractions[:, None] * vectors).T)
    nearest = gaps.argmin(keepdims=True)
    near = gaps.min() <= ON_EDGE * mesh.diameters[cell]
    return (edges[nearest], fractions[nearest]) if near else None
