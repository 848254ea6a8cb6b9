"""Mesh families by name."""

import inspect
from collections.abc import Callable
from typing import Any

from meshgen.generators import families
from meshgen.generators.tessellation.generator import voronoi
from meshgen.mesh import Mesh
from vemcommon.errors import InputError, unknown

FAMILIES: dict[str, Callable[..., Mesh]] = {
    "squares": families.squares,
    "distorted-squares": families.distorted_squares,
    "triangles": families.triangles,
    "hexagons": families.hexagons,
    "nonconvex": families.nonconvex,
    "composite": families.composite,
    "voronoi": voronoi,
}


def make(family: str, **options: Any) -> Mesh:
    """A mesh of the named family; the options are those of the function of that name."""
    generator = FAMILIES.get(str(family).replace("_", "-"))
    if generator is None:
        raise unknown("mesh family", family, FAMILIES)
    parameters = inspect.signature(generator).parameters
    for name in options:
        if name not in parameters:
            raise unknown(f"option of the family {family}:", name, parameters)
    for name, parameter in parameters.items():
        if parameter.default is parameter.empty and name not in options:
            raise InputError(f"the family {family} needs the option {name!r}")
    return generator(**options)
