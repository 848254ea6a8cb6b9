"""Polygonal meshes: generators, refinement, repair, quality measures and file formats."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from meshgen.catalog import make
    from meshgen.drawing import draw
    from meshgen.errors import InputError
    from meshgen.families import (
        composite,
        distorted_squares,
        glue,
        hexagons,
        nonconvex,
        squares,
        triangles,
    )
    from meshgen.measures import quality
    from meshgen.mesh import Mesh
    from meshgen.refinement import refine
    from meshgen.storage import read, write
    from meshgen.tessellation.generator import voronoi

__all__ = [
    "InputError",
    "Mesh",
    "composite",
    "distorted_squares",
    "draw",
    "glue",
    "hexagons",
    "make",
    "nonconvex",
    "quality",
    "read",
    "refine",
    "squares",
    "triangles",
    "voronoi",
    "write",
]

# Names load on first use, so that the command line starts at once.
_HOMES = {
    "InputError": "errors",
    "Mesh": "mesh",
    "draw": "drawing",
    "make": "catalog",
    "quality": "measures",
    "read": "storage",
    "refine": "refinement",
    "voronoi": "tessellation.generator",
    "write": "storage",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'meshgen' has no attribute {name!r}")
    return getattr(import_module(f"meshgen.{_HOMES.get(name, 'families')}"), name)


def __dir__() -> list[str]:
    return __all__
