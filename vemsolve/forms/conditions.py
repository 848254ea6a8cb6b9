"""Boundary conditions, and the edges that each of them ends up governing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from meshgen.mesh import Mesh, Where
from vemsolve.data import Data, IntArray
from vemsolve.errors import InputError


@dataclass(frozen=True)
class Value:
    """The field takes this value."""

    where: Where
    data: Data = 0.0


@dataclass(frozen=True)
class Flux:
    """The natural condition: the diffusive flux a ∂u/∂n, or the traction (μ∇u − pI)n."""

    where: Where
    data: Data = 0.0


@dataclass(frozen=True)
class Slip:
    """No flow through the wall, and no tangential traction."""

    where: Where


@dataclass(frozen=True)
class Outflow:
    """(μ∇u − pI)n = 0"""

    where: Where


Condition: TypeAlias = Value | Flux | Slip | Outflow
Parts: TypeAlias = Sequence[tuple[Condition, IntArray]]


def resolve(mesh: Mesh, conditions: Sequence[Condition]) -> Parts:
    """Each condition with its edges, in order; a later one replaces an earlier one."""
    if not isinstance(conditions, Sequence):
        raise InputError("boundary conditions must stand in a list")
    owner = np.full(mesh.n_edges, -1)
    for index, condition in enumerate(conditions):
        if not isinstance(condition, Condition):
            raise InputError(f"{condition!r} is not a Value, Flux, Slip or Outflow")
        edges = mesh.select(condition.where)
        if not len(edges):
            raise InputError(f"boundary condition {index + 1} matches no boundary edge's midpoint")
        owner[edges] = index
    boundary = mesh.boundary_edges
    parts = [(c, boundary[owner[boundary] == index]) for index, c in enumerate(conditions)]
    return [(condition, edges) for condition, edges in parts if len(edges)]


def edges_of(parts: Parts, *kinds: type[Condition]) -> IntArray:
    chosen = [edges for condition, edges in parts if isinstance(condition, kinds)]
    return np.concatenate([np.zeros(0, dtype=int), *chosen])
