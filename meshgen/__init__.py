"""Polygonal meshes: generators, refinement, repair, quality measures and file formats."""

from typing import TYPE_CHECKING

from vemcommon.lazy import lazy_names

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

__getattr__, __dir__ = lazy_names(__file__, __all__)
