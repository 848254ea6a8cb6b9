"""Conditions on one direction of a pair of unknowns: slip walls, and a plate's simple supports."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from vemsolve.data import BoolArray, FloatArray, IntArray
from vemsolve.forms.scatter import Matrix

# Walls that meet at a sharper turn form a corner, where both directions are held. A gentler one
# is taken for a curve.
CORNER_ANGLE = np.radians(40)
STRAIGHT_ANGLE = 1e-5  # a smaller turn is round-off


@dataclass(frozen=True, eq=False)
class Directed:
    """Conditions direction · (first, second) = value on pairs of unknowns, one for each edge and
    node. The direction is a unit vector that, at a vertex, changes sign from edge to edge along a
    smooth wall."""

    first: IntArray
    second: IntArray
    x: FloatArray
    y: FloatArray
    value: FloatArray
    length: FloatArray


def hold_directions(
    given: Directed, fixed: BoolArray, values: FloatArray
) -> tuple[Matrix | None, IntArray]:
    """Fix one unknown of each pair, or both at a corner. Returns the turn that this needs, and
    the first unknowns of the pairs at which the wall curves."""
    first, leader, node = np.unique(given.first, return_index=True, return_inverse=True)
    second, counts = given.second[leader], np.bincount(node)
    sign = np.where(leader[node] == np.arange(len(node)), 1, -1)
    total = partial(np.bincount, node)
    straightness = np.hypot(total(sign * given.x), total(sign * given.y)) / counts
    corner = (straightness < np.cos(CORNER_ANGLE / 2)) | (counts > 2)
    on_curves = first[~corner & (straightness < np.cos(STRAIGHT_ANGLE / 2))]

    rows = np.array([given.x, given.y])
    normal = np.array([[total(a * b)[corner] for a in rows] for b in rows]).T
    moments = np.array([total(row * given.value)[corner] for row in rows]).T
    solved = (np.linalg.pinv(normal, 1e-10) @ moments[..., None])[..., 0]
    for dofs, own in zip((first[corner], second[corner]), solved.T, strict=True):
        values[dofs], fixed[dofs] = np.where(fixed[dofs], values[dofs], own), True

    # Weighted by length, a vertex's normal lets no net flow through its two edges.
    x, y, value = (total(sign * given.length * part)[~corner] for part in (*rows, given.value))
    x, y, value = np.array([x, y, value]) / np.hypot(x, y)
    first, second = first[~corner], second[~corner]
    free = ~fixed[first] & ~fixed[second]
    for dofs, others, own, across in ((first, second, x, y), (second, first, y, x)):
        # Beside a given component, the wall holds the other unless both say much the same.
        follows = fixed[others] & ~fixed[dofs] & (abs(own) > np.sin(CORNER_ANGLE / 2))
        held = follows | (free & (across == 0))
        values[dofs[held]] = (value - across * values[others])[held] / own[held]
        fixed[dofs[held]] = True
    turned = free & (x != 0) & (y != 0)
    if not turned.any():
        return None, on_curves

    # At a turned node the first unknown becomes the held component, the second the free one.
    first, second, x, y, value = (part[turned] for part in (first, second, x, y, value))
    fixed[first], values[first], values[second] = True, value * x, value * y
    diagonal = np.ones(len(fixed))
    diagonal[first] = diagonal[second] = x
    turn = sparse.coo_array((y, (second, first)), shape=(len(fixed), len(fixed)))
    return (sparse.diags_array(diagonal) + turn - turn.T).tocsr(), on_curves
