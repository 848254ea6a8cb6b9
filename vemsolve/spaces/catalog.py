"""Spaces by the names under which stored solutions record them."""

from meshgen.mesh import Mesh
from vemsolve.errors import InputError
from vemsolve.spaces.elements import ELEMENTS
from vemsolve.spaces.space import Space, space_of, vector_space


def make_space(kind: str, mesh: Mesh, order: int) -> Space:
    """The space whose `kind` and `order` these are."""
    for element in ELEMENTS:
        if kind == element.kind:
            return space_of(element(order), mesh)
        if element.vector_kind and kind == element.vector_kind:
            return vector_space(space_of(element(order), mesh))
    raise InputError(f"unknown kind of space {kind!r}")
