"""Periodic sides: every unknown on them follows one leader among its images."""

import numpy as np

from meshgen.arrays import components
from meshgen.mesh import Mesh
from vemsolve.data import FloatArray, IntArray
from vemsolve.errors import InputError
from vemsolve.forms.conditions import Parts, Periodic
from vemsolve.spaces.space import Space
from vemsolve.spaces.symmetry import is_axisymmetric


def leaders(space: Space, parts: Parts) -> tuple[IntArray, FloatArray]:
    """For each unknown the one that it equals, which may be itself, and with which sign."""
    mesh, layout = space.mesh, space.element.layout
    leading, signs = np.arange(space.size), np.ones(space.size)
    images = []
    for condition, _ in parts:
        if isinstance(condition, Periodic):
            edges, facing = partners(mesh, condition)
            same = (mesh.edge_vectors[edges] * mesh.edge_vectors[facing]).sum(axis=1)[:, None] > 0
            ends = mesh.edges[facing]
            images.append([mesh.edges[edges].ravel(), np.where(same, ends, ends[:, ::-1]).ravel()])
            own, theirs = layout.inside_edges(mesh, np.array([edges, facing]))
            followers = space.in_each_set(theirs)
            leading[followers] = space.in_each_set(np.where(same, own, own[:, list(layout.mirror)]))
            signs[followers] = np.where(same, 1, layout.signs)
    if images:
        # A corner of a doubly periodic domain has three images.
        groups = components(mesh.n_vertices, *np.hstack(images))
        _, first, group = np.unique(groups, return_index=True, return_inverse=True)
        everyone = space.in_each_set(layout.of_vertices(np.arange(mesh.n_vertices)))
        leading[everyone] = everyone[:, first[group]]
    if (leading[leading] != leading).any():
        raise InputError("a side can be periodic with only one other")
    return leading, signs


def partners(mesh: Mesh, condition: Periodic) -> tuple[IntArray, IntArray]:
    """The edges of the first side, and the image of each on the second."""
    from scipy.spatial import KDTree  # slow to import

    edges, others = mesh.select(condition.first), mesh.select(condition.second)
    refusal = f"the periodic sides {condition.first!r} and {condition.second!r}"
    if len(edges) != len(others):
        raise InputError(
            f"{refusal} have {len(edges)} and {len(others)} edges: "
            "make the mesh with these sides periodic, so that their vertices match"
        )
    here, there = mesh.edge_midpoints[edges], mesh.edge_midpoints[others]
    shift = there.mean(axis=0) - here.mean(axis=0)
    gaps, nearest = KDTree(there).query(here + shift)
    facing, slack = others[nearest], 1e-6 * mesh.edge_lengths[edges] + 4 * mesh.resolution
    own, theirs = (mesh.edge_normals[e] * mesh.edge_lengths[e, None] for e in (edges, facing))
    if (np.maximum(gaps, np.hypot(*(own + theirs).T)) > slack).any():
        raise InputError(
            f"{refusal} must face each other and have the same vertices but for a translation"
        )
    if is_axisymmetric(mesh) and abs(shift[0]) > slack.max():
        raise InputError(f"about an axis {refusal} must lie at the same radii")
    return edges, facing
