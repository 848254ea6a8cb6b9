"""The unknowns of given data."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from vemsolve.data import Data, FloatArray, checked, evaluate
from vemsolve.spaces.batches import Batch
from vemsolve.spaces.edges import Sampler, edge_sampler
from vemsolve.spaces.field import Field, on_mesh
from vemsolve.spaces.fluxes import data_fluxes, discrete_fluxes, match_fluxes
from vemsolve.spaces.quadrature import patch_rule

if TYPE_CHECKING:
    from vemsolve.spaces.space import Space


def interpolate(space: "Space", data: Data, name: str) -> FloatArray:
    """Edges take the data as they would take a boundary value. All other unknowns are those of
    each cell's L² projection, averaged over the cells that share them."""
    mesh, element = space.mesh, space.element
    if isinstance(data, Field) and space.matches(data.space):
        return data.dofs.copy()
    values = checked(name, on_mesh(data, mesh), space.shape)
    dofs = _from_cells(space, values)
    if not space.has_traces:
        return dofs
    edges = np.arange(mesh.n_edges)
    exact = data if isinstance(data, Field) and data.mesh is mesh and data.continuous else None
    sample = partial(exact.trace, edges) if exact else edge_sampler(mesh, edges, values)
    numbers = space.edge_dofs(edges)
    for own, part in zip(numbers, by_set(sample, len(numbers)), strict=True):
        held = element.hold_value(mesh.edge_vectors.T, part)
        dofs[own[:, held.slots]] = held.values
    if element.keeps_fluxes:
        if exact:
            match_fluxes(space, discrete_fluxes(exact.space, exact.dofs, edges), edges, dofs)
        else:
            match_fluxes(space, data_fluxes(space, values, edges), edges, dofs)
    return dofs


def by_set(sample: Sampler, sets: int) -> list[Sampler]:
    """For each set of unknowns, the part of the data that it takes."""
    if sets == 1:
        return [sample]
    return [partial(lambda i, at: sample(at)[i], index) for index in range(sets)]


def constants(space: "Space") -> Iterator[FloatArray]:
    """For each component, the unknowns of the function that is 1 there and 0 in the other."""
    for copy in range(space.copies):
        for axis in range(space.elements[0].l2.shape[1]):
            dofs = np.zeros((space.copies, space.block_size))
            for local in space.elements:
                dofs[copy, local.dofs] = local.polynomial_dofs[:, :, axis, 0]
            yield dofs.ravel()


def _from_cells(space: "Space", data: Data) -> FloatArray:
    sums, counts = np.zeros((space.copies, space.block_size)), np.zeros(space.block_size)
    for batch, local in zip(space.batches, space.elements, strict=True):
        sample = partial(_sample, data, batch)
        points, weights = patch_rule(batch.patches, 2 * space.order + 4)
        weighted = sample(points) * (weights / batch.areas[:, None])
        moments = weighted.swapaxes(0, 1) @ local.basis.at(points).swapaxes(1, 2)
        for total, own in zip(sums, np.split(moments, space.copies, axis=1), strict=True):
            np.add.at(
                total, local.dofs, space.element.interpolate_inside(batch, local, own, sample)
            )
        np.add.at(counts, local.dofs, 1)
    return (sums / counts).ravel()


def _sample(data: Data, batch: Batch, points: FloatArray) -> FloatArray:
    x, y = points + batch.centroids[:, :, None]
    return evaluate(data, x, y, batch.cells[:, None]).reshape(-1, *x.shape)
