"""Conditions on a field, and the edges that each of them ends up governing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from meshgen.mesh import Mesh, Where
from vemcommon.warning import warn
from vemsolve.data import BoolArray, Data, IntArray, is_zero
from vemsolve.errors import InputError
from vemsolve.spaces.symmetry import axis_edges


@dataclass(frozen=True)
class Value:
    """The field takes this value. A flux space takes its normal part.

    Args:
        where: "all", a name that the mesh carries, a function of x and y that is true at the
            midpoints of the boundary edges meant, or a list of those.
        data: Numbers, or a function of x and y. A scalar for a flux space is u · n.
        component: 0 or 1, to give only that component of a vector; `data` is then a scalar.
            The other component keeps the condition that it has.
    """

    where: Where
    data: Data = 0.0
    component: int | None = None


@dataclass(frozen=True)
class Flux:
    """The natural condition, which adds ∫ g · v along the edges to the load.

    Args:
        where: The edges, as for `Value`. Along inner edges the data are a line source.
        data: The diffusive flux ε ∂u/∂n, or the traction (μ∇u − pI)n. A scalar for a vector
            field is the traction along the normal, as −p is in Darcy flow.
    """

    where: Where
    data: Data = 0.0


@dataclass(frozen=True)
class Robin:
    """Exchange with the surroundings: ε ∂u/∂n = h (a − u).

    Args:
        where: The edges, as for `Value`.
        transfer: The coefficient h, a scalar that is not negative.
        ambient: The value a outside, which has the field's shape.
    """

    where: Where
    transfer: Data
    ambient: Data = 0.0


@dataclass(frozen=True)
class Slip:
    """No flow through the wall, and no tangential traction.

    Args:
        where: The edges, as for `Value`.
    """

    where: Where


@dataclass(frozen=True)
class Outflow:
    """An open boundary: (μ∇u − pI)n = 0.

    Args:
        where: The edges, as for `Value`.
    """

    where: Where


@dataclass(frozen=True)
class Clamped:
    """A field of a C¹ space takes this value and this slope.

    Args:
        where: The edges, as for `Value`.
        data: The value.
        slope: The derivative along the outward normal, or the whole gradient.
    """

    where: Where
    data: Data = 0.0
    slope: Data = 0.0


@dataclass(frozen=True)
class Periodic:
    """The field repeats from one side to the other. Other conditions leave both sides out.

    Args:
        first: A part of the boundary, as `where` for `Value`.
        second: Another, whose vertices are those of the first moved by one translation.
    """

    first: Where
    second: Where

    @property
    def where(self) -> Where:
        return [self.first, self.second]


@dataclass(frozen=True)
class ZeroMean:
    """Each component of the field has mean zero, which fixes a level that nothing else does."""


Condition: TypeAlias = Value | Flux | Robin | Slip | Outflow | Clamped | Periodic | ZeroMean
Parts: TypeAlias = Sequence[tuple[Condition, IntArray]]


def resolve(mesh: Mesh, conditions: Sequence[Condition]) -> Parts:
    """Each condition with its edges, in order; a later one replaces an earlier one.

    Periodic sides and the axis are no boundary, so no other condition gets their edges.
    """
    if not isinstance(conditions, Sequence):
        raise InputError("boundary conditions must stand in a list")
    chosen = [_edges(mesh, condition, index) for index, condition in enumerate(conditions)]
    pairs = list(zip(conditions, chosen, strict=True))
    periodic, axis = edges_of(pairs, Periodic), axis_edges(mesh)
    owners = np.full((2, mesh.n_edges), -1)  # of each component
    alone = np.zeros(owners.shape, dtype=bool)  # where a value for one component holds
    for index, (condition, edges) in enumerate(pairs):
        if isinstance(condition, Periodic | ZeroMean):
            continue
        _require_effect(condition, index, np.isin(edges, periodic), np.isin(edges, axis))
        taken = np.zeros_like(alone)
        component = condition.component if isinstance(condition, Value) else None
        taken[slice(None) if component is None else component, edges] = True
        if isinstance(condition, Flux | Robin | Outflow):
            taken &= ~alone
        owners[taken], alone[taken] = index, component is not None
    owners[:, periodic] = owners[:, axis] = -1
    parts: list[tuple[Condition, IntArray]] = []
    for index, (condition, edges) in enumerate(pairs):
        if isinstance(condition, Periodic | ZeroMean):
            parts.append((condition, edges))
        elif (kept := (owners[:, edges] == index).any(axis=0)).any():
            parts.append((condition, edges[kept]))
    return parts


def edges_of(parts: Parts, *kinds: type[Condition]) -> IntArray:
    chosen = [edges for condition, edges in parts if isinstance(condition, kinds)]
    return np.concatenate([np.zeros(0, dtype=int), *chosen])


def _edges(mesh: Mesh, condition: Condition, index: int) -> IntArray:
    if not isinstance(condition, Condition):
        raise InputError(
            f"{condition!r} is not a Value, Flux, Robin, Slip, Outflow, Clamped, Periodic "
            "or ZeroMean()"
        )
    if isinstance(condition, ZeroMean):
        return np.zeros(0, dtype=int)
    if isinstance(condition, Value) and condition.component not in (None, 0, 1):
        raise InputError(f"component must be 0 or 1, not {condition.component!r}")
    edges = mesh.select(condition.where)
    if not len(edges):
        raise InputError(f"boundary condition {index + 1} matches no boundary edge's midpoint")
    return edges


def _require_effect(condition: Condition, index: int, periodic: BoolArray, axis: BoolArray) -> None:
    if periodic.all() and getattr(condition, "where", None) != "all":
        raise InputError(
            f"boundary condition {index + 1} lies on periodic sides, which take no other"
        )
    harmless = isinstance(condition, Slip | Outflow) or (
        isinstance(condition, Flux) and is_zero(condition.data)
    )
    if axis.all() and not harmless:
        warn(
            f"boundary condition {index + 1} lies on the axis, which has no area, so it has no "
            "effect: remove it, or give a thin wire its radius"
        )
