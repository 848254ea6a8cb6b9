"""Spaces by the names under which stored solutions record them."""

from meshgen.mesh import Mesh
from vemsolve.errors import InputError
from vemsolve.spaces.space import (
    Space,
    discontinuous_space,
    divergence_free_space,
    scalar_space,
    vector_space,
)


def make_space(kind: str, mesh: Mesh, order: int) -> Space:
    match kind:
        case "scalar":
            return scalar_space(mesh, order)
        case "vector":
            return vector_space(scalar_space(mesh, order))
        case "divergence-free":
            return divergence_free_space(mesh)
        case "discontinuous":
            return discontinuous_space(mesh, order)
        case "discontinuous-vector":
            return vector_space(discontinuous_space(mesh, order))
    raise InputError(f"unknown kind of space {kind!r}")
