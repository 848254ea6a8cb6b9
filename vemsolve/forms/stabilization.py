"""The stabilising forms S((I − Π)u, (I − Π)v), and the recipes for S."""

from collections.abc import Callable
from typing import Literal, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from vemsolve.data import FloatArray
from vemsolve.errors import InputError
from vemsolve.forms.arguments import Argument
from vemsolve.forms.local import Local
from vemsolve.spaces.batches import Batch
from vemsolve.spaces.elements.base import Projectors
from vemsolve.spaces.sharing import FIRST, is_shared, product, uniform
from vemsolve.spaces.space import Space

# A user's recipe maps the vertices (cells, n, 2), relative to each centroid, and the consistency
# matrices (cells, N, N) to S: its diagonal (cells, N) or all of it (cells, N, N).
Recipe: TypeAlias = (
    Literal["dofi-dofi", "diagonal"] | Callable[[FloatArray, FloatArray], FloatArray]
)
Projector: TypeAlias = Literal["elliptic", "l2", "elliptic-lower"]

# Π^∇_{k−1} is made when first asked for, and then serves each step of an iteration.
_LOWER: WeakKeyDictionary[Projectors, FloatArray] = WeakKeyDictionary()


def stabilize(
    u: Argument, v: Argument, weight: FloatArray, recipe: Recipe, projector: Projector
) -> Local:
    """The form for each block of u, with one weight (cells, 1, 1) for each cell."""
    if not u._space.matches(v._space):
        raise InputError("a stabilisation needs two functions of the same space")
    if u._role == "test":
        u, v = v, u
    batch, element = u._measure._batch, u._element
    if projector != "l2" and element.hessian is not None:
        weight = weight / batch.areas[:, None, None]
    if batch.model is not None and is_shared(element.l2) and is_shared(element.gradient):
        batch, element, weight = batch.model, element.take(FIRST), uniform(weight)
    remainder = element.remainder(_projector(u._space, batch, element, projector))
    matrix = _recipe_matrix(batch, element, recipe, projector)
    if element.lengths is not None:
        remainder *= element.lengths[:, :, None]

    def weighted(dofs: FloatArray) -> FloatArray:
        if matrix is None:
            return weight * dofs
        return weight * (matrix @ dofs if matrix.ndim == 3 else matrix[:, :, None] * dofs)

    local, transposed = Local(), remainder.transpose(0, 2, 1)
    stiffness = transposed @ weighted(remainder) if u._role else None
    for copy in range(u._space.copies):
        test = v._first_block + copy
        if stiffness is not None:
            local.accumulate((test, u._first_block + copy), stiffness)
        if u._dofs is not None:
            left = weighted(product(remainder, u._local_dofs[copy]))
            if v._role:
                local.accumulate((test, None), product(transposed, left)[..., 0])
            else:
                right = product(remainder, v._local_dofs[copy])
                local.accumulate((None, None), (left * right).sum(axis=(1, 2)))
    return local


def _projector(space: Space, batch: Batch, element: Projectors, name: Projector) -> FloatArray:
    if name in ("elliptic", "l2"):
        return element.elliptic if name == "elliptic" else element.l2
    if name != "elliptic-lower":
        raise InputError(f"a {space.kind} space has no projector {name!r}")
    if element not in _LOWER:
        _LOWER[element] = space.element.lower_elliptic(batch, element)
    return _LOWER[element]


def _recipe_matrix(
    batch: Batch, element: Projectors, recipe: Recipe, projector: Projector
) -> FloatArray | None:
    if recipe == "dofi-dofi":
        return None
    cells, count = element.dofs.shape
    if projector == "l2":
        rows = element.l2.reshape(cells, -1, count)
    elif element.hessian is not None:
        rows = element.hessian.reshape(cells, -1, count) * batch.areas[:, None, None]
    else:
        rows = element.gradient.reshape(cells, -1, count) * np.sqrt(batch.areas)[:, None, None]
    if element.lengths is not None:
        rows = rows / element.lengths[:, None]
    if recipe == "diagonal":
        return np.maximum(1, (rows**2).sum(axis=1))
    if not callable(recipe):
        raise InputError(f"stabilization must be dofi-dofi, diagonal or a function, not {recipe!r}")
    matrix = np.asarray(recipe(batch.vertices.transpose(1, 2, 0), rows.transpose(0, 2, 1) @ rows))
    if matrix.shape not in ((cells, count), (cells, count, count)):
        raise InputError(
            f"the stabilization returned shape {matrix.shape}, "
            f"not {(cells, count)} or {(cells, count, count)}"
        )
    return matrix
