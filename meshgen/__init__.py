"""Polygonal meshes: generators, refinement, repair, quality measures and file formats."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from meshgen.drawing import draw
    from meshgen.generators.catalog import make
    from meshgen.generators.cutting import cut
    from meshgen.generators.families import (
        composite,
        distorted_squares,
        hexagons,
        nonconvex,
        squares,
        triangles,
    )
    from meshgen.generators.gluing import glue
    from meshgen.generators.layers import add_layers
    from meshgen.generators.refinement import refine
    from meshgen.generators.tessellation.generator import voronoi
    from meshgen.mesh import Mesh
    from meshgen.regularity import quality
    from meshgen.storage import read, write
    from vemcommon.errors import InputError

__all__ = [
    "InputError",
    "Mesh",
    "add_layers",
    "composite",
    "cut",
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
    "InputError": "vemcommon.errors",
    "Mesh": "meshgen.mesh",
    "add_layers": "meshgen.generators.layers",
    "cut": "meshgen.generators.cutting",
    "draw": "meshgen.drawing",
    "glue": "meshgen.generators.gluing",
    "make": "meshgen.generators.catalog",
    "quality": "meshgen.regularity",
    "read": "meshgen.storage",
    "refine": "meshgen.generators.refinement",
    "voronoi": "meshgen.generators.tessellation.generator",
    "write": "meshgen.storage",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'meshgen' has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "meshgen.generators.families")), name)


def __dir__() -> list[str]:
    return __all__
