"""Shapes and curves as users give them: plain data in which circles stay circles."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from meshgen import limits
from meshgen.arrays import Floats
from meshgen.geometry.domains import Geometry, checked_polygon, load_line, load_polygon
from meshgen.geometry.polygons import Circle
from vemcommon.errors import InputError, unknown

ShapeLike = Any  # a name, WKT or GeoJSON, a path, a shapely geometry, points, or a mapping
Disks = Mapping[Circle, Geometry]  # the polygon that stands for each circle

_KINDS = ("rectangle", "circle", "polygon")


@dataclass(frozen=True)
class Shape:
    """A polygon or a circle less its named holes; for a curve, also a line."""

    base: Geometry | Circle
    holes: Mapping[str, "Shape"] = field(default_factory=dict)  # "" for one without a name

    def parts(self) -> Iterator[Geometry | Circle]:
        yield self.base
        for hole in self.holes.values():
            yield from hole.parts()

    def named_holes(self) -> Iterator[tuple[str, "Shape"]]:
        """Those of holes within holes too."""
        for name, hole in self.holes.items():
            if name:
                yield name, hole
            yield from hole.named_holes()

    def geometry(self, disks: Disks) -> Geometry:
        whole = disks[self.base] if isinstance(self.base, tuple) else self.base
        if not self.holes:
            return whole
        return whole - shapely.union_all([hole.geometry(disks) for hole in self.holes.values()])


_ROUND = {
    "disk": Shape((0.0, 0.0, 1.0)),
    "annulus": Shape((0.0, 0.0, 1.0), {"": Shape((0.0, 0.0, 0.5))}),
}


def load_shape(given: ShapeLike, depth: int = 0) -> Shape:
    if isinstance(given, str) and given.lower() in _ROUND:
        return _ROUND[given.lower()]
    if isinstance(given, list | tuple | np.ndarray):
        return Shape(checked_polygon(shapely.Polygon(_points(given, 3))))
    if not isinstance(given, Mapping) or "type" in given:
        return Shape(load_polygon(given))
    if depth > limits.MAX_NESTING:
        raise InputError(f"shapes are nested more than {limits.MAX_NESTING} deep")
    for key in given:
        if key not in (*_KINDS, "holes"):
            raise unknown("key of a shape", key, [*_KINDS, "holes"])
    kinds = [kind for kind in _KINDS if kind in given]
    if len(kinds) != 1:
        raise InputError("a shape needs exactly one of `rectangle`, `circle` and `polygon`")
    if kinds == ["polygon"]:
        shape = load_shape(given["polygon"], depth + 1)
    else:
        shape = Shape((_circle if kinds == ["circle"] else _rectangle)(given[kinds[0]]))
    holes = dict(shape.holes)
    for name, hole in _named("hole", given.get("holes")):
        with _about("hole", name):
            holes[name] = load_shape(hole, depth + 1)
    return Shape(shape.base, holes)


def load_regions(given: Mapping[str, ShapeLike] | None) -> dict[str, Shape]:
    regions = {}
    for name, shape in _named("region", given):
        with _about("region", name):
            regions[name] = load_shape(shape)
    return regions


def load_curves(given: Mapping[str, ShapeLike] | None) -> dict[str, Shape]:
    """Lines, or shapes whose outlines are meant."""
    curves = {}
    for name, curve in _named("curve", given):
        with _about("curve", name):
            if isinstance(curve, Mapping) and "type" not in curve:
                curves[name] = load_shape(curve)
            elif isinstance(curve, list | tuple | np.ndarray):
                curves[name] = Shape(load_line(shapely.LineString(_points(curve, 2))))
            else:
                curves[name] = Shape(load_line(curve))
    return curves


def _named(noun: str, given: object) -> list[tuple[str, ShapeLike]]:
    if given is None:
        return []
    if not isinstance(given, Mapping):
        raise InputError(f"{noun}s are given by name, as in {{NAME: SHAPE}}, not {given!r:.80}")
    limits.whole_number(f"the number of {noun}s", len(given), 0, limits.MAX_SHAPES)
    for name in given:
        if not isinstance(name, str) or not name:
            raise InputError(f"a {noun}'s name must be text, not {name!r}")
        if name == "all" and noun != "region":
            raise InputError(f"a {noun} cannot be named 'all', which means the whole boundary")
    return list(given.items())


@contextmanager
def _about(noun: str, name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"the {noun} {name!r}: {error}") from None


def _numbers(given: object) -> Floats:
    """The numbers, or none if any is unfit."""
    try:
        numbers = np.asarray(given, float)
    except (TypeError, ValueError, OverflowError):
        return np.empty(0)
    return numbers if (np.abs(numbers) <= limits.MAX_COORDINATE).all() else np.empty(0)


def _points(given: object, least: int) -> Floats:
    points = _numbers(given)
    if points.shape[1:] != (2,) or len(points) < least:
        raise InputError(f"expected {least} or more points [x, y], not {given!r:.80}")
    return points


def _rectangle(given: object) -> Geometry:
    bounds = _numbers(given)
    if bounds.shape != (4,) or (bounds[:2] >= bounds[2:]).any():
        raise InputError(
            f"a rectangle is [x0, y0, x1, y1] with x0 < x1 and y0 < y1, not {given!r:.80}"
        )
    return checked_polygon(shapely.box(*bounds))


def _circle(given: object) -> Circle:
    numbers = _numbers(given)
    if numbers.shape != (3,) or numbers[2] <= 0:
        raise InputError(f"a circle is [x, y, radius] with a positive radius, not {given!r:.80}")
    x, y, radius = numbers.tolist()
    if radius < max(limits.MIN_EXTENT, 1e-11 * max(abs(x), abs(y))):
        raise InputError(f"the radius {radius:g} is lost in the round-off of the coordinates")
    return x, y, radius
