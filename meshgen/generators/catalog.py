"""Mesh families by name."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from meshgen.generators import families
from meshgen.generators.cutting import cut
from meshgen.generators.tessellation.generator import voronoi
from meshgen.geometry.shapes import ShapeLike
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


def make(
    family: str,
    *,
    regions: Mapping[str, ShapeLike] | None = None,
    curves: Mapping[str, ShapeLike] | None = None,
    **options: Any,
) -> Mesh:
    """A mesh of the named family.

    Args:
        family: `squares`, `distorted-squares`, `triangles`, `hexagons`, `nonconvex`, `composite`
            or `voronoi`.
        regions: A shape for each name, as `cut` takes them.
        curves: A line for each name, as `cut` takes them.
        **options: Those of the family's function, such as `size` or `cells`.

    Returns:
        The mesh.

    Raises:
        InputError: If the family or an option is unknown, missing or unfit.
    """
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
    return cut(generator(**options), regions, curves)
